package relation_test

import (
	"context"
	"fmt"
	"log"

	sq "github.com/Masterminds/squirrel"
	"github.com/jmoiron/sqlx"
	_ "github.com/mattn/go-sqlite3"

	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
)

type Person struct {
	ID       int64
	Name     string
	MentorID *int64
	Mentor   schema.One[Person]
}

func Example() {
	fmt.Print(relation.From[Person]().Joins("mentor").Where(sq.Eq{"mentor.name": "Ann"}))
	// Output:
	// SELECT "people"."id", "people"."name", "people"."mentor_id"
	// FROM "people"
	// INNER JOIN "people" "mentors_people" ON "mentors_people"."id" = "people"."mentor_id"
	// WHERE "mentors_people"."name" = ?
	// -- 1: string "Ann"
	// -- mentor: mentors_people
}

func ExampleLoad() {
	ctx, db := context.Background(), sqlx.MustOpen("sqlite3", ":memory:")
	db.SetMaxOpenConns(1) // each connection would have a database of its own
	db.MustExec("CREATE TABLE people (id INTEGER PRIMARY KEY, name TEXT, mentor_id INTEGER); INSERT INTO people VALUES (1, 'Ann', NULL), (2, 'Bob', 1)")

	bob, err := relation.From[Person]().Find(ctx, db, 2)
	if err != nil {
		log.Fatal(err)
	}
	mentor, err := relation.Load(ctx, db, bob, &bob.Mentor)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mentor.Name, bob.Mentor.Loaded())
	// Output: Ann true
}
