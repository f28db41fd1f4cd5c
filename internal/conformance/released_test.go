package conformance

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"errors"
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
)

// Users' golden files hold our SQL, so the text of a released read may change
// only where its result was wrong. Such a change needs an entry in
// docs/golden-files.md, and then -record-sql.

const digestFile = "testdata/released-sql.txt"

var recordSQL = flag.Bool("record-sql", false, "rewrite "+digestFile)

var dialects = []query.Dialect{query.SQLite, query.PostgreSQL, query.MySQL}

// A rendering is the statements of one way to read a case, in one dialect.
type rendering struct{ name, text string }

func (r rendering) digest() string { return fmt.Sprintf("%.5x", sha256.Sum256([]byte(r.text))) }

func TestReleasedSQL(t *testing.T) {
	stored := map[string][]string{}
	if !*recordSQL {
		for line := range strings.Lines(string(expect.Of(os.ReadFile(digestFile)).OK(t))) {
			fields := strings.Fields(line)
			stored[fields[0]] = fields[1:]
		}
	}
	db := testdb.SQLite(t)
	Bundled(t, db, "blog")
	var file strings.Builder
	eachCase(t, os.DirFS("testdata"), "blog", func(t *testing.T, c readCase) {
		reading{T: t, readCase: c, db: db.Logged(), rendered: func(all []rendering) {
			fmt.Fprintln(&file, c.Name, strings.Join(expect.Map(all, rendering.digest), " "))
			if *recordSQL {
				return
			}
			want := stored[c.Name]
			if len(want) != len(all) {
				t.Fatalf("%s has %d digests for this case, which has %d renderings", digestFile, len(want), len(all))
			}
			for i, r := range all {
				if r.digest() != want[i] {
					t.Errorf("%s differs from the release, and is now:\n%s", r.name, r.text)
				}
			}
		}}.start()
	})
	if *recordSQL && !t.Failed() {
		expect.OK(t, os.WriteFile(digestFile, []byte(file.String()), 0o644))
	}
}

func renderings[T any](c readCase, rel relation.Relation[T]) (all []rendering) {
	names, ways := []string{"the relation"}, []relation.Relation[T]{rel}
	if c.Load != nil {
		names = append(names, "Preload", "Includes", "EagerLoad")
		ways = append(ways, rel.Preload(c.Load...), rel.Includes(c.Load...), rel.EagerLoad(c.Load...))
	}
	if len(c.Op) > 1 && c.Op[0] == "association_counts" {
		names, ways = append(names, "SelectCount"), append(ways, rel.SelectCount("total", c.Op[1]))
	}
	for i, way := range ways {
		for _, d := range dialects {
			all = append(all, rendering{fmt.Sprintf("%s on %s", names[i], d), planned(way, d) + sent(c, way, d)})
		}
	}
	return all
}

// planned returns what a relation shows of itself without a database.
func planned[T any](rel relation.Relation[T], d query.Dialect) string {
	var b strings.Builder
	statement, err := rel.SQL(d)
	fmt.Fprintf(&b, "-- SQL (error: %v)\n%s", err, statement)
	steps, _ := rel.Plan(d) // its error is that of SQL
	for _, step := range steps {
		fmt.Fprintf(&b, "-- Plan %q %v\n%s", step.Path, step.Joined, step.Statement)
	}
	text, args, err := rel.ToSql()
	fmt.Fprintf(&b, "-- ToSql (error: %v)\n%s", err, query.Statement{SQL: text, Args: args})
	return b.String()
}

// sent returns the first statement of each finder and aggregate.
func sent[T any](c readCase, rel relation.Relation[T], d query.Dialect) string {
	var b strings.Builder
	db := query.Wrap(offline{}, query.WithDialect(d), query.WithHook(func(_ context.Context, e query.Event) {
		fmt.Fprintf(&b, "-- sent\n%s", e.Statement)
	}))
	column := "id"
	if len(c.Op) > 1 && c.Op[0] != "association_counts" {
		column = c.Op[1]
	}
	// Each call fails once its statement has been seen.
	_, _ = rel.Count(ctx, db)
	_, _ = rel.Exists(ctx, db)
	_, _ = rel.First(ctx, db)
	_, _ = rel.Last(ctx, db)
	_, _ = rel.Find(ctx, db, 1)
	_, _ = relation.Pluck[any](ctx, db, rel, column)
	_, _ = relation.Sum[int64](ctx, db, rel, column)
	_, _ = relation.CountBy[string](ctx, db, rel, column)
	return b.String()
}

// offline is a handle without a database.
type offline struct{}

var errOffline = errors.New("offline")

func (offline) QueryContext(context.Context, string, ...any) (*sql.Rows, error) {
	return nil, errOffline
}

func (offline) ExecContext(context.Context, string, ...any) (sql.Result, error) {
	return nil, errOffline
}
