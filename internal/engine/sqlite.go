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

func init() { register(sqlite{}) }

type sqlite struct{}

var sqliteSyntax = sqltext.Syntax{NameQuote: '"', Backticks: true, Brackets: true, NamedParams: true}

var sqliteTraits = Traits{
	Dialect: 1,
	Drivers: []string{"sqlite3", "sqlite", "libsql", "nrsqlite3"},
	Syntax:  sqliteSyntax,

	NullsOrder:    true,
	LimitInsideIn: true,
	RowRanges:     true,
	OuterInFrom:   true,
	OrderedJoin:   "CROSS JOIN", // the one join that it never reorders
	Explain:       "EXPLAIN QUERY PLAN ",
	Absent:        absentInSQLite,

	TextTimes:    true,
	MisreadsText: true,
	EscapedJSON:  true, // in the names of members

	ReadsChangedTable: true,
	LocksDatabase:     true,
	CommitMayStayOpen: true,
	StoresAsSent:      true,
	UpdateReturns:     true,
	// As a default, a name stands for a string.
	Defaults: `SELECT name, CASE
		WHEN dflt_value IS NULL THEN 'NULL'
		WHEN dflt_value LIKE '"%' THEN quote(replace(substr(dflt_value, 2, length(dflt_value) - 2), '""', '"'))
		WHEN dflt_value GLOB '[A-Za-z_]*' AND dflt_value NOT GLOB '*[^A-Za-z0-9_]*'
			AND upper(dflt_value) NOT IN ('NULL', 'TRUE', 'FALSE', 'CURRENT_TIME', 'CURRENT_DATE', 'CURRENT_TIMESTAMP') THEN quote(dflt_value)
		ELSE dflt_value END FROM pragma_table_xinfo(?2, NULLIF(?1, ''))`,
}

func (sqlite) Traits() *Traits { return &sqliteTraits }

// absentInSQLite looks each key up. For a list in IN, old statistics can make it read the whole table.
func absentInSQLite(t tree.TableName, column string, ints []int64) sqltext.Statement {
	text := append(make([]byte, 0, 160), "SELECT key FROM json_each(?) WHERE (+value IN (SELECT t."...)
	text = append(sqliteSyntax.AppendQuoted(text, column), " FROM "...)
	text = append(sqliteSyntax.AppendTable(text, t.Schema, t.Name), " t)) IS NOT 1"...)
	return sqltext.Statement{SQL: string(text), Args: []any{jsonKeys(nil, value.Keys{Ints: ints}, nil)}}
}

func (sqlite) PerOwnerLimit(l Limited) LimitForm {
	switch {
	case l.KeysSuffice && l.OwnOrder && l.Unique:
		return KeyIn
	case l.KeysSuffice && len(l.Key) == 1 && (l.Key[0] == value.IntClass || l.Key[0] == value.TextClass):
		return Elements
	}
	return Window
}

func (sqlite) Carries(l List) bool { return l.Kind == value.Int || l.Kind == value.Text }

func (sqlite) KeyList(*tree.Keys, bool) ListForm { return AsTable }

func (e sqlite) Write(w Writer, n tree.Node) bool {
	switch n := n.(type) {
	case *tree.Param:
		if kind := n.Value.Kind; kind == value.Int || kind == value.Text {
			return false
		}
		v := e.spell(w, n.Value.Value)
		if v == n.Value.Value {
			return false
		}
		w.Bind(v.Arg())
	case *tree.SortValue:
		wrap(w, "+", n.Value, "") // an expression has no declared type for the driver to convert by
	case *tree.SortParam:
		w.Bind(n.Value.Arg())
	case *tree.Document:
		// Each value with its path, in the order of the paths. 1.0 is 1.
		wrap(w, `(SELECT group_concat(json_array(fullkey, CASE WHEN type IN ('integer', 'real') THEN 0 ELSE type END, `+
			`CASE WHEN type = 'real' AND atom = CAST(atom AS INTEGER) THEN CAST(atom AS INTEGER) ELSE atom END)) `+
			`FROM (SELECT fullkey, type, atom FROM json_tree(CAST(`, n.Value, ` AS TEXT)) ORDER BY fullkey))`)
	case *tree.Compare:
		return e.compare(w, n)
	case *tree.EqualAsText:
		// The first test is looser, but the integer's index can serve it.
		number, text := numberAndText(n)
		w.Node(number)
		wrap(w, " = CAST(", text, " AS INTEGER) AND ")
		equalSpelled(w, n, "CAST(", " AS TEXT)")
	case *tree.Like:
		WriteLike(w, n)
		w.Text(` ESCAPE '\'`)
	case *tree.Keys:
		e.keyTable(w, n)
	case *tree.KeyColumn:
		if n.Keys.Ints == nil {
			keyColumn(w, n.Keys, n.Index)
		} else {
			e.jsonColumn(w, n.Keys, n.Index)
		}
	case *tree.Elements:
		wrap(w, "json_each((SELECT json_group_array("+n.Column+") FROM (", n.Query, "))) ")
		w.Name(n.Alias)
	case *tree.Element:
		if n.Position {
			w.Node(&tree.Column{Table: n.Table, Name: "key"})
		} else {
			wrap(w, "+", &tree.Column{Table: n.Table, Name: "value"}, "")
		}
	case *tree.Find:
		// An unknown name in double quotes is read as a string, unless it has a
		// table before it. In backticks it is always a name.
		WriteFind(w, n, &sqltext.Syntax{NameQuote: '`'})
	case *tree.Lock: // it locks the database, not rows
	default:
		return false
	}
	return true
}

// spell returns a value as SQLite stores it. It has no intervals, and as text they would not sort.
func (sqlite) spell(w Writer, v value.Value) value.Value {
	if v.Kind == value.Uint {
		w.Fail(errs.Queryf("%s is beyond SQLite's integers; keep such numbers in a string field", v))
	}
	if v.Kind == value.Interval {
		return value.OfInt(v.Int())
	}
	return v
}

// compare writes an equality of bytes. A blob never equals text, and a []byte field reads both.
func (sqlite) compare(w Writer, n *tree.Compare) bool {
	if p, ok := n.Right.(*tree.Param); n.Op != tree.Eq || n.Class != value.BytesClass || ok && p.Value.Kind != value.Bytes {
		return false
	}
	w.Node(n.Left)
	wrap(w, " IN (", n.Right, "")
	wrap(w, ", CAST(", n.Right, " AS TEXT))")
	return true
}

// keyTable writes keys as a table. Any but integers go inside a subquery, or a
// table that has no index on the key would be read once for every key.
func (e sqlite) keyTable(w Writer, keys *tree.Keys) {
	if keys.Ints != nil {
		e.jsonEach(w, keys)
		return
	}
	position, width := tree.KeyPosition, keys.Width()
	if keys.Spelled && slices.ContainsFunc(keys.Tuples, func(key value.Tuple) bool { return slices.ContainsFunc(key, value.Value.IsTime) }) {
		keys, position = spelledOut(keys), width
	}
	w.Text("(SELECT ")
	e.jsonColumn(w, keys, position)
	w.Text(" AS ", positionName)
	for i := range width {
		w.Text(", ")
		e.jsonColumn(w, keys, i)
		w.Text(" AS ", keyName(i))
	}
	// A list is taken for 25 rows. With a second, of one row, the planner expects
	// enough to make an index of its own where there is none.
	w.Text(" FROM json_each('[0]') CROSS JOIN ")
	e.jsonEach(w, keys)
	w.Text(") ")
	w.Name(keys.Alias)
}

// spelledOut returns a key for each spelling of each key's times, with the
// position of the original as one more column.
func spelledOut(keys *tree.Keys) *tree.Keys {
	all := &tree.Keys{Columns: append(slices.Clip(keys.Columns), tree.ColumnDef{}), Alias: keys.Alias}
	for n, key := range keys.Tuples {
		rows := []value.Tuple{append(slices.Clip(key), value.OfInt(int64(n)))}
		for i, v := range key {
			if !v.IsTime() {
				continue
			}
			var spelled []value.Tuple
			for _, text := range slices.Compact(slices.Sorted(slices.Values(v.Spellings()))) {
				for _, row := range rows {
					spelled = append(spelled, slices.Replace(slices.Clone(row), i, i+1, value.OfText(text)))
				}
			}
			rows = spelled
		}
		all.Tuples = append(all.Tuples, rows...)
	}
	return all
}

func (e sqlite) jsonEach(w Writer, keys *tree.Keys) {
	w.Text("json_each(")
	w.Bind(jsonKeys(w, keys.Keys, func(v value.Value) value.Value { return e.spell(w, v) }))
	w.Text(") ")
	w.Name(keys.Alias)
}

func (sqlite) jsonColumn(w Writer, keys *tree.Keys, i int) {
	table := sqliteSyntax.Quote(keys.Alias)
	if i < 0 {
		w.Text(table, ".key")
		return
	}
	column := "+" + table + ".value" // the + drops the affinity, so that the other column's applies
	if keys.Width() > 1 {
		column = "(" + table + ".value ->> " + strconv.Itoa(i) + ")"
	}
	if keys.Kind(i) == value.Bytes {
		column = "unhex(" + column + ")"
	}
	w.Text(column)
}

func (sqlite) ErrorKind(err error) error {
	var code int64
	if e, ok := err.(interface{ Code() int }); ok { // modernc.org/sqlite
		code = int64(e.Code())
	} else if extended := errorField(err, "ExtendedCode"); extended.CanInt() { // go-sqlite3
		code = extended.Int()
	}
	const generic, busy, locked, foreignKey, primaryKey, trigger, unique, rowid = 1, 5, 6, 787, 1555, 1811, 2067, 2579
	switch {
	case code == primaryKey, code == unique, code == rowid:
		return errs.Unique
	case code == foreignKey, code == trigger && strings.Contains(err.Error(), "FOREIGN KEY constraint failed"): // RESTRICT is a trigger of its own
		return errs.ForeignKey
	case code == generic && strings.Contains(err.Error(), "no such table"):
		return errs.MissingTable
	case code&0xff == busy, code&0xff == locked:
		return errs.Conflict
	}
	return nil
}

// ExplainRows indents each step below its parent.
func (sqlite) ExplainRows(rows [][]string) []string {
	depths := map[string]int{}
	for i, cells := range rows {
		if len(cells) == 4 { // id, parent, unused, detail
			depths[cells[0]] = depths[cells[1]] + 1
			rows[i] = []string{strings.Repeat("  ", depths[cells[1]]) + cells[3]}
		}
	}
	return joinCells(rows)
}

func (sqlite) Catalog() *Catalog {
	return &Catalog{
		Columns: `SELECT name, type, '', NOT "notnull" AND NOT pk, EXISTS (SELECT 1 FROM pragma_table_list(?2) WHERE type = 'view'),
			dflt_value IS NOT NULL OR pk AND NOT EXISTS (SELECT 1 FROM pragma_index_list(?2, NULLIF(?1, '')) WHERE origin = 'pk'), hidden > 1
		FROM pragma_table_xinfo(?2, NULLIF(?1, ''))`,
		Indexes: `SELECT name, "unique", partial, part, 1 FROM (
			SELECT l.name, l."unique", l.partial, COALESCE(i.name, '') AS part, i.seqno AS place
			FROM pragma_index_list(?2, NULLIF(?1, '')) l, pragma_index_info(l.name, NULLIF(?1, '')) i
			UNION ALL SELECT '', 1, 0, name, pk FROM pragma_table_xinfo(?2, NULLIF(?1, '')) WHERE pk
		) ORDER BY name, place`,
		Types: map[value.Class]string{
			value.IntClass: "INTEGER", value.FloatClass: "REAL", value.BoolClass: "BOOLEAN", value.TextClass: "TEXT",
			value.OpaqueClass: "TEXT", value.BytesClass: "BLOB", value.UUIDClass: "BLOB", value.TimeClass: "DATETIME",
			value.DateClass: "DATE", value.ISOClass: "TEXT", value.IntervalClass: "INTEGER", value.AddressClass: "TEXT",
			value.JSONClass: "TEXT", value.ArrayClass: "TEXT",
		},
		GeneratedKey:  "INTEGER",
		SchemaOnIndex: true,
	}
}
