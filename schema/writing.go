package schema

import (
	"context"
	"slices"
	"strings"

	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/query"
)

// Optional lets a belongs-to be empty. Otherwise a record is invalid unless
// its target exists, which is checked when it is new or its key has changed.
func (a *Association[O, T]) Optional() *Association[O, T] {
	a.decl.Optional = true
	return a
}

func switchOf(on bool) model.Switch {
	if on {
		return model.On
	}
	return model.Off
}

// Autosave says what saving the owner does. Unset, it saves records that are
// new or newly added. On, it also saves changed ones and removes those marked
// for destruction. Off, it saves none.
func (a *Association[O, T]) Autosave(on bool) *Association[O, T] {
	a.decl.Autosave = switchOf(on)
	return a
}

// Validate says whose problems make the owner invalid. Unset, those of the
// records that are saved with it. On, those of every loaded record. Off, none.
func (a *Association[O, T]) Validate(on bool) *Association[O, T] {
	a.decl.Validate = switchOf(on)
	return a
}

// Dependent is what becomes of an association's records when their owner is
// destroyed or they are removed from it. For a through association it is about
// the join records.
type Dependent uint8

// Without one of these, destroying the owner leaves the records alone, and
// removing one clears its foreign key.
const (
	Destroy  Dependent = iota + 1 // destroy each, with its hooks and dependents
	Delete                        // delete the rows, and run no hooks
	Nullify                       // clear their foreign key
	Restrict                      // refuse to destroy an owner that has any
)

// Dependent sets what becomes of the records when their owner is destroyed.
func (a *Association[O, T]) Dependent(d Dependent) *Association[O, T] {
	a.decl.Dependent = model.Dependent(d)
	return a
}

func (a *Association[O, T]) optionalName(option string, column []string) *string {
	if len(column) > 1 {
		a.owner.Fail("%s takes one column at most", option)
	}
	if len(column) == 0 {
		return new("")
	}
	return new(column[0])
}

// CounterCache on a belongs-to keeps, in a column of the target, the number of
// rows that point at it. The default column is <owners>_count. A has-many over
// the same rows finds that counter by itself; naming it there is only a check.
func (a *Association[O, T]) CounterCache(column ...string) *Association[O, T] {
	a.decl.CounterCache = a.optionalName("CounterCache", column)
	return a
}

// Touch on a belongs-to sets the target's updated_at, and the given column,
// when the owner is written. The target's own Touch then follows.
func (a *Association[O, T]) Touch(column ...string) *Association[O, T] {
	a.decl.Touch = a.optionalName("Touch", column)
	return a
}

// A Callback runs when a record joins or leaves a collection. db is the
// running transaction, or nil in Build, which has none. An error undoes the
// whole call. Callbacks of one kind run in the order declared.
type Callback[O, T any] func(ctx context.Context, db query.Handle, owner *O, record *T) error

func (a *Association[O, T]) on(change model.Change, callback Callback[O, T]) *Association[O, T] {
	if callback == nil {
		a.owner.Fail("a callback is nil")
	}
	a.decl.Callbacks[change] = append(a.decl.Callbacks[change], func(ctx context.Context, db model.Handle, owner, record field.Ptr) error {
		return callback(ctx, db, field.As[O](owner), field.As[T](record))
	})
	return a
}

// BeforeAdd adds a callback that runs before a record joins the collection.
func (a *Association[O, T]) BeforeAdd(callback Callback[O, T]) *Association[O, T] {
	return a.on(model.BeforeAdd, callback)
}

// AfterAdd adds a callback that runs after a record has joined the collection.
func (a *Association[O, T]) AfterAdd(callback Callback[O, T]) *Association[O, T] {
	return a.on(model.AfterAdd, callback)
}

// BeforeRemove adds a callback that runs before a record leaves the collection.
func (a *Association[O, T]) BeforeRemove(callback Callback[O, T]) *Association[O, T] {
	return a.on(model.BeforeRemove, callback)
}

// AfterRemove adds a callback that runs after a record has left the collection.
func (a *Association[O, T]) AfterRemove(callback Callback[O, T]) *Association[O, T] {
	return a.on(model.AfterRemove, callback)
}

// InsertLink replaces the statement that adds a row to the join table.
func (a *Association[O, T]) InsertLink(insert Callback[O, T]) *Association[O, T] {
	return a.on(model.InsertLink, insert)
}

// DeleteLink replaces the statement that removes a record's rows from the join table.
func (a *Association[O, T]) DeleteLink(remove Callback[O, T]) *Association[O, T] {
	return a.on(model.DeleteLink, remove)
}

// Nested is how an association from O takes nested attributes.
type Nested[O any] struct {
	// AllowDestroy lets _destroy mark a record for destruction. Without it,
	// _destroy is ignored.
	AllowDestroy bool
	// RejectIf skips a submitted record, unless that is being destroyed. It gets
	// the input as submitted: strings, bools, json.Numbers, nils, lists and
	// maps. See [AllBlank].
	RejectIf func(attributes map[string]any) bool
	// Limit is the most records that one submission may hold; 0 is no limit.
	Limit int
	// LimitFor is a limit that depends on the owner; here 0 allows none.
	LimitFor func(owner *O) int
	// UpdateOnly has a singular association update its record when no id is
	// given, where it would otherwise replace it.
	UpdateOnly bool
}

// AcceptsNested lets persist.Apply take <association>_attributes, and turns
// Autosave on.
func (a *Association[O, T]) AcceptsNested(n Nested[O]) *Association[O, T] {
	a.decl.Nested = &model.Nested{AllowDestroy: n.AllowDestroy, UpdateOnly: n.UpdateOnly, RejectIf: n.RejectIf}
	switch {
	case n.Limit < 0, n.Limit > 0 && n.LimitFor != nil:
		a.owner.Fail("nested attributes take a positive Limit or a LimitFor, not both")
	case n.LimitFor != nil:
		a.decl.Nested.Limit = func(owner field.Ptr) int { return n.LimitFor(field.As[O](owner)) }
	case n.Limit > 0:
		a.decl.Nested.Limit = func(field.Ptr) int { return n.Limit }
	}
	return a
}

// AllBlank is a RejectIf for a form's spare rows. It reports whether every
// value but _destroy is nil, false, white space, or a list or map of such.
func AllBlank(attributes map[string]any) bool {
	for name, v := range attributes {
		if name != "_destroy" && !isBlank(v) {
			return false
		}
	}
	return true
}

func isBlank(v any) bool {
	switch v := v.(type) {
	case string:
		return strings.TrimSpace(v) == ""
	case map[string]any:
		return AllBlank(v)
	case []any:
		return !slices.ContainsFunc(v, func(item any) bool { return !isBlank(item) })
	}
	return v == nil || v == false
}
