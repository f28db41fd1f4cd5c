// Package trust tests the whole library against faults, concurrency, hostile
// text and awkward schemas.
package trust

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"fmt"
	"math"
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
	"github.com/relate/relate/scope"
)

var ctx = context.Background()

// A Box has a key of any type K, which its things hold as an F.
type Box[K, F any] struct {
	schema.Record
	ID          K
	Name        string
	ThingsCount int
	Things      schema.Many[Thing[K, F]]
	Last        schema.One[Thing[K, F]]
}

type Thing[K, F any] struct {
	schema.Record
	ID    int64
	BoxID F
	Box   schema.One[Box[K, F]]
}

func (b *Box[K, F]) Define(m *schema.Model[Box[K, F]]) {
	schema.HasMany(m, &b.Things).Dependent(schema.Destroy)
	schema.HasOne(m, &b.Last).Scope(scope.Order("id DESC"))
}

func (x *Thing[K, F]) Define(m *schema.Model[Thing[K, F]]) {
	schema.BelongsTo(m, &x.Box).CounterCache()
}

// code is a Scanner and Valuer, as UUID packages have.
type code struct{ text string }

func (c code) Value() (driver.Value, error) { return c.text, nil }

func (c *code) Scan(src any) error {
	c.text = testdb.Text(src)
	return nil
}

type blob []byte

// keyCase checks every way to read and write, for two boxes: the first has
// things 1 and 2, and the second has thing 3. stored holds the two keys as the
// driver takes them, then the three foreign keys.
func keyCase[K, F any](keyType, foreignType string, stored ...any) func(*testing.T, *testdb.DB) {
	if len(stored) == 2 {
		stored = append(stored, stored[0], stored[0], stored[1])
	}
	return func(t *testing.T, db *testdb.DB) {
		db.Run(t, fmt.Sprintf(`CREATE TABLE boxes (id %s PRIMARY KEY, name $text, things_count INTEGER);
			CREATE TABLE things (id BIGINT PRIMARY KEY, box_id %s)`, keyType, foreignType))
		db.Insert(t, "boxes", []any{stored[0], "a", 2}, []any{stored[1], "b", 1})
		db.Insert(t, "things", []any{1, stored[2]}, []any{2, stored[3]}, []any{3, stored[4]})
		boxes, things := relation.From[Box[K, F]]().Order("name"), relation.From[Thing[K, F]]().Order("id")

		for _, r := range []relation.Relation[Box[K, F]]{boxes.Preload("things", "last"), boxes.EagerLoad("things", "last").Limit(5)} {
			expect.Equal(t, expect.Map(expect.Of(r.All(ctx, db)).OK(t), func(b *Box[K, F]) string {
				return fmt.Sprint(len(b.Things.MustGet()), " ", b.Last.MustGet() != nil && b.Last.MustGet().ID > 1)
			}), []string{"2 true", "1 true"})
		}
		for _, r := range []relation.Relation[Thing[K, F]]{things.Preload("box"), things.EagerLoad("box")} {
			expect.Equal(t, expect.Map(expect.Of(r.All(ctx, db)).OK(t), func(x *Thing[K, F]) string { return x.Box.MustGet().Name }), []string{"a", "a", "b"})
		}
		list := expect.Of(boxes.WhereHas("last").All(ctx, db)).OK(t)
		a, b := list[0], list[1]
		expect.Equal(t, expect.Of(boxes.Find(ctx, db, a.ID)).OK(t).Name, "a")
		for _, n := range []int{2, 150, 40_000} {
			ids := make([]K, n)
			for i := range ids {
				ids[i] = b.ID
			}
			expect.Of(relation.Pluck[string](ctx, db, boxes.Where(sq.Eq{"id": ids}), "name")).Is(t, []string{"b"})
			expect.Of(relation.Pluck[string](ctx, db, boxes.Where(sq.NotEq{"id": ids}), "name")).Is(t, []string{"a"})
		}

		mine := expect.Of(relation.Load(ctx, db, a, &a.Things)).OK(t)
		expect.OK(t, persist.Collection(b, &b.Things).Add(ctx, db, mine[0]))
		expect.OK(t, persist.Collection(a, &a.Things).Create(ctx, db, &Thing[K, F]{ID: 4}, &Thing[K, F]{ID: 5}))
		a.Name = "A"
		expect.OK(t, persist.Save(ctx, db, a))
		expect.Equal(t, db.Table(t, "SELECT name, things_count FROM boxes ORDER BY 2"), "b 2; A 3")
		expect.OK(t, persist.Recount[Box[K, F]](ctx, db, "things"))
		expect.OK(t, persist.Destroy(ctx, db, a))
		expect.Equal(t, db.Table(t, "SELECT name, things_count, (SELECT COUNT(*) FROM things) FROM boxes"), "b 2 2")
	}
}

func TestKeys(t *testing.T) {
	const uuidA, uuidB = "00000000-0000-4000-8000-0000000000aa", "ff000000-0000-4000-8000-0000000000bb"
	rawA, rawB := []byte("\x00\x01\xff\xfe 16 bytes.\"'"), []byte("\\x00 sixteen b..")
	noon := time.Date(2024, 1, 2, 12, 0, 0, 0, time.UTC)
	for name, test := range map[string]func(*testing.T, *testdb.DB){
		"zero and other widths":   keyCase[int32, *uint16]("INTEGER", "BIGINT", 0, 7),
		"above 2^53":              keyCase[int64, sql.NullInt64]("BIGINT", "BIGINT", int64(1<<53+1), int64(1<<53)),
		"the extremes":            keyCase[int64, sql.Null[int]]("BIGINT", "BIGINT", int64(math.MinInt64), int64(math.MaxInt64)),
		"text against an integer": keyCase[int64, string]("BIGINT", "$text", 1, 10, "1", "1", "10"),
		"an integer against text": keyCase[string, int64]("$text", "BIGINT", "1", "10", 1, 1, 10),
		"empty and hostile text":  keyCase[string, *string]("$text", "$text", "", `'",{NULL}\ ? $1 é`),
		"text that is a number":   keyCase[string, sql.NullString]("$text", "$text", "1", "01"),
		"bytes":                   keyCase[[]byte, blob]("$bytes", "$bytes", rawA, rawB),
		"a binary UUID":           keyCase[[16]byte, *[16]byte]("$bytes", "$bytes", rawA, rawB),
		"a native UUID": func(t *testing.T, db *testdb.DB) {
			if db.Dialect != query.SQLite { // which has none
				keyCase[[16]byte, [16]byte]("UUID", "UUID", uuidA, uuidB)(t, db)
			}
		},
		"text too long to index": keyCase[string, string]("VARCHAR(300)", "VARCHAR(300)", strings.Repeat("x", 200)+"a", strings.Repeat("x", 200)+"b"),
		"text in another character set": func(t *testing.T, db *testdb.DB) {
			column := map[bool]string{true: "VARCHAR(9) CHARACTER SET latin1", false: "$text"}[db.Dialect == query.MySQL]
			keyCase[string, string](column, column, "é", "z")(t, db)
		},
		"a Valuer": keyCase[code, *code]("$text", "$text", "x", "y"),
		"a time":   keyCase[time.Time, time.Time]("$time", "$time", noon, noon.Add(1500*time.Microsecond)),
		"unsigned above 2^63": func(t *testing.T, db *testdb.DB) {
			if db.Dialect == query.SQLite {
				expect.Of(relation.From[Box[uint64, uint64]]().Find(ctx, db, uint64(1<<63))).Fails(t, query.ErrMalformed, "beyond SQLite's integers")
				return
			}
			column := map[query.Dialect]string{query.PostgreSQL: "NUMERIC(20)", query.MySQL: "BIGINT UNSIGNED"}[db.Dialect]
			keyCase[uint64, uint64](column, column, "18446744073709551615", "5")(t, db)
		},
		"a UUID as text": func(t *testing.T, db *testdb.DB) {
			column := map[bool]string{true: "$text", false: "UUID"}[db.Dialect == query.SQLite]
			keyCase[string, code](column, column, uuidA, uuidB)(t, db)
		},
		"text in any case": func(t *testing.T, db *testdb.DB) {
			column := map[query.Dialect]string{query.SQLite: "TEXT COLLATE NOCASE", query.PostgreSQL: "CITEXT", query.MySQL: "VARCHAR(9) COLLATE utf8mb4_unicode_ci"}[db.Dialect]
			if db.Dialect == query.PostgreSQL {
				db.Run(t, "CREATE EXTENSION citext")
			}
			keyCase[string, string](column, column, "Ann", "bob", "ANN", "ann", "Bob")(t, db)
		},
	} {
		t.Run(name, func(t *testing.T) { testdb.Each(t, test) })
	}
}

func TestLongListsOfDistinctValues(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, "CREATE TABLE boxes (id $id, name $text, things_count INTEGER); INSERT INTO boxes VALUES (69999, 'n69999', 0), (70001, 'other', 0)")
		ids, names, mixed := make([]int, 70_000), make([]string, 70_000), make([]any, 70_000)
		for i := range ids {
			ids[i], names[i], mixed[i] = i, fmt.Sprint("n", i), int32(i)
		}
		mixed[0], mixed[1] = nil, "1"
		for _, cond := range []sq.Sqlizer{sq.Eq{"id": ids}, sq.Eq{"name": names}, sq.Eq{"id": mixed}, query.Raw("{id} IN (?)", ids), query.Raw("lower({name}) IN (?)", names)} {
			boxes := relation.From[Box[int64, int64]]()
			expect.Of(relation.Pluck[string](ctx, db, boxes.Where(cond), "name")).Is(t, []string{"n69999"})
			expect.Of(relation.Pluck[string](ctx, db, boxes.WhereNot(cond), "name")).Is(t, []string{"other"})
		}
	})
}

// Order has awkward names, and one that is as long as PostgreSQL allows.
type Order struct {
	schema.Record
	Key    int64  `db:"Primary Key"`
	From   *int64 `db:"from"`
	Quoted string "db:\"it's \\\"größe\\\" `?` $1\""
	Peers  schema.Many[Order]

	TheOneThatCameImmediatelyBeforeThisOneInTheLongLineOfOrdersÉÉ schema.One[Order]
}

var orderTable = "Select " + strings.Repeat("é", 20)

func (o *Order) Define(m *schema.Model[Order]) {
	m.Table(orderTable)
	m.PrimaryKey("Primary Key")
	schema.BelongsTo(m, &o.TheOneThatCameImmediatelyBeforeThisOneInTheLongLineOfOrdersÉÉ).ForeignKey("from").Optional()
	schema.HasMany(m, &o.Peers).ForeignKey("from").Scope(scope.Order("Primary Key DESC").Limit(1))
}

func TestAwkwardNamesTwelveJoinsDeep(t *testing.T) {
	const before, quoted = "TheOneThatCameImmediatelyBeforeThisOneInTheLongLineOfOrdersÉÉ", "it's \"größe\" `?` $1"
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		mend(t, db, schema.Type[Order]())
		var last *Order
		for i := range 13 {
			next := &Order{Quoted: fmt.Sprint("n", i)}
			expect.OK(t, persist.Singular(next, &next.TheOneThatCameImmediatelyBeforeThisOneInTheLongLineOfOrdersÉÉ).Assign(ctx, db, last))
			last = next
		}
		expect.OK(t, persist.Save(ctx, db, last))
		path, orders := before+strings.Repeat("."+before, 11), relation.From[Order]()
		found := expect.Of(orders.EagerLoad(path).Where(sq.Eq{path + "." + quoted: "n0"}).Order(quoted+" DESC").First(ctx, db)).OK(t)
		expect.Equal(t, found.Quoted, "n12")
		for _, r := range []relation.Relation[Order]{orders.Preload("peers.peers"), orders.EagerLoad("peers.peers")} {
			expect.Equal(t, expect.Of(r.First(ctx, db)).OK(t).Peers.MustGet()[0].Peers.MustGet()[0].Quoted, "n2")
		}
		expect.Of(persist.UpdateAll(ctx, db, orders.Order("Primary Key").Limit(2), map[string]any{quoted: "?"})).Is(t, 2)
	})
}

// mend runs the fixes that schema.Check offers, which here create the tables.
func mend(t *testing.T, db *testdb.DB, types ...schema.ModelType) {
	t.Helper()
	for _, f := range expect.Of(schema.Check(ctx, db, types...)).OK(t) {
		if _, err := db.ExecContext(ctx, f.Fix); err != nil {
			t.Fatalf("%v: %v", f, err)
		}
	}
}
