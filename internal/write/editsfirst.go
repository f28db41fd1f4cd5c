package write

import (
	"slices"

	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/value"
)

// A save removes before it writes. But an edit may take a row out of the association that is to remove it, as
// when a form makes an admin a plain member and clears her box among the admins. This file writes such edits first.

// A reach is a row that a removal may take: a member by its identity, or any row that an
// owner's association leads to by a key.
type reach struct {
	member record.Identity
	slot
	key value.Value
}

// reaches returns what the removals may take that an edit could take out of their way.
func (g *graph) reaches() map[reach]bool {
	reached := map[reach]bool{}
	for _, r := range g.removals {
		a := r.assoc
		switch {
		case r.kind == markedParent, a.IsWindow() && (r.kind != replaced || g.nodeOf(r.owner.P) == nil), a.IsDirect() && (r.kind == marked || a.Segment.Conditions() == 0):
		case r.kind == replaced:
			change, _ := r.owner.State().StagedAt(a.Offset)
			if change.Replaced != nil {
				reached[reach{member: Rec{M: a.Target, P: change.Replaced}.Identity()}] = true
			}
			if !a.IsWindow() || !change.Seen { // or else an edit of another row could push that one out of its way
				reached[reach{slot: r.slot}] = true
			}
		default:
			for _, member := range r.records {
				if a.Segment.Conditions() > 0 {
					reached[reach{member: member.Identity()}] = true
				}
				if a.Through != nil && writable(a) == nil {
					far := &a.Source.Hops[0]
					reached[reach{slot: r.slot, key: model.Convert(member.StoredValues(far.To), far.To, far.From).ID()}] = true
				}
			}
		}
	}
	return reached
}

// isReached reports whether a node's row is among those.
func isReached(n *node, reached map[reach]bool) bool {
	return reached[reach{member: n.Identity()}] || n.owner != nil && slices.ContainsFunc(n.owner.M.Assocs, func(a *model.Assoc) bool {
		s := slot{n.owner.Rec, a}
		isJoin := a.Through != nil && n.M.IsA(a.Through.Target) && writable(a) == nil
		return a.Overlaps(n.assoc) && (reached[reach{slot: s}] || isJoin && reached[reach{slot: s, key: n.StoredValues(a.Source.Hops[0].From).ID()}])
	})
}

// reachedEdits returns the edits of rows that the removals may take.
func (g *graph) reachedEdits() (edits []*node) {
	reached := g.reaches()
	for _, n := range g.order {
		if len(reached) > 0 && n.prepared && n.Tracked() && len(n.edges) == 0 && isReached(n, reached) {
			edits = append(edits, n)
		}
	}
	return edits
}

// writeEditsFirst writes the edits that may take rows out of an association, before a removal goes by it.
func (g *graph) writeEditsFirst() error {
	if err := g.seeWindows(g.reachedEdits()); err != nil {
		return err
	}
	edits, edited := g.reachedEdits(), map[record.Identity]Rec{}
	if len(edits) == 0 {
		return nil
	}
	for _, n := range edits {
		edited[n.Identity()], g.pointing = n.Rec, appendPointing(g.pointing, n)
	}
	// Another struct of an edited row is not stale for this save's own edit.
	var twins []Rec
	for _, removal := range g.removals {
		structs := slices.Clip(removal.records)
		if change, _ := removal.owner.State().StagedAt(removal.assoc.Offset); change.Replaced != nil {
			structs = append(structs, record.Of(removal.assoc.Target, change.Replaced))
		}
		for _, r := range structs {
			if edit, c := edited[r.Identity()], r.M.Version; c != nil && edit.M == r.M && edit.P != r.P && c.Get(edit.P) == c.Get(r.P) {
				twins = append(twins, r)
			}
		}
	}
	others, err := g.renameFirst(edits)
	if err == nil {
		err = g.update(others)
	}
	for i := 0; i < len(twins) && err == nil; i++ {
		c := twins[i].M.Version
		err = g.Show(twins[i], c, c.Get(edited[twins[i].Identity()].P))
	}
	return err
}

// seeWindows notes which row an ordered has-one is to release, before edits can move another into its place.
func (g *graph) seeWindows(edits []*node) error {
	edited := map[field.Ptr]bool{}
	for _, n := range edits {
		if n.owner != nil {
			edited[n.owner.P] = true
		}
	}
	for _, r := range g.removals {
		change, _ := r.owner.State().StagedAt(r.assoc.Offset)
		if r.kind != replaced || !r.assoc.IsWindow() || change.Seen || !edited[r.owner.P] {
			continue
		}
		found, err := g.rows.Lock(load.Of(r.assoc, r.owner.AsStored(r.assoc.OwnerKey)))
		if err != nil {
			return err
		}
		if change.Seen = true; len(found) > 0 {
			change.Replaced = found[0]
		}
		g.Keep(r.owner)
		r.owner.State().Stage(change)
	}
	return nil
}
