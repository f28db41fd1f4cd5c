package relation_test

import (
	"database/sql"
	"fmt"
	"slices"
	"strings"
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

func number(t *testing.T, db *testdb.DB, sql string) (n int64) {
	t.Helper()
	expect.OK(t, db.GetContext(ctx, &n, sql))
	return n
}

func numbers(t *testing.T, db *testdb.DB, sql string) []int64 {
	t.Helper()
	list := []int64{}
	expect.OK(t, db.SelectContext(ctx, &list, sql))
	return list
}

func postID(p *blog.Post) int64 { return p.ID }

// Each chain must give the posts of its hand-written SQL, by every way of running it.
func TestChainsMatchHandWrittenSQL(t *testing.T) {
	const all, commented = "SELECT id FROM posts ", "SELECT p.id FROM posts p JOIN comments c ON c.post_id = p.id "
	high, byID := sq.Gt{"score": 4}, posts.Order("id")
	busy := query.Raw("COUNT(*) > ?", 2)
	cases := []struct {
		r   relation.Relation[blog.Post]
		sql string
	}{
		{byID.Where(high).Or(posts.Where(sq.Eq{"score": 0})).Where(sq.Gt{"id": 5}), all + "WHERE (score > 4 OR score = 0) AND id > 5 ORDER BY id"},
		{byID.Where(sq.Expr("score = 0 OR score = 1")).Where(sq.Gt{"id": 9}), all + "WHERE score < 2 AND id > 9 ORDER BY id"},
		{byID.WhereNot(sq.Eq{"score": 0, "published": false}), all + "WHERE NOT (score = 0 AND NOT published) ORDER BY id"},
		{byID.Where(sq.Eq{"editor_id": []any{4, nil}}), all + "WHERE editor_id = 4 OR editor_id IS NULL ORDER BY id"},
		{byID.Where(sq.NotEq{"editor_id": []*int{new(4), nil}}), all + "WHERE editor_id <> 4 ORDER BY id"},
		{byID.Where(sq.Eq{"id": []int{}}), all + "WHERE 1 = 0"},
		{byID.Where(sq.Or{}), all + "WHERE 1 = 0"},
		{byID.WhereNot(sq.Eq{"editor_id": []int{}}), all + "ORDER BY id"},
		{byID.Where(query.Raw("{editor_id} NOT IN (?) AND {id} IN (?)", []int{}, []int{3, 4})), all + "WHERE id IN (3, 4) ORDER BY id"},
		{byID.Where(sq.Eq{"id": "2 OR 1=1"}), all + "WHERE 1 = 0"},
		{byID.Where(sq.Eq{"title": 0}), all + "WHERE 1 = 0"},
		{byID.Where(sq.ILike{"title": "A%"}), all + "WHERE title LIKE 'a%' ORDER BY id"},
		{byID.Where(sq.Lt{"score": 0.5}), all + "WHERE score = 0 ORDER BY id"},
		{byID.None().Or(posts.Where(high)), all + "WHERE score > 4 ORDER BY id"},
		{byID.None(), all + "WHERE 1 = 0"},
		{byID.Limit(0), all + "WHERE 1 = 0"},
		{byID.Offset(27), all + "WHERE id > 27 ORDER BY id"},
		{byID.Where(high).Where(sq.Gt{"id": 9}).Limit(1).Unscope(scope.WherePart|scope.LimitPart, "score"), all + "WHERE id > 9 ORDER BY id"},
		{byID.Reorder("Score desc", "id DESC").Limit(5), all + "ORDER BY score DESC, id DESC LIMIT 5"},
		{posts.Order("editor_id NULLS LAST", "id"), all + "ORDER BY COALESCE(editor_id, 999), id"},
		{posts.OrderSQL(query.Raw("ABS({score} - ?) DESC", 3)).Order("id"), all + "ORDER BY ABS(score - 3) DESC, id"},
		{byID.Merge(scope.Where(high).Limit(3)), all + "WHERE score > 4 ORDER BY id LIMIT 3"},
		{byID.Joins("Comments").Merge(comments.Where(sq.Eq{"approved": true})), commented + "WHERE c.approved ORDER BY p.id"},
		{byID.Joins("comments").Distinct().Offset(2).Limit(4), commented + "GROUP BY p.id ORDER BY p.id LIMIT 4 OFFSET 2"},
		{posts.Joins("comments").Distinct().Order("comments.id DESC"), commented + "GROUP BY p.id ORDER BY MAX(c.id) DESC"},
		{posts.EagerLoad("comments").Where(sq.NotEq{"comments.id": nil}).Order("comments.id DESC").Limit(6), commented + "GROUP BY p.id ORDER BY MAX(c.id) DESC LIMIT 6"},
		{byID.Includes("comments", "tags").Where(sq.Eq{"comments.approved": true}), commented + "WHERE c.approved GROUP BY p.id ORDER BY p.id"},
		{byID.EagerLoad("comments", "tags", "author").Offset(25), all + "WHERE id > 25 ORDER BY id"},
		{byID.Joins("comments").Group("id").Having(busy), commented + "GROUP BY p.id HAVING COUNT(*) > 2 ORDER BY p.id"},
		{posts.SelectCount("total", "comments").Where(sq.Gt{"total": 1}).Order("total DESC", "id").Limit(7), commented + "GROUP BY p.id HAVING COUNT(*) > 1 ORDER BY COUNT(*) DESC, p.id LIMIT 7"},
		{byID.JoinSQL(query.Raw("JOIN comments c ON c.post_id = {id} AND c.id > ?", 50)).Where(sq.Eq{"c.approved": true}), commented + "WHERE c.id > 50 AND c.approved ORDER BY p.id"},
		{byID.FromSQL(query.Raw("SELECT * FROM posts WHERE score > ?", 4)).Where(sq.Gt{"id": 9}), all + "WHERE score > 4 AND id > 9 ORDER BY id"},
		{posts.Select("id", "title").Distinct().Order("score DESC", "id"), all + "ORDER BY score DESC, id"},
		{byID.Joins("pictures.imageable:Post").Distinct(), all + "WHERE id IN (SELECT imageable_id FROM pictures WHERE imageable_type = 'Post') ORDER BY id"},
		{byID.WhereHas("comments", scope.WhereMissing("replies").WhereHas("parent")), commented + "WHERE c.parent_id IN (SELECT id FROM comments) AND NOT EXISTS (SELECT 1 FROM comments r WHERE r.parent_id = c.id) GROUP BY p.id ORDER BY p.id"},
	}
	onBlog(t, func(t *testing.T, db *testdb.DB) {
		for i, c := range cases {
			t.Run(fmt.Sprint(i), func(t *testing.T) {
				t.Log(c.r.SQL(db.Dialect))
				if _, err := c.r.All(ctx, db); db.PosesAsMySQL(t) && strings.Contains(fmt.Sprint(err), "posts.author_id' isn't in GROUP BY") {
					t.Skip("under ONLY_FULL_GROUP_BY, MariaDB does not see that a key decides its row, as MySQL does")
				}
				want := numbers(t, db, c.sql)
				expect.Equal(t, len(want) == 0, strings.HasSuffix(c.sql, "1 = 0"))
				checkRuns(t, db, c.r, want)
			})
		}
	})
}

func checkRuns(t *testing.T, db *testdb.DB, r relation.Relation[blog.Post], want []int64) {
	expect.Equal(t, expect.Map(expect.Of(r.All(ctx, db)).OK(t), postID), want)
	expect.Of(r.Count(ctx, db)).Is(t, int64(len(want)))
	expect.Of(r.Exists(ctx, db)).Is(t, len(want) > 0)
	expect.Of(relation.Pluck[int64](ctx, db, r, "id")).Is(t, want)
	batched := []int64{}
	for batch, err := range r.Batches(ctx, db, 4) {
		expect.OK(t, err)
		batched = append(batched, expect.Map(batch, postID)...)
	}
	expect.Equal(t, batched, slices.Compact(append([]int64{}, slices.Sorted(slices.Values(want))...)))
	for id := range int64(5) {
		expect.Of(r.Exists(ctx, db, id*7)).Is(t, slices.Contains(want, id*7))
	}
	if len(want) == 0 {
		expect.Of(r.First(ctx, db)).Fails(t, relation.ErrNotFound)
		expect.Of(r.Find(ctx, db, 1)).Fails(t, sql.ErrNoRows, "Post", `"1"`)
		return
	}
	expect.Equal(t, expect.Of(r.First(ctx, db)).OK(t).ID, want[0])
	expect.Equal(t, expect.Of(r.Last(ctx, db)).OK(t).ID, want[len(want)-1])
	expect.Equal(t, expect.Of(r.Find(ctx, db, want[0])).OK(t).ID, want[0])
}

func TestCountIsTheNumberOfRecords(t *testing.T) {
	onBlog(t, func(t *testing.T, db *testdb.DB) {
		for _, r := range []relation.Relation[blog.Post]{
			posts.Select("score").Distinct(),
			posts.Select("editor_id", "published").Distinct().Limit(50),
			posts.Select("score").Distinct().Order("id DESC"),
			posts.Select("score").Group("score"),
			posts.Select("score").SelectSQL("total", query.Raw("COUNT(*)")).Group("score").Having(sq.Gt{"total": 3}),
			posts.Select("id").Joins("comments").Offset(3),
			posts.LeftJoins("comments", "tags"),
		} {
			expect.Of(r.Count(ctx, db)).Is(t, int64(len(expect.Of(r.All(ctx, db)).OK(t))))
		}
	})
}

func TestSelectedValuesAndEagerJoinsDoNotChangeTheRecords(t *testing.T) {
	onBlog(t, func(t *testing.T, db *testdb.DB) {
		doubled := posts.SelectSQL("total", query.Raw("{score} * 2"))
		expect.Of(posts.Where(sq.Eq{"id": doubled.Where(sq.Gt{"total": 9})}).Count(ctx, db)).Is(t, number(t, db, "SELECT COUNT(*) FROM posts WHERE score > 4"))
		best := doubled.OrderSQL(sq.Expr("total DESC")).Order("id").Limit(2)
		expect.Of(best.Find(ctx, db, 1)).Fails(t, relation.ErrNotFound)
		expect.Of(best.Find(ctx, db, 3)).OK(t)

		eager := posts.Joins("author").EagerLoad("comments").Where(sq.Eq{"comments.approved": true}).Order("id DESC")
		const sql = "SELECT author_id FROM posts WHERE author_id IN (SELECT id FROM authors) AND id IN (SELECT post_id FROM comments WHERE approved) ORDER BY id DESC"
		expect.Of(relation.Pluck[int64](ctx, db, eager, "author.id")).Is(t, numbers(t, db, sql))
		expect.Of(relation.Pluck[int64](ctx, db, eager.Limit(5), "author.id")).Is(t, numbers(t, db, sql+" LIMIT 5"))
	})
}

func TestDefaultScopeAndSubtypes(t *testing.T) {
	onBlog(t, func(t *testing.T, db *testdb.DB) {
		expect.Of(reviews.Where(sq.Gt{"stars": 9}).Or(reviews).Count(ctx, db)).Is(t, number(t, db, "SELECT COUNT(*) FROM reviews WHERE NOT deleted"))
		expect.Of(reviews.Unscoped().Count(ctx, db)).Is(t, number(t, db, "SELECT COUNT(*) FROM reviews"))
		special := number(t, db, "SELECT COUNT(*) FROM comments WHERE type IN ('SpecialComment', 'PinnedComment')")
		expect.Of(relation.From[blog.SpecialComment]().Unscope(scope.WherePart).Count(ctx, db)).Is(t, special)
		for _, c := range expect.Of(comments.All(ctx, db)).OK(t) {
			if s, ok := schema.As[blog.SpecialComment](c); ok {
				expect.Same(t, &s.Comment, c)
				special--
			}
		}
		expect.Equal(t, special, 0)
	})
}

func TestValues(t *testing.T) {
	onBlog(t, func(t *testing.T, db *testdb.DB) {
		top := posts.Order("score DESC", "id").Limit(4)
		expect.Of(relation.Sum[int64](ctx, db, top, "score")).Is(t, number(t, db, "SELECT SUM(score) FROM (SELECT score FROM posts ORDER BY score DESC LIMIT 4) s"))
		expect.Of(relation.Sum[int64](ctx, db, posts.Joins("comments").Distinct(), "score")).Is(t, number(t, db, "SELECT SUM(score) FROM posts WHERE id IN (SELECT post_id FROM comments)"))
		three := posts.Where(sq.Eq{"id": []int{1, 2, 9}}) // scores 0, 3 and 1; editors NULL, 3 and 3
		if mean := expect.Of(relation.Average(ctx, db, three, "score")).OK(t); mean.V < 1.3333333 || mean.V > 1.3333334 {
			t.Errorf("the mean is %v", mean)
		}
		expect.Of(relation.Average(ctx, db, posts.Where(sq.Lt{"id": 0}), "score")).Is(t, sql.Null[float64]{})
		expect.Of(relation.Sum[int](ctx, db, posts.None(), "score")).Is(t, 0)
		some := func(n int) sql.Null[int] { return sql.Null[int]{V: n, Valid: true} }
		expect.Of(relation.SumBy[sql.Null[int], int](ctx, db, three, "editor_id", "score")).Is(t, map[sql.Null[int]]int{{}: 0, some(3): 4})
		expect.Of(relation.MinimumBy[bool, int](ctx, db, three, "published", "score")).Is(t, map[bool]sql.Null[int]{false: some(0), true: some(1)})
		expect.Of(relation.MaximumBy[bool, int](ctx, db, three, "published", "editor_id")).Is(t, map[bool]sql.Null[int]{false: {}, true: some(3)})
		expect.Of(relation.AverageBy[bool](ctx, db, three.Having(query.Raw("COUNT(*) > 1")), "published", "score")).Is(t, map[bool]sql.Null[float64]{true: {V: 2, Valid: true}})
		expect.Of(relation.Pluck[int](ctx, db, three, "editor_id")).Fails(t, nil, `"editor_id" is NULL`, "pointer")
		expect.Of(relation.Sum[int](ctx, db, posts.Group("score"), "id")).Fails(t, query.ErrMalformed, "grouped")

		type line struct {
			Title, Writer string
			Double        int
		}
		projection := three.Joins("author").Select("title", "author.name AS writer").SelectSQL("double", query.Raw("{score} * ?", 2)).Order("double DESC").Limit(2)
		expect.Of(relation.Scan[line](ctx, db, projection)).Is(t, []line{{"amber", "birch", 6}, {"iris", "grove", 2}})
		expect.Of(relation.Scan[struct{ Title string }](ctx, db, projection)).Fails(t, schema.ErrUnknownColumn, "writer")
	})
}

func TestBatchesPreloadEachBatchAndCanBeLeft(t *testing.T) {
	onBlog(t, func(t *testing.T, db *testdb.DB) {
		db.SetMaxOpenConns(1)
		log, seen := db.Logged(), 0
		for batch, err := range posts.Preload("comments").Batches(ctx, log, 4) {
			expect.OK(t, err)
			expect.Equal(t, len(batch), 4)
			expect.Of(relation.Of(batch[3], &batch[3].Comments).Count(ctx, db)).Is(t, int64(len(batch[3].Comments.MustGet())))
			if seen++; seen == 2 {
				break
			}
		}
		expect.Equal(t, len(log.Take()), 4)
		for _, err := range posts.Batches(ctx, db, 0) {
			expect.Error(t, err, query.ErrMalformed, "at least 1")
		}
	})
}

func TestLocksHoldRows(t *testing.T) {
	onBlog(t, func(t *testing.T, db *testdb.DB) {
		for _, r := range []relation.Relation[blog.Post]{posts.Lock(), posts.LockShared().EagerLoad("comments"), posts.Joins("author").Distinct().Lock()} {
			tx := db.MustBegin()
			expect.Of(r.Find(ctx, tx, 2)).OK(t)
			if db.Dialect != query.SQLite {
				expect.Of(query.Wrap(db).ExecContext(ctx, "SELECT id FROM posts WHERE id = 2 FOR UPDATE NOWAIT")).Fails(t, query.ErrConflict)
			}
			expect.OK(t, tx.Rollback())
		}
	})
}
