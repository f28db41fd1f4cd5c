package plan

import (
	"slices"

	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/tree"
)

// Joined is an association that is read from the joined columns of a result.
type Joined struct {
	Shape
	Assoc *model.Assoc
	// Identity holds the positions that tell one of an owner's members from
	// another. The target's key comes first, and is NULL in an unmatched row.
	Identity []int
	// KeyWidth is how many of those are the key. Without one, the first is only to tell an unmatched row.
	KeyWidth int
	// Apart says that it needs records of its own, even on the way back to an owner.
	Apart bool
	Kids  []*Joined
	loads []*Load
}

// An eagerList gathers the select list and the order of an eager load.
type eagerList struct {
	*planner
	columns []output
	width   int
	order   []layout.SortKey
}

func (r relation) eagerRows(outputs []output, out *Records, o rowOptions) *tree.Select {
	list := eagerList{planner: r.planner, columns: outputs, width: out.Total}
	out.Key = list.keyOf(r.Last, &out.Shape)
	out.Joined = list.add(r.Scope.Joins, out.Loads)
	out.Total = list.width
	keepApart(out.Loads)
	noteApart(out.Joined)

	o.total = o.total || r.Clauses.Sliced()
	keys, repeats := r.order(o), r.Repeats()
	out.Unique = r.JoinsByKey()
	// With a collection in the join, a limit would count its rows, and an order
	// by its columns would override the association's own.
	if repeats && (r.Clauses.Sliced() || len(list.order) > 0 && !layout.AllOn(keys, r.Last)) {
		return r.joinedRows(list.columns, keys, list.order, o)
	}
	if len(list.order) > 0 {
		keys = append(layout.BreakTies(keys, r.Last), list.order...)
	}
	s := r.fromWhere(&tree.Select{Columns: r.outputs(list.columns)}, &r.Select)
	s.OrderBy, s.Lock = r.orderBy(keys, nil), r.lock(o)
	limit(s, &r.Clauses)
	return s
}

func (list *eagerList) add(joins []*layout.Join, loads []*Load) (all []*Joined) {
	for _, j := range joins {
		if !j.Eager || list.Err() != nil {
			continue
		}
		var below []*Load
		joined := &Joined{Assoc: j.Assoc, Shape: Shape{Start: list.width}, loads: findLoads(loads, j.Assoc)}
		for _, load := range joined.loads {
			if load.Joined, load.filtered, below = true, j.Named, append(below, load.Kids...); load.Scope != nil {
				list.Failf("%q is loaded by a join, which cannot take the scope given to PreloadWith; load it one way", load.Path)
			}
		}
		m := j.Assoc.Target
		list.Fail(j.Assoc.NeedOneShape())
		list.columns, _ = list.recordOutputs(list.columns, j.Group.Scope, &joined.Shape, slices.Concat(m.Key, neededBy(below)))
		list.width += len(joined.Columns())
		t := j.Group.Last
		joined.Identity = list.keyOf(t, &joined.Shape)
		if joined.KeyWidth = len(joined.Identity); joined.KeyWidth == 0 {
			joined.Identity = []int{list.extra(layout.Ref{Table: t, Column: t.Hop.To[0]})}
		}
		if j.Assoc.IsMany() {
			list.identify(joined, j.Group)
			if keys := list.SortKeys(nil, j.Group); len(keys) > 0 || j.Group.Scope.Clauses.Sliced() {
				list.order = append(list.order, layout.BreakTies(keys, j.Group.Last)...)
			}
		}
		joined.Kids = list.add(j.Joins, below)
		all = append(all, joined)
	}
	return all
}

// extra selects one more value, and returns its position.
func (list *eagerList) extra(r layout.Ref) int {
	list.columns = append(list.columns, output{Ref: r})
	list.width++
	return list.width - 1
}

// keyOf returns the positions of a table's key, whose record has been selected.
func (list *eagerList) keyOf(t *layout.Table, shape *Shape) (positions []int) {
	if t.Numbered {
		return []int{list.extra(t.Refs(t.Key())[0])}
	}
	for _, c := range t.Model.Key {
		positions = append(positions, shape.Position(c))
	}
	return positions
}

func noteApart(all []*Joined) {
	for _, j := range all {
		j.Apart = slices.ContainsFunc(j.loads, func(l *Load) bool { return l.Apart })
		noteApart(j.Kids)
	}
}

// identify selects what tells a true repeat of a member from a row that a
// sibling collection multiplied: the keys on the way to it, or its rank.
func (list *eagerList) identify(joined *Joined, g *layout.Group) {
	for t := g.First; t != nil; t = t.Next {
		var parts []layout.Ref
		switch sub := t.PerOwner; {
		case sub != nil && sub.Table != nil:
			sub.Ranked = true
			parts = []layout.Ref{sub.Rank()}
		case t != g.Last && !t.IsPairs():
			parts = t.Refs(t.Model.Key)
		}
		for _, r := range parts {
			joined.Identity = append(joined.Identity, list.extra(r))
		}
	}
}

// findLoads returns the loads that a join of a fills: one for each of its branches.
func findLoads(loads []*Load, a *model.Assoc) (found []*Load) {
	for _, load := range loads {
		switch {
		case load.Assoc.Name != a.Name:
		case load.Assoc.IsPolymorphic():
			found = append(found, findLoads(load.Kids, a)...)
		case load.Assoc.Target == a.Target:
			found = append(found, load)
		}
	}
	return found
}
