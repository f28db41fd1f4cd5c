package relation_test

import (
	"context"
	"strings"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/golden"
	"github.com/relate/relate/internal/conformance"
	"github.com/relate/relate/internal/conformance/blog"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

var (
	ctx      = context.Background()
	authors  = relation.From[blog.Author]()
	posts    = relation.From[blog.Post]()
	comments = relation.From[blog.Comment]()
	reviews  = relation.From[blog.Review]()
	pictures = relation.From[blog.Picture]()
	tags     = relation.From[blog.Tag]()
)

// onBlog runs tests against the bundled blog, which none of them changes.
func onBlog(t *testing.T, test func(*testing.T, *testdb.DB)) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		conformance.Bundled(t, db, "blog")
		test(t, db)
	})
}

func TestSQL(t *testing.T) {
	ann := &blog.Author{Base: blog.Base{ID: 7}}
	postIDs, authorIDs := posts.Select("id"), authors.Select("id")
	for name, q := range map[string]golden.Query{
		"a self-join gets an alias":              authorIDs.Joins("mentor.mentor").Where(sq.Eq{"mentor.mentor.name": "Ann"}),
		"a scope lands in its ON clause":         postIDs.LeftJoins("author", "active_author", "reviews"),
		"a join table and a through":             authorIDs.Joins("categories", "posts"),
		"a subtype is restricted":                postIDs.Joins("special_comments"),
		"a polymorphic join names its type":      pictures.Joins("imageable:Post"),
		"a polymorphic join without a type":      pictures.Joins("imageable"),
		"a hand-written join keeps its name":     postIDs.Joins("comments").JoinSQL(query.Raw("JOIN comments ON comments.id = {id}")),
		"a limited join for one owner":           authorIDs.Joins("recent_posts").Where(sq.Eq{"id": 3}),
		"a filter inside Or":                     postIDs.Where(sq.Or{sq.Eq{"score": 0}, scope.Missing("tags", scope.Where(sq.Eq{"name": "go"}))}),
		"a relation as a value is numbered once": postIDs.Where(sq.Eq{"score": 1, "author_id": authors.Where(sq.Eq{"name": "Ann"})}).Where(sq.Gt{"id": 2}),
		"an eager limit counts owners":           tags.EagerLoad("taggings").Order("name").Limit(2),
		"one owner's limited through":            relation.Of(ann, &ann.LatestReceivedComments).Select("id"),
		"an unknown name lists the nearest":      posts.Joins("coments"),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			golden.Assert(t, q)
		})
	}
}

func TestPreloadStatements(t *testing.T) {
	onBlog(t, func(t *testing.T, db *testdb.DB) {
		golden.Record(t, db, func(db query.Handle) {
			expect.Of(tags.Where(sq.Eq{"id": 1}).PreloadWith("taggings", scope.Order("id")).Preload("taggings.taggable").All(ctx, db)).OK(t)
			expect.Of(authors.Select("id").Order("id").Limit(2).Preload("recent_posts", "todos").All(ctx, db)).OK(t)
		})
	})
}

func TestFaultyChainsNameTheCause(t *testing.T) {
	var nilPointer *sq.Eq
	deep := strings.Repeat("mentor.", 40) + "mentor"
	wide := authors
	for _, a := range []string{"categories", "commenters", "read_posts", "public_praises", "friends"} {
		for _, b := range []string{"mentor", "mentees", "friends", "commenters", "mentor.mentor"} {
			wide = wide.Joins(b + "." + a)
		}
	}
	for _, c := range []struct {
		q    golden.Query
		kind error
		text string
	}{
		{posts.Where(sq.Eq{"titel": 1}), schema.ErrUnknownColumn, "did you mean title"},
		{posts.Preload("author.mentr"), schema.ErrUnknownAssociation, "did you mean mentor?"},
		{posts.Where(sq.Eq{"author.name": 1}), query.ErrMalformed, `add Joins("author")`},
		{posts.Limit(-1).Joins("nope"), query.ErrMalformed, "negative"},
		{posts.Order("score DESC, id"), schema.ErrUnknownColumn, "one term an argument"},
		{posts.Where(nil), query.ErrMalformed, "nil"},
		{posts.Where(nilPointer), nil, "ToSql"},
		{posts.Where(sq.Gt{"id": nil}), query.ErrMalformed, "only Eq and NotEq"},
		{posts.Where(sq.Eq{"id": struct{}{}}), query.ErrMalformed, "not a database value"},
		{posts.Where(posts), query.ErrMalformed, "not a condition"},
		{posts.Or(posts.Limit(1)), query.ErrMalformed, "conditions only"},
		{posts.Merge(authors.Where(sq.Eq{"name": "x"})), query.ErrMalformed, "exactly one joined path"},
		{pictures.EagerLoad("imageable"), schema.ErrPolymorphic, "imageable:Post"},
		{pictures.WhereHas("imageable:Tag"), schema.ErrUnknownType, "Tag"},
		{authors.Joins(deep), query.ErrMalformed, "more than 32"},
		{authors.Preload(deep), query.ErrMalformed, "more than 32"},
		{wide, query.ErrMalformed, "no more than 61"},
		{relation.Of(&blog.Author{}, &new(blog.Author).Posts), query.ErrMalformed, "not a field of this Author"},
		{relation.From[int](), schema.ErrDeclaration, "must be a struct"},
	} {
		expect.Of(c.q.SQL(query.PostgreSQL)).Fails(t, c.kind, c.text)
	}
	expect.Of(posts.SQL(0)).Fails(t, query.ErrMalformed, "no dialect")
}

func TestSquirrelTakesARelation(t *testing.T) {
	onBlog(t, func(t *testing.T, db *testdb.DB) {
		run := func(s sq.Sqlizer) (ids []int64) {
			sql, args, err := s.ToSql()
			expect.OK(t, err)
			expect.OK(t, db.SelectContext(ctx, &ids, sql, args...))
			return ids
		}
		for _, r := range []relation.Relation[blog.Author]{
			authors.Where(sq.Eq{"active": true}).Where(query.Raw("{name} <> '?'")).Offset(2),
			authors.Joins("recent_posts").Where(sq.Gt{"recent_posts.score": 2}).Distinct().Limit(4),
			authors.Joins("posts").Group("id").Having(query.Raw("COUNT(*) > ?", 2)),
			authors.WhereHas("recent_posts.comments"),
		} {
			r = r.Select("id").Order("id")
			want := expect.Of(relation.Pluck[int64](ctx, db, r, "id")).OK(t)
			expect.Equal(t, len(want) > 1, true)
			expect.Equal(t, run(expect.Of(r.SelectBuilder(db.Dialect)).OK(t).Where("0 < ?", 1)), want)
			outer := sq.Select("id").From("authors").Where("id > ?", 0).Where(sq.Expr("id IN (SELECT * FROM (?) chosen)", r)).Where("id < ?", 99)
			expect.Equal(t, run(outer.OrderBy("id").PlaceholderFormat(db.Dialect)), want)
			expect.Of(relation.Pluck[int64](ctx, db, authors.Where(sq.Eq{"id": r}).Order("id"), "id")).Is(t, want)
			expect.Of(relation.Pluck[int64](ctx, db, authors.Where(sq.Expr("id IN (?)", r)).Order("id"), "id")).Is(t, want)
		}
		builder := sq.Select("author_id").From("posts").Where(sq.Eq{"score": 6})
		expect.Of(authors.Where(sq.Eq{"active": true, "id": builder}).Count(ctx, db)).
			Is(t, number(t, db, "SELECT COUNT(*) FROM authors WHERE active AND id IN (SELECT author_id FROM posts WHERE score = 6)"))
	})
}

func TestInspecting(t *testing.T) {
	r := posts.Select("id").Joins("author", "comments.author").Where(sq.Eq{"comments.author.name": "Ann"})
	expect.Of(r.Aliases(query.MySQL)).Is(t, []relation.Alias{
		{Path: "author", Table: "authors", Name: "authors"},
		{Path: "comments", Table: "comments", Name: "comments"},
		{Path: "comments.author", Table: "authors", Name: "authors_comments"},
	})
	expect.Contains(t, r.String(), "\nWHERE \"authors_comments\".\"name\" = ?\n-- 1: string \"Ann\"\n", "-- comments.author: authors_comments\n")
	expect.Contains(t, posts.Joins("x").String(), "error: ")

	steps := expect.Of(posts.EagerLoad("author").Preload("author.profile", "taggings.taggable").Plan(query.PostgreSQL)).OK(t)
	expect.Equal(t, expect.Map(steps, func(s relation.Step) string { return s.Path }),
		[]string{"", "author.profile", "taggings", "taggings.taggable:Post", "taggings.taggable:Comment"})
	expect.Equal(t, steps[0].Joined, []string{"author"})
	expect.Contains(t, steps[1].Statement.SQL, `FROM "profiles"`)

	onBlog(t, func(t *testing.T, db *testdb.DB) {
		expect.Contains(t, expect.Of(r.Explain(ctx, db)).OK(t), "authors_comments")
	})
}

func FuzzNames(f *testing.F) {
	for _, seed := range []string{
		"id", "author.name DESC NULLS LAST", "imageable:Post", "id; DROP TABLE posts", `id"--`, "id DESC, (SELECT 1)", "comments..id",
		"id AS x", "id AS x`y", "\x00.id", "*", "posts.id", "categories_posts.post_id", "categories_posts.a b", "", ".", ":", "\xff",
	} {
		f.Add(seed)
	}
	joined := posts.Joins("author", "categories")
	f.Fuzz(func(t *testing.T, text string) {
		for _, r := range []relation.Relation[blog.Post]{
			joined.Order(text), joined.Group(text), joined.Select(text), joined.Where(sq.Eq{text: 1}), joined.Joins(text),
			joined.WhereHas(text), joined.Includes(text), joined.EagerLoad(text), joined.SelectCount(text, "comments"),
		} {
			s, err := r.SQL(query.PostgreSQL)
			if err != nil {
				continue
			}
			// Outside its quoted names, a statement has only words of ours.
			for i, part := range strings.Split(s.SQL, `"`) {
				if i%2 == 0 && strings.ContainsFunc(part, func(r rune) bool { return (r < 'A' || r > 'Z') && !strings.ContainsRune(" .,()=<>*$_0123456789", r) }) ||
					i%2 == 1 && strings.ContainsAny(part, " ;'\x00") {
					t.Fatalf("%q became SQL: %s", text, s.SQL)
				}
			}
		}
	})
}
