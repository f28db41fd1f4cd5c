package main

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/query"
)

// The structs of the floor, sqlx, GORM and Bun.
type (
	Author struct {
		ID    int64 `bun:",pk,autoincrement"`
		Name  string
		Posts []*Post `bun:"rel:has-many,join:id=author_id"`
	}
	Post struct {
		ID          int64 `bun:",pk,autoincrement"`
		AuthorID    int64 `db:"author_id"`
		Title, Body string
		CreatedAt   time.Time  `db:"created_at"`
		Author      *Author    `bun:"rel:belongs-to,join:author_id=id"`
		Comments    []*Comment `bun:"rel:has-many,join:id=post_id"`
		Tags        []*Tag     `bun:"m2m:posts_tags,join:Post=Tag"    gorm:"many2many:posts_tags"`
	}
	Comment struct {
		ID       int64 `bun:",pk,autoincrement"`
		PostID   int64 `db:"post_id"`
		AuthorID int64 `db:"author_id"`
		Body     string
		Author   *Author `bun:"rel:belongs-to,join:author_id=id"`
	}
	Tag struct {
		ID   int64 `bun:",pk"`
		Name string
	}
	Picture struct {
		ID            int64  `bun:",pk"`
		ImageableType string `db:"imageable_type"`
		ImageableID   int64  `db:"imageable_id"`
		Name          string
		Imageable     any `bun:"-" gorm:"-"`
	}
)

var (
	body  = strings.Repeat("0123456789", 20)
	epoch = time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC)
)

// A dataset is how many rows each table has.
type dataset struct {
	authors, posts, comments, links, pictures int
	byTime                                    bool // whether posts has an index on (author, time)
}

var (
	standard   = dataset{1000, 10_000, 50_000, 30_000, 10_000, false}
	prolific   = dataset{authors: 1000, posts: 500_000, byTime: true}
	crowded    = dataset{authors: 100_000, posts: 200_000}
	commenters = dataset{authors: 50}
)

func (d dataset) create(t testing.TB, db *testdb.DB) {
	postsIndex := "author_id"
	if d.byTime {
		postsIndex = "author_id, created_at"
	}
	db.Run(t, `CREATE TABLE authors (id $id, name $text NOT NULL);
		CREATE TABLE posts (id $id, author_id BIGINT NOT NULL, title $text NOT NULL, body VARCHAR(255) NOT NULL, created_at $time NOT NULL);
		CREATE TABLE comments (id $id, post_id BIGINT NOT NULL, author_id BIGINT NOT NULL, body $text NOT NULL);
		CREATE TABLE tags (id $id, name $text NOT NULL);
		CREATE TABLE posts_tags (post_id BIGINT, tag_id BIGINT, PRIMARY KEY (post_id, tag_id));
		CREATE TABLE pictures (id $id, imageable_type $text NOT NULL, imageable_id BIGINT NOT NULL, name $text NOT NULL)`)
	random := rand.New(rand.NewPCG(1, 1))
	fill := func(table string, n int, row func(i int) []any) {
		rows := make([][]any, n)
		for i := range rows {
			rows[i] = append([]any{i + 1}, row(i)...)
		}
		db.Insert(t, table, rows...)
	}
	times := random.Perm(d.posts)
	fill("authors", d.authors, func(i int) []any { return []any{fmt.Sprint("author ", i)} })
	fill("posts", d.posts, func(i int) []any {
		return []any{1 + i%d.authors, fmt.Sprint("post ", i), body, epoch.Add(time.Duration(times[i]) * time.Minute)}
	})
	fill("comments", d.comments, func(i int) []any { return []any{1 + i%d.posts, 1 + random.IntN(d.authors), fmt.Sprint("comment ", i)} })
	fill("tags", 200, func(i int) []any { return []any{fmt.Sprint("tag ", i)} })
	fill("pictures", d.pictures, func(i int) []any {
		return []any{[]string{"Author", "Post", "Comment"}[i%3], 1 + random.IntN([]int{d.authors, d.posts, d.comments}[i%3]), fmt.Sprint("picture ", i)}
	})
	links := make([][]any, d.links)
	for i := range links {
		links[i] = []any{1 + i/3, 1 + i*7%200}
	}
	db.Insert(t, "posts_tags", links...)
	db.Run(t, `CREATE INDEX posts_author ON posts (`+postsIndex+`); CREATE INDEX comments_post ON comments (post_id);
		CREATE INDEX comments_author ON comments (author_id); CREATE INDEX links_tag ON posts_tags (tag_id);
		CREATE INDEX pictures_imageable ON pictures (imageable_type, imageable_id);`+map[query.Dialect]string{
		query.SQLite: "ANALYZE", query.PostgreSQL: "SELECT setval('authors_id_seq', max(id)) FROM authors; VACUUM ANALYZE",
		query.MySQL: "ANALYZE TABLE authors, posts, comments, tags, posts_tags, pictures",
	}[db.Dialect])
}

// newGraph is what the saving workload saves: an author with 10 posts of 5 comments each.
func newGraph() *Author {
	a := &Author{Name: "new"}
	for i := range 10 {
		p := &Post{Title: titles[i], Body: body, CreatedAt: epoch}
		for j := range 5 {
			p.Comments = append(p.Comments, &Comment{AuthorID: commenter(i, j), Body: titles[j]})
		}
		a.Posts = append(a.Posts, p)
	}
	return a
}

// commenter returns the stored author of a post's comment. All 50 differ.
func commenter(post, comment int) int64 { return int64(1 + 5*post + comment) }

var titles = strings.Fields("zero one two three four five six seven eight nine")

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[V any](v V, err error) V {
	check(err)
	return v
}
