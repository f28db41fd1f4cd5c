package persist_test

import (
	"database/sql/driver"
	"errors"
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

// A Sealed is stored behind a prefix that differs each time, as a cipher's nonce does.
type Sealed struct{ Plain string }

var seals atomic.Int64

func (s Sealed) Value() (driver.Value, error) {
	return fmt.Sprintf("%08d%s", seals.Add(1), s.Plain), nil
}

func (s *Sealed) Scan(src any) error {
	s.Plain = fmt.Sprintf("%s", src)[8:]
	return nil
}

type Vault struct {
	schema.Record
	ID, Net, Tax int64
	Gross        int64 `db:"gross,readonly"`
	Secret       Sealed
	Listed       bool `db:"listed,default"`
	Quota        int  `db:"quota,default"`
	NextID       *int64
	Next         schema.One[Vault]
	Hidden       schema.Many[Vault]
	VisitsCount  int
}

func (v *Vault) Define(m *schema.Model[Vault]) {
	m.Counter("visits_count")
	schema.BelongsTo(m, &v.Next).Optional()
	schema.HasMany(m, &v.Hidden).ForeignKey("next_id").Scope(scope.Where(sq.Eq{"listed": false})).AcceptsNested(schema.Nested[Vault]{AllowDestroy: true})
}

func onVaults(t *testing.T, test func(*testing.T, *testdb.DB)) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE vaults (id $id, net BIGINT, tax BIGINT, gross BIGINT GENERATED ALWAYS AS (net + tax) STORED, secret $text,
			listed BOOLEAN DEFAULT TRUE, quota BIGINT DEFAULT 10, next_id BIGINT, visits_count BIGINT)`)
		test(t, db)
	})
}

func TestAValuersOutputDoesNotDecideWhatChanged(t *testing.T) {
	onVaults(t, func(t *testing.T, db *testdb.DB) {
		v := &Vault{Secret: Sealed{"key"}}
		expect.OK(t, persist.Save(ctx, db, v))
		stored, partial := db.Table(t, "SELECT secret FROM vaults"), expect.Of(relation.From[Vault]().Select("id", "net").First(ctx, db)).OK(t)
		for i, v := range []*Vault{v, find[Vault](t, db, 1), partial} {
			v.Net = int64(i + 1)
			expect.OK(t, persist.Save(ctx, db, v))
			expect.Equal(t, []any{db.Table(t, "SELECT secret FROM vaults"), v.Gross}, []any{stored, v.Net})
		}
		v.Secret.Plain = "other"
		expect.Equal(t, persist.Changes(v), map[string]persist.Change{"secret": {From: Sealed{"key"}, To: Sealed{"other"}}})
		expect.OK(t, persist.Save(ctx, db, v))
		expect.Equal(t, find[Vault](t, db, 1).Secret.Plain, "other")

		expect.OK(t, errors.Join(persist.MarkChanged(partial, "secret"), persist.Save(ctx, db, partial)))
		expect.Equal(t, []any{find[Vault](t, db, 1).Secret.Plain, len(persist.Changes(partial))}, []any{"", 0})
		expect.Error(t, persist.MarkChanged(v, "gross"), persist.ErrReadonly)
		expect.Error(t, persist.MarkChanged(v, "nett"), schema.ErrUnknownColumn)
	})
}

func TestAStatedZeroBeatsTheDefault(t *testing.T) {
	onVaults(t, func(t *testing.T, db *testdb.DB) {
		v, marked := &Vault{}, &Vault{}
		apply := func(json string) error { return persist.Apply(ctx, db, v, body(json), persist.PermitAll()) }
		expect.OK(t, errors.Join(apply(`{"listed": false, "quota": "", "hidden_attributes": [{"quota": 0}]}`), persist.MarkChanged(marked, "quota"), persist.SaveAll(ctx, db, []*Vault{v, marked})))
		expect.Equal(t, db.Table(t, "SELECT listed, quota FROM vaults ORDER BY id"), "0 10; 1 0; 0 0")
		expect.Equal(t, problems(t, apply(`{"quota": "", "visits_count": 3}`)), []string{"visits_count not_permitted", "quota invalid"})
	})
}

func TestInputOverrulesEarlierInputAndAStaleStruct(t *testing.T) {
	onVaults(t, func(t *testing.T, db *testdb.DB) {
		v := &Vault{}
		apply := func(json string) error {
			return persist.Apply(ctx, db, v, body(`{"hidden_attributes": [`+json+`]}`), persist.PermitAll())
		}
		expect.OK(t, errors.Join(apply(`{"net": 1}`), persist.Save(ctx, db, v)))
		db.Run(t, "UPDATE vaults SET net = 5, tax = 5")
		expect.OK(t, errors.Join(apply(`{"id": 2, "_destroy": 1}`), apply(`{"id": 2, "_destroy": 0, "net": 1}`), persist.Save(ctx, db, v)))
		expect.Equal(t, db.Table(t, "SELECT net, tax FROM vaults WHERE id = 2"), "1 5")
	})
}

func TestInputCannotChangeOrTakeANaturalKey(t *testing.T) {
	onLeague(t, func(t *testing.T, db *testdb.DB) {
		oslo, lima := find[City](t, db, "osl"), find[City](t, db, "lim")
		expect.Equal(t, problems(t, persist.Apply(ctx, db, oslo, body(`{"parks_attributes": [{"id": "p", "slug": "q"}]}`), persist.PermitAll())), []string{"parks[0].slug not_permitted"})
		expect.OK(t, persist.Apply(ctx, db, lima, body(`{"parks_attributes": [{"slug": "p"}]}`), persist.PermitAll()))
		expect.Error(t, persist.Save(ctx, db, lima), persist.ErrUnique)
	})
}

func TestUpdateAllSeesRowsAsTheyWere(t *testing.T) {
	onVaults(t, func(t *testing.T, db *testdb.DB) {
		saved(t, db, 3, func(i int) *Vault { return &Vault{Net: int64(i + 1), Tax: 10, NextID: new(int64((i+1)%3 + 1))} })
		vaults := relation.From[Vault]()
		update := func(r relation.Relation[Vault], values map[string]any, want string) {
			t.Helper()
			expect.Of(persist.UpdateAll(ctx, db, r, values)).OK(t)
			expect.Equal(t, db.Table(t, "SELECT net, tax FROM vaults ORDER BY id"), want)
		}
		update(vaults, map[string]any{"net": query.Raw("{tax}"), "tax": sq.Expr("net")}, "10 1; 10 2; 10 3")
		update(vaults, map[string]any{"net": 4, "tax": query.Raw("{net} + {tax}")}, "4 11; 4 12; 4 13")
		update(vaults.Joins("next"), map[string]any{"tax": query.Raw("{next.tax}"), "net": query.Raw("{net} + ?", 1)}, "5 12; 5 13; 5 11")
		update(vaults.Joins("next").Order("next.tax").Limit(1), map[string]any{"net": query.Raw("{next.tax}")}, "5 12; 11 13; 5 11")
		update(vaults.Where(sq.Eq{"id": sq.Select("MIN(id)").From("vaults")}), map[string]any{"net": vaults.Select("tax").Order("tax DESC").Limit(1)}, "13 12; 11 13; 5 11")
		expect.Of(persist.UpdateAll(ctx, db, vaults.Joins("hidden"), map[string]any{"net": query.Raw("{hidden.net}")})).Fails(t, query.ErrMalformed, "several")
	})
}

func TestUpdateAllKeepsItsOrderWhereTheEngineHasOne(t *testing.T) {
	onPress(t, func(t *testing.T, db *testdb.DB) {
		saved(t, db, 3, func(i int) *Pin { return &Pin{Place: new(i)} })
		pins, step := relation.From[Pin]().Order("place DESC"), map[query.Dialect]int{query.MySQL: 1, query.PostgreSQL: 10, query.SQLite: 10}[db.Dialect]
		for _, r := range []relation.Relation[Pin]{pins, pins.Limit(3)} {
			expect.Of(persist.UpdateAll(ctx, db, r, map[string]any{"place": query.Raw("{place} + ?", step)})).Is(t, 3)
		}
		expect.Equal(t, db.Table(t, "SELECT MIN(place) FROM pins"), fmt.Sprint(2*step))
	})
}

type Reading struct {
	schema.Record
	Sensor [16]byte
	At     time.Time
	Level  int
}

func (*Reading) Define(m *schema.Model[Reading]) { m.PrimaryKey("sensor", "at") }

func TestAKeyIsReadBackWhereItsColumnMayRoundIt(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		coarse := map[query.Dialect]string{query.SQLite: "DATETIME", query.PostgreSQL: "TIMESTAMP(3)", query.MySQL: "DATETIME(3)"}[db.Dialect]
		db.Run(t, "CREATE TABLE readings (sensor $uuid, at "+coarse+", level BIGINT, PRIMARY KEY (sensor, at))")
		r := &Reading{At: time.Date(2024, 5, 10, 1, 2, 3, 123456789, time.UTC)}
		expect.Error(t, persist.Save(ctx, db, r), query.ErrMalformed, "Reading.Sensor", "zero UUID")
		if r.Sensor[0] = 1; !hasReturning(t, db) {
			expect.Error(t, persist.Save(ctx, db, r), query.ErrMalformed, "Reading.At", "rounded")
			return
		}
		expect.OK(t, persist.Save(ctx, db, r))
		r.Level = 1
		expect.OK(t, errors.Join(persist.Save(ctx, db, r), persist.Destroy(ctx, db, r)))
		expect.Equal(t, db.Table(t, "SELECT COUNT(*) FROM readings"), "0")
	})
}

func TestSQLiteViewsDefaultsAndKeysThatDoNotRise(t *testing.T) {
	db := testdb.SQLite(t)
	db.Run(t, `CREATE TABLE people (id INTEGER PRIMARY KEY, name TEXT); INSERT INTO people VALUES (1, 'a'); CREATE VIEW writers AS SELECT * FROM people;
		CREATE TABLE essays (id BIGINT PRIMARY KEY DEFAULT (abs(random())), writer_id BIGINT, title TEXT, words BIGINT, state TEXT DEFAULT draft, pages BIGINT DEFAULT (1 + 2))`)
	db.MustExec("CREATE TRIGGER rename INSTEAD OF UPDATE ON writers BEGIN UPDATE people SET name = NEW.name WHERE id = OLD.id; END")
	w := find[Writer](t, db, 1)
	w.Name = "b"
	essays := many(12, func(i int) *Essay { return &Essay{Title: fmt.Sprint(i), State: []string{"", "out"}[i%2], Pages: i % 2} })
	expect.OK(t, errors.Join(persist.Collection(w, &w.Essays).Build(ctx, essays...), persist.Save(ctx, db, w)))
	for _, e := range essays {
		expect.Equal(t, find[Essay](t, db, e.ID).Title, e.Title)
	}
	expect.Equal(t, []any{essays[2].State, essays[2].Pages, db.Table(t, "SELECT name FROM people")}, []any{"draft", 3, "b"})
}

func TestErrorsNameTheRemedy(t *testing.T) {
	t.Run("a rule returns no key", func(t *testing.T) {
		db := testdb.Postgres(t)
		db.Run(t, `CREATE TABLE people (id $id, name TEXT); CREATE TABLE writers (id BIGINT, name TEXT);
			CREATE RULE aside AS ON INSERT TO writers DO INSTEAD INSERT INTO people (name) VALUES (NEW.name)`)
		expect.Error(t, persist.Save(ctx, db, &Writer{}), nil, "a rule on writers", "set the key")
	})
	t.Run("a zero time", func(t *testing.T) {
		testdb.Each(t, func(t *testing.T, db *testdb.DB) {
			if db.SetMaxOpenConns(1); db.Dialect != query.MySQL {
				return // the others store it
			}
			db.Run(t, "SET sql_mode = 'STRICT_ALL_TABLES,NO_ZERO_DATE'; CREATE TABLE readings (sensor $uuid, at $time, level BIGINT)")
			expect.Error(t, persist.Save(ctx, db, &Reading{Sensor: [16]byte{1}}), nil, "Reading.At is the zero time", "*time.Time")
		})
	})
}
