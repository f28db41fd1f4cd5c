package testdb

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/relate/relate/query"
)

var spellings = map[query.Dialect]*strings.Replacer{
	query.SQLite: strings.NewReplacer("$id", "INTEGER PRIMARY KEY AUTOINCREMENT", "$text", "TEXT", "$time", "DATETIME",
		"$bytes", "BLOB", "$uuid", "BLOB", "$json", "TEXT"),
	query.PostgreSQL: strings.NewReplacer("$id", "BIGSERIAL PRIMARY KEY", "$text", "TEXT", "$time", "TIMESTAMP",
		"$bytes", "BYTEA", "$uuid", "UUID", "$json", "JSON"),
	query.MySQL: strings.NewReplacer("$id", "BIGINT PRIMARY KEY AUTO_INCREMENT", "$text", "VARCHAR(190)", "$time", "DATETIME(6)",
		"$bytes", "VARBINARY(64)", "$uuid", "BINARY(16)", "$json", "JSON", `""`, `"`, `"`, "`"),
}

// Spell returns SQL in db's dialect. It takes names in double quotes, and the
// column types $id, $text, $time, $bytes, $uuid and $json.
func (db *DB) Spell(sql string) string { return spellings[db.Dialect].Replace(sql) }

// Run runs statements that are separated by semicolons, spelled for db.
func (db *DB) Run(t testing.TB, script string) {
	t.Helper()
	for statement := range strings.SplitSeq(db.Spell(script), ";") {
		if strings.TrimSpace(statement) == "" {
			continue
		}
		if _, err := db.ExecContext(context.Background(), statement); err != nil {
			t.Fatalf("%v\n%.500s", err, statement)
		}
	}
}

// Insert adds rows to a table; into is its name and its list of columns.
func (db *DB) Insert(t testing.TB, into string, rows ...[]any) {
	t.Helper()
	for chunk := range slices.Chunk(rows, 1000) {
		row := "(?" + strings.Repeat(", ?", len(chunk[0])-1) + ")"
		sql, err := db.Dialect.ReplacePlaceholders(db.Spell("INSERT INTO "+into) + " VALUES " + row + strings.Repeat(", "+row, len(chunk)-1))
		if err == nil {
			_, err = db.ExecContext(context.Background(), sql, slices.Concat(chunk...)...)
		}
		if err != nil {
			t.Fatalf("inserting into %s: %v", into, err)
		}
	}
}

// Rows returns a query's result as text, the same on every engine: NULL, 1 and
// 0 for booleans, and times in UTC without a fraction of zeros.
func (db *DB) Rows(t testing.TB, sql string) [][]string {
	t.Helper()
	rows, err := db.QueryxContext(context.Background(), db.Spell(sql))
	if err != nil {
		t.Fatalf("%v\n%s", err, sql)
	}
	defer rows.Close() //nolint:errcheck // Err reports it
	var all [][]string
	for rows.Next() {
		values, err := rows.SliceScan()
		if err != nil {
			t.Fatal(err)
		}
		row := make([]string, len(values))
		for i, v := range values {
			row[i] = Text(v)
		}
		all = append(all, row)
	}
	if err := rows.Err(); err != nil {
		t.Fatal(err)
	}
	return all
}

// Table is [DB.Rows] on one line: cells apart by spaces, rows by "; ".
func (db *DB) Table(t testing.TB, sql string) string {
	t.Helper()
	var lines []string
	for _, row := range db.Rows(t, sql) {
		lines = append(lines, strings.Join(row, " "))
	}
	return strings.Join(lines, "; ")
}

// Text is one cell of [DB.Rows].
func Text(v any) string {
	const layout = "2006-01-02 15:04:05.999999"
	switch v := v.(type) {
	case nil:
		return "NULL"
	case bool:
		return map[bool]string{true: "1", false: "0"}[v]
	case time.Time:
		return v.UTC().Format(layout)
	case []byte:
		if at, err := time.Parse(layout, string(v)); err == nil {
			return Text(at)
		}
		return string(v)
	}
	return fmt.Sprint(v)
}

// A Log is a handle that notes the statements it runs.
type Log struct {
	*query.DB
	mu     sync.Mutex
	events []query.Event
}

// Logged returns db with a log.
func (db *DB) Logged() *Log {
	l := &Log{}
	l.DB = query.Wrap(db.DB, query.WithHook(func(_ context.Context, e query.Event) {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.events = append(l.events, e)
	}))
	return l
}

// Take returns the statements since the last call.
func (l *Log) Take() []query.Event {
	l.mu.Lock()
	defer l.mu.Unlock()
	events := l.events
	l.events = nil
	return events
}
