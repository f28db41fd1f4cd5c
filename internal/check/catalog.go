package check

import (
	"context"
	"slices"
	"strings"

	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/value"
)

// A table is what the database's catalog says about one.
type table struct {
	view    bool
	columns []column // none if the table is missing
	indexes []index
}

type column struct {
	name, sqlType, collation string
	nullable                 bool
}

type index struct {
	name            string
	columns         []string // an expression has no name
	unique, partial bool
}

// Each engine's two queries take a schema, which may be empty, and a table. One
// gives a column's name, type, collation, nullability and whether it is a view's;
// the other an index's name, uniqueness, partiality and columns, in order.
var catalogs = map[sqltext.Dialect]struct{ columns, indexes string }{
	sqltext.SQLite: {
		`SELECT name, type, '', NOT "notnull" AND NOT pk, EXISTS (SELECT 1 FROM pragma_table_list(?2) WHERE type = 'view')
		FROM pragma_table_xinfo(?2, NULLIF(?1, ''))`,
		`SELECT name, "unique", partial, part FROM (
			SELECT l.name, l."unique", l.partial, COALESCE(i.name, '') AS part, i.seqno AS place
			FROM pragma_index_list(?2, NULLIF(?1, '')) l, pragma_index_info(l.name, NULLIF(?1, '')) i
			UNION ALL SELECT '', 1, 0, name, pk FROM pragma_table_xinfo(?2, NULLIF(?1, '')) WHERE pk
		) ORDER BY name, place`,
	},
	sqltext.PostgreSQL: {
		`SELECT a.attname::text, format_type(COALESCE(NULLIF(t.typbasetype, 0), t.oid), a.atttypmod), '', NOT a.attnotnull, c.relkind IN ('v', 'f')
		FROM pg_attribute a JOIN pg_class c ON c.oid = a.attrelid JOIN pg_type t ON t.oid = a.atttypid
		WHERE c.oid = ` + postgresTable + ` AND a.attnum > 0 AND NOT a.attisdropped`,
		`SELECT i.indexrelid::text, i.indisunique, i.indpred IS NOT NULL, COALESCE(a.attname::text, '')
		FROM pg_index i CROSS JOIN unnest(i.indkey) WITH ORDINALITY k(attnum, place)
		LEFT JOIN pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = k.attnum
		WHERE i.indrelid = ` + postgresTable + ` AND i.indisvalid AND k.place <= i.indnkeyatts ORDER BY 1, k.place`,
	},
	sqltext.MySQL: {
		`SELECT c.column_name, c.column_type, COALESCE(c.collation_name, ''), c.is_nullable = 'YES',
			EXISTS (SELECT 1 FROM information_schema.views v WHERE v.table_schema = c.table_schema AND v.table_name = c.table_name)
		FROM information_schema.columns c WHERE ` + mysqlTable,
		`SELECT index_name, non_unique = 0, 0, COALESCE(column_name, '') FROM information_schema.statistics
		WHERE ` + mysqlTable + ` ORDER BY index_name, seq_in_index`,
	},
}

const (
	postgresTable = `to_regclass(concat_ws('.', quote_ident(NULLIF($1::text, '')), quote_ident($2::text)))`
	mysqlTable    = `table_schema = COALESCE(NULLIF(?, ''), DATABASE()) AND table_name = ?`
)

func readTable(ctx context.Context, c *conn.Conn, t *model.Table) (*table, error) {
	found := &table{}
	each := func(sql string, visit func(cells []string)) error {
		return c.Query(ctx, conn.Statement{SQL: sql, Args: []any{t.Schema, t.Name}}, 0, conn.RowFunc(func(row []any) error {
			visit(value.Texts(row))
			return nil
		}))
	}
	yes := func(cell string) bool { return cell == "1" || cell == "true" }
	err := each(catalogs[c.Dialect].columns, func(cells []string) {
		found.columns, found.view = append(found.columns, column{cells[0], cells[1], cells[2], yes(cells[3])}), yes(cells[4])
	})
	if err != nil {
		return nil, err
	}
	return found, each(catalogs[c.Dialect].indexes, func(cells []string) {
		if n := len(found.indexes); n == 0 || found.indexes[n-1].name != cells[0] {
			found.indexes = append(found.indexes, index{name: cells[0], unique: yes(cells[1]), partial: yes(cells[2])})
		}
		last := &found.indexes[len(found.indexes)-1]
		last.columns = append(last.columns, cells[3])
	})
}

// family groups the types whose values can equal each other. It is empty for a
// type that we do not know.
func (c column) family() string {
	name := strings.ToLower(c.sqlType)
	for _, f := range []struct {
		family string
		words  []string
	}{
		{"", []string{"interval", "point", "[]"}},
		{"text", []string{"char", "text", "clob", "enum("}},
		{"number", []string{"int", "numeric", "decimal"}},
		{"UUID", []string{"uuid"}},
		{"bytes", []string{"blob", "binary", "bytea"}},
		{"time", []string{"date", "time"}},
		{"boolean", []string{"bool"}},
	} {
		if slices.ContainsFunc(f.words, func(word string) bool { return strings.Contains(name, word) }) {
			return f.family
		}
	}
	return ""
}
