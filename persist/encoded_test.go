package persist_test

import (
	"database/sql"
	"database/sql/driver"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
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

// A coded is stored with a prefix, and also reads rows from before that.
type coded string

func (c coded) Value() (driver.Value, error) { return "c:" + string(c), nil }

func (c *coded) Scan(src any) error {
	*c = coded(strings.TrimPrefix(fmt.Sprintf("%s", src), "c:"))
	return nil
}

// A salted is stored in another way each time, and reads nothing else.
type salted string

func (s salted) Value() (driver.Value, error) {
	return fmt.Sprintf("%d:%s", seals.Add(1), string(s)), nil
}

func (s *salted) Scan(src any) error {
	_, plain, ok := strings.Cut(fmt.Sprintf("%s", src), ":")
	if *s = salted(plain); !ok {
		return errors.New("no salt")
	}
	return nil
}

func (s *salted) UnmarshalText(text []byte) error {
	*s = salted(text)
	return nil
}

type locker struct {
	schema.Record
	ID, Size int64
	Spare    *int64
	Email    coded
	Pin      salted
}

func onLockers(t *testing.T, test func(*testing.T, *testdb.DB)) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, "CREATE TABLE lockers (id $id, size BIGINT, spare BIGINT, email $text, pin $text)")
		saved(t, db, 2, func(int) *locker { return &locker{Email: "ann", Pin: "old"} })
		test(t, db)
	})
}

func TestAPlainStringIsAValueOfItsFieldsType(t *testing.T) {
	onLockers(t, func(t *testing.T, db *testdb.DB) {
		lockers := relation.From[locker]().Order("id")
		db.Run(t, "UPDATE lockers SET email = 'ann' WHERE id = 2")
		for want, cond := range map[string]sq.Sqlizer{"[1 2]": sq.Eq{"email": sql.NullString{String: "ann", Valid: true}}, "[1]": sq.Eq{"email": "c:ann"}, "[]": sq.NotEq{"email": []string{"ann", "bob"}}} {
			expect.Equal(t, fmt.Sprint(expect.Of(relation.Pluck[int](ctx, db, lockers.Where(cond), "id")).OK(t)), want)
		}
		expect.Of(persist.UpdateAll(ctx, db, lockers, map[string]any{"pin": new("all"), "email": "c:bob"})).OK(t)
		l := find[locker](t, db, 1)
		expect.Equal(t, l.Pin, salted("all"))
		expect.OK(t, persist.UpdateColumns(ctx, db, l, map[string]any{"pin": "one", "email": "cy"}))
		expect.Equal(t, []salted{l.Pin, find[locker](t, db, 1).Pin}, []salted{"one", "one"})
		for range 2 {
			_, _, err := persist.FindOrCreate(ctx, db, lockers.Where(sq.Eq{"email": "dee"}), nil)
			expect.OK(t, err)
		}
		expect.Equal(t, db.Table(t, "SELECT email FROM lockers ORDER BY id"), "c:cy; c:bob; c:dee")
	})
}

func TestAMapGivesAValueOfTheFieldsTypeAsItIs(t *testing.T) {
	onLockers(t, func(t *testing.T, db *testdb.DB) {
		l := find[locker](t, db, 1)
		expect.OK(t, persist.Apply(ctx, db, l, persist.Map(map[string]any{"pin": salted("new")}), persist.Permit("pin")))
		expect.OK(t, persist.Save(ctx, db, l))
		expect.Equal(t, find[locker](t, db, 1).Pin, salted("new"))
	})
}

func TestUpdateColumnsStoresNothingThatItCannotReadBack(t *testing.T) {
	onLockers(t, func(t *testing.T, db *testdb.DB) {
		l := find[locker](t, db, 1)
		_, err := persist.UpdateAll(ctx, db, relation.From[locker](), map[string]any{"pin": []byte("x")})
		expect.Error(t, err, query.ErrMalformed, "could not read that value back")
		for _, values := range []map[string]any{{"pin": []byte("x")}, {"pin": query.Raw("'x'")}, {"size": query.Raw("{spare} + 1")}} {
			if persist.UpdateColumns(ctx, db, l, values) == nil {
				t.Errorf("%v was stored", values)
			}
			expect.Equal(t, find[locker](t, db, 1).Pin, salted("old"))
		}
	})
}

// A shouted is stored with a mark at its end.
type shouted struct{ text string }

func (s shouted) Value() (driver.Value, error) { return s.text + "!", nil }

func (s *shouted) Scan(src any) error {
	s.text = strings.TrimSuffix(fmt.Sprintf("%s", src), "!")
	return nil
}

type kiln struct {
	schema.Record
	ID, Version int64
	Name        shouted
	Soak        time.Duration `db:"soak,interval"`
	Peers       []netip.Addr
	FiredAt     *time.Time
	Cold        bool `db:"cold,readonly"`
}

func (*kiln) Define(m *schema.Model[kiln]) { m.OptimisticLock("version") }

func onKilns(t *testing.T, test func(*testing.T, *testdb.DB)) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		types := map[query.Dialect]string{query.SQLite: "soak INTEGER, peers TEXT", query.PostgreSQL: "soak INTERVAL, peers INET[]", query.MySQL: "soak TIME(6), peers JSON"}
		db.Run(t, "CREATE TABLE kilns (id $id, version BIGINT, name $text, "+types[db.Dialect]+", fired_at $time, cold BOOLEAN GENERATED ALWAYS AS (fired_at IS NULL) STORED)")
		saved(t, db, 2, func(i int) *kiln { return &kiln{Soak: []time.Duration{time.Minute, 30 * time.Hour}[i]} })
		test(t, db)
	})
}

func TestADurationInTextIsCompared(t *testing.T) {
	onKilns(t, func(t *testing.T, db *testdb.DB) {
		ids := func(cond sq.Sqlizer) ([]int, error) {
			return relation.Pluck[int](ctx, db, relation.From[kiln]().Where(cond), "id")
		}
		expect.Equal(t, expect.Of(ids(sq.Gt{"soak": "2h"})).OK(t), []int{2})
		expect.Equal(t, expect.Of(ids(sq.Eq{"soak": "00:01:00"})).OK(t), []int{1})
		_, err := ids(sq.Gt{"soak": "long"})
		expect.Error(t, err, query.ErrMalformed, "not an interval")
	})
}

func TestAStructShowsWhatItsColumnsMadeOfAWrite(t *testing.T) {
	onKilns(t, func(t *testing.T, db *testdb.DB) {
		k := find[kiln](t, db, 1)
		expect.OK(t, persist.Touch(ctx, db, k, "fired_at"))
		expect.Equal(t, k.Cold, false)
		expect.OK(t, persist.UpdateColumns(ctx, db, k, map[string]any{"soak": time.Second / 3}))
		expect.Equal(t, k.Soak, find[kiln](t, db, 1).Soak)
		for range 2 {
			expect.OK(t, persist.Upsert(ctx, db, []*kiln{{ID: 2, Soak: time.Second / 3, FiredAt: new(time.Unix(1e9, 123456789))}}))
		}
		expect.Equal(t, find[kiln](t, db, 2).Version, int64(1))
	})
}

func TestABlankIsNoAddressInAList(t *testing.T) {
	onKilns(t, func(t *testing.T, db *testdb.DB) {
		k := &kiln{}
		expect.OK(t, persist.Apply(ctx, db, k, form("peers[]=&peers[]=192.0.2.5"), persist.Permit("peers")))
		expect.Equal(t, fmt.Sprint(k.Peers), "[192.0.2.5]")
	})
}

func TestFindOrCreateMakesNoRecordThatItCouldNotFind(t *testing.T) {
	onKilns(t, func(t *testing.T, db *testdb.DB) {
		_, _, err := persist.FindOrCreate(ctx, db, relation.From[kiln]().Where(sq.Eq{"name": "big"}), nil)
		expect.Error(t, err, query.ErrMalformed, "another spelling")
		expect.Equal(t, db.Table(t, "SELECT COUNT(*) FROM kilns"), "2")
	})
}

// A sealedMap is stored as no JSON.
type sealedMap map[string]string

func (m sealedMap) Value() (driver.Value, error) {
	document, err := json.Marshal(map[string]string(m))
	return hex.EncodeToString(document), err
}

func (m *sealedMap) Scan(src any) error {
	document, err := hex.DecodeString(fmt.Sprintf("%s", src))
	return errors.Join(err, json.Unmarshal(document, (*map[string]string)(m)))
}

type strongbox struct {
	schema.Record
	ID    int64
	Code  coded
	Notes sealedMap
}

func TestInputAndUpdateColumnsNeverTakeTextForTheStoredForm(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, "CREATE TABLE strongboxes (id $id, code $text, notes $text)")
		s := &strongbox{}
		expect.OK(t, errors.Join(persist.Apply(ctx, db, s, body(`{"code": "c:x", "notes": {"a": "b"}}`), persist.Permit("*")), persist.Save(ctx, db, s)))
		expect.Equal(t, find[strongbox](t, db, 1).Code, coded("c:x"))
		expect.Equal(t, find[strongbox](t, db, 1).Notes, sealedMap{"a": "b"})
		expect.OK(t, persist.UpdateColumns(ctx, db, s, map[string]any{"code": "c:y"}))
		expect.Equal(t, []coded{s.Code, find[strongbox](t, db, 1).Code}, []coded{"c:y", "c:y"})
	})
}
