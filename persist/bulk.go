package persist

import (
	"context"
	"reflect"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/write"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
)

// UpdateAll sets columns in the rows of a relation's records, whatever joins and
// limits it has, and returns how many rows the engine reports. A value may be
// query.Raw. No hook runs and no timestamp is set, but counters stay true.
//
// MySQL reports only the rows that came out different, unless the DSN has clientFoundRows.
func UpdateAll[T any](ctx context.Context, db query.Handle, r relation.Relation[T], values map[string]any) (int64, error) {
	if len(values) == 0 {
		return 0, errs.Queryf("UpdateAll needs at least one column to set")
	}
	return changeAll(ctx, db, r, values)
}

// DeleteAll deletes the rows of a relation's records, whatever joins and limits
// it has, and returns how many there were. No hook runs and no dependent is
// removed, but counters stay true.
func DeleteAll[T any](ctx context.Context, db query.Handle, r relation.Relation[T]) (int64, error) {
	return changeAll(ctx, db, r, nil)
}

func changeAll[T any](ctx context.Context, db query.Handle, r relation.Relation[T], values map[string]any) (n int64, err error) {
	q := clause.Unwrap(r)
	q.Model = reflect.TypeFor[T]()
	err = write.Atomic(ctx, db, func(u *write.Unit) (err error) {
		n, err = u.ChangeAll(q, values)
		return err
	})
	if err != nil {
		return 0, err
	}
	return n, nil
}

// Recount sets a counter cache, in every row, to the true count. The
// association is T's belongs-to that keeps the counter, or its has-many whose
// size that is. Use it after adding a counter, or after writing with other tools.
func Recount[T any](ctx context.Context, db query.Handle, association string) error {
	m, err := model.For(reflect.TypeFor[T]())
	if err != nil {
		return err
	}
	a, err := m.Assoc(association)
	if err != nil {
		return err
	}
	return write.Atomic(ctx, db, func(u *write.Unit) error { return u.Recount(a) })
}
