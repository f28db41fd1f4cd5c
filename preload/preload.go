// Package preload loads associations for records that are already in hand,
// whether relate, sqlx or your own code made them.
//
// Each association takes one statement however many owners there are, through
// and many-to-many ones too. A polymorphic belongs-to takes one for each type
// that is present. Outside a transaction, each statement sees the database as
// it is at that moment.
package preload

import (
	"context"
	"reflect"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/query"
	"github.com/relate/relate/scope"
)

// Load loads the associations along each path, such as "posts.comments". Below
// a polymorphic association, a path applies to the types that have it. What is
// loaded already is kept, and the path goes on from there.
//
// After an error, each association is either wholly loaded or as it was.
func Load[T any](ctx context.Context, db query.Handle, records []*T, paths ...string) error {
	return run(ctx, db, records, scope.Preload(paths...))
}

// LoadWith is like [Load] for one path, and adds scopes to that of its last
// association, which is read again even if it is loaded. A scope can preload
// further.
func LoadWith[T any](ctx context.Context, db query.Handle, records []*T, path string, scopes ...scope.Scope) error {
	return run(ctx, db, records, scope.PreloadWith(path, scopes...))
}

func run[T any](ctx context.Context, db query.Handle, records []*T, paths scope.Scope) error {
	c, err := conn.Open(ctx, db)
	if err != nil {
		return err
	}
	m, err := model.For(reflect.TypeFor[T]())
	if err != nil {
		return err
	}
	var set clause.Set
	if err := set.Apply(clause.Unwrap(paths).Chain); err != nil {
		return err
	}
	loads, err := plan.Loads(m, set.Loads)
	if err != nil {
		return err
	}
	owners, err := field.Untyped(records)
	if err != nil {
		return err
	}
	return load.Into(ctx, &c, loads, owners)
}
