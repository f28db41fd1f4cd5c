//go:build withent

package main

import (
	"entgo.io/ent/dialect"
	entsql "entgo.io/ent/dialect/sql"

	"github.com/relate/relate/bench/ent/client"
	"github.com/relate/relate/bench/ent/client/author"
	"github.com/relate/relate/bench/ent/client/comment"
	"github.com/relate/relate/bench/ent/client/post"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/query"
)

func init() { entrants = append(entrants, entrant{"ent", withEnt}) }

func withEnt(pool *testdb.DB) contestant {
	name := map[query.Dialect]string{query.SQLite: dialect.SQLite, query.PostgreSQL: dialect.Postgres, query.MySQL: dialect.MySQL}[pool.Dialect]
	db := client.NewClient(client.Driver(entsql.OpenDB(name, pool.DB.DB)))
	upTo := func(id int64) *client.PostQuery { return db.Post.Query().Where(post.IDLTE(id)) }
	return contestant{
		find: func() any { return db.Post.GetX(ctx, wantedID) },
		few:  func() any { return upTo(5).AllX(ctx) },
		list: func() any { return upTo(1000).AllX(ctx) },
		page: func() any {
			return upTo(20).WithAuthor().WithComments(func(q *client.CommentQuery) { q.WithAuthor() }).AllX(ctx)
		},
		graph: func() any {
			return db.Author.Query().WithPosts(func(q *client.PostQuery) { q.WithComments() }).AllX(ctx)
		},
		withTags: func() any { return upTo(2000).WithTags().AllX(ctx) },
		oneJoin:  func() any { return upTo(1000).WithAuthor().AllX(ctx) }, // ent loads by no join
		topThree: func() any {
			return db.Author.Query().WithPosts(func(q *client.PostQuery) {
				q.Where(func(s *entsql.Selector) {
					s.Where(entsql.ExprP("id IN (SELECT id FROM (SELECT id, ROW_NUMBER() OVER (PARTITION BY author_id ORDER BY created_at DESC) AS place FROM posts) ranked WHERE place <= 3)"))
				}).Order(post.ByCreatedAt(entsql.OrderDesc()))
			}).AllX(ctx)
		},
		polymorphic: func() any { return entPictures(db) },
		save:        func() any { return entSave(db) },
	}
}

func entPictures(db *client.Client) []*Picture {
	var pictures []*Picture
	byType := map[string][]*Picture{}
	for _, p := range db.Picture.Query().AllX(ctx) {
		own := &Picture{ID: p.ID, ImageableType: p.ImageableType, ImageableID: p.ImageableID, Name: p.Name}
		pictures, byType[p.ImageableType] = append(pictures, own), append(byType[p.ImageableType], own)
	}
	giveOwners(byType["Author"], func(_ string, ids []int64) []*client.Author {
		return db.Author.Query().Where(author.IDIn(ids...)).AllX(ctx)
	}, func(a *client.Author) int64 { return a.ID })
	giveOwners(byType["Post"], func(_ string, ids []int64) []*client.Post {
		return db.Post.Query().Where(post.IDIn(ids...)).AllX(ctx)
	}, func(p *client.Post) int64 { return p.ID })
	giveOwners(byType["Comment"], func(_ string, ids []int64) []*client.Comment {
		return db.Comment.Query().Where(comment.IDIn(ids...)).AllX(ctx)
	}, func(c *client.Comment) int64 { return c.ID })
	return pictures
}

func entSave(db *client.Client) *Author {
	tx := must(db.Tx(ctx))
	a := saveByHand(
		func(a *Author) { a.ID = tx.Author.Create().SetName(a.Name).SaveX(ctx).ID },
		func(posts []*Post) {
			for i, saved := range tx.Post.MapCreateBulk(posts, func(c *client.PostCreate, i int) {
				c.SetAuthorID(posts[i].AuthorID).SetTitle(posts[i].Title).SetBody(posts[i].Body).SetCreatedAt(posts[i].CreatedAt)
			}).SaveX(ctx) {
				posts[i].ID = saved.ID
			}
		},
		func(comments []*Comment) {
			for i, saved := range tx.Comment.MapCreateBulk(comments, func(c *client.CommentCreate, i int) {
				c.SetPostID(comments[i].PostID).SetAuthorID(comments[i].AuthorID).SetBody(comments[i].Body)
			}).SaveX(ctx) {
				comments[i].ID = saved.ID
			}
		})
	check(tx.Commit())
	return a
}
