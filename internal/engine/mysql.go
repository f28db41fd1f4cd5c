package engine

import (
	"slices"
	"strconv"
	"strings"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

func init() { register(mysql{}) }

// mysql is MySQL and MariaDB.
type mysql struct{}

var mysqlTraits = Traits{
	Dialect: 3,
	Drivers: []string{"mysql", "mariadb", "nrmysql"},
	Syntax: sqltext.Syntax{
		NameQuote: '`', Backticks: true, DoubleQuotedStrings: true, BackslashEscapes: true, HashComments: true, DashesNeedSpace: true,
	},
	MaxName: 64,

	OrderedJoin:    "INNER JOIN",
	EmptyList:      "SELECT NULL WHERE 1 = 0",
	Explain:        "EXPLAIN ",
	ResultsAsBytes: true,

	Returning:         Returning{Ask: "SELECT VERSION()", Yes: "MariaDB"},
	ReturnsInOrder:    true,
	CountsChangedRows: true,
	ChecksKeysByRow:   true,
}

func (mysql) Traits() *Traits { return &mysqlTraits }

func (mysql) PerOwnerLimit(l Limited) LimitForm {
	if l.KeysSuffice && l.OwnOrder && len(l.Key) == 1 && l.One && !l.ByList {
		return KeyEqual
	}
	return Window
}

// Carries is false for text, since MariaDB reads a JSON list of it again for each row of a NOT IN.
func (mysql) Carries(l List) bool { return l.Kind == value.Int }

// KeyList writes many owners' keys out, for the planner to count. MariaDB takes any
// JSON_TABLE for 40 rows, and so looks them up one by one where a scan would take half the time.
func (mysql) KeyList(keys *tree.Keys, ofOwners bool) ListForm {
	if ofOwners && len(keys.Ints) > 2000 {
		return AsNumbers
	}
	return AsTable
}

func (e mysql) Write(w Writer, n tree.Node) bool {
	switch n := n.(type) {
	case *tree.Param:
		if !isUUID(n) {
			return false
		}
		w.Text("UNHEX(") // the driver would send bytes as text, which a native UUID column refuses
		w.Bind(n.Value.String())
		w.Text(")")
	case *tree.EqualAsText:
		if !n.InWrite { // where text that is no number is an error
			number, text := numberAndText(n) // looser, since '7up' equals 7, but the integer's index can serve it
			w.Node(number)
			wrap(w, " = ", text, " AND ")
		}
		equalSpelled(w, n, "CONCAT(", ")") // unlike a CAST, it gives way to the other side's collation
	case *tree.Call:
		if n.Name != "AVG" {
			return false
		}
		wrap(w, "AVG(", n.Args[0], " + 0e0)") // or it rounds to four places
	case *tree.Keys:
		e.keyTable(w, n)
	case *tree.KeyColumn:
		if e.wraps(n.Keys) {
			keyColumn(w, n.Keys, n.Index)
		} else {
			e.jsonColumn(w, n.Keys, n.Index)
		}
	case *tree.Snapshot:
		wrap(w, "(", n.Query, " LIMIT 18446744073709551615) ") // a limit has it materialised
		w.Name(n.Alias)
	case *tree.Insert:
		if len(n.Columns) > 0 {
			return false
		}
		w.Text("INSERT INTO ")
		w.Table(n.Table)
		w.Text(" () VALUES ()")
		WriteReturning(w, n.Returning)
	case *tree.Lock:
		if n.Shared {
			w.Text(" LOCK IN SHARE MODE")
		} else {
			w.Text(" FOR UPDATE")
		}
	default:
		return false
	}
	return true
}

// indexable is the longest text on which MariaDB indexes a derived table.
const indexable = 190

// wraps reports whether keys go inside a subquery. Without one, a table that has
// no index on the key would be read once for every key.
func (mysql) wraps(keys *tree.Keys) bool {
	return keys.Ints == nil && len(keys.Columns) > 0 && !slices.ContainsFunc(keys.Tuples, func(key value.Tuple) bool {
		return slices.ContainsFunc(key, func(v value.Value) bool { return v.Len() > indexable })
	})
}

func (e mysql) keyTable(w Writer, keys *tree.Keys) {
	if !e.wraps(keys) {
		e.jsonTable(w, keys)
		return
	}
	// An empty first part gives each column the type and collation of the real one.
	w.Text("(SELECT 0 AS ", positionName)
	for i, c := range keys.Columns {
		w.Text(", ")
		w.Name(c.Name)
		w.Text(" AS ", keyName(i))
	}
	w.Text(" FROM ")
	w.Table(keys.Columns[0].Table)
	w.Text(" WHERE 1 = 0 UNION ALL SELECT ")
	e.jsonColumn(w, keys, tree.KeyPosition)
	w.Text(" AS ", positionName)
	for i := range keys.Width() {
		if e.keyType(keys, i) == "JSON" {
			w.Text(", LEFT(")
			e.jsonColumn(w, keys, i)
			w.Text(", ", strconv.Itoa(indexable), ")")
		} else {
			w.Text(", ")
			e.jsonColumn(w, keys, i)
		}
		w.Text(" AS ", keyName(i))
	}
	w.Text(" FROM ")
	e.jsonTable(w, keys)
	w.Text(") ")
	w.Name(keys.Alias)
}

func (e mysql) jsonTable(w Writer, keys *tree.Keys) {
	w.Text("JSON_TABLE(")
	w.Bind(jsonKeys(w, keys.Keys, e.spell))
	if w.Text(", '$[*]' COLUMNS ("); keys.Ints == nil {
		w.Text(positionName, " FOR ORDINALITY, ")
	}
	for i := range keys.Width() {
		path := "$"
		if keys.Width() > 1 {
			path = "$[" + strconv.Itoa(i) + "]"
		}
		if i > 0 {
			w.Text(", ")
		}
		w.Text(keyName(i), " ", e.keyType(keys, i), " PATH '", path, "'")
	}
	w.Text(")) ")
	w.Name(keys.Alias)
}

func (mysql) spell(v value.Value) string {
	if v.Kind == value.Time {
		return strings.TrimSuffix(v.String(), "+00:00")
	}
	return v.String()
}

func (mysql) keyType(keys *tree.Keys, i int) string {
	switch kind := keys.Kind(i); {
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

func (e mysql) jsonColumn(w Writer, keys *tree.Keys, i int) {
	column := mysqlTraits.Syntax.Quote(keys.Alias) + "." + keyName(i)
	switch {
	case i < 0:
		w.Text(column, " - 1")
	case keys.Kind(i) == value.Bytes:
		w.Text("UNHEX(JSON_UNQUOTE(", column, "))")
	case e.keyType(keys, i) == "JSON":
		w.Text("JSON_UNQUOTE(", column, ")")
	default:
		w.Text(column)
	}
}

var mysqlErrors = map[uint64]error{
	1062: errs.Unique,
	1586: errs.Unique,
	1451: errs.ForeignKey,
	1452: errs.ForeignKey,
	1020: errs.Conflict, // the row changed since this snapshot read it
	1205: errs.Conflict, // lock wait timeout
	1213: errs.Conflict, // deadlock, and Galera's failed certification
}

func (mysql) ErrorKind(err error) error {
	if number := errorField(err, "Number"); number.CanUint() { // go-sql-driver/mysql
		return mysqlErrors[number.Uint()]
	}
	return nil
}

func (mysql) ExplainRows(rows [][]string) []string { return joinCells(rows) }

func (mysql) Catalog() *Catalog {
	const table = `table_schema = COALESCE(NULLIF(?, ''), DATABASE()) AND table_name = ?`
	return &Catalog{
		Columns: `SELECT c.column_name, c.column_type, COALESCE(c.collation_name, ''), c.is_nullable = 'YES',
			EXISTS (SELECT 1 FROM information_schema.views v WHERE v.table_schema = c.table_schema AND v.table_name = c.table_name)
		FROM information_schema.columns c WHERE ` + table,
		Indexes: `SELECT index_name, non_unique = 0, 0, COALESCE(column_name, '') FROM information_schema.statistics
		WHERE ` + table + ` ORDER BY index_name, seq_in_index`,
		Types: map[value.Class]string{
			value.IntClass: "bigint", value.FloatClass: "double", value.BoolClass: "boolean", value.TextClass: "varchar(255)",
			value.OpaqueClass: "varchar(255)", value.BytesClass: "varbinary(255)", value.UUIDClass: "binary(16)", value.TimeClass: "datetime(6)",
		},
		GeneratedKey: "bigint AUTO_INCREMENT",
		Retype:       "ALTER TABLE %[1]s MODIFY %[4]s",
		IndexPrefix:  "(191)",
	}
}
