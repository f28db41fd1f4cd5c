package persist_test

import (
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

type voyage struct {
	schema.Record
	ID     int64
	Berths schema.Many[berth]
}

type berth struct {
	schema.Record
	ID       string
	VoyageID int64
	Gone     bool
}

func (v *voyage) Define(m *schema.Model[voyage]) {
	schema.HasMany(m, &v.Berths).Scope(scope.Unscoped()).Dependent(schema.Destroy).AcceptsNested(schema.Nested[voyage]{AllowDestroy: true})
}

func (*berth) Define(m *schema.Model[berth]) { m.DefaultScope(scope.Where(sq.Eq{"gone": false})) }

func TestAMemberIsKeptUnderAnotherSpellingOrOutsideTheDefaultScope(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		uuid := map[query.Dialect]string{query.SQLite: "TEXT", query.PostgreSQL: "UUID", query.MySQL: "CHAR(36)"}[db.Dialect]
		db.Run(t, "CREATE TABLE voyages (id $id); CREATE TABLE berths (id "+uuid+" PRIMARY KEY, voyage_id BIGINT, gone BOOLEAN); INSERT INTO voyages VALUES (1)")
		b := saved(t, db, 1, func(int) *berth { return &berth{ID: "AAAAAAAA-0000-4000-8000-000000000001", VoyageID: 1, Gone: true} })[0]
		v := find[voyage](t, db, 1)
		expect.OK(t, persist.Collection(v, &v.Berths).Replace(ctx, db, b))
		ids := expect.Of(relation.Pluck[string](ctx, db, relation.Of(v, &v.Berths), "id")).OK(t)
		expect.OK(t, persist.SetIDs(ctx, db, persist.Collection(v, &v.Berths), ids))
		expect.Equal(t, db.Table(t, "SELECT COUNT(*) FROM berths"), "1")
		destroy := func(id string) error {
			return persist.Apply(ctx, db, v, form("berths_attributes[0][_destroy]=1&berths_attributes[0][id]="+id), persist.Permit("berths._destroy"))
		}
		expect.Error(t, destroy("no+uuid"), relation.ErrNotFound, "not found")
		expect.OK(t, errors.Join(destroy(b.ID), persist.Save(ctx, db, v)))
		expect.Equal(t, db.Table(t, "SELECT COUNT(*) FROM berths"), "0")
	})
}
