package check

import (
	"fmt"
	"hash/crc32"
	"net/netip"
	"reflect"
	"slices"
	"strings"

	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/value"
)

// Each function here returns DDL, and changes the checker's tables to match.

// zeros has a literal for the zero value of each class that has one, but for integers.
var zeros = map[value.Class]string{
	value.FloatClass: "0", value.BoolClass: "FALSE", value.TextClass: "''", value.OpaqueClass: "''",
	value.BytesClass: "''", value.TimeClass: "'1970-01-01 00:00:00'", value.DateClass: "'1970-01-01'",
	value.ISOClass: "'1970-01-01T00:00:00Z'", value.IntervalClass: "'0'",
}

func (ch *checker) quote(name string) string { return ch.traits.Syntax.Quote(name) }

func (ch *checker) quoteTable(t *model.Table) string {
	return ch.traits.Syntax.QuoteTable(t.Schema, t.Name)
}

// describe chooses a column for a field: like the one it points at, or else by its Go type.
func (ch *checker) describe(t *model.Table, m *model.Model, c *model.Column) column {
	inSubtype := m != nil && m.OwnColumn(c.Name) == nil
	col := column{name: c.Name, sqlType: ch.sqlType(c.Codec), nullable: m != nil && (c.Nullable || inSubtype) && !m.InKey(c)}
	for _, k := range ch.keys {
		if i := slices.Index(model.Names(k.columns), c.Name); i >= 0 && k.table.Full == t.Full && k.typeColumn == nil {
			if parent := ch.column(k.parent, k.to[i].Name); parent != nil {
				col.sqlType, col.collation = parent.sqlType, parent.collation
			}
		}
	}
	ch.tables[t.Full].columns = append(ch.tables[t.Full].columns, col)
	return col
}

func (ch *checker) sqlType(c value.Codec) string {
	switch {
	case c.Class.IsInteger():
		return ch.catalog.Types[value.IntClass]
	case c.Class.IsJSON():
		return ch.catalog.Types[value.JSONClass]
	case c.Class == value.ArrayClass && ch.traits.Arrays:
		element, _ := value.CodecFor(value.Inner(c.Type).Elem())
		return strings.TrimSuffix(ch.sqlType(element), "[]") + "[]"
	case c.Class == value.OpaqueClass && c.Type.Kind() == reflect.Array && ch.catalog.NativeUUID != "":
		return ch.catalog.NativeUUID
	case value.Inner(c.Type) == reflect.TypeFor[netip.AddrPort]():
		return ch.catalog.Types[value.TextClass]
	}
	return ch.catalog.Types[c.Class]
}

// zero returns a literal for the zero value of a class, or is empty.
func zero(c value.Class) string {
	if c.IsInteger() {
		return "0"
	}
	if c.IsJSON() {
		return "('null')"
	}
	return zeros[c]
}

func (ch *checker) definition(c column) string {
	text := ch.quote(c.name) + " " + c.sqlType
	if c.collation != "" {
		text += " COLLATE " + c.collation
	}
	if !c.nullable {
		text += " NOT NULL"
	}
	return text
}

func (ch *checker) list(t *model.Table, names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		kind := strings.ToLower(ch.column(t, name).sqlType)
		if quoted[i] = ch.quote(name); strings.HasSuffix(kind, "text") || strings.HasSuffix(kind, "blob") {
			quoted[i] += ch.catalog.IndexPrefix
		}
	}
	return "(" + strings.Join(quoted, ", ") + ")"
}

func (ch *checker) createTable(t *model.Table, m *model.Model, columns []*model.Column) string {
	var parts []string
	for _, c := range columns {
		col := ch.describe(t, m, c)
		if m != nil && len(m.Key) == 1 && c == m.Generated() {
			col.sqlType = ch.catalog.GeneratedKey
		}
		definition := ch.definition(col)
		if zero := zero(c.Class); (c.Default || c.ReadOnly) && !col.nullable && zero != "" && !m.InKey(c) {
			definition += " DEFAULT " + zero // an insert leaves it out
		}
		parts = append(parts, definition)
	}
	key := model.Names(columns)
	if m != nil {
		key = model.Names(m.Key)
	}
	if len(key) > 0 {
		parts = append(parts, "PRIMARY KEY "+ch.list(t, key))
		ch.tables[t.Full].indexes = append(ch.tables[t.Full].indexes, index{columns: key, unique: true})
	}
	return "CREATE TABLE " + ch.quoteTable(t) + " (" + strings.Join(parts, ", ") + ")"
}

func (ch *checker) addColumn(t *model.Table, m *model.Model, c *model.Column) string {
	col, zero := ch.describe(t, m, c), zero(c.Class)
	if m != nil && m.InKey(c) {
		return "" // the rows that are there need keys that we cannot choose
	}
	col.nullable = col.nullable || zero == ""
	fix := "ALTER TABLE " + ch.quoteTable(t) + " ADD COLUMN " + ch.definition(col)
	if !col.nullable {
		fix += " DEFAULT " + zero
	}
	return fix
}

// retype gives a foreign key its parent's type. An engine may have no statement for
// that, and a polymorphic key has no one parent.
func (ch *checker) retype(k foreignKey, own *column, parent column) string {
	if ch.catalog.Retype == "" || k.typeColumn != nil {
		return ""
	}
	own.sqlType, own.collation = parent.sqlType, parent.collation
	return fmt.Sprintf(ch.catalog.Retype, ch.quoteTable(k.table), ch.quote(own.name), own.sqlType, ch.definition(*own))
}

func (ch *checker) createIndex(t *model.Table, columns []string, unique bool) string {
	ch.tables[t.Full].indexes = append(ch.tables[t.Full].indexes, index{columns: columns, unique: unique})
	name, verb := t.Name+"_"+strings.Join(columns, "_")+"_idx", "CREATE INDEX "
	if unique {
		name, verb = strings.TrimSuffix(name, "idx")+"key", "CREATE UNIQUE INDEX "
	}
	if len(name) > 63 {
		name = fmt.Sprintf("%s_%08x", strings.ToValidUTF8(name[:54], ""), crc32.ChecksumIEEE([]byte(name)))
	}
	if ch.catalog.SchemaOnIndex {
		return verb + ch.traits.Syntax.QuoteTable(t.Schema, name) + " ON " + ch.quote(t.Name) + " " + ch.list(t, columns)
	}
	return verb + ch.quote(name) + " ON " + ch.quoteTable(t) + " " + ch.list(t, columns)
}
