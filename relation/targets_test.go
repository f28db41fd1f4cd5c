package relation_test

import (
	"context"
	"fmt"
	"slices"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/conformance/blog"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

func TestARecordIsACondition(t *testing.T) {
	onBlog(t, func(t *testing.T, db *testdb.DB) {
		ann, bob := expect.Of(authors.Find(ctx, db, 2)).OK(t), expect.Of(authors.Find(ctx, db, 3)).OK(t)
		idle := expect.Of(authors.Where(sq.Eq{"active": false}).WhereHas("posts").First(ctx, db)).OK(t)
		for where, r := range map[string]relation.Relation[blog.Post]{
			"author_id = 2":                      posts.Where(sq.Eq{"author": ann}),
			"author_id = 3":                      posts.Merge(scope.Where(sq.Eq{"Author": *bob})),
			"editor_id <> 3":                     posts.Where(sq.NotEq{"editor": bob}),
			"NOT editor_id = 3":                  posts.WhereNot(sq.Eq{"editor": bob}),
			"author_id IN (2, 3)":                posts.Where(sq.Eq{"author": []*blog.Author{ann, bob}}),
			"editor_id NOT IN (2, 3)":            posts.Where(sq.NotEq{"editor": []any{ann, nil, bob}}),
			"editor_id = 3 OR editor_id IS NULL": posts.Where(sq.Eq{"editor": []*blog.Author{nil, bob}}),
			"editor_id IS NULL":                  posts.Where(sq.Eq{"editor": (*blog.Author)(nil)}),
			"editor_id IS NOT NULL":              posts.Where(sq.NotEq{"editor": nil}),
			"1 = 0":                              posts.Where(sq.Eq{"editor": []*blog.Author{}}),
			"1 = 1":                              posts.Where(sq.NotEq{"editor": []*blog.Author{}}),
			"0 = 1":                              posts.Where(sq.Eq{"active_author": idle}),
			"author_id = 2 OR editor_id = 3":     posts.Where(sq.Or{sq.Eq{"author": ann}, sq.And{sq.Eq{"editor": bob}}}),
			"author_id IN (SELECT id FROM authors WHERE active)":       posts.Where(sq.Eq{"author": authors.Where(sq.Eq{"active": true})}),
			"id IN (SELECT post_id FROM comments WHERE author_id = 2)": posts.Joins("comments").Where(sq.Eq{"comments.author": ann}).Distinct(),
			"id IN (SELECT post_id FROM comments WHERE author_id = 3)": posts.WhereHas("comments", scope.Where(sq.Eq{"author": bob})),
		} {
			expect.Of(relation.Pluck[int64](ctx, db, r.Order("id"), "id")).Is(t, numbers(t, db, "SELECT id FROM posts WHERE "+where+" ORDER BY id"))
		}
		expect.Of(relation.From[blog.Todo]().Where(sq.Eq{"author": ann}).Count(ctx, db)).
			Is(t, number(t, db, "SELECT COUNT(*) FROM todos WHERE author_guid = (SELECT guid FROM authors WHERE id = 2)"))

		post := expect.Of(posts.WhereHas("pictures").First(ctx, db)).OK(t)
		special := expect.Of(relation.From[blog.SpecialComment]().WhereHas("pictures").First(ctx, db)).OK(t)
		mixed := fmt.Sprintf("(imageable_type = 'Post' AND imageable_id = %d OR imageable_type = 'Comment' AND imageable_id = %d)", post.ID, special.ID)
		expect.Of(pictures.Where(sq.Eq{"imageable": []any{post, special, nil}}).Count(ctx, db)).
			Is(t, number(t, db, "SELECT COUNT(*) FROM pictures WHERE imageable_id IS NULL OR imageable_type IS NULL OR "+mixed))
		expect.Of(pictures.Where(sq.NotEq{"imageable": []any{post, special}}).Count(ctx, db)).
			Is(t, number(t, db, "SELECT COUNT(*) FROM pictures WHERE imageable_id IS NOT NULL AND imageable_type IS NOT NULL AND NOT "+mixed))

		for text, cond := range map[string]sq.Eq{
			"has not been saved":           {"author": &blog.Author{Name: "new"}},
			"Post.author cannot be a Post": {"author": []any{ann, post}},
			`name the column "author_id"`:  {"author": []int{1}},
			"no belongs-to":                {"comments": special},
			"not a database value":         {"author_id": ann},
			`add Joins("comments")`:        {"comments.author": ann},
		} {
			expect.Of(posts.Where(cond).All(ctx, db)).Fails(t, query.ErrMalformed, text)
		}
		expect.Of(pictures.Where(sq.Eq{"imageable": &blog.Tag{Base: blog.Base{ID: 1}}}).All(ctx, db)).Fails(t, query.ErrMalformed, "cannot be a Tag")
	})
}

// A Shelf has a composite key, and a Jar points at one, and at anything as its lid.
type (
	Shelf struct {
		schema.Record
		Shop, ID int64
		Name     string
	}
	Jar struct {
		schema.Record
		ID, Shop       int64
		ShelfID, LidID *int64
		LidType        *string
		Shelf          schema.One[Shelf]
		Lid            schema.Any
	}
)

func (*Shelf) Define(m *schema.Model[Shelf]) { m.PrimaryKey("shop", "id") }

func (j *Jar) Define(m *schema.Model[Jar]) {
	schema.BelongsTo(m, &j.Shelf).ForeignKey("shop", "shelf_id")
	schema.BelongsToAny(m, &j.Lid, schema.Type[Jar]())
}

// A Stock is held to the shelf in its context.
type Stock struct {
	schema.Record
	ID, Shop, ShelfID int64
	Shelf             schema.One[Shelf]
}

func (s *Stock) Define(m *schema.Model[Stock]) {
	schema.BelongsTo(m, &s.Shelf).ForeignKey("shop", "shelf_id")
	m.ContextScope(func(ctx context.Context) (scope.Scope, error) {
		return scope.Where(sq.Eq{"shelf": ctx.Value(tenantKey{})}), nil
	})
}

// A Shop sees the stock of every shelf that its context does.
type Shop struct {
	ID     int64
	Stocks schema.Many[Stock]
}

func (s *Shop) Define(m *schema.Model[Shop]) { schema.HasMany(m, &s.Stocks).ForeignKey("shop") }

func TestARecordInAContextScope(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE stocks (id $id, shop BIGINT, shelf_id BIGINT);
			CREATE TABLE shelves (shop BIGINT, id BIGINT, name $text); INSERT INTO shelves VALUES (1, 1, 'a'), (1, 2, 'b')`)
		first, second := context.WithValue(ctx, tenantKey{}, &Shelf{Shop: 1, ID: 1}), context.WithValue(ctx, tenantKey{}, &Shelf{Shop: 1, ID: 2})
		expect.OK(t, persist.Save(first, db, &Stock{}))
		expect.Of(0, persist.Save(first, db, &Stock{ShelfID: 2})).Fails(t, nil, "ContextScope")
		expect.Equal(t, db.Table(t, "SELECT shop, shelf_id FROM stocks"), "1 1")
		shop := &Shop{ID: 1}
		expect.Equal(t, len(expect.Of(relation.Load(first, db, shop, &shop.Stocks)).OK(t)), 1)
		expect.Equal(t, len(expect.Of(relation.Load(second, db, shop, &shop.Stocks)).OK(t)), 0)
	})
}

func TestARecordStandsForTheKeyThatItWasLoadedWith(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE shelves (shop BIGINT, id BIGINT, name $text, PRIMARY KEY (shop, id));
			CREATE TABLE jars (id $id, shop BIGINT, shelf_id BIGINT, lid_id BIGINT, lid_type $text);
			INSERT INTO shelves VALUES (1, 1, 'a'), (1, 2, 'b'), (2, 1, 'c');
			INSERT INTO jars (shop, shelf_id) VALUES (1, 1), (2, 1), (1, NULL), (2, NULL)`)
		jars, shelves := relation.From[Jar]().Order("id"), relation.From[Shelf]()
		ids := func(cond sq.Sqlizer) expect.Result[[]int64] {
			return expect.Of(relation.Pluck[int64](ctx, db, jars.Where(cond), "id"))
		}
		all := expect.Of(shelves.Order("name").All(ctx, db)).OK(t)
		all[0].Shop = 2
		ids(sq.Eq{"shelf": all[0]}).Is(t, []int64{1})
		ids(sq.NotEq{"shelf": all[0]}).Is(t, []int64{2})
		ids(sq.Eq{"shelf": all}).Is(t, []int64{1, 2})
		ids(sq.Eq{"shelf": nil}).Is(t, []int64{3, 4})
		ids(sq.Eq{"shelf": slices.Repeat(all[1:], 20_000)}).Is(t, []int64{2})
		ids(sq.Eq{"shelf": &Shelf{Shop: 1}}).Fails(t, query.ErrMalformed, "has not been saved")
		ids(sq.Eq{"shelf": expect.Of(shelves.Select("name").First(ctx, db)).OK(t)}).Fails(t, query.ErrMalformed, "left out")

		wanted := jars.Where(sq.Eq{"shelf": all[1], "lid": expect.Of(jars.Last(ctx, db)).OK(t)})
		for _, fresh := range []bool{true, false} {
			_, created, err := persist.FindOrCreate(ctx, db, wanted, nil)
			expect.Of(created, err).Is(t, fresh)
		}
		expect.Equal(t, db.Table(t, "SELECT shop, shelf_id, lid_id, lid_type FROM jars WHERE id > 4"), "1 2 4 Jar")
	})
}
