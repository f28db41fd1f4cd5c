package persist_test

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"testing"
	"time"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/conformance"
	"github.com/relate/relate/internal/conformance/club"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

var (
	ctx     = context.Background()
	members = relation.From[club.Member]()
	drafts  = relation.From[club.Draft]()
)

func find[T any](t *testing.T, db query.Handle, key ...any) *T {
	t.Helper()
	return expect.Of(relation.From[T]().Find(ctx, db, key...)).OK(t)
}

func onClub(t *testing.T, test func(*testing.T, *testdb.DB)) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		conformance.Bundled(t, db, "club")
		test(t, db)
	})
}

func problems(t *testing.T, err error) []string {
	t.Helper()
	invalid, ok := errors.AsType[*persist.ValidationError](err)
	if !ok {
		t.Fatalf("got %v, want a ValidationError", err)
	}
	return expect.Map(invalid.Problems, func(p persist.Problem) string { return p.Path + " " + p.Code })
}

// The shop has real foreign keys, a cycle, a tree, UUIDs and composite keys.
func onShop(t *testing.T, test func(*testing.T, *testdb.DB)) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		forward, later := "", "ALTER TABLE shops ADD FOREIGN KEY (boss_id) REFERENCES clerks (id)"
		if db.Dialect == query.SQLite {
			forward, later = "REFERENCES clerks (id)", ""
		}
		db.Run(t, `CREATE TABLE shops (id $id, name $text NOT NULL, boss_id BIGINT `+forward+`, state VARCHAR(9) NOT NULL DEFAULT 'open',
				stock BIGINT NOT NULL DEFAULT 7, created_at $time NOT NULL, updated_at $time NOT NULL);
			CREATE TABLE clerks (id $id, shop_id BIGINT NOT NULL REFERENCES shops (id), name $text UNIQUE, senior BOOLEAN NOT NULL,
				mentor_id BIGINT REFERENCES clerks (id), clerks_count INTEGER NOT NULL);
			CREATE INDEX by_mentor ON clerks (mentor_id);
			CREATE TABLE tills (id $uuid PRIMARY KEY, shop_id BIGINT UNIQUE REFERENCES shops (id), name $text);
			CREATE TABLE shifts (id $id, clerk_id BIGINT NOT NULL REFERENCES clerks (id), till_id $uuid NOT NULL REFERENCES tills (id), role $text);
			CREATE TABLE sales (shop_id BIGINT REFERENCES shops (id), number INTEGER, lines_count INTEGER NOT NULL, PRIMARY KEY (shop_id, number));
			CREATE TABLE "lines" (shop_id BIGINT, code VARCHAR(9), sale_number INTEGER, amount INTEGER, PRIMARY KEY (shop_id, code),
				FOREIGN KEY (shop_id, sale_number) REFERENCES sales (shop_id, number));
			CREATE TABLE sales_tills (sale_shop_id BIGINT, sale_number INTEGER, till_id $uuid REFERENCES tills (id), note $text,
				FOREIGN KEY (sale_shop_id, sale_number) REFERENCES sales (shop_id, number));`+later)
		test(t, db)
	})
}

type Shop struct {
	schema.Record
	ID                   int64
	Name                 string
	BossID               *int64
	State                string `db:"state,default"`
	Stock                int64
	CreatedAt, UpdatedAt time.Time

	Boss                    schema.One[Clerk]
	Clerks, Seniors, Guests schema.Many[Clerk]
	Sales                   schema.Many[Sale]
	Till                    schema.One[Till]
}

type hookKey struct{}

// withHook has every hook of Shop call hook with its own name.
func withHook(hook func(ctx context.Context, db query.Handle, moment string, s *Shop) error) context.Context {
	return context.WithValue(ctx, hookKey{}, hook)
}

func (s *Shop) Define(m *schema.Model[Shop]) {
	for moment, add := range map[string]func(schema.Hook[Shop]){
		"Validate": m.Validate, "BeforeSave": m.BeforeSave, "BeforeCreate": m.BeforeCreate, "AfterCreate": m.AfterCreate,
		"AfterSave": m.AfterSave, "BeforeDestroy": m.BeforeDestroy, "AfterDestroy": m.AfterDestroy,
	} {
		add(func(ctx context.Context, db query.Handle, s *Shop) error {
			if hook, ok := ctx.Value(hookKey{}).(func(context.Context, query.Handle, string, *Shop) error); ok {
				return hook(ctx, db, moment, s)
			}
			return nil
		})
	}
	nested := schema.Nested[Shop]{AllowDestroy: true}
	schema.BelongsTo(m, &s.Boss).Optional()
	schema.HasMany(m, &s.Clerks).Dependent(schema.Destroy).AcceptsNested(nested)
	schema.HasMany(m, &s.Seniors).Scope(scope.Where(sq.Eq{"senior": true}).Order("name")).Validate(false)
	schema.HasMany(m, &s.Guests).Autosave(false).Validate(true)
	schema.HasMany(m, &s.Sales).Dependent(schema.Destroy).
		AcceptsNested(schema.Nested[Shop]{LimitFor: func(s *Shop) int { return int(s.Stock) }})
	schema.HasOne(m, &s.Till).Dependent(schema.Destroy).AcceptsNested(nested)
}

type Clerk struct {
	schema.Record
	ID, ShopID  int64
	Name        string
	Senior      bool
	MentorID    *int64
	ClerksCount int

	Shop          schema.One[Shop]
	Mentor        schema.One[Clerk]
	Mentees       schema.Many[Clerk]
	Shifts        schema.Many[Shift]
	Tills, Nights schema.Many[Till]
	Shift         schema.One[Shift]
	Till          schema.One[Till]
}

func (c *Clerk) Define(m *schema.Model[Clerk]) {
	m.Validate(func(_ context.Context, _ query.Handle, c *Clerk) error {
		if c.Name == "" {
			return errors.Join(persist.Invalid("name", "is blank"), persist.Invalid("", "is nobody"))
		}
		return nil
	})
	schema.BelongsTo(m, &c.Mentor).Optional().CounterCache()
	schema.HasMany(m, &c.Mentees).ForeignKey("mentor_id").Dependent(schema.Destroy)
	schema.HasMany(m, &c.Shifts).Dependent(schema.Delete)
	schema.HasMany(m, &c.Tills).Through(&c.Shifts).AcceptsNested(schema.Nested[Clerk]{AllowDestroy: true})
	schema.HasMany(m, &c.Nights).Through(&c.Shifts).Scope(scope.Where(sq.Eq{"shifts.role": "night"}))
	schema.HasOne(m, &c.Till).Through(&c.Shift)
}

type Till struct {
	schema.Record
	ID     [16]byte
	ShopID *int64
	Name   string
}

func (*Till) Define(m *schema.Model[Till]) {
	m.BeforeCreate(func(_ context.Context, _ query.Handle, t *Till) (err error) {
		if t.ID == [16]byte{} {
			_, err = rand.Read(t.ID[:])
		}
		return err
	})
}

type Shift struct {
	schema.Record
	ID, ClerkID int64
	TillID      [16]byte
	Role        string
	Clerk       schema.One[Clerk]
	Till        schema.One[Till]
}

type Sale struct {
	schema.Record
	ShopID, Number int64
	LinesCount     int
	Shop           schema.One[Shop]
	Lines          schema.Many[Line]
	Tills, Noted   schema.Many[Till]
}

func (s *Sale) Define(m *schema.Model[Sale]) {
	m.PrimaryKey("shop_id", "number")
	schema.HasMany(m, &s.Lines).AcceptsNested(schema.Nested[Sale]{})
	schema.HasAndBelongsToMany(m, &s.Tills)
	statement := func(sql string) schema.Callback[Sale, Till] {
		return func(ctx context.Context, db query.Handle, s *Sale, t *Till) error {
			_, err := db.ExecContext(ctx, fmt.Sprintf(sql, s.ShopID, s.Number, t.Name))
			return err
		}
	}
	schema.HasAndBelongsToMany(m, &s.Noted).Scope(scope.Where(sq.Eq{"sales_tills.note": "noted"})).
		InsertLink(statement("INSERT INTO sales_tills SELECT %d, %d, id, 'noted' FROM tills WHERE name = '%s'")).
		DeleteLink(statement("UPDATE sales_tills SET note = 'was %[3]s' WHERE sale_shop_id = %[1]d AND sale_number = %[2]d AND note = 'noted'"))
}

type Line struct {
	schema.Record
	ShopID     int64
	Code       string
	SaleNumber *int64
	Amount     int
	Sale       schema.One[Sale]
}

func (l *Line) Define(m *schema.Model[Line]) {
	m.PrimaryKey("shop_id", "code")
	schema.BelongsTo(m, &l.Sale).CounterCache().Optional()
}

func newShop(t *testing.T, db query.Handle, clerks ...*Clerk) *Shop {
	t.Helper()
	s := &Shop{Name: "shop", Stock: 3}
	expect.OK(t, persist.Collection(s, &s.Clerks).Build(ctx, clerks...))
	expect.OK(t, persist.Save(ctx, db, s))
	return s
}
