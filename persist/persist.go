// Package persist saves and destroys records, changes their associations, and
// applies submitted input to them. A model that is written embeds schema.Record.
//
//	err := persist.Collection(author, &author.Posts).Build(ctx, post) // in memory only
//	err = persist.Save(ctx, db, author)
//	err = persist.Collection(author, &author.Posts).Add(ctx, db, other)
//	err = persist.Destroy(ctx, db, author)
//
// Every call is one transaction, or a savepoint if db is a transaction. After an
// error, or a panic in a hook, both the database and the structs are as they
// were, so the call can be tried again. To extend that over several calls, use
// query.Transaction.
//
// A call changes the structs that it is given and those that they hold, so do
// not share them with another goroutine meanwhile.
package persist

import (
	"context"
	"reflect"
	"time"

	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/store"
	"github.com/relate/relate/internal/write"
	"github.com/relate/relate/query"
)

// A subject is the record of a call, or why it is none.
type subject struct {
	write.Rec
	err error
}

func newSubject(t reflect.Type, p field.Ptr) subject {
	r, err := record.Given(t, p)
	if err == nil {
		err = r.NeedRecord()
	}
	return subject{r, err}
}

func subjectOf[T any](r *T) subject { return newSubject(reflect.TypeFor[T](), field.Of(r)) }

func (s subject) run(ctx context.Context, db query.Handle, run write.Runner, work func(*write.Unit, write.Rec) error) error {
	if s.err != nil {
		return s.err
	}
	return publish(run(ctx, db, func(u *write.Unit) error { return work(u, s.Rec) }))
}

// Save inserts a new record, or updates the columns that have changed since it
// was loaded. What has been built, assigned or applied to its associations is
// saved with it, each record once, after all of them are found valid.
//
// A record is new unless relate loaded or saved it. Zero values are written,
// but for a generated key and fields tagged default. created_at and updated_at
// are kept if the model has them. Updating a row that is gone is
// relation.ErrNotFound.
func Save[T any](ctx context.Context, db query.Handle, record *T) error {
	return subjectOf(record).run(ctx, db, write.Atomic, (*write.Unit).Save)
}

// SaveAll is [Save] for any mix of new and changed records, as one graph in one
// transaction. A statement carries up to 1,000 rows. The path of a problem starts
// with its record's index, as in [2].title.
func SaveAll[T any](ctx context.Context, db query.Handle, records []*T) error {
	return listOf(records).run(ctx, db, (*write.Unit).SaveAll)
}

// Validate returns the [ValidationError] that [Save] would, and writes nothing.
// It runs BeforeValidate hooks, whose changes stay if the record is valid.
func Validate[T any](ctx context.Context, db query.Handle, record *T) error {
	return subjectOf(record).run(ctx, db, write.Plain, (*write.Unit).Validate)
}

// Destroy deletes a record's row, with its hooks, its join table rows, and what
// each association's Dependent says. A row that is gone already is no error, but
// under a ContextScope a struct that was not loaded is relation.ErrNotFound then.
func Destroy[T any](ctx context.Context, db query.Handle, record *T) error {
	return subjectOf(record).run(ctx, db, write.Atomic, (*write.Unit).Destroy)
}

// Delete deletes a record's row, with no hooks, dependents or touches. Counters stay true.
func Delete[T any](ctx context.Context, db query.Handle, record *T) error {
	return subjectOf(record).run(ctx, db, write.Atomic, (*write.Unit).Delete)
}

// Reload reads a record's row again by its key, whatever the default scope. It
// drops unsaved changes, and makes every association not loaded. It also turns
// a struct that relate did not load into one that can be updated.
func Reload[T any](ctx context.Context, db query.Handle, record *T) error {
	return subjectOf(record).run(ctx, db, write.Plain, (*write.Unit).Reload)
}

// WithClock returns a context under which timestamps and touches come from now.
// A call asks once, and stores the time in UTC to the microsecond.
func WithClock(ctx context.Context, now func() time.Time) context.Context {
	if ctx == nil {
		return nil // the call that gets it says so
	}
	return context.WithValue(ctx, store.ClockKey{}, now)
}
