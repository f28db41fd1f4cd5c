package write

import (
	"slices"

	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/value"
)

// This file has the structs show what was written.

// finish lets the structs show that nothing waits for a save any more, and queues the after hooks.
func (g *graph) finish() {
	for _, n := range g.order {
		if n.isNew {
			g.dropInherited(n.Rec)
		}
	}
	for _, s := range g.staged {
		g.unstage(s)
	}
	for _, s := range record.Unique(g.swaps, func(s slot) slot { return s }) {
		g.Swap(s.assoc, s.owner, g.shown)
	}
	for _, n := range g.order {
		if s := n.joins; s.assoc != nil {
			g.Include(s.assoc, s.owner, []Rec{n.Rec}, !n.isNew || g.rows.Nested != nil || n.progress != nil && g.holds(s, n.P))
			g.refresh(s.assoc, s.owner)
		}
		if n.Notes().Label != "" {
			g.Amend(n.Rec, func(notes *field.Notes) { notes.Label, notes.Turn = "", 0 })
		}
		if g.rows.AnyParents() {
			g.Hold(n.Rec)
		}
		if u, r, p := g.Unit, n.Rec, n.progress; p != nil && p.unit == u {
			u.after = append(u.after, func() error { return u.afterSave(r, p) })
		}
	}
	for name, r := range g.call.joins {
		if r.P != nil && g.nodeOf(r.P) != nil {
			share(g.Unit, &g.call.joins, name, Rec{})
		}
	}
}

func (*graph) holds(s slot, member field.Ptr) bool {
	return slices.Contains(s.assoc.Members(s.owner.P), member)
}

// dropInherited takes out of a new record's fields what it was not given: the
// members of the struct that it is a copy of.
func (g *graph) dropInherited(r Rec) {
	for _, a := range r.M.Assocs {
		if a.KeyIsOwners() {
			continue
		}
		members := a.Members(r.P)
		if change, _ := r.State().StagedAt(a.Offset); len(change.Members) >= len(members) {
			continue
		}
		staged, _ := a.Staged(r.P)
		own := make(map[field.Ptr]bool, len(staged))
		for _, p := range staged {
			own[p] = true
		}
		foreign := func(p field.Ptr) bool { return !own[p] && (!a.IsDirect() || !a.Owns(r.P, p)) }
		switch {
		case !slices.ContainsFunc(members, foreign):
		case a.IsDirect() && slices.Equal(a.OwnerKey, r.M.Key):
			g.Fill(a, r, slices.DeleteFunc(slices.Clone(members), foreign))
		default:
			g.rereadLater(a, r)
		}
	}
}

func (g *graph) unstage(s staging) {
	a, owner, members := s.assoc, s.owner, s.members
	if change, _ := owner.State().StagedAt(a.Offset); len(change.Members) > len(members) && a.IsMany() { // some have gone elsewhere
		left := map[record.Identity]bool{}
		for _, m := range change.Members {
			left[Rec{M: a.Target, P: m.Record}.Identity()] = true
		}
		for _, p := range members {
			delete(left, Rec{M: a.Target, P: p}.Identity())
		}
		g.Exclude(a, owner, left)
	}
	g.Unstage(a, owner)
	if n := g.nodeOf(owner.P); n != nil && n.isNew && a.IsMany() && !a.Loaded(owner.P) {
		g.Fill(a, owner, members) // a new row has no others
	} else if a.IsMany() && a.IsDirect() && len(g.hasRows) > 0 { // a reference has been read, and may be there twice
		if loaded := a.Members(owner.P); len(loaded) > len(members) {
			g.Fill(a, owner, record.Unique(loaded, func(p field.Ptr) record.Identity { return Rec{M: a.Target, P: p}.Identity() }))
		}
	}
	for _, far := range owner.M.Assocs {
		if far.Through == a {
			g.rereadLater(far, owner)
		}
	}
	g.refresh(a, owner)
}

// showParents has the held structs show what was counted and touched in their rows.
func (u *Unit) showParents() error {
	if !u.rows.AnyParents() {
		return nil
	}
	flushed, seen := u.rows.Flushed(), map[field.Ptr]bool{}
	for i := 0; i < len(u.Held); i++ {
		r := u.Held[i]
		if seen[r.P] {
			continue
		}
		seen[r.P] = true
		u.HoldParents(r)
		for _, a := range flushed(r.M, r.StoredValues) {
			c, v := r.M.OwnColumn(a.Column.Name), a.Value
			if c == nil || a.Add && !r.State().WasRead(c.Index) {
				continue
			}
			if a.Add {
				v = value.OfInt(max(0, r.Stored(c).Int()+v.Int())) // below 0, the struct was stale
			}
			if err := u.Show(r, c, v); err != nil {
				return err
			}
		}
	}
	return nil
}

// refresh has a loaded association with a scope read again at the unit's end,
// since only the database can say what it holds now, and in what order.
func (u *Unit) refresh(a *model.Assoc, owner Rec) {
	if !a.Segment.IsPlain() {
		u.rereadLater(a, owner)
	}
}

func (u *Unit) rereadLater(a *model.Assoc, owner Rec) {
	if !a.Loaded(owner.P) || u.rereads[slot{owner, a}] {
		return
	}
	if len(u.rereads) == 0 {
		u.after = slices.Insert(u.after, 0, u.rereadAll)
	}
	put(&u.rereads, slot{owner, a}, true)
	u.toReread = append(u.toReread, slot{owner, a})
}

func (u *Unit) rereadAll() error {
	alive := slices.DeleteFunc(u.toReread, func(s slot) bool { return s.owner.Notes().Destroyed })
	for _, group := range record.Groups(alive, func(s slot) *model.Assoc { return s.assoc }) {
		owners := make([]field.Ptr, len(group))
		for i, s := range group {
			owners[i] = s.owner.AsStored(s.assoc.OwnerKey)
		}
		if _, err := u.Prefetch(group[0].assoc, owners); err != nil {
			return err
		}
		for _, s := range group {
			if err := u.reread(s.assoc, s.owner); err != nil {
				return err
			}
		}
	}
	return nil
}
