package plan

import (
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/tree"
)

// askedLock returns the lock that a scope asks for, and fails if it would hold no row.
func (p *planner) askedLock(l clause.RowLock, t *layout.Table) *tree.Lock {
	if l != clause.NoLock && t.From != nil && p.traits.LocksOnlyTables {
		p.Failf(`this engine locks no rows through FromSQL; lock the table, and choose its rows with Where(sq.Eq{"id": subquery})`)
	}
	return lock(l, t)
}

// choosesByLock reports whether the relation's lock skips rows or fails on them.
// Every statement about it must then take that lock, also one that only counts.
func (r relation) choosesByLock() bool { return r.Clauses.Lock.IfBusy() != 0 }

// checkLock returns s, and fails if such a lock would give wrong rows in it.
func (r relation) checkLock(s *tree.Select) *tree.Select {
	if !r.choosesByLock() || r.Err() != nil {
		return s
	}
	var locking *tree.Select
	tree.Any(s, func(n tree.Node) bool {
		if inner, ok := n.(*tree.Select); ok && inner.Lock != nil {
			locking = inner
		}
		return locking != nil
	})
	outer := func(j tree.Join) bool { return j.Kind == tree.LeftJoin || j.Kind == tree.WrittenJoin }
	switch {
	case locking == nil:
		r.Failf("SkipLocked and NoWait need rows to lock, and these are groups or distinct values; use WhereHas in place of a join")
	case !locking.Lock.Skips:
	case r.Clauses.Sliced() && locking.Limit == nil && locking.Offset == 0:
		r.Failf("SkipLocked cannot fill a limit over a joined collection; use WhereHas to filter by it, and Preload to load it")
	case r.traits.LocksRowsRead && (r.Eager || slices.ContainsFunc(locking.Joins, outer)):
		r.Failf("this engine's SkipLocked takes a locked row of a joined table for a missing one; use WhereHas, WhereMissing or Preload")
	}
	return s
}
