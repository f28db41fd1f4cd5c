package plan

import (
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// Children is a statement that reads an association for many owners.
type Children struct {
	Tree *tree.Select
	Shape
	Total int
	Empty bool
	// Owner is the position of the owner's key, if the keys are Ints, or else
	// of the key's index in the list.
	Owner int
	// Shared says that one record may come once for each of its owners.
	Shared bool
	// Fills says that the records of a recursive association make up its inner one too.
	// Place is then the position of their place in that one's order, or 0 if they come in it.
	Fills bool
	Place int
}

// SelectChildren plans the statement for a load. The keys are converted for
// the first hop already.
func SelectChildren(e Env, load *Load, keys value.Keys) (Children, error) {
	p := newPlanner(e)
	out := p.selectChildren(load, ownerKeys(load, keys))
	return out, p.Err()
}

func ownerKeys(load *Load, keys value.Keys) *layout.OwnerKeys {
	return &layout.OwnerKeys{Keys: tree.Keys{Keys: keys, Columns: keyColumns(load.Assoc.Entry())}}
}

func (p *planner) selectChildren(load *Load, keys *layout.OwnerKeys) (out Children) {
	a := load.Assoc
	s := p.Load(a, load.Scope, keys)
	if p.Err() != nil {
		return out
	}
	set := s.Scope.Clauses
	var needed []*model.Column
	if len(set.Select) > 0 {
		needed = slices.Concat(a.Target.Key, a.Hops[len(a.Hops)-1].To, neededBy(load.Kids))
	}
	outputs, _ := p.recordOutputs(nil, s.Scope, &out.Shape, needed)
	out.Total, out.Empty = len(out.Columns()), set.Empty() || set.Limited && set.Limit == 0
	out.Shared = len(a.Hops) > 1 && len(set.Select) == 0

	if out.Owner = -1; keys.Ints != nil && len(a.Hops) == 1 {
		out.Owner = out.Position(a.Entry().To[0])
	}
	if out.Owner < 0 {
		outputs = append(outputs, output{Ref: p.Owners(s)[0]})
		out.Owner = out.Total
		out.Total++
	}
	if out.Fills = !load.Apart && a.FillsInner(set); out.Fills {
		if place := p.innerPlace(a, s); place != nil && set.Lock != clause.NoLock {
			out.Fills = false // numbered rows cannot be locked
		} else if place != nil {
			outputs, out.Place = append(outputs, output{Ref: layout.Ref{Node: place}}), out.Total
			out.Total++
		}
	}
	if out.Tree = (&tree.Select{Columns: p.outputs(outputs)}); choosesWholeRows(s) {
		p.wholeRows(out.Tree, s)
		return out
	}
	p.fromWhere(out.Tree, s)
	if order := p.SortKeys(nil, s.Group); a.IsMany() && (len(order) > 0 || set.Sliced()) {
		out.Tree.OrderBy = p.orderBy(layout.BreakTies(order, s.Last), outputs)
	}
	out.Tree.Lock = p.askedLock(set.Lock, s.Last)
	return out
}

// choosesWholeRows reports whether a load is one lateral subquery that can give
// the records themselves. That takes half the time of joining to their keys.
func choosesWholeRows(s *layout.Select) bool {
	sub, set := s.First.PerOwner, s.Scope.Clauses
	return sub != nil && sub.Form == engine.Lateral && s.First == s.Last && set == sub.Clauses() && !sub.Ranked && !sub.Inner.Repeats() &&
		len(set.Select) == 0 && !set.Grouped() && set.Lock == clause.NoLock
}

func (p *planner) wholeRows(out *tree.Select, s *layout.Select) {
	t, sub, keys := s.First, s.First.PerOwner, p.KeyTable(s.Keys).Keys
	rows := p.ranking(sub.Inner, ranking{outputs: []output{wholeRow(sub.Inner.Last)}, order: layout.BreakTies(sub.Order, sub.Inner.Last), cut: true})
	out.From, out.Joins = keys, []tree.Join{{Source: &tree.Derived{Query: rows, Alias: t.Alias, Lateral: true}}}
	// The rows come owner by owner, so only each owner's few are sorted.
	out.OrderBy = append([]tree.Order{{By: &tree.KeyColumn{Keys: keys, Index: tree.KeyOrder}}},
		p.orderBy(layout.BreakTies(sub.OrderOutside(nil, t), t), nil)...)
}
