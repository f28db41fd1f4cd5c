package model

import (
	"runtime"
	"sync"
	"weak"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/value"
)

// A pointer to a base struct may lie inside a subtype's struct, but its type
// column alone cannot prove that: a user may have made or copied a bare base.
// Where a subtype adds no fields the memory is the same and it does not
// matter. Larger structs are remembered here for as long as they live.
var enclosing sync.Map // weak.Pointer[byte] to *Model

// Remember notes that p is a whole struct of m's type.
func (m *Model) Remember(p field.Ptr) {
	if m.Type.Size() == m.Root.Type.Size() {
		return
	}
	key := weak.Make((*byte)(p))
	if known, loaded := enclosing.LoadOrStore(key, m); !loaded {
		runtime.AddCleanup((*byte)(p), func(key weak.Pointer[byte]) { enclosing.Delete(key) }, key)
	} else if known, _ := known.(*Model); m.IsA(known) {
		enclosing.Store(key, m)
	}
}

// Subtype returns the member of m's family that a stored name stands for.
func (m *Model) Subtype(name string) (*Model, error) {
	if name == "" {
		return m, nil
	}
	for _, kin := range m.Family {
		if kin.TypeName == name {
			return kin, nil
		}
	}
	if m.TypeColumn.isBlank(name) {
		return m, nil
	}
	names := make([]string, len(m.Family))
	for i, kin := range m.Family {
		names[i] = kin.TypeName
	}
	return nil, errs.Unknown(errs.UnknownType, name, m.Table.Name+"."+m.TypeColumn.Name, names)
}

// Actual returns the most specific model that a record held as m can be used as.
func (m *Model) Actual(p field.Ptr) *Model {
	if len(m.Family) == 1 {
		return m
	}
	actual, size := m, m.Type.Size()
	if name := m.TypeColumn.Get(p); name.Kind == value.Text || name.Kind == value.Int && !m.awaitsType(p) {
		if named, err := m.Subtype(name.String()); err == nil {
			actual = named
		}
	}
	if actual == m || actual.Type.Size() > size {
		if known, ok := enclosing.Load(weak.Make((*byte)(p))); ok {
			if known, _ := known.(*Model); known.IsA(actual) {
				return known
			}
		}
	}
	for actual.Type.Size() > size {
		actual = actual.Parent
	}
	return actual
}

// awaitsType reports whether a record's type field is 0 only because nothing has set it.
func (m *Model) awaitsType(p field.Ptr) bool {
	state := m.State(p)
	return state != nil && m.TypeColumn.IsZero(p) && (state.Row == nil || !state.WasRead(m.TypeColumn.Index))
}

// Whole is Actual, but a stored record whose type column has been changed is
// still the struct that it was loaded as, with all its fields.
func (m *Model) Whole(p field.Ptr) *Model {
	actual := m.Actual(p)
	if len(m.Family) == 1 || !m.HasRecord || m.State(p).Row == nil || Unchanged(m.State(p), m.TypeColumn, p) {
		return actual
	}
	if known, ok := enclosing.Load(weak.Make((*byte)(p))); ok {
		if known, _ := known.(*Model); known.Type.Size() > actual.Type.Size() {
			return known
		}
	}
	return actual
}
