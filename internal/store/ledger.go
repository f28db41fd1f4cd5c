package store

import (
	"slices"
	"strings"

	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/value"
)

// A RowID names a row by its table and the values of some columns.
type RowID struct {
	table, by string
	key       value.Value
}

// ID returns the name of m's row that has a key in some columns.
func ID(m *model.Model, by []*model.Column, key value.Tuple) RowID {
	id := RowID{table: m.Table.Full, key: key.ID()}
	if !slices.Equal(by, m.Key) {
		id.by = strings.Join(model.Names(by), "\x00")
	}
	return id
}

// A Fate is how far the destruction of a row has come.
type Fate uint8

// The fates.
const (
	Present Fate = iota
	Going        // its hooks and dependents are being dealt with
	Gone
)

// A Ledger has the fates of rows in one call, its hooks' own calls included.
type Ledger struct{ fates map[RowID]Fate }

// Fate returns a row's fate.
func (s *Store) Fate(id RowID) Fate { return s.Ledger.fates[id] }

// AnyFate reports whether any row is going or gone.
func (s *Store) AnyFate() bool { return len(s.Ledger.fates) > 0 }

// SetFate changes a row's fate.
func (s *Store) SetFate(id RowID, fate Fate) {
	l := s.Ledger
	if l.fates == nil {
		l.fates = map[RowID]Fate{}
	}
	if before := l.fates[id]; s.Nested != nil {
		s.Nested.OnRollback(func() { l.fates[id] = before })
	}
	if l.fates[id] = fate; fate == Present { // the key of a deleted row is in use again
		delete(s.parents, id)
	}
}
