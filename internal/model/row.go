package model

import (
	"reflect"
	"slices"
	"strconv"
	"time"
	"unsafe"

	"github.com/relate/relate/internal/errs"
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
	case kind == reflect.String:
		return asString
	case kind == reflect.Struct && c.Class != value.OpaqueClass && c.Type.ConvertibleTo(reflect.TypeFor[time.Time]()):
		return asTime
	case kind <= reflect.Float64 && c.Type.Size() == 8:
		return asWord
	case kind <= reflect.Float64 && c.Type.Size() == 1:
		return asByte
	}
	return asValue
}

func newRowLayout(columns []*Column) *RowLayout {
	l, fields := &RowLayout{cells: make([]cell, len(columns))}, make([]reflect.StructField, len(columns))
	for i, c := range columns {
		fields[i] = reflect.StructField{Name: "C" + strconv.Itoa(i), Type: reflect.TypeFor[value.Value]()}
		if l.cells[i] = (cell{Column: c, from: c.Offset}); copyingOf(c) != asValue {
			l.cells[i].how, fields[i].Type = copyingOf(c), c.Type
		}
	}
	l.Type = reflect.StructOf(fields)
	l.Slice, l.Notes = reflect.SliceOf(l.Type), &field.Notes{Marks: &field.Marks{Layout: l}}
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

// cellOf returns where a state remembers a column, or nil. The state may have been
// copied from another model's struct, as when a subtype is built around a loaded base.
func cellOf(state *field.State, c *Column) (*cell, unsafe.Pointer) {
	l, _ := state.Layout.(*RowLayout)
	i := c.Index
	if i >= len(l.cells) || l.cells[i].Column != c {
		if i = slices.IndexFunc(l.cells, func(o cell) bool { return o.Name == c.Name && o.Type == c.Type }); i < 0 {
			return nil, nil
		}
	}
	return &l.cells[i], unsafe.Add(state.Row, l.cells[i].at)
}

// Stored returns a column of a record's row as it was last read or written.
// One that the state lacks is zero.
func Stored(state *field.State, c *Column) value.Value {
	switch own, at := cellOf(state, c); {
	case own == nil:
		return c.Read(reflect.New(c.Type).UnsafePointer())
	case own.how == asValue:
		return *(*value.Value)(at)
	default:
		return own.Read(at)
	}
}

// Original is Stored as a value of the field's type. It is zero without a row,
// and false if the type cannot scan what it stores.
func Original(state *field.State, c *Column) (reflect.Value, bool) {
	v := reflect.New(c.Type)
	if state.Row == nil {
		return v.Elem(), true
	}
	own, at := cellOf(state, c)
	switch {
	case own == nil:
		return v.Elem(), true
	case own.how != asValue:
		v.Elem().Set(reflect.NewAt(c.Type, at).Elem())
		return v.Elem(), true
	}
	return v.Elem(), c.Assume(v.UnsafePointer(), *(*value.Value)(at)) == nil
}

// Assume stores v in a field at dst. A Scanner may take text only as bytes, as its driver gives it.
func (c *Column) Assume(dst field.Ptr, v value.Value) (err error) {
	if v.Kind == value.Null {
		reflect.NewAt(c.Type, dst).Elem().SetZero()
		return nil
	}
	decode := func(src any) (err error) {
		defer errs.Recover(&err, "Scan")
		return c.Decode(dst, src)
	}
	if err = decode(v.Arg()); err != nil && v.Kind == value.Text && decode([]byte(v.String())) == nil {
		return nil
	}
	return c.Explain(err)
}

// Unchanged reports whether a field holds what its row had. A Valuer may give
// another output each time, as one that encrypts does, so that alone does not decide.
func Unchanged(state *field.State, c *Column, record field.Ptr) bool {
	own, at := cellOf(state, c)
	if own == nil {
		return c.IsZero(record)
	}
	switch now := unsafe.Add(record, c.Offset); {
	case own.how == asWord && *(*uint64)(at) == *(*uint64)(now),
		own.how == asByte && *(*byte)(at) == *(*byte)(now),
		own.how == asString && *(*string)(at) == *(*string)(now),
		Stored(state, c) == c.Get(record):
		return true
	case own.how != asValue || c.Class != value.OpaqueClass:
		return false
	}
	original, ok := Original(state, c)
	return ok && reflect.DeepEqual(original.Interface(), c.Reflect(record).Interface())
}

// Restate has a record remember some of its fields as what its row holds.
func (m *Model) Restate(record field.Ptr, columns []*Column) {
	l, state := m.Row, m.State(record)
	row := reflect.New(l.Type)
	l.Fill(row.UnsafePointer(), record)
	for i := range l.cells {
		c := &l.cells[i]
		if slices.Contains(columns, c.Column) {
			continue
		}
		switch own, at := cellOf(state, c.Column); {
		case c.how == asValue:
			*(*value.Value)(unsafe.Add(row.UnsafePointer(), c.at)) = Stored(state, c.Column)
		case own == nil:
			row.Elem().Field(i).SetZero()
		default:
			row.Elem().Field(i).Set(reflect.NewAt(c.Type, at).Elem())
		}
	}
	if state.Row = row.UnsafePointer(); state.Layout != any(l) || state.Unread != nil || state.Stated != nil {
		state.Amend(func(n *field.Notes) {
			n.Layout, n.Unread, n.Stated = l, cleared(n.Unread, columns), cleared(n.Stated, columns)
		})
	}
}

// cleared returns a copy of flags without those of some columns, or nil if none is left.
func cleared(flags []bool, columns []*Column) []bool {
	flags = slices.Clone(flags)
	for _, c := range columns {
		if c.Index < len(flags) {
			flags[c.Index] = false
		}
	}
	if !slices.Contains(flags, true) {
		return nil
	}
	return flags
}

// Track has records of m remember their rows as they are now.
func (m *Model) Track(records ...field.Ptr) {
	l := m.Row
	rows := allocate(l.Slice, len(records))
	for i, p := range records {
		state := m.State(p)
		state.Row = unsafe.Add(rows, uintptr(i)*l.Type.Size())
		switch l.Fill(state.Row, p); {
		case state.Notes == nil:
			state.Notes = l.Notes
		case state.Marks == field.NoNotes.Marks:
			state.Notes = &field.Notes{Marks: l.Notes.Marks, Staged: state.Staged}
		default:
			state.Amend(func(n *field.Notes) { n.Layout, n.Stated, n.New = l, nil, false })
		}
	}
}

// Put is Set for a value that a field of the same type gave.
func (c *Column) Put(record field.Ptr, v value.Value) error {
	return c.Assume(unsafe.Add(record, c.Offset), v)
}
