package engine

import (
	"slices"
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
		NumberedParams: true, QuestionOperators: true, BackslashesVary: true,
	},
	MaxName: 63,

	NullsOrder:      true,
	NullsHigh:       true,
	RowRanges:       true,
	OffsetAlone:     true,
	LimitInsideIn:   true,
	Arrays:          true,
	StrictTypes:     true,
	TypedParams:     true,
	LimitedDistinct: true,
	Lateral:         true,
	OuterInFrom:     true,
	OrderedJoin:     "INNER JOIN",
	Explain:         "EXPLAIN ",

	Doubt: postgresDoubt,

	ReturnsInOrder:    true,
	ReadsChangedTable: true,
	UpdateReturns:     true,
	FailureEndsTx:     true,
	LocksInScanOrder:  true,
	SharesKeys:        true,
	Snapshot:          "SELECT 1 WHERE current_setting('transaction_isolation') IN ('repeatable read', 'serializable')",
}

func (postgres) Traits() *Traits { return &postgresTraits }

func (postgres) PerOwnerLimit(Limited) LimitForm { return Lateral }

func (postgres) Carries(l List) bool {
	return l.Kind == value.Int || l.Kind == value.Text || l.Kind == value.Bytes && l.Class == value.UUIDClass
}

func (postgres) KeyList(keys *tree.Keys, _ bool) ListForm {
	if converts(keys.Kind(0)) && len(keys.Columns) > 0 {
		return AsTable
	}
	return AsArray
}

func (e postgres) Write(w Writer, n tree.Node) bool {
	switch n := n.(type) {
	case *tree.Param:
		e.param(w, n)
	case *tree.SortValue:
		wrap(w, "CAST(", n.Value, " AS TEXT)")
	case *tree.SortParam:
		e.sortParam(w, n)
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
		keys := inColumns(w, n.Keys)
		if w.Bind(e.arrayLiteral(w, keys, 0, true)); n.Compared {
			w.Text(e.arrayCast(w, keys, 0))
		}
	case *tree.Document:
		if n.List {
			return false
		}
		wrap(w, "CAST(", n.Value, " AS jsonb)") // json has no equality
	case *tree.Comparable:
		if !slices.Contains(postgresIncomparable, strings.TrimSuffix(w.ColumnType(n.Of, Always), "[]")) {
			return false
		}
		wrap(w, "CAST(", n.Value, " AS text)")
	case *tree.Keys:
		e.keyTable(w, inColumns(w, n))
	case *tree.KeyColumn:
		e.keyColumn(w, n)
	case *tree.Lock:
		switch {
		case n.Shared:
			w.Text(" FOR SHARE OF ")
		case n.KeepsKey:
			w.Text(" FOR NO KEY UPDATE OF ")
		default:
			w.Text(" FOR UPDATE OF ")
		}
		w.Name(n.Table)
		writeIfBusy(w, n)
	default:
		return false
	}
	return true
}

// postgresIncomparable has the types that DISTINCT refuses.
var postgresIncomparable = []string{"json", "jsonpath", "xml", "point", "line", "lseg", "box", "path", "polygon", "circle"}

var postgresErrors = map[string]error{
	"23505": errs.Unique,
	"23503": errs.ForeignKey,
	"23001": errs.ForeignKey, // restrict_violation
	"42P01": errs.MissingTable,
	"40001": errs.Conflict, // serialization_failure
	"40P01": errs.Conflict, // deadlock_detected
	"55P03": errs.Conflict, // lock_not_available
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
		Columns: `SELECT a.attname::text, format_type(COALESCE(NULLIF(t.typbasetype, 0), t.oid), a.atttypmod), '', NOT a.attnotnull, c.relkind IN ('v', 'f'),
			a.atthasdef OR a.attidentity <> '' OR t.typdefault IS NOT NULL OR c.relhasrules
				OR EXISTS (SELECT 1 FROM pg_trigger g WHERE g.tgrelid = c.oid AND g.tgtype & 7 = 7), a.attgenerated <> ''
		FROM pg_attribute a JOIN pg_class c ON c.oid = a.attrelid JOIN pg_type t ON t.oid = a.atttypid
		WHERE c.oid = ` + table + ` AND a.attnum > 0 AND NOT a.attisdropped`,
		Indexes: `SELECT i.indexrelid::text, i.indisunique, i.indpred IS NOT NULL, COALESCE(a.attname::text, ''),
			(SELECT m.amname <> 'brin' FROM pg_class c JOIN pg_am m ON m.oid = c.relam WHERE c.oid = i.indexrelid)
		FROM pg_index i CROSS JOIN unnest(i.indkey) WITH ORDINALITY k(attnum, place)
		LEFT JOIN pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = k.attnum
		WHERE i.indrelid = ` + table + ` AND i.indisvalid AND k.place <= i.indnkeyatts ORDER BY 1, k.place`,
		Types: map[value.Class]string{
			value.IntClass: "bigint", value.FloatClass: "double precision", value.BoolClass: "boolean", value.TextClass: "text",
			value.OpaqueClass: "text", value.BytesClass: "bytea", value.UUIDClass: "uuid", value.TimeClass: "timestamptz",
			value.DateClass: "date", value.ISOClass: "text", value.IntervalClass: "interval", value.AddressClass: "inet", value.JSONClass: "jsonb",
		},
		GeneratedKey:  "bigint GENERATED BY DEFAULT AS IDENTITY",
		NativeUUID:    "uuid",
		Retype:        "ALTER TABLE %[1]s ALTER COLUMN %[2]s TYPE %[3]s USING %[2]s::text::%[3]s",
		CaseSensitive: true,
	}
}
