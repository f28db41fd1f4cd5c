package relation_test

import (
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/conformance"
	"github.com/relate/relate/internal/conformance/blog"
	"github.com/relate/relate/internal/conformance/club"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/preload"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

func TestOneOwner(t *testing.T) {
	onBlog(t, func(t *testing.T, db *testdb.DB) {
		log := db.Logged()
		sent := func(n int) { t.Helper(); expect.Equal(t, len(log.Take()), n) }
		author := expect.Of(authors.Find(ctx, db, 6)).OK(t) // has posts 2, 3, 16, 19 and more

		expect.Of(relation.Of(author, &author.Posts).Find(ctx, db, 1)).Fails(t, relation.ErrNotFound)
		expect.Of(relation.Of(author, &author.Posts).Exists(ctx, db, 2)).Is(t, true)
		expect.Of(relation.Of(author, &author.RecentPosts).Exists(ctx, db, 2)).Is(t, false)
		expect.Of(relation.Of(author, &author.Posts).Where(sq.Eq{"id": 2}).Or(scope.Where(sq.Eq{"id": 1})).Count(ctx, db)).Is(t, 1)

		expect.Of(author.Posts.Get()).Fails(t, schema.ErrNotLoaded, "Many[Post]")
		mine := expect.Of(relation.Load(ctx, log, author, &author.Posts)).OK(t)
		expect.Same(t, expect.Of(relation.Load(ctx, log, author, &author.Posts)).OK(t)[0], mine[0])
		expect.Same(t, mine[0].Author.MustGet(), author)
		expect.Of(relation.Size(ctx, log, author, &author.Posts)).Is(t, int64(len(mine)))
		expect.Of(relation.Empty(ctx, log, author, &author.Posts)).Is(t, false)
		expect.Of(relation.IDs[int64](ctx, log, author, &author.Posts)).Is(t, expect.Map(mine, postID))
		sent(1)
		expect.Equal(t, expect.Of(relation.Reload(ctx, log, author, &author.Posts)).OK(t)[0] != mine[0], true)
		expect.OK(t, relation.Reset(author, &author.Posts))
		expect.Equal(t, author.Posts.Loaded(), false)
		expect.Of(relation.Empty(ctx, log, author, &author.Posts)).Is(t, false)
		sent(2)

		post := mine[0]
		*post.AuthorID = 5
		expect.Of(post.Author.Get()).Fails(t, schema.ErrNotLoaded, "has changed")
		expect.Equal(t, expect.Of(relation.Load(ctx, log, post, &post.Author)).OK(t).ID, 5)
		sent(1)
		post.AuthorID = nil
		expect.Of(relation.Load(ctx, log, post, &post.Author)).Is(t, nil)
		unsaved := &club.Member{}
		expect.Of(relation.Of(unsaved, &unsaved.Drafts).Count(ctx, log)).Is(t, 0)
		expect.Equal(t, len(expect.Of(relation.Load(ctx, log, unsaved, &unsaved.Teams)).OK(t)), 0)
		sent(0)
	})
}

func TestSizeUsesACounterOnlyWhereItCountsTheSameRows(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		conformance.Bundled(t, db, "club")
		log := db.Logged()
		member := expect.Of(relation.From[club.Member]().Find(ctx, db, 1)).OK(t)
		expect.Of(relation.Size(ctx, log, member, &member.Drafts)).Is(t, 2)
		expect.Equal(t, len(log.Take()), 0)
		expect.Of(relation.Size(ctx, log, member, &member.UrgentDrafts)).Is(t, 1)
		partial := expect.Of(relation.From[club.Member]().Select("id").Find(ctx, db, 1)).OK(t)
		expect.Of(relation.Size(ctx, log, partial, &partial.Drafts)).Is(t, 2)
		expect.Of(relation.Load(ctx, log, partial, &partial.Address)).Fails(t, query.ErrMalformed, "Select left out")
	})
}

type Best[T any] struct{ relation.Extension[T] }

func (e Best[T]) Above(score int) relation.Relation[T] { return e.Where(sq.Gt{"score": score}) }
func (Best[T]) Kind() string                           { return "best" }

type Worst struct{ relation.Extension[Entry] }

func (Worst) Kind() string { return "worst" }

// Writer and Entry are other models of the blog's tables.
type Writer struct {
	ID                                   int64
	Name                                 string
	Entries, Namesakes, Found, Discussed schema.Many[Entry]
	Read, FirstRead                      schema.Many[Entry]
	Written, Commented                   schema.Many[Entry]
	Comments                             schema.Many[blog.Comment]
	Readings                             schema.Many[blog.Reading]
}

type Entry struct {
	ID, Score int64
	AuthorID  *int64
	Title     string
	ReadingID int64 `db:"reading_id,virtual"`
	Comments  schema.Many[blog.Comment]
}

func (e *Entry) Define(m *schema.Model[Entry]) {
	m.Table("posts")
	schema.HasMany(m, &e.Comments).ForeignKey("post_id")
}

func (w *Writer) Define(m *schema.Model[Writer]) {
	m.Table("authors")
	schema.HasMany(m, &w.Entries).ForeignKey("author_id").Scope(scope.Extending(Best[Entry]{}, Worst{}))
	schema.HasMany(m, &w.Namesakes).ForeignKey("author_id").ScopeFor(func(w *Writer) scope.Scope { return scope.Where(sq.Eq{"title": w.Name}) })
	schema.HasMany(m, &w.Found).ForeignKey("author_id").Scope(scope.FromSQL(query.Raw("SELECT * FROM posts WHERE score > ?", 2)).Order("id").Limit(2))
	schema.HasMany(m, &w.Discussed).ForeignKey("author_id").
		Scope(scope.Joins("comments").Where(sq.Eq{"comments.approved": true}).Distinct().Order("id").Preload("comments"))
	schema.HasMany(m, &w.Written).ForeignKey("author_id").Scope(scope.Where(sq.Expr("posts.score > 3")).OrderSQL(sq.Expr("posts.id DESC")).Limit(1))
	schema.HasMany(m, &w.Commented).ForeignKey("author_id").Scope(scope.JoinSQL(query.Raw("JOIN comments ON comments.post_id = {id}")))
	schema.HasMany(m, &w.Comments).ForeignKey("author_id")
	schema.HasMany(m, &w.Readings).ForeignKey("author_id")
	read := func(f *schema.Many[Entry]) *schema.Association[Writer, Entry] {
		return schema.HasAndBelongsToMany(m, f).JoinTable("readings").ForeignKey("author_id").AssociationForeignKey("post_id").
			Scope(scope.Select("readings.id AS reading_id").Order("readings.id DESC"))
	}
	read(&w.Read)
	read(&w.FirstRead).Scope(scope.Limit(2))
}

func TestExtensions(t *testing.T) {
	onBlog(t, func(t *testing.T, db *testdb.DB) {
		w := expect.Of(relation.From[Writer]().Find(ctx, db, 6)).OK(t)
		best := expect.Of(relation.Extended[Best[Entry]](relation.Of(w, &w.Entries).Where(sq.Lt{"id": 10}))).OK(t)
		expect.Of(relation.Pluck[int](ctx, db, best.Above(4), "id")).Is(t, []int{3})
		expect.Equal(t, best.Owner() == any(w), true)
		expect.Equal(t, best.Association(), relation.AssociationInfo{Name: "entries", Owner: "Writer", Target: "Entry", Collection: true, ForeignKey: []string{"author_id"}})
		expect.Of(best.Target()).Fails(t, schema.ErrNotLoaded)
		loaded := expect.Of(relation.Load(ctx, db, w, &w.Entries)).OK(t)
		expect.Same(t, expect.Of(best.Target()).OK(t)[0], loaded[0])
		expect.Equal(t, expect.Of(relation.Extended[interface{ Kind() string }](relation.Of(w, &w.Entries))).OK(t).Kind(), "worst")
		expect.Of(relation.Extended[Worst](relation.Of(w, &w.Found))).Fails(t, query.ErrMalformed, "Extending")
	})
}

func TestAScopeThatDependsOnItsOwner(t *testing.T) {
	onBlog(t, func(t *testing.T, db *testdb.DB) {
		writers := relation.From[Writer]()
		w := expect.Of(writers.Find(ctx, db, 6)).OK(t)
		expect.Of(relation.IDs[int64](ctx, db, w, &w.Namesakes)).Is(t, numbers(t, db, "SELECT id FROM posts WHERE author_id = 6 AND title = 'birch'"))
		for _, r := range []relation.Relation[Writer]{writers.Joins("namesakes"), writers.Preload("namesakes"), writers.WhereHas("namesakes")} {
			expect.Of(r.All(ctx, db)).Fails(t, schema.ErrOwnerScope, "Writer.namesakes")
		}
	})
}

func TestHandWrittenSQLInAScopeKeepsItsTables(t *testing.T) {
	onBlog(t, func(t *testing.T, db *testdb.DB) {
		writers := relation.From[Writer]()
		for _, r := range []relation.Relation[Writer]{writers.Preload("written"), writers.EagerLoad("written")} {
			expect.Equal(t, expect.Of(r.Find(ctx, db, 6)).OK(t).Written.MustGet()[0].ID, number(t, db, "SELECT MAX(id) FROM posts WHERE author_id = 6 AND score > 3"))
		}
		expect.Of(writers.Joins("comments", "commented").Count(ctx, db)).Is(t, number(t, db,
			"SELECT COUNT(*) FROM authors a JOIN comments own ON own.author_id = a.id JOIN posts p ON p.author_id = a.id JOIN comments c ON c.post_id = p.id"))
	})
}

func TestScopesThatJoinPreloadSelectAndReadFromSQL(t *testing.T) {
	onBlog(t, func(t *testing.T, db *testdb.DB) {
		paths, six := []string{"found", "discussed", "read", "first_read"}, relation.From[Writer]().Where(sq.Eq{"id": []int{5, 6}}).Order("id DESC")
		single := expect.Of(six.First(ctx, db)).OK(t)
		for _, f := range []*schema.Many[Entry]{&single.Found, &single.Discussed, &single.Read, &single.FirstRead} {
			expect.Of(relation.Load(ctx, db, single, f)).OK(t)
		}
		inHand := []*Writer{{ID: 6}, {ID: 5}}
		expect.OK(t, preload.Load(ctx, db, inHand, paths...))
		ids := func(f *schema.Many[Entry]) []int64 {
			return expect.Map(f.MustGet(), func(e *Entry) int64 { return e.ID })
		}
		links := func(f *schema.Many[Entry]) []int64 {
			return expect.Map(f.MustGet(), func(e *Entry) int64 { return e.ReadingID })
		}
		for _, w := range []*Writer{single, inHand[0], expect.Of(six.EagerLoad(paths...).All(ctx, db)).OK(t)[0]} {
			expect.Equal(t, ids(&w.Found), []int64{2, 3})
			expect.Equal(t, ids(&w.Discussed), numbers(t, db, "SELECT id FROM posts WHERE author_id = 6 AND id IN (SELECT post_id FROM comments WHERE approved) ORDER BY id"))
			expect.Equal(t, w.Discussed.MustGet()[0].Comments.Loaded(), true)
			expect.Equal(t, links(&w.Read), numbers(t, db, "SELECT id FROM readings WHERE author_id = 6 ORDER BY id DESC"))
			expect.Equal(t, links(&w.FirstRead), links(&w.Read)[:2])
		}
	})
}
