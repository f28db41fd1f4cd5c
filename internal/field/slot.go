// Package field is the memory behind schema's One, Many, Any and Record. The
// public types wrap these at offset 0, so our packages reach them by address.
package field

import (
	"fmt"
	"reflect"
	"unsafe"

	"github.com/relate/relate/internal/errs"
)

// A Ptr is the address of a record. A subtype embeds its parent first, so one
// address serves a whole line of inheritance.
type Ptr = unsafe.Pointer

// A Link describes what a loaded slot holds. Slots share links.
type Link struct {
	Assoc  fmt.Stringer // the compiled association
	Offset uintptr      // of the slot in its owner
	Target reflect.Type // nil for a polymorphic association that is nil
	// Stamp digests the owner's foreign key. It is nil where the key is on the
	// other side.
	Stamp func(owner Ptr) uint64
	// Inverse says that the slot was filled as a back reference, unasked.
	Inverse bool
	// Pending says that the target was unsaved when it was assigned, so the
	// owner takes its key afresh when it is saved.
	Pending bool
	Many    bool
	// Context digests the context scopes that the slot was read under, if it was under any.
	Context uint64
	// stamp is for a collection, which seldom needs one and so has no room for
	// it. Each such slot gets a link of its own.
	stamp uint64
}

// A Header is the part that all slots have. The zero value is not loaded.
type Header struct {
	link  *Link
	owner Ptr
}

// Link returns what the slot was filled with, or nil.
func (h *Header) Link() *Link { return h.link }

// Fill marks the slot of owner as loaded for its present key.
func (h *Header) Fill(link *Link, owner Ptr) {
	h.link, h.owner = link, owner
	switch {
	case link.Stamp == nil:
	case link.Many:
		h.link = new(*link)
		h.link.stamp = link.Stamp(owner)
	default:
		(*One)(Ptr(h)).stamp = link.Stamp(owner)
	}
}

// Relink replaces the link with a copy of it.
func (h *Header) Relink(link *Link) { h.link = link }

// FreshFor reports whether the slot is loaded, for the key that owner has now.
func (h *Header) FreshFor(owner Ptr) bool {
	switch link := h.link; {
	case link == nil || link.Stamp == nil:
		return link != nil
	case link.Many:
		return link.Stamp(owner) == link.stamp
	default:
		return link.Stamp(owner) == (*One)(Ptr(h)).stamp
	}
}

// Loaded is FreshFor the struct that the slot was filled in. A slot that has
// been copied elsewhere cannot find its new owner, and is taken as fresh.
func (h *Header) Loaded() bool {
	return h.link != nil && (Ptr(h) != unsafe.Add(h.owner, h.link.Offset) || h.FreshFor(h.owner))
}

// One is the slot of a singular association.
type One struct {
	Header
	Target Ptr
	stamp  uint64
}

// Many is the slot of a collection. Lists are shared between owners and with
// users, so they are replaced, never changed in place.
type Many struct {
	Header
	first    *Ptr
	len, cap uint32
}

// Targets returns the list, with no room to append to.
func (m *Many) Targets() []Ptr { return unsafe.Slice(m.first, m.len) }

// Set replaces the list.
func (m *Many) Set(targets []Ptr) {
	m.first, m.len, m.cap = unsafe.SliceData(targets), uint32(len(targets)), uint32(len(targets))
}

// Append adds to the list.
func (m *Many) Append(target Ptr) {
	list := Append(unsafe.Slice(m.first, m.cap)[:m.len], target)
	m.Set(list)
	m.cap = uint32(cap(list))
}

// Append adds to a list that copies of a struct may share. It grows in place
// only where no other copy has grown it.
func Append[T comparable](list []T, item T) []T {
	if n := len(list); n < cap(list) && list[:n+1][n] != *new(T) {
		list = list[:n:n]
	}
	if len(list) == 0 {
		list = make([]T, 0, 8)
	}
	return append(list, item)
}

// Shape is the kind of a slot.
type Shape uint8

// The shapes.
const (
	OneShape Shape = iota + 1
	ManyShape
	AnyShape
)

// ShapeOf returns the shape of a schema.One, Many or Any, or else 0, and the
// type of its target. It goes by layout, because schema imports this package.
func ShapeOf(t reflect.Type) (Shape, reflect.Type) {
	if t.Kind() != reflect.Struct || t.NumField() == 0 {
		return 0, nil
	}
	last := t.Field(t.NumField() - 1).Type
	switch {
	case last == reflect.TypeFor[Many]():
		return ManyShape, t.Field(0).Type.Elem().Elem()
	case last != reflect.TypeFor[One]():
		return 0, nil
	case t.NumField() == 1:
		return AnyShape, nil
	}
	return OneShape, t.Field(0).Type.Elem().Elem()
}

// Typed returns records as pointers to their struct, sharing the list's memory.
func Typed[T any](records []Ptr) []*T {
	if len(records) == 0 {
		return []*T{}
	}
	return unsafe.Slice((**T)(unsafe.Pointer(&records[0])), len(records))
}

// Untyped copies pointers to records, refusing a nil one.
func Untyped[T any](records []*T) ([]Ptr, error) {
	list := make([]Ptr, len(records))
	for i, record := range records {
		if list[i] = unsafe.Pointer(record); record == nil {
			return nil, errs.Queryf("record %d is a nil *%s", i, reflect.TypeFor[T]().Name())
		}
	}
	return list, nil
}

// AddressOf returns where a *schema.One, Many or Any points, or nil.
func AddressOf(slot any) Ptr {
	if v := reflect.ValueOf(slot); v.Kind() == reflect.Pointer {
		return v.UnsafePointer()
	}
	return nil
}

// Of returns the address of a record.
func Of[T any](record *T) Ptr { return unsafe.Pointer(record) }

// As returns the record at an address, which must hold a T.
func As[T any](p Ptr) *T { return (*T)(p) }

// Addresses returns pointers to records as addresses, sharing the list's memory.
func Addresses[T any](records []*T) []Ptr {
	return unsafe.Slice((*Ptr)(unsafe.Pointer(unsafe.SliceData(records))), len(records))
}
