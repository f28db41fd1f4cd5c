package write

import (
	"slices"

	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/value"
)

// This file has structs show that their rows have followed a parent's new key.

// showFollowed gives an owner's loaded members the key that their rows have now.
func (u *Unit) showFollowed(a *model.Assoc, owner Rec, old value.Tuple) error {
	if !a.IsDirect() {
		return nil
	}
	hop := &a.Hops[0]
	was, now := model.Convert(old, hop.From, hop.To), model.Convert(owner.StoredValues(hop.From), hop.From, hop.To)
	for _, r := range record.All(a.Target, a.Members(owner.P)) {
		if !r.Tracked() && r.M.HasRecord || now == nil || !slices.Equal(r.StoredValues(hop.To), was) {
			continue
		}
		held := a.Inverse != nil && a.Inverse.One(r.P) == owner.P
		if err := u.showKey(r, hop.To, now); err != nil {
			return err
		}
		if held && !a.Inverse.Loaded(r.P) {
			a.Inverse.SetBackRef(r.P, owner.P)
		}
	}
	return nil
}

// showKey gives a struct the foreign key that its row has now.
func (u *Unit) showKey(r Rec, columns []*model.Column, now value.Tuple) error {
	for i, c := range columns {
		moved, edited := c.Get(r.P), r.Differs(c)
		if err := u.Show(r, c, now[i]); err != nil {
			return err
		}
		if edited { // it is on its way to another owner
			if err := c.Put(r.P, moved); err != nil {
				return err
			}
		}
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

// showHolders is showFollowed for the children that hold a parent, which was as old is. Only their
// rows can tell whether they have followed it, since a constraint may have taken them along.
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
				fill := a.SetOne
				if a.IsBackRef(child.P) {
					fill = a.SetBackRef
				}
				err = u.showKey(child, hop.From, now)
				fill(child.P, parent.P)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}
