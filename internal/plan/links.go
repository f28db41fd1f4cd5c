package plan

import (
	"slices"
	"strings"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// A Link says that rows are the links of an association: of its join table, or
// of a join model that has no key.
type Link struct {
	Assoc *model.Assoc
	Owner field.Ptr // for scopes that depend on it
	// Going says that the owner is being destroyed. Its targets have not been read,
	// and its links to those that the scope hides go too.
	Going bool
}

// links is rowsOf for links. The rows' keys name targets that are members, so
// what is left to test is every condition that may be about the link's own row.
func (p *planner) links(rows Rows) (*layout.Namespace, func() []tree.Node) {
	a := rows.Link.Assoc
	s := p.Link(a, rows.Link.Owner)
	link, ns := s.First, s.Scope
	return &layout.Namespace{Clauses: &clause.Set{}, Table: link, First: link}, func() []tree.Node {
		where := []tree.Node{p.amongKeys(link.Refs(rows.Columns), rows.Keys)}
		var mixed []tree.Node
		if link.HasJoins() {
			mixed = p.filters(mixed, link, false)
		} else {
			where = p.filters(where, link, false)
		}
		for i := range ns.Clauses.Where {
			switch c := &ns.Clauses.Where[i]; p.sideOf(rows.Link, c) {
			case ofLink:
				if !inKeys(rows, c) {
					where = append(where, p.cond(ns, c))
				}
			case ofLink | ofTarget:
				mixed = append(mixed, p.cond(ns, c))
			default:
			}
		}
		joinsLink := func(f *clause.Fragment) bool { return p.sideOfSQL(rows.Link, f)&ofLink != 0 }
		if len(mixed) == 0 && !link.HasJoins() && !slices.ContainsFunc(ns.Clauses.JoinSQL, joinsLink) {
			return where
		}
		joins, target := joinList{planner: p}, selectOne(one)
		joins.addScopes(link)
		joins.addScopes(s.Last)
		target.From, target.Joins, target.Where = p.source(s.Last), joins.list, append(p.hop(s.Last.Hop, link, s.Last), mixed...)
		return append(where, &tree.Exists{Query: target})
	}
}

// inKeys reports whether a condition is an equality that the rows' keys state already.
func inKeys(rows Rows, c *clause.Cond) bool {
	name := c.Name[strings.LastIndexByte(c.Name, '.')+1:]
	single := c.More == nil && c.Value.Kind != value.Null || c.More != nil && len(c.List) == 1 && c.List[0].Kind != value.Null
	return c.Op == clause.Eq && single && slices.Contains(model.Names(rows.Columns), name)
}

// A side is the tables that a condition is about.
type side uint8

const (
	ofLink side = 1 << iota
	ofTarget
)

func (p *planner) sideOf(link *Link, c *clause.Cond) (s side) {
	switch c.Op {
	case clause.And, clause.Or, clause.Not:
		for i := range c.Kids {
			s |= p.sideOf(link, &c.Kids[i])
		}
		return s
	case clause.SQL:
		return p.sideOfSQL(link, c.Fragment)
	case clause.None, clause.Has, clause.Foreign, clause.In:
		return ofTarget
	default:
		if s = sideOfName(link.Assoc, c.Name); c.More != nil && c.Fragment != nil && c.Fragment.Relation == nil {
			s |= p.sideOfSQL(link, c.Fragment)
		}
		return s
	}
}

func sideOfName(a *model.Assoc, name string) side {
	if dot := strings.LastIndexByte(name, '.'); dot >= 0 && a.Target.Column(name) == nil && a.IsVia(name[:dot]) {
		return ofLink
	}
	return ofTarget
}

// sideOfSQL takes hand-written SQL to be about both tables. But a link that is
// left behind by its owner would dangle, so there SQL that names the target or
// one of its columns, and not the link's table, is taken to be about the target.
func (p *planner) sideOfSQL(link *Link, f *clause.Fragment) side {
	a, syntax := link.Assoc, &p.traits.Syntax
	mentions := func(name string) bool { return syntax.Mentions(f.SQL, name) }
	references := syntax.References(f.SQL)
	if !link.Going || mentions(a.Hops[0].Table.Name) || slices.ContainsFunc(references, func(name string) bool { return sideOfName(a, name) == ofLink }) {
		return ofLink | ofTarget
	}
	if len(references) > 0 || mentions(a.Target.Table.Name) || slices.ContainsFunc(a.Target.SelectedNames, mentions) {
		return ofTarget
	}
	return ofLink | ofTarget
}
