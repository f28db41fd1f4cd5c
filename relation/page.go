package relation

import (
	"context"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/query"
)

// ErrCursor matches the error for a cursor that is malformed, or is of another
// model or order. So does query.ErrMalformed.
var ErrCursor = errs.Cursor

// A Page is some of a relation's records, in order.
type Page[T any] struct {
	Records []*T
	// Next is the cursor of the following page, or "" after the last. It is
	// URL-safe, and has at most 4,096 characters.
	Next string
}

// Paginate returns at most size of the relation's records, starting after a
// cursor: "" for the first page, and then each page's Next.
//
//	page, err := relation.Paginate(ctx, db, posts.Order("score DESC", "author.name"), 20, cursor)
//
// The pages add up to what All gives with the primary key breaking ties. A page
// starts from the values that the one before ended at, so rows that come or go
// meanwhile shift nothing, and an index on the order serves any depth. The order
// is of columns and SelectCount names; hand-written SQL is an error.
//
// A cursor is neither secret nor signed. Whoever holds one can read its values,
// and make one that starts elsewhere, but gets no record that the conditions hide.
func Paginate[T any](ctx context.Context, db query.Handle, r Relation[T], size int, cursor string) (Page[T], error) {
	records, next, err := paginate(ctx, db, r.query(), size, cursor)
	if err != nil {
		return Page[T]{}, err
	}
	return Page[T]{field.Typed[T](records), next}, nil
}

func paginate(ctx context.Context, db query.Handle, q clause.Query, size int, cursor string) ([]field.Ptr, string, error) {
	c, err := conn.Open(ctx, db)
	if err != nil {
		return nil, "", err
	}
	return load.Page(ctx, &c, q, size, cursor)
}
