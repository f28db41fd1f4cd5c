package write

import (
	"slices"

	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
)

// This file keeps an owner's loaded fields true.

// include puts a record in an association's field, if that is loaded. One that
// may be there already takes its own place.
func (u *Unit) include(a *model.Assoc, owner, r Rec, maybeThere bool) {
	if !a.Loaded(owner.P) {
		return
	}
	if u.keep(owner); !a.IsMany() {
		a.SetOne(owner.P, r.P)
		return
	}
	members, at := a.Members(owner.P), -1
	if maybeThere && a.IsDirect() {
		at = slices.IndexFunc(members, func(p field.Ptr) bool { return p == r.P || r.Tracked() && a.Target.Same(p, r.P) })
	}
	if at < 0 {
		a.AppendMember(owner.P, r.P)
		return
	}
	members = slices.Clone(members)
	members[at] = r.P
	a.SetMany(owner.P, members)
}

// exclude takes records out of an association's field and its staged members.
func (u *Unit) exclude(a *model.Assoc, owner Rec, leaving map[identity]bool) {
	leaves := func(p field.Ptr) bool { return leaving[Rec{a.Target, p}.identity()] }
	u.dropStaged(a, owner, leaves)
	if members := a.Members(owner.P); slices.ContainsFunc(members, leaves) {
		if u.keep(owner); a.IsMany() {
			a.SetMany(owner.P, slices.DeleteFunc(slices.Clone(members), leaves))
		} else {
			a.SetOne(owner.P, nil)
		}
	}
}

func (u *Unit) dropStaged(a *model.Assoc, owner Rec, leaves func(field.Ptr) bool) {
	if staged, _ := owner.state().StagedAt(a.Offset); len(staged) > 0 {
		u.keep(owner)
		staged = slices.DeleteFunc(slices.Clone(staged), func(m field.Member) bool { return leaves(m.Record) })
		owner.state().Stage(a.Offset, staged, len(staged) > 0)
	}
}

// refresh has a loaded association with a scope read again at the unit's end,
// since only the database can say what it holds now, and in what order.
func (u *Unit) refresh(a *model.Assoc, owner Rec) {
	if !a.Segment.IsPlain() {
		u.rereadLater(a, owner)
	}
}

func (u *Unit) rereadLater(a *model.Assoc, owner Rec) {
	if !a.Loaded(owner.P) || u.refreshing[slot{owner, a}] {
		return
	}
	if u.refreshing == nil {
		u.refreshing = map[slot]bool{}
	}
	u.refreshing[slot{owner, a}] = true
	u.after = slices.Insert(u.after, 0, func() error { return u.reread(a, owner) })
}

// reread loads an association afresh, and keeps the structs that the owner has for its rows.
func (u *Unit) reread(a *model.Assoc, owner Rec) error {
	if owner.note().Destroyed {
		return nil
	}
	found, err := load.Records(u.ctx, u.c, load.Of(a, owner.P), plan.Whole)
	known := knownMembers(a, owner)
	for i, p := range found {
		if mine := known[Rec{a.Target, p}.identity()]; mine != nil {
			found[i] = mine
		}
	}
	u.keep(owner)
	a.Attach(owner.P, found)
	return err
}

// knownMembers returns the structs that an owner has for its association.
func knownMembers(a *model.Assoc, owner Rec) map[identity]field.Ptr {
	known := map[identity]field.Ptr{}
	if held := a.Owner.AssocAt(a.Offset).Held(owner.P); held.Target != a.Target {
		return known // it holds another type
	}
	staged, _ := a.Staged(owner.P)
	for _, p := range slices.Concat(a.Members(owner.P), staged) {
		if r := (Rec{a.Target, p}); r.Tracked() || !r.M.HasRecord {
			known[r.identity()] = p
		}
	}
	return known
}

// Members loads an owner's association afresh, since what it had loaded may have
// gone to another owner, and returns what it holds. A belongs-to goes by its key.
func (u *Unit) Members(a *model.Assoc, owner Rec) ([]Rec, error) {
	var err error
	if u.keep(owner); a.Kind == model.BelongsTo {
		err = load.Association(u.ctx, u.c, a, owner.P)
	} else {
		err = u.reread(a, owner)
	}
	if err != nil {
		return nil, err
	}
	members := recsOf(a.Held(owner.P).Target, a.Members(owner.P))
	return slices.DeleteFunc(members, func(r Rec) bool { return r.note().Destroyed }), nil
}

// Mark marks a member for destruction, and returns its struct. Where that is
// about a link, and other owners may share the struct, the owner gets its own.
func (u *Unit) Mark(a *model.Assoc, owner, r Rec) Rec {
	if len(a.Hops) > 1 && r.Tracked() {
		own, members := Rec{r.M, r.M.Copy(r.P)}, slices.Clone(a.Members(owner.P))
		for i, p := range members {
			members[i] = either(p == r.P, own.P, p)
		}
		own.M.Remember(own.P)
		if u.keep(owner); a.IsMany() {
			a.SetMany(owner.P, members)
		} else {
			a.SetOne(owner.P, own.P)
		}
		r = own
	}
	u.Amend(r, func(n *field.Notes) { n.Marked = true })
	return r
}
