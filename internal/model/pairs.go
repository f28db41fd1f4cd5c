package model

import (
	"slices"
	"strconv"
	"strings"

	"github.com/relate/relate/internal/clause"
)

// Pairs is a table that the statement computes: an owner's key beside the key of
// each of its records. To the rest of the planner it is one more join table.
type Pairs struct {
	// Parts give the pairs or, with a Step, the first of them.
	Parts []Branch
	// Gate leads from an owner to its own row again, whose type picks the part.
	// It is nil if there is a Step.
	Gate *Hop

	// Step, if it is set, is followed from each record that is found, until it
	// finds no more or has gone MaxDepth deep. A MaxDepth of 0 is no limit.
	Step     *Assoc
	MaxDepth int

	Keys   []*Column // that hold a record's key
	Ranked bool      // whether it has a column for each record's place among its owner's
	Twins  bool      // whether it may have a pair twice
}

// The names of the columns of [Pairs].
const (
	PlaceName       = "relate_place"
	PairOwnerPrefix = "relate_owner_"
	pairKeyPrefix   = "relate_key_"
)

// pairedHops returns the hops from some columns of the owner, by way of pairs that
// hold them as matched does, to a's target.
func (a *Assoc) pairedHops(pairs *Pairs, from, matched []*Column) []Hop {
	renamed := func(prefix string, like []*Column) []*Column {
		columns := make([]*Column, len(like))
		for i, c := range like {
			columns[i] = NewColumn(prefix+strconv.Itoa(i), c.Codec)
			columns[i].Field = c.Field
		}
		return columns
	}
	table := newTable(a.Name + "_pairs")
	pairs.Keys = renamed(pairKeyPrefix, a.Target.Key)
	return []Hop{
		{Table: table, Pairs: pairs, From: from, To: renamed(PairOwnerPrefix, matched), Name: table.Name, Alias: a.aliasName() + "_pairs"},
		{Table: a.Target.Table, Model: a.Target, From: pairs.Keys, To: a.Target.Key},
	}
}

// Entry returns the hop that takes a's owners to a table of the database.
func (a *Assoc) Entry() *Hop {
	hop := &a.Hops[0]
	if hop.Pairs != nil && hop.Pairs.Step != nil {
		return hop.Pairs.Parts[0].Assoc.Entry()
	}
	return hop
}

// HasPairs reports whether any table on a's way is computed.
func (a *Assoc) HasPairs() bool {
	return slices.ContainsFunc(a.Hops, func(h Hop) bool { return h.Pairs != nil })
}

// isOneTable reports whether the segment's own scope brings in no other table.
func (s *Segment) isOneTable() bool {
	return s.set != nil && len(s.set.Joins) == 0 && len(s.set.JoinSQL) == 0
}

// targetOrder returns a's own order if that needs nothing but the target's row, or else nil.
func (a *Assoc) targetOrder() []clause.Term {
	s := a.Segment
	if !s.isOneTable() || len(s.set.Select) > 0 || s.set.Grouped() || s.set.From != nil {
		return nil
	}
	onTheWay := func(t clause.Term) bool { return t.SQL != nil || strings.Contains(t.Name, ".") }
	if len(a.Hops) > 1 && slices.ContainsFunc(s.set.Order, onTheWay) {
		return nil
	}
	return s.set.Order
}
