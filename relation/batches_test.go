package relation_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
)

// A Job has a generated key, and a Label one of any other type.
type (
	Job struct {
		schema.Record
		ID, Number int64
	}
	Label struct {
		schema.Record
		Code   any
		Number int64
	}
)

func (*Label) Define(m *schema.Model[Label]) { m.PrimaryKey("code") }

// visit calls do for each record of batches of two, and returns what it gave.
func visit[T any](t *testing.T, db query.Handle, r relation.Relation[T], do func(*T) int64) (seen []int64) {
	t.Helper()
	for batch, err := range r.Batches(ctx, db, 2) {
		expect.OK(t, err)
		if seen = append(seen, expect.Map(batch, do)...); len(seen) > 50 {
			t.Fatalf("the batches do not end: %v", seen)
		}
		clear(batch)
	}
	return seen
}

func TestBatchesHoldWhateverTheLoopDoes(t *testing.T) {
	jobs, all := relation.From[Job](), []int64{1, 2, 3, 4, 5, 6}
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, "CREATE TABLE jobs (id $id, number BIGINT)")
		destroy := func(j *Job) error { return persist.Destroy(ctx, db, j) }
		run := func(sql string) func(*Job) error {
			return func(j *Job) error { db.Run(t, fmt.Sprintf(sql, j.ID)); return nil }
		}
		for name, c := range map[string]struct {
			r    relation.Relation[Job]
			do   func(*Job) error
			want []int64
		}{
			"a limit":             {jobs.Order("id").Limit(3), destroy, all[:3]},
			"a limit at the end":  {jobs.Order("number DESC").Limit(3), run("UPDATE jobs SET number = 0 WHERE id = %d"), all[3:]},
			"an offset":           {jobs.Order("id").Offset(1), destroy, all[1:]},
			"a limit in a branch": {relation.Union(jobs.Order("id").Limit(3), jobs.Where(sq.Eq{"id": 60})), destroy, []int64{1, 2, 3, 6}},
			"new rows":            {jobs, run("INSERT INTO jobs VALUES (%d + 100, 0)"), all},
			"new rows in a batch": {jobs.Where(sq.NotEq{"id": 60}), run("INSERT INTO jobs VALUES (%d + 100, 0)"), all[:5]},
			"keys past the end":   {jobs, run("UPDATE jobs SET id = id + 100 WHERE id = %d"), all},
			"structs":             {jobs, func(j *Job) error { *j = Job{}; return nil }, all},
			"rows ahead":          {jobs.Order("id").Limit(5), run("DELETE FROM jobs WHERE id = %d + 20"), []int64{1, 2, 5}},
		} {
			t.Run(name, func(t *testing.T) {
				db.Run(t, "DELETE FROM jobs; INSERT INTO jobs VALUES (10, 1), (20, 2), (30, 3), (40, 4), (50, 5), (60, 6)")
				expect.Equal(t, visit(t, db, c.r, func(j *Job) int64 {
					number := j.Number
					expect.OK(t, c.do(j))
					return number
				}), c.want)
			})
		}
	})
}

func TestBatchesTakeAnyKey(t *testing.T) {
	labels, number := relation.From[Label](), func(l *Label) int64 { return l.Number }
	const shades = "'red', 'green', 'blue', 'amber', 'pink'"
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		keys := map[string]string{ // in order
			"$time":          "'2024-03-04 01:00:00', '2024-03-04T02:00:00', '2024-03-04T03:00:00', '2024-03-04T03:00:00.25', '2024-03-05'",
			"FLOAT4":         "0.1, 0.2, 1.2345678, 1.2345679, 7",
			"DECIMAL(20, 2)": "9, 10, 123456789012345678, 123456789012345679, 123456789012345680",
		}
		switch db.Dialect {
		case query.SQLite:
			keys["TEXT COLLATE NOCASE"], keys["BLOB"] = "'a', 'B', 'c', 'D', 'e'", "1, 1.5, '1', X'', X'31'"
		case query.PostgreSQL:
			db.Run(t, "CREATE TYPE shade AS ENUM ("+shades+")")
			keys["shade"], keys["BYTEA"] = shades, `'', '\x00', 'a', '\xff', '\xff00'`
		default:
			keys["ENUM("+shades+")"], keys["BIT(8)"], keys["VARBINARY(4)"] = shades, "1, 2, 49, 50, 255", "X'', X'00', 'a', X'FF', X'FF00'"
		}
		for sqlType, list := range keys {
			t.Run(sqlType, func(t *testing.T) {
				db := testdb.Open(t, db.Dialect, db.DriverName(), db.DSN) // a pool remembers the types of columns
				db.Run(t, "DROP TABLE IF EXISTS labels; CREATE TABLE labels (code "+sqlType+" PRIMARY KEY, number BIGINT)")
				for i, key := range strings.Split(list, ", ") {
					db.Run(t, fmt.Sprintf("INSERT INTO labels VALUES (%s, %d)", key, i))
				}
				log, want := db.Logged(), []int64{0, 1, 2, 3, 4}
				expect.Equal(t, visit(t, log, labels, number), want)
				expect.Equal(t, len(log.Take()), 4)
				expect.Equal(t, expect.Map(allPages(t, db, labels, 1), number), want)
			})
		}

		db.Run(t, "DROP TABLE labels; CREATE TABLE labels (code $text, number BIGINT); INSERT INTO labels VALUES ('a', 1), ('b', 2), ('c', 3)")
		expect.Equal(t, visit(t, db, labels, func(l *Label) int64 {
			db.Run(t, fmt.Sprintf("UPDATE labels SET code = 'bb%d' WHERE number = %[1]d", l.Number))
			return l.Number
		}), []int64{1, 2, 3})
		db.Run(t, "INSERT INTO labels VALUES (NULL, 4)")
		var last error
		for _, err := range labels.Batches(ctx, db, 2) {
			last = err
		}
		expect.Error(t, last, query.ErrMalformed, "NULL in its primary key (code)")
	})
}

func TestBatchesOfACompositeKey(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		createSamples(t, db)
		key := func(s *Sample) int64 { return s.Part*100 + s.ID }
		samples := relation.From[Sample]()
		for _, r := range []relation.Relation[Sample]{samples.LeftJoins("children"), samples.EagerLoad("children").Order("huge", "part", "id").Limit(9)} {
			want := slices.Compact(slices.Sorted(slices.Values(expect.Map(expect.Of(r.All(ctx, db)).OK(t), key))))
			expect.Equal(t, visit(t, db, r, key), want)
		}
	})
}

func TestBatchesOfAHugeRelationHoldNoList(t *testing.T) {
	db := testdb.SQLite(t)
	db.Run(t, `CREATE TABLE labels (code TEXT PRIMARY KEY, number BIGINT);
		WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 100010) INSERT INTO labels SELECT 'k' || i, i FROM n`)
	log, seen := db.Logged(), 0
	for batch, err := range relation.From[Label]().Batches(ctx, log, 50_000) {
		expect.OK(t, err)
		seen += len(batch)
		db.Run(t, fmt.Sprintf("INSERT INTO labels VALUES ('z%d', 0)", seen))
	}
	expect.Equal(t, seen, 100_010)
	expect.Equal(t, len(log.Take()), 4)
}

func TestBatchesOfAnIntegerKeyShowHooksOnlyTheirRanges(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, "CREATE TABLE jobs (id $id, number BIGINT); INSERT INTO jobs VALUES (1, 1), (2, 2), (3, 3), (4, 4)")
		var seen []string
		hooked := query.Wrap(db.DB, query.WithHook(func(_ context.Context, e query.Event) {
			seen = append(seen, strings.NewReplacer(`"`, "", "`", "", "$1", "?").Replace(e.Statement.SQL))
		}))
		expect.Equal(t, visit(t, hooked, relation.From[Job](), func(j *Job) int64 { return j.Number }), []int64{1, 2, 3, 4})
		const from, order = "SELECT jobs.id, jobs.number FROM jobs ", "ORDER BY jobs.id LIMIT 2"
		const next = from + "WHERE jobs.id > ? " + order
		expect.Equal(t, seen, []string{from + order, next, next})
	})
}
