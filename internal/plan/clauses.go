package plan

import (
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/tree"
)

// This file has the clauses that follow WHERE.

// groupBy fills in GROUP BY, with some references before the scope's own, and HAVING.
func (p *planner) groupBy(out *tree.Select, ns *layout.Namespace, groups []layout.Ref, outputs []output) {
	for i := range ns.Clauses.Group {
		if term := &ns.Clauses.Group[i]; term.SQL != nil {
			groups = append(groups, layout.Ref{Term: term, Scope: ns})
		} else {
			groups = append(groups, p.Resolve(ns, term.Name))
		}
	}
	for _, r := range groups {
		if r.Term != nil && r.Term.Name == "" {
			out.GroupBy = append(out.GroupBy, p.fragment(ns, r.Term.SQL)) // it may be a list
		} else {
			out.GroupBy = append(out.GroupBy, p.byName(r, outputs))
		}
	}
	out.Having = p.conds(nil, ns, ns.Clauses.Having)
}

func (p *planner) orderBy(keys []layout.SortKey, outputs []output) []tree.Order {
	order := make([]tree.Order, 0, len(keys))
	for _, k := range keys {
		if k.Written {
			order = append(order, tree.Order{By: p.fragment(k.Scope, k.Term.SQL)})
			continue
		}
		o := tree.Order{Desc: k.Desc}
		if p.traits.NullsOrder {
			o.NullsFirst, o.NullsLast = k.Nulls == clause.NullsFirst, k.Nulls == clause.NullsLast
		} else if k.Nulls != clause.NullsDefault {
			order = append(order, tree.Order{By: &tree.IsNull{Value: p.node(k.Ref), Not: k.Nulls == clause.NullsFirst}})
		}
		o.By = p.byName(k.Ref, outputs)
		order = append(order, o)
	}
	return order
}

// byName gives a computed term that is among outputs by its name, since under
// DISTINCT an engine may not see that the two are the same.
func (p *planner) byName(r layout.Ref, outputs []output) tree.Node {
	if r.Term != nil {
		if i := slices.IndexFunc(outputs, func(o output) bool { return o.Term == r.Term && o.as != "" }); i >= 0 {
			return &tree.Column{Name: outputs[i].as}
		}
	}
	return p.node(r)
}

func limit(out *tree.Select, set *clause.Set) {
	if out.Offset = set.Offset; set.Limited {
		out.Limit = &set.Limit
	}
}

func lock(strength uint8, t *layout.Table) *tree.Lock {
	if strength == clause.NoLock {
		return nil
	}
	return &tree.Lock{Table: t.Alias, Shared: strength == clause.LockShare}
}
