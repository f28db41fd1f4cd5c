package trust

import (
	"regexp"
	"strconv"
	"strings"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

type Crate struct {
	ID   int64
	Best schema.Many[Apple]
}

type Apple struct{ ID, CrateID, Score int64 }

func (c *Crate) Define(m *schema.Model[Crate]) {
	schema.HasMany(m, &c.Best).Scope(scope.Order("score DESC").Limit(3))
}

// The engines' own counts of rows read show this, and SQLite's plan.
func TestAFewOwnersDoNotRankTheWholeTable(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, "CREATE TABLE crates (id $id); CREATE TABLE apples (id $id, crate_id BIGINT, score BIGINT); CREATE INDEX by_crate ON apples (crate_id)")
		crates, apples := make([][]any, 2000), make([][]any, 20_000)
		for i := range apples {
			crates[i%2000], apples[i] = []any{i%2000 + 1}, []any{i + 1, i%2000 + 1, i % 7}
		}
		db.Insert(t, "crates", crates...)
		db.Insert(t, "apples", apples...)
		db.Run(t, map[bool]string{true: "ANALYZE TABLE crates, apples", false: "ANALYZE"}[db.Dialect == query.MySQL])

		all := relation.From[Crate]()
		few := all.Where(sq.Eq{"id": []int{1, 2, 3}})
		for name, r := range map[string]relation.Relation[Crate]{
			"join": few.Joins("best"), "filter": few.WhereHas("best"), "eager": few.EagerLoad("best"), "preload": few.Preload("best"),
			"raw": all.Where(query.Raw("{id} < ?", 4)).Joins("best"), "page": all.Order("id").Limit(3).EagerLoad("best"),
		} {
			if db.Dialect == query.SQLite {
				if plan := expect.Of(r.Explain(ctx, db)).OK(t); regexp.MustCompile(`SCAN (apples|bests)`).MatchString(plan) {
					t.Errorf("%s scans:\n%s", name, plan)
				}
				continue
			}
			tx := db.MustBegin()
			read := func() (n int) {
				var text string
				expect.OK(t, tx.GetContext(ctx, &text, map[query.Dialect]string{
					query.PostgreSQL: "SELECT seq_tup_read + idx_tup_fetch FROM pg_stat_xact_user_tables WHERE relname = 'apples'",
					query.MySQL:      "SELECT variable_value FROM information_schema.session_status WHERE variable_name = 'ROWS_READ'",
				}[db.Dialect]))
				return expect.Of(strconv.Atoi(text)).OK(t)
			}
			before := read()
			expect.Of(r.All(ctx, tx)).OK(t)
			if n := read() - before; n == 0 || n > 2500 {
				t.Errorf("%s read %d rows", name, n)
			}
			expect.OK(t, tx.Rollback())
		}
	})
}

// Without help, these two would read the whole table for each key.
func TestTextKeysNeedNoIndexAndIntegerKeysUseTheirs(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, "CREATE TABLE boxes (id BIGINT PRIMARY KEY, name $text, things_count INTEGER); CREATE TABLE things (id $id, box_id $text)")
		boxes, things := make([][]any, 2000), make([][]any, 2000)
		for i := range boxes {
			boxes[i], things[i] = []any{i, "", 0}, []any{i + 1, strconv.Itoa(i)}
		}
		db.Insert(t, "boxes", boxes...)
		db.Insert(t, "things", things...)
		log := db.Logged()
		expect.Of(relation.From[Box[int64, string]]().Preload("things").All(ctx, log)).OK(t)
		preload := log.Take()[1].Statement
		join := expect.Of(relation.From[Thing[int64, string]]().EagerLoad("box").Explain(ctx, db)).OK(t)
		plan := func(explain string) (text string) {
			rows := expect.Of(db.QueryxContext(ctx, explain+preload.SQL, preload.Args...)).OK(t)
			for rows.Next() {
				text += strings.Join(expect.Map(expect.Of(rows.SliceScan()).OK(t), testdb.Text), " ") + "\n"
			}
			expect.OK(t, rows.Err())
			return text
		}
		switch db.Dialect {
		case query.SQLite:
			expect.Contains(t, plan("EXPLAIN QUERY PLAN "), "SEARCH things USING AUTOMATIC")
			expect.Contains(t, join, "SEARCH boxes")
		case query.MySQL:
			expect.Contains(t, plan("EXPLAIN "), "> ref key0")
			expect.Contains(t, join, "boxes | eq_ref")
		default:
			expect.Equal(t, strings.Contains(plan("EXPLAIN ")+join, "Nested Loop"), false)
		}
	})
}
