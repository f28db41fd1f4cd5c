package layout

import (
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
)

// A segment is some hops of an association, their clauses, and what they are laid out for.
type segment struct {
	*model.Segment
	hops    []model.Hop // of the whole association
	clauses *clause.Set
	owner   field.Ptr // for scopes that depend on it
	// distinct says that Distinct counts without a limit, as it does in all but joins and filters.
	distinct bool
	// numbered says that repeated rows must be told apart, for eager loading.
	numbered bool
}

// fold returns an association's whole segment, with a caller's scope added.
func (l *Layout) fold(a *model.Assoc, extra *clause.Chain, unscoped bool) segment {
	s := segment{Segment: a.Segment, hops: a.Hops, clauses: l.orNone(a.Segment.Fold(nil, extra, unscoped))}
	s.clauses = l.withPreloads(s)
	return s
}

// inner returns the segment of one part of a through association.
func (l *Layout) inner(s segment, part *model.Segment) segment {
	s = segment{Segment: part, hops: s.hops, clauses: l.orNone(part.Fold(s.owner, nil, false)), owner: s.owner, distinct: s.distinct}
	s.clauses = l.withPreloads(s)
	return s
}

func (l *Layout) orNone(set *clause.Set, err error) *clause.Set {
	if l.Fail(err); err != nil {
		return &clause.Set{}
	}
	return set
}

// group makes the tables for a segment that follows prev. One that is cut per
// owner becomes a single table, and its hops go inside that one's subquery.
func (l *Layout) group(s segment, prev *Table) *Group {
	if !s.needsSubquery() {
		return l.hopByHop(s, prev)
	}
	t := l.HopTable(&s.hops[s.Last], prev)
	t.From, t.PerOwner = s.clauses.From, &PerOwner{segment: s}
	l.pending = append(l.pending, t)
	return &Group{First: t, Last: t, Scope: &Namespace{Clauses: s.clauses, Table: t, First: t}}
}

func (s segment) needsSubquery() bool {
	switch {
	case s.clauses.Sliced(), s.clauses.Grouped():
		return true
	case s.clauses.Distinct && s.distinct:
		return s.repeats()
	}
	return s.numbered && s.hasTwins()
}

// repeats reports whether a segment can reach one target twice from one owner.
func (s segment) repeats() bool {
	paired := s.Last == s.First+1 && s.hops[s.First].Pairs != nil
	return s.Last > s.First && !paired || s.hasTwins()
}

// hasTwins reports whether it can do so by rows that the hops' keys cannot tell apart.
func (s segment) hasTwins() bool {
	keyless := func(h model.Hop) bool {
		if h.Pairs != nil {
			return h.Pairs.Twins
		}
		return h.Model == nil || len(h.Model.Key) == 0
	}
	if len(s.clauses.Joins) > 0 || len(s.clauses.JoinSQL) > 0 || slices.ContainsFunc(s.hops[s.First:s.Last], keyless) {
		return true
	}
	return slices.ContainsFunc(s.Inner, func(part *model.Segment) bool {
		set, err := part.Fold(s.owner, nil, false)
		return err != nil || segment{Segment: part, hops: s.hops, clauses: set, owner: s.owner}.hasTwins()
	})
}

// hopByHop makes a table for each hop of a segment.
func (l *Layout) hopByHop(s segment, prev *Table) *Group {
	g := &Group{}
	for i := s.First; i <= s.Last; i++ {
		var first *Table
		if n := len(g.Inner); n < len(s.Inner) && s.Inner[n].First == i {
			part := l.group(l.inner(s, s.Inner[n]), prev)
			g.Inner, first, prev, i = append(g.Inner, part), part.First, part.Last, s.Inner[n].Last
		} else {
			first = l.HopTable(&s.hops[i], prev)
			first.unscoped, first.lifted, first.distinct = s.clauses.Unscoped, s.clauses.Lifted, s.distinct
			prev = first
		}
		g.extend(first, prev)
	}
	g.scope(s.clauses)
	return g
}

// extend adds tables that are in a row already.
func (g *Group) extend(first, last *Table) {
	if g.First == nil {
		g.First = first
	} else {
		g.Last.Next = first
	}
	g.Last = last
}

// scope puts a set's conditions on the last table.
func (g *Group) scope(set *clause.Set) {
	g.Scope = &Namespace{Clauses: set, Table: g.Last, First: g.First}
	if g.Last.Scopes = append(g.Last.Scopes, g.Scope); set.From != nil {
		g.Last.From = set.From
	}
}

// HopTable returns an unnamed table for a hop that follows prev.
func (l *Layout) HopTable(hop *model.Hop, prev *Table) *Table {
	return l.count(&Table{Real: hop.Table, Model: hop.Model, Hop: hop, Prev: prev})
}

// ModelTable returns an unnamed table for a model, or a join table if m is nil.
func (l *Layout) ModelTable(table *model.Table, m *model.Model) *Table {
	return l.count(&Table{Real: table, Model: m})
}

// nameGroup names a group's tables, target first.
func (l *Layout) nameGroup(g *Group) {
	for t := g.Last; ; t = t.Prev {
		if t.Alias == "" {
			l.Name(t, t.Hop.Alias)
		}
		if t == g.First {
			return
		}
	}
}

// Filter lays out a subquery over the records at a path from a namespace's own
// row. The caller's clauses are about those records, after each association has
// made its own cut. It returns nil after an error.
func (l *Layout) Filter(outer *Namespace, path string, scope *clause.Chain, counting bool) *Select {
	var steps []*model.Assoc
	l.walk(outer.Table.Model, path, "filter or count by", func(a *model.Assoc) { steps = append(steps, a) })
	set := new(clause.Set)
	l.Fail(set.Apply(scope))
	if set.Sliced() || set.Grouped() || set.From != nil || counting && set.Distinct {
		l.Failf("the scope for %q can hold conditions and joins; declare an association for a limit, offset, distinct, group or subquery", path)
	}
	if l.err != nil {
		return nil
	}
	all, owner := &Group{}, outer.Table
	var last *Group
	for i, a := range steps {
		s := l.fold(a, nil, i == len(steps)-1 && scope.IsUnscoped())
		s.distinct = counting
		last = l.group(s, owner)
		l.nameGroup(last)
		all.extend(last.First, last.Last)
		owner = last.Last
	}
	all.scope(set)
	all.Scope.First, all.Scope.Outer = last.First, outer
	s := &Select{Owner: outer.Table}
	s.adopt(all)
	l.joinScopes(all, nil)
	l.openSubqueries()
	return s
}

// Load lays out the statement that reads an association for many owners.
func (l *Layout) Load(a *model.Assoc, scope *clause.Chain, keys *OwnerKeys) *Select {
	whole := l.fold(a, scope, false)
	whole.distinct = true
	s := &Select{Keys: keys}
	s.adopt(l.group(whole, nil))
	l.nameGroup(s.Group)
	l.joinScopes(s.Group, nil)
	l.openSubqueries()
	return s
}
