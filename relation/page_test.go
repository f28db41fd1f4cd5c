package relation_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
	"time"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/conformance/blog"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
)

var urlSafe = regexp.MustCompile(`^[\w-]*$`)

// allPages follows a relation's cursors to the end.
func allPages[T any](t expect.T, db query.Handle, r relation.Relation[T], size int) []*T {
	t.Helper()
	all := []*T{}
	for cursor := ""; ; {
		page := expect.Of(relation.Paginate(ctx, db, r, size, cursor)).OK(t)
		if n := len(page.Records); n > size || n < size && page.Next != "" || n == 0 && cursor != "" || len(all) > 1000 || !urlSafe.MatchString(page.Next) {
			t.Fatalf("after %d records, a page of %d has %d and the cursor %q", len(all), size, n, page.Next)
		}
		if all, cursor = append(all, page.Records...), page.Next; cursor == "" {
			return all
		}
	}
}

// A Sample has a column of each type that drivers or engines are inexact about.
type Sample struct {
	Part, ID       int64
	Small          *float32
	Ratio          *float64
	Price, Name    *string
	Shade, Word    *string
	At             *time.Time
	Flag           *bool
	Bytes          []byte
	Huge, ParentID *int64
	Parent         schema.One[Sample]
	Children       schema.Many[Sample]
}

func (s *Sample) Define(m *schema.Model[Sample]) {
	m.PrimaryKey("part", "id")
	schema.BelongsTo(m, &s.Parent).ForeignKey("part", "parent_id")
	schema.HasMany(m, &s.Children).ForeignKey("part", "parent_id")
}

func createSamples(t *testing.T, db *testdb.DB) (columns []string) {
	columns = []string{"small", "ratio", "price", "name", "shade", "word", "at", "flag", "bytes", "huge", "parent_id"}
	literals := [][]string{
		{"0.1", "0.3", "16777216", "1.2345678", "1.2345679", "-1e-30"},
		{"0.1", "0.30000000000000004", "0.3", "1e300", "-2"},
		{"12345678901234567890.01", "12345678901234567890.02", "9.5", "10", "-0.01"},
		{"'ann'", "'Ann'", "'ANN '", "'Bob'", "'bob'", "''", "'émile'", "'a''b?'"},
		{"'red'", "'green'", "'blue'"},
		{"'10'", "'9'", "'Z'", "'a'", "'_'"},
		{"'2024-03-04 01:00:00'", "'2024-03-04T01:00:00'", "'2024-03-04 01:00:00.000001'", "'2024-03-04 02:00:00.5'", "'2024-03-04'"},
		{"TRUE", "FALSE"},
		{"X''", "X'00'", "X'FF'", "X'FF00'", "X'61'"},
		{"9007199254740992", "9007199254740993", "-9223372036854775807", "0"},
		{"1", "2", "3", "4", "99"},
	}
	small, name, shade := "REAL", "TEXT COLLATE NOCASE", "TEXT"
	switch db.Dialect {
	case query.PostgreSQL:
		db.Run(t, "CREATE TYPE shade AS ENUM ('red', 'green', 'blue')")
		name, shade, literals[8] = "CHAR(6)", "shade", []string{`''`, `'\x00'`, `'\xff'`, `'\xff00'`, `'a'`}
	case query.MySQL:
		small, name, shade = "FLOAT", "VARCHAR(20) COLLATE utf8mb4_general_ci", "ENUM('red', 'green', 'blue')"
	default:
	}
	db.Run(t, fmt.Sprintf(`CREATE TABLE samples (part BIGINT, id BIGINT, small %s, ratio DOUBLE PRECISION, price DECIMAL(30, 2), name %s, shade %s,
		word $text, at $time, flag BOOLEAN, bytes $bytes, huge BIGINT, parent_id BIGINT, PRIMARY KEY (part, id))`, small, name, shade))
	random := rand.New(rand.NewPCG(1, 4))
	var rows []string
	for _, n := range random.Perm(24) {
		row := fmt.Sprintf("(%d, %d", n%2, n/2+1)
		for _, choices := range literals {
			row += ", " + append(choices, "NULL", "NULL")[random.IntN(len(choices)+2)]
		}
		rows = append(rows, row+")")
	}
	db.Run(t, "INSERT INTO samples VALUES "+strings.Join(rows, ", "))
	return columns
}

func TestThePagesOfAnyOrderAddUpToAll(t *testing.T) {
	type samples = relation.Relation[Sample]
	key := func(s *Sample) [2]int64 { return [2]int64{s.Part, s.ID} }
	shapes := []func(samples) samples{
		func(r samples) samples { return r },
		func(r samples) samples { return r.Where(sq.NotEq{"flag": nil}).Select("id", "part") },
		func(r samples) samples { return r.Limit(9).Offset(3) },
		func(r samples) samples { return r.LeftJoins("children") },
		func(r samples) samples { return r.LeftJoins("children").Offset(1) },
		func(r samples) samples { return r.LeftJoins("children").Distinct() },
		func(r samples) samples { return r.EagerLoad("children").Offset(2) },
		func(r samples) samples { return r.EagerLoad("parent") },
	}
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		columns, random := append(createSamples(t, db), "id", "part"), rand.New(rand.NewPCG(2, 7))
		pick := func(list ...string) string { return list[random.IntN(len(list))] }
		for i := range 12 * len(columns) {
			r := relation.From[Sample]().LeftJoins("parent")
			for n, column := random.IntN(3), columns[i%len(columns)]; n >= 0; n, column = n-1, pick(columns...) {
				r = r.Order(pick("", "", "parent.") + column + pick("", " DESC") + pick("", "", " NULLS FIRST", " NULLS LAST"))
			}
			r = shapes[i%len(shapes)](r)
			want := expect.Map(expect.Of(r.Order("part", "id").All(ctx, db)).OK(t), key)
			if expect.Equal(t, expect.Map(allPages(t, db, r, 1+random.IntN(7)), key), want); t.Failed() {
				t.Fatal(r)
			}
		}
	})
}

func TestPagesOfEveryKindOfRelation(t *testing.T) {
	author := &blog.Author{Base: blog.Base{ID: 2}}
	onBlog(t, func(t *testing.T, db *testdb.DB) {
		for i, r := range []relation.Relation[blog.Post]{
			posts,
			posts.None(),
			posts.Limit(0),
			posts.Order("score").Limit(6).SkipLocked(),
			posts.SelectCount("total", "comments").Order("total DESC"),
			posts.Joins("comments").Order("comments.body"),
			posts.Includes("author", "tags").Order("author.name DESC"),
			posts.Joins("comments").Distinct().Select("id", "title").Order("score"),
			relation.Union(posts.Order("score", "id").Limit(4), posts.WhereHas("tags")).Order("title DESC"),
			relation.Of(author, &author.ReadPosts).Order("score"),
			relation.Of(author, &author.TopReadPosts),
			relation.Of(author, &author.RunnerUpPosts),
		} {
			t.Run(fmt.Sprint(i), func(t *testing.T) {
				want := expect.Map(expect.Of(r.Order("id").All(ctx, db)).OK(t), postID)
				expect.Equal(t, expect.Map(allPages(t, db, r, 1), postID), want)
				expect.Equal(t, expect.Map(allPages(t, db, r, math.MaxInt), postID), want)
			})
		}
		log := db.Logged()
		for _, p := range allPages(t, log, posts.Order("title").EagerLoad("comments").Preload("tags"), 10) {
			expect.Of(relation.Of(p, &p.Comments).Count(ctx, db)).Is(t, int64(len(p.Comments.MustGet())))
			expect.Of(p.Tags.Get()).OK(t)
		}
		expect.Equal(t, len(log.Take()), 6)

		for text, r := range map[string]relation.Relation[blog.Post]{
			"hand-written SQL":            posts.OrderSQL(query.Raw("{score} + 1")),
			"values of comments.body":     posts.EagerLoad("comments").Order("comments.body"),
			"window function":             posts.SelectSQL("total", query.Raw("COUNT(*) OVER ()")),
			"distinct values":             posts.Select("score").Distinct(),
			"groups by its primary key":   posts.Group("score"),
			"that no key tells apart":     posts.Joins("comments").SelectSQL("total", query.Raw("{comments.id}")),
			"order of models' columns or": posts.SelectSQL("total", query.Raw("{id}")).Order("total"),
		} {
			expect.Of(relation.Paginate(ctx, db, r, 2, "")).Fails(t, query.ErrMalformed, text)
		}
		expect.Of(relation.Paginate(ctx, db, posts, 0, "")).Fails(t, query.ErrMalformed, "at least 1")
	})
}

func TestACursorFitsOnlyItsOwnOrder(t *testing.T) {
	onBlog(t, func(t *testing.T, db *testdb.DB) {
		r := posts.Joins("author").Order("author.name")
		next := expect.Of(relation.Paginate(ctx, db, r, 2, "")).OK(t).Next
		expect.Of(relation.Paginate(ctx, db, r.Where(sq.Gt{"score": 1}).Joins("editor"), 5, next)).OK(t)
		for _, other := range []relation.Relation[blog.Post]{
			posts, r.Reorder("author.name DESC"), r.Reorder("author.guid"), r.Order("id DESC"), r.Limit(9), posts.Joins("editor").Order("editor.name"),
		} {
			expect.Of(relation.Paginate(ctx, db, other, 2, next)).Fails(t, relation.ErrCursor, "another model, order")
		}
		expect.Of(relation.Paginate(ctx, db, comments.Joins("author").Order("author.name"), 2, next)).Fails(t, relation.ErrCursor)
		expect.Of(relation.Paginate(ctx, db, r, 2, next[:len(next)-1])).Fails(t, query.ErrMalformed, "invalid cursor", "cut or changed")
	})
}

// An Event has a column that may be NULL, and one that may not.
type Event struct {
	ID, Level int64
	Due       *int64
	Note      string
}

func TestADeepPageUsesTheIndex(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, "CREATE TABLE events (id $id, level BIGINT NOT NULL, due BIGINT, note $text)")
		rows := make([][]any, 6000)
		for i := range rows {
			if rows[i] = []any{i % 700, i % 900, "x"}; i%10 == 0 {
				rows[i][1] = nil
			}
		}
		db.Insert(t, "events (level, due, note)", rows...)
		db.Run(t, "CREATE INDEX by_level ON events (level, id); CREATE INDEX by_due ON events (due, id)")
		analyze, explain, wanted, unwanted := "ANALYZE", "EXPLAIN ", "Index Cond", "Sort"
		switch db.Dialect {
		case query.SQLite:
			explain, wanted, unwanted = "EXPLAIN QUERY PLAN ", "SEARCH", "TEMP B-TREE"
		case query.MySQL:
			analyze, wanted, unwanted = "ANALYZE TABLE events", "range", "filesort"
		default:
		}
		db.Run(t, analyze)
		for _, order := range [][]string{{"level"}, {"level DESC", "id DESC"}, {"due NULLS LAST"}, {"due DESC NULLS LAST", "id DESC"}} {
			r, log := relation.From[Event]().Order(order...), db.Logged()
			deep := expect.Of(relation.Paginate(ctx, db, r, 3000, "")).OK(t).Next
			expect.Of(relation.Paginate(ctx, log, r, 20, deep)).OK(t)
			sent := log.Take()
			expect.Equal(t, len(sent), 1)
			result := expect.Of(db.QueryxContext(ctx, explain+sent[0].Statement.SQL, sent[0].Statement.Args...)).OK(t)
			plan := sent[0].Statement.SQL
			for result.Next() {
				plan += fmt.Sprintln(expect.Map(expect.Of(result.SliceScan()).OK(t), testdb.Text))
			}
			expect.OK(t, result.Err())
			if expect.Contains(t, plan, wanted, "by_"+strings.Fields(order[0])[0]); strings.Contains(plan, unwanted) || strings.Contains(plan, "OFFSET") {
				t.Errorf("the page is sorted or counted off:\n%s", plan)
			}
		}
	})
}

func TestPagesOfLongTextsAreRightOrAnError(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, "CREATE TABLE events (id $id, level BIGINT, due BIGINT, note TEXT)")
		long := strings.Repeat("x", 1500)
		db.Insert(t, "events (level, note)", []any{1, long + "b"}, []any{1, long + "a"}, []any{2, long + long + long}, []any{2, "z"})
		r := relation.From[Event]().Order("note")
		expect.Of(relation.Paginate(ctx, db, r.Where(sq.Eq{"level": 2}), 1, "")).Fails(t, query.ErrMalformed, "order by shorter columns")
		if r = r.Where(sq.Eq{"level": 1}); db.Dialect == query.MySQL {
			expect.Of(relation.Paginate(ctx, db, r, 1, "")).Fails(t, query.ErrMalformed, "may stop sorting")
		} else {
			expect.Equal(t, expect.Map(allPages(t, db, r, 1), func(e *Event) int64 { return e.ID }), []int64{2, 1})
		}
	})
}

// A Folder is in a tree.
type Folder struct {
	ID              int64
	ParentID        *int64
	Name            string
	Children, Below schema.Many[Folder]
}

func (f *Folder) Define(m *schema.Model[Folder]) {
	schema.HasMany(m, &f.Children).ForeignKey("parent_id")
	schema.HasMany(m, &f.Below).Recursive(&f.Children)
}

func TestATreeIsPagedBatchedAndUnited(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE folders (id $id, parent_id BIGINT, name $text);
			INSERT INTO folders VALUES (1, NULL, 'a'), (2, 1, 'd'), (3, 1, 'c'), (4, 2, 'b'), (5, 4, 'c'), (6, NULL, 'e')`)
		top, id := &Folder{ID: 1}, func(f *Folder) int64 { return f.ID }
		below, folders := relation.Of(top, &top.Below), relation.From[Folder]()
		expect.Equal(t, expect.Map(allPages(t, db, below.Order("name"), 1), id), []int64{4, 3, 5, 2})
		expect.Equal(t, visit(t, db, below, id), []int64{2, 3, 4, 5})
		expect.Equal(t, visit(t, db, folders.Joins("below"), id), []int64{1, 2, 4})
		expect.Equal(t, visit(t, db, relation.Union(below, folders.Where(sq.Eq{"id": 6})).EagerLoad("below"), id), []int64{2, 3, 4, 5, 6})
	})
}
