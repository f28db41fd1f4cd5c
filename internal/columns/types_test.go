package columns

import (
	"math"
	"net/netip"
	"net/url"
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

type Address struct {
	Street string
	City   *string
}

type Member struct {
	schema.Record
	ID     int64
	Prefs  *prefs         `db:"prefs,json"`
	Extra  map[string]any `db:"extra,json"`
	Labels []string
	Levels []level
	Born   time.Time     `db:"born,date"`
	Seen   time.Time     `db:"seen,unix"`
	Wait   time.Duration `db:"wait,interval"`
	Host   netip.Addr
	Home   Address `db:",prefix"`
	Work   Address `db:"office_,prefix"`
}

var members = relation.From[Member]().Order("id")

// mend creates tables by the fixes that schema.Check offers, and then expects no finding.
func mend(t *testing.T, db *testdb.DB, types ...schema.ModelType) {
	t.Helper()
	for _, f := range expect.Of(schema.Check(ctx, db, types...)).OK(t) {
		expect.Of(db.ExecContext(ctx, f.Fix)).OK(t)
	}
	expect.Of(schema.Check(ctx, db, types...)).Is(t, nil)
}

func withMember(t *testing.T, test func(*testing.T, *testdb.DB, *Member)) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		mend(t, db, schema.Type[Member]())
		m := &Member{Born: time.Date(2024, 3, 4, 0, 30, 0, 0, time.FixedZone("", 3600)), Seen: time.Unix(1e9, 0), Wait: 90 * time.Minute, Home: Address{Street: "High"}}
		expect.OK(t, persist.Save(ctx, db, m))
		test(t, db, m)
	})
}

func TestNilIsNull(t *testing.T) {
	withMember(t, func(t *testing.T, db *testdb.DB, _ *Member) {
		expect.Equal(t, db.Table(t, "SELECT prefs, extra, labels, host, home_street, office_city FROM members"), "NULL NULL NULL NULL High NULL")
		expect.Of(members.Where(sq.Eq{"prefs": (*prefs)(nil), "extra": map[string]any(nil), "labels": []string(nil), "host": netip.Addr{}}).Count(ctx, db)).Is(t, 1)
		expect.Of(members.Where(sq.Eq{"labels": []string{}}).Count(ctx, db)).Is(t, 0)
	})
}

func TestChangesInPlaceAreSaved(t *testing.T) {
	withMember(t, func(t *testing.T, db *testdb.DB, m *Member) {
		m.Prefs, m.Extra, m.Labels = &prefs{Sizes: map[string]int{"a": 1}}, map[string]any{"k": 1}, []string{"x"}
		expect.OK(t, persist.Save(ctx, db, m))
		m = expect.Of(members.Distinct().First(ctx, db)).OK(t)
		m.Prefs.Sizes["a"], m.Extra["k"], m.Labels[0] = 2, "v", "y"
		expect.OK(t, persist.Save(ctx, db, m))
		m = expect.Of(members.First(ctx, db)).OK(t)
		expect.Equal(t, []any{m.Prefs.Sizes["a"], m.Extra["k"], m.Labels}, []any{2, "v", []string{"y"}})

		m.Extra["k"] = func() {}
		expect.Error(t, persist.Save(ctx, db, m), nil, "Member.Extra", "unsupported type")
	})
}

func TestAConditionKeepsItsValue(t *testing.T) {
	withMember(t, func(t *testing.T, db *testdb.DB, m *Member) {
		m.Extra, m.Labels = map[string]any{"k": 1}, []string{"x"}
		expect.OK(t, persist.Save(ctx, db, m))
		r := members.Where(sq.Eq{"extra": m.Extra, "labels": m.Labels})
		m.Extra["k"], m.Labels[0] = 2, "y"
		expect.Of(r.Count(ctx, db)).Is(t, 1)
		expect.Of(members.Where(sq.Eq{"extra": `{"k": 1.0}`}).Count(ctx, db)).Is(t, 1)
		expect.Of(members.Where(sq.Eq{"labels": "x"}).Count(ctx, db)).Fails(t, query.ErrMalformed, `"labels"`, "the field is a list")
		expect.Of(members.Where(sq.Gt{"extra": m.Extra}).Count(ctx, db)).Fails(t, query.ErrMalformed, "only with Eq and NotEq")
		expect.Of(members.Where(sq.Eq{"home_street": m.Home}).Count(ctx, db)).Fails(t, query.ErrMalformed, "not a database value")
	})
}

func TestJSONMatchesHoweverItIsEscaped(t *testing.T) {
	withMember(t, func(t *testing.T, db *testdb.DB, _ *Member) {
		for _, text := range []string{`{"é/<": "😀"}`, `{"\u00e9/<": "\ud83d\ude00"}`, `{"\u00e9\/<":"\ud83d\ude00"}`} {
			expect.Of(db.ExecContext(ctx, "UPDATE members SET extra = "+quote(text, db.Dialect))).OK(t)
			expect.Of(members.Where(sq.Eq{"extra": expect.Of(members.First(ctx, db)).OK(t).Extra}).Count(ctx, db)).Is(t, 1)
		}
	})
}

func TestValuesAreReadInTheirColumnsFormat(t *testing.T) {
	withMember(t, func(t *testing.T, db *testdb.DB, m *Member) {
		expect.OK(t, persist.Save(ctx, db, &Member{Born: m.Born, Seen: time.Unix(5, 0), Wait: 45 * time.Minute}))
		expect.Of(relation.Pluck[int64](ctx, db, members, "seen")).Is(t, []int64{1e9, 5})
		expect.Equal(t, expect.Of(relation.Minimum[time.Time](ctx, db, members, "seen")).OK(t).V, time.Unix(5, 0))
		expect.Of(relation.Scan[struct{ Seen time.Time }](ctx, db, members.Limit(1))).Is(t, []struct{ Seen time.Time }{{m.Seen}})
		expect.Of(relation.Sum[time.Duration](ctx, db, members, "wait")).Is(t, 135*time.Minute)
		expect.Of(relation.Sum[time.Duration](ctx, db, members.Limit(1), "wait")).Is(t, 90*time.Minute)
		expect.Of(relation.CountBy[time.Time](ctx, db, members, "born")).Is(t, map[time.Time]int64{time.Date(2024, 3, 4, 0, 0, 0, 0, time.UTC): 2})
		expect.Of(members.Where(query.Raw("{born} = ? AND {seen} IN (?) AND {wait} > ?", m.Born, []time.Time{m.Seen}, time.Hour)).Count(ctx, db)).Is(t, 1)
	})
}

func TestNestedInput(t *testing.T) {
	withMember(t, func(t *testing.T, db *testdb.DB, m *Member) {
		apply := func(input persist.Input) error { return persist.Apply(ctx, db, m, input, persist.PermitAll()) }
		expect.OK(t, apply(persist.JSON(strings.NewReader(`{"prefs": {"theme": "dark"}, "labels": ["a", ""], "levels": [1, "2"],
			"born": "2020-01-02T00:30+09:00", "seen": 60, "wait": "1h5m", "host": "::1", "office_street": "Low"}`))))
		expect.Equal(t, []any{m.Prefs.Theme, m.Labels, m.Levels, m.Born.Day(), m.Seen.Unix(), m.Wait, m.Host.String(), m.Work.Street},
			[]any{"dark", []string{"a", ""}, []level{1, 2}, 2, int64(60), 65 * time.Minute, "::1", "Low"})
		expect.OK(t, apply(persist.Form(url.Values{"prefs": {`{"theme": "light"}`}, "levels[]": {"", "3", "4"}, "seen": {"1970-01-01T00:02"}, "wait": {"00:30"}, "host": {""}})))
		expect.Equal(t, []any{m.Prefs.Theme, m.Levels, m.Seen.Unix(), m.Wait, m.Host.IsValid()}, []any{"light", []level{3, 4}, int64(120), 30 * time.Minute, false})
		for input, want := range map[string]string{
			`{"prefs": {"theme": 1}}`: `a JSON number for "theme"`, `{"levels": [1, 256]}`: "number 2, that is out of range",
			`{"labels": "a"}`: "must be a list", `{"labels": {"a": 1}}`: "must be a list", `{"born": "2023-02-30"}`: "that exists",
			`{"wait": "soon"}`: "length of time", `{"host": "1.2.3"}`: "is not valid",
		} {
			expect.Error(t, apply(persist.JSON(strings.NewReader(input))), persist.ErrInvalid, want)
		}
	})
}

func TestAListOfANamedByte(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, "CREATE TABLE holders (id BIGINT, c_v $bytes)")
		db.Insert(t, "holders", []any{1, []byte{1, 2}}) // as the first release stored it
		expect.Equal(t, expect.Of(relation.From[Holder[plain[[]level]]]().First(ctx, db)).OK(t).Cell.V, []level{1, 2})

		db.Run(t, "CREATE TABLE items (id BIGINT, c_v SMALLINT); INSERT INTO items VALUES (1, 1), (2, 2), (3, 3)")
		expect.Of(relation.From[Item[plain[uint8]]]().Where(sq.NotEq{"c_v": []uint8{1, 2}}).Count(ctx, db)).Is(t, 1)
	})
}

func declared[T any]() error {
	_, err := relation.From[T]().SQL(query.SQLite)
	return err
}

func TestATagThatWouldBeIgnoredIsAnError(t *testing.T) {
	type (
		Misspelt struct {
			ID int `db:"id,jsno"`
		}
		DateOfAnInt struct {
			ID int `db:"id,date"`
		}
		IntervalOfAnInt struct {
			ID int64 `db:"id,interval"`
		}
		NaturalText struct {
			ID string `db:"id,natural"`
		}
		NaturalAside struct {
			ID int
			N  int `db:"n,natural"`
		}
		PrefixOfATime struct {
			At time.Time `db:"at_,prefix"`
		}
		NamedEmbedding struct {
			Address `db:"home"`
		}
		TaggedAssociation struct {
			ID      int
			Members schema.Many[Member] `db:"members"`
		}
		Collision struct {
			HomeStreet string
			Home       Address `db:",prefix"`
		}
		UntaggedMap     struct{ Extra map[string]int }
		UntaggedStruct  struct{ Home Address }
		UntaggedStructs struct{ Homes []Address }
		JSONOfAChannel  struct {
			C chan int `db:"c,json"`
		}
	)
	for want, err := range map[string]error{
		`unknown option "jsno"`: declared[Misspelt](), "date is for a time.Time": declared[DateOfAnInt](),
		"is for a time.Duration": declared[IntervalOfAnInt](), "natural is for an integer key": declared[NaturalText](),
		"no part of the primary key": declared[NaturalAside](), "prefix is for a struct of columns": declared[PrefixOfATime](),
		`db:"home_,prefix"`: declared[NamedEmbedding](), `remove ` + "`" + `db:"members"`: declared[TaggedAssociation](),
		`"home_street" too`: declared[Collision](), `db:"extra,json"`: declared[UntaggedMap](), "schema.One": declared[UntaggedStruct](),
		`db:"homes,json"`: declared[UntaggedStructs](), "encoding/json marshals": declared[JSONOfAChannel](),
	} {
		expect.Error(t, err, schema.ErrDeclaration, want)
	}
}

func TestISOTextInAnotherZoneIsAnError(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, "CREATE TABLE items (id BIGINT, c_v $text); INSERT INTO items VALUES (1, '2024-03-04T05:06:07+09:00')")
		expect.Of(relation.From[Item[asISO]]().All(ctx, db)).Fails(t, nil, "is not in UTC")
	})
}

func TestBitsInFunctionsAndBytes(t *testing.T) {
	db := testdb.MariaDB(t)
	db.Run(t, "CREATE TABLE items (id BIGINT, c_v BIT(64)); INSERT INTO items VALUES (1, 49), (2, 18446744073709551615)")
	items := relation.From[Item[plain[uint64]]]().Order("id")
	expect.Of(relation.Pluck[uint64](ctx, db, items, "c_v")).Is(t, []uint64{49, math.MaxUint64})
	expect.Equal(t, expect.Of(relation.Minimum[uint64](ctx, db, items, "c_v")).OK(t).V, 49)
	for _, sql := range []string{"{c_v}", "COALESCE({c_v})"} {
		expect.Of(relation.Pluck[int](ctx, db, items.Limit(1).SelectSQL("v", query.Raw(sql)), "v")).Is(t, []int{49})
	}
	expect.Of(relation.Pluck[[]byte](ctx, db, items.Limit(1), "c_v")).Is(t, [][]byte{{0, 0, 0, 0, 0, 0, 0, 49}})
}
