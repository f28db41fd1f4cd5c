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
	groups = p.groups(ns, groups)
	for _, r := range groups {
		if r.Term != nil && r.Term.Name == "" {
			out.GroupBy = append(out.GroupBy, p.fragment(ns, r.Term.SQL)) // it may be a list
		} else {
			out.GroupBy = append(out.GroupBy, p.byName(r, outputs))
		}
	}
	if len(ns.Clauses.Having) > 0 {
		around := p.having
		p.having = &grouping{groups, outputs}
		out.Having, p.having = p.conds(nil, ns, ns.Clauses.Having), around
	}
}

// groups appends what a scope groups by.
func (p *planner) groups(ns *layout.Namespace, groups []layout.Ref) []layout.Ref {
	for i := range ns.Clauses.Group {
		if term := &ns.Clauses.Group[i]; term.SQL != nil {
			groups = append(groups, layout.Ref{Term: term, Scope: ns})
		} else {
			groups = append(groups, p.Resolve(ns, term.Name))
		}
	}
	return groups
}

// A grouping is what a SELECT groups by, and selects.
type grouping struct {
	groups  []layout.Ref
	outputs []output
}

// hides reports whether r is a computed group that the engine would not know again
// if it were repeated. Where parameters are numbered, each copy has its own.
func (g *grouping) hides(p *planner, r layout.Ref) bool {
	return r.Term != nil && r.Term.SQL != nil && slices.Contains(g.groups, r) &&
		(p.traits.LooseGroups || p.traits.Syntax.NumberedParams && len(r.Term.SQL.Args) > 0)
}

// node returns a group that is hidden: by its name if the engine takes that, or
// else as the least of its rows' values, which are all the same.
func (g *grouping) node(p *planner, r layout.Ref) tree.Node {
	if name := nameOf(r, g.outputs); name != nil && p.traits.LooseGroups {
		return name
	}
	return &tree.Call{Name: "MIN", Args: []tree.Node{p.enclosed(r.Scope, r.Term.SQL)}}
}

// orderWithin is orderBy for a SELECT that may be distinct or grouped. There an
// engine without NULLS FIRST may refuse to test a computed term for NULL.
func (p *planner) orderWithin(s *tree.Select, ns *layout.Namespace, groups []layout.Ref, keys []layout.SortKey, outputs []output) []tree.Order {
	if !p.traits.LooseGroups || !s.Distinct && len(s.GroupBy) == 0 {
		return p.orderBy(keys, outputs)
	}
	g := grouping{p.groups(ns, groups), outputs}
	var order []tree.Order
	for _, k := range keys {
		var tested tree.Node
		switch name := nameOf(k.Ref, outputs); {
		case k.Written || k.Nulls == clause.NullsDefault:
		case g.hides(p, k.Ref):
			tested = g.node(p, k.Ref)
		case name != nil && len(s.GroupBy) == 0: // MariaDB takes no aggregate's name inside an expression
			tested = name
		}
		if tested != nil {
			order = append(order, tree.Order{By: &tree.IsNull{Value: tested, Not: k.Nulls == clause.NullsFirst}})
			k.Nulls = clause.NullsDefault
		}
		order = append(order, p.orderBy([]layout.SortKey{k}, outputs)...)
	}
	return order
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
	if name := nameOf(r, outputs); name != nil {
		return name
	}
	return p.node(r)
}

// nameOf returns the name of a computed term among outputs, or nil.
func nameOf(r layout.Ref, outputs []output) *tree.Column {
	if i := slices.IndexFunc(outputs, func(o output) bool { return o.Term == r.Term && o.as != "" }); i >= 0 && r.Term != nil {
		return &tree.Column{Name: outputs[i].as}
	}
	return nil
}

func limit(out *tree.Select, set *clause.Set) {
	if out.Offset = set.Offset; set.Limited {
		out.Limit = &set.Limit
	}
}

func lock(l clause.RowLock, t *layout.Table) *tree.Lock {
	if l == clause.NoLock {
		return nil
	}
	return &tree.Lock{Table: t.Alias, Shared: l.Strength() == clause.LockShare, Skips: l.IfBusy() == clause.SkipLocked, NoWait: l.IfBusy() == clause.NoWait}
}
