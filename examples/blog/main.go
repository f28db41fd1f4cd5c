// Blog shows some chains, their SQL and what they load, on SQLite in memory.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"

	sq "github.com/Masterminds/squirrel"
	"github.com/jmoiron/sqlx"
	_ "github.com/mattn/go-sqlite3"

	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
)

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) (err error) {
	pool, err := sqlx.Open("sqlite3", ":memory:")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, pool.Close()) }()
	pool.SetMaxOpenConns(1) // each connection would have a database of its own
	if _, err := pool.ExecContext(ctx, tables); err != nil {
		return err
	}
	db := query.Wrap(pool, query.WithHook(func(_ context.Context, e query.Event) { fmt.Print("\n", e.Statement) }))
	authors := relation.From[Author]().Order("id")

	return errors.Join(
		show(ctx, db, "A self-join gets an alias, and the condition finds it by path",
			authors.Joins("mentor").Where(sq.Eq{"mentor.name": "Ann"}),
			func(a *Author) string { return a.Name }),

		show(ctx, db, "A scoped association: its limit holds for each author",
			authors.Preload("best_posts"),
			func(a *Author) string {
				return fmt.Sprint(a.Name, " ", each(a.BestPosts.MustGet(), func(p *Post) string { return p.Title }))
			}),

		show(ctx, db, "A through association takes one statement",
			authors.Preload("comments"),
			func(a *Author) string {
				return fmt.Sprint(a.Name, " ", each(a.Comments.MustGet(), func(c *Comment) string { return c.Body }))
			}),

		show(ctx, db, "A polymorphic preload takes one statement for each type",
			relation.From[Picture]().Order("id").Preload("imageable"),
			func(p *Picture) string {
				switch owner := p.Imageable.MustGet().(type) {
				case *Author:
					return p.File + " of the author " + owner.Name
				case *Post:
					return p.File + " of the post " + owner.Title
				}
				return p.File + " of nothing"
			}),
	)
}

func show[T any](ctx context.Context, db query.Handle, title string, r relation.Relation[T], describe func(*T) string) error {
	fmt.Printf("== %s\n", title)
	records, err := r.All(ctx, db)
	fmt.Println()
	for _, record := range records {
		fmt.Println("=>", describe(record))
	}
	fmt.Println()
	return err
}

func each[T any](records []*T, get func(*T) string) (texts []string) {
	for _, record := range records {
		texts = append(texts, get(record))
	}
	return texts
}
