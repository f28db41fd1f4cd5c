package persist_test

import (
	"context"
	"errors"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

// A quay has a natural key of two parts, and slips that point at it by both.
type quay struct {
	schema.Record
	Port, Code        string
	Slips, Open, Shut schema.Many[slip]
}

type slip struct {
	schema.Record
	ID       int64
	Port     string
	QuayCode *string
	State    string
	Quay     schema.One[quay]
}

func (q *quay) Define(m *schema.Model[quay]) {
	m.PrimaryKey("port", "code")
	m.BeforeCreate(func(_ context.Context, _ query.Handle, q *quay) error {
		if q.Code == "" {
			q.Code = "made"
		}
		return nil
	})
	schema.HasMany(m, &q.Slips).ForeignKey("port", "quay_code").AcceptsNested(schema.Nested[quay]{})
	schema.HasMany(m, &q.Open).ForeignKey("port", "quay_code").Scope(scope.Where(sq.Eq{"state": "open"}))
	schema.HasMany(m, &q.Shut).ForeignKey("port", "quay_code").Scope(scope.Where(sq.Eq{"state": "shut"})).Dependent(schema.Destroy)
}

func (b *slip) Define(m *schema.Model[slip]) {
	schema.BelongsTo(m, &b.Quay).ForeignKey("port", "quay_code").Optional().Autosave(true)
}

func onQuays(t *testing.T, test func(*testing.T, *testdb.DB)) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE quays (port VARCHAR(9), code VARCHAR(9), PRIMARY KEY (port, code));
			CREATE TABLE slips (id $id, port VARCHAR(9), quay_code VARCHAR(9), state $text);
			INSERT INTO quays VALUES ('n', 'a'); INSERT INTO slips VALUES (1, 'n', 'a', 'open'), (2, 'n', 'a', 'shut')`)
		test(t, db)
	})
}

const slipQuays = "SELECT id, quay_code FROM slips ORDER BY id"

func TestANewOwnersListGoesByTheKeyThatItIsSavedWith(t *testing.T) {
	onQuays(t, func(t *testing.T, db *testdb.DB) {
		permit := persist.Permit("port", "code", "slip_ids", "slips.state")
		submit := func(q *quay, input string) error { return persist.Apply(ctx, db, q, form(input), permit) }
		submitted, renamed, hooked := &quay{Port: "n", Code: "a"}, &quay{Port: "n", Code: "a"}, &quay{}
		expect.Error(t, submit(submitted, "code=b&slips_attributes[0][id]=1&slips_attributes[0][state]=x"), relation.ErrNotFound, "not found")
		expect.OK(t, errors.Join(submit(submitted, "code=b&slip_ids[]=1"), persist.Save(ctx, db, submitted)))
		expect.OK(t, submit(renamed, "slip_ids[]=2"))
		renamed.Code = "c"
		expect.OK(t, persist.Save(ctx, db, renamed))
		expect.Equal(t, db.Table(t, slipQuays), "1 b; 2 c")
		expect.OK(t, errors.Join(submit(hooked, "port=n&slip_ids[]=2"), persist.Save(ctx, db, hooked)))
		expect.Equal(t, db.Table(t, slipQuays), "1 b; 2 made")
	})
}

func TestAChildShowsTheKeyThatItsSaveGaveItsParent(t *testing.T) {
	onQuays(t, func(t *testing.T, db *testdb.DB) {
		b := expect.Of(relation.From[slip]().Preload("quay").First(ctx, db)).OK(t)
		b.Quay.MustGet().Code = "b"
		expect.OK(t, persist.Save(ctx, db, b))
		expect.Equal(t, []string{*b.QuayCode, b.Quay.MustGet().Code}, []string{"b", "b"})
		expect.Equal(t, len(persist.Changes(b)), 0)
		expect.Equal(t, db.Table(t, slipQuays), "1 b; 2 b")
	})
}

func TestARowThatOneListDropsAndAnotherTakesIsNotLost(t *testing.T) {
	onQuays(t, func(t *testing.T, db *testdb.DB) {
		submit := func(input string) error {
			q := expect.Of(relation.From[quay]().First(ctx, db)).OK(t)
			return errors.Join(persist.Apply(ctx, db, q, body(input), persist.Permit("open_ids", "shut_ids")), persist.Save(ctx, db, q))
		}
		expect.Error(t, submit(`{"shut_ids": [], "open_ids": [1, 2]}`), persist.ErrInvalid, "would be destroyed")
		expect.OK(t, submit(`{"open_ids": [], "shut_ids": [1, 2]}`))
		expect.Equal(t, db.Table(t, slipQuays), "1 a; 2 a")
	})
}
