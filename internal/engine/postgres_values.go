package engine

import (
	"math"
	"strconv"
	"strings"

	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// This file has how values and lists of keys reach PostgreSQL.

// postgresDoubt is for a parameter's taking the type of its column: a number may
// not fit a smallint, and text may be no uuid, or no number.
func postgresDoubt(v value.Value, c tree.ColumnDef) Need {
	switch {
	case v.Kind == value.Int && v.Int() != int64(int16(v.Int())) && (c.Class == value.OpaqueClass || c.Class.IsInteger() && !IsWide(v.Int())),
		v.Kind == value.Text && (c.Class == value.TextClass || c.Class == value.OpaqueClass) && !looksLikeUUID(v.String()):
		return IfRefused
	}
	return NotNeeded
}

func (e postgres) param(w Writer, p *tree.Param) {
	v := inColumn(w, p.Value.Value, p.For)
	switch {
	case isUUID(p):
		e.uuid(w, p)
		return
	case v.Kind == value.Array:
		w.Bind(v.Braces())
	case e.dropsOffset(w, v, p.For):
		t, _ := v.TimeText()
		w.Bind(t.UTC())
	case v.Kind == value.Uint, v.Kind == value.Interval: // not every driver takes a uint64
		w.Bind(v.String())
	default:
		w.Bind(p.Value.Arg())
	}
	switch {
	case p.Stored:
	case v.Kind == value.Int && Misfit(e, w, v, p.For):
		w.Text("::bigint")
	case p.For.Class.IsInteger():
		w.Text(e.cast(v))
	case e.isPadded(w, v, p.For):
		w.Text("::bpchar")
	}
}

// dropsOffset reports whether v is a time as text, with an offset that its column would ignore.
func (postgres) dropsOffset(s Server, v value.Value, c tree.ColumnDef) bool {
	if c.Class != value.TimeClass {
		return false
	}
	t, _ := v.TimeText()
	_, offset := t.Zone()
	return offset != 0 && strings.HasSuffix(s.ColumnType(c, Always), "without time zone")
}

// uuid writes 16 bytes. The form that needs no catalog has a subquery, which
// takes too long to plan for each row of an insert.
func (e postgres) uuid(w Writer, p *tree.Param) {
	hex, sqlType := func() { w.Bind(p.Value.String()) }, ""
	if p.Stored {
		sqlType = w.ColumnType(p.For, Always)
	}
	switch sqlType {
	case "uuid":
		hex()
		w.Text("::text::uuid")
	case "bytea":
		w.Text("decode(")
		hex()
		w.Text(", 'hex')")
	default:
		e.bytes(w, p.For, hex)
	}
}

// isPadded reports whether v is an owner's key from a CHAR column, whose last
// spaces a join ignores, and is compared with a column that would not.
func (postgres) isPadded(s Server, v value.Value, c tree.ColumnDef) bool {
	fixed := func(c tree.ColumnDef) bool { return strings.HasPrefix(s.ColumnType(c, Always), "character(") }
	return c.Owner != nil && v.Kind == value.Text && strings.HasSuffix(v.String(), " ") && fixed(*c.Owner) && !fixed(c)
}

// cast returns the cast that a number needs beside an integer column. A parameter
// takes the column's type, which would refuse a large number and cut a fraction off.
func (postgres) cast(v value.Value) string {
	switch {
	case v.Kind == value.Float, v.Kind == value.Uint:
		return "::numeric"
	case v.Kind == value.Int && IsWide(v.Int()):
		return "::bigint"
	}
	return ""
}

// IsWide reports whether n may not fit an integer column, where Traits.TypedParams holds.
func IsWide(n int64) bool { return n > math.MaxInt32 || n < math.MinInt32 }

func (e postgres) arrayCast(s Server, keys *tree.Keys, i int) (cast string) {
	if keys.Ints == nil && keys.Any(i, func(v value.Value) bool { return e.isPadded(s, v, keys.Column(i)) }) {
		return "::bpchar[]"
	}
	for n := range keys.Len() {
		if own := e.cast(keys.At(n, i)); own == "::numeric" {
			return own + "[]"
		} else if own != "" {
			cast = own + "[]"
		}
	}
	return cast
}

// arrayLiteral returns one column of the keys as text, which every driver can send.
func (postgres) arrayLiteral(w Writer, keys *tree.Keys, i int, bytea bool) string {
	text := append(make([]byte, 0, 2+keys.Len()*6), '{')
	for n := range keys.Len() {
		if n > 0 {
			text = append(text, ',')
		}
		switch v := keys.At(n, i); v.Kind {
		case value.Int:
			text = strconv.AppendInt(text, v.Int(), 10)
		case value.Null:
			text = append(text, "NULL"...)
		case value.Array:
			text = value.AppendQuoted(text, v.Braces())
		default:
			w.Fail(v.Check())
			spelling := v.String()
			if v.Kind == value.Bytes && bytea {
				spelling = `\x` + spelling
			}
			text = value.AppendQuoted(text, spelling)
		}
	}
	return string(append(text, '}'))
}

func (e postgres) keyTable(w Writer, keys *tree.Keys) {
	w.Text("unnest(")
	for i := range keys.Width() {
		if i > 0 {
			w.Text(", ")
		}
		e.typedArray(w, keys, i)
	}
	w.Text(") WITH ORDINALITY ")
	w.Name(keys.Alias)
	w.Text("(")
	for i := range keys.Width() {
		w.Text(keyName(i), ", ")
	}
	w.Text(positionName, ")")
}

// typedArray writes an array for unnest, which cannot infer a type by itself.
func (e postgres) typedArray(w Writer, keys *tree.Keys, i int) {
	literal, cast := e.arrayLiteral(w, keys, i, false), e.arrayCast(w, keys, i)
	switch {
	case converts(keys.Kind(i)), keys.Kind(i) == value.JSON:
		w.Bind(literal)
		w.Text("::text[]")
	case keys.Ints != nil:
		w.Bind(literal)
		w.Text("::bigint[]")
	case cast == "::bpchar[]":
		w.Bind(literal)
		w.Text(cast)
	default:
		w.Text("COALESCE(")
		w.Bind(literal)
		w.Text(cast, ", ARRAY(SELECT ")
		w.Name(keys.Columns[i].Name)
		w.Text(" FROM ")
		w.Table(keys.Columns[i].Table)
		w.Text(" LIMIT 0))")
	}
}

func (e postgres) keyColumn(w Writer, n *tree.KeyColumn) {
	column := func() { keyColumn(w, n.Keys, n.Index) }
	switch {
	case n.Index == tree.KeyPosition:
		column()
		w.Text(" - 1")
	case n.Index >= 0 && n.Keys.Kind(n.Index) == value.Bytes:
		e.bytes(w, n.Keys.Columns[n.Index], column)
	case n.Index >= 0 && n.Keys.Kind(n.Index) == value.Array:
		e.asColumn(w, n.Keys.Columns[n.Index], column)
	default:
		column()
	}
}

// converts reports whether keys of a kind travel as text, which the statement converts.
func converts(kind value.Kind) bool { return kind == value.Bytes || kind == value.Array }

// bytes writes hexadecimal text as a value of a column's own type. A field of
// bytes may stand for a bytea, a uuid or text. No literal suits all three, and
// only some drivers ask the server which it is, so the statement itself converts.
func (e postgres) bytes(w Writer, c tree.ColumnDef, hex func()) {
	e.asColumn(w, c, func() {
		w.Text("CASE pg_typeof(relate_null) WHEN 'bytea'::regtype THEN decode(")
		hex()
		if w.Text(", 'hex')::text "); c.Class == value.UUIDClass {
			w.Text("ELSE ")
			hex()
			w.Text("::text::uuid::text")
		} else {
			w.Text("WHEN 'uuid'::regtype THEN ")
			hex()
			w.Text(" ELSE convert_from(decode(")
			hex()
			w.Text(", 'hex'), 'UTF8')")
		}
		w.Text(" END")
	})
}

// asColumn converts text to the type of a column, which relate_null has, without
// naming the type. It fills a record of that column alone: the table's own row
// type would check the other columns' domains, and may share its name with a
// built-in type. The first part of the union has no rows, and tells the parser
// what is in the record. COALESCE gives the type that a domain is over.
func (postgres) asColumn(w Writer, c tree.ColumnDef, text func()) {
	quotes := &postgresTraits.Syntax
	typed, from := "COALESCE("+quotes.Quote(c.Name)+", NULL)", " FROM "+quotes.QuoteTable(c.Table.Schema, c.Table.Name)+" WHERE FALSE"
	w.Text("(SELECT (r).f1 FROM (SELECT ROW(", typed, ") AS r", from, " UNION ALL SELECT json_populate_record(ROW(relate_null), json_build_object('f1', ")
	text()
	w.Text(")) FROM (SELECT (SELECT ", typed, from, ") AS relate_null) relate_type) relate_value)")
}

// sortParam writes a column's own text, which its type reads back. For a bytea,
// some drivers would take that text for the bytes themselves.
func (postgres) sortParam(w Writer, n *tree.SortParam) {
	text := value.TextOf(n.Value.Arg())
	w.Bind(text)
	if (n.For.Class == value.BytesClass || strings.Contains(text, `\`)) && w.ColumnType(n.For, Always) == "bytea" {
		w.Text("::text::bytea")
	}
}
