// Package model compiles structs and their declarations, once, into the
// models and hop lists that the planner walks.
package model

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/naming"
	"github.com/relate/relate/internal/value"
)

// A Model is a compiled struct. It does not change once [For] has returned it.
type Model struct {
	Type     reflect.Type
	Name     string // of the Go type
	TypeName string // as stored in type columns
	Table    *Table
	// Columns are in field order, so a subtype's list starts with its parent's.
	Columns []*Column
	Key     []*Column // empty if the table has none
	Assocs  []*Assoc
	Hooks   [Moments][]Hook
	Rules

	Convention naming.Convention
	// An insert sets both lists of columns to the present time, and an update or a touch the second.
	CreatedStamps, UpdatedStamps []*Column

	Root, Parent *Model
	TypeColumn   *Column  // nil without inheritance
	Family       []*Model // the model, then its descendants
	// Selected is the default select list: the table's columns in the whole family.
	Selected      []*Column
	SelectedNames []string

	HasRecord    bool
	Row          *RowLayout // nil without schema.Record
	recordOffset uintptr
	dotted       bool // whether any column in the family has a dot in its name
	defaults     []*clause.Chain
	defaultSet   clause.Set
	columns      map[string]*Column
	assocs       map[string]*Assoc
	scanPlan     atomic.Pointer[scanPlan] // for Selected
	branched     sync.Map                 // the first branch's *Assoc to the one that stands for all
	// Finds is where the loader keeps, for each engine, the statement that finds a record by its key.
	Finds sync.Map
}

// A Table is a table's name, perhaps with a schema.
type Table struct {
	Full, Schema, Name string
}

// A Column is a struct field that holds a column.
type Column struct {
	value.Codec
	Name   string
	Field  string // Model.Field, for errors
	Offset uintptr
	Index  int

	Virtual  bool   // not in the table; filled only when selected by name
	ReadOnly bool   // never written
	Default  bool   // a zero value leaves the column to its default
	Natural  bool   // an integer key that the database does not make
	named    bool   // whether a tag gave the name
	goName   string // the name of its field, if that finds it too
	key      atomic.Bool
	counter  atomic.Bool
	keepers  []*Assoc // under the registry's lock
}

// IsCounter reports whether a counter cache keeps the column.
func (c *Column) IsCounter() bool { return c.counter.Load() }

// IsKey reports whether the column is in a primary key, or in the key of an association.
func (c *Column) IsKey() bool { return c.key.Load() }

func markKeys(columns []*Column) {
	for _, c := range columns {
		c.key.Store(true)
	}
}

// CodecFor returns what reads the column into a t: in the column's format if t is
// like its field, and otherwise as any t is read. c may be nil.
func (c *Column) CodecFor(t reflect.Type) (value.Codec, bool) {
	plain, ok := value.CodecFor(t)
	if c == nil || c.Format == "" {
		return plain, ok
	}
	asText := c.Class.IsJSON() && ok && plain.Class != value.ArrayClass && value.Inner(t) != value.Inner(c.Type)
	if formatted, fits := value.CodecAs(t, c.Format); fits && !asText {
		return formatted, true
	}
	return plain, ok
}

// Like returns a field of some other struct, as it reads a model's column. source may be nil.
func (c *Column) Like(source *Column) *Column {
	codec, ok := source.CodecFor(c.Type)
	if !ok || c.Format != "" || codec.Format == "" {
		return c
	}
	return &Column{Codec: codec, Name: c.Name, Field: c.Field, Offset: c.Offset, Index: c.Index}
}

// Keepers returns the belongs-to associations that count in the column, one for each foreign key.
func (c *Column) Keepers() []*Assoc {
	registry.Lock()
	defer registry.Unlock()
	return slices.Clone(c.keepers)
}

// Get returns the column's value in a record.
func (c *Column) Get(p field.Ptr) value.Value { return c.Read(unsafe.Add(p, c.Offset)) }

// IsZero reports whether the field holds its zero value.
func (c *Column) IsZero(p field.Ptr) bool {
	if c.Type.Kind() == reflect.Int64 { // most keys, which a save asks about often
		return *(*int64)(unsafe.Add(p, c.Offset)) == 0
	}
	return c.Reflect(p).IsZero()
}

// Reflect returns the field itself.
func (c *Column) Reflect(p field.Ptr) reflect.Value {
	return reflect.NewAt(c.Type, unsafe.Add(p, c.Offset)).Elem()
}

// Set stores v in a record. NULL gives a plain field its zero value.
func (c *Column) Set(p field.Ptr, v value.Value) error {
	if v.Kind == value.Int && c.Class == value.IntClass && c.Type == reflect.TypeFor[int64]() { // most keys, which then need no boxing
		*(*int64)(unsafe.Add(p, c.Offset)) = v.Int()
		return nil
	}
	if v.Kind != value.Null {
		return c.Scan(p, v.Arg())
	}
	if !c.IsZero(p) {
		c.Reflect(p).SetZero()
	}
	return nil
}

// Scan stores a driver's value in a record.
func (c *Column) Scan(p field.Ptr, src any) error {
	return c.Explain(c.Decode(unsafe.Add(p, c.Offset), src))
}

// Explain adds the column and the remedy to an error from Decode.
func (c *Column) Explain(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, value.ErrNull):
		return fmt.Errorf("relate: column %q is NULL, which %s (%s) cannot hold; make the field a pointer or an sql.Null", c.Name, c.Field, c.Type)
	}
	return fmt.Errorf("relate: column %q into %s (%s): %w", c.Name, c.Field, c.Type, err)
}

// Values returns some columns of a record.
func Values(p field.Ptr, columns []*Column) value.Tuple {
	t := make(value.Tuple, len(columns))
	for i, c := range columns {
		t[i] = c.Get(p)
	}
	return t
}

// Names returns the columns' names.
func Names(columns []*Column) []string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.Name
	}
	return names
}

// Column finds a column by its name or its field's, or returns nil. Those of
// subtypes are found too, since they are in the same table.
func (m *Model) Column(name string) *Column {
	if !m.Root.dotted && strings.IndexByte(name, '.') >= 0 { // a path, told without hashing it
		return nil
	}
	for _, kin := range m.Family {
		if c := kin.columns[name]; c != nil {
			return c
		}
	}
	return nil
}

// OwnColumn is like Column, but only finds fields of this very struct.
func (m *Model) OwnColumn(name string) *Column { return m.columns[name] }

// UnknownColumn returns the error for a name that Column did not find.
func (m *Model) UnknownColumn(name string) error {
	return errs.Unknown(errs.UnknownColumn, name, m.Name, Names(m.Columns))
}

// Assoc finds an association by one step of a path: its name, its field's
// name, or either with ":Type" for one type of a polymorphic association.
func (m *Model) Assoc(step string) (*Assoc, error) {
	if a := m.assocs[step]; a != nil {
		return a, nil
	}
	name, typeName, _ := strings.Cut(step, ":")
	a := m.assocs[name]
	switch {
	case a == nil:
		names := make([]string, len(m.Assocs))
		for i, a := range m.Assocs {
			names[i] = a.Name
		}
		return nil, errs.Unknown(errs.UnknownAssociation, name, m.Name, names)
	case !a.IsPolymorphic():
		return nil, errs.New(errs.UnknownType, "%s is not polymorphic, so %q cannot name a type", a, errs.Clip(step))
	}
	for _, v := range a.Variants() {
		if v.Target.Name == typeName {
			return v, nil
		}
	}
	return a.Variant(typeName)
}

// HasAssoc reports whether m or a descendant has the name in a step.
func (m *Model) HasAssoc(step string) bool {
	name, _, _ := strings.Cut(step, ":")
	return slices.ContainsFunc(m.Family, func(kin *Model) bool { return kin.assocs[name] != nil })
}

// AssocAt returns the association whose field is at an offset, or nil.
func (m *Model) AssocAt(offset uintptr) *Assoc {
	for _, a := range m.Assocs {
		if a.Offset == offset {
			return a
		}
	}
	return nil
}

// IsA reports whether m is other or one of its descendants.
func (m *Model) IsA(other *Model) bool { return slices.Contains(other.Family, m) }

// InKey reports whether a column is part of the primary key.
func (m *Model) InKey(c *Column) bool { return slices.Contains(m.Key, c) }

// Generated returns the part of the key that the database makes when it is
// zero, or nil: a single integer, or the integer id in a composite key.
func (m *Model) Generated() *Column {
	for _, c := range m.Key {
		if c.Class == value.IntClass && !c.Natural && (len(m.Key) == 1 || c.Name == "id") {
			return c
		}
	}
	return nil
}

// NeedKey returns an error if the model has no primary key.
func (m *Model) NeedKey(purpose string) error {
	if len(m.Key) > 0 {
		return nil
	}
	return faulty(m.Type, "", "%s needs a primary key; add an ID field or call m.PrimaryKey", purpose)
}

// State returns a record's state, or nil if the model has no schema.Record.
func (m *Model) State(p field.Ptr) *field.State {
	if !m.HasRecord {
		return nil
	}
	return (*field.State)(unsafe.Add(p, m.recordOffset))
}

// Unsaved reports whether a record is known to have no row and no key yet.
func (m *Model) Unsaved(p field.Ptr) bool {
	if !m.HasRecord || m.State(p).Row != nil {
		return false
	}
	if generated := m.Generated(); generated != nil { // whatever its tenant
		return generated.IsZero(p)
	}
	return !slices.ContainsFunc(m.Key, func(c *Column) bool { return !c.IsZero(p) }) && len(m.Key) > 0
}

// DefaultSet returns the default scope, or nothing if unscoped.
func (m *Model) DefaultSet(unscoped bool) clause.Set {
	if unscoped {
		return clause.Set{}
	}
	return m.defaultSet
}

// defaultsBeyond returns the part of m's default scope that an ancestor's lacks.
func (m *Model) defaultsBeyond(ancestor *Model) (*clause.Set, error) {
	set := new(clause.Set)
	for _, chain := range m.defaults {
		if slices.Contains(ancestor.defaults, chain) {
			continue
		}
		if err := set.Apply(chain); err != nil {
			return set, err
		}
	}
	return set, nil
}

// IsBare reports whether reading the model needs no clause of its own.
func (m *Model) IsBare() bool { return len(m.defaults) == 0 && m.Parent == nil && !m.HasContextScope() }

// New returns a zero record.
func (m *Model) New() field.Ptr { return reflect.New(m.Type).UnsafePointer() }

// Copy returns a shallow copy of a record.
func (m *Model) Copy(p field.Ptr) field.Ptr {
	clone := reflect.New(m.Type)
	clone.Elem().Set(m.at(p))
	return clone.UnsafePointer()
}

// Overwrite makes one record a shallow copy of another, or zero if that is nil.
func (m *Model) Overwrite(p, with field.Ptr) {
	if with == nil {
		m.at(p).SetZero()
	} else {
		m.at(p).Set(m.at(with))
	}
}

// Restore overwrites a record with a copy of it. One that has not changed is
// left untouched, since other goroutines may be reading it.
func (m *Model) Restore(p, clone field.Ptr) {
	if size := m.Type.Size(); unsafe.String((*byte)(p), size) != unsafe.String((*byte)(clone), size) {
		m.at(p).Set(m.at(clone))
	}
}

func (m *Model) at(p field.Ptr) reflect.Value { return reflect.NewAt(m.Type, p).Elem() }
