// Package columns tests column types on real engines, against rows that other programs wrote too.
package columns

import (
	"context"
	"database/sql"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	sq "github.com/Masterminds/squirrel"
	"pgregory.net/rapid"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

var ctx = context.Background()

// A Holder's items are those with its value. C is a struct of one field, which has the tag.
type Holder[C any] struct {
	schema.Record
	ID    int64 `db:"id,natural"`
	Cell  C     `db:"c_,prefix"`
	Items schema.Many[Item[C]]
	Last  schema.One[Item[C]]
}

type Item[C any] struct {
	schema.Record
	ID   int64 `db:"id,natural"`
	Cell C     `db:"c_,prefix"`
}

func (h *Holder[C]) Define(m *schema.Model[Holder[C]]) {
	schema.HasMany(m, &h.Items).PrimaryKey("c_v").ForeignKey("c_v")
	schema.HasOne(m, &h.Last).PrimaryKey("c_v").ForeignKey("c_v").Scope(scope.Order("id DESC"))
}

type (
	plain[V any]  struct{ V V }
	asJSON[V any] struct {
		V V `db:"v,json"`
	}
	asDate struct {
		V time.Time `db:"v,date"`
	}
	asISO struct {
		V time.Time `db:"v,iso"`
	}
	asUnix struct {
		V time.Time `db:"v,unix"`
	}
	asUnixMilli struct {
		V sql.NullTime `db:"v,unixmilli"`
	}
	asUnixMicro struct {
		V *time.Time `db:"v,unixmicro"`
	}
	asUnixNano struct {
		V time.Time `db:"v,unixnano"`
	}
	asInterval struct {
		V time.Duration `db:"v,interval"`
	}
)

type level uint8

type prefs struct {
	Theme string         `json:"theme"`
	Sizes map[string]int `json:"sizes"`
}

// A kind is one Go type in one column.
type kind[V any] struct {
	columns string // on SQLite, PostgreSQL and MySQL, apart by |; or one for all
	values  *rapid.Generator[V]
	// literal is how another program would write the value. n chooses among its spellings.
	literal func(v V, d query.Dialect, n int) string
	sorted  func(a, b V) int // nil where ranges are not tested
}

func quote(text string, d query.Dialect) string {
	if d == query.MySQL {
		text = strings.ReplaceAll(text, `\`, `\\`)
	}
	return "'" + strings.ReplaceAll(text, "'", "''") + "'"
}

func printed[V any](v V, _ query.Dialect, _ int) string { return fmt.Sprint(v) }
func quoted[V any](v V, d query.Dialect, _ int) string  { return quote(fmt.Sprint(v), d) }

func marshal(v any) string {
	text, err := json.MarshalIndent(v, "", " ")
	if err != nil {
		panic(err)
	}
	return string(text)
}

func document[V any](v V, d query.Dialect, _ int) string { return quote(marshal(v), d) }

func array[V any](cast string, element func(V, query.Dialect, int) string) func([]V, query.Dialect, int) string {
	return func(list []V, d query.Dialect, n int) string {
		if d != query.PostgreSQL {
			return document(expect.Map(list, func(v V) any { return v }), d, n)
		}
		return "ARRAY[" + strings.Join(expect.Map(list, func(v V) string { return element(v, d, n) }), ", ") + "]::" + cast
	}
}

func binary(b []byte, d query.Dialect, _ int) string {
	if d == query.PostgreSQL {
		return `'\x` + hex.EncodeToString(b) + "'"
	}
	return "X'" + hex.EncodeToString(b) + "'"
}

// spelled writes a time in UTC, in the nth of the layouts that lose nothing of it.
func spelled(layouts ...string) func(time.Time, query.Dialect, int) string {
	return func(t time.Time, _ query.Dialect, n int) string {
		for ; ; n++ {
			layout := layouts[n%len(layouts)]
			text := t.UTC().Format(layout)
			if back, err := time.Parse(layout, text); err == nil && back.Equal(t) {
				return "'" + text + "'"
			}
		}
	}
}

// instants are close together, and often whole days, seconds or milliseconds.
func instants(unit time.Duration) *rapid.Generator[time.Time] {
	return rapid.Custom(func(t *rapid.T) time.Time {
		step := rapid.SampledFrom([]time.Duration{24 * time.Hour, time.Hour, time.Second, 100 * time.Millisecond, time.Millisecond, 10 * time.Microsecond, unit}).Draw(t, "step")
		start := time.Date(rapid.SampledFrom([]int{2024, 2024, 1960}).Draw(t, "year"), 3, 10, 0, 0, 0, 0, time.UTC)
		return start.Add(time.Duration(rapid.IntRange(-12, 12).Draw(t, "steps")) * max(step, unit)).In(time.FixedZone("", 3600*rapid.IntRange(-11, 12).Draw(t, "zone")))
	})
}

func TestEveryValueFindsItsRows(t *testing.T) {
	var (
		texts     = rapid.StringOfN(rapid.RuneFrom([]rune("az09\"'\\,{}[]<&/é😀\n?")), 0, 6, -1)
		bytesOf   = func(least, most int) *rapid.Generator[[]byte] { return rapid.SliceOfN(rapid.Byte(), least, most) }
		addresses = rapid.Map(rapid.OneOf(bytesOf(4, 4), bytesOf(16, 16)), func(b []byte) netip.Addr { a, _ := netip.AddrFromSlice(b); return a })
		durations = rapid.Map(rapid.Int64Range(-3e12, 3e12), func(n int64) time.Duration { return time.Duration(n) * time.Microsecond })
		days      = rapid.Map(instants(24*time.Hour), func(t time.Time) time.Time {
			return time.Date(t.Year(), t.Month(), t.Day(), 0, 0, 0, 0, t.Location())
		})
		byDay     = func(a, b time.Time) int { return strings.Compare(a.Format(time.DateOnly), b.Format(time.DateOnly)) }
		byLength  = func(a, b time.Duration) int { return int(a - b) }
		sqlite    = spelled(time.DateOnly, time.DateTime, time.DateTime+".000", time.DateTime+".000000", time.DateTime+".999999-07:00")
		timestamp = func(t time.Time, d query.Dialect, n int) string {
			if d == query.SQLite {
				return sqlite(t, d, n)
			}
			return spelled(time.DateTime+".000000")(t, d, n)
		}
		interval = func(v time.Duration, d query.Dialect, _ int) string {
			return fmt.Sprintf([]string{"%[1]d", "INTERVAL '1 microsecond' * %[2]d", "SEC_TO_TIME(%[2]d * 0.000001)"}[d-1], int64(v), v.Microseconds())
		}
	)
	const exactText, documents = "TEXT|TEXT|VARCHAR(99) COLLATE utf8mb4_bin", "TEXT|JSONB|JSON"
	tests := map[string]func(*testing.T, *testdb.DB){
		"int64":   property[plain[int64]](kind[int64]{"BIGINT", rapid.Int64(), printed[int64], nil}),
		"uint8":   property[plain[level]](kind[level]{"SMALLINT", rapid.Map(rapid.Uint8(), func(n uint8) level { return level(n) }), printed[level], nil}),
		"bits":    property[plain[uint16]](kind[uint16]{"INTEGER|INTEGER|BIT(16)", rapid.OneOf(rapid.Uint16Range(48, 57), rapid.Uint16()), printed[uint16], nil}),
		"bool":    property[plain[bool]](kind[bool]{"BOOLEAN", rapid.Bool(), printed[bool], nil}),
		"float64": property[plain[float64]](kind[float64]{"DOUBLE PRECISION", rapid.Map(rapid.Int32(), func(n int32) float64 { return math.Ldexp(float64(n), -6) }), printed[float64], nil}),
		"string":  property[plain[string]](kind[string]{exactText, texts, quoted[string], nil}),
		"decimal": property[plain[string]](kind[string]{"TEXT|DECIMAL(30, 2)|DECIMAL(30, 2)", rapid.StringMatching(`12345678901234567890[0-2]\.[0-2]5`), quoted[string], nil}),
		"bytes":   property[plain[[]byte]](kind[[]byte]{"$bytes", bytesOf(1, 5), binary, nil}),
		"UUID": property[plain[[16]byte]](kind[[16]byte]{"$uuid", rapid.Map(bytesOf(16, 16), func(b []byte) [16]byte { return [16]byte(b) }),
			func(id [16]byte, d query.Dialect, n int) string {
				return strings.Replace(binary(id[:], d, n), `\x`, "", 1)
			}, nil}),
		"time": property[plain[time.Time]](kind[time.Time]{"$time", instants(time.Microsecond), timestamp, time.Time.Compare}),
		"date": property[asDate](kind[time.Time]{"DATE", days, func(t time.Time, _ query.Dialect, n int) string {
			return "'" + t.Format([]string{time.DateOnly, time.DateTime}[n%2]) + "'"
		}, byDay}),
		"iso": property[asISO](kind[time.Time]{"VARCHAR(35)", instants(time.Nanosecond),
			spelled(time.RFC3339, "2006-01-02T15:04:05.000Z", "2006-01-02T15:04:05.000000-07:00", time.RFC3339Nano), time.Time.Compare}),
		"unix": property[asUnix](kind[time.Time]{"INTEGER", instants(time.Second), func(t time.Time, _ query.Dialect, _ int) string { return fmt.Sprint(t.Unix()) }, time.Time.Compare}),
		"unixmilli": property[asUnixMilli](kind[sql.NullTime]{"BIGINT", rapid.Map(instants(time.Millisecond), func(t time.Time) sql.NullTime { return sql.NullTime{Time: t, Valid: true} }),
			func(t sql.NullTime, _ query.Dialect, _ int) string { return fmt.Sprint(t.Time.UnixMilli()) }, nil}),
		"unixmicro": property[asUnixMicro](kind[*time.Time]{"BIGINT", rapid.Ptr(instants(time.Microsecond), false),
			func(t *time.Time, _ query.Dialect, _ int) string { return fmt.Sprint(t.UnixMicro()) }, nil}),
		"unixnano":             property[asUnixNano](kind[time.Time]{"BIGINT", instants(time.Nanosecond), func(t time.Time, _ query.Dialect, _ int) string { return fmt.Sprint(t.UnixNano()) }, time.Time.Compare}),
		"interval":             property[asInterval](kind[time.Duration]{"INTEGER|INTERVAL|TIME(6)", durations, interval, byLength}),
		"an untagged interval": property[plain[time.Duration]](kind[time.Duration]{"INTEGER|INTERVAL|TIME(6)", durations, interval, byLength}),
		"nanoseconds":          property[plain[time.Duration]](kind[time.Duration]{"BIGINT", durations, func(v time.Duration, _ query.Dialect, _ int) string { return fmt.Sprint(int64(v)) }, byLength}),
		"address":              property[plain[netip.Addr]](kind[netip.Addr]{"TEXT|INET|VARCHAR(45)", addresses, quoted[netip.Addr], nil}),
		"network": property[plain[netip.Prefix]](kind[netip.Prefix]{"TEXT|INET|VARCHAR(49)",
			rapid.Map(addresses, func(a netip.Addr) netip.Prefix { return netip.PrefixFrom(a, a.BitLen()-int(a.As16()[15]%3)) }), quoted[netip.Prefix], nil}),
		"a JSON struct": property[asJSON[prefs]](kind[prefs]{"$json", rapid.Custom(func(t *rapid.T) prefs {
			return prefs{texts.Draw(t, "theme"), rapid.MapOfN(texts, rapid.Int(), 0, 3).Draw(t, "sizes")}
		}), func(p prefs, d query.Dialect, n int) string { // with its members in another order
			return document(map[string]any{"theme": p.Theme, "sizes": p.Sizes}, d, n)
		}, nil}),
		"a JSON list":   property[asJSON[[]string]](kind[[]string]{documents, rapid.SliceOfN(texts, 0, 3), document[[]string], nil}),
		"a JSON string": property[asJSON[string]](kind[string]{documents, rapid.OneOf(texts, rapid.Just("[]")), document[string], nil}),
		"strings":       property[plain[[]string]](kind[[]string]{"TEXT|TEXT[]|JSON", rapid.SliceOfN(rapid.OneOf(texts, rapid.Just("NULL")), 0, 3), array("text[]", quoted[string]), nil}),
		"levels": property[plain[[]level]](kind[[]level]{"TEXT|SMALLINT[]|JSON", rapid.SliceOfN(rapid.SampledFrom([]level{0, 1, 255}), 0, 3),
			array("smallint[]", printed[level]), nil}),
		"numbers and NULLs": property[plain[[]*int64]](kind[[]*int64]{"TEXT|BIGINT[]|JSON", rapid.SliceOfN(rapid.Ptr(rapid.Int64(), true), 0, 3),
			array("bigint[]", func(n *int64, _ query.Dialect, _ int) string { return marshal(n) }), nil}),
	}
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		for name, test := range tests {
			t.Run(name, func(t *testing.T) {
				db.Run(t, "DROP TABLE IF EXISTS holders; DROP TABLE IF EXISTS items")
				test(t, reopen(t, db, ""))
			})
		}
	})
}

// reopen returns another pool on a database, with more options in its DSN.
func reopen(t *testing.T, db *testdb.DB, options string) *testdb.DB {
	t.Helper()
	dsn := db.DSN
	if options != "" {
		dsn += map[bool]string{true: "&", false: "?"}[strings.Contains(dsn, "?")] + options
	}
	return testdb.Open(t, db.Dialect, db.DriverName(), dsn)
}

func property[C, V any](k kind[V]) func(*testing.T, *testdb.DB) {
	return func(t *testing.T, db *testdb.DB) {
		types := strings.Split(k.columns, "|")
		column := types[int(db.Dialect-1)%len(types)]
		db.Run(t, "CREATE TABLE holders (id BIGINT PRIMARY KEY, c_v "+column+" NOT NULL); CREATE TABLE items (id BIGINT PRIMARY KEY, c_v "+column+" NOT NULL)")
		// Two values are the same if another program would write them alike.
		identity := func(v V) string { return k.literal(v, db.Dialect, 0) }
		for seed := 1; seed <= 3; seed++ {
			values := rapid.SliceOfNDistinct(k.values, 2, 8, identity).Example(seed)
			w := world[C, V]{T: t, kind: k, db: db, values: values, identity: identity}
			w.write(seed)
			w.conditions()
			w.lists([]int{1, 101, 10_001}[seed-1])
			w.keys()
			if t.Failed() {
				t.Fatalf("seed %d: %v", seed, expect.Map(values, identity))
			}
		}
		for _, f := range expect.Of(schema.Check(ctx, db, schema.Type[Holder[C]]())).OK(t) {
			if f.Kind != schema.MissingIndex {
				t.Error(f)
			}
		}
	}
}

// A world has two holders and two items for the nth value: relate wrote those
// with the id 2n, and plain SQL those with 2n+1.
type world[C, V any] struct {
	*testing.T
	kind[V]
	db       *testdb.DB
	values   []V
	identity func(V) string
}

func valueIn[V, C any](cell *C) *V {
	v, _ := reflect.TypeAssert[*V](reflect.ValueOf(cell).Elem().Field(0).Addr())
	return v
}

func (w world[C, V]) write(seed int) {
	w.db.Run(w, "DELETE FROM holders; DELETE FROM items")
	for n, v := range w.values {
		holder, item := &Holder[C]{ID: int64(2 * n)}, &Item[C]{ID: int64(2 * n)}
		*valueIn[V](&holder.Cell), *valueIn[V](&item.Cell) = v, w.values[(n+1)%len(w.values)]
		expect.OK(w, persist.Save(ctx, w.db, holder))
		expect.OK(w, persist.Save(ctx, w.db, item))
		if *valueIn[V](&item.Cell) = v; n%2 == 0 {
			expect.OK(w, persist.Save(ctx, w.db, item))
		} else {
			expect.Of(persist.UpdateAll(ctx, w.db, relation.From[Item[C]]().Where(sq.Eq{"id": item.ID}), map[string]any{"c_v": v})).Is(w, 1)
		}
		for i, table := range []string{"holders", "items"} {
			expect.Of(w.db.ExecContext(ctx, fmt.Sprintf("INSERT INTO %s VALUES (%d, %s)", table, 2*n+1, w.literal(v, w.db.Dialect, seed+n+i)))).OK(w)
		}
	}
}

// finds checks that a condition gives the rows of the values that pass a test.
func (w world[C, V]) finds(cond sq.Sqlizer, test func(n int) bool) {
	w.Helper()
	want := []int{}
	for n := range w.values {
		if test(n) {
			want = append(want, 2*n, 2*n+1)
		}
	}
	if got := expect.Of(relation.Pluck[int](ctx, w.db, relation.From[Item[C]]().Where(cond).Order("id"), "id")).OK(w); !slices.Equal(got, want) {
		w.Errorf("%.200s in a %T finds %v, want %v", fmt.Sprint(cond), cond, got, want)
	}
}

func (w world[C, V]) conditions() {
	items, log := relation.From[Item[C]]().Order("id"), w.db.Logged()
	plucked := expect.Of(relation.Pluck[V](ctx, w.db, items, "c_v")).OK(w)
	for i, item := range expect.Of(items.All(ctx, w.db)).OK(w) {
		n, read := i/2, *valueIn[V](&item.Cell)
		expect.Equal(w, []string{w.identity(read), w.identity(plucked[i])}, slices.Repeat([]string{w.identity(w.values[n])}, 2))
		w.finds(sq.Eq{"c_v": read}, func(other int) bool { return other == n })
		w.finds(sq.NotEq{"c_v": w.values[n]}, func(other int) bool { return other != n })
		expect.OK(w, persist.Save(ctx, log, item))
		if w.sorted != nil && i%2 == 0 {
			order := func(other int) int { return w.sorted(w.values[other], w.values[n]) }
			w.finds(sq.Lt{"c_v": w.values[n]}, func(other int) bool { return order(other) < 0 })
			w.finds(sq.LtOrEq{"c_v": read}, func(other int) bool { return order(other) <= 0 })
			w.finds(sq.Gt{"c_v": read}, func(other int) bool { return order(other) > 0 })
			w.finds(sq.GtOrEq{"c_v": w.values[n]}, func(other int) bool { return order(other) >= 0 })
			w.finds(sq.Eq{"c_v": items.Where(sq.Eq{"id": i + 1}).Select("c_v").Limit(1)}, func(other int) bool { return other == n })
			w.finds(query.Raw("{c_v} BETWEEN ? AND ?", w.values[n], read), func(other int) bool { return other == n })
		}
	}
	expect.Equal(w, slices.ContainsFunc(log.Take(), func(e query.Event) bool {
		return strings.HasPrefix(e.Statement.SQL, w.db.Spell(`UPDATE "items" SET "c_v"`))
	}), false)
}

// lists tries one of at least the given length, since a long one travels in another way.
func (w world[C, V]) lists(length int) {
	half := len(w.values) / 2
	list := slices.Repeat(w.values[:half], length/half+1)
	w.finds(sq.Eq{"c_v": list}, func(n int) bool { return n < half })
	w.finds(sq.NotEq{"c_v": list}, func(n int) bool { return n >= half })
}

func (w world[C, V]) keys() {
	ids := func(items []*Item[C]) []int64 {
		return slices.Sorted(slices.Values(expect.Map(items, func(item *Item[C]) int64 { return item.ID })))
	}
	holders := relation.From[Holder[C]]()
	for _, r := range []relation.Relation[Holder[C]]{holders.Preload("items", "last"), holders.EagerLoad("items", "last")} {
		for _, h := range expect.Of(r.All(ctx, w.db)).OK(w) {
			want := []int64{h.ID &^ 1, h.ID | 1}
			expect.Equal(w, ids(h.Items.MustGet()), want)
			expect.Equal(w, ids(expect.Of(relation.Of(h, &h.Items).All(ctx, w.db)).OK(w)), want)
			expect.Equal(w, h.Last.MustGet() != nil && h.Last.MustGet().ID == want[1], true)
		}
	}
}
