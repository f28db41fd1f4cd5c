package persist

import (
	"context"
	"reflect"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/write"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
)

// UpdateAll sets columns in the rows of a relation's records, whatever joins and
// limits it has, and returns how many rows the engine reports. A value may be
// query.Raw, which sees the row as it was, and can name a to-one path that is
// joined. No hook runs and no timestamp is set, but counters stay true, and an
// optimistic lock's version goes up.
//
// MySQL reports only the rows that came out different, unless the DSN has clientFoundRows.
func UpdateAll[T any](ctx context.Context, db query.Handle, r relation.Relation[T], values map[string]any) (int64, error) {
	return updateAll(ctx, db, queryOf(r), values)
}

func updateAll(ctx context.Context, db query.Handle, q clause.Query, values map[string]any) (int64, error) {
	if len(values) == 0 {
		return 0, errs.Queryf("UpdateAll needs at least one column to set")
	}
	return changeAll(ctx, db, q, func(u *write.Unit, q clause.Query) (int64, error) { return u.ChangeAll(q, values) })
}

// DeleteAll deletes the rows of a relation's records, whatever joins and limits
// it has, and returns how many there were. No hook runs and no dependent is
// removed, but counters stay true.
func DeleteAll[T any](ctx context.Context, db query.Handle, r relation.Relation[T]) (int64, error) {
	return changeAll(ctx, db, queryOf(r), (*write.Unit).DeleteAll)
}

// DestroyAll is [Destroy] for each of a relation's records, in one transaction,
// and returns how many there were.
func DestroyAll[T any](ctx context.Context, db query.Handle, r relation.Relation[T]) (int64, error) {
	return changeAll(ctx, db, queryOf(r), (*write.Unit).DestroyAll)
}

func queryOf[T any](r relation.Relation[T]) clause.Query {
	q := clause.Unwrap(r)
	q.Model = reflect.TypeFor[T]()
	return q
}

func changeAll(ctx context.Context, db query.Handle, q clause.Query, change func(*write.Unit, clause.Query) (int64, error)) (n int64, err error) {
	err = write.Atomic(ctx, db, func(u *write.Unit) (err error) {
		n, err = change(u, q)
		return err
	})
	if err != nil {
		return 0, publish(err)
	}
	return n, nil
}

// Upsert writes each record into the row that has its values in the named columns,
// which have a unique index, or else into a new row. Without names it goes by the
// primary key. Each struct ends with its row's key.
//
//	err := persist.Upsert(ctx, db, contacts, "email")
//
// A stored row keeps its key, created_at, its counters, and any column tagged
// default that the record leaves zero. No validation or hook runs and no
// association is saved, but counters and touches are kept. A collision on another
// unique index is [ErrUnique], and two records for one row are an error.
func Upsert[T any](ctx context.Context, db query.Handle, records []*T, columns ...string) error {
	return listOf(records).upsert(ctx, db, columns)
}

func (l list) upsert(ctx context.Context, db query.Handle, columns []string) error {
	if err := l.check(); err != nil {
		return err
	}
	return publish(write.Upsert(ctx, db, l.model, l.records, columns))
}

// FindOrCreate returns the relation's first record, or else saves a new one and
// reports that it did. That gets the relation's equalities, and then what fill,
// which may be nil, sets.
//
//	tag, created, err := persist.FindOrCreate(ctx, db, tags.Where(sq.Eq{"name": "go"}), nil)
//
// Given a unique index, racing callers all get the one row. In a transaction that
// cannot see that row, the error is query.ErrConflict.
func FindOrCreate[T any](ctx context.Context, db query.Handle, r relation.Relation[T], fill func(*T)) (record *T, created bool, err error) {
	p, created, err := write.FindOrCreate(ctx, db, queryOf(r), func(p field.Ptr) {
		if fill != nil {
			fill(field.As[T](p))
		}
	})
	return field.As[T](p), created, publish(err)
}

// Recount sets a counter cache, in every row, to the true count. The
// association is T's belongs-to that keeps the counter, or its has-many whose
// size that is. Use it after adding a counter, or after writing with other tools.
func Recount[T any](ctx context.Context, db query.Handle, association string) error {
	return recount(ctx, db, reflect.TypeFor[T](), association)
}

func recount(ctx context.Context, db query.Handle, t reflect.Type, association string) error {
	m, err := model.For(t)
	if err != nil {
		return err
	}
	a, err := m.Assoc(association)
	if err != nil {
		return err
	}
	return write.Atomic(ctx, db, func(u *write.Unit) error { return u.Recount(a) })
}
