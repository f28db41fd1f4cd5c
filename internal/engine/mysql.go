package engine

import (
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

func init() { register(mysql{}) }

// mysql is MySQL and MariaDB.
type mysql struct{}

// mariaDBUnbounded is a comment to any other server. Without it MariaDB would end
// a recursion after 1,000 rounds, with a part of the rows and only a warning.
const mariaDBUnbounded = "/*M! SET STATEMENT max_recursive_iterations = 4294967295 FOR */ "

var mysqlTraits = Traits{
	Dialect: 3,
	Drivers: []string{"mysql", "mariadb", "nrmysql"},
	Syntax: sqltext.Syntax{
		NameQuote: '`', Backticks: true, DoubleQuotedStrings: true, BackslashEscapes: true, HashComments: true, DashesNeedSpace: true,
		BackslashesVary: true, ExecutableComments: true,
	},
	MaxName: 64,

	OrderedJoin:    "INNER JOIN",
	EmptyList:      "SELECT NULL WHERE 1 = 0",
	Explain:        "EXPLAIN ",
	ResultsAsBytes: true,
	LooseGroups:    true,
	SortedPrefix:   256, // max_sort_length, at four bytes a character
	Unbounded:      mariaDBUnbounded,
	UnboundedHint:  "/*+ SET_VAR(cte_max_recursion_depth = 4294967295) */ ",

	MisreadsText: true,
	DriverZone:   true,
	EscapedJSON:  true, // by MariaDB
	BitColumns:   true,
	Doubt:        mysqlDoubt,

	Returning:         Returning{Ask: "SELECT VERSION()", Yes: "MariaDB"},
	ReturnsInOrder:    true,
	CountsChangedRows: true,
	ChecksKeysByRow:   true,
	UpdateOrders:      true,
	LocksOnlyTables:   true,
	LocksRowsRead:     true,
	StaleReads:        true,
	AssignsInTurn:     true,
	CaseConverts:      true,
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
		return e.param(w, n)
	case *tree.SortValue:
		e.sortValue(w, n)
	case *tree.SortParam:
		e.sortParam(w, n)
	case *tree.List:
		return e.decimals(w, n)
	case *tree.Document:
		// MariaDB's JSON is text, and has the function from 10.7. MySQL passes over the comment.
		wrap(w, "/*M!100700 JSON_NORMALIZE*/(JSON_EXTRACT(", n.Value, ", '$'))")
	case *tree.Concat:
		w.Node(&tree.Call{Name: "CONCAT", Args: n.Terms})
	case *tree.Like:
		if WriteLike(w, n); hasBackslash(n.Pattern) {
			w.Text(" ESCAPE X'5C'") // NO_BACKSLASH_ESCAPES takes the default away, and changes how a literal is written
		}
	case *tree.EqualAsText:
		if !n.InWrite { // where text that is no number is an error
			number, text := numberAndText(n) // looser, since '7up' equals 7, but the integer's index can serve it
			w.Node(number)
			wrap(w, " = ", text, " AND ")
		}
		equalSpelled(w, n, "CONCAT(", ")") // unlike a CAST, it gives way to the other side's collation
	case *tree.Call:
		switch {
		case (n.Name == "SUM" || n.Name == "AVG") && holdsIntervals(w, n.Of): // or it adds the digits of 01:30:00 up
			wrap(w, n.Name+"(TIME_TO_SEC(", n.Args[0], ") * 1000000000)")
		case n.Name == "AVG":
			wrap(w, "AVG(", n.Args[0], " + 0e0)") // or it rounds to four places
		default:
			return false
		}
	case *tree.Keys:
		e.keyTable(w, inColumns(w, n))
	case *tree.KeyColumn:
		if keys := inColumns(w, n.Keys); e.wraps(keys) {
			keyColumn(w, keys, n.Index)
		} else {
			e.jsonColumn(w, keys, n.Index)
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
	case *tree.Update:
		if n.From == nil {
			return false
		}
		e.joinedUpdate(w, n)
	case *tree.Lock:
		e.lock(w, n)
	default:
		return false
	}
	return true
}

func (mysql) joinedUpdate(w Writer, n *tree.Update) {
	w.Text("UPDATE ")
	w.Table(n.Table)
	all := &tree.Select{Columns: []tree.Output{{Value: &tree.Star{}}}, From: n.From}
	wrap(w, " INNER JOIN ", &tree.Snapshot{Query: all, Alias: n.From.Alias}, " ON ")
	w.Node(&tree.And{Terms: n.Where, Bare: true})
	keyword := " SET "
	for _, a := range n.Set {
		wrap(w, keyword, &tree.Column{Table: n.Table.Name, Name: a.Column}, " = ")
		w.Node(a.Value)
		keyword = ", "
	}
}

var mysqlErrors = map[uint64]error{
	1062: errs.Unique,
	1586: errs.Unique,
	1761: errs.Unique, // these two are in a row that ON UPDATE CASCADE changes
	1762: errs.Unique,
	1451: errs.ForeignKey,
	1452: errs.ForeignKey,
	1216: errs.ForeignKey, // these two are for a user who may not see the parent's table
	1217: errs.ForeignKey,
	1146: errs.MissingTable,
	1020: errs.Conflict, // the row changed since this snapshot read it
	1205: errs.Conflict, // lock wait timeout, and NOWAIT on MariaDB
	3572: errs.Conflict, // NOWAIT on MySQL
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
			EXISTS (SELECT 1 FROM information_schema.views v WHERE v.table_schema = c.table_schema AND v.table_name = c.table_name),
			c.extra LIKE '%auto_increment%' OR c.column_default LIKE '%(%' OR EXISTS (SELECT 1 FROM information_schema.triggers g
				WHERE g.event_object_schema = c.table_schema AND g.event_object_table = c.table_name
				AND g.event_manipulation = 'INSERT' AND g.action_timing = 'BEFORE'),
			COALESCE(c.generation_expression, '') <> ''
		FROM information_schema.columns c WHERE ` + table,
		Indexes: `SELECT index_name, non_unique = 0, 0, COALESCE(column_name, ''),
			index_type NOT IN ('FULLTEXT', 'SPATIAL') /*M!100600 AND ignored = 'NO' */ /*!80000 AND is_visible = 'YES' */
		FROM information_schema.statistics WHERE ` + table + ` ORDER BY index_name, seq_in_index`,
		ColumnTypes: `SELECT column_name, column_type FROM information_schema.columns WHERE ` + table,
		EchoTime:    "SELECT CAST(? AS DATETIME(6))",
		Types: map[value.Class]string{
			value.IntClass: "bigint", value.FloatClass: "double", value.BoolClass: "boolean", value.TextClass: "varchar(255)",
			value.OpaqueClass: "varchar(255)", value.BytesClass: "varbinary(255)", value.UUIDClass: "binary(16)", value.TimeClass: "datetime(6)",
			value.DateClass: "date", value.ISOClass: "varchar(35)", value.IntervalClass: "time(6)", value.AddressClass: "varchar(64)",
			value.JSONClass: "json", value.ArrayClass: "json",
		},
		GeneratedKey: "bigint AUTO_INCREMENT",
		Retype:       "ALTER TABLE %[1]s MODIFY %[4]s",
		IndexPrefix:  "(191)",
	}
}

// lock writes a row lock. Only MySQL has FOR SHARE, and only MariaDB takes an
// option after LOCK IN SHARE MODE, so there each reads its own comment: MariaDB
// passes over one for MySQL 5.7 or later.
func (mysql) lock(w Writer, n *tree.Lock) {
	switch {
	case !n.Shared:
		w.Text(" FOR UPDATE")
	case n.Skips || n.NoWait:
		w.Text(" /*!80001 FOR SHARE */ /*M! LOCK IN SHARE MODE */")
	default:
		w.Text(" LOCK IN SHARE MODE")
	}
	writeIfBusy(w, n)
}
