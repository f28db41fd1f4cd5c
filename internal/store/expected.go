package store

import (
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/tree"
)

// A write may be given a record that a locking read has found, and that its transaction's snapshot
// lacks. So a search that misses a row which should be there is made again with a lock, unseen by hooks.

// hasSnapshot reports whether a plain read may miss what was committed before this write began.
func (s *Store) hasSnapshot() bool { return s.Late && s.Traits().StaleReads }

// sharing returns a store whose plain reads take a shared lock.
func (s *Store) sharing() *Store {
	again := s.Quiet()
	again.shares = true
	return again
}

// share gives a statement that lock.
func (s *Store) share(statement plan.Values) {
	if s.shares && statement.Tree != nil && statement.Tree.Lock == nil {
		statement.Tree.Lock = &tree.Lock{Shared: true}
		plan.LockSubqueries(statement.Tree)
	}
}

// HasExpected is Exists for a record that should be there.
func (s *Store) HasExpected(q clause.Query, m *model.Model) (bool, error) {
	found, err := s.Exists(q, m)
	if found || err != nil || !s.hasSnapshot() {
		return found, err
	}
	return s.sharing().Exists(q, m)
}

// FindExpected is FindRecords, with no lock, for records that should be there.
func (s *Store) FindExpected(q clause.Query, rows plan.Rows) ([]field.Ptr, error) {
	found, err := s.FindRecords(q, rows, s.Read)
	if err != nil || !s.hasSnapshot() || !slices.Contains(found, nil) {
		return found, err
	}
	q.Chain = q.Chain.Number(clause.Lock, clause.LockShare)
	again := s.Quiet()
	return again.FindRecords(q, rows, again.Read)
}
