package persist_test

import (
	"context"
	"fmt"
	"log"
	"net/url"

	"github.com/jmoiron/sqlx"
	_ "github.com/mattn/go-sqlite3"

	"github.com/relate/relate/persist"
	"github.com/relate/relate/schema"
)

type Author struct {
	schema.Record
	ID    int64
	Posts schema.Many[Post]
}

type Post struct {
	schema.Record
	ID, AuthorID int64
	Title        string
}

func (a *Author) Define(m *schema.Model[Author]) {
	schema.HasMany(m, &a.Posts).AcceptsNested(schema.Nested[Author]{})
}

const tables = "CREATE TABLE authors (id INTEGER PRIMARY KEY); CREATE TABLE posts (id INTEGER PRIMARY KEY, author_id INTEGER, title TEXT)"

func ExampleSave() {
	ctx, db := context.Background(), sqlx.MustOpen("sqlite3", ":memory:")
	db.SetMaxOpenConns(1) // each connection would have a database of its own
	db.MustExec(tables)

	author, post := &Author{}, &Post{Title: "Joins"}
	if err := persist.Collection(author, &author.Posts).Build(ctx, post); err != nil {
		log.Fatal(err)
	}
	if err := persist.Save(ctx, db, author); err != nil {
		log.Fatal(err)
	}
	fmt.Println(author.ID, post.AuthorID, post.Persisted())
	// Output: 1 1 true
}

func ExampleApply() {
	ctx, db := context.Background(), sqlx.MustOpen("sqlite3", ":memory:")
	db.SetMaxOpenConns(1) // each connection would have a database of its own
	db.MustExec(tables)

	form := url.Values{"posts_attributes[0][title]": {"Joins"}, "posts_attributes[0][author_id]": {"7"}}
	fmt.Println(persist.Apply(ctx, db, &Author{}, persist.Form(form), persist.Permit("posts.*")))
	// Output: relate: not permitted: posts[0].author_id is not permitted
}
