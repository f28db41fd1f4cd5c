package gen

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/relate/relate/cmd/relate/internal/catalog"
	"github.com/relate/relate/internal/naming"
)

// This file has the statements of Define: all in which a model differs from convention.

func (g *generator) definition(m *model, receiver string) (lines []string) {
	if table := g.catalog.Qualifier + m.table.Name; table != (naming.Convention{}).Table(m.name) {
		lines = append(lines, "m"+option("Table", table))
	}
	if key, conventional := m.key(); !conventional {
		lines = append(lines, "m"+option("PrimaryKey", catalog.Names(key)...))
	}
	if m.typeName != "" && m.typeName != m.name {
		lines = append(lines, "m"+option("TypeName", m.typeName))
	}
	if m.readOnly() {
		lines = append(lines, "m.DefaultScope(scope.Readonly())")
	}
	for _, a := range m.assocs {
		types := ""
		for _, t := range a.types {
			types += ", schema.Type[" + t.name + "]()"
		}
		if options := g.options(a, receiver); options != "" || types != "" || a.kind != a.conventionalKind() {
			lines = append(lines, fmt.Sprintf("schema.%s(m, &%s.%s%s)%s", a.kind, receiver, a.name, types, options))
		}
	}
	return lines
}

func option(name string, args ...string) string {
	quoted := make([]string, len(args))
	for i, arg := range args {
		quoted[i] = strconv.Quote(arg)
	}
	return "." + name + "(" + strings.Join(quoted, ", ") + ")"
}

func (a *assoc) isMany() bool { return a.kind == hasMany || a.kind == manyToMany }

// conventionalKind returns what the library takes the field for if it is not declared.
func (a *assoc) conventionalKind() kind {
	switch {
	case a.isMany():
		return hasMany
	case a.kind == belongsToAny:
		return belongsToAny
	case a.owner.firstOf([]string{naming.ForeignKey(a.name), a.name + "ID"}) != nil:
		return belongsTo
	}
	return hasOne
}

func (g *generator) options(a *assoc, receiver string) string {
	switch {
	case a.via != nil:
		return ".Through(&" + receiver + "." + a.via.name + ")" + a.sourceOption()
	case a.kind == manyToMany:
		return g.joinTableOptions(a)
	case a.pair != nil:
		return a.polymorphicOptions()
	}
	l, options := a.link, ""
	child, parent, prefix := a.target, a.owner, a.owner.name
	if a.kind == belongsTo {
		child, parent, prefix = a.owner, a.target, a.name
	}
	if !slices.Equal(a.conventionalKey(child, l.to, prefix), l.from) {
		options += option("ForeignKey", catalog.Names(l.from)...)
	}
	if key, _ := parent.key(); !slices.Equal(key, l.to) {
		options += option("PrimaryKey", catalog.Names(l.to)...)
	}
	return options + a.optional(l.from...)
}

func (a *assoc) optional(columns ...*catalog.Column) string {
	if (a.kind == belongsTo || a.kind == belongsToAny) && !a.owner.readOnly() && slices.ContainsFunc(columns, func(c *catalog.Column) bool { return c.Nullable }) {
		return ".Optional()"
	}
	return ""
}

// conventionalKey returns the child's columns that the library would take to point at key.
func (a *assoc) conventionalKey(child *model, key []*catalog.Column, prefix string) (columns []*catalog.Column) {
	ownKey, _ := child.key()
	for _, k := range key {
		names := []string{naming.Snake(prefix) + "_" + k.Name}
		if len(key) == 1 {
			if names = []string{naming.ForeignKey(prefix), names[0]}; a.kind == belongsTo {
				names = append(names, a.name+"ID")
			}
		}
		if !strings.EqualFold(k.Name, "id") && !slices.Equal(ownKey, []*catalog.Column{child.lookUp(k.Name)}) {
			names = append(names, k.Name)
		}
		columns = append(columns, child.firstOf(names))
	}
	return columns
}

func (a *assoc) sourceOption() string {
	for _, name := range (naming.Convention{}).Sources(naming.Snake(a.name)) {
		if i := slices.IndexFunc(a.via.target.assocs, func(o *assoc) bool { return naming.Snake(o.name) == name }); i >= 0 {
			if a.via.target.assocs[i] == a.source {
				return ""
			}
			break
		}
	}
	return option("Source", naming.Snake(a.source.name))
}

func (g *generator) joinTableOptions(a *assoc) (options string) {
	full := func(t *catalog.Table) string { return g.catalog.Qualifier + t.Name }
	if table := full(a.link.child); table != naming.JoinTable(full(a.owner.table), full(a.target.table)) {
		options += option("JoinTable", table)
	}
	near, far := catalog.Names(a.link.to), catalog.Names(a.far.to)
	if names := catalog.Names(a.link.from); !slices.Equal(names, naming.LinkColumns(a.owner.name, near, far)) {
		options += option("ForeignKey", names...)
	}
	if names := catalog.Names(a.far.from); !slices.Equal(names, naming.LinkColumns(a.target.name, far, near)) {
		options += option("AssociationForeignKey", names...)
	}
	return options
}

func (a *assoc) polymorphicOptions() (options string) {
	name := naming.Snake(a.name)
	if a.source != nil {
		name = naming.Snake(a.source.name)
		options = option("As", name)
	}
	if a.pair.key.Name != name+"_id" {
		options += option("ForeignKey", a.pair.key.Name)
	}
	if a.pair.typeColumn.Name != name+"_type" {
		options += option("ForeignType", a.pair.typeColumn.Name)
	}
	return options + a.optional(a.pair.key, a.pair.typeColumn)
}
