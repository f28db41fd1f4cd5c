package persist

import (
	"context"
	"reflect"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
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

func associationOf[O any](owner *O, f schema.Field) association {
	return newAssociation(reflect.TypeFor[O](), field.Of(owner), f)
}

func newAssociation(t reflect.Type, owner field.Ptr, f schema.Field) (a association) {
	m, err := model.For(t)
	if err != nil {
		return association{err: err}
	}
	if a.change.Assoc, a.err = m.AssocOf(owner, field.AddressOf(f)); a.err == nil {
		a.change.Owner, a.err = record.GivenAs(m, owner)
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

func (a association) with(ctx context.Context, db query.Handle, l list, work func(write.Change, []write.Rec) error) error {
	if l.err != nil {
		return l.err
	}
	return a.run(ctx, db, func(c write.Change) error { return work(c, l.records) })
}

func (a association) build(ctx context.Context, t reflect.Type, given []field.Ptr) error {
	if err := a.check(); err != nil {
		return err
	}
	if m := a.change.Assoc.Target; len(given) == 1 && m != nil && m.Type == t { // the usual call needs no list
		r, err := record.GivenAs(m, given[0])
		if err != nil {
			return err
		}
		return publish(write.BuildOne(ctx, a.change.Assoc, a.change.Owner, r))
	}
	l := newList(t, given)
	if l.err != nil {
		return l.err
	}
	return publish(write.Build(ctx, a.change.Assoc, a.change.Owner, l.records))
}

// Build makes records members in memory, to be saved with the owner. A new
// record's zero fields take the values that the scope's equalities want.
func (m Members[T]) Build(ctx context.Context, records ...*T) error {
	return m.association.build(ctx, reflect.TypeFor[T](), field.Addresses(records))
}

// Add makes records members, and saves them. A has-many takes a record from
// any other owner; a link is made each time that a record is added.
func (m Members[T]) Add(ctx context.Context, db query.Handle, records ...*T) error {
	return m.association.with(ctx, db, listOf(records), write.Change.Add)
}

// Create is Add for new records, with Build's defaults. The owner must be stored.
func (m Members[T]) Create(ctx context.Context, db query.Handle, records ...*T) error {
	return m.association.with(ctx, db, listOf(records), write.Change.Create)
}

// Delete removes members as Dependent says: it destroys them, deletes them, or
// by default clears their foreign key. Records that are not members stay as they are.
func (m Members[T]) Delete(ctx context.Context, db query.Handle, records ...*T) error {
	return m.association.with(ctx, db, listOf(records), write.Change.Delete)
}

// Destroy is like Delete, but destroys the members whatever Dependent says.
func (m Members[T]) Destroy(ctx context.Context, db query.Handle, records ...*T) error {
	return m.association.with(ctx, db, listOf(records), write.Change.Destroy)
}

// Replace makes records the only members: it is Delete for the others, then
// Add for those that are not members yet. As in Rails, a member keeps as many links
// as the times that it is listed. See also [SetIDs].
func (m Members[T]) Replace(ctx context.Context, db query.Handle, records ...*T) error {
	return m.association.with(ctx, db, listOf(records), write.Change.Replace)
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

// SetIDs is [Members.Replace] with the records that have the given primary keys,
// but a member that stays keeps all its links. An unknown key is
// relation.ErrNotFound. For a composite key, K is a struct with a field for each column.
func SetIDs[K, T any](ctx context.Context, db query.Handle, members Members[T], ids []K) error {
	return members.association.setIDs(ctx, db, reflect.ValueOf(ids))
}

func (a association) setIDs(ctx context.Context, db query.Handle, ids reflect.Value) error {
	return a.run(ctx, db, func(c write.Change) error {
		m := c.Assoc.Target
		if err := m.NeedKey("SetIDs"); err != nil {
			return err
		}
		parts, err := model.KeyFields(ids.Type().Elem(), m.Key)
		if err != nil {
			return err
		}
		keys := make([]value.Tuple, ids.Len())
		for i := range keys {
			given := model.Values(ids.Index(i).Addr().UnsafePointer(), parts)
			if keys[i] = model.Convert(given, parts, m.Key); keys[i] == nil {
				return errs.New(errs.NotFound, "id %d of the list can be the key of no %s", i, m.Name)
			}
		}
		return c.SetIDs(keys)
	})
}
