package model

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	"github.com/relate/relate/internal/naming"
)

// build compiles a struct's own shape, and with it its whole hierarchy.
func build(t reflect.Type) (*Model, error) {
	if r, ok := registry.built[t]; ok {
		return r.model, r.err
	}
	root := hierarchyRoot(t)
	r, ok := registry.built[root]
	if !ok {
		r.model, r.err = buildHierarchy(root)
		registry.built[root] = r
	}
	if r.err == nil {
		i := slices.IndexFunc(r.model.Family, func(m *Model) bool { return m.Type == t })
		if i < 0 {
			r = result{nil, faulty(t, "", "it embeds %s, which has subtypes, but is not one; add schema.Subtype[%s](m) to %[1]s's Define",
				goName(root), goName(t))}
		} else {
			r.model = r.model.Family[i]
		}
	}
	registry.built[t] = r
	return r.model, r.err
}

// lineage returns t, the struct that it embeds first, that one's, and so on.
func lineage(t reflect.Type) []reflect.Type {
	line := []reflect.Type{t}
	for t.Kind() == reflect.Struct && t.NumField() > 0 && t.Field(0).Anonymous && t.Field(0).Type.Kind() == reflect.Struct {
		t = t.Field(0).Type
		line = append(line, t)
	}
	return line
}

// hierarchyRoot returns the innermost struct in t that declares subtypes, or t.
func hierarchyRoot(t reflect.Type) reflect.Type {
	for _, inner := range slices.Backward(lineage(t)[1:]) {
		if len(declOf(inner).Subtypes) > 0 {
			return inner
		}
	}
	return t
}

func buildHierarchy(root reflect.Type) (*Model, error) {
	types := []reflect.Type{root}
	for i := 0; i < len(types) && root.Kind() == reflect.Struct; i++ {
		for _, sub := range declOf(types[i]).Subtypes {
			if !slices.Contains(lineage(sub)[1:], types[i]) {
				return nil, faulty(sub, "", "a subtype must embed %s, or a subtype of it, as its first field", goName(types[i]))
			}
			if !slices.Contains(types, sub) {
				types = append(types, sub)
			}
		}
	}
	slices.SortStableFunc(types, func(a, b reflect.Type) int { return len(lineage(a)) - len(lineage(b)) })

	var family []*Model
	for _, t := range types {
		var parent *Model
		for _, m := range family { // parents come first, so the last match is the nearest
			if slices.Contains(lineage(t), m.Type) {
				parent = m
			}
		}
		m, err := buildModel(t, parent, len(types) > 1)
		if err != nil {
			return nil, err
		}
		if i := slices.IndexFunc(family, func(o *Model) bool { return o.TypeName == m.TypeName }); i >= 0 {
			return nil, faulty(t, "", "%s is stored as %q too; give one another name with m.TypeName", family[i].Name, m.TypeName)
		}
		family = append(family, m)
		for kin := m; kin != nil; kin = kin.Parent {
			kin.join(m)
		}
	}
	return family[0], nil
}

// join adds a model to m's family, and its columns to m's select list.
func (m *Model) join(kin *Model) {
	m.Family = append(m.Family, kin)
	for _, c := range kin.Columns {
		if !c.Virtual && !slices.ContainsFunc(m.Selected, func(o *Column) bool { return o.Name == c.Name }) {
			m.Selected, m.SelectedNames = append(m.Selected, c), append(m.SelectedNames, c.Name)
		}
	}
}

func buildModel(t reflect.Type, parent *Model, inherits bool) (*Model, error) {
	l, err := layoutOf(t)
	if err != nil {
		return nil, err
	}
	m := &Model{Type: t, Name: goName(t), Parent: parent, Columns: l.columns}
	if l.record != nil {
		m.HasRecord, m.recordOffset = true, *l.record
	}
	decl, err := m.declare(l)
	if err != nil {
		return nil, err
	}
	m.TypeName = cmp.Or(declOf(t).TypeName, m.Name)
	if parent != nil {
		err = m.inherit(declOf(t))
	} else {
		err = m.found(decl, inherits)
	}
	if err != nil {
		return nil, err
	}
	m.CreatedStamps, m.UpdatedStamps = m.timestamps(m.Convention.Created()), m.timestamps(m.Convention.Updated())
	if m.HasRecord {
		m.Row = newRowLayout(m.Columns)
	}
	if err := m.addRules(l); err != nil {
		return nil, err
	}
	for _, chain := range m.defaults {
		if err := m.defaultSet.Apply(chain); err != nil {
			return nil, faulty(t, "", "its default scope: %w", err)
		}
	}
	return m, m.addAssocs(l, decl)
}

// declare merges the declarations of a struct and of those it embeds.
func (m *Model) declare(l *layout) (*Decl, error) {
	all := &Decl{}
	for _, e := range l.embeds {
		d := declOf(e.t)
		if d.err != nil {
			return nil, d.err
		}
		if len(d.Subtypes) > 0 && !slices.Contains(lineage(m.Type), e.t) {
			return nil, faulty(m.Type, goName(e.t), "a model with subtypes can be embedded only as the first field of a subtype")
		}
		all.Table, all.TypeColumn = cmp.Or(d.Table, all.Table), cmp.Or(d.TypeColumn, all.TypeColumn)
		if d.Key != nil {
			all.Key = d.Key
		}
		if d.Convention != nil {
			m.Convention = *d.Convention
		}
		m.defaults = append(m.defaults, d.Default...)
		for moment, hooks := range d.Hooks {
			for _, hook := range hooks {
				m.Hooks[moment] = append(m.Hooks[moment], hook.shifted(e.offset))
			}
		}
		if m.Parent == nil || e.t != m.Parent.Type && !embeds(m.Parent.Type, e.t) {
			for _, a := range d.Assocs {
				all.Assocs = append(all.Assocs, a.shifted(e.offset))
			}
		}
	}
	return all, nil
}

// found sets up a model that has a table of its own.
func (m *Model) found(d *Decl, inherits bool) error {
	m.Root = m
	name := d.Table
	if name == "" && m.Type.Name() != "" {
		name = m.Convention.Table(m.Name)
	}
	if slices.Contains(strings.Split(name, "."), "") || strings.ContainsRune(name, 0) {
		return faulty(m.Type, "", "%q is not a table's name; give one with m.Table", name)
	}
	m.Table = newTable(name)
	if !slices.ContainsFunc(m.Columns, func(c *Column) bool { return !c.Virtual }) {
		return faulty(m.Type, "", "it has no columns; export the fields that hold them")
	}
	if m.index(); d.Key == nil {
		d.Key = m.conventionalKey()
	}
	var err error
	if m.Key, err = m.stored(d.Key); err != nil {
		return faulty(m.Type, "", "its primary key: %w", err)
	}
	markKeys(m.Key)
	for _, c := range m.Columns {
		if c.Natural && !m.InKey(c) {
			return faulty(m.Type, "", "%s is tagged natural, and is no part of the primary key; remove the option", c.Field)
		}
	}
	if inherits {
		name := cmp.Or(d.TypeColumn, "type")
		if m.TypeColumn = m.columns[name]; m.TypeColumn == nil {
			return faulty(m.Type, "", "subtypes need a field for the column %q; add one, or name another with m.TypeColumn", name)
		}
	}
	return nil
}

// conventionalKey finds the key's column, or else gives its name to a field ID.
func (m *Model) conventionalKey() []string {
	names := m.Convention.Keys(m.Name, m.Table.Name)
	for _, name := range names {
		if c := m.columns[name]; c != nil {
			return []string{c.Name}
		}
	}
	id := cmp.Or(m.columns["ID"], m.columns["id"])
	if id == nil {
		return nil
	}
	if !id.named {
		id.Name = names[0]
		m.index()
	}
	return []string{id.Name}
}

func (m *Model) inherit(own *Decl) error {
	p := m.Parent
	if own.Table != "" || own.Key != nil || own.TypeColumn != "" || own.Convention != nil {
		return faulty(m.Type, "", "a subtype shares its table, key, convention and type column; declare them on %s", p.Root.Name)
	}
	if m.HasRecord != p.HasRecord {
		return faulty(m.Type, "", "embed schema.Record in %s, not in a subtype", p.Root.Name)
	}
	m.Root, m.Table, m.Key, m.TypeColumn = p.Root, p.Table, p.Key, p.TypeColumn
	if err := m.TypeColumn.needName(m); err != nil {
		return err
	}
	for i, c := range p.Columns {
		if m.Columns[i].Offset != c.Offset {
			return faulty(m.Type, "", "%s hides %s; remove it", m.Columns[i].Field, c.Field)
		}
		m.Columns[i] = c
	}
	m.index()
	return nil
}

func (m *Model) index() {
	m.columns = map[string]*Column{}
	for _, c := range m.Columns {
		if c.goName != "" {
			m.columns[c.goName] = c
		}
	}
	for _, c := range m.Columns {
		m.columns[c.Name], m.Root.dotted = c, m.Root.dotted || strings.Contains(c.Name, ".")
	}
}

// stored finds columns of the table by name.
func (m *Model) stored(names []string) ([]*Column, error) {
	columns := make([]*Column, len(names))
	for i, name := range names {
		if columns[i] = m.columns[name]; columns[i] == nil || columns[i].Virtual {
			return nil, m.UnknownColumn(name)
		}
	}
	return columns, nil
}

func (m *Model) addAssocs(l *layout, all *Decl) error {
	m.assocs = map[string]*Assoc{}
	for _, s := range l.slots {
		var decl *AssocDecl
		for _, d := range all.Assocs {
			if d.Offset == s.offset {
				decl = d // the outermost declaration wins
			}
		}
		var a *Assoc
		if m.Parent != nil {
			a = m.Parent.AssocAt(s.offset)
		}
		if a != nil && decl == nil && m.redeclaresWayOf(a, all, len(l.slots)) {
			decl = a.decl
		}
		if a == nil || decl != nil {
			for kin := m.Parent; kin != nil && kin.AssocAt(s.offset) != nil; kin = kin.Parent {
				kin.AssocAt(s.offset).redeclared = true
			}
			a = &Assoc{Name: naming.Snake(s.name), Field: s.name, Owner: m, Shape: s.shape, Offset: s.offset, targetType: s.target, decl: decl}
		}
		if m.assocs[a.Name] != nil {
			return faulty(m.Type, s.name, "two associations are named %q; rename one", a.Name)
		}
		m.Assocs, m.assocs[a.Name], m.assocs[a.Field] = append(m.Assocs, a), a, a
	}
	for _, d := range all.Assocs {
		if m.AssocAt(d.Offset) == nil {
			return faulty(m.Type, "", "an association is declared on a field of a struct that is not embedded")
		}
	}
	return nil
}

// redeclaresWayOf reports whether m's declarations replace an association that an
// inherited one goes through. That one then has to be compiled again for m.
func (m *Model) redeclaresWayOf(a *Assoc, all *Decl, most int) bool {
	for ; a != nil && a.decl != nil && most > 0; most-- { // a loop is reported when it is linked
		via := cmp.Or(a.decl.Through, a.decl.Recursive)
		if via == nil {
			break
		}
		if slices.ContainsFunc(all.Assocs, func(d *AssocDecl) bool { return d.Offset == *via }) {
			return true
		}
		a = m.Parent.AssocAt(*via)
	}
	return false
}

// Timestamp returns the column of a time that saving keeps, or nil.
func (m *Model) Timestamp(name string) *Column {
	if c := m.columns[name]; c != nil && c.Class.IsTime() && !c.ReadOnly {
		return c
	}
	return nil
}

func (m *Model) timestamps(names []string) (columns []*Column) {
	for _, name := range names {
		if c := m.Timestamp(name); c != nil && c.Name == name {
			columns = append(columns, c)
		}
	}
	return columns
}
