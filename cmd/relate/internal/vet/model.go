package vet

import (
	"cmp"
	"go/types"
	"reflect"
	"slices"
	"strings"

	"golang.org/x/tools/go/types/typeutil"

	"github.com/relate/relate/internal/naming"
)

// A model is the names that a struct has, found as package model finds them by reflection.
type model struct {
	t       types.Type
	name    string
	columns []member
	keys    []string // the names that a convention may give to the field ID
	assocs  []assoc
	embeds  []types.Type // at any depth
	// declared is its own Define's declaration, and those of the structs that it embeds.
	declared []*declaration
	family   []*model // the model, then its subtypes
	// vague says that it may have names that cannot be seen from here.
	vague bool
}

// A member is a column or an association, which goes by its field's name too.
type member struct{ name, field string }

func (m member) is(name string) bool { return name == m.name || name == m.field }

type assoc struct {
	member
	target types.Type // nil if it is polymorphic
	many   bool
}

type modelCache struct {
	byType typeutil.Map
	all    []*model
}

// modelOf returns nil if t is not known to be a struct.
func (c *checker) modelOf(t types.Type) *model {
	if t == nil {
		return nil
	}
	if m, ok := c.models.byType.At(t).(*model); ok {
		return m
	}
	fields, ok := t.Underlying().(*types.Struct)
	if !ok {
		return nil
	}
	m := &model{t: t, name: nameOf(t)}
	c.models.byType.Set(t, m)
	c.models.all = append(c.models.all, m)
	m.addFields(fields, "")
	for _, part := range append(slices.Clip(m.embeds), t) {
		m.declared = append(m.declared, c.declarationOf(part))
	}
	m.nameKey()
	c.addFamily(m)
	return m
}

// addFields adds a struct's fields, with a prefix to their names.
func (m *model) addFields(fields *types.Struct, prefix string) {
	for i := range fields.NumFields() {
		f := fields.Field(i)
		tag, err := naming.ParseTag(reflect.StructTag(fields.Tag(i)).Get("db"))
		inner, isStruct := f.Type().Underlying().(*types.Struct)
		switch a, isAssoc := assocIn(f); {
		case isAssoc:
			m.assocs = append(m.assocs, a)
		case tag.Skip, !f.Exported() && !f.Embedded():
		case err != nil:
			m.vague = true
		case isStruct && tag.Prefix:
			if m.addFields(inner, prefix+tag.Column(f.Name())); f.Embedded() {
				m.embeds = append(m.embeds, f.Type())
			}
		case isStruct && f.Embedded() && tag.Format == "" && !holdsOneValue(f.Type()):
			m.addFields(inner, prefix)
			m.embeds = append(m.embeds, f.Type())
		default:
			column := member{prefix + tag.Column(f.Name()), f.Name()}
			if prefix != "" { // it goes by its column alone
				column.field = column.name
			}
			m.columns = append(m.columns, column)
			m.vague = m.vague || tag.Prefix // of a type parameter
		}
	}
}

// nameKey gives an untagged field ID the column that the convention has for a key.
func (m *model) nameKey() {
	id := slices.Index(m.columns, member{"id", "ID"})
	convention := m.convention()
	if id < 0 || !convention.TableKeys && !m.isPartial() {
		return
	}
	convention.TableKeys = true
	for _, t := range append(slices.Clip(m.embeds), m.t) { // a subtype has the key of its base
		table := convention.Table(nameOf(t))
		for _, d := range m.declared {
			table = cmp.Or(append(slices.Clip(d.Tables), table)...)
		}
		m.keys = append(m.keys, convention.Keys(nameOf(t), table[strings.LastIndexByte(table, '.')+1:])[0])
	}
}

func nameOf(t types.Type) string {
	if named, ok := types.Unalias(t).(*types.Named); ok {
		return named.Obj().Name()
	}
	return t.String()
}

// assocIn knows an association by its layout, so that a type defined from schema.Many counts too.
func assocIn(f *types.Var) (a assoc, ok bool) {
	s, ok := f.Type().Underlying().(*types.Struct)
	if !ok || s.NumFields() == 0 {
		return a, false
	}
	last := s.Field(s.NumFields() - 1)
	if libraryName(last.Pkg()) != "schema" || last.Name() != "slot" {
		return a, false
	}
	a = assoc{member: member{naming.Snake(f.Name()), f.Name()}, many: last.Type().String() == module+"/internal/field.Many"}
	if marker, ok := s.Field(0).Type().(*types.Array); ok {
		a.target = pointee(marker.Elem())
	}
	return a, true
}

// holdsOneValue reports whether a struct is a column by itself, as a time or a Scanner is.
func holdsOneValue(t types.Type) bool {
	if types.NewMethodSet(types.NewPointer(t)).Lookup(nil, "Scan") != nil {
		return true
	}
	s, _ := t.Underlying().(*types.Struct)
	return s.NumFields() > 0 && !s.Field(0).Exported() && slices.Contains([]string{"time", "net/netip"}, s.Field(0).Pkg().Path())
}

// addFamily finds m's subtypes. Since each embeds m and m's Define names it, it is in m's package.
func (c *checker) addFamily(m *model) {
	m.family = []*model{m}
	named, ok := types.Unalias(m.t).(*types.Named)
	if !ok || named.Obj().Pkg() == nil {
		return
	}
	pkg := named.Obj().Pkg()
	for _, d := range m.declared { // a base may declare the subtypes of its subtypes
		for _, ref := range d.Subtypes {
			m.vague = m.vague || ref.lookUp(c.Pkg) == nil
		}
	}
	if !m.declares(func(d *declaration) bool { return d.Partial || len(d.Subtypes) > 0 }) {
		return
	}
	for _, name := range pkg.Scope().Names() {
		if t, ok := pkg.Scope().Lookup(name).(*types.TypeName); ok && !t.IsAlias() && startsWith(t.Type(), m.t) {
			if sub := c.modelOf(t.Type()); sub != nil {
				m.family, m.vague = append(m.family, sub), m.vague || sub.vague
			}
		}
	}
}

// startsWith reports whether t embeds base as its first field, or a struct that does.
func startsWith(t, base types.Type) bool {
	s, ok := t.Underlying().(*types.Struct)
	if !ok || s.NumFields() == 0 || !s.Field(0).Embedded() {
		return false
	}
	return types.Identical(s.Field(0).Type(), base) || startsWith(s.Field(0).Type(), base)
}

func (m *model) declares(test func(*declaration) bool) bool {
	return slices.ContainsFunc(m.declared, test)
}

func (m *model) isPartial() bool { return m.declares(func(d *declaration) bool { return d.Partial }) }

func (m *model) convention() (c naming.Convention) {
	for _, d := range m.declared {
		if d.Convention != nil {
			c = *d.Convention
		}
	}
	return c
}

func (m *model) hasColumn(name string) bool {
	return slices.ContainsFunc(m.family, func(kin *model) bool {
		return slices.Contains(kin.keys, name) || slices.ContainsFunc(kin.columns, func(c member) bool { return c.is(name) })
	})
}

func (m *model) columnNames() (names []string) {
	for _, c := range m.columns {
		if c.is("id") && len(m.keys) > 0 && m.convention().TableKeys {
			c.name = m.keys[len(m.keys)-1]
		}
		names = union(names, []string{c.name})
	}
	return names
}

func (m *model) assocNames() (names []string) {
	for _, a := range m.assocs {
		names = append(names, a.name)
	}
	return names
}

func (m *model) fieldNames() (names []string) {
	for _, c := range m.columns {
		names = append(names, c.field)
	}
	for _, a := range m.assocs {
		names = append(names, a.field)
	}
	return names
}

// typeName returns the name that stands for m in a type column.
func (m *model) typeName() (name string) {
	for _, d := range m.declared {
		for _, declared := range d.TypeNames {
			name = cmp.Or(name, declared)
		}
	}
	return cmp.Or(name, m.name)
}

// A place is the models that a path may have come to. With none, nothing can be checked.
type place struct {
	models []*model
	open   bool // whether it may also have come to others
}

func (c *checker) placeOf(t types.Type) place {
	if m := c.modelOf(t); m != nil {
		return place{models: []*model{m}}
	}
	return place{}
}

func (p place) blind() bool {
	return len(p.models) == 0 || slices.ContainsFunc(p.models, func(m *model) bool { return m.vague })
}

func (p place) hasColumn(name string) bool {
	return slices.ContainsFunc(p.models, func(m *model) bool { return m.hasColumn(name) })
}

// variants returns the types of a polymorphic association. A package that imports this one may add more.
func (c *checker) variants(m *model, a assoc) place {
	refs := c.pool.Added
	for _, d := range m.declared {
		refs = slices.Concat(d.Variants[a.field], refs)
	}
	p := place{open: c.Pkg.Name() != "main" || m.isPartial()}
	for _, ref := range refs {
		variant := c.modelOf(ref.lookUp(c.Pkg))
		if variant == nil {
			return place{}
		}
		p.models = union(p.models, []*model{variant})
	}
	if m.isPartial() && !m.declares(func(d *declaration) bool { return d.Variants[a.field] != nil }) {
		return place{}
	}
	return p
}
