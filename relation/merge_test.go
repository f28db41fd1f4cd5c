package relation_test

import (
	"fmt"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/conformance/blog"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

func TestRelationsOfOtherModelsBringTheirJoins(t *testing.T) {
	const joined = "SELECT p.id FROM posts p JOIN comments c ON c.post_id = p.id "
	const byActive = joined + "JOIN authors a ON a.id = c.author_id WHERE a.active "
	active := comments.Joins("author").Where(sq.Eq{"author.active": true})
	byID := posts.Order("id")
	cases := []struct {
		r   relation.Relation[blog.Post]
		sql string
	}{
		{byID.Joins("comments").Merge(active), byActive + "ORDER BY p.id"},
		{byID.Merge(active.Distinct()).Joins("comments", "editor").Unscope(scope.OrderPart).Order("id"), byActive + "AND p.editor_id IN (SELECT id FROM authors) GROUP BY p.id ORDER BY p.id"},
		{byID.EagerLoad("comments").Merge(active), byActive + "GROUP BY p.id ORDER BY p.id"},
		{byID.Joins("comments").Merge(comments.Joins("author")).Merge(authors.Where(sq.Eq{"active": true})), byActive + "ORDER BY p.id"},
		{byID.Joins("comments").Merge(comments.Joins("author").Merge(authors.Joins("mentor").Where(sq.Eq{"mentor.active": true}))),
			joined + "JOIN authors a ON a.id = c.author_id JOIN authors m ON m.id = a.mentor_id WHERE m.active ORDER BY p.id"},
		{byID.Joins("comments").Merge(comments.LeftJoins("parent").Where(sq.Eq{"parent.id": nil, "approved": true})),
			joined + "LEFT JOIN comments o ON o.id = c.parent_id WHERE o.id IS NULL AND c.approved ORDER BY p.id"},
		{byID.Joins("comments").Merge(comments.JoinSQL(query.Raw("JOIN authors w ON w.id = {author_id}")).Where(sq.Eq{"w.active": true})), byActive + "ORDER BY p.id"},
		{byID.WhereHas("comments", scope.Where(active)), byActive + "GROUP BY p.id ORDER BY p.id"},
		{byID.WhereHas("comments", scope.Where(comments.Order("id DESC").Limit(3))),
			"SELECT DISTINCT post_id FROM (SELECT post_id FROM comments ORDER BY id DESC LIMIT 3) c ORDER BY post_id"},
	}
	onBlog(t, func(t *testing.T, db *testdb.DB) {
		for i, c := range cases {
			t.Run(fmt.Sprint(i), func(t *testing.T) {
				want := numbers(t, db, c.sql)
				expect.Equal(t, len(want) > 0, true)
				checkRuns(t, db, c.r, want)
			})
		}
		expect.Of(posts.Merge(active).All(ctx, db)).Fails(t, query.ErrMalformed, "exactly one joined path")
		expect.Of(posts.Joins("comments").Merge(active.Limit(1)).All(ctx, db)).Fails(t, query.ErrMalformed, "only conditions, joins")
		expect.Of(posts.WhereHas("tags", scope.Where(active)).All(ctx, db)).Fails(t, query.ErrMalformed, "Comment cannot choose among records of Tag")
	})
}

func TestOuterNamesTheRowAroundAFilter(t *testing.T) {
	const pairs = "SELECT DISTINCT a.id FROM authors a JOIN authors m ON m.mentor_id = a.id "
	later := scope.Where(query.Raw("{name} > {outer.name}"))
	onBlog(t, func(t *testing.T, db *testdb.DB) {
		for sql, r := range map[string]relation.Relation[blog.Author]{
			"WHERE m.name > a.name": authors.WhereHas("mentees", later),
			"WHERE a.name < m.name": authors.SelectCount("total", "mentees", later).Where(sq.Gt{"total": 0}),
			"WHERE a.active":        authors.WhereHas("mentees", scope.Where(sq.Eq{"outer.active": true})),
			"JOIN posts p ON p.author_id = m.id WHERE p.id > a.id * 5": authors.WhereHas("mentees",
				scope.WhereHas("posts", scope.Where(query.Raw("{id} > {outer.outer.id} * 5")))),
		} {
			want := numbers(t, db, pairs+sql+" ORDER BY a.id")
			expect.Equal(t, len(want) > 0, true)
			expect.Of(relation.Pluck[int64](ctx, db, r.Order("id"), "id")).Is(t, want)
		}
		expect.Of(authors.Merge(later).All(ctx, db)).Fails(t, schema.ErrUnknownAssociation, "outer")
	})
}

func TestFromARelationHasItsColumnsAndVirtualFields(t *testing.T) {
	ranked := posts.SelectSQL("total", query.Raw("ROW_NUMBER() OVER (ORDER BY {score} DESC, {id})"))
	onBlog(t, func(t *testing.T, db *testdb.DB) {
		for _, from := range []relation.Relation[blog.Post]{ranked, ranked.Select("*")} {
			second := expect.Of(posts.FromSQL(from).Select("total").Where(sq.Eq{"total": 2}).First(ctx, db)).OK(t)
			expect.Equal(t, second.ID, number(t, db, "SELECT id FROM posts ORDER BY score DESC, id LIMIT 1 OFFSET 1"))
			expect.Equal(t, second.Total, 2)
		}
		expect.Of(posts.FromSQL(posts).Order("total").All(ctx, db)).Fails(t, schema.ErrUnknownColumn, "virtual")
	})
}
