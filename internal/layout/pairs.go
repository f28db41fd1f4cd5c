package layout

import "github.com/relate/relate/internal/model"

// This file lays out what is inside a table of [model.Pairs].

// Seeding is which owners a table of pairs is computed for.
type Seeding uint8

// The seedings.
const (
	// FromKeys is the owners that the SELECT was given.
	FromKeys Seeding = iota
	// FromOuterRow is one row of the statement around the SELECT.
	FromOuterRow
	// FromLateralRow is one row of a table before it in FROM.
	FromLateralRow
	// InCondition is likewise, but the pairs are no table: the next is joined by IN.
	InCondition
	// FromCandidates is every owner that the statement may reach, and a condition picks each one's.
	FromCandidates
)

// IsPairs reports whether t is computed. t may be nil.
func (t *Table) IsPairs() bool { return t != nil && t.Hop != nil && t.Hop.Pairs != nil }

// Seeding returns the way to compute a table of pairs for the fewest owners.
func (l *Layout) Seeding(t *Table) Seeding {
	switch s, traits := t.Select, l.Engine.Traits(); {
	case t.Starts() && (s.Key != nil || s.Keys != nil):
		return FromKeys
	case t.Starts() || !traits.OuterInFrom:
		return FromCandidates
	case s != nil && s.First == t && !s.Beside:
		return FromOuterRow
	case traits.Lateral:
		return FromLateralRow
	case t.Hop.Pairs.Step != nil:
		return InCondition
	}
	return FromCandidates
}

// Seed returns the owners of a table of pairs, as a SELECT with no tables yet.
// An owner's row is passed on by a table of its own, which leaves its name free.
func (l *Layout) Seed(t *Table) *Select {
	switch s, seeding := t.Select, l.Seeding(t); {
	case t.Starts():
		return &Select{Key: s.Key, Keys: s.Keys, Among: s.Among, Candidates: s.Candidates}
	case seeding == FromCandidates:
		return &Select{Candidates: t.Prev}
	case t.Prev.Keys != nil:
		return &Select{Owner: t.Prev}
	}
	start := l.Derived("relate_start")
	start.Carries = t.Hop.From
	return &Select{Owner: start, Beside: true}
}

// Part lays out an association inside a table of pairs, for the owners in s.
// It returns the association's own group, which comes after the gate if there is one.
func (l *Layout) Part(t *Table, a *model.Assoc, s *Select) *Group {
	all, prev, whole := &Group{}, s.Owner, l.fold(a, t.lifted, t.unscoped)
	if gate := t.Hop.Pairs.Gate; gate != nil {
		prev, whole.distinct = l.HopTable(gate, prev), t.distinct
		prev.Alias = l.aliases.Next("relate_owner", "relate_owner")
		all.extend(prev, prev)
	}
	g := l.group(whole, prev)
	all.extend(g.First, g.Last)
	all.Scope = g.Scope
	s.adopt(all)
	l.nameGroup(g)
	l.joinScopes(all, nil)
	l.openSubqueries()
	return g
}

// Keep reserves a table's name where names are [Layout.Apart].
func (l *Layout) Keep(t *Table) { l.aliases.Claim(t.Alias) }
