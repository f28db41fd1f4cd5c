package main

import (
	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/mysqldialect"
	"github.com/uptrace/bun/dialect/pgdialect"
	"github.com/uptrace/bun/dialect/sqlitedialect"
	"github.com/uptrace/bun/schema"

	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/query"
)

// PostTag is the model that Bun needs for a join table.
type PostTag struct {
	bun.BaseModel `bun:"table:posts_tags"`

	PostID int64 `bun:",pk"`
	Post   *Post `bun:"rel:belongs-to,join:post_id=id"`
	TagID  int64 `bun:",pk"`
	Tag    *Tag  `bun:"rel:belongs-to,join:tag_id=id"`
}

func bunAll[T any](db *bun.DB, where string, args []any, relations ...string) (list []*T) {
	q := db.NewSelect().Model(&list).Where(where, args...)
	for _, name := range relations {
		q.Relation(name)
	}
	check(q.Scan(ctx))
	return list
}

func bunWhere[T any](db *bun.DB) func(string, []int64) []*T {
	return func(where string, ids []int64) []*T {
		if ids == nil {
			return bunAll[T](db, where, nil)
		}
		return bunAll[T](db, where, []any{bun.List(ids)})
	}
}

func withBun(pool *testdb.DB) contestant {
	db := bun.NewDB(pool.DB.DB, map[query.Dialect]schema.Dialect{
		query.SQLite: sqlitedialect.New(), query.PostgreSQL: pgdialect.New(), query.MySQL: mysqldialect.New(),
	}[pool.Dialect])
	db.RegisterModel((*PostTag)(nil))
	h := byHand{
		bunWhere[Author](db), bunWhere[Post](db), bunWhere[Comment](db),
		func() []*Picture { return bunAll[Picture](db, "1 = 1", nil) },
		func(ids []int64) (posts []*Post) {
			check(db.NewRaw(newestPosts, bun.List(ids)).Scan(ctx, &posts))
			return posts
		},
	}
	render := func(q *bun.SelectQuery) any {
		return built{SQL: string(must(q.AppendQuery(db.QueryGen(), make([]byte, 0, 512))))}
	}
	joins := func() any {
		return render(db.NewSelect().Model((*Post)(nil)).
			Join("JOIN authors ON authors.id = post.author_id").
			Join("JOIN comments ON comments.post_id = post.id").
			Join("JOIN authors AS commenters ON commenters.id = comments.author_id").
			Where("post.id > ?", 100).Where("authors.name <> ?", "author 1").Where("commenters.name = ?", "author 2"))
	}
	return contestant{
		buildSimple: func() any {
			return render(db.NewSelect().Model((*Post)(nil)).Where("author_id = ?", 7).Where("id > ?", 100).Order("created_at DESC").Limit(5))
		},
		buildJoins: joins, buildAfresh: joins,
		find: func() any {
			p := &Post{ID: wantedID}
			check(db.NewSelect().Model(p).WherePK().Scan(ctx))
			return p
		},
		few:  func() any { return bunAll[Post](db, "id <= ?", []any{5}) },
		list: func() any { return bunAll[Post](db, "id <= ?", []any{1000}) },
		page: func() any {
			return bunAll[Post](db, "post.id <= ?", []any{20}, "Author", "Comments", "Comments.Author")
		},
		graph:    func() any { return bunAll[Author](db, "1 = 1", nil, "Posts", "Posts.Comments") },
		withTags: func() any { return bunAll[Post](db, "id <= ?", []any{2000}, "Tags") },
		oneJoin:  func() any { return bunAll[Post](db, "post.id <= ?", []any{1000}, "Author") },
		save: func() any {
			tx := must(db.BeginTx(ctx, nil))
			a := saveByHand(
				func(a *Author) { must(tx.NewInsert().Model(a).Exec(ctx)) },
				func(posts []*Post) { must(tx.NewInsert().Model(&posts).Exec(ctx)) },
				func(comments []*Comment) { must(tx.NewInsert().Model(&comments).Exec(ctx)) })
			check(tx.Commit())
			return a
		},
		polymorphic: h.polymorphic, topThree: h.topThree,
	}
}
