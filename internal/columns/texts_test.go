package columns

import (
	"fmt"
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

type Sailing struct {
	schema.Record
	ID     int64
	Leaves time.Time
	Fare   float64
	Booked bool
	Berths *int
}

// onSailings has three: at 9:00 and 15:00 on one day, and at 9:00 on the next.
func onSailings(t *testing.T, test func(t *testing.T, db *testdb.DB, ids func(scope.Scope) expect.Result[string])) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, "CREATE TABLE sailings (id $id, leaves $time, fare DOUBLE PRECISION, booked BOOLEAN, berths BIGINT)")
		at := func(hour int) time.Time { return time.Date(2024, 3, 1, hour, 0, 0, 0, time.UTC) }
		expect.OK(t, persist.SaveAll(ctx, db, []*Sailing{
			{Leaves: at(9), Berths: new(7)}, {Leaves: at(15), Fare: 2.5, Booked: true, Berths: new(8)}, {Leaves: at(33), Fare: 3},
		}))
		test(t, db, func(s scope.Scope) expect.Result[string] {
			ids, err := relation.Pluck[int](ctx, db, relation.From[Sailing]().Merge(s).Order("id"), "id")
			all, allErr := relation.From[Sailing]().Merge(s).Order("id").All(ctx, db) // by way of a template
			expect.Equal(t, fmt.Sprint(expect.Map(all, func(s *Sailing) int64 { return s.ID }), allErr), fmt.Sprint(ids, err))
			return expect.Of(fmt.Sprint(ids), err)
		})
	})
}

func TestTextOfRFC3339IsItsInstant(t *testing.T) {
	onSailings(t, func(t *testing.T, db *testdb.DB, ids func(scope.Scope) expect.Result[string]) {
		compare := func() {
			for _, afternoon := range []string{"2024-03-01T15:00:00Z", "2024-03-01T20:00:00+05:00", "2024-03-02T01:00:00+10:00"} {
				ids(scope.Where(sq.Gt{"leaves": afternoon})).Is(t, "[3]")
				ids(scope.Where(sq.GtOrEq{"leaves": afternoon})).Is(t, "[2 3]")
				ids(scope.Where(sq.Lt{"leaves": afternoon})).Is(t, "[1]")
				ids(scope.Where(sq.LtOrEq{"leaves": afternoon})).Is(t, "[1 2]")
			}
			ids(scope.Where(sq.Eq{"leaves": "2024-03-01T15:00:00Z"})).Is(t, "[2]")
			ids(scope.Where(sq.NotEq{"leaves": []string{"2024-03-01T15:00:00Z"}})).Is(t, "[1 3]")
			ids(scope.Where(sq.Gt{"leaves": "2024-03-02"})).Is(t, "[3]")
		}
		compare()
		ids(scope.Where(sq.Eq{"leaves": "2024-03-01T20:00:00+05:00"})).Is(t, "[2]")
		ids(scope.Where(sq.Eq{"leaves": "2024-03-01 15:00:00"})).Is(t, "[2]")
		ids(scope.Where(sq.Gt{"leaves": "2024-03-01 15:00:00"})).Is(t, "[3]")
		ids(scope.Where(sq.GtOrEq{"leaves": "2024-03-01 15:00:00"})).Is(t, "[2 3]")
		ids(scope.Where(sq.LtOrEq{"leaves": "2024-03-01 15:00:00"})).Is(t, "[1 2]")
		if db.Dialect == query.SQLite { // where text like this may have been meant for a column that holds it
			db.Run(t, "UPDATE sailings SET leaves = strftime('%Y-%m-%dT%H:%M:%SZ', leaves)")
			compare()
		}
	})
}

func TestAWordIsNoTimeAndNoNumber(t *testing.T) {
	onSailings(t, func(t *testing.T, db *testdb.DB, ids func(scope.Scope) expect.Result[string]) {
		ids(scope.Where(sq.Eq{"fare": "2.5"})).Is(t, "[2]")
		ids(scope.Where(sq.Gt{"fare": "2.6"})).Is(t, "[3]")
		for _, seven := range []string{"07", "+7", " 7", "7.0"} {
			ids(scope.Where(sq.NotEq{"berths": seven})).Is(t, "[2]")
		}
		ids(scope.Where(sq.Gt{"berths": "7.5"})).Is(t, "[2]")
		ids(scope.Where(sq.Eq{"berths": []string{"7.5", "08"}})).Is(t, "[2]")
		ids(scope.Where(sq.Eq{"booked": "true"})).Is(t, "[2]")
		ids(scope.Where(sq.Eq{"booked": []string{"false"}})).Is(t, "[1 3]")
		ids(scope.Where(sq.NotEq{"booked": "true"})).Is(t, "[1 3]")
		if db.Dialect == query.PostgreSQL { // it refuses the rest by itself
			return
		}
		for _, cond := range []sq.Sqlizer{sq.Eq{"fare": "abc"}, sq.Eq{"fare": []string{"2.5up", "x"}}, sq.Eq{"booked": "maybe"}} {
			ids(scope.Where(cond)).Is(t, "[]")
		}
		for _, cond := range []sq.Sqlizer{sq.Lt{"leaves": "junk"}, sq.Gt{"leaves": "junk"}, sq.Lt{"fare": "2.5up"}, sq.Lt{"fare": ""}} {
			ids(scope.Where(cond)).Fails(t, query.ErrMalformed, "no value that its column could hold")
		}
		ids(scope.Where(sq.Lt{"leaves": time.Date(9999, 12, 31, 23, 0, 0, 0, time.FixedZone("", -5*3600))})).Fails(t, query.ErrMalformed, "9999")
	})
}

func TestNullMatchesNeitherSideOfAValueThatCannotExist(t *testing.T) {
	onSailings(t, func(t *testing.T, _ *testdb.DB, ids func(scope.Scope) expect.Result[string]) {
		for _, impossible := range []any{"7up", []string{"7up"}} {
			ids(scope.Where(sq.Eq{"berths": impossible})).Is(t, "[]")
			ids(scope.Where(sq.NotEq{"berths": impossible})).Is(t, "[1 2]")
			ids(scope.WhereNot(sq.Eq{"berths": impossible})).Is(t, "[1 2]")
			ids(scope.WhereNot(sq.NotEq{"berths": impossible})).Is(t, "[]")
		}
		ids(scope.Where(sq.NotEq{"berths": []int{}})).Is(t, "[1 2 3]")
		ids(scope.WhereNot(sq.Eq{"berths": []any{"7up", nil}})).Is(t, "[1 2]")
	})
}
