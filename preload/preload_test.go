package preload_test

import (
	"context"
	"encoding/json"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/conformance"
	"github.com/relate/relate/internal/conformance/blog"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/preload"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

var ctx = context.Background()

func paths(log *testdb.Log) []string {
	return expect.Map(log.Take(), func(e query.Event) string { return e.Path })
}

func picture(kind string, id int64) *blog.Picture {
	return &blog.Picture{ImageableType: &kind, ImageableID: &id}
}

func TestPreloading(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		conformance.Bundled(t, db, "blog")
		log := db.Logged()

		t.Run("one statement for each type present", func(t *testing.T) {
			list := []*blog.Picture{picture("Post", 2), picture("Author", 6), picture("Post", 2), picture("Post", 999), {}}
			expect.OK(t, preload.Load(ctx, log, list, "imageable.profile", "imageable"))
			expect.Equal(t, paths(log), []string{"imageable:Author", "imageable:Author.profile", "imageable:Post"})
			post, _ := list[0].Imageable.MustGet().(*blog.Post)
			expect.Equal(t, post.Title, "amber")
			expect.Equal(t, list[2].Imageable.MustGet() == any(post), true)
			expect.Equal(t, []any{list[3].Imageable.MustGet(), list[4].Imageable.MustGet()}, []any{nil, nil})
		})
		t.Run("an unknown stored type is named", func(t *testing.T) {
			list := []*blog.Picture{picture("Post", 2), picture("posts; DROP TABLE posts", 1)}
			expect.Error(t, preload.Load(ctx, log, list, "imageable"), schema.ErrUnknownType, "posts; DROP TABLE posts")
			expect.Equal(t, list[0].Imageable.Loaded(), false)
		})
		t.Run("paths are checked without records", func(t *testing.T) {
			expect.Error(t, preload.Load(ctx, log, []*blog.Picture{}, "imageable.nope"), schema.ErrUnknownAssociation, "nope")
			expect.Error(t, preload.Load(ctx, log, []*blog.Picture{nil}, "imageable"), query.ErrMalformed, "nil")
			expect.Equal(t, paths(log), []string{})
		})
		t.Run("structs from sqlx, and what is loaded stays", func(t *testing.T) {
			var list []*blog.Author
			expect.OK(t, db.SelectContext(ctx, &list, "SELECT id, name FROM authors WHERE id = 6"))
			expect.OK(t, preload.LoadWith(ctx, log, list, "posts", scope.Select("title").Where(sq.Lt{"id": 3})))
			expect.OK(t, preload.Load(ctx, log, list, "posts.comments", "posts.author"))
			expect.Equal(t, paths(log), []string{"posts", "posts.comments"})
			posts := list[0].Posts.MustGet()
			expect.Equal(t, []any{len(posts), posts[0].ID, posts[0].Title, posts[0].Score}, []any{1, int64(2), "amber", int64(0)})
			expect.Same(t, posts[0].Author.MustGet(), list[0])
			expect.Same(t, posts[0].Comments.MustGet()[0].Post.MustGet(), posts[0])
		})
		t.Run("inverses under other names", func(t *testing.T) {
			a := expect.Of(relation.From[blog.Author]().Select("name").Preload("edited_posts", "mentees", "todos").Find(ctx, db, 4)).OK(t)
			expect.Same(t, a.EditedPosts.MustGet()[0].Editor.MustGet(), a)
			expect.Equal(t, a.EditedPosts.MustGet()[0].Author.Loaded(), false)
			expect.Same(t, a.Mentees.MustGet()[0].Mentor.MustGet(), a)
			expect.Same(t, a.Todos.MustGet()[0].Author.MustGet(), a)
		})
	})
}

type Shelf struct {
	ID    int64
	Books schema.Many[Book] `json:",omitzero"`
}

type Book struct {
	ID, ShelfID int64
	Shelf       schema.One[Shelf] `json:",omitzero"`
}

func TestAGraphMarshalsWithoutLooping(t *testing.T) {
	db := testdb.SQLite(t)
	db.Run(t, "CREATE TABLE shelves (id $id); CREATE TABLE books (id $id, shelf_id BIGINT); INSERT INTO shelves VALUES (1); INSERT INTO books VALUES (2, 1)")
	for path, want := range map[string]string{
		"books":             `{"ID":1,"Books":[{"ID":2,"ShelfID":1}]}`,
		"books.shelf.books": `{"ID":1,"Books":[{"ID":2,"ShelfID":1,"Shelf":{"ID":1}}]}`,
	} {
		shelf := expect.Of(relation.From[Shelf]().Preload(path).First(ctx, db)).OK(t)
		expect.Equal(t, string(expect.Of(json.Marshal(shelf)).OK(t)), want)
		expect.Equal(t, string(expect.Of(json.Marshal(*shelf)).OK(t)), want)
	}
}

func TestJSONLeavesOutAnOutdatedRecord(t *testing.T) {
	db := testdb.SQLite(t)
	db.Run(t, "CREATE TABLE shelves (id $id); INSERT INTO shelves VALUES (1)")
	book := &Book{ShelfID: 1}
	expect.OK(t, preload.Load(ctx, db, []*Book{book}, "shelf"))
	book.ShelfID = 2
	expect.Equal(t, string(expect.Of(json.Marshal(book)).OK(t)), `{"ID":0,"ShelfID":2}`)
}

func TestAMillionOwners(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE books (id $id, shelf_id BIGINT); CREATE INDEX by_shelf ON books (shelf_id);
			INSERT INTO books VALUES (1, 1), (2, 1000000), (3, 1000000), (4, 1000001)`)
		shelves := make([]*Shelf, 1_000_000)
		for i := range shelves {
			shelves[i] = &Shelf{ID: int64(i + 1)}
		}
		log, total := db.Logged(), 0
		expect.OK(t, preload.Load(ctx, log, shelves, "books"))
		for _, s := range shelves {
			total += len(s.Books.MustGet())
		}
		expect.Equal(t, []int{total, len(shelves[len(shelves)-1].Books.MustGet()), len(log.Take())}, []int{3, 2, 1})
	})
}
