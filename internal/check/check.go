// Package check compares models with a live database, and draws them.
package check

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/value"
)

// Kind equals schema.FindingKind.
type Kind uint8

// The kinds of finding.
const (
	MissingTable Kind = iota + 1
	MissingColumn
	KeyMismatch
	MissingIndex
	AmbiguousHasOne
	NullableColumn
	TypeMismatch
	KeyNotGenerated
	NothingToTouch
	ShiftedTimes
)

// A Finding is one difference, and perhaps the DDL that mends it.
type Finding struct {
	Kind                Kind
	Table, Message, Fix string
}

// A checker treats each fix as applied, so that a later finding builds on it
// and none is reported twice.
type checker struct {
	traits   *engine.Traits
	catalog  *engine.Catalog
	tables   map[string]*table
	keys     []foreignKey
	findings []Finding
}

// A foreignKey is columns that point at others, however they were declared.
type foreignKey struct {
	assoc         *model.Assoc
	table, parent *model.Table
	columns, to   []*model.Column
	typeColumn    *model.Column
}

// declared returns the associations that models declare themselves, with a
// variant for each type of a polymorphic one.
func declared(models []*model.Model) (all []*model.Assoc) {
	for _, m := range models {
		for _, a := range m.Assocs {
			if a.Owner == m {
				all = append(all, a.Targets()...)
			}
		}
	}
	return all
}

func foreignKeys(a *model.Assoc) []foreignKey {
	hop := &a.Hops[0]
	owned := foreignKey{a, hop.Table, a.Owner.Table, hop.To, hop.From, hop.ToType}
	switch {
	case a.Through != nil:
		return nil
	case a.Kind == model.BelongsTo:
		return []foreignKey{{a, a.Owner.Table, hop.Table, hop.From, hop.To, hop.FromType}}
	case a.Kind == model.ManyToMany:
		return []foreignKey{owned, {a, hop.Table, a.Target.Table, a.Hops[1].From, a.Hops[1].To, nil}}
	}
	return []foreignKey{owned}
}

// Models returns the differences, in an order in which their fixes can be run.
func Models(ctx context.Context, c *conn.Conn, models []*model.Model) ([]Finding, error) {
	ch := &checker{traits: c.Engine.Traits(), catalog: c.Engine.Catalog(), tables: map[string]*table{}}
	models = model.Reachable(models)
	var tables []*model.Table
	for _, m := range models {
		tables = append(tables, m.Table)
	}
	for _, a := range declared(models) {
		for _, k := range foreignKeys(a) {
			ch.keys, tables = append(ch.keys, k), append(tables, k.table)
		}
	}
	for _, t := range tables {
		if ch.tables[t.Full] == nil {
			var err error
			if ch.tables[t.Full], err = readTable(ctx, c, t); err != nil {
				return nil, fmt.Errorf("relate: reading the catalog for %s: %w", t.Full, err)
			}
		}
	}
	for _, m := range models {
		if m.Parent == nil {
			ch.columns(m.Table, m, m.Selected, "the model "+m.Name)
		}
	}
	for i, k := range ch.keys {
		if a := k.assoc; a.Kind == model.ManyToMany && (i == 0 || ch.keys[i-1].assoc != a) {
			far := slices.DeleteFunc(slices.Clone(a.Hops[1].From), func(c *model.Column) bool { return slices.Contains(model.Names(k.columns), c.Name) })
			ch.columns(k.table, nil, slices.Concat(k.columns, far), "the association "+a.String())
		}
	}
	for _, step := range []func(foreignKey){ch.keyTypes, ch.hasOne, ch.indexed} {
		for _, k := range ch.keys {
			step(k)
		}
	}
	if err := ch.fields(ctx, c, models); err != nil {
		return nil, err
	}
	return ch.findings, nil
}

func (ch *checker) report(kind Kind, t *model.Table, fix, format string, args ...any) {
	if f := (Finding{kind, t.Full, fmt.Sprintf(format, args...), fix}); !slices.Contains(ch.findings, f) {
		ch.findings = append(ch.findings, f)
	}
}

// same compares names as the engine does, given that we quote them.
func (ch *checker) same(a, b string) bool {
	return a == b || !ch.catalog.CaseSensitive && strings.EqualFold(a, b)
}

func (ch *checker) column(t *model.Table, name string) *column {
	columns := ch.tables[t.Full].columns
	if i := slices.IndexFunc(columns, func(c column) bool { return ch.same(c.name, name) }); i >= 0 {
		return &columns[i]
	}
	return nil
}

// columns checks that a table has what a model, or a join table if m is nil, needs.
func (ch *checker) columns(t *model.Table, m *model.Model, wanted []*model.Column, user string) {
	found := ch.tables[t.Full]
	if len(found.columns) == 0 {
		ch.report(MissingTable, t, ch.createTable(t, m, wanted), "%s needs the table %s", user, t.Full)
		return
	}
	for _, c := range wanted {
		if own := ch.column(t, c.Name); own != nil {
			if c.Class == value.UUIDClass && own.family() == "text" && !ch.traits.StrictTypes {
				ch.report(KeyMismatch, t, "", "%s is sent as 16 bytes, which never equal the text in %s.%s; use a string or a driver.Valuer", c.Field, t.Full, c.Name)
			}
			continue
		}
		if fix := ch.addColumn(t, m, c); found.view {
			ch.report(MissingColumn, t, "", "%s needs the column %s in the view %s", user, c.Name, t.Full)
		} else {
			ch.report(MissingColumn, t, fix, "%s needs the column %s.%s", user, t.Full, c.Name)
		}
	}
}

func (ch *checker) keyTypes(k foreignKey) {
	for i, c := range k.columns {
		own, parent := ch.column(k.table, c.Name), ch.column(k.parent, k.to[i].Name)
		a, b := own.family(), parent.family()
		converts := !ch.traits.StrictTypes && (a == "UUID" && b == "text" || a == "text" && b == "UUID")
		switch {
		case a == "" || b == "", k.typeColumn != nil && a == "text": // a polymorphic key of text can hold any other
		case a != b && !converts:
			was := own.sqlType
			ch.report(KeyMismatch, k.table, ch.retype(k, own, *parent), "%s.%s is %s, and points at %s.%s, which is %s",
				k.table.Full, c.Name, was, k.parent.Full, parent.name, parent.sqlType)
		case a == b && own.collation != parent.collation:
			was := own.collation
			ch.report(KeyMismatch, k.table, ch.retype(k, own, *parent), "%s.%s has the collation %s, and points at %s.%s, which has %s",
				k.table.Full, c.Name, was, k.parent.Full, parent.name, parent.collation)
		}
	}
}

func (k foreignKey) names() []string {
	if k.typeColumn != nil {
		return append([]string{k.typeColumn.Name}, model.Names(k.columns)...)
	}
	return model.Names(k.columns)
}

func (ch *checker) within(some, all []string) bool {
	return !slices.ContainsFunc(some, func(name string) bool {
		return !slices.ContainsFunc(all, func(other string) bool { return ch.same(name, other) })
	})
}

func (ch *checker) hasOne(k foreignKey) {
	a, t := k.assoc, ch.tables[k.table.Full]
	if a.Kind != model.HasOne || t.view || a.Segment.DependsOnOwner() {
		return
	}
	set, err := a.Segment.Fold(nil, nil, false)
	if err != nil || len(set.Order) > 0 {
		return
	}
	fixed := k.names() // the columns that have one value among an owner's rows
	for _, cond := range set.Where {
		if c := a.Target.Column(cond.Name); cond.Op == clause.Eq && cond.More == nil && c != nil {
			fixed = append(fixed, c.Name)
		}
	}
	if a.Target.Parent != nil && len(a.Target.Family) == 1 {
		fixed = append(fixed, a.Target.TypeColumn.Name)
	}
	if slices.ContainsFunc(t.indexes, func(i index) bool {
		return i.unique && ch.within(i.columns, fixed) && (!i.partial || len(set.Where) > 0)
	}) {
		return
	}
	fix := ""
	if len(set.Where) == 0 && a.Target.Parent == nil { // otherwise an index would also bind rows outside the scope
		fix = ch.createIndex(k.table, k.names(), true)
	}
	ch.report(AmbiguousHasOne, k.table, fix, "the has-one %s has no order, and nothing keeps %s (%s) unique", a, k.table.Full, strings.Join(k.names(), ", "))
}

func (ch *checker) indexed(k foreignKey) {
	t, names := ch.tables[k.table.Full], k.names()
	serves := func(i index) bool {
		leading := 0
		for leading < len(i.columns) && ch.within(i.columns[leading:leading+1], names) {
			leading++
		}
		return !i.partial && !i.unusable && (ch.within(model.Names(k.columns), i.columns[:leading]) || i.unique && leading == len(i.columns))
	}
	if !t.view && !slices.ContainsFunc(t.indexes, serves) {
		ch.report(MissingIndex, k.table, ch.createIndex(k.table, names, false), "no index starts with %s (%s), the key of %s", k.table.Full, strings.Join(names, ", "), k.assoc)
	}
}
