package write

import (
	"slices"

	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/store"
)

// This file has what a save removes before it writes.

// A removal is records that leave an owner's association when it is saved.
type removal struct {
	slot
	kind    removalKind
	records []Rec // for replaced, the one that stays
}

type removalKind uint8

const (
	marked       removalKind = iota // members that are marked for destruction
	markedParent                    // the target of a belongs-to that is
	leftOut                         // members that a list of ids left out
	replaced                        // a has-one's old record
)

type removalID struct {
	slot
	kind removalKind
}

func (g *graph) addRemoval(r removal) {
	if !g.call.removing[r.slot] && (r.kind == marked || !g.removed[removalID{r.slot, r.kind}]) {
		g.removals = append(g.removals, r)
	}
}

func (g *graph) addMarked(s slot, records []Rec) {
	records = slices.DeleteFunc(records, func(r Rec) bool {
		return r.Tracked() && len(r.M.Key) > 0 && g.rows.Fate(idOf(r)) != store.Present || g.tried[attempt{s, r.P}]
	})
	if len(records) > 0 {
		g.addRemoval(removal{slot: s, kind: marked, records: records})
	}
}

// An attempt is a marked record that a save has tried to remove from an association.
type attempt struct {
	slot
	member field.Ptr
}

// removeAll does the removals: those of one association together, unless hooks
// must see them in order. It returns the belongs-to targets to destroy once
// nothing points at them.
func (g *graph) removeAll() (orphans []Rec, err error) {
	type together struct {
		assoc *model.Assoc
		kind  removalKind
		owner field.Ptr
	}
	if len(g.removals) == 0 {
		return nil, nil
	}
	leaving := g.leavingOnTheirOwn()
	if err := g.writeEditsFirst(); err != nil {
		return nil, err
	}
	// Windows go first, or another removal could move a row into one.
	slices.SortStableFunc(g.removals, func(x, y removal) int { return rank(x) - rank(y) })
	for _, list := range record.Groups(g.removals, func(r removal) together {
		if r.kind == markedParent || !r.assoc.Segment.Together() || g.removesWithHooks(r.assoc) {
			return together{r.assoc, r.kind, r.owner.P}
		}
		return together{r.assoc, r.kind, nil}
	}) {
		if r := list[0]; r.kind == markedParent {
			orphans, err = append(orphans, r.records...), g.AssignParent(r.assoc, r.owner, Rec{})
		} else {
			err = g.removeTogether(list)
		}
		if err != nil {
			return nil, err
		}
	}
	if err := g.needMovesIntact(leaving); err != nil {
		return nil, err
	}
	for _, n := range g.order { // a removal wins over an edit of another struct of its row, as it does over one of its own
		if g.rows.AnyFate() && n.Tracked() && n.NeedRow("") == nil && g.rows.Fate(idOf(n.Rec)) == store.Gone {
			g.MarkDestroyed(n.Rec)
		}
	}
	return orphans, nil
}

func rank(r removal) int {
	if r.assoc.IsWindow() {
		return 0
	}
	return 1
}

// removeTogether does removals of one kind from one association.
func (g *graph) removeTogether(list []removal) error {
	a, kind := list[0].assoc, list[0].kind
	var groups []group
	var stored []Rec
	for _, same := range record.Groups(list, func(r removal) slot { return r.slot }) {
		s, own := same[0].slot, group{owner: locked{Rec: same[0].owner, row: g.sources[same[0].slot]}}
		for _, r := range same {
			own.members = append(own.members, unread(r.records)...)
		}
		for _, m := range own.members {
			put(&g.tried, attempt{s, m.P}, true)
		}
		if groups = append(groups, own); own.owner.row == nil && s.owner.Tracked() {
			stored = append(stored, s.owner)
		}
		put(&g.removed, removalID{s, kind}, true)
		put(&g.call.removing, s, true)
		defer delete(g.call.removing, s)
	}
	owners, err := g.ownersOf(a, stored)
	if err != nil {
		return err
	}
	for i := range groups {
		if len(owners) > 0 && owners[0].P == groups[i].owner.P {
			groups[i].owner, owners = owners[0], owners[1:]
		}
	}
	switch {
	case kind == replaced:
		return g.release(a, groups, g.wasNotSeen(a, groups[0].owner.Rec))
	case kind == leftOut:
		return g.removeUnlisted(a, groups)
	case a.IsWindow():
		return g.destroyMarked(a, groups[0]) // a window has its owners one by one
	default:
		for _, own := range groups { // an edit may have taken a marked one out already
			g.refresh(a, own.owner.Rec)
		}
		return g.remove(a, groups, model.Destroy)
	}
}

// wasNotSeen returns a test for a row that has moved into a window since its owner was given a replacement.
func (g *graph) wasNotSeen(a *model.Assoc, owner Rec) func(Rec) bool {
	change, _ := owner.State().StagedAt(a.Offset)
	waited := a.IsWindow() && change.Seen && g.nodeOf(owner.P) != nil
	return func(r Rec) bool {
		return waited && (change.Replaced == nil || Rec{M: a.Target, P: change.Replaced}.Identity() != r.Identity())
	}
}

// destroyMarked destroys the marked members of a window, also those that other rows have pushed out of it.
func (g *graph) destroyMarked(a *model.Assoc, own group) error {
	if err := g.remove(a, []group{own}, model.Destroy); err != nil || own.owner.row == nil {
		return err
	}
	pushed := slices.DeleteFunc(slices.Clone(own.members), func(r locked) bool { return !r.Tracked() || r.Notes().Destroyed })
	if len(pushed) == 0 {
		return nil
	}
	rows := make([]*locked, len(pushed))
	for i := range pushed {
		rows[i] = &pushed[i]
	}
	if err := g.lockRows(rows, model.Union(a.Hops[0].To, a.Hops[0].ToType)); err != nil {
		return err
	}
	pushed = slices.DeleteFunc(pushed, func(r locked) bool { return r.row == nil || !a.Owns(own.owner.row, r.row) })
	return g.removeMembers(a, []group{{own.owner, unread(recordsOf(pushed))}}, model.Destroy, true)
}
