package plan

import (
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/tree"
)

// What a subquery's width can be, besides a number of columns.
const (
	anyWidth  = -1
	notInList = 0 // it does not stand right of IN
)

// subquery plans a relation that is used as a value.
func (p *planner) subquery(f *clause.Fragment, width int) (s *tree.Select) {
	if !p.Enter("a subquery") {
		return nil
	}
	defer p.Leave()
	p.Apart(func() {
		if r, ok := p.relation(*f.Relation, nil); ok {
			s = r.checkLock(r.asValue(width, f))
		}
	})
	return s
}

func (r relation) asValue(width int, f *clause.Fragment) *tree.Select {
	outputs := r.chosen(r.Scope)
	o := rowOptions{ordered: r.Clauses.Sliced()}
	counted := !slices.ContainsFunc(outputs, func(o output) bool { return o.Term == nil || o.Term.Count == nil })
	if f.Keys || width != notInList && additive(r.Model, outputs) {
		r.Fail(r.Model.NeedKey("a subquery without Select"))
		outputs, o.records = outputsOf(r.Last, r.Model.Key), true
	} else if counted || f.Records && additive(r.Model, outputs) && groupsByKey(r.Model, &r.Clauses) {
		outputs, o.records = append(outputsOf(r.Last, r.Model.Selected), outputs...), true
	}
	if width > 0 && len(outputs) != width {
		r.Failf("a subquery of %s has %d columns where %d is needed; choose with Select", r.Model.Name, len(outputs), width)
	}
	written := slices.ContainsFunc(r.Clauses.Order, func(t clause.Term) bool { return t.SQL != nil })
	switch {
	case width == notInList || !o.ordered:
	case o.records && len(r.Clauses.Select) > 0 && written:
		// A hand-written order may use a selected name, which must then be in reach.
		outer, named := &tree.Select{}, numbered(outputs)
		for _, o := range named {
			outer.Columns = append(outer.Columns, tree.Output{Value: &tree.Column{Name: o.as}})
		}
		return r.over(outer, r.rows(append(named, slices.DeleteFunc(r.chosen(r.Scope), func(o output) bool { return o.as == "" })...), o))
	case !r.traits.LimitInsideIn:
		return r.over(selectOne(&tree.Star{}), r.rows(outputs, o))
	}
	return r.rows(outputs, o)
}

// over makes one SELECT the FROM clause of another.
func (p *planner) over(outer, inner *tree.Select) *tree.Select {
	outer.From = &tree.Derived{Query: inner, Alias: p.Derived("relate_rows").Alias}
	return outer
}
