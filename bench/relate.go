package main

import (
	"time"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

// Our structs. R is schema.Record, or an empty struct to go without.
type (
	ourAuthor[R any] struct {
		Record        R `db:"-"`
		ID            int64
		Name          string
		Posts, Newest schema.Many[ourPost[R]]
	}
	ourPost[R any] struct {
		Record       R `db:"-"`
		ID, AuthorID int64
		Title, Body  string
		CreatedAt    time.Time
		Author       schema.One[ourAuthor[R]]
		Comments     schema.Many[ourComment[R]]
		Tags         schema.Many[ourTag[R]]
	}
	ourComment[R any] struct {
		Record               R `db:"-"`
		ID, PostID, AuthorID int64
		Body                 string
		Author               schema.One[ourAuthor[R]]
	}
	ourTag[R any] struct {
		Record R `db:"-"`
		ID     int64
		Name   string
	}
	ourPicture[R any] struct {
		Record        R `db:"-"`
		ID            int64
		ImageableType string
		ImageableID   int64
		Name          string
		Imageable     schema.Any
	}
)

func (a *ourAuthor[R]) Define(m *schema.Model[ourAuthor[R]]) {
	m.Table("authors")
	m.TypeName("Author")
	schema.HasMany(m, &a.Posts).ForeignKey("author_id")
	schema.HasMany(m, &a.Newest).ForeignKey("author_id").Scope(scope.Order("created_at DESC").Limit(3))
}

func (p *ourPost[R]) Define(m *schema.Model[ourPost[R]]) {
	m.Table("posts")
	m.TypeName("Post")
	schema.HasMany(m, &p.Comments).ForeignKey("post_id")
	schema.HasAndBelongsToMany(m, &p.Tags).ForeignKey("post_id").AssociationForeignKey("tag_id")
}

func (c *ourComment[R]) Define(m *schema.Model[ourComment[R]]) {
	m.Table("comments")
	m.TypeName("Comment")
}

func (*ourTag[R]) Define(m *schema.Model[ourTag[R]]) { m.Table("tags") }

func (p *ourPicture[R]) Define(m *schema.Model[ourPicture[R]]) {
	m.Table("pictures")
	schema.BelongsToAny(m, &p.Imageable, schema.Type[ourAuthor[R]](), schema.Type[ourPost[R]](), schema.Type[ourComment[R]]())
}

// reading builds each chain from scratch, as the peers do.
func reading[R any](pool *testdb.DB) contestant {
	db, cached := pool.DB, query.Wrap(pool.DB, query.WithStatementCache(16))
	posts, authors := relation.From[ourPost[R]](), relation.From[ourAuthor[R]]()
	upTo := func(id int) relation.Relation[ourPost[R]] { return posts.Where(sq.LtOrEq{"id": id}) }
	return contestant{
		find:         func() any { return must(posts.Find(ctx, db, wantedID)) },
		findPrepared: func() any { return must(posts.Find(ctx, cached, wantedID)) },
		few:          func() any { return must(upTo(5).All(ctx, db)) },
		list:         func() any { return must(upTo(1000).All(ctx, db)) },
		page:         func() any { return must(upTo(20).EagerLoad("author").Preload("comments.author").All(ctx, db)) },
		graph:        func() any { return must(authors.Preload("posts.comments").All(ctx, db)) },
		withTags:     func() any { return must(upTo(2000).Preload("tags").All(ctx, db)) },
		polymorphic:  func() any { return must(relation.From[ourPicture[R]]().Preload("imageable").All(ctx, db)) },
		topThree:     func() any { return must(authors.Preload("newest").All(ctx, db)) },
		oneJoin:      func() any { return must(upTo(1000).EagerLoad("author").All(ctx, db)) },
	}
}

func withRelate(db *testdb.DB) contestant {
	type post = ourPost[schema.Record]
	c := reading[schema.Record](db)
	c[buildSimple] = func() any {
		s := must(relation.From[post]().Where(sq.Eq{"author_id": 7}).Where(sq.Gt{"id": 100}).Order("created_at DESC").Limit(5).SQL(db.Dialect))
		return built{s.SQL, s.Args}
	}
	joins := func(posts relation.Relation[post]) any {
		s := must(posts.Joins("author", "comments.author").
			Where(sq.Gt{"id": 100}).Where(sq.NotEq{"author.name": "author 1"}).Where(sq.Eq{"comments.author.name": "author 2"}).SQL(db.Dialect))
		return built{s.SQL, s.Args}
	}
	c[buildJoins] = func() any { return joins(relation.From[post]()) }
	afresh := relation.WithContext(ctx, relation.From[post]()) // no template is kept for a chain that has a context
	c[buildAfresh] = func() any { return joins(afresh) }
	c[save] = func() any {
		a := &ourAuthor[schema.Record]{Name: "new"}
		for i := range 10 {
			p := &ourPost[schema.Record]{Title: titles[i], Body: body, CreatedAt: epoch}
			for j := range 5 {
				check(persist.Collection(p, &p.Comments).Build(ctx, &ourComment[schema.Record]{AuthorID: commenter(i, j), Body: titles[j]}))
			}
			check(persist.Collection(a, &a.Posts).Build(ctx, p))
		}
		check(persist.Save(ctx, db.DB, a))
		return a
	}
	return c
}

func someAuthors(db *testdb.DB, n int) func() any {
	return func() any {
		return must(relation.From[ourAuthor[schema.Record]]().Where(sq.LtOrEq{"id": n}).Preload("posts").All(ctx, db.DB))
	}
}
