package vet

import (
	"regexp"
	"slices"
	"strings"

	"github.com/relate/relate/internal/naming"
)

// Tables are the names that may qualify a column where no path matches: tables,
// aliases, and the associations on the way to a target. Which of them a statement
// has depends on its joins, so all those of the package's models count.
type tables struct {
	places  map[string]place // a join table's has no model
	partial bool             // whether some table's name is not known
}

func (c *checker) knownTables() *tables {
	if c.tables != nil {
		return c.tables
	}
	c.tables = &tables{places: map[string]place{}}
	for _, k := range c.calls {
		for _, t := range k.typeArgs {
			c.modelOf(t)
		}
	}
	for i := 0; i < len(c.models.all); i++ { // it grows
		m := c.models.all[i]
		for _, table := range c.tablesOf(m) {
			c.tables.add(table, place{models: []*model{m}})
		}
		for _, d := range m.declared {
			for _, table := range d.JoinTables {
				c.tables.add(table, place{})
			}
			c.tables.partial = c.tables.partial || d.Partial
		}
		for _, a := range m.assocs {
			c.addTables(m, a)
		}
	}
	return c.tables
}

func (c *checker) addTables(m *model, a assoc) {
	targets := c.targets(m, a)
	if m.declares(func(d *declaration) bool { return d.Partial || slices.Contains(d.Through, a.field) }) {
		c.tables.add(a.name, targets)
	}
	for _, own := range c.tablesOf(m) {
		for _, convention := range m.conventions() {
			c.tables.add(convention.Alias(a.name, own[strings.LastIndexByte(own, '.')+1:]), targets)
		}
		if target := c.modelOf(a.target); target != nil && a.many {
			for _, far := range c.tablesOf(target) {
				c.tables.add(naming.JoinTable(own, far), place{})
			}
		}
	}
}

// conventions returns m's convention or, if it may have one that cannot be seen, the likely ones.
func (m *model) conventions() []naming.Convention {
	if m.isPartial() {
		return []naming.Convention{m.convention(), {Rails: true}, {SingularTables: true}}
	}
	return []naming.Convention{m.convention()}
}

// tablesOf returns the names that a model's table may have.
func (c *checker) tablesOf(m *model) (names []string) {
	for _, d := range m.declared {
		names = union(names, d.Tables)
	}
	if len(names) > 0 {
		return names
	}
	for _, t := range append(slices.Clip(m.embeds), m.t) { // a subtype has the table of its base
		if part := c.modelOf(t); part == m || slices.Contains(part.family, m) {
			for _, convention := range m.conventions() {
				names = union(names, []string{convention.Table(part.name)})
			}
		}
	}
	return names
}

func (t *tables) add(table string, p place) {
	for _, name := range []string{table, table[strings.LastIndexByte(table, '.')+1:]} {
		known, taken := t.places[name]
		if taken && len(known.models) == 0 || len(p.models) == 0 {
			t.places[name] = place{}
		} else {
			t.places[name] = place{union(known.models, p.models), known.open || p.open}
		}
	}
}

// aliasSuffix matches what the planner adds to an alias that is taken or is on the way.
var aliasSuffix = regexp.MustCompile(`(_join)?(_\d+)?$`)

// mayBeCut is the length from which an alias may have been cut to an engine's limit.
const mayBeCut = 58

func (t *tables) named(name string) (place, bool) {
	if p, ok := t.places[name]; ok {
		return p, true
	}
	_, aliased := t.places[aliasSuffix.ReplaceAllString(name, "")]
	return place{}, aliased || strings.HasPrefix(name, "relate_") || len(name) >= mayBeCut && !strings.Contains(name, ".")
}
