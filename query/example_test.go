package query_test

import (
	"context"
	"fmt"
	"log"

	"github.com/jmoiron/sqlx"
	_ "github.com/mattn/go-sqlite3"

	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
)

type Tag struct {
	ID   int64
	Name string
}

func ExampleRaw() {
	statement, err := relation.From[Tag]().Where(query.Raw("lower({name}) IN (?)", []string{"go", "sql"})).SQL(query.PostgreSQL)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(statement.SQL, statement.Args)
	// Output: SELECT "tags"."id", "tags"."name" FROM "tags" WHERE (lower("tags"."name") IN ($1, $2)) [go sql]
}

func ExampleWrap() {
	ctx, db := context.Background(), sqlx.MustOpen("sqlite3", ":memory:")
	db.SetMaxOpenConns(1) // each connection would have a database of its own
	db.MustExec("CREATE TABLE tags (id INTEGER PRIMARY KEY, name TEXT); INSERT INTO tags VALUES (1, 'go')")

	watched := query.Wrap(db, query.WithHook(func(_ context.Context, e query.Event) { fmt.Println(e.Statement.SQL) }))
	fmt.Println(relation.From[Tag]().Count(ctx, watched))
	// Output:
	// SELECT COUNT(*) FROM "tags"
	// 1 <nil>
}
