package schema

import (
	"reflect"
	"unsafe"

	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
)

// Record is embedded by a model that is written with package persist. It
// remembers the row as it was read, so that a save writes only what changed.
type Record struct {
	state field.State
}

// Persisted reports whether the record was loaded or saved, and not destroyed since.
func (r *Record) Persisted() bool { return r.state.Row != nil && !r.Destroyed() }

// Destroyed reports whether the record has been destroyed or deleted.
func (r *Record) Destroyed() bool { return r.state.Note().Destroyed }

// MarkForDestruction has the record removed when its owner is saved, if the
// association has Autosave on.
func (r *Record) MarkForDestruction() { r.state.Amend(func(n *field.Notes) { n.Marked = true }) }

// MarkedForDestruction reports whether the record is marked. Reloading clears the mark.
func (r *Record) MarkedForDestruction() bool { return r.state.Note().Marked }

// As returns the subtype's struct around a record that was loaded as its base.
// It reports false if the record is not an S or a descendant of S.
//
//	if car, ok := schema.As[Car](vehicle); ok { ... }
func As[S, B any](base *B) (*S, bool) {
	m, err := model.For(reflect.TypeFor[B]())
	if base == nil || err != nil {
		return nil, false
	}
	for kin := m.Actual(unsafe.Pointer(base)); kin != nil; kin = kin.Parent {
		if kin.Type == reflect.TypeFor[S]() {
			return (*S)(unsafe.Pointer(base)), true
		}
	}
	return nil, false
}
