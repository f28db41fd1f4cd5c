package engine

import (
	"math"
	"strconv"
	"strings"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

func init() { register(postgres{}) }

type postgres struct{}

var postgresTraits = Traits{
	Dialect: 2,
	Drivers: []string{"pgx", "pgx/", "postgres", "postgresql", "cloudsqlpostgres", "nrpostgres", "pq-timeouts"},
	Syntax: sqltext.Syntax{
		NameQuote: '"', EscapeStrings: true, DollarQuotes: true, ReturnEndsComment: true, NestedComments: true,
		NumberedParams: true, QuestionOperators: true,
	},
	MaxName: 63,

	NullsOrder:      true,
	OffsetAlone:     true,
	LimitInsideIn:   true,
	Arrays:          true,
	StrictTypes:     true,
	TypedParams:     true,
	LimitedDistinct: true,
	OrderedJoin:     "INNER JOIN",
	Explain:         "EXPLAIN ",

	ReturnsInOrder:    true,
	ReadsChangedTable: true,
}

func (postgres) Traits() *Traits { return &postgresTraits }

func (postgres) PerOwnerLimit(Limited) LimitForm { return Lateral }

func (postgres) Carries(l List) bool {
	return l.Kind == value.Int || l.Kind == value.Text || l.Kind == value.Bytes && l.Class == value.UUIDClass
}

func (postgres) KeyList(keys *tree.Keys, _ bool) ListForm {
	if keys.Kind(0) == value.Bytes && len(keys.Columns) > 0 {
		return AsTable
	}
	return AsArray
}

func (e postgres) Write(w Writer, n tree.Node) bool {
	switch n := n.(type) {
	case *tree.Param:
		e.param(w, n)
	case *tree.EqualAsText:
		wrap(w, "CAST(", n.Left, " AS TEXT) = ")
		wrap(w, "CAST(", n.Right, " AS TEXT)")
	case *tree.Like:
		if !n.IgnoreCase {
			return false
		}
		w.Node(n.Left)
		if n.Not {
			w.Text(" NOT")
		}
		wrap(w, " ILIKE ", n.Pattern, "")
	case *tree.Array:
		w.Bind(e.arrayLiteral(w, n.Keys, 0, true))
		if n.Compared {
			w.Text(e.arrayCast(n.Keys, 0))
		}
	case *tree.Keys:
		e.keyTable(w, n)
	case *tree.KeyColumn:
		e.keyColumn(w, n)
	case *tree.Lock:
		if n.Shared {
			w.Text(" FOR SHARE OF ")
		} else {
			w.Text(" FOR UPDATE OF ")
		}
		w.Name(n.Table)
	default:
		return false
	}
	return true
}

func (e postgres) param(w Writer, p *tree.Param) {
	v := p.Value
	switch {
	case isUUID(p):
		e.bytes(w, p.For, func() { w.Bind(v.String()) })
		return
	case v.Kind == value.Uint:
		w.Bind(v.String()) // not every driver takes a uint64
	default:
		w.Bind(v.Arg())
	}
	if p.For.Class == value.IntClass && !p.Stored {
		w.Text(e.cast(v.Value))
	}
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

func (e postgres) arrayCast(keys *tree.Keys, i int) (cast string) {
	for n := range keys.Len() {
		if own := e.cast(keys.At(n, i)); own == "::numeric" {
			return own + "[]"
		} else if own != "" {
			cast = own + "[]"
		}
	}
	return cast
}

var arrayEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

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
		default:
			w.Fail(v.Check())
			if text = append(text, '"'); v.Kind == value.Bytes && bytea {
				text = append(text, `\\x`...)
			}
			text = append(append(text, arrayEscaper.Replace(v.String())...), '"')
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
	literal := e.arrayLiteral(w, keys, i, false)
	switch {
	case keys.Kind(i) == value.Bytes:
		w.Bind(literal)
		w.Text("::text[]")
	case keys.Ints != nil:
		w.Bind(literal)
		w.Text("::bigint[]")
	default:
		w.Text("COALESCE(")
		w.Bind(literal)
		w.Text(e.arrayCast(keys, i), ", ARRAY(SELECT ")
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
	default:
		column()
	}
}

// bytes writes hexadecimal text as a value of a column's own type. A field of
// bytes may stand for a bytea, a uuid or text. No literal suits all three, and
// only some drivers ask the server which it is, so the statement itself converts.
func (postgres) bytes(w Writer, c tree.ColumnDef, hex func()) {
	quotes := &postgresTraits.Syntax
	row, name := "NULL::"+quotes.QuoteTable(c.Table.Schema, c.Table.Name), quotes.Quote(c.Name)
	w.Text("(json_populate_record(", row, ", json_build_object(")
	w.Bind(c.Name)
	w.Text("::text, CASE pg_typeof((", row, ").", name, ") WHEN 'bytea'::regtype THEN decode(")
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
	w.Text(" END))).", name)
}

var postgresErrors = map[string]error{
	"23505": errs.Unique,
	"23503": errs.ForeignKey,
	"23001": errs.ForeignKey, // restrict_violation
	"40001": errs.Conflict,   // serialization_failure
	"40P01": errs.Conflict,   // deadlock_detected
	"55P03": errs.Conflict,   // lock_not_available
}

func (postgres) ErrorKind(err error) error {
	if e, ok := err.(interface{ SQLState() string }); ok { // pgx, lib/pq
		return postgresErrors[e.SQLState()]
	}
	return nil
}

func (postgres) ExplainRows(rows [][]string) []string { return joinCells(rows) }

func (postgres) Catalog() *Catalog {
	const table = `to_regclass(concat_ws('.', quote_ident(NULLIF($1::text, '')), quote_ident($2::text)))`
	return &Catalog{
		Columns: `SELECT a.attname::text, format_type(COALESCE(NULLIF(t.typbasetype, 0), t.oid), a.atttypmod), '', NOT a.attnotnull, c.relkind IN ('v', 'f')
		FROM pg_attribute a JOIN pg_class c ON c.oid = a.attrelid JOIN pg_type t ON t.oid = a.atttypid
		WHERE c.oid = ` + table + ` AND a.attnum > 0 AND NOT a.attisdropped`,
		Indexes: `SELECT i.indexrelid::text, i.indisunique, i.indpred IS NOT NULL, COALESCE(a.attname::text, '')
		FROM pg_index i CROSS JOIN unnest(i.indkey) WITH ORDINALITY k(attnum, place)
		LEFT JOIN pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = k.attnum
		WHERE i.indrelid = ` + table + ` AND i.indisvalid AND k.place <= i.indnkeyatts ORDER BY 1, k.place`,
		Types: map[value.Class]string{
			value.IntClass: "bigint", value.FloatClass: "double precision", value.BoolClass: "boolean", value.TextClass: "text",
			value.OpaqueClass: "text", value.BytesClass: "bytea", value.UUIDClass: "uuid", value.TimeClass: "timestamptz",
		},
		GeneratedKey:  "bigint GENERATED BY DEFAULT AS IDENTITY",
		NativeUUID:    "uuid",
		Retype:        "ALTER TABLE %[1]s ALTER COLUMN %[2]s TYPE %[3]s USING %[2]s::text::%[3]s",
		CaseSensitive: true,
	}
}
