package model

import (
	"fmt"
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
	return l, l.walk(t, place{})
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
	if len(key) == 1 {
		if codec, ok := key[0].CodecFor(t); ok {
			whole := NewColumn(key[0].Name, codec)
			whole.Field = "the key"
			return []*Column{whole}, nil
		}
	}
	fields, _ := Fields(t)
	parts := make([]*Column, len(key))
	for i, c := range key {
		at := slices.IndexFunc(fields, func(f *Column) bool { return f.Name == c.Name })
		if at < 0 || len(key) == 1 {
			return nil, errs.Queryf("a %s cannot hold the key (%s); a composite key needs a struct with a field for each column",
				t, strings.Join(Names(key), ", "))
		}
		parts[i] = fields[at].Like(c)
	}
	return parts, nil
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

// A place is where a struct lies in the model, and what its fields get from there.
type place struct {
	offset uintptr
	depth  int
	prefix string // of its columns
	path   string // of the named fields that lead to it, each with a dot
	naming.Tag
}

func (l *layout) walk(t reflect.Type, at place) error {
	for f := range t.Fields() {
		if err := l.add(f, at); err != nil {
			return err
		}
	}
	if at.path == "" {
		l.embeds = append(l.embeds, embed{t, at.offset})
	}
	return nil
}

func (l *layout) add(f reflect.StructField, at place) error {
	text, name := f.Tag.Get("db"), at.path+f.Name
	tag, err := naming.ParseTag(text)
	if err != nil {
		return faulty(l.t, name, "%w", err)
	}
	at.offset += f.Offset
	shape, target := field.ShapeOf(f.Type)
	special, hidden := shape != 0 || field.IsRecord(f.Type), !f.IsExported() && !f.Anonymous
	switch {
	case (special || hidden) && text != "" && !tag.Skip:
		return faulty(l.t, name, "only an exported field that holds a column takes a db tag; remove `db:%q`", text)
	case special && at.path != "":
		return faulty(l.t, name, "a struct in a named field can hold only columns; embed it instead")
	case shape != 0:
		l.slots = append(l.slots, slot{f.Name, at.offset, shape, target})
	case special && l.record != nil:
		return faulty(l.t, name, "schema.Record is embedded twice; keep one")
	case special:
		l.record = &at.offset
	case !tag.Skip && !hidden:
		return l.addField(f, tag, at)
	}
	return nil
}

// addField adds a field's column, or those of the struct that it is.
func (l *layout) addField(f reflect.StructField, tag naming.Tag, at place) error {
	name := at.path + f.Name
	tag.Virtual, tag.ReadOnly = tag.Virtual || at.Virtual, tag.ReadOnly || at.ReadOnly
	codec, ok := value.CodecAs(f.Type, tag.Format)
	switch {
	case ok && !tag.Prefix:
		return l.addColumn(at.prefix+tag.Column(f.Name), name, codec, tag, at)
	case tag.Format != "":
		return faulty(l.t, name, "the option %s is for %s, and this is a %s", tag.Format, takenBy(tag.Format), f.Type)
	case f.Type.Kind() == reflect.Pointer && (f.Anonymous || tag.Prefix):
		return faulty(l.t, name, "embed the struct itself, not a pointer to it")
	case tag.Prefix && (f.Type.Kind() != reflect.Struct || !hasExported(f.Type)):
		return faulty(l.t, name, "the option prefix is for a struct of columns, and this is a %s", f.Type)
	case tag.Prefix:
		at.prefix += tag.Column(f.Name)
	case !f.Anonymous || f.Type.Kind() != reflect.Struct:
		return faulty(l.t, name, "a %s cannot hold a column; %s, implement sql.Scanner, or tag the field `db:\"-\"`", f.Type, remedy(f))
	case tag.Name != "" || tag.Default || tag.Natural:
		return faulty(l.t, name, "its db tag would be ignored; write `db:\"%s,prefix\"` for a column from each field, or `db:\"%s,json\"` for one",
			strings.TrimSuffix(tag.Column(f.Name), "_")+"_", tag.Column(f.Name))
	}
	if at.depth, at.Tag = at.depth+1, tag; !f.Anonymous {
		at.path = name + "."
	}
	return l.walk(f.Type, at)
}

func hasExported(t reflect.Type) bool {
	return slices.ContainsFunc(reflect.VisibleFields(t), reflect.StructField.IsExported)
}

func takenBy(format naming.Format) string {
	switch format {
	case naming.JSON:
		return "a type that encoding/json marshals"
	case naming.Interval:
		return "a time.Duration"
	default:
		return "a time.Time"
	}
}

// remedy says what would let a field of an unsupported type be stored.
func remedy(f reflect.StructField) string {
	column := naming.Snake(f.Name)
	asJSON := fmt.Sprintf("tag it `db:\"%s,json\"`", column)
	switch t := value.Inner(f.Type); {
	case t.PkgPath() == "math/big":
		return "use a string, or a decimal type"
	case t.PkgPath() == "net":
		return "use a netip.Addr or a netip.Prefix"
	case t.Kind() == reflect.Struct:
		return fmt.Sprintf("use schema.One for an association, %s for a document or `db:\"%s_,prefix\"` for a column from each field", asJSON, column)
	case t.Kind() == reflect.Slice, t.Kind() == reflect.Array:
		return "use schema.Many for an association, " + asJSON
	case t.Kind() == reflect.Map, t.Kind() == reflect.Interface:
		return asJSON
	}
	return "use a number, a string or a time.Time"
}

func (l *layout) addColumn(name, fieldName string, codec value.Codec, tag naming.Tag, at place) error {
	if tag.Natural && codec.Class != value.IntClass {
		return faulty(l.t, fieldName, "the option natural is for an integer key; no other is generated, so remove it")
	}
	c := NewColumn(name, codec)
	c.Field, c.Offset, c.Index = goName(l.t)+"."+fieldName, at.offset, len(l.columns)
	c.Virtual, c.ReadOnly, c.Default, c.Natural = tag.Virtual, tag.Virtual || tag.ReadOnly, tag.Default, tag.Natural
	c.named = tag.Name != "" || at.prefix != ""
	if at.prefix == "" { // one struct may be there twice, under two prefixes
		c.goName = fieldName
	}

	i := slices.IndexFunc(l.columns, func(other *Column) bool { return other.Name == name })
	switch {
	case i < 0:
		l.columns, l.depths = append(l.columns, c), append(l.depths, at.depth)
	case l.depths[i] == at.depth, at.prefix != "", l.columns[i].goName == "":
		return faulty(l.t, fieldName, "%s holds the column %q too; rename one with a db tag", l.columns[i].Field, name)
	case at.depth < l.depths[i]:
		c.Index = i
		l.columns[i], l.depths[i] = c, at.depth
	}
	return nil
}
