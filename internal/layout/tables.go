package layout

import (
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// A Table is one use of a table in a statement.
type Table struct {
	Alias string
	// Spelling is the alias as the user's own join writes it, if that is where it is from.
	Spelling string
	Real     *model.Table     // nil unless it is a table of the database
	Model    *model.Model     // nil for a join table or a hand-written join
	From     *clause.Fragment // a subquery that stands in for Real

	Hop        *model.Hop   // what leads here; nil for a relation's own table
	Prev, Next *Table       // neighbours in a group; Prev of the first is its owner, if a table
	Scopes     []*Namespace // those whose conditions are about this table
	PerOwner   *PerOwner    // set if a subquery chooses the rows, owner by owner
	Keys       *tree.Keys   // set if this is a list of owners' keys
	Select     *Select      // set if the table is in the FROM clause of one, and not joined to it
	Numbered   bool         // whether its rows get numbers, for want of a key
	// Carries, if it is set, is the columns of another table that this one has under names of its own.
	Carries []*model.Column

	// What the parts of a table of pairs take from the segment that it is in.
	unscoped, distinct bool
	lifted             *clause.Chain
}

// A Namespace is a scope at work: its clauses, and the tables that they can name.
type Namespace struct {
	Clauses *clause.Set
	Table   *Table // that a bare column is of
	First   *Table // of the group, which ends at Table
	Joins   []*Join
	Written []*Table   // joined by hand
	Outer   *Namespace // of the statement around a filter or count
	// Lean leaves out the joins that only eager loading needs.
	Lean bool
}

// A Join is one joined association.
type Join struct {
	Assoc  *model.Assoc
	Left   bool
	Asked  bool // by Joins or LeftJoins
	Eager  bool
	Merged bool   // whether only another model's relation brought it in
	Named  bool   // by a condition or an order
	Group  *Group // nil after an error
	Joins  []*Join
}

// A Group is the tables of one [model.Segment], in a row.
type Group struct {
	First, Last *Table
	Scope       *Namespace
	Inner       []*Group
}

// A Select is the tables of one SELECT: a group, and the owners that its first
// table is restricted to.
type Select struct {
	*Group
	// At most one of these is set; with none, every owner's rows are read.
	Owner *Table      // a row of the statement around this one
	Key   value.Tuple // one owner's key
	Keys  *OwnerKeys  // many owners' keys

	// Beside says that Owner is in the same FROM clause.
	Beside bool

	// Among, if it is set, is a few owners' keys, of which Key is the first.
	Among []value.Tuple

	// Candidates, if it is set, has all the owners that matter, so others' rows may be left out.
	Candidates *Table
}

// OwnerKeys is the keys of a load's owners.
//
// Integer keys are matched to their owners in Go. Any other key is matched by
// the database, which alone knows the column's collation: the list becomes a
// table, and each row comes back with the position of its key in the list.
type OwnerKeys struct {
	tree.Keys
	table *Table
}

// KeyTable returns keys as a table, which it names at the first call.
func (l *Layout) KeyTable(keys *OwnerKeys) *Table {
	if keys.table == nil {
		keys.table = l.Derived("relate_keys")
		keys.table.Keys, keys.Alias = &keys.Keys, keys.table.Alias
	}
	return keys.table
}

// adopt makes a group the FROM clause of s.
func (s *Select) adopt(g *Group) {
	s.Group = g
	for t := g.First; t != nil; t = t.Next {
		t.Select = s
	}
}

// JoinsKeys reports whether the owners' keys are a table in this very FROM.
func (s *Select) JoinsKeys() bool {
	if p := s.First.PerOwner; p != nil {
		return s.Keys != nil && p.Correlated()
	}
	return s.Keys != nil && s.Keys.Ints == nil && !s.First.IsPairs()
}

// Starts reports whether t is the first table of a SELECT, and has no row of another before it.
func (t *Table) Starts() bool { return t.Select != nil && t.Select.First == t && t.Select.Owner == nil }

// HasJoins reports whether a table's scopes bring in tables of their own.
func (t *Table) HasJoins() bool {
	return slices.ContainsFunc(t.Scopes, func(ns *Namespace) bool { return len(ns.Joins) > 0 || len(ns.Clauses.JoinSQL) > 0 })
}

// AllJoined reports whether every table that some joins bring in passes a test.
func AllJoined(joins []*Join, test func(*Table) bool) bool {
	for _, j := range joins {
		if j.Group == nil {
			continue
		}
		for t := j.Group.First; t != nil; t = t.Next {
			if !test(t) {
				return false
			}
		}
		if !AllJoined(j.Joins, test) {
			return false
		}
	}
	return true
}

// Skips reports whether one of the namespace's joins is left out of the statement.
func (ns *Namespace) Skips(j *Join) bool { return j.Group == nil || ns.Lean && !j.Asked && !j.Named }

// Repeats reports whether a record may come more than once.
func (s *Select) Repeats() bool {
	return s.First != s.Last || s.Last.Numbered || len(s.Scope.Clauses.JoinSQL) > 0 || s.Scope.multiplies(s.Scope.Joins)
}

func (ns *Namespace) multiplies(joins []*Join) bool {
	return slices.ContainsFunc(joins, func(j *Join) bool {
		return !ns.Skips(j) && (j.Assoc.IsMany() || ns.multiplies(j.Joins) ||
			segment{hops: j.Assoc.Hops, Segment: j.Assoc.Segment, clauses: j.Group.Scope.Clauses}.hasTwins())
	})
}
