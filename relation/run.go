package relation

import (
	"context"
	"iter"

	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/query"
)

// All returns the records, with what the relation loads. After an error it
// returns none.
func (r Relation[T]) All(ctx context.Context, db query.Handle) ([]*T, error) {
	c, err := conn.Open(ctx, db)
	if err != nil {
		return nil, err
	}
	records, err := load.All(ctx, &c, r.query())
	if err != nil {
		return nil, err
	}
	return field.Typed[T](records), nil
}

// First returns the first record by the relation's order and then by primary
// key, or [ErrNotFound].
func (r Relation[T]) First(ctx context.Context, db query.Handle) (*T, error) {
	return r.end(ctx, db, plan.First)
}

// Last returns the last record by the relation's order and then by primary
// key, or [ErrNotFound]. Where the order cannot be reversed, as with a limit
// or OrderSQL, it reads all the rows to find it.
func (r Relation[T]) Last(ctx context.Context, db query.Handle) (*T, error) {
	return r.end(ctx, db, plan.Last)
}

func (r Relation[T]) end(ctx context.Context, db query.Handle, end plan.End) (*T, error) {
	c, err := conn.Open(ctx, db)
	if err != nil {
		return nil, err
	}
	return record[T](load.End(ctx, &c, r.query(), end))
}

func record[T any](p field.Ptr, err error) (*T, error) {
	if err != nil {
		return nil, err
	}
	return field.As[T](p), nil
}

// Find returns the record with the given primary key, one value for each of
// its columns, or [ErrNotFound]. It finds only a record that All would return:
// a limit or offset is applied first.
func (r Relation[T]) Find(ctx context.Context, db query.Handle, key ...any) (*T, error) {
	c, err := conn.Open(ctx, db)
	if err != nil {
		return nil, err
	}
	return record[T](load.Find(ctx, &c, r.query(), key))
}

// Count returns the number of records that All would return.
func (r Relation[T]) Count(ctx context.Context, db query.Handle) (int64, error) {
	c, err := conn.Open(ctx, db)
	if err != nil {
		return 0, err
	}
	return load.Count(ctx, &c, r.query())
}

// Exists reports whether All would return any record or, given a primary key,
// that record.
func (r Relation[T]) Exists(ctx context.Context, db query.Handle, key ...any) (bool, error) {
	c, err := conn.Open(ctx, db)
	q := r.query()
	if err == nil && len(key) > 0 {
		q, _, err = load.WithKey(q, key)
	}
	if err != nil {
		return false, err
	}
	return load.Exists(ctx, &c, q)
}

// Batches yields the records in order of primary key, each once, at most size
// at a time and with the relation's loads. An error is the last thing it
// yields. No result stays open between batches, so the loop can use db and can
// be left at any time.
//
// The loop may change, destroy and create rows. A limit counts the records that
// there were at the start, and one that no longer matches by its turn is left out.
// A NULL in a key is an error.
func (r Relation[T]) Batches(ctx context.Context, db query.Handle, size int) iter.Seq2[[]*T, error] {
	return func(yield func([]*T, error) bool) {
		c, err := conn.Open(ctx, db)
		if err == nil {
			err = load.Batches(ctx, &c, r.query(), size, func(records []field.Ptr) bool {
				return yield(field.Typed[T](records), nil)
			})
		}
		if err != nil {
			yield(nil, err)
		}
	}
}
