package golden

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/query"
)

// A spy is a test of a given name, whose failures are only noted.
type spy struct {
	testing.TB
	name, failure string
}

func (s *spy) Name() string                      { return s.name }
func (s *spy) Failed() bool                      { return s.failure != "" }
func (s *spy) Errorf(format string, args ...any) { s.failure += fmt.Sprintf(format, args...) }

type fixed struct {
	sql  string
	args []any
	err  error
}

func (f fixed) SQL(query.Dialect) (query.Statement, error) {
	return query.Statement{SQL: f.sql, Args: f.args}, f.err
}

func assert(t *testing.T, name, mode string, queries ...fixed) (failure string) {
	t.Setenv(update, mode)
	s := &spy{TB: t, name: name}
	for _, q := range queries {
		Assert(s, q)
	}
	return s.failure
}

var sample = fixed{sql: "SELECT a FROM t WHERE b = 'x y' AND c IN (SELECT d FROM u) LIMIT ?", args: []any{1}}

// Users have stored this text under this name, so neither may change.
func TestTheFormat(t *testing.T) {
	t.Chdir(t.TempDir())
	q := fixed{sql: sample.sql + " -- \r\n", args: []any{1, "é\n", nil, []byte{1}, uint8(2), 1.5, true, time.Date(2020, 1, 2, 3, 4, 5, 6, time.UTC)}}
	expect.Equal(t, assert(t, "TestPosts/by_name", "1", q, fixed{err: errors.New("no")}), "")
	const statement = `SELECT a
FROM t
WHERE b = 'x y' AND c IN (SELECT d
  FROM u)
\"LIMIT ? -- \r\n"
-- 1: int 1
-- 2: string "é\n"
-- 3: NULL
-- 4: []byte 0x01
-- 5: uint8 2
-- 6: float64 1.5
-- 7: bool true
-- 8: time.Time 2020-01-02T03:04:05.000000006Z
`
	for name, text := range map[string]string{"TestPosts-by_name-afbfdb29.sql": statement, "TestPosts-by_name-afbfdb29.2.sql": "-- error: no\n"} {
		stored := expect.Of(os.ReadFile(filepath.Join("testdata", "golden", name))).OK(t)
		expect.Equal(t, string(stored), "-- SQLite\n"+text+"\n-- PostgreSQL\n"+text+"\n-- MySQL\n"+text)
	}
}

func TestComparing(t *testing.T) {
	t.Chdir(t.TempDir())
	expect.Contains(t, assert(t, "A", "", sample), "is missing", "UPDATE_GOLDEN=1")
	expect.Equal(t, assert(t, "A", "1", sample), "")
	path := filepath.Join("testdata", "golden", fileName("A", "", 1))
	clean := string(expect.Of(os.ReadFile(path)).OK(t))

	for _, saved := range []string{strings.ReplaceAll(clean, "\n", "\r\n"), "\uFEFF" + clean, clean[:len(clean)-1], clean + "\n\r\n",
		strings.ReplaceAll(clean, "\n", " \t\n"), "\n" + strings.ReplaceAll(clean, "\n", "\n\n"),
	} {
		expect.OK(t, os.WriteFile(path, []byte(saved), 0o600))
		expect.Equal(t, assert(t, "A", "", sample), "")
	}
	changed := func(from, to string) fixed { return fixed{strings.Replace(sample.sql, from, to, 1), sample.args, nil} }
	for _, q := range []fixed{
		changed("x y", "x  y"), changed("x y", "x\u00a0y"), changed(" FROM", "\nFROM"), changed("?", "? "),
		{sql: sample.sql, args: []any{int64(1)}}, {sql: sample.sql, args: []any{"1"}}, {err: errors.New("no")},
	} {
		expect.Contains(t, assert(t, "A", "0", q), "differs", "(-stored +now)", "UPDATE_GOLDEN=1")
	}

	before := expect.Of(os.ReadFile(path)).OK(t)
	expect.Equal(t, assert(t, "a", "1", changed("a", "z")), "")
	expect.Equal(t, expect.Of(os.ReadFile(path)).OK(t), before)
}

func TestFileNamesAreDistinctAndPortable(t *testing.T) {
	long, seen := strings.Repeat("x", 300), map[string]bool{}
	for _, test := range []string{"T/a", "T/A", "T-a", "T/a:b", "T/a?b", "T/../a", "CON", "T/é", "T/ü", "T/a#01", long + "1", long + "2"} {
		name := strings.ToLower(fileName(test, "", 1))
		if seen[name] || !regexp.MustCompile(`^[a-z0-9_-]{1,90}\.sql$`).MatchString(name) {
			t.Errorf("%q gives %q", test, name)
		}
		seen[name] = true
	}
}

func TestRecordCatchesOneStatementMore(t *testing.T) {
	t.Chdir(t.TempDir())
	db := testdb.SQLite(t)
	record := func(mode string, statements int) string {
		t.Setenv(update, mode)
		s := &spy{TB: t, name: "R"}
		Record(s, db, func(db query.Handle) {
			for range statements {
				expect.Of(db.ExecContext(t.Context(), "SELECT 1")).OK(t)
			}
		})
		return s.failure
	}
	expect.Equal(t, record("1", 2)+record("", 2), "")
	expect.Contains(t, record("", 3), "statements: 2", "statements: 3")
	expect.Of(os.Stat(filepath.Join("testdata", "golden", strings.TrimSuffix(fileName("R", "", 1), "sql")+"sqlite.sql"))).OK(t)
}

// What we write reads back as it is, also with CRLF, and is equal only for equal statements.
func FuzzFile(f *testing.F) {
	f.Add("SELECT 1 FROM t", "SELECT 1\nFROM t", "a")
	f.Add("'\r\n' WHERE", "'\n' WHERE", "\r")
	f.Add("\uFEFF", `\"\ufeff"`, "\xff")
	f.Add("a\n-- 1: string \"x\"", "a", "x")
	f.Fuzz(func(t *testing.T, a, b, arg string) {
		text := func(sql string) string {
			return section("SQLite", query.Statement{SQL: sql, Args: []any{arg}, Dialect: query.SQLite}, nil)
		}
		expect.Of(normalize([]byte(strings.ReplaceAll(text(a), "\n", "\r\n")))).Is(t, text(a))
		expect.Equal(t, text(a) == text(b), a == b)
		if stored, err := normalize([]byte(a)); err == nil && strings.ContainsRune(stored, '\r') {
			t.Errorf("%q keeps a carriage return", a)
		}
	})
}
