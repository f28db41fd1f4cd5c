package write

import (
	"slices"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/store"
)

// A call removes before it adds. This file refuses one whose removals have taken
// a row that it was to move elsewhere, or the parent that it was to move one to.

// leavingOnTheirOwn returns the loaded records that a save's removals may take
// along, though their structs have been given other owners. The save does not visit those.
func (g *graph) leavingOnTheirOwn() (leaving []*node) {
	var seen map[field.Ptr]bool
	var walk func(owner *node, a *model.Assoc, members []Rec)
	walk = func(owner *node, a *model.Assoc, members []Rec) {
		for i, r := range members {
			if seen[r.P] {
				continue
			}
			put(&seen, r.P, true)
			n := &node{Rec: r, place: place{owner: owner, assoc: a, index: i}}
			if !r.Notes().Marked && !r.Notes().Destroyed && a.IsDirect() && r.Differs(a.Hops[0].To...) {
				leaving = append(leaving, n)
			}
			for _, below := range r.M.Assocs {
				if below.IsDirect() && below.Dependent != 0 {
					walk(n, below, record.All(below.Target, below.Members(r.P)))
				}
			}
		}
	}
	for _, r := range g.removals {
		if r.kind == marked || r.kind == leftOut {
			walk(g.nodeOf(r.owner.P), r.assoc, r.records)
		}
	}
	return leaving
}

// needMovesIntact returns an error if a save's removals have taken one of those, or a record that it moves.
func (g *graph) needMovesIntact(leaving []*node) error {
	if i := slices.IndexFunc(leaving, func(n *node) bool { return n.Notes().Destroyed }); i >= 0 {
		return removedOnItsWay(leaving[i].path())
	}
	added := g.restateAdded()
	moving := slices.DeleteFunc(slices.Clone(g.order), func(n *node) bool { return !added[n.P] && (!n.prepared || len(n.edges) == 0 && !hasMoved(n.Rec)) })
	if len(moving) == 0 {
		return nil
	}
	hasLostParent := func(n *node) bool {
		return slices.ContainsFunc(n.edges, func(e record.Edge) bool { return e.Parent.Notes().Destroyed })
	}
	if i := slices.IndexFunc(moving, hasLostParent); i >= 0 {
		return record.Problems{{Path: moving[i].path(), Message: "belongs to a record that the same call destroys", Kind: errs.Invalid}}
	}
	ofMembers := slices.DeleteFunc(slices.Clone(g.removals), func(r removal) bool { return r.kind == markedParent })
	cascaded := slices.ContainsFunc(record.Unique(ofMembers, func(r removal) *model.Assoc { return r.assoc }), func(r removal) bool { return deletesBelow(r.assoc) })
	i, err := g.firstRemoved(recordsOf(moving), cascaded)
	if i >= 0 {
		return removedOnItsWay(moving[i].path())
	}
	return err
}

// restateAdded returns the stored records that a save adds to direct associations. One may have its
// owner's key already, as a member of another association. If that has cleared it, it is written again.
func (g *graph) restateAdded() (added map[field.Ptr]bool) {
	for _, s := range g.staged {
		for _, p := range s.members {
			n := g.nodeOf(p)
			if n == nil || !s.assoc.IsDirect() || !n.Tracked() || n.Notes().Marked {
				continue
			}
			if put(&added, p, true); g.cleared[n.Identity()] {
				hop := &s.assoc.Hops[0]
				g.State(n.Rec, n.M.Clearable(hop.To, hop.ToType)...)
			}
		}
	}
	return added
}

// newlyPointing returns the required belongs-to associations whose keys a save has written
// or is about to, if it has removed rows since they were validated.
func (g *graph) newlyPointing() []parentCheck {
	list := g.pointing
	for i := 0; i < len(g.order) && g.rows.AnyFate(); i++ {
		list = appendPointing(list, g.order[i])
	}
	return list
}

func appendPointing(list []parentCheck, n *node) []parentCheck {
	for _, a := range n.M.Assocs {
		if a.Kind == model.BelongsTo && !a.Optional && !n.unchecked && (!n.Tracked() || n.Differs(a.OwnerKey...) || n.Differs(a.OwnerType)) {
			list = append(list, parentCheck{node: n, assoc: a})
		}
	}
	return list
}

// needParentsIntact returns an error if one of those now points at a row that the call has removed.
func (g *graph) needParentsIntact(pointing []parentCheck) error {
	var problems record.Problems
	for _, c := range pointing {
		a, _ := c.assoc.For(c.P) // validation has seen the type
		if a == nil || c.Notes().Destroyed {
			continue
		}
		hop := &a.Hops[0]
		if key := model.Convert(model.Values(c.P, hop.From), hop.From, hop.To); key != nil && g.rows.Fate(store.ID(a.Target, hop.To, key)) == store.Gone {
			problems = append(problems, record.Problem{Path: record.Join(c.path(), a.Name), Message: missing, Kind: errs.Invalid})
		}
	}
	return problems.Err()
}

func removedOnItsWay(path string) error {
	return record.Problems{{Path: path, Message: "would be destroyed by what the same call removes; save its move first", Kind: errs.Invalid}}
}

// hasMoved reports whether a foreign key of a record has been changed.
func hasMoved(r Rec) bool {
	return slices.ContainsFunc(r.M.Assocs, func(a *model.Assoc) bool { return a.Kind == model.BelongsTo && r.Differs(a.OwnerKey...) })
}

// deletesBelow reports whether destroying a member can delete rows that the call has not read.
func deletesBelow(a *model.Assoc) bool {
	has := func(models []*model.Model, kinds ...model.Dependent) bool {
		return slices.ContainsFunc(models, func(m *model.Model) bool {
			return slices.ContainsFunc(m.Assocs, func(b *model.Assoc) bool { return slices.Contains(kinds, b.Dependent) })
		})
	}
	return has(a.Target.Family, model.Delete, model.Destroy) && has(model.Reachable([]*model.Model{a.Target}), model.Delete)
}

// firstRemoved returns the place of a record whose row this call has removed, or -1.
// With ask, the database is asked about those that are not known to be.
func (u *Unit) firstRemoved(records []Rec, ask bool) (int, error) {
	var stored []int
	for i, r := range records {
		known := r.Tracked() && r.NeedRow("") == nil
		if r.Notes().Destroyed || known && u.rows.Fate(idOf(r)) == store.Gone {
			return i, nil
		}
		if known && ask {
			stored = append(stored, i)
		}
	}
	for _, places := range record.Groups(stored, func(i int) *model.Table { return records[i].M.Table }) {
		rows := store.ByKey(records[places[0]].M)
		for _, i := range places {
			rows.Keys = append(rows.Keys, records[i].Key())
		}
		found, err := u.rows.Find(rows, nil)
		if err != nil {
			return -1, err
		}
		if at := slices.IndexFunc(found, func(row store.Row) bool { return !row.Found() }); at >= 0 {
			return places[at], nil
		}
	}
	return -1, nil
}

// builtBelow returns all that waits in some records' associations, or in those of their members at any depth.
func builtBelow(records []Rec) (built []Rec) {
	todo, seen := slices.Clone(records), map[field.Ptr]bool{}
	for i := 0; i < len(todo); i++ {
		r := todo[i]
		if seen[r.P] || r.Notes().Destroyed {
			continue
		}
		seen[r.P] = true
		for _, a := range r.M.Assocs {
			if a.KeyIsOwners() {
				continue
			}
			staged, _ := a.Staged(r.P)
			built = append(built, record.All(a.Target, staged)...)
			todo = append(todo, record.All(a.Target, slices.Concat(staged, a.Members(r.P)))...)
		}
	}
	return built
}
