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
	Kids     []*Joined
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
	out.Joined = list.add(r.Scope.Joins, out.Loads)
	out.Total = list.width

	o.total = o.total || r.Clauses.Sliced()
	keys, repeats := r.order(o), r.Repeats()
	out.Unique = !repeats && layout.AllJoined(r.Scope.Joins, func(t *layout.Table) bool { return slices.Equal(t.Hop.To, t.Model.Key) })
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
		load := findLoad(loads, j.Assoc)
		if load.Joined = true; load.Scope != nil {
			list.Failf("%q is loaded by a join, which cannot take the scope given to PreloadWith; load it one way", load.Path)
		}
		m := j.Assoc.Target
		list.Fail(m.NeedKey("eager loading"))
		joined := &Joined{Assoc: j.Assoc, Shape: Shape{Start: list.width}}
		list.columns, _ = list.recordOutputs(list.columns, j.Group.Scope, &joined.Shape, slices.Concat(m.Key, neededBy(load.Kids)))
		list.width += len(joined.Columns())
		for _, c := range m.Key {
			joined.Identity = append(joined.Identity, joined.Position(c))
		}
		if j.Assoc.IsMany() {
			list.identify(joined, j.Group)
			if keys := list.SortKeys(nil, j.Group); len(keys) > 0 || j.Group.Scope.Clauses.Sliced() {
				list.order = append(list.order, layout.BreakTies(keys, j.Group.Last)...)
			}
		}
		joined.Kids = list.add(j.Joins, load.Kids)
		all = append(all, joined)
	}
	return all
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
		case t != g.Last:
			parts = t.Refs(t.Model.Key)
		}
		for _, r := range parts {
			joined.Identity = append(joined.Identity, list.width)
			list.columns = append(list.columns, output{Ref: r})
			list.width++
		}
	}
}

func findLoad(loads []*Load, a *model.Assoc) *Load {
	for _, load := range loads {
		if load.Assoc == a {
			return load
		}
		if load.Assoc.Offset == a.Offset {
			return findLoad(load.Kids, a)
		}
	}
	return &Load{}
}
