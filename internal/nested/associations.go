package nested

import (
	"slices"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/value"
	"github.com/relate/relate/internal/write"
)

func (ap *applier) association(owner record.Rec, a *model.Assoc, t target) error {
	switch {
	case t.input.kind == null:
		return nil
	case a.IsMany() && !t.input.scalar():
		return ap.collection(owner, a, t)
	case a.IsMany():
		ap.report(errs.Invalid, t.path, "must be a list of records")
		return nil
	case t.input.kind != object:
		ap.report(errs.Invalid, t.path, "must be an object")
		return nil
	}
	v, err := a.For(owner.P)
	if !a.IsPolymorphic() {
		v, err = a, nil
	}
	if err == nil && v == nil {
		ap.report(errs.Invalid, t.path, "has no type, so input cannot make one")
	}
	if t.via = v; v == nil {
		return err
	}
	return ap.singular(owner, v, t)
}

// fate is what an object asks for, besides its values.
type fate struct{ destroy, keep, skip bool }

func (ap *applier) fate(t target) (f fate) {
	rules := t.via.Nested
	if flag := t.input.get(destroyKey); flag != nil && t.permit.destroy() {
		on, err := truth(flag)
		if f.destroy, f.keep = on && rules.AllowDestroy, !on && rules.AllowDestroy; err != nil {
			ap.report(errs.Invalid, record.Join(t.path, destroyKey), "%v", err)
		}
	}
	f.skip = !f.destroy && rules.RejectIf != nil && rules.RejectIf(t.input.attributes())
	return f
}

// update applies an object to a record that the association holds.
func (ap *applier) update(owner, r record.Rec, t target, f fate) (record.Rec, error) {
	r, err := ap.unshare(owner, r, t.via)
	if err != nil {
		return r, err
	}
	if t.row != nil && !owner.NamesRow() && !t.via.KeyIsOwners() {
		ap.Amend(owner, func(n *field.Notes) { n.Borrowed = true })
	}
	if f.destroy || f.keep {
		r = ap.Mark(t.via, owner, r, f.destroy)
	}
	if f.skip {
		ap.sort(r.M, t)
		ap.setKey(r, t.key)
		return r, nil
	}
	return r, ap.record(r, t, f.destroy)
}

// build makes a record from an object, or returns an empty one if the object is skipped.
func (ap *applier) build(owner record.Rec, t target, f fate, k key) (record.Rec, error) {
	if f.skip || f.destroy {
		ap.sort(t.via.Target, t)
		return record.Rec{}, nil
	}
	r := record.Zero(t.via.Target)
	ap.MarkNew(r)
	if err := ap.ApplyDefaults(t.via, owner, []record.Rec{r}); err != nil {
		return r, err
	}
	if err := ap.giveShared(owner, r, t.via); err != nil {
		return r, err
	}
	t.key = k
	return r, ap.record(r, t, false)
}

// giveShared gives a new record what it has in common with its owner, such as a tenant, so that its own ids find their rows.
func (ap *applier) giveShared(owner, r record.Rec, via *model.Assoc) error {
	to, from := inherited(via)
	if hop := &via.Hops[0]; via.IsDirect() && len(hop.To) > 1 {
		to, from = hop.To, hop.From
	}
	for i, c := range to {
		if r.M.Shares(to, c) && r.Lacks(c) && !from[i].IsZero(owner.P) {
			if err := ap.Give(r, c, owner, from[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

func (ap *applier) notFound(t target, k key) {
	if ap.sort(t.via.Target, t); !k.faulty {
		ap.report(errs.NotFound, t.path, "has the id %q, which was not found there", shown(k.values.String()))
	}
}

func (ap *applier) singular(owner record.Rec, a *model.Assoc, t target) error {
	k, f := ap.memberKey(owner, t), ap.fate(t)
	var held record.Rec
	if k.given || a.Nested.UpdateOnly || a.Loaded(owner.P) {
		members, err := ap.members(a, owner)
		if err != nil {
			return err
		}
		if len(members) > 0 {
			held, t.row = members[0].Rec, members[0].Row
		}
	}
	names := held.P != nil && k.given && k.names(held)
	if held.P != nil && k.given && !names && !k.faulty && !k.natural && held.Tracked() {
		found, err := ap.Respelled([]write.Member{{Rec: held}}, k.columns, []value.Tuple{k.values})
		if err != nil {
			return err
		}
		names = found[0].P != nil
	}
	switch {
	case k.faulty:
		ap.notFound(t, k)
		return nil
	case names || held.P != nil && !k.given && a.Nested.UpdateOnly:
		_, err := ap.update(owner, held, t, f)
		return err
	case k.given && !k.natural:
		ap.notFound(t, k)
		return nil
	case held.P != nil && held.M.HasRecord && !held.Tracked() && (!k.given || held.M.Unsaved(held.P)): // built beforehand
		f.skip, f.destroy = f.skip || f.destroy, false
		t.key = k
		_, err := ap.update(owner, held, t, f)
		return err
	}
	t.row = nil
	r, err := ap.build(owner, t, f, k)
	if err != nil || r.P == nil || len(ap.problems) > 0 {
		return err
	}
	return ap.Stage(a, owner, []record.Rec{r})
}

// items returns a collection's objects, each under its index or name.
func items(a *model.Assoc, v *Value) []entry {
	if v.kind == object && slices.ContainsFunc(v.fields, func(f entry) bool { return f.scalar() && isKey(a.Target, a, f.name) }) {
		return []entry{{"0", v}}
	}
	return v.inOrder()
}

func (ap *applier) collection(owner record.Rec, a *model.Assoc, t target) error {
	list := items(a, t.input)
	if limit := a.Nested.Limit; limit != nil && len(list) > limit(owner.P) {
		ap.report(errs.TooMany, t.path, "has %d records, and may have %d", len(list), limit(owner.P))
		return nil
	}
	var members map[value.Value]write.Member
	var built []record.Rec
	leaving, left := ap.leaving(list, t), ap.left(owner, a)
	for i, item := range list {
		label := shown(item.name)
		at := target{input: item.Value, path: t.path + "[" + label + "]", permit: t.permit, via: a}
		if item.kind != object {
			ap.report(errs.Invalid, at.path, "must be an object; a single record needs an id or an index")
			continue
		}
		k, f := ap.memberKey(owner, at), ap.fate(at)
		var err error
		if k.given && members == nil {
			if members, err = ap.byKey(owner, a, k.columns); err != nil {
				return err
			}
			if err := ap.respell(members, list, t); err != nil {
				return err
			}
			if err := ap.prefetch(ap.named(list, t, members), t); err != nil {
				return err
			}
		}
		member, found := members[k.values.ID()]
		r := member.Rec
		isFree := leaving[k.values.ID()] || !f.keep && found && r.Tracked() && left[k.values.ID()] // its key, for a new record
		found = found && (f.destroy || !k.natural || !isFree)
		switch {
		case k.faulty, k.given && !found && !k.natural:
			ap.notFound(at, k)
			continue
		case k.given && found:
			at.row = member.Row
			r, err = ap.update(owner, r, at, f)
			members[k.values.ID()] = write.Member{Rec: r, Row: member.Row}
		default:
			if r, err = ap.build(owner, at, f, k); r.P != nil {
				built = append(built, r)
			}
		}
		if err != nil {
			return err
		}
		if r.P != nil {
			ap.Amend(r, func(n *field.Notes) { n.Label, n.Turn = label, i+1 })
		}
	}
	if len(built) == 0 || len(ap.problems) > 0 { // callbacks never see faulty input
		return nil
	}
	return ap.Stage(a, owner, built)
}
