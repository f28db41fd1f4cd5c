package plan

import (
	"slices"
	"strconv"
	"strings"

	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/value"
)

// A list of keys travels as one parameter: JSON on SQLite and MySQL, an array
// on PostgreSQL. That keeps the text constant and has no bind limit.
//
// Integer keys are matched to their owners in Go. Any other key is matched by
// the database, which alone knows the column's collation: the list becomes a
// table, and each row comes back with the position of its key in the list.
type keyList struct {
	value.Keys
	columns []*model.Column // that the keys are compared with
	src     *model.Table    // of those columns
	longest int             // in bytes, of any part; known once the list is used as a table
	table   *table          // set once the list is used as a table
}

func (k *keyList) kind(i int) value.Kind {
	switch {
	case len(k.Tuples) > 0:
		return k.Tuples[0][i].Kind
	case k.Ints != nil || i < len(k.columns) && k.columns[i].Class == value.IntClass:
		return value.Int
	case i < len(k.columns) && (k.columns[i].Class == value.BytesClass || k.columns[i].Class == value.UUIDClass):
		return value.Bytes
	}
	return value.Text
}

// Lists up to these lengths get a parameter for each value, which reads best
// and tells the engine's planner most.
const (
	shortList  = 100
	longList   = 10_000 // for values that one parameter carries less well
	manyOwners = 2000
	mostBinds  = 30_000 // under every engine's limit
)

// among writes " IN (...)" for values that e, if it is known, is compared with.
func (b *builder) among(e expr, values []value.Operand, not bool) {
	if len(values) > 0 && !b.travelsAsOne(e, values) {
		b.plainList(e, values, not)
		return
	}
	keys := &keyList{}
	for _, v := range values {
		if v.Kind == value.Int {
			keys.Ints = append(keys.Ints, v.Int())
		} else {
			keys.Tuples = append(keys.Tuples, value.Tuple{v.Value})
		}
	}
	if len(values) == 0 && b.d != sqltext.PostgreSQL {
		b.text(either(not, " NOT IN ", " IN ") + either(b.d == sqltext.SQLite, "()", "(SELECT NULL WHERE 1 = 0)"))
		return
	}
	if e.column != nil && e.table.src != nil {
		keys.columns, keys.src = []*model.Column{e.column}, e.table.src
	}
	b.amongList(keys, not)
}

func (b *builder) travelsAsOne(e expr, values []value.Operand) bool {
	kind := values[0].Kind
	if b.d == sqltext.Portable || kind == value.Null || slices.ContainsFunc(values, func(v value.Operand) bool { return v.Kind != kind }) {
		return false
	}
	// MariaDB reads a JSON list of text again for each row of a NOT IN.
	carried := kind == value.Int || kind == value.Text && b.d != sqltext.MySQL
	carried = carried || b.d == sqltext.PostgreSQL && e.table != nil && b.isUUID(e.table.src, e.column, values[0].Value)
	return len(values) > either(carried, shortList, longList) || len(b.args)+len(values) > mostBinds
}

func (b *builder) plainList(e expr, values []value.Operand, not bool) {
	b.text(either(not, " NOT IN (", " IN ("))
	for i, v := range values {
		b.comma(i)
		b.operand(e, v)
	}
	b.text(")")
}

// amongOwners writes " IN" for the integer keys of a load. MariaDB takes any
// JSON_TABLE for 40 rows, and so looks many keys up one by one where a scan would
// take half the time. A long list is therefore written out, for it to count.
func (b *builder) amongOwners(keys *keyList) {
	if b.d != sqltext.MySQL || len(keys.Ints) <= manyOwners {
		b.amongList(keys, false)
		return
	}
	b.text(" IN (")
	for _, n := range keys.Ints {
		b.sql = append(strconv.AppendInt(b.sql, n, 10), ',')
	}
	b.sql[len(b.sql)-1], b.oneOff = ')', true
}

// amongList writes " IN" for a list of one column that travels as one parameter.
func (b *builder) amongList(keys *keyList, not bool) {
	if b.d == sqltext.PostgreSQL && (keys.kind(0) != value.Bytes || keys.src == nil) {
		b.text(either(not, " <> ALL(", " = ANY("))
		b.arrayParam(keys, 0, true)
		b.text(")")
		return
	}
	t := b.keyTable(keys)
	b.text(either(not, " NOT IN (SELECT ", " IN (SELECT "))
	b.keyPart(t, 0)
	b.text(" FROM ")
	b.keySource(t)
	b.text(")")
}

func (b *builder) keyTable(keys *keyList) *table {
	if keys.table == nil {
		keys.table = b.derived("relate_keys")
		keys.table.keys = keys
		for _, key := range keys.Tuples {
			for _, v := range key {
				keys.longest = max(keys.longest, v.Len())
			}
		}
	}
	return keys.table
}

// typedArray writes an array for unnest, which cannot infer a type by itself.
func (b *builder) typedArray(keys *keyList, i int) {
	if keys.kind(i) == value.Bytes {
		b.arrayParam(keys, i, false)
		b.text("::text[]")
		return
	}
	if keys.Ints != nil {
		b.param(b.postgresArray(keys.Len(), func(n int) value.Value { return keys.At(n, 0) }, false))
		b.text("::bigint[]")
		return
	}
	b.text("COALESCE(")
	b.arrayParam(keys, i, false)
	b.texts(", ARRAY(SELECT ", keys.columns[i].Quoted[b.d], " FROM ", keys.src.Quoted[b.d], " LIMIT 0))")
}

func (b *builder) arrayParam(keys *keyList, i int, bytea bool) {
	cast := ""
	b.param(b.postgresArray(keys.Len(), func(n int) value.Value {
		v := keys.At(n, i)
		if v.Kind == value.Uint || v.Kind == value.Float {
			cast = "::numeric[]"
		} else if v.Kind == value.Int && cast == "" && isWide(v.Int()) {
			cast = "::bigint[]"
		}
		return v
	}, bytea))
	b.text(cast)
}

var arrayEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

// postgresArray returns an array literal, which every driver can send.
func (b *builder) postgresArray(n int, at func(int) value.Value, bytea bool) string {
	text := append(make([]byte, 0, 2+n*6), '{')
	for i := range n {
		if i > 0 {
			text = append(text, ',')
		}
		switch v := at(i); v.Kind {
		case value.Int:
			text = strconv.AppendInt(text, v.Int(), 10)
		case value.Null:
			text = append(text, "NULL"...)
		default:
			b.storable(v)
			text = append(text, either(v.Kind == value.Bytes && bytea, `"\\x`, `"`)...)
			text = append(append(text, arrayEscaper.Replace(v.String())...), '"')
		}
	}
	return string(append(text, '}'))
}

func (b *builder) json(keys *keyList) string {
	text := append(make([]byte, 0, 2+keys.Len()*6), '[')
	for _, n := range keys.Ints {
		text = append(strconv.AppendInt(text, n, 10), ',')
	}
	for _, key := range keys.Tuples {
		if len(key) == 1 {
			text = append(b.appendJSON(text, key[0]), ',')
			continue
		}
		text = append(text, '[')
		for _, v := range key {
			text = append(b.appendJSON(text, v), ',')
		}
		text = append(text[:len(text)-1], "],"...)
	}
	if keys.Len() > 0 {
		text = text[:len(text)-1]
	}
	return string(append(text, ']'))
}

// appendJSON passes bytes through as they are, where encoding/json would
// replace those that are not UTF-8 and so change the key.
func (b *builder) appendJSON(text []byte, v value.Value) []byte {
	b.storable(v)
	s := v.String()
	switch {
	case v.Kind == value.Bool:
		return strconv.AppendInt(text, v.Int(), 10)
	case v.Kind == value.Int, v.Kind == value.Uint, v.Kind == value.Float:
		return append(text, s...)
	case v.Kind == value.Time && b.d == sqltext.MySQL:
		s = strings.TrimSuffix(s, "+00:00")
	}
	const digits = "0123456789abcdef"
	text = append(text, '"')
	for _, c := range []byte(s) {
		switch {
		case c == '"', c == '\\':
			text = append(text, '\\', c)
		case c < ' ':
			text = append(text, '\\', 'u', '0', '0', digits[c>>4], digits[c&15])
		default:
			text = append(text, c)
		}
	}
	return append(text, '"')
}
