package gen

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	"github.com/relate/relate/cmd/relate/internal/catalog"
	"github.com/relate/relate/internal/naming"
	"github.com/relate/relate/schema"
)

// listName is the variable that lists the models.
const listName = "Models"

// A model is the struct for a table.
type model struct {
	table       *catalog.Table
	name        string
	noun, nouns string // one row and several, in snake case
	typeName    string // as type columns hold it; empty if none does
	fields      []*field
	assocs      []*assoc
	names       namespace // of its fields and methods
}

// A field holds a column.
type field struct {
	name    string
	column  *catalog.Column
	goType  string
	options []string // of its db tag
}

// An enum is a named type with a constant for each label.
type enum struct {
	of        *catalog.Enum
	name      string
	source    string // the type or the column that it is
	constants []string
}

func (m *model) readOnly() bool { return m.table.View || len(m.table.Key) == 0 }

func (g *generator) makeModels(joins []*joinTable) {
	for _, t := range g.chosen {
		if slices.ContainsFunc(joins, func(j *joinTable) bool { return j.pure && j.table == t }) {
			continue
		}
		m := &model{table: t, noun: singular(snake(t.Name)), nouns: snake(t.Name), names: reservedFields()}
		if m.nouns == m.noun {
			m.nouns = plural(m.noun)
		}
		g.models, g.modelOf[t] = append(g.models, m), m
	}
	// Of users and user, the one that convention gives to User is named first.
	for _, conventional := range []bool{true, false} {
		for _, m := range g.models {
			if name := exported(m.noun); conventional == (naming.Convention{}.Table(name) == m.table.Name) {
				m.name = g.names.claim(name)
			}
		}
	}
	for _, m := range g.models {
		g.addFields(m)
	}
	for _, e := range g.enums {
		for _, label := range e.of.Labels {
			e.constants = append(e.constants, g.names.claim(e.name+cmp.Or(camel(label), "Value")))
		}
	}
}

// reservedFields returns the names that a field would clash with or hide.
func reservedFields() namespace {
	names := namespace{"Record": true, "Define": true}
	for method := range reflect.TypeFor[*schema.Record]().Methods() {
		names[method.Name] = true
	}
	return names
}

func (g *generator) addFields(m *model) {
	links := g.linksFrom(m.table)
	for _, c := range m.table.Columns {
		f := &field{column: c}
		f.goType, f.options = g.typeOf(m, c)
		f.options = append(f.options, writeOptions(m, c, links)...)
		m.fields = append(m.fields, f)
	}
	// A column that needs no tag gets its name first.
	for _, conventional := range []bool{true, false} {
		for _, f := range m.fields {
			name := exported(f.column.Name)
			if slices.ContainsFunc(links, func(l *link) bool {
				return slices.Equal(l.from, []*catalog.Column{f.column}) && g.modelOf[l.parent] != nil && exported(l.role()) == name
			}) {
				name += "ID" // the association is ReportsTo, and its key ReportsToID
			}
			switch {
			case conventional != (naming.Snake(name) == f.column.Name):
			case reservedFields()[name]:
				f.name = m.names.claim(name + "Column")
			default:
				f.name = m.names.claim(name)
			}
		}
	}
}

// writeOptions returns the options that say what an insert does with a column.
func writeOptions(m *model, c *catalog.Column, links []*link) []string {
	key := m.table.Key
	whole := (c.Kind == catalog.Int || c.Kind == catalog.Uint) && c.Dimensions == 0
	// The library leaves such a key to the database unless it is told otherwise.
	leftOut := whole && slices.Contains(key, c) && (len(key) == 1 || c.Name == "id")
	inherited := slices.ContainsFunc(links, func(l *link) bool { return !l.guess && slices.Contains(l.from, c) })
	switch {
	case m.readOnly():
		return nil
	case leftOut && (c.Counts && !inherited || strings.Contains(c.Default, "(")):
		return nil
	case c.Generated:
		return []string{"readonly"}
	case leftOut:
		return []string{"natural"}
	case c.Counts, c.Default != "" && (c.Nullable || !defaultIsZero(c)):
		return []string{"default"}
	}
	return nil
}

// defaultIsZero reports whether a column's default is what its field holds anyway.
func defaultIsZero(c *catalog.Column) bool {
	text, _, _ := strings.Cut(strings.ToLower(c.Default), "::")
	if c.Dimensions > 0 || strings.ContainsAny(c.Default[min(len(text), len(c.Default)):], "|+-") {
		return false
	}
	switch c.Kind {
	case catalog.Text:
		return text == "''"
	case catalog.Bool:
		return slices.Contains([]string{"0", "'0'", "b'0'", "false", "'f'", "'false'"}, text)
	case catalog.Int, catalog.Uint, catalog.Float:
		return strings.Contains(text, "0") && strings.Trim(text, "'0.") == ""
	default:
		return false
	}
}

// lookUp finds a column as the library does: by its name, or else by its field's.
func (m *model) lookUp(name string) (found *catalog.Column) {
	for _, f := range m.fields {
		if f.column.Name == name {
			return f.column
		}
		if f.name == name {
			found = f.column
		}
	}
	return found
}

// firstOf returns the column that the first of some names finds, or nil.
func (m *model) firstOf(names []string) (c *catalog.Column) {
	for _, name := range names {
		c = cmp.Or(c, m.lookUp(name))
	}
	return c
}

// key returns the model's primary key, and whether convention finds it.
func (m *model) key() (key []*catalog.Column, conventional bool) {
	if id := m.firstOf(naming.Convention{}.Keys(m.name, m.table.Name)); id != nil {
		key = []*catalog.Column{id}
	}
	if len(m.table.Key) == 0 && key != nil && m.table.IsUnique(key) && !key[0].Nullable {
		return key, true
	}
	return m.table.Key, slices.Equal(key, m.table.Key)
}
