// Package conformance runs cases whose answers Active Record gave. Its tests
// translate each case into calls of the public API, and compare.
//
// CONFORMANCE_DIR names a folder to read blog/ and club/ from, in place of the
// bundled copy.
package conformance

import (
	"bytes"
	"embed"
	"encoding/json"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/query"
)

//go:embed testdata/*/world.json
var bundled embed.FS

// A World is the tables and rows that cases start from.
type World []Table

// A Table has columns, each a name and a type, and rows.
type Table struct {
	Name    string `json:"table"`
	Columns [][2]string
	Rows    [][]any
}

// Bundled fills db with the bundled rows of "blog" or "club", for other tests.
func Bundled(t testing.TB, db *testdb.DB, name string) World {
	t.Helper()
	return Create(t, db, bundled, "testdata/"+name)
}

// Create makes the tables of a folder's world.json, and fills them.
func Create(t testing.TB, db *testdb.DB, files fs.FS, folder string) World {
	t.Helper()
	data, err := fs.ReadFile(files, folder+"/world.json")
	var w World
	if err == nil {
		err = decode(data, &w)
	}
	if err != nil {
		t.Fatal(err)
	}
	types := map[string]string{"id": "$id", "int": "BIGINT", "text": "$text", "bool": "BOOLEAN", "time": "$time"}
	for _, table := range w {
		var columns []string
		for _, c := range table.Columns {
			kind, fallback, hasDefault := strings.Cut(c[1], "=")
			kind, nullable := strings.CutSuffix(kind, "?")
			column := fmt.Sprintf("%q %s", c[0], types[kind])
			if !nullable && kind != "id" {
				column += " NOT NULL"
			}
			if hasDefault {
				column += " DEFAULT " + fallback
			}
			columns = append(columns, column)
		}
		db.Run(t, fmt.Sprintf("CREATE TABLE %q (%s)", table.Name, strings.Join(columns, ", ")))
		table.Reset(t, db)
	}
	return w
}

func decode(data []byte, into any) error {
	d := json.NewDecoder(bytes.NewReader(data))
	d.UseNumber()
	d.DisallowUnknownFields()
	return d.Decode(into)
}

// plain turns decoded JSON into the values that a Go program would pass.
func plain(v any) any {
	switch v := v.(type) {
	case json.Number:
		if n, err := v.Int64(); err == nil {
			return n
		}
		f, _ := v.Float64() // the decoder has checked it
		return f
	case []any:
		list := make([]any, len(v))
		for i, item := range v {
			list[i] = plain(item)
		}
		return list
	}
	return v
}

// Reset puts the table's rows back, with ids continuing after the highest.
func (table Table) Reset(t testing.TB, db *testdb.DB) {
	t.Helper()
	rows, highest := make([][]any, len(table.Rows)), int64(0)
	generated := slices.IndexFunc(table.Columns, func(c [2]string) bool { return c[1] == "id" })
	for i, row := range table.Rows {
		rows[i], _ = plain(row).([]any)
		for j, v := range rows[i] {
			if text, ok := v.(string); ok && strings.HasPrefix(table.Columns[j][1], "time") {
				at, err := time.Parse(time.DateTime, text)
				if err != nil {
					t.Fatal(err)
				}
				rows[i][j] = at
			} else if id, _ := v.(int64); j == generated {
				highest = max(highest, id)
			}
		}
	}
	db.Run(t, fmt.Sprintf("DELETE FROM %q", table.Name))
	db.Insert(t, fmt.Sprintf("%q (%s)", table.Name, table.list()), rows...)
	if generated >= 0 {
		db.Run(t, fmt.Sprintf(map[query.Dialect]string{
			query.SQLite:     "UPDATE sqlite_sequence SET seq = %[2]d - 1 WHERE name = '%[1]s'",
			query.PostgreSQL: "SELECT setval('%s_id_seq', %d, false)",
			query.MySQL:      "ALTER TABLE %q AUTO_INCREMENT = %d",
		}[db.Dialect], table.Name, highest+1))
	}
}

func (table Table) list() string {
	names := make([]string, len(table.Columns))
	for i, c := range table.Columns {
		names[i] = `"` + c[0] + `"`
	}
	return strings.Join(names, ", ")
}

// Dump returns every table's rows as text, sorted.
func (w World) Dump(t testing.TB, db *testdb.DB) map[string][][]string {
	t.Helper()
	tables := map[string][][]string{}
	for _, table := range w {
		tables[table.Name] = db.Rows(t, fmt.Sprintf("SELECT %s FROM %q ORDER BY %[1]s", table.list(), table.Name))
	}
	return tables
}
