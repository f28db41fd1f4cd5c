package model

import (
	"reflect"
	"slices"
	"strings"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/naming"
	"github.com/relate/relate/internal/value"
)

// A layout is what reflection finds in a struct, embedded structs included.
type layout struct {
	t       reflect.Type
	columns []*Column
	depths  []int // of each column: the shallowest field of a name wins, as in Go
	slots   []slot
	embeds  []embed // innermost first, ending with the struct itself
	record  *uintptr
}

type slot struct {
	name   string
	offset uintptr
	shape  field.Shape
	target reflect.Type
}

type embed struct {
	t      reflect.Type
	offset uintptr
}

func layoutOf(t reflect.Type) (*layout, error) {
	if t.Kind() != reflect.Struct {
		return nil, faulty(t, "", "a model must be a struct type, and this is a %s", t.Kind())
	}
	l := &layout{t: t}
	return l, l.walk(t, 0, 0)
}

// Fields returns the columns of any struct that rows are scanned into.
func Fields(t reflect.Type) ([]*Column, error) {
	l, err := layoutOf(t)
	if err != nil {
		return nil, err
	}
	return l.columns, nil
}

// KeyFields returns where in a value of type t each column of a key is: in
// the value itself, or for a composite key in the fields of a struct.
func KeyFields(t reflect.Type, key []*Column) ([]*Column, error) {
	if codec, ok := value.CodecFor(t); ok && len(key) == 1 {
		whole := NewColumn(key[0].Name, codec)
		whole.Field = "the key"
		return []*Column{whole}, nil
	}
	fields, _ := Fields(t)
	parts := make([]*Column, len(key))
	for i, c := range key {
		at := slices.IndexFunc(fields, func(f *Column) bool { return f.Name == c.Name })
		if at < 0 || len(key) == 1 {
			return nil, errs.Queryf("a %s cannot hold the key (%s); a composite key needs a struct with a field for each column",
				t, strings.Join(Names(key), ", "))
		}
		parts[i] = fields[at]
	}
	return parts, nil
}

func (l *layout) walk(t reflect.Type, base uintptr, depth int) error {
	for f := range t.Fields() {
		if err := l.add(f, base+f.Offset, depth); err != nil {
			return err
		}
	}
	l.embeds = append(l.embeds, embed{t, base})
	return nil
}

func (l *layout) add(f reflect.StructField, offset uintptr, depth int) error {
	tag := f.Tag.Get("db")
	if shape, target := field.ShapeOf(f.Type); shape != 0 {
		l.slots = append(l.slots, slot{f.Name, offset, shape, target})
		return nil
	}
	if field.IsRecord(f.Type) {
		if l.record != nil {
			return faulty(l.t, f.Name, "schema.Record is embedded twice; keep one")
		}
		l.record = &offset
		return nil
	}
	if tag == "-" || !f.IsExported() && !f.Anonymous {
		return nil
	}
	codec, ok := value.CodecFor(f.Type)
	switch {
	case ok:
		return l.addColumn(f, codec, offset, depth)
	case f.Anonymous && f.Type.Kind() == reflect.Struct:
		return l.walk(f.Type, offset, depth+1)
	case f.Anonymous && f.Type.Kind() == reflect.Pointer:
		return faulty(l.t, f.Name, "embed the struct itself, not a pointer to it")
	}
	return faulty(l.t, f.Name, "a %s cannot hold a column; use schema.One or schema.Many for an association, "+
		"implement sql.Scanner, or tag the field `db:\"-\"`", f.Type)
}

func (l *layout) addColumn(f reflect.StructField, codec value.Codec, offset uintptr, depth int) error {
	tag, err := naming.ParseTag(f.Tag.Get("db"))
	if err != nil {
		return faulty(l.t, f.Name, "%w", err)
	}
	name := tag.Column(f.Name)
	c := NewColumn(name, codec)
	c.Field, c.Offset, c.Index = goName(l.t)+"."+f.Name, offset, len(l.columns)
	c.Virtual, c.ReadOnly, c.Default, c.Natural, c.named = tag.Virtual, tag.Virtual || tag.ReadOnly, tag.Default, tag.Natural, tag.Name != ""

	i := slices.IndexFunc(l.columns, func(other *Column) bool { return other.Name == name })
	switch {
	case i < 0:
		l.columns, l.depths = append(l.columns, c), append(l.depths, depth)
	case l.depths[i] == depth:
		return faulty(l.t, f.Name, "%s holds the column %q too; rename one with a db tag", l.columns[i].Field, name)
	case depth < l.depths[i]:
		c.Index = i
		l.columns[i], l.depths[i] = c, depth
	}
	return nil
}

// NewColumn returns a column that no struct holds.
func NewColumn(name string, codec value.Codec) *Column {
	return &Column{Codec: codec, Name: name}
}

func newTable(full string) *Table {
	parts := strings.Split(full, ".")
	last := len(parts) - 1
	return &Table{Full: full, Schema: strings.Join(parts[:last], "."), Name: parts[last]}
}
