package schema

import (
	"fmt"
	"reflect"
	"strings"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
)

// Package field knows these types by their layout: keep the order of their fields.

// One holds the record of a belongs-to or a has-one. The zero value is not loaded.
type One[T any] struct {
	_    [0]*T
	slot field.One
}

// Many holds the records of a collection. The zero value is not loaded.
type Many[T any] struct {
	_    [0]*T
	slot field.Many
}

// Any holds the record of a polymorphic belongs-to. The zero value is not loaded.
type Any struct {
	slot field.One
}

// A Field is a *[One], a *[Many] or an *[Any].
type Field interface {
	Loaded() bool
	isField()
}

// A FieldOf is a *[One] or a *[Many] of T.
type FieldOf[T any] interface {
	Field
	target() *T
}

// A Getter is a *[One], a *[Many] or an *[Any] whose Get gives a V.
type Getter[V any] interface {
	Field
	Get() (V, error)
}

// A SingularGetter is a [Getter] that is no *[Many].
type SingularGetter[V any] interface {
	Getter[V]
	isSingular()
}

func (*One[T]) isSingular() {}
func (*Any) isSingular()    {}
func (*One[T]) isField()    {}
func (*Many[T]) isField()   {}
func (*Any) isField()       {}
func (*One[T]) target() *T  { return nil }
func (*Many[T]) target() *T { return nil }

func notLoaded(holder reflect.Type, h *field.Header) error {
	if link := h.Link(); link != nil {
		return errs.New(errs.NotLoaded, "the foreign key of %s has changed since; use relation.Load", link.Assoc)
	}
	name := holder.Name()
	if open := strings.IndexByte(name, '['); open >= 0 {
		name = fmt.Sprintf("%s[%s]", name[:open], holder.Field(0).Type.Elem().Elem().Name())
	}
	return errs.New(errs.NotLoaded, "this schema.%s needs Preload or relation.Load first", name)
}

func must[V any](v V, err error) V {
	if err != nil {
		panic(err)
	}
	return v
}

// Loaded reports whether the record has been loaded, for the foreign key that
// its owner has now. A loaded record may be nil. In a copy of the owner it cannot
// see a change of key, which relation.Load can.
func (o *One[T]) Loaded() bool { return o.slot.Loaded() }

// Get returns the record, nil if there is none, or [ErrNotLoaded].
func (o *One[T]) Get() (*T, error) {
	if !o.Loaded() {
		return nil, notLoaded(reflect.TypeFor[One[T]](), &o.slot.Header)
	}
	return field.As[T](o.slot.Target), nil
}

// MustGet is like Get, but panics if the record is not loaded.
func (o *One[T]) MustGet() *T { return must(o.Get()) }

// MarshalJSON writes the record. It writes null if there is none, if it is not
// loaded, or if it is an inverse that nobody asked to load. A record that is
// already being written further up is written without its associations.
func (o One[T]) MarshalJSON() ([]byte, error) { return field.MarshalOne(o.slot) }

// IsZero lets the JSON option omitzero leave out what is not loaded.
func (o One[T]) IsZero() bool { return o.slot.Omitted() }

// Loaded reports whether the records have been loaded. A loaded list may be empty.
func (m *Many[T]) Loaded() bool { return m.slot.Loaded() }

// Get returns the records, or [ErrNotLoaded]. Owners with one key share a
// list, so copy it before sorting it.
func (m *Many[T]) Get() ([]*T, error) {
	if !m.Loaded() {
		return nil, notLoaded(reflect.TypeFor[Many[T]](), &m.slot.Header)
	}
	return field.Typed[T](m.slot.Targets()), nil
}

// MustGet is like Get, but panics if the records are not loaded.
func (m *Many[T]) MustGet() []*T { return must(m.Get()) }

// MarshalJSON writes the records as a list, or null if they are not loaded.
func (m Many[T]) MarshalJSON() ([]byte, error) { return field.MarshalMany(m.slot) }

// IsZero lets the JSON option omitzero leave out what is not loaded.
func (m Many[T]) IsZero() bool { return m.slot.Omitted() }

// Loaded reports whether the record has been loaded, for the type and foreign
// key that its owner has now. A loaded record may be nil.
func (a *Any) Loaded() bool { return a.slot.Loaded() }

// Get returns a pointer to one of the association's types, nil if there is no
// record, or [ErrNotLoaded].
func (a *Any) Get() (any, error) {
	if !a.Loaded() {
		return nil, notLoaded(reflect.TypeFor[Any](), &a.slot.Header)
	}
	if a.slot.Target == nil {
		return nil, nil
	}
	return reflect.NewAt(a.slot.Link().Target, a.slot.Target).Interface(), nil
}

// MustGet is like Get, but panics if the record is not loaded.
func (a *Any) MustGet() any { return must(a.Get()) }

// MarshalJSON is like [One.MarshalJSON].
func (a Any) MarshalJSON() ([]byte, error) { return field.MarshalOne(a.slot) }

// IsZero lets the JSON option omitzero leave out what is not loaded.
func (a Any) IsZero() bool { return a.slot.Omitted() }
