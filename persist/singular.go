package persist

import (
	"context"

	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/write"
	"github.com/relate/relate/query"
	"github.com/relate/relate/schema"
)

// Target changes one owner's belongs-to or has-one. V is a pointer to the
// model or, for a polymorphic belongs-to, any: a pointer to a struct that is not
// one of its types is schema.ErrUnknownType.
type Target[V any] struct{ association association }

// Singular returns the [Target] of an owner's field.
//
//	err := persist.Singular(post, &post.Author).Assign(ctx, db, author)
func Singular[O, V any](owner *O, f schema.SingularGetter[V]) Target[V] {
	return Target[V]{associationOf(owner, f)}
}

// resolve returns the association for a record's type, and the record.
func (t Target[V]) resolve(record V, needed bool) (a association, r write.Rec) {
	if a = t.association; a.check() != nil {
		return a, r
	}
	a.change.Assoc, r, a.err = write.Target(a.change.Assoc, record)
	if a.err == nil && r.P == nil && needed {
		a.err = errs.Queryf("the record for %s is nil; to remove one, use Assign", a.change.Assoc)
	}
	return a, r
}

// Assign makes a record, or nil, the target.
//
// For a belongs-to it sets the owner's foreign key, and type, and saves nothing.
// For a has-one of a stored owner it releases the old record as Dependent says
// and saves the new one, or does neither. A new owner holds it until it is saved.
func (t Target[V]) Assign(ctx context.Context, db query.Handle, record V) error {
	a, r := t.resolve(record, false)
	return a.assign(ctx, db, r)
}

func (a association) assign(ctx context.Context, db query.Handle, r write.Rec) error {
	if c := a.change; a.check() == nil && c.Assoc.Kind == model.BelongsTo {
		handle := conn.Describe(db) // it runs nothing, but a rollback of its transaction takes the key back
		return publish(write.InMemory(ctx, &handle, func(u *write.Unit) error { return u.Stage(c.Assoc, c.Owner, []write.Rec{r}) }))
	}
	return a.run(ctx, db, func(c write.Change) error { return c.Assign(r) })
}

// Build makes a record the target in memory, with the scope's equalities as
// defaults. Saving the owner saves it, and only then releases a has-one's old record.
func (t Target[V]) Build(ctx context.Context, record V) error {
	a, r := t.resolve(record, true)
	return a.inMemory(ctx, func(u *write.Unit) error { return u.Build(a.change.Assoc, a.change.Owner, []write.Rec{r}) })
}

// Create saves a new record, with Build's defaults, and assigns it. A has-one's
// owner must be stored. A belongs-to's owner gets the key, and is not saved.
func (t Target[V]) Create(ctx context.Context, db query.Handle, record V) error {
	a, r := t.resolve(record, true)
	return a.run(ctx, db, func(c write.Change) error { return c.CreateOne(r) })
}
