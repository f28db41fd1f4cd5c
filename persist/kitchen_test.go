package persist_test

import (
	"context"
	"encoding/json"
	"errors"
	"strings"
	"testing"
	"time"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
)

// A kitchen has a tenant's recipes, with a document and a cover, and spices that all tenants share.
func onKitchen(t *testing.T, test func(*testing.T, *testdb.DB)) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		document := map[query.Dialect]string{query.SQLite: "TEXT", query.PostgreSQL: "JSONB", query.MySQL: "JSON"}[db.Dialect]
		db.Run(t, `CREATE TABLE recipes (firm_id BIGINT, id BIGINT, name VARCHAR(9), facts `+document+`, PRIMARY KEY (firm_id, id));
			CREATE TABLE recipe_covers (id $id, firm_id BIGINT, recipe_id BIGINT, name $text);
			CREATE TABLE spices (id $id); CREATE TABLE recipes_spices (firm_id BIGINT, recipe_id BIGINT, spice_id BIGINT);
			INSERT INTO recipes VALUES (7, 1, 'ours', NULL), (8, 1, 'theirs', NULL);
			INSERT INTO spices VALUES (1), (2); INSERT INTO recipes_spices VALUES (7, 1, 1), (8, 1, 1), (7, 1, 2)`)
		test(t, db)
	})
}

type recipe struct {
	OfFirm
	ID    int64
	Name  string
	Facts *recipeFacts `db:"facts,json"`
	Cover schema.One[recipeCover]
}

type recipeFacts struct {
	Heat  int  `json:"heat"`
	Vegan bool `json:"vegan"`
	Code  string
	Due   *time.Time
	Size  [2]int
	Steps []struct{ Minutes *float64 }
}

type recipeCover struct {
	OfFirm
	ID       int64
	RecipeID *int64
	Name     string
}

type spice struct {
	schema.Record
	ID      int64
	Recipes schema.Many[recipe]
}

func (r *recipe) Define(m *schema.Model[recipe]) {
	m.PrimaryKey("firm_id", "id")
	schema.HasOne(m, &r.Cover).ForeignKey("firm_id", "recipe_id").AcceptsNested(schema.Nested[recipe]{UpdateOnly: true})
}

func (s *spice) Define(m *schema.Model[spice]) {
	schema.HasAndBelongsToMany(m, &s.Recipes).AssociationForeignKey("firm_id", "recipe_id")
}

func TestAnEqualityGivesANewRecordItsDocument(t *testing.T) {
	onKitchen(t, func(t *testing.T, db *testdb.DB) {
		hot := relation.From[recipe]().Where(sq.Eq{"id": 2, "facts": recipeFacts{Heat: 3}})
		for _, isNew := range []bool{true, false} {
			r, created, err := persist.FindOrCreate(ctx, db, hot, nil)
			expect.OK(t, err)
			expect.Equal(t, []any{r.Facts, created}, []any{&recipeFacts{Heat: 3}, isNew})
		}
	})
}

func TestAFormFillsADocumentByItsTypes(t *testing.T) {
	onKitchen(t, func(t *testing.T, db *testdb.DB) {
		r := &recipe{}
		apply := func(body string) error {
			return persist.Apply(ctx, db, r, persist.FormBody(strings.NewReader(body)), persist.Permit("facts"))
		}
		expect.OK(t, apply("facts[heat]=3&facts[vegan]=on&facts[code]=7&facts[due]=&facts[steps][10][minutes]=&facts[steps][9][minutes]=1.5"))
		want := &recipeFacts{Heat: 3, Vegan: true, Code: "7", Steps: []struct{ Minutes *float64 }{{new(1.5)}, {}}}
		expect.Equal(t, r.Facts, want)
		expect.Error(t, apply("facts[heat]=3up"), persist.ErrInvalid, `string for "heat"`)
		expect.Error(t, apply("facts[size][]=1&facts[size][]=2&facts[size][]=3"), persist.ErrInvalid, "3 items, where 2 fit")
		expect.Error(t, apply("facts[haet]=3"), persist.ErrInvalid, `no member "haet"`)
		expect.Error(t, apply(`facts={"haet":3}`), persist.ErrInvalid, `no member "haet"`)
		expect.Equal(t, r.Facts, want)
	})
}

func TestASharedParentUnlinksNoOtherTenant(t *testing.T) {
	onKitchen(t, func(t *testing.T, db *testdb.DB) {
		expect.Error(t, persist.Destroy(ctx, db, find[spice](t, db, 1)), persist.ErrNotPermitted, "unlink")
		expect.OK(t, persist.Destroy(ctx, db, find[spice](t, db, 2)))
		expect.Equal(t, db.Table(t, "SELECT firm_id, spice_id FROM recipes_spices ORDER BY firm_id"), "7 1; 8 1")
	})
}

func TestATenantsRowIsDestroyedByItsIDOrIsGoneAlready(t *testing.T) {
	onKitchen(t, func(t *testing.T, db *testdb.DB) {
		loaded := find[recipe](t, db, 7, 1)
		expect.OK(t, errors.Join(persist.Destroy(ctx, db, &recipe{ID: 1}), persist.Destroy(ctx, db, loaded)))
		expect.Equal(t, db.Table(t, "SELECT name FROM recipes"), "theirs")
	})
}

func TestUpsertReplacesNoUpdateOnlyRecord(t *testing.T) {
	onKitchen(t, func(t *testing.T, db *testdb.DB) {
		imported := func() error {
			r := &recipe{Name: "ours"}
			expect.OK(t, persist.Apply(ctx, db, r, persist.JSON(strings.NewReader(`{"cover_attributes": {"name": "a"}}`)), persist.PermitAll()))
			if err := persist.Upsert(ctx, db, []*recipe{r}, "firm_id", "name"); err != nil {
				return err
			}
			return persist.Save(ctx, db, r)
		}
		expect.OK(t, imported())
		expect.Error(t, imported(), persist.ErrInvalid, "UpdateOnly")
		expect.Equal(t, db.Table(t, "SELECT id, recipe_id FROM recipe_covers"), "1 1")
	})
}

func TestAReplacedHasOneIsSavedWithItsEdit(t *testing.T) {
	onKitchen(t, func(t *testing.T, db *testdb.DB) {
		saved(t, db, 1, func(int) *recipeCover { return &recipeCover{RecipeID: new(int64(1)), Name: "a"} })
		r := expect.Of(relation.From[recipe]().Preload("cover").First(ctx, db)).OK(t)
		r.Cover.MustGet().Name = "old"
		expect.OK(t, persist.Singular(r, &r.Cover).Build(ctx, &recipeCover{Name: "new"}))
		expect.OK(t, persist.Save(ctx, db, r))
		expect.Equal(t, db.Table(t, "SELECT recipe_id, name FROM recipe_covers ORDER BY id"), "NULL old; 1 new")
	})
}

func TestInputCanBeAppliedAgain(t *testing.T) {
	onKitchen(t, func(t *testing.T, db *testdb.DB) {
		for _, input := range []persist.Input{
			persist.FormBody(strings.NewReader("facts[heat]=3")),
			persist.JSON(strings.NewReader(`{"facts": {"heat": 3}}`)),
			persist.Map(map[string]any{"facts": recipeFacts{Heat: 3}}),
		} {
			expect.Error(t, persist.Apply(ctx, db, &recipe{}, input, persist.PermitAll(), persist.WithLimits(persist.Limits{Bytes: 5})), persist.ErrTooLarge)
			for range 2 {
				r := &recipe{}
				expect.OK(t, persist.Apply(ctx, db, r, input, persist.PermitAll()))
				expect.Equal(t, r.Facts, &recipeFacts{Heat: 3})
			}
		}
	})
}

type pantry struct {
	OfFirm
	Code   string
	Jars   schema.Many[pantryJar]
	Spices schema.Many[spice]
}

type pantryJar struct {
	schema.Record
	ID         int64
	PantryCode string
}

func (p *pantry) Define(m *schema.Model[pantry]) {
	m.PrimaryKey("code")
	m.BeforeValidate(func(_ context.Context, _ query.Handle, p *pantry) error {
		p.Code = strings.ToUpper(strings.Trim(p.Code, "-"))
		return nil
	})
	schema.HasMany(m, &p.Jars).ForeignKey("pantry_code").AcceptsNested(schema.Nested[pantry]{})
	schema.HasAndBelongsToMany(m, &p.Spices).ForeignKey("pantry_code")
}

func TestMembersAndLinksFollowAKeyThatAHookChanges(t *testing.T) {
	onKitchen(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE pantries (code VARCHAR(9) PRIMARY KEY, firm_id BIGINT); CREATE TABLE pantry_jars (id $id, pantry_code VARCHAR(9));
			CREATE TABLE pantries_spices (pantry_code VARCHAR(9), spice_id BIGINT); INSERT INTO pantries VALUES ('-b', 7)`)
		for code, p := range map[string]*pantry{"a": {}, "-b": find[pantry](t, db, "-b")} {
			input := persist.Map(map[string]any{"code": code, "jars_attributes": []any{map[string]any{}}, "spice_ids": []int{1}})
			expect.OK(t, persist.Apply(ctx, db, p, input, persist.Permit("code", "jars.*", "spice_ids")))
			expect.OK(t, persist.Save(ctx, db, p))
		}
		for _, table := range []string{"pantry_jars", "pantries_spices"} {
			expect.Equal(t, db.Table(t, "SELECT pantry_code FROM "+table+" ORDER BY 1"), "A; B")
		}
	})
}

func TestAJSONStringStaysOne(t *testing.T) {
	type note struct {
		schema.Record
		ID     int64
		Plain  json.RawMessage
		Tagged json.RawMessage `db:"tagged,json"`
	}
	onKitchen(t, func(t *testing.T, db *testdb.DB) {
		n := &note{}
		expect.OK(t, persist.Apply(ctx, db, n, persist.JSON(strings.NewReader(`{"plain": "123", "tagged": "true"}`)), persist.PermitAll()))
		expect.Equal(t, []any{string(n.Plain), string(n.Tagged)}, []any{`"123"`, `"true"`})
		expect.OK(t, persist.Apply(ctx, db, n, persist.FormBody(strings.NewReader("plain=123&tagged=true")), persist.PermitAll()))
		expect.Equal(t, []any{string(n.Plain), string(n.Tagged)}, []any{"123", "true"})
	})
}

func TestAnIDWithoutItsTenantIsCompletedByAWriteAndRefusedByARead(t *testing.T) {
	onKitchen(t, func(t *testing.T, db *testdb.DB) {
		stub := &recipe{ID: 1}
		_, err := persist.DeleteAll(ctx, db, relation.Of(stub, &stub.Cover))
		expect.Error(t, err, query.ErrMalformed, "only a part of its key", "FirmID")
		expect.OK(t, persist.UpdateColumns(ctx, db, stub, map[string]any{"name": "new"}))
		expect.Equal(t, db.Table(t, "SELECT name FROM recipes ORDER BY firm_id"), "new; theirs")
	})
}
