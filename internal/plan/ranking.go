package plan

import (
	"slices"

	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/tree"
)

// A ranking is a SELECT that puts rows in order, and perhaps numbers them.
type ranking struct {
	outputs  []output // each has a name
	owners   int      // how many of the first outputs tell the owner
	order    []layout.SortKey
	distinct bool // whether equal rows count once, at their first place
	ranked   bool // whether to add the rank column
	cut      bool // whether to apply the order, limit and offset
	compared bool // whether a SELECT around this one compares its rows
	final    bool // whether nothing outside orders the rows again
}

func (p *planner) ranking(s *layout.Select, r ranking) *tree.Select {
	set, refs := s.Scope.Clauses, refsOf(r.outputs)
	key := s.Last.Refs(s.Last.Key())
	hasKey := len(key) > 0 && !slices.ContainsFunc(key, func(part layout.Ref) bool { return !slices.Contains(refs, part) })
	if r.distinct && (!layout.AllOn(r.order, s.Last) || !hasKey) {
		return p.firstPlaces(s, r)
	}
	out := &tree.Select{Columns: p.selectList(r.outputs, r.compared || r.distinct && !r.ranked)}
	if r.ranked {
		out.Columns = append(out.Columns, rank(p.partition(refs[:r.owners]), p.orderBy(r.order, nil)))
	}
	p.fromWhere(out, s)
	var groups []layout.Ref
	switch {
	case len(set.Group) > 0:
		groups = refs[:r.owners:r.owners]
	case r.distinct:
		groups = refs
		for _, k := range r.order {
			if !slices.Contains(groups, k.Ref) {
				groups = append(groups, k.Ref)
			}
		}
	}
	if p.groupBy(out, s.Scope, groups, r.outputs); r.distinct && !r.ranked && len(set.Group) == 0 {
		for i, ref := range groups {
			if ref.Column != nil {
				out.GroupBy[i] = p.comparable(ref)
			}
		}
	}
	if r.final || r.cut && (set.Sliced() || !r.ranked && !layout.AllOn(r.order, s.Last)) {
		out.OrderBy = p.orderWithin(out, s.Scope, groups, r.order, nil)
	}
	if r.cut {
		limit(out, set)
	}
	return out
}

// firstPlaces is a distinct ranking whose order is not a matter of the
// distinct columns alone: it numbers every row, and keeps each one's lowest.
func (p *planner) firstPlaces(s *layout.Select, r ranking) *tree.Select {
	all := p.Derived("relate_ranked")
	outer := make([]output, len(r.outputs))
	for i, o := range r.outputs {
		outer[i] = output{Ref: all.Column(o.as, o.Column), as: o.as}
	}
	out := &tree.Select{Columns: p.outputs(outer), GroupBy: p.nodes(refsOf(outer))}
	lowest := []tree.Order{{By: &tree.Call{Name: "MIN", Args: []tree.Node{p.node(all.Rank())}}}}
	if r.ranked {
		out.Columns = append(out.Columns, rank(out.GroupBy[:r.owners], lowest))
	}
	out.From = &tree.Derived{Query: p.ranking(s, ranking{outputs: r.outputs, owners: r.owners, order: r.order, ranked: true, compared: true}), Alias: all.Alias}
	if r.cut {
		out.OrderBy = lowest
		limit(out, s.Scope.Clauses)
	}
	return out
}

func rank(owners []tree.Node, order []tree.Order) tree.Output {
	return tree.Output{Value: &tree.RowNumber{PartitionBy: owners, OrderBy: order}, As: layout.RankName}
}
