package write

import (
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/value"
)

// This file writes what lies between an owner and its targets: the rows of a
// join table, and the join records of a through association.

// linkRows returns the rows that tie targets to an owner: both keys, and what
// the scope wants in the join table.
func linkRows(a *model.Assoc, owner Rec, targets []Rec) (plan.Rows, error) {
	near, far := &a.Hops[0], &a.Hops[1]
	shared, err := keyOf(nil, owner, near.From, near.To)
	if err != nil {
		return plan.Rows{}, err
	}
	rows := plan.Rows{Table: near.Table, Columns: slices.Clone(near.To)}
	err = equalities(a, owner, func(table, column string, v value.Operand) error {
		if c := model.NewColumn(column, value.Codec{}); isVia(a, table) && indexOf(rows.Columns, c) < 0 && indexOf(far.From, c) < 0 {
			rows.Columns, shared = append(rows.Columns, c), append(shared, v.Value)
		}
		return nil
	})
	if err != nil {
		return rows, err
	}
	rows.Columns = union(rows.Columns, far.From...)
	for _, target := range targets {
		key, err := keyOf(nil, target, far.To, far.From)
		if err != nil {
			return rows, err
		}
		row := slices.Clip(shared)
		for i, c := range far.From {
			if at := indexOf(near.To, c); at < 0 {
				row = append(row, key[i])
			} else if row[at] != key[i] {
				return rows, Problems{{a.Name, "cannot link records whose " + c.Name + " differs", errs.Invalid}}
			}
		}
		rows.Keys = append(rows.Keys, row)
	}
	return rows, nil
}

func (g *graph) insertLinks() error {
	for links := g.links; len(links) > 0; {
		first := links[0].slot
		var targets []Rec
		for ; len(links) > 0 && links[0].slot == first; links = links[1:] {
			targets = append(targets, links[0].target)
		}
		if err := g.link(first.assoc, first.owner, targets); err != nil {
			return err
		}
	}
	return nil
}

func (u *Unit) link(a *model.Assoc, owner Rec, targets []Rec) error {
	if len(a.Callbacks[model.InsertLink]) > 0 {
		return u.callbacks(a, model.InsertLink, owner, targets)
	}
	rows, err := linkRows(a, owner, targets)
	if err != nil {
		return err
	}
	for chunk := range slices.Chunk(rows.Keys, keysPerStatement) {
		if _, err := u.exec(plan.Insert(rows.Table, rows.Columns, chunk, nil)); err != nil {
			return err
		}
	}
	return nil
}

func (u *Unit) deleteLinks(a *model.Assoc, owner Rec, current field.Ptr, targets []Rec) error {
	if len(a.Callbacks[model.DeleteLink]) > 0 {
		return u.callbacks(a, model.DeleteLink, owner, targets)
	}
	rows, err := linkRows(a, Rec{owner.M, current}, targets)
	if err == nil {
		_, err = u.send(rows, nil)
	}
	return err
}

// deleteAllLinks removes every link of an owner that is going, whatever the
// scope, and those that point at it if the association is between its own kind.
func (u *Unit) deleteAllLinks(a *model.Assoc, d doomed) error {
	if len(a.Callbacks[model.DeleteLink]) > 0 {
		return u.clearLinks(a, d.Rec, d.current, model.Delete)
	}
	near, far := &a.Hops[0], &a.Hops[1]
	sides := [][2][]*model.Column{{near.From, near.To}}
	if d.M.IsA(a.Target) {
		sides = append(sides, [2][]*model.Column{far.To, far.From})
	}
	for _, side := range sides {
		if key := model.Convert(model.Values(d.current, side[0]), side[0], side[1]); key != nil {
			if _, err := u.send(plan.Rows{Table: near.Table, Columns: side[1], Keys: []value.Tuple{key}}, nil); err != nil {
				return err
			}
		}
	}
	return nil
}

func (u *Unit) clearLinks(a *model.Assoc, owner Rec, current field.Ptr, how model.Dependent) error {
	members, err := u.members(a, owner, current)
	if err != nil || len(members) == 0 {
		return err
	}
	if err := writable(a); err != nil {
		return err
	}
	if a.Through == nil {
		return u.deleteLinks(a, owner, current, unique(undoom(members), Rec.identity))
	}
	return u.removeJoins(a, owner, current, undoom(members), either(how == model.Nullify, how, model.Delete))
}

// removeJoins removes the join records by which an association reaches targets.
func (u *Unit) removeJoins(a *model.Assoc, owner Rec, current field.Ptr, targets []Rec, how model.Dependent) error {
	via, source := a.Through.Target, &a.Source.Hops[0]
	rows := byKey(via)
	if len(via.Key) == 0 {
		rows.Columns = union(union(a.Hops[0].To, source.From...), a.Hops[0].ToType, source.FromType)
	}
	err := within(a, current, unique(targets, Rec.identity), func(q clause.Query) error {
		keys, err := u.pluck(q, layout.Via, rows.Columns)
		rows.Keys = append(rows.Keys, keys...)
		return err
	})
	if rows.Keys = unique(rows.Keys, value.Tuple.ID); err != nil {
		return err
	}
	if how == model.Destroy && len(via.Key) > 0 {
		err = u.destroyJoins(a.Through, owner, current, rows.Keys)
	} else {
		var set []plan.Assignment
		if how == model.Nullify {
			set, err = nullifying(a, via, source.From, source.FromType)
		}
		if err == nil {
			_, err = u.changeRows(rows, set)
		}
	}
	u.forgetJoins(a.Through, owner, rows, how)
	return err
}

func (u *Unit) destroyJoins(through *model.Assoc, owner Rec, current field.Ptr, keys []value.Tuple) error {
	known := knownMembers(through, owner)
	for chunk := range slices.Chunk(keys, keysPerStatement) {
		found, err := u.records(among(unscoped(through.Target), through.Target.Key, chunk...))
		if err != nil {
			return err
		}
		through.PointBack(owner.P, found)
		list := make([]doomed, len(found))
		for i, p := range found {
			if list[i] = (doomed{recOf(through.Target, p), p}); known[list[i].identity()] != nil {
				list[i].Rec = recOf(through.Target, known[list[i].identity()])
			}
		}
		if err := u.destroy(list, current == owner.P); err != nil {
			return err
		}
	}
	return nil
}

// forgetJoins takes removed join records out of the owner's field for them.
func (u *Unit) forgetJoins(through *model.Assoc, owner Rec, rows plan.Rows, how model.Dependent) {
	removed, leaving := map[value.Value]bool{}, map[identity]bool{}
	for _, key := range rows.Keys {
		removed[key.ID()] = true
	}
	for _, r := range recsOf(through.Target, through.Members(owner.P)) {
		if !removed[model.Values(r.P, rows.Columns).ID()] {
			continue
		}
		if how == model.Nullify { // it stays, changed
			u.keep(owner)
			through.Reset(owner.P)
			return
		}
		leaving[r.identity()] = true
		u.markDestroyed(r)
	}
	u.exclude(through, owner, leaving)
}
