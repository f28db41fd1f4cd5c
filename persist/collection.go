package persist

import (
	"context"
	"reflect"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/value"
	"github.com/relate/relate/internal/write"
	"github.com/relate/relate/query"
	"github.com/relate/relate/schema"
)

// association is one owner's association, or why it is not one.
type association struct {
	change write.Change
	err    error
}

func associationOf[O any](owner *O, f schema.Field) (a association) {
	if a.change.Assoc, a.err = model.AssocOf(reflect.TypeFor[O](), field.Of(owner), field.AddressOf(f)); a.err == nil {
		a.change.Owner, a.err = given(owner)
	}
	return a
}

func (a association) check() error {
	if a.err == nil && a.change.Assoc == nil {
		return errs.Queryf("the association is a zero value; start with persist.Collection or persist.Singular")
	}
	if a.err != nil {
		return a.err
	}
	return a.change.Check()
}

func (a association) run(ctx context.Context, db query.Handle, work func(write.Change) error) error {
	if err := a.check(); err != nil {
		return err
	}
	return publish(a.change.Run(ctx, db, work))
}

func (a association) inMemory(ctx context.Context, work func(*write.Unit) error) error {
	if err := a.check(); err != nil {
		return err
	}
	return publish(write.InMemory(ctx, nil, work))
}

// Members changes one owner's collection. If the owner is stored, every method
// but Build writes at once, and leaves the owner's own changes unsaved. If it
// is new, it holds the members until it is saved. A loaded field is kept true.
//
// For a through association or a join table, adding and removing are about the
// link, and the record at its far end stays.
type Members[T any] struct{ association association }

// Collection returns the [Members] of an owner's field.
//
//	err := persist.Collection(author, &author.Posts).Add(ctx, db, post)
func Collection[O, T any](owner *O, f *schema.Many[T]) Members[T] {
	return Members[T]{associationOf(owner, f)}
}

func all[T any](records []*T) ([]write.Rec, error) {
	list := make([]write.Rec, len(records))
	for i, record := range records {
		var err error
		if list[i], err = given(record); err != nil {
			return nil, err
		}
	}
	return list, nil
}

func (m Members[T]) with(ctx context.Context, db query.Handle, records []*T, work func(write.Change, []write.Rec) error) error {
	list, err := all(records)
	if err != nil {
		return err
	}
	return m.association.run(ctx, db, func(c write.Change) error { return work(c, list) })
}

// Build makes records members in memory, to be saved with the owner. A new
// record's zero fields take the values that the scope's equalities want.
func (m Members[T]) Build(ctx context.Context, records ...*T) error {
	list, err := all(records)
	if err != nil {
		return err
	}
	c := m.association.change
	return m.association.inMemory(ctx, func(u *write.Unit) error { return u.Build(c.Assoc, c.Owner, list) })
}

// Add makes records members, and saves them. A has-many takes a record from
// any other owner; a link is made each time that a record is added.
func (m Members[T]) Add(ctx context.Context, db query.Handle, records ...*T) error {
	return m.with(ctx, db, records, write.Change.Add)
}

// Create is Add for new records, with Build's defaults. The owner must be stored.
func (m Members[T]) Create(ctx context.Context, db query.Handle, records ...*T) error {
	return m.with(ctx, db, records, write.Change.Create)
}

// Delete removes members as Dependent says: it destroys them, deletes them, or
// by default clears their foreign key. Records that are not members stay as they are.
func (m Members[T]) Delete(ctx context.Context, db query.Handle, records ...*T) error {
	return m.with(ctx, db, records, func(c write.Change, list []write.Rec) error { return c.Remove(list, false) })
}

// Destroy is like Delete, but destroys the members whatever Dependent says.
func (m Members[T]) Destroy(ctx context.Context, db query.Handle, records ...*T) error {
	return m.with(ctx, db, records, func(c write.Change, list []write.Rec) error { return c.Remove(list, true) })
}

// Replace makes records the only members: it is Delete for the others, then
// Add for those that are not members yet. See also [SetIDs].
func (m Members[T]) Replace(ctx context.Context, db query.Handle, records ...*T) error {
	return m.with(ctx, db, records, write.Change.Replace)
}

// Clear removes every member with no hooks, callbacks, dependents or touches.
// It deletes the rows if Dependent is Destroy or Delete, and otherwise clears
// their foreign key.
func (m Members[T]) Clear(ctx context.Context, db query.Handle) error {
	return m.association.run(ctx, db, write.Change.Clear)
}

// DestroyAll is Destroy for every member.
func (m Members[T]) DestroyAll(ctx context.Context, db query.Handle) error {
	return m.association.run(ctx, db, write.Change.DestroyAll)
}

// SetIDs is [Members.Replace] with the records that have the given primary keys.
// An unknown one is relation.ErrNotFound. For a composite key, K is a struct
// with a field for each column.
func SetIDs[K, T any](ctx context.Context, db query.Handle, members Members[T], ids []K) error {
	return members.association.run(ctx, db, func(c write.Change) error {
		m := c.Assoc.Target
		if err := m.NeedKey("SetIDs"); err != nil {
			return err
		}
		parts, err := model.KeyFields(reflect.TypeFor[K](), m.Key)
		if err != nil {
			return err
		}
		keys := make([]value.Tuple, len(ids))
		for i := range ids {
			given := model.Values(field.Of(&ids[i]), parts)
			if keys[i] = model.Convert(given, parts, m.Key); keys[i] == nil {
				return errs.New(errs.NotFound, "id %d of the list can be the key of no %s", i, m.Name)
			}
		}
		return c.SetIDs(keys)
	})
}
