package main

import (
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

// Author has a self-join, a scoped association and a through association.
type Author struct {
	ID       int64
	Name     string
	MentorID *int64

	Mentor    schema.One[Author] // a belongs-to, since mentor_id is here
	Posts     schema.Many[Post]  // a has-many
	BestPosts schema.Many[Post]
	Comments  schema.Many[Comment]
	Pictures  schema.Many[Picture]
}

// Define says what convention cannot.
func (a *Author) Define(m *schema.Model[Author]) {
	schema.BelongsTo(m, &a.Mentor).Optional()
	schema.HasMany(m, &a.BestPosts).Scope(scope.Order("score DESC").Limit(2))
	schema.HasMany(m, &a.Comments).Through(&a.Posts)
	schema.HasMany(m, &a.Pictures).As("imageable")
}

// Post needs no Define.
type Post struct {
	ID, AuthorID int64
	Title        string
	Score        int

	Author   schema.One[Author]
	Comments schema.Many[Comment]
}

// Comment needs none either.
type Comment struct {
	ID, PostID int64
	Body       string

	Post schema.One[Post]
}

// Picture belongs to an author or to a post.
type Picture struct {
	ID            int64
	File          string
	ImageableType string
	ImageableID   int64

	Imageable schema.Any
}

// Define lists the types.
func (p *Picture) Define(m *schema.Model[Picture]) {
	schema.BelongsToAny(m, &p.Imageable, schema.Type[Author](), schema.Type[Post]())
}

const tables = `
CREATE TABLE authors (id INTEGER PRIMARY KEY, name TEXT NOT NULL, mentor_id INTEGER);
CREATE TABLE posts (id INTEGER PRIMARY KEY, author_id INTEGER NOT NULL, title TEXT NOT NULL, score INTEGER NOT NULL);
CREATE TABLE comments (id INTEGER PRIMARY KEY, post_id INTEGER NOT NULL, body TEXT NOT NULL);
CREATE TABLE pictures (id INTEGER PRIMARY KEY, file TEXT NOT NULL, imageable_type TEXT NOT NULL, imageable_id INTEGER NOT NULL);
CREATE INDEX authors_mentor ON authors (mentor_id);
CREATE INDEX posts_author ON posts (author_id, score);
CREATE INDEX comments_post ON comments (post_id);
CREATE INDEX pictures_imageable ON pictures (imageable_type, imageable_id);

INSERT INTO authors VALUES (1, 'Ann', NULL), (2, 'Bob', 1), (3, 'Cy', 2);
INSERT INTO posts VALUES (1, 1, 'Joins', 5), (2, 1, 'Aliases', 9), (3, 1, 'Scopes', 7), (4, 2, 'Keys', 3), (5, 2, 'Nulls', 8), (6, 2, 'Locks', 4);
INSERT INTO comments VALUES (1, 1, 'Clear'), (2, 2, 'Useful'), (3, 5, 'At last');
INSERT INTO pictures VALUES (1, 'ann.png', 'Author', 1), (2, 'venn.png', 'Post', 1), (3, 'void.png', 'Post', 5);
`
