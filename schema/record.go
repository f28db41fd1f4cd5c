package schema

import (
	"reflect"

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

// As returns a record as another struct of its line of inheritance: the
// subtype around a record that was loaded as its base, or the base inside a
// subtype. It reports false if the record is not an S or a descendant of S.
//
//	if car, ok := schema.As[Car](vehicle); ok { ... }
//
// Use it, and not &car.Vehicle, to put a new subtype where its base is wanted.
// It sets an empty type column, and the record is then saved whole.
func As[S, R any](record *R) (*S, bool) {
	m, err := model.For(reflect.TypeFor[R]())
	if record == nil || err != nil {
		return nil, false
	}
	p := field.Of(record)
	m.Remember(p)
	for kin := m.Actual(p); kin != nil; kin = kin.Parent {
		if kin.Type != reflect.TypeFor[S]() {
			continue
		}
		if kin != m && m.IsA(kin) && m.TypeColumn.IsZero(p) && m.State(p).WasRead(m.TypeColumn.Index) && m.TypeColumn.Set(p, m.TypeColumn.TypeValue(m.TypeName)) != nil {
			break
		}
		return field.As[S](p), true
	}
	return nil, false
}
