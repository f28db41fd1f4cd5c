package write

import (
	"slices"

	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/store"
)

// A record may be about to point at a row by a key that is being changed. This file gives it the one that the row will have.

// unwrittenKeys are the belongs-to associations of a graph whose foreign keys are still to be written.
type unwrittenKeys struct {
	assocs []*model.Assoc
	byRow  map[store.RowID][]slot
	// taken has the keys that records are about to get.
	taken map[store.RowID]bool
}

func (g *graph) unwrittenKeys() (k unwrittenKeys) {
	for _, n := range g.order {
		for _, a := range n.M.Assocs {
			if a.Kind != model.BelongsTo || n.Tracked() && !n.Differs(a.OwnerKey...) {
				continue
			}
			if a, _ = a.For(n.P); a == nil { // validation has seen the type
				continue
			}
			hop := &a.Hops[0]
			if key := model.Convert(model.Values(n.P, hop.From), hop.From, hop.To); key != nil {
				id := store.ID(a.Target, hop.To, key)
				if put(&k.byRow, id, append(k.byRow[id], slot{n.Rec, a})); !slices.Contains(k.assocs, a) {
					k.assocs = append(k.assocs, a)
				}
			}
		}
	}
	for _, a := range k.assocs {
		for _, n := range g.order {
			if to := a.Hops[0].To; n.M.IsA(a.Target) && (!n.Tracked() || n.Differs(to...)) {
				put(&k.taken, store.ID(a.Target, to, model.Values(n.P, to)), true)
			}
		}
	}
	return k
}

// repoint gives a parent's new key to those that hold the parent, which was as old is, and to those that
// have only its old key, unless another record is about to take that.
func (u *Unit) repoint(k unwrittenKeys, parent Rec, old field.Ptr) error {
	for _, a := range k.assocs {
		hop := &a.Hops[0]
		if !parent.M.IsA(a.Target) {
			continue
		}
		id, now := store.ID(a.Target, hop.To, model.Values(old, hop.To)), model.Convert(parent.StoredValues(hop.To), hop.To, hop.From)
		for _, s := range k.byRow[id] {
			if s.assoc != a || now == nil || s.owner.Tracked() && !s.owner.Differs(hop.From...) {
				continue
			}
			held := a.One(s.owner.P)
			isHeld := held != nil && slices.Equal(model.Values(held, hop.To), parent.StoredValues(hop.To))
			if !isHeld && k.taken[id] {
				continue
			}
			for i, c := range hop.From {
				if err := u.Set(s.owner, c, now[i]); err != nil {
					return err
				}
			}
			if held != nil {
				a.KeepLoaded(s.owner.P)
			}
		}
	}
	return nil
}

// isBeingRenamed reports whether r is about to point at a stored target whose key has been changed and not saved.
func isBeingRenamed(r Rec, a *model.Assoc, target Rec) bool {
	hop := &a.Hops[0]
	return target.Differs(hop.To...) && (!r.Tracked() || r.Differs(hop.From...))
}

// wasRenamed reports whether a target has been saved under another key since it was assigned to r.
func wasRenamed(r Rec, a *model.Assoc, target Rec) bool {
	hop := &a.Hops[0]
	if !target.Tracked() || slices.Contains(hop.To, target.M.Generated()) || r.Tracked() && !r.Differs(hop.From...) || target.NeedRead("", hop.To...) != nil {
		return false
	}
	return !slices.Equal(model.Convert(target.StoredValues(hop.To), hop.To, hop.From), model.Values(r.P, hop.From)) && !target.Differs(hop.To...)
}
