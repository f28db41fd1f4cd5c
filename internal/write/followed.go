package write

import (
	"slices"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/store"
	"github.com/relate/relate/internal/value"
)

// This file has structs show that their rows have followed a parent's new key.

// showFollowed comes after a follower's rows have gone from some old values to the parent's.
// It takes along their structs, and what is to be counted in them.
func (u *Unit) showFollowed(structs *roll, f follower, old value.Tuple, parent Rec) error {
	was, now := f.key(old), f.key(parent.StoredValues(f.from))
	if f.rows.Model == nil || was == nil || now == nil || slices.Equal(was, now) {
		return nil
	}
	if m := f.rows.Model; slices.ContainsFunc(f.to(), func(c *model.Column) bool { return m.Shares(f.to(), c) }) {
		u.rows.RekeyAll(f.rows, was, now)
	}
	for _, r := range structs.find(f.rows, was) {
		if err := u.showKey(r, columnsIn(r, f.rows), now); err != nil {
			return err
		}
		structs.index(r)
	}
	return nil
}

// showTwins gives the other structs of a row the new values that rows point at. One that
// was as current as r was before, and has not changed the same columns, takes all that r wrote.
func (u *Unit) showTwins(structs *roll, r, before Rec) error {
	written := slices.DeleteFunc(slices.Clone(r.M.Columns), func(c *model.Column) bool { return !r.State().WasRead(c.Index) || before.Stored(c) == r.Stored(c) })
	referenced := referencedColumns(r.M)
	keys := slices.DeleteFunc(slices.Clone(written), func(c *model.Column) bool { return !slices.Contains(referenced, c) })
	for _, twin := range structs.find(store.ByKey(r.M), before.Key()) {
		shown := plan.Rows{Table: r.M.Table, Columns: keys}
		switch version := r.M.Version; {
		case twin.P == r.P:
			continue
		case !twin.NamesRow() && !twin.KeyOnly() && model.Overlap(written, r.M.Key):
			return errs.New(errs.Invalid, "%s may be a new record, or the row to which this save gives another key; save that first", twin)
		case version != nil && twin.M == r.M && twin.Tracked() && version.Get(twin.P) == version.Get(before.P) && !model.Overlap(twin.Changed(), written):
			shown.Columns = written
		}
		if err := u.showKey(twin, columnsIn(twin, shown), r.StoredValues(shown.Columns)); err != nil {
			return err
		}
		structs.index(twin)
	}
	return nil
}

// showKey gives a struct the key that its row has now. What it had loaded by that key stays loaded.
func (u *Unit) showKey(r Rec, columns []*model.Column, now value.Tuple) error {
	loaded := slices.DeleteFunc(slices.Clone(r.M.Assocs), func(a *model.Assoc) bool { return !a.KeyIsOwners() || !a.Loaded(r.P) })
	for i, c := range columns {
		moved, edited := c.Get(r.P), r.Differs(c)
		if r.Stored(c) == now[i] {
			continue
		}
		if err := u.Show(r, c, now[i]); err != nil {
			return err
		}
		if edited { // it is on its way to another owner
			if err := c.Put(r.P, moved); err != nil {
				return err
			}
		}
	}
	for _, a := range loaded {
		a.KeepLoaded(r.P)
	}
	return nil
}

// holders returns, for each struct, the belongs-to associations of a graph's stored records that hold it.
func (g *graph) holders() map[field.Ptr][]slot {
	holders := map[field.Ptr][]slot{}
	for _, n := range g.order {
		for _, a := range n.M.Assocs {
			if a.Kind == model.BelongsTo && a.One(n.P) != nil && n.Tracked() && n.NeedRow("") == nil {
				holders[a.One(n.P)] = append(holders[a.One(n.P)], slot{n.Rec, a.Held(n.P)})
			}
		}
	}
	return holders
}

// showHolders is showFollowed for the children that hold a parent, and that its model does not lead to. old is
// as the parent was. Only their rows can tell whether they have followed, since a constraint may have taken them along.
func (u *Unit) showHolders(parent Rec, old field.Ptr, holders []slot) error {
	for _, group := range record.Groups(holders, func(s slot) *model.Assoc { return s.assoc }) {
		a := group[0].assoc
		hop := &a.Hops[0]
		was, now := model.Convert(model.Values(old, hop.To), hop.To, hop.From), model.Convert(parent.StoredValues(hop.To), hop.To, hop.From)
		var children []Rec
		for _, s := range group {
			if now != nil && !slices.Equal(was, now) && slices.Equal(s.owner.StoredValues(hop.From), was) && a.One(s.owner.P) == parent.P {
				children = append(children, s.owner)
			}
		}
		if len(children) == 0 {
			continue
		}
		rows, err := u.rows.Find(rowsOf(children), hop.From)
		for i := 0; i < len(rows) && err == nil; i++ {
			if child := children[i]; rows[i].Found() && slices.Equal(rows[i].Tuple(hop.From), now) || !rows[i].Found() && model.Overlap(hop.From, child.M.Key) {
				err = u.showKey(child, hop.From, now)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}
