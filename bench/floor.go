package main

import (
	"database/sql"
	"encoding/json"
	"strconv"
	"strings"

	"github.com/jmoiron/sqlx"

	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/query"
)

const (
	taggedSQL = "SELECT l.post_id, t.id, t.name FROM tags t JOIN posts_tags l ON l.tag_id = t.id WHERE l.post_id IN (?)"
	joinedSQL = `SELECT p.id, p.author_id, p.title, p.body, p.created_at, a.id AS "author.id", a.name AS "author.name"
		FROM posts p LEFT JOIN authors a ON a.id = p.author_id WHERE p.id <= 1000`
)

// expand puts a parameter for each id in place of a statement's one ?.
func expand(d query.Dialect, statement string, ids []int64) (string, []any) {
	before, after, found := strings.Cut(statement, "?")
	if !found {
		return statement, nil
	}
	text, args := append(make([]byte, 0, len(statement)+7*len(ids)), before...), make([]any, len(ids))
	for i, id := range ids {
		if args[i] = id; d == query.PostgreSQL {
			text = append(strconv.AppendInt(append(text, '$'), int64(i+1), 10), ',')
		} else {
			text = append(text, "?,"...)
		}
	}
	return string(append(text[:len(text)-1], after...)), args
}

func scanAll[T any](db *testdb.DB, statement string, ids []int64, scan func(*sql.Rows, *T) error) (list []*T) {
	statement, args := expand(db.Dialect, statement, ids)
	rows := must(db.QueryContext(ctx, statement, args...))
	for rows.Next() {
		record := new(T)
		check(scan(rows, record))
		list = append(list, record)
	}
	check(rows.Err())
	check(rows.Close())
	return list
}

func scanPost(rows *sql.Rows, p *Post) error {
	return rows.Scan(&p.ID, &p.AuthorID, &p.Title, &p.Body, &p.CreatedAt)
}

type tagged struct {
	PostID int64 `db:"post_id"`
	Tag
}

// sqlContestant has the workloads of one that is given its SQL.
func sqlContestant(h byHand, tags func(postIDs []int64) []*tagged) contestant {
	return contestant{
		few:  func() any { return h.posts("id <= ?", []int64{5}) },
		list: func() any { return h.posts("id <= 1000", nil) }, page: h.page, graph: h.graph, polymorphic: h.polymorphic, topThree: h.topThree,
		withTags: func() any {
			posts := h.posts("id <= 2000", nil)
			byID := index(posts, postID)
			for _, t := range tags(keysOf(posts, postID)) {
				p := byID[t.PostID]
				p.Tags = append(p.Tags, &t.Tag)
			}
			return posts
		},
	}
}

func floorByHand(db *testdb.DB) byHand {
	return byHand{
		authors: func(where string, ids []int64) []*Author {
			return scanAll(db, "SELECT id, name FROM authors WHERE "+where, ids, func(rows *sql.Rows, a *Author) error { return rows.Scan(&a.ID, &a.Name) })
		},
		posts: func(where string, ids []int64) []*Post {
			return scanAll(db, "SELECT "+postColumns+" FROM posts WHERE "+where, ids, scanPost)
		},
		comments: func(where string, ids []int64) []*Comment {
			return scanAll(db, "SELECT id, post_id, author_id, body FROM comments WHERE "+where, ids, func(rows *sql.Rows, c *Comment) error {
				return rows.Scan(&c.ID, &c.PostID, &c.AuthorID, &c.Body)
			})
		},
		pictures: func() []*Picture {
			return scanAll(db, "SELECT id, imageable_type, imageable_id, name FROM pictures", nil, func(rows *sql.Rows, p *Picture) error {
				return rows.Scan(&p.ID, &p.ImageableType, &p.ImageableID, &p.Name)
			})
		},
		newest: func(ids []int64) []*Post { return scanAll(db, newestPosts, ids, scanPost) },
	}
}

// floor is hand-written database/sql, with explicit scans and IN lists.
func floor(db *testdb.DB) contestant {
	c := sqlContestant(floorByHand(db), func(ids []int64) []*tagged {
		return scanAll(db, taggedSQL, ids, func(rows *sql.Rows, t *tagged) error { return rows.Scan(&t.PostID, &t.ID, &t.Name) })
	})
	findSQL := db.Rebind("SELECT " + postColumns + " FROM posts WHERE id = ?")
	scanOne := func(row *sql.Row) any {
		p := new(Post)
		check(row.Scan(&p.ID, &p.AuthorID, &p.Title, &p.Body, &p.CreatedAt))
		return p
	}
	prepared := must(db.PrepareContext(ctx, findSQL)) //nolint:sqlclosecheck // it goes with the pool
	c[find] = func() any { return scanOne(db.QueryRowContext(ctx, findSQL, wantedID)) }
	c[findPrepared] = func() any { return scanOne(prepared.QueryRowContext(ctx, wantedID)) }
	c[oneJoin] = func() any {
		return scanAll(db, joinedSQL, nil, func(rows *sql.Rows, p *Post) error {
			p.Author = new(Author)
			return rows.Scan(&p.ID, &p.AuthorID, &p.Title, &p.Body, &p.CreatedAt, &p.Author.ID, &p.Author.Name)
		})
	}
	c[save] = func() any { return saveIn(db, must(db.BeginTx(ctx, nil))) }
	return c
}

// checkingFloor also makes sure that the commenters exist, as relate does and no peer.
func checkingFloor(db *testdb.DB) contestant {
	return contestant{save: func() any {
		tx, ids := must(db.BeginTx(ctx, nil)), make([]int64, 50)
		for i := range ids {
			ids[i] = commenter(i/5, i%5)
		}
		statement, args := expand(db.Dialect, "SELECT COUNT(*) FROM authors WHERE id IN (?)", ids)
		if db.Dialect == query.SQLite { // which would scan the growing table for IN
			statement, args = "SELECT COUNT(*) FROM json_each(?) k CROSS JOIN authors a ON a.id = k.value", []any{string(must(json.Marshal(ids)))}
		}
		var found int
		if check(tx.QueryRowContext(ctx, statement, args...).Scan(&found)); found != len(ids) {
			panic("a commenter is missing")
		}
		return saveIn(db, tx)
	}}
}

func saveIn(db *testdb.DB, tx *sql.Tx) *Author {
	a := saveByHand(
		func(a *Author) {
			insert(db, tx, "authors (name)", []*Author{a}, func(args []any, a *Author) []any { return append(args, a.Name) }, func(a *Author) any { return &a.ID })
		},
		func(posts []*Post) {
			insert(db, tx, "posts (author_id, title, body, created_at)", posts,
				func(args []any, p *Post) []any { return append(args, p.AuthorID, p.Title, p.Body, p.CreatedAt) }, func(p *Post) any { return &p.ID })
		},
		func(comments []*Comment) {
			insert(db, tx, "comments (post_id, author_id, body)", comments,
				func(args []any, c *Comment) []any { return append(args, c.PostID, c.AuthorID, c.Body) }, func(c *Comment) any { return &c.ID })
		})
	check(tx.Commit())
	return a
}

func insert[T any](db *testdb.DB, tx *sql.Tx, into string, records []*T, values func([]any, *T) []any, id func(*T) any) {
	var args []any
	for _, r := range records {
		args = values(args, r)
	}
	row := "(?" + strings.Repeat(",?", len(args)/len(records)-1) + ")"
	rows := must(tx.QueryContext(ctx, db.Rebind("INSERT INTO "+into+" VALUES "+row+strings.Repeat(","+row, len(records)-1)+" RETURNING id"), args...))
	for i := 0; rows.Next(); i++ {
		check(rows.Scan(id(records[i])))
	}
	check(rows.Err())
	check(rows.Close())
}

func selectAll[T any](db *testdb.DB, statement string, ids []int64) (list []*T) {
	var args []any
	if ids != nil {
		var err error
		statement, args, err = sqlx.In(statement, ids)
		check(err)
	}
	check(db.SelectContext(ctx, &list, db.Rebind(statement), args...))
	return list
}

func withSqlx(db *testdb.DB) contestant {
	c := sqlContestant(byHand{
		authors: func(where string, ids []int64) []*Author {
			return selectAll[Author](db, "SELECT * FROM authors WHERE "+where, ids)
		},
		posts: func(where string, ids []int64) []*Post {
			return selectAll[Post](db, "SELECT * FROM posts WHERE "+where, ids)
		},
		comments: func(where string, ids []int64) []*Comment {
			return selectAll[Comment](db, "SELECT * FROM comments WHERE "+where, ids)
		},
		pictures: func() []*Picture { return selectAll[Picture](db, "SELECT * FROM pictures", nil) },
		newest:   func(ids []int64) []*Post { return selectAll[Post](db, newestPosts, ids) },
	}, func(ids []int64) []*tagged { return selectAll[tagged](db, taggedSQL, ids) })
	findSQL := db.Rebind("SELECT " + postColumns + " FROM posts WHERE id = ?")
	c[find] = func() any {
		p := new(Post)
		check(db.GetContext(ctx, p, findSQL, wantedID))
		return p
	}
	c[oneJoin] = func() any { return selectAll[Post](db, joinedSQL, nil) }
	return c
}
