package manual

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"testing"
	"time"

	sq "github.com/Masterminds/squirrel"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/jmoiron/sqlx"
	_ "github.com/mattn/go-sqlite3"

	"github.com/relate/relate/golden"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/preload"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

var ctx = context.Background()

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func open() *sqlx.DB {
	db := sqlx.MustOpen("sqlite3", ":memory:")
	db.SetMaxOpenConns(1)
	findings, err := schema.Check(ctx, db, schema.Type[Author](), schema.Type[Vehicle](), schema.Type[Category]())
	check(err)
	for _, f := range findings {
		db.MustExec(f.Fix)
	}
	db.MustExec(`
		INSERT INTO authors (id, name, mentor_id, posts_count) VALUES (1, 'Ann', NULL, 3), (2, 'Bob', 1, 1), (3, 'Cy', 2, 0);
		INSERT INTO posts (id, author_id, title, score) VALUES (1, 1, 'Joins', 5), (2, 1, 'Aliases', 9), (3, 1, 'Scopes', 7), (4, 2, 'Keys', 3);
		INSERT INTO comments (id, post_id, author_id, body) VALUES (1, 1, 2, 'Clear'), (2, 1, 3, 'Useful'), (3, 4, 1, 'At last');
		INSERT INTO tags (id, name) VALUES (1, 'Go'), (2, 'SQL');
		INSERT INTO posts_tags (post_id, tag_id) VALUES (1, 2), (2, 1);
		INSERT INTO pictures (id, imageable_type, imageable_id) VALUES (1, 'Author', 1), (2, 'Post', 4);
		INSERT INTO categories (id, parent_id, name) VALUES (1, NULL, 'Books'), (2, 1, 'Fiction'), (3, 1, 'Travel'), (4, 2, 'Crime');
		INSERT INTO vehicles (id, type, doors) VALUES (1, 'Car', 5)`)
	return db
}

func TestOnPool(t *testing.T) {
	url := os.Getenv("RELATE_POSTGRES_DSN")
	if url == "" {
		t.Skip("no PostgreSQL")
	}
	pool, err := pgxpool.New(ctx, url)
	check(err)
	defer pool.Close()
	check(query.Transaction(ctx, onPool(pool), func(ctx context.Context, tx query.Handle) error {
		_, err := tx.ExecContext(ctx, "CREATE TEMPORARY TABLE jobs (id BIGSERIAL PRIMARY KEY, task TEXT NOT NULL) ON COMMIT DROP")
		check(errors.Join(err, persist.Save(ctx, tx, &Job{Task: "mail"})))
		return work(ctx, tx, func(job *Job) error {
			if job.Task != "mail" {
				t.Errorf("got the job %q", job.Task)
			}
			return nil
		})
	}))
}
