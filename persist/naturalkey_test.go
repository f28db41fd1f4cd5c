package persist_test

import (
	"context"
	"errors"
	"sync/atomic"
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

type harbour struct {
	schema.Record
	Port  string
	Quays schema.Many[harbourQuay]
}

type harbourQuay struct {
	schema.Record
	Port, Code, Note string
}

func (h *harbour) Define(m *schema.Model[harbour]) {
	m.PrimaryKey("port")
	schema.HasMany(m, &h.Quays).ForeignKey("port").Dependent(schema.Delete).AcceptsNested(schema.Nested[harbour]{AllowDestroy: true})
}

func (*harbourQuay) Define(m *schema.Model[harbourQuay]) { m.PrimaryKey("port", "code") }

func TestALaterStepTakesTheKeyThatAnEarlierOneGaveUp(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE harbours (port VARCHAR(9) PRIMARY KEY); INSERT INTO harbours VALUES ('n');
			CREATE TABLE harbour_quays (port VARCHAR(9), code VARCHAR(9), note $text, PRIMARY KEY (port, code))`)
		const enter, edit = `{"quays_attributes": [{"code": "a", "note": "x"}]}`, `{"quays_attributes": [{"code": "a", "note": "new"}]}`
		for _, drop := range []string{`{"quays_attributes": [{"id": "a", "_destroy": 1}]}`, `{"quay_ids": []}`} {
			db.Run(t, "DELETE FROM harbour_quays; INSERT INTO harbour_quays VALUES ('n', 'a', 'old')")
			h := find[harbour](t, db, "n")
			for _, step := range []string{drop, enter, edit} {
				expect.OK(t, persist.Apply(ctx, db, h, body(step), persist.Permit("quay_ids", "quays.*", "quays._destroy")))
			}
			expect.OK(t, persist.Save(ctx, db, h))
			expect.Equal(t, db.Table(t, "SELECT code, note FROM harbour_quays"), "a new")
		}
	})
}

type mooring struct {
	schema.Record
	ID, SlipID int64
	Port       string
	Slip       schema.One[slip]
}

var mooringCommits atomic.Int64

func (o *mooring) Define(m *schema.Model[mooring]) {
	schema.BelongsTo(m, &o.Slip).PrimaryKey("port", "id").ForeignKey("port", "slip_id").AcceptsNested(schema.Nested[mooring]{})
	m.PrimaryKey("port", "id")
	m.AfterCommit(func(context.Context, *mooring) { mooringCommits.Add(1) })
}

const moorings = "CREATE TABLE moorings (id BIGINT, port VARCHAR(9), slip_id BIGINT); INSERT INTO moorings VALUES (1, 'n', 2)"

func TestTheStoredParentCanBeChosenAgainAfterANewOne(t *testing.T) {
	onQuays(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, moorings)
		o := expect.Of(relation.From[mooring]().First(ctx, db)).OK(t)
		for _, step := range []string{"slip_attributes[state]=new", "slip_id=2"} {
			expect.OK(t, persist.Apply(ctx, db, o, form(step), persist.Permit("slip_id", "slip.state")))
		}
		expect.OK(t, persist.Save(ctx, db, o))
		expect.Equal(t, db.Table(t, "SELECT slip_id, (SELECT COUNT(*) FROM slips) FROM moorings"), "2 2")
	})
}

func TestOnlyTheCallThatDestroysARowAnnouncesIt(t *testing.T) {
	onQuays(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, moorings)
		first, before := expect.Of(relation.From[mooring]().First(ctx, db)).OK(t), mooringCommits.Load()
		second := *first
		expect.OK(t, errors.Join(persist.Destroy(ctx, db, first), persist.Destroy(ctx, db, &second)))
		expect.Equal(t, mooringCommits.Load()-before, int64(1))
	})
}

func TestACascadeIntoATakenValueIsErrUnique(t *testing.T) {
	onQuays(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE cranes (port VARCHAR(9), code VARCHAR(9) UNIQUE, FOREIGN KEY (port, code) REFERENCES quays (port, code) ON UPDATE CASCADE);
			INSERT INTO quays VALUES ('s', 'b'); INSERT INTO cranes VALUES ('n', 'a'), ('s', 'b')`)
		q := expect.Of(relation.From[quay]().First(ctx, db)).OK(t)
		q.Code = "b"
		expect.Error(t, persist.Save(ctx, db, q), persist.ErrUnique, "")
	})
}
