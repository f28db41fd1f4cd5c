package store

import (
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/value"
)

// A locking read can give rows that no longer match: its subqueries may go by a transaction's
// snapshot, or have run before it waited for a row. This file picks rows as they are now.

// Current locks and reads the records that q, a query of m, has now.
func (s *Store) Current(q clause.Query, m *model.Model) ([]field.Ptr, error) {
	byKeys := func(keys []value.Tuple) ([]field.Ptr, error) {
		rows, err := s.FindRecords(Unscoped(m), ByKey(m, keys...), s.Lock)
		return slices.DeleteFunc(rows, func(p field.Ptr) bool { return p == nil }), err
	}
	return current(s, q, m, s.Lock, byKeys, func(p field.Ptr) value.Tuple { return model.Values(p, m.Key) })
}

// currentKeys is Current for their keys alone.
func (s *Store) currentKeys(q clause.Query, m *model.Model) ([]value.Tuple, error) {
	lock := func(q clause.Query) ([]value.Tuple, error) { return s.Keys(q, m) }
	return current(s, q, m, lock, func(keys []value.Tuple) ([]value.Tuple, error) { return keys, nil }, func(key value.Tuple) value.Tuple { return key })
}

func current[T any](s *Store, q clause.Query, m *model.Model, lock func(clause.Query) ([]T, error), byKeys func([]value.Tuple) ([]T, error), keyOf func(T) value.Tuple) ([]T, error) {
	switch keys, read, err := s.keysPastSnapshot(q, m); {
	case err != nil:
		return nil, err
	case read:
		return byKeys(keys)
	}
	items, err := lock(q)
	if err != nil || len(items) == 0 {
		return nil, err
	}
	confirmer, err := load.NewConfirmer(s.Ctx, s.Conn, q)
	if confirmer == nil {
		return items, err
	}
	if confirmer.Unlocked {
		rows := ByKey(m)
		for _, item := range items {
			rows.Keys = append(rows.Keys, keyOf(item))
		}
		if _, err := s.Quiet().Count(rows); err != nil {
			return nil, err
		}
	}
	return load.Keep(s.Ctx, confirmer, items, keyOf)
}

// keysPastSnapshot is Keys for a query with subqueries that could miss what has been
// committed since the transaction began. For any other it reads nothing, and reports false.
func (s *Store) keysPastSnapshot(q clause.Query, m *model.Model) (keys []value.Tuple, read bool, err error) {
	if !s.hasSnapshot() {
		return nil, false, nil
	}
	if q, _, err = s.locked(q); err != nil {
		return nil, false, err
	}
	statement, err := plan.Pluck(s.Env(), q, model.Names(m.Key))
	if err != nil || !plan.LockSubqueries(statement.Tree) {
		return nil, false, err
	}
	var rows []Row
	err = load.Rows(s.Ctx, s.Conn, statement, len(m.Key), gather(m.Key, &rows))
	return Tuples(rows, m.Key), true, err
}

// Quiet returns a store for reads that hooks must not see, since golden files would record them.
func (s *Store) Quiet() *Store {
	return &Store{Ctx: s.Ctx, Conn: s.Conn.WithoutHooks(), Writing: s.Writing}
}
