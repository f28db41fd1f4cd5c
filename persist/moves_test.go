package persist_test

import (
	"errors"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
)

// Shelves nest, and take their contents with them. Labels point at a column that is no primary key.
func onShelves(t *testing.T, test func(*testing.T, *testdb.DB)) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE shelves (id $id, parent_id BIGINT, code VARCHAR(9)); CREATE TABLE jars (id $id, shelf_id BIGINT);
			CREATE TABLE stickers (id $id, code VARCHAR(9));
			INSERT INTO shelves (parent_id, code) VALUES (NULL, 'top'), (1, 'mid'), (2, 'low');
			INSERT INTO jars (shelf_id) VALUES (3); INSERT INTO stickers (code) VALUES ('mid'), (NULL)`)
		test(t, db)
	})
}

type Shelf struct {
	schema.Record
	ID       int64
	ParentID *int64
	Code     *string
	Below    schema.Many[Shelf]
	Jars     schema.Many[Jar]
	Stickers schema.Many[Sticker]
}

type Jar struct {
	schema.Record
	ID, ShelfID int64
}

type Sticker struct {
	schema.Record
	ID    int64
	Code  *string
	Shelf schema.One[Shelf]
}

func (s *Shelf) Define(m *schema.Model[Shelf]) {
	schema.HasMany(m, &s.Below).ForeignKey("parent_id").Dependent(schema.Destroy).AcceptsNested(schema.Nested[Shelf]{AllowDestroy: true})
	schema.HasMany(m, &s.Jars).Dependent(schema.Delete)
	schema.HasMany(m, &s.Stickers).ForeignKey("code").PrimaryKey("code").Dependent(schema.Nullify)
}

func (s *Sticker) Define(m *schema.Model[Sticker]) {
	schema.BelongsTo(m, &s.Shelf).ForeignKey("code").PrimaryKey("code").Optional()
}

func TestARemovalNeverTakesARowThatTheCallMoves(t *testing.T) {
	onShelves(t, func(t *testing.T, db *testdb.DB) {
		top, between := find[Shelf](t, db, 1), &Shelf{}
		below := persist.Collection(top, &top.Below)
		expect.OK(t, persist.Collection(between, &between.Below).Build(ctx, find[Shelf](t, db, 2)))
		expect.Error(t, below.Replace(ctx, db, between), persist.ErrInvalid, "save its move first")
		expect.Error(t, persist.SetIDs(ctx, db, below, []int{3}), persist.ErrInvalid, "save its move first")
		for _, text := range []string{`{"below_attributes": [{"id": 2, "_destroy": true}], "jar_ids": [1]}`, `{"below_ids": [3]}`} {
			top := find[Shelf](t, db, 1)
			expect.OK(t, persist.Apply(ctx, db, top, body(text), persist.Permit("below._destroy", "jar_ids", "below_ids")))
			expect.Error(t, persist.Save(ctx, db, top), persist.ErrInvalid, "save its move first")
		}
		expect.Equal(t, db.Table(t, "SELECT id, parent_id, (SELECT shelf_id FROM jars) FROM shelves ORDER BY id"), "1 NULL 3; 2 1 3; 3 2 3")

		top = expect.Of(relation.From[Shelf]().Preload("below.stickers").Find(ctx, db, 1)).OK(t)
		mid := top.Below.MustGet()[0]
		sticker := mid.Stickers.MustGet()[0]
		sticker.Code = new("top")
		expect.OK(t, errors.Join(persist.Destroy(ctx, db, mid), persist.Save(ctx, db, sticker)))
		expect.Equal(t, db.Table(t, "SELECT code FROM stickers WHERE id = 1"), "top")
	})
}

func TestPointingAtAColumnThatTheStructDoesNotShow(t *testing.T) {
	onShelves(t, func(t *testing.T, db *testdb.DB) {
		codes := func(want string) {
			t.Helper()
			expect.Equal(t, db.Table(t, "SELECT code FROM stickers ORDER BY id"), want)
		}
		stickersOf := func(s *Shelf) persist.Members[Sticker] { return persist.Collection(s, &s.Stickers) }
		expect.OK(t, errors.Join(stickersOf(&Shelf{ID: 1}).Add(ctx, db, find[Sticker](t, db, 1), &Sticker{ID: 2}), stickersOf(&Shelf{ID: 3}).Create(ctx, db, &Sticker{})))
		codes("top; top; low")

		s := find[Sticker](t, db, 1)
		expect.OK(t, errors.Join(persist.Singular(s, &s.Shelf).Assign(ctx, db, &Shelf{ID: 2}), persist.Save(ctx, db, s)))
		codes("mid; top; low")

		low := find[Shelf](t, db, 3)
		expect.OK(t, persist.Singular(s, &s.Shelf).Assign(ctx, db, low))
		low.Code = new("top")
		expect.Of(persist.DeleteAll(ctx, db, relation.Of(low, &low.Stickers))).Fails(t, query.ErrMalformed, "another owner's rows")
		low.Code = new("floor")
		expect.OK(t, errors.Join(persist.Save(ctx, db, low), persist.Save(ctx, db, s)))
		codes("floor; top; floor")

		stickers := relation.From[Sticker]()
		_, _, err := persist.FindOrCreate(ctx, db, relation.Union(stickers.Where(sq.Eq{"code": "x"}), stickers.Where(sq.Eq{"code": "y"})), nil)
		expect.Error(t, err, query.ErrMalformed, "union")
	})
}
