package schema_test

import (
	"context"
	"fmt"
	"log"

	"github.com/jmoiron/sqlx"
	_ "github.com/mattn/go-sqlite3"

	"github.com/relate/relate/schema"
)

type Author struct {
	ID    int64
	Posts schema.Many[Post]
}

type Post struct{ ID, WriterID int64 }

func (a *Author) Define(m *schema.Model[Author]) { schema.HasMany(m, &a.Posts).ForeignKey("writer_id") }

func ExampleCheck() {
	ctx, db := context.Background(), sqlx.MustOpen("sqlite3", ":memory:")
	db.SetMaxOpenConns(1) // each connection would have a database of its own
	db.MustExec("CREATE TABLE authors (id INTEGER PRIMARY KEY); CREATE TABLE posts (id INTEGER PRIMARY KEY, writer_id INTEGER)")

	findings, err := schema.Check(ctx, db, schema.Type[Author]())
	if err != nil {
		log.Fatal(err)
	}
	for _, f := range findings {
		fmt.Println(f.Message)
		fmt.Println(f.Fix)
	}
	// Output:
	// no index starts with posts (writer_id), the key of Author.posts
	// CREATE INDEX "posts_writer_id_idx" ON "posts" ("writer_id")
}

func ExampleMany_Get() {
	var a Author
	fmt.Println(a.Posts.Get())
	// Output: [] relate: association not loaded: this schema.Many[Post] needs Preload or relation.Load first
}
