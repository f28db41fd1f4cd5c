package relation_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/golden"
	"github.com/relate/relate/internal/conformance/blog"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

func TestUnionIsARelation(t *testing.T) {
	const all = "SELECT id FROM posts "
	const best = "id IN (SELECT id FROM (SELECT id FROM posts ORDER BY score DESC, id LIMIT 3) b)"
	top, low := posts.Order("score DESC", "id").Limit(3), posts.Where(sq.Eq{"score": 0})
	author := &blog.Author{Base: blog.Base{ID: 2}}
	both := relation.Union(top, low).Order("id")
	cases := []struct {
		r   relation.Relation[blog.Post]
		sql string
	}{
		{both, all + "WHERE score = 0 OR " + best + " ORDER BY id"},
		{both.Unscope(scope.WherePart).Unscoped(), all + "WHERE score = 0 OR " + best + " ORDER BY id"},
		{both.Where(sq.Gt{"id": 3}).Reorder("id DESC").Limit(4).Offset(1), all + "WHERE id > 3 AND (score = 0 OR " + best + ") ORDER BY id DESC LIMIT 4 OFFSET 1"},
		{both.Joins("author").Where(sq.Eq{"author.active": true}), all + "WHERE author_id IN (SELECT id FROM authors WHERE active) AND (score = 0 OR " + best + ") ORDER BY id"},
		{both.EagerLoad("comments").Limit(3), all + "WHERE score = 0 OR " + best + " ORDER BY id LIMIT 3"},
		{both.Or(posts.Where(sq.Eq{"id": 2})), all + "WHERE score = 0 OR " + best + " ORDER BY id"},
		{both.Where(sq.Lt{"id": 5}).Or(scope.Where(sq.Gt{"id": 9})), all + "WHERE (id < 5 OR id > 9) AND (score = 0 OR " + best + ") ORDER BY id"},
		{both.Where(sq.Lt{"id": 5}).Or(both.Where(sq.Gt{"id": 9})), all + "WHERE (id < 5 OR id > 9) AND (score = 0 OR " + best + ") ORDER BY id"},
		{posts.Order("id").Where(sq.Eq{"id": 2}).Or(both), all + "WHERE id = 2 OR score = 0 OR " + best + " ORDER BY id"},
		{relation.Union(top, top, top.Limit(1)).Order("id"), all + "WHERE " + best + " ORDER BY id"},
		{relation.Union(top).Order("id"), all + "WHERE " + best + " ORDER BY id"},
		{relation.Union(both, posts.Order("id").Offset(28), posts.None()).Order("id"), all + "WHERE id > 28 OR score = 0 OR " + best + " ORDER BY id"},
		{relation.Union(posts.Joins("comments"), low).Order("id"), all + "WHERE score = 0 OR id IN (SELECT post_id FROM comments) ORDER BY id"},
		{relation.Union(relation.Of(author, &author.RecentPosts), relation.Of(author, &author.ReadPosts)).Order("id"),
			all + "WHERE id IN (SELECT post_id FROM readings WHERE author_id = 2) OR id IN (SELECT id FROM (SELECT id FROM posts WHERE author_id = 2 ORDER BY id DESC LIMIT 2) r) ORDER BY id"},
		{relation.Union(posts.SelectCount("total", "comments").Where(sq.Gt{"total": 2}), low).Order("id"),
			all + "WHERE score = 0 OR id IN (SELECT post_id FROM comments GROUP BY post_id HAVING COUNT(*) > 2) ORDER BY id"},
		{posts.Where(sq.Gt{"id": 3}).Merge(both), all + "WHERE id > 3 AND (score = 0 OR " + best + ") ORDER BY id"},
		{posts.Where(sq.NotEq{"id": both}).Order("id"), all + "WHERE NOT (score = 0 OR " + best + ") ORDER BY id"},
		{relation.Union[blog.Post](), all + "WHERE 1 = 0"},
	}
	onBlog(t, func(t *testing.T, db *testdb.DB) {
		for i, c := range cases {
			t.Run(fmt.Sprint(i), func(t *testing.T) {
				want := numbers(t, db, c.sql)
				expect.Equal(t, len(want) == 0, strings.HasSuffix(c.sql, "1 = 0"))
				checkRuns(t, db, c.r, want)
			})
		}
		log := db.Logged()
		loaded := expect.Of(relation.Union(top.Preload("comments"), low).Preload("author").All(ctx, log)).OK(t)
		expect.Of(loaded[0].Comments.Get()).OK(t)
		expect.Equal(t, len(log.Take()), 3)
		expect.Of(relation.Union(posts.None(), low.None()).Count(ctx, log)).Is(t, 0)
		expect.Equal(t, len(log.Take()), 0)
		narrow := expect.Of(relation.Union(top.Select("title"), low.Select("title")).First(ctx, db)).OK(t)
		expect.Equal(t, narrow.ID == 0 && narrow.Title != "", true)
	})
}

func TestUnionKeepsEachBranchsDefaultScope(t *testing.T) {
	low, high := sq.Lt{"stars": 3}, sq.Gt{"stars": 3}
	onBlog(t, func(t *testing.T, db *testdb.DB) {
		for where, r := range map[string]relation.Relation[blog.Review]{
			"NOT deleted AND stars <> 3":             relation.Union(reviews.Where(low), reviews.Where(high)).Unscoped(),
			"stars < 3 OR NOT deleted AND stars > 3": relation.Union(reviews.Unscoped().Where(low), reviews.Where(high)),
			"stars > 3 OR NOT deleted AND stars < 3": relation.Union(reviews.Where(high).Unscope(scope.WherePart, "deleted"), reviews.Where(low)),
			"stars <> 3 AND NOT deleted":             reviews.Where(high).Or(relation.Union(reviews.Where(low))),
			"stars <> 3":                             relation.Union(reviews.Unscoped()).Where(low).Or(scope.Where(high)),
		} {
			expect.Of(relation.Pluck[int64](ctx, db, r.Order("id"), "id")).Is(t, numbers(t, db, "SELECT id FROM reviews WHERE "+where+" ORDER BY id"))
		}
	})
}

type tenantKey struct{}

// A Ticket has a composite key, a JSON column and a context scope.
type Ticket struct {
	schema.Record
	Tenant, ID, Rank int64
	Notes            map[string]int `db:"notes,json"`
}

func (*Ticket) Define(m *schema.Model[Ticket]) {
	m.PrimaryKey("tenant", "id")
	m.ContextScope(func(ctx context.Context) (scope.Scope, error) {
		return scope.Where(sq.Eq{"tenant": ctx.Value(tenantKey{})}), nil
	})
}

func TestUnionIsWrittenInItsContext(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE tickets (tenant BIGINT, id BIGINT, "rank" BIGINT, notes $json, PRIMARY KEY (tenant, id));
			INSERT INTO tickets VALUES (1, 1, 0, '{}'), (2, 1, 1, '{}'), (2, 2, 2, '{}'), (2, 3, 3, '{}'), (1, 3, 9, '{}')`)
		ctx, tickets := context.WithValue(ctx, tenantKey{}, 2), relation.From[Ticket]().Unscoped()
		ends := relation.Union(tickets.Order("rank").Limit(1), tickets.Order("rank DESC").Limit(1))
		expect.Equal(t, len(expect.Of(ends.All(ctx, db)).OK(t)), 2)
		expect.Of(persist.UpdateAll(ctx, db, ends, map[string]any{"rank": query.Raw("{rank} * 10")})).Is(t, 2)
		expect.Equal(t, db.Table(t, `SELECT "rank" FROM tickets ORDER BY tenant, id`), "0; 9; 10; 2; 30")
		expect.Of(persist.DeleteAll(ctx, db, relation.Union(ends, tickets.Readonly()))).Fails(t, persist.ErrReadonly)
		expect.Of(persist.DeleteAll(ctx, db, ends)).Is(t, 2)
		expect.Equal(t, db.Table(t, `SELECT "rank" FROM tickets ORDER BY tenant, id`), "0; 9; 10")
	})
}

func TestUnionRefusesWhatIsNotRecords(t *testing.T) {
	type Line struct{ Text string }
	for text, q := range map[string]golden.Query{
		"select different columns": relation.Union(posts.Select("author_id"), posts.Select("editor_id")),
		`computes "title"`:         relation.Union(posts, posts.SelectSQL("title", query.Raw("'x'"))),
		"has groups":               relation.Union(posts, posts.Group("score")),
		"distinct values":          relation.Union(posts.Select("score").Distinct()),
		"lock the union":           relation.Union(posts, posts.Lock()),
		"hand-written SQL":         relation.Union(posts, posts.FromSQL(query.Raw("SELECT * FROM old_posts"))),
		"different scopes":         relation.Union(posts.Preload("comments"), posts.PreloadWith("comments", scope.Limit(1))),
		"give both to Union":       relation.Union(posts.Limit(1)).Or(relation.Union(posts.Limit(2))),
		`"total" in different`:     relation.Union(posts.SelectCount("total", "comments"), posts.SelectCount("total", "tags")),
		"in different ways":        relation.Union(posts.SelectCount("total", "comments"), posts.SelectSQL("total", query.Raw("1"))),
		"negative":                 relation.Union(posts, posts.Limit(-1)),
		"needs a primary key":      relation.Union(relation.From[Line](), relation.From[Line]()),
	} {
		expect.Of(q.SQL(query.PostgreSQL)).Fails(t, nil, text)
	}
}
