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
	switch kind {
	case replaced:
		return g.release(a, groups)
	case leftOut:
		return g.removeUnlisted(a, groups)
	default:
		for _, own := range groups { // an edit may have taken a marked one out already
			g.refresh(a, own.owner.Rec)
		}
		return g.remove(a, groups, model.Destroy)
	}
}
