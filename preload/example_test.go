package preload_test

import (
	"context"
	"fmt"
	"log"

	"github.com/jmoiron/sqlx"
	_ "github.com/mattn/go-sqlite3"

	"github.com/relate/relate/preload"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

type Author struct {
	ID    int64
	Posts schema.Many[Post]
}

type Post struct{ ID, AuthorID int64 }

func ExampleLoadWith() {
	ctx, db := context.Background(), sqlx.MustOpen("sqlite3", ":memory:")
	db.SetMaxOpenConns(1) // each connection would have a database of its own
	db.MustExec("CREATE TABLE posts (id INTEGER PRIMARY KEY, author_id INTEGER); INSERT INTO posts VALUES (1, 1), (2, 1), (3, 2)")

	authors := []*Author{{ID: 1}, {ID: 2}}
	if err := preload.LoadWith(ctx, db, authors, "posts", scope.Order("id DESC").Limit(1)); err != nil {
		log.Fatal(err)
	}
	for _, a := range authors {
		fmt.Println(a.ID, a.Posts.MustGet()[0].ID)
	}
	// Output:
	// 1 2
	// 2 3
}
