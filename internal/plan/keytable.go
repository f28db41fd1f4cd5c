package plan

import (
	"slices"
	"strconv"

	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/value"
)

// This file writes a list of keys as a table. Its columns have names that a
// scope's hand-written SQL will not mistake for the model's.

// position is the index of the column that holds a key's place in the list.
const position = -1

const positionName = "relate_n"

var positionColumn = &model.Column{Index: position}

func keyName(i int) string { return "relate_k" + strconv.Itoa(i) }

func (k *keyList) width() int { return max(len(k.columns), 1) }

// keyOwner returns what tells which key a row of the keys table is.
func (b *builder) keyOwner(keys *keyList) expr {
	if keys.Ints != nil {
		return expr{table: b.keyTable(keys), column: &model.Column{}}
	}
	return expr{table: b.keyTable(keys), column: positionColumn}
}

// indexable is the longest text on which MariaDB indexes a derived table.
const indexable = 190

// wraps reports whether a list goes inside a subquery. Without one, SQLite and
// MariaDB would read a table that has no index on the key once for every key.
func (b *builder) wraps(keys *keyList) bool {
	if keys.Ints != nil || b.d != sqltext.MySQL {
		return keys.Ints == nil && b.d == sqltext.SQLite
	}
	return keys.src != nil && keys.longest <= indexable
}

// keySource writes the list as an item of FROM.
func (b *builder) keySource(t *table) {
	keys := t.keys
	if !b.wraps(keys) {
		b.rawKeys(t)
		return
	}
	b.text("(SELECT ")
	if b.d == sqltext.MySQL { // an empty first part gives each column the type and collation of the real one
		b.text("0 AS " + positionName)
		for i, c := range keys.columns {
			b.texts(", ", c.Quoted[b.d], " AS ", keyName(i))
		}
		b.texts(" FROM ", keys.src.Quoted[b.d], " WHERE ", never, " UNION ALL SELECT ")
	}
	b.rawPart(t, position)
	b.text(" AS " + positionName)
	for i := range keys.width() {
		bounded := b.d == sqltext.MySQL && mysqlType(keys, i) == "JSON"
		b.text(either(bounded, ", LEFT(", ", "))
		b.rawPart(t, i)
		b.texts(either(bounded, ", "+strconv.Itoa(indexable)+")", ""), " AS ", keyName(i))
	}
	// SQLite takes a list for 25 rows. With a second, of one row, it expects
	// enough to make an index of its own where there is none.
	b.text(either(b.d == sqltext.SQLite, " FROM json_each('[0]') CROSS JOIN ", " FROM "))
	b.rawKeys(t)
	b.texts(") ", t.ref)
}

func (b *builder) rawKeys(t *table) {
	keys := t.keys
	switch b.d {
	case sqltext.PostgreSQL:
		b.text("unnest(")
		for i := range keys.width() {
			b.comma(i)
			b.typedArray(keys, i)
		}
		b.texts(") WITH ORDINALITY ", t.ref, "(")
		for i := range keys.width() {
			b.texts(keyName(i), ", ")
		}
		b.text(positionName + ")")
	case sqltext.MySQL:
		b.text("JSON_TABLE(")
		b.param(b.json(keys))
		b.texts(", '$[*]' COLUMNS (", either(keys.Ints != nil, "", positionName+" FOR ORDINALITY, "))
		for i := range keys.width() {
			b.comma(i)
			b.texts(keyName(i), " ", mysqlType(keys, i), " PATH '$", either(keys.width() > 1, "["+strconv.Itoa(i)+"]", ""), "'")
		}
		b.texts(")) ", t.ref)
	default:
		b.text("json_each(")
		b.param(b.json(keys))
		b.texts(") ", t.ref)
	}
}

func mysqlType(keys *keyList, i int) string {
	switch kind := keys.kind(i); {
	case slices.ContainsFunc(keys.Tuples, func(t value.Tuple) bool { return t[i].Kind == value.Uint }):
		return "DECIMAL(20)"
	case kind == value.Int, kind == value.Bool:
		return "BIGINT"
	case kind == value.Float:
		return "DOUBLE"
	case kind == value.Time:
		return "DATETIME(6)"
	}
	return "JSON" // unquoted text gives way to the column's collation; a VARCHAR would clash with it
}

// keyPart writes one column of the keys table, or the key's position from 0.
func (b *builder) keyPart(t *table, i int) {
	if b.wraps(t.keys) {
		b.texts(t.ref, ".", either(i == position, positionName, keyName(i)))
	} else {
		b.rawPart(t, i)
	}
}

func (b *builder) rawPart(t *table, i int) {
	if i == position {
		b.texts(t.ref, either(b.d == sqltext.SQLite, ".key", "."+positionName+" - 1"))
		return
	}
	keys := t.keys
	column, bytes := t.ref+"."+keyName(i), keys.kind(i) == value.Bytes
	switch {
	case b.d == sqltext.SQLite:
		// The + drops the affinity, so that the other column's applies.
		if column = "+" + t.ref + ".value"; len(keys.columns) > 1 {
			column = "(" + t.ref + ".value ->> " + strconv.Itoa(i) + ")"
		}
		b.text(either(bytes, "unhex("+column+")", column))
	case b.d == sqltext.MySQL && bytes:
		b.texts("UNHEX(JSON_UNQUOTE(", column, "))")
	case b.d == sqltext.MySQL && mysqlType(keys, i) == "JSON":
		b.texts("JSON_UNQUOTE(", column, ")")
	case bytes:
		b.postgresBytes(keys.src, keys.columns[i], func() { b.text(column) })
	default:
		b.text(column)
	}
}
