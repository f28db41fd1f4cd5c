package relation_test

import (
	"database/sql"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/conformance/blog"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/scope"
)

func TestLocksThatDoNotWait(t *testing.T) {
	onBlog(t, func(t *testing.T, db *testdb.DB) {
		all := expect.Of(relation.Pluck[int64](ctx, db, posts.Order("id"), "id")).OK(t)
		holder := db.MustBegin()
		defer func() { expect.OK(t, holder.Rollback()) }()
		expect.Of(posts.Lock().Find(ctx, holder, all[0])).OK(t)
		free := all[1:]
		if db.Dialect == query.SQLite { // which has no row locks
			expect.Of(relation.Pluck[int64](ctx, holder, posts.Order("id").SkipLocked(), "id")).Is(t, all)
			return
		}
		ordered := posts.Order("id")
		for _, r := range []relation.Relation[blog.Post]{
			ordered.SkipLocked(), ordered.SkipLocked().Lock(), ordered.LockShared().SkipLocked(), ordered.NoWait().Merge(scope.Lock().SkipLocked()),
			ordered.SkipLocked().Preload("comments"), ordered.Where(sq.Eq{"id": ordered.Limit(99).SkipLocked()}),
		} {
			found := expect.Of(r.All(ctx, db)).OK(t)
			expect.Equal(t, expect.Map(found, func(p *blog.Post) int64 { return p.ID }), free)
		}
		for r, want := range map[relation.Relation[blog.Post]][]int64{posts.SkipLocked(): free, ordered.SkipLocked().Limit(5): free[:5]} {
			var got []int64
			for batch, err := range r.Batches(ctx, db, 4) {
				expect.OK(t, err)
				got = append(got, expect.Map(batch, postID)...)
			}
			expect.Equal(t, got, want)
		}
		expect.Of(posts.SkipLocked().Count(ctx, db)).Is(t, int64(len(free)))
		expect.Of(posts.SkipLocked().Exists(ctx, db, all[0])).Is(t, false)
		expect.Of(relation.Minimum[int64](ctx, db, posts.SkipLocked(), "id")).Is(t, sql.Null[int64]{V: free[0], Valid: true})
		expect.Of(ordered.SkipLocked().EagerLoad("comments").Limit(1).All(ctx, db)).Fails(t, query.ErrMalformed, "Preload")
		// A comment whose post is locked is no orphan.
		orphans := relation.From[blog.Comment]().LeftJoins("post").Where(sq.Eq{"post.id": nil, "post_id": all[0]}).SkipLocked()
		if n, err := persist.DeleteAll(ctx, db, orphans); db.Dialect == query.MySQL {
			expect.Error(t, err, query.ErrMalformed, "WhereMissing")
		} else {
			expect.Of(n, err).Is(t, 0)
		}
		expect.Of(posts.NoWait().Count(ctx, db)).Fails(t, query.ErrConflict)
		expect.Of(ordered.NoWait().All(ctx, db)).Fails(t, query.ErrConflict)
		expect.Of(ordered.LockShared().NoWait().All(ctx, db)).Fails(t, query.ErrConflict)
		expect.Of(ordered.NoWait().Find(ctx, db, free[0])).OK(t)

		claim := map[string]any{"title": "claimed"}
		expect.Of(persist.UpdateAll(ctx, db, posts.NoWait(), claim)).Fails(t, query.ErrConflict)
		expect.Of(persist.UpdateAll(ctx, db, ordered.Limit(1).SkipLocked(), claim)).Is(t, 1)
		claimed := ordered.Where(sq.Eq{"title": "claimed"})
		expect.Of(relation.Pluck[int64](ctx, db, claimed, "id")).Is(t, free[:1])
		expect.Of(persist.UpdateAll(ctx, db, posts.SkipLocked(), map[string]any{"title": "all"})).Is(t, int64(len(free)))
		expect.Of(relation.Pluck[int64](ctx, db, ordered.Where(sq.Eq{"title": "all"}), "id")).Is(t, free)
	})
}

func TestALockOverFromSQLHoldsOrIsRefused(t *testing.T) {
	from := posts.FromSQL(posts.Where(sq.Gt{"id": 1}))
	for _, r := range []relation.Relation[blog.Post]{from.Lock(), from.LockShared(), from.SkipLocked(), from.NoWait(), from.Lock().EagerLoad("author")} {
		expect.Of(r.SQL(query.MySQL)).Fails(t, query.ErrMalformed, "locks no rows through FromSQL")
		expect.Of(r.SQL(query.PostgreSQL)).OK(t)
		expect.Of(r.SQL(query.SQLite)).OK(t)
	}
	onBlog(t, func(t *testing.T, db *testdb.DB) {
		expect.Of(persist.UpdateAll(ctx, db, from.Where(sq.Eq{"id": 2}), map[string]any{"score": query.Raw("{score} + 1")})).Is(t, 1)
	})
}
