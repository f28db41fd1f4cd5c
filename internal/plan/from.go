package plan

import (
	"slices"

	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/tree"
)

// maxJoins is the most tables in one SELECT: MySQL's limit, and under SQLite's.
const maxJoins = 61

// source returns a table as an item of FROM.
func (p *planner) source(t *layout.Table) tree.Node {
	if t.IsPairs() {
		return &tree.Derived{Query: p.pairs(t), Alias: t.Alias, Lateral: p.Seeding(t) == layout.FromLateralRow}
	}
	if t.Numbered {
		return p.numberedRows(t, p.plainSource(t))
	}
	return p.plainSource(t)
}

func (p *planner) plainSource(t *layout.Table) tree.Node {
	if t.From != nil {
		return &tree.Derived{Query: p.fragment(nil, t.From), Alias: t.Alias}
	}
	return &tree.Table{Name: tableName(t.Real), Alias: t.Alias}
}

func (p *planner) fromWhere(out *tree.Select, s *layout.Select) *tree.Select {
	p.from(out, s)
	out.Where = p.where(s)
	return out
}

// from fills in a statement's FROM clause and its joins.
func (p *planner) from(out *tree.Select, s *layout.Select) {
	if startsAtTarget(s) {
		out.From = p.source(s.Last)
		for t := s.Last; t != s.First; t = t.Prev {
			out.Joins = append(out.Joins, tree.Join{Source: p.source(t.Prev), On: p.hop(t.Hop, t.Prev, t)})
		}
	} else {
		p.fromOwners(out, s)
	}
	joins, tables := joinList{planner: p, list: out.Joins}, 0
	for t := s.First; t != nil; t = t.Next {
		joins.addScopes(t)
		tables++
	}
	if out.Joins, tables = joins.list, tables+joins.tables; tables > maxJoins {
		p.Failf("the statement joins %d tables, and engines take no more than %d; preload some paths instead", tables, maxJoins)
	}
}

// startsAtTarget reports whether FROM can start at the target. A per-owner subquery,
// computed pairs and a list of keys as a table must come after the owners that they are about.
func startsAtTarget(s *layout.Select) bool {
	for t := s.First; t != nil; t = t.Next {
		if t.PerOwner != nil || t.IsPairs() {
			return false
		}
	}
	return !s.JoinsKeys()
}

func (p *planner) fromOwners(out *tree.Select, s *layout.Select) {
	joins, t := joinList{planner: p}, s.First
	switch {
	case s.JoinsKeys():
		out.From = p.KeyTable(s.Keys).Keys
		joins.addTable(t, tree.OrderedJoin, false) // or the list might be read again for every row
	case t.PerOwner != nil && t.PerOwner.Table != nil:
		out.From = p.perOwnerSource(t.PerOwner)
		joins.list = append(joins.list, tree.Join{Source: p.source(t), On: onChosenKey(t)})
	default:
		out.From = p.source(t)
	}
	for t = t.Next; t != nil; t = t.Next {
		joins.addTable(t, tree.InnerJoin, false)
	}
	out.Joins = joins.list
}

// A joinList gathers the joins of one FROM clause.
type joinList struct {
	*planner
	list   []tree.Join
	tables int
}

// addScopes adds what a table's scopes join.
func (js *joinList) addScopes(t *layout.Table) {
	for _, ns := range t.Scopes {
		js.addPaths(ns, ns.Joins)
		for _, join := range ns.Clauses.JoinSQL {
			js.list = append(js.list, tree.Join{Kind: tree.WrittenJoin, Source: js.fragment(ns, join)})
		}
		js.tables += len(ns.Written)
	}
}

func (js *joinList) addPaths(ns *layout.Namespace, joins []*layout.Join) {
	for _, j := range joins {
		if ns.Skips(j) {
			continue
		}
		kind := tree.InnerJoin
		if j.Left {
			kind = tree.LeftJoin
		}
		for t := j.Group.First; t != nil; t = t.Next {
			js.addTable(t, kind, true)
		}
		js.addPaths(ns, j.Joins)
	}
}

// addTable joins t to what comes before it. If scoped, the joins and conditions
// of its scopes go along; those of a statement's own tables go to FROM and WHERE.
func (js *joinList) addTable(t *layout.Table, kind tree.JoinKind, scoped bool) {
	if js.inCondition(t) {
		return
	}
	chosen := t.PerOwner != nil && t.PerOwner.Table != nil
	if chosen {
		js.list = append(js.list, tree.Join{Kind: kind, Source: js.perOwnerSource(t.PerOwner), On: js.ofOwner(t)})
		js.tables++
	} else if (t.PerOwner != nil && t.PerOwner.Form == engine.KeyIn || js.inCondition(t.Prev)) && kind == tree.InnerJoin {
		kind = tree.OrderedJoin // owners first, or the subquery would run for every child
	}
	if kind == tree.LeftJoin && t.Prev.IsPairs() && t.Prev.Hop.Pairs.Step != nil && !js.inCondition(t.Prev) && mayReject(t) {
		js.addBesidePairs(t)
		return
	}
	join := tree.Join{Kind: kind, Source: js.source(t)}
	if scoped && t.HasJoins() {
		inner := joinList{planner: js.planner}
		inner.addScopes(t)
		join.Source, js.tables = &tree.Nested{From: join.Source, Joins: inner.list}, js.tables+inner.tables
	}
	if chosen {
		join.On = onChosenKey(t)
	} else {
		join.On = js.ofOwner(t)
	}
	if scoped {
		join.On = js.filters(join.On, t, true)
	}
	js.list = append(js.list, join)
	js.tables++
}

// mayReject reports whether a tree's target may have no row for a record that its steps found.
func mayReject(t *layout.Table) bool {
	return t.From != nil || t.HasJoins() || t.Model.Parent != nil ||
		slices.ContainsFunc(t.Scopes, func(ns *layout.Namespace) bool { return len(ns.Clauses.Where) > 0 })
}

// addBesidePairs puts a tree's target inside the left join of its pairs, which is the
// last one. A left join of its own would give a row of NULLs for each pair that it rejects.
func (js *joinList) addBesidePairs(t *layout.Table) {
	inner := joinList{planner: js.planner, list: []tree.Join{{Source: js.source(t), On: js.ofOwner(t)}}}
	inner.addScopes(t)
	pairs := &js.list[len(js.list)-1]
	pairs.Source, pairs.On = &tree.Nested{From: pairs.Source, Joins: inner.list}, js.filters(pairs.On, t, true)
	js.tables += inner.tables + 1
}

// filters appends the conditions on a table's own rows. apart keeps each
// scope's in parentheses of their own.
func (p *planner) filters(list []tree.Node, t *layout.Table, apart bool) []tree.Node {
	if m := t.Model; m != nil && m.Parent != nil && (t.PerOwner == nil || t.PerOwner.Target != m) {
		list = append(list, p.isOneOf(t, m.Family))
	}
	for _, ns := range t.Scopes {
		if where := ns.Clauses.Where; apart && len(where) > 0 {
			list = append(list, &tree.And{Terms: p.conds(nil, ns, where)})
		} else {
			list = p.conds(list, ns, where)
		}
	}
	return p.inContext(list, t)
}

func (p *planner) where(s *layout.Select) (list []tree.Node) {
	if !s.JoinsKeys() {
		list = p.ofOwner(s.First)
	}
	for t := s.First; t != nil; t = t.Next {
		list = p.filters(list, t, false)
	}
	return list
}
