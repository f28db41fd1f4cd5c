package model

import (
	"cmp"
	"reflect"
	"slices"
	"strconv"

	"github.com/relate/relate/internal/value"
)

// This file has how type columns hold the names of types. A column of integers
// holds names that are numbers.

func asNumber(name string) (int64, bool) {
	n, err := strconv.ParseInt(name, 10, 64)
	return n, err == nil && strconv.FormatInt(n, 10) == name
}

func (c *Column) holdsNumbers() bool {
	kind := value.Inner(c.Type).Kind()
	return c.Class == value.IntClass || c.Class == value.OpaqueClass && kind >= reflect.Int && kind <= reflect.Uint64
}

// TypeValue returns a type's name as the column holds it.
func (c *Column) TypeValue(name string) value.Value {
	if c.holdsNumbers() {
		if n, ok := asNumber(name); ok {
			return value.OfInt(n)
		}
	}
	return value.OfText(name)
}

func (c *Column) canName(m *Model) bool {
	return c.Class != value.IntClass || c.TypeValue(m.TypeName).Kind == value.Int
}

// needName returns an error if the column cannot hold the name of m.
func (c *Column) needName(m *Model) error {
	if c.canName(m) {
		return nil
	}
	return faulty(m.Type, "", "%s holds integers, so it cannot hold the name %q; give the type its number, as in m.TypeName(\"1\")", c.Field, m.TypeName)
}

// isBlank reports whether a name is what the column holds when nothing was put in it.
func (c *Column) isBlank(name string) bool { return name == "" || name == "0" && c.holdsNumbers() }

// zeroNamesSubtype reports whether a type field that was never set names a descendant of m.
func (m *Model) zeroNamesSubtype() bool {
	c := m.TypeColumn
	return !c.Nullable && slices.ContainsFunc(m.Family[1:], func(kin *Model) bool { return c.isBlank(kin.TypeName) })
}

// NewType returns what a new record of m stores in an empty type column, or
// false if that stays empty, as a base's does unless it has a number.
func (m *Model) NewType() (v value.Value, stored bool, err error) {
	v = m.TypeColumn.TypeValue(m.TypeName)
	if stored = m.Parent != nil || v.Kind == value.Int; !stored && m.zeroNamesSubtype() {
		err = m.TypeColumn.needName(m)
	}
	return v, stored, err
}

// TypeValues returns what a polymorphic hop reads in its type column: the base's
// name. From a belongs-to, those of its subtypes follow, which other programs
// store, but for one that another of the association's types has too.
func (h *Hop) TypeValues() []value.Value {
	c := cmp.Or(h.FromType, h.ToType)
	values := []value.Value{c.TypeValue(h.TypeName)}
	if h.polymorphic == nil {
		return values
	}
	for _, kin := range h.Model.Root.Family[1:] {
		if c.canName(kin) && !c.isBlank(kin.TypeName) && !h.polymorphic.hasNamesake(kin) {
			values = append(values, c.TypeValue(kin.TypeName))
		}
	}
	return values
}

func (a *Assoc) hasNamesake(kin *Model) bool {
	return slices.ContainsFunc(a.Variants(), func(v *Assoc) bool {
		return v.Target.Root != kin.Root && slices.ContainsFunc(v.Target.Root.Family, func(m *Model) bool { return m.TypeName == kin.TypeName })
	})
}

// Reads reports whether a value of a polymorphic hop's type column names its type.
func (h *Hop) Reads(typeName value.Value) bool {
	if typeName.Kind == value.Null {
		return false
	}
	name := typeName.String()
	return name == h.TypeName || len(h.Model.Root.Family) > 1 && slices.ContainsFunc(h.TypeValues(), func(v value.Value) bool { return v.String() == name })
}

// Retraced returns a belongs-to's hop for just the rows that its target's side reads, and so counts.
func (h Hop) Retraced() *Hop {
	h.polymorphic = nil
	return &h
}
