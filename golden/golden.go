// Package golden pins SQL in files, so that a change to a query shows in review
// and fails a test until it is accepted.
//
//	func TestPopular(t *testing.T) {
//		golden.Assert(t, relation.From[Post]().Order("score DESC").Limit(10))
//	}
//
// Files are in testdata/golden beside the test, and are named for it. Run the
// tests with UPDATE_GOLDEN=1 to write them; otherwise a missing file fails.
// Tests may be parallel, and each touches only its own files.
package golden

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/query"
)

// A Query renders itself for a dialect. Every relation is one.
type Query interface {
	SQL(d query.Dialect) (query.Statement, error)
}

// Assert compares q's SQL and typed arguments for every dialect, or its error,
// with the test's golden file. A second call in one test uses a second file.
func Assert(t testing.TB, q Query) {
	t.Helper()
	if q == nil {
		t.Errorf("golden: the query is nil")
		return
	}
	var sections []string
	for _, d := range []query.Dialect{query.SQLite, query.PostgreSQL, query.MySQL} {
		s, err := q.SQL(d)
		s.Dialect = d
		sections = append(sections, section(d.String(), s, err))
	}
	compare(t, "", strings.Join(sections, "\n"))
}

// Record runs a block with a handle that notes every statement, and compares
// them, in order, with the test's golden file for db's dialect. One statement
// more, such as an N+1, fails the test.
//
// The block must send the same arguments on every run: fix its data, and its
// clock with persist.WithClock.
func Record(t testing.TB, db query.Handle, block func(db query.Handle)) {
	t.Helper()
	c, err := conn.Open(context.Background(), db)
	if err != nil {
		t.Errorf("golden: %v", err)
		return
	}
	c.InOrder = true
	var mu sync.Mutex
	var sections []string
	block(query.Wrap(&c, query.WithHook(func(_ context.Context, e query.Event) {
		mu.Lock()
		defer mu.Unlock()
		title := strings.TrimSpace("statement " + e.Path)
		if e.Err != nil {
			title += " (failed)" // the message is the engine's, and changes with its version
		}
		sections = append(sections, section(title, e.Statement, nil))
	})))
	mu.Lock()
	defer mu.Unlock()
	head := fmt.Sprintf("-- statements: %d\n", len(sections))
	compare(t, strings.ToLower(query.Dialect(c.Engine.Traits().Dialect).String()), strings.Join(append([]string{head}, sections...), "\n"))
}

func section(title string, s query.Statement, err error) string {
	if err != nil {
		return fmt.Sprintf("-- %s\n-- error: %s\n", title, sqltext.Visible(err.Error()))
	}
	return fmt.Sprintf("-- %s\n%s", title, s)
}
