package model

import (
	"reflect"
	"slices"
	"strconv"
	"time"
	"unsafe"

	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/value"
)

// A RowLayout is how a record remembers its row: in a struct of the columns
// alone. A field that nothing can change from outside is copied as it is, which
// is quick and small. Any other is kept as a value.Value.
type RowLayout struct {
	Type, Slice reflect.Type
	// Notes are those of a record that has nothing else to note.
	Notes *field.Notes
	cells []cell
}

type cell struct {
	*Column
	from, at uintptr
	how      copying
}

type copying uint8

const (
	asValue copying = iota
	asWord
	asByte
	asString
	asTime
)

func copyingOf(c *Column) copying {
	switch kind := c.Type.Kind(); {
	case c.Class == value.OpaqueClass:
		return asValue
	case kind == reflect.String:
		return asString
	case kind == reflect.Struct && c.Type.ConvertibleTo(reflect.TypeFor[time.Time]()):
		return asTime
	case kind <= reflect.Float64 && c.Type.Size() == 8:
		return asWord
	case kind <= reflect.Float64 && c.Type.Size() == 1:
		return asByte
	}
	return asValue
}

// newRowLayout lays columns out; unless compact, all are kept as values.
func newRowLayout(columns []*Column, compact bool) *RowLayout {
	l, fields := &RowLayout{cells: make([]cell, len(columns))}, make([]reflect.StructField, len(columns))
	for i, c := range columns {
		fields[i] = reflect.StructField{Name: "C" + strconv.Itoa(i), Type: reflect.TypeFor[value.Value]()}
		if l.cells[i] = (cell{Column: c, from: c.Offset}); compact && copyingOf(c) != asValue {
			l.cells[i].how, fields[i].Type = copyingOf(c), c.Type
		}
	}
	l.Type = reflect.StructOf(fields)
	l.Slice, l.Notes = reflect.SliceOf(l.Type), &field.Notes{Layout: l}
	for i := range l.cells {
		l.cells[i].at = l.Type.Field(i).Offset
	}
	return l
}

// Fill copies a record's columns into row, which is a zero value of Type.
func (l *RowLayout) Fill(row, record field.Ptr) {
	for i := range l.cells {
		c := &l.cells[i]
		switch dst, src := unsafe.Add(row, c.at), unsafe.Add(record, c.from); c.how {
		case asWord:
			*(*uint64)(dst) = *(*uint64)(src)
		case asString:
			*(*string)(dst) = *(*string)(src)
		case asTime:
			*(*time.Time)(dst) = *(*time.Time)(src)
		case asByte:
			*(*byte)(dst) = *(*byte)(src)
		case asValue:
			*(*value.Value)(dst) = c.Read(src)
		}
	}
}

// Stored returns a column of a record's row as it was last read or written.
// The state may have been copied from another model's struct, as when a
// subtype is built around a loaded base; a column that it lacks is zero.
func Stored(state *field.State, c *Column) value.Value {
	l, _ := state.Layout.(*RowLayout)
	i := c.Index
	if i >= len(l.cells) || l.cells[i].Column != c {
		if i = slices.IndexFunc(l.cells, func(o cell) bool { return o.Name == c.Name }); i < 0 {
			return c.Read(reflect.New(c.Type).UnsafePointer())
		}
	}
	own, at := &l.cells[i], unsafe.Add(state.Row, l.cells[i].at)
	if own.how == asValue {
		return *(*value.Value)(at)
	}
	return own.Read(at)
}

// Restate changes what a record remembers of some columns of its row.
func (m *Model) Restate(state *field.State, columns []*Column, values []value.Value) {
	l := m.valueRow
	row := make([]value.Value, len(l.cells))
	for i := range row {
		row[i] = Stored(state, l.cells[i].Column)
	}
	for i, c := range columns {
		row[c.Index] = values[i]
	}
	state.Row = field.Ptr(&row[0])
	if state.Layout != any(l) {
		state.Amend(func(n *field.Notes) { n.Layout = l })
	}
}

// Track has records of m remember their rows as they are now.
func (m *Model) Track(records ...field.Ptr) {
	l := m.Row
	rows := allocate(l.Slice, len(records))
	for i, p := range records {
		state := m.State(p)
		state.Row = unsafe.Add(rows, uintptr(i)*l.Type.Size())
		if l.Fill(state.Row, p); state.Notes == nil {
			state.Notes = l.Notes
		} else {
			state.Amend(func(n *field.Notes) { n.Layout = l })
		}
	}
}
