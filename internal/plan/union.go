package plan

import (
	"slices"
	"strings"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/tree"
)

// union returns that a namespace's row is one of some relations' records. Comparing
// keys leaves the table its name, and asks no equality of columns such as JSON.
func (p *planner) union(ns *layout.Namespace, branches []clause.Query) tree.Node {
	m, all := ns.Table.Model, &tree.UnionAll{}
	p.Fail(m.NeedKey("a union"))
	for i := range branches {
		p.checkBranch(branches[i])
		keys := p.keysOfRelation(ns, branches[i])
		if keys == nil {
			return never
		}
		if len(branches) > 1 && (keys.Limit != nil || keys.Offset > 0 || len(keys.OrderBy) > 0) {
			keys = p.over(selectOne(&tree.Star{}), keys)
		}
		all.Parts = append(all.Parts, keys)
	}
	set := all.Parts[0]
	if len(all.Parts) > 1 { // MariaDB would run a bare UNION again for each row
		set = selectOne(&tree.Star{})
		set.From = &tree.Derived{Query: all, Alias: p.Derived("relate_union").Alias}
	}
	return &tree.In{Left: p.row(ns.Table.Refs(m.Key)), Set: set}
}

// checkBranch fails a branch that has more to give than which of the table's rows it has.
func (p *planner) checkBranch(q clause.Query) {
	var set clause.Set
	m, _, err := layout.Fold(q, &set)
	if err != nil {
		return // planning it reports that
	}
	for _, term := range set.Select {
		if c := m.Column(term.Name); c != nil && !c.Virtual && term.SQL != nil {
			p.Failf("a union is of records, and one branch computes %q; give SelectSQL to the union", c.Name)
		}
	}
	if !groupsByKey(m, &set) || set.Distinct && slices.ContainsFunc(set.Select, clause.Term.IsColumn) && !namesKey(m, set.Select) {
		p.Failf("a union is of records, and one branch has groups or distinct values in their place")
	}
}

// groupsByKey reports whether a set's rows are still records after any grouping.
func groupsByKey(m *model.Model, set *clause.Set) bool {
	return !set.Grouped() || namesKey(m, set.Group)
}

// namesKey reports whether some terms have every column of a primary key.
func namesKey(m *model.Model, terms []clause.Term) bool {
	return !slices.ContainsFunc(m.Key, func(c *model.Column) bool {
		return !slices.ContainsFunc(terms, func(term clause.Term) bool {
			return term.IsColumn() && (term.Name == "*" || m.Column(strings.TrimPrefix(term.Name, m.Table.Name+".")) == c)
		})
	})
}

// matchesRelation returns that the row of a filter is one of a relation's records.
func (p *planner) matchesRelation(ns *layout.Namespace, q clause.Query) tree.Node {
	if ns.Outer == nil {
		p.Failf(`a relation is not a condition, but for the scope of WhereHas; use it as a value, as in sq.Eq{"id": relation}, or Merge it`)
	}
	keys := p.keysOfRelation(ns, q)
	if keys == nil {
		return never
	}
	return &tree.In{Left: p.row(ns.Table.Refs(ns.Table.Model.Key)), Set: keys}
}

// keysOfRelation selects the keys of a relation over a namespace's table. It returns nil after an error.
func (p *planner) keysOfRelation(ns *layout.Namespace, q clause.Query) *tree.Select {
	own := ns.Table.Model
	for inner := &q; inner != nil && p.Err() == nil; {
		var set clause.Set
		m, _, err := layout.Fold(*inner, &set)
		switch inner = nil; {
		case err != nil:
			p.Fail(err)
		case m.Root != own.Root:
			p.Failf("a relation of %s cannot choose among records of %s", m.Name, own.Name)
		case set.From != nil && set.From.Relation == nil:
			p.Failf("a relation that reads from hand-written SQL may have rows that %s lacks; use that SQL in a condition", own.Table.Name)
		case set.From != nil:
			inner = set.From.Relation
		}
	}
	return p.subquery(&clause.Fragment{Relation: &q, Keys: true}, len(own.Key))
}
