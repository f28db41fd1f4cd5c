package persist_test

import (
	"context"
	"errors"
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

// A fleet is where features meet: a depot that all firms share, and vans with a lock, a tenant, a type and documents.
func onFleet(t *testing.T, test func(*testing.T, *testdb.DB)) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		json := map[query.Dialect]string{query.SQLite: "TEXT", query.PostgreSQL: "JSONB", query.MySQL: "JSON"}[db.Dialect]
		db.Run(t, `CREATE TABLE depots (code VARCHAR(9) PRIMARY KEY, version BIGINT);
			CREATE TABLE vans (id $id, firm_id BIGINT, type $text, depot_code VARCHAR(9), plate VARCHAR(9) UNIQUE, miles BIGINT, version BIGINT,
				state VARCHAR(9) DEFAULT 'new', gear `+json+`, seen_at $time UNIQUE, bought DATE, tows_id BIGINT, FOREIGN KEY (tows_id) REFERENCES vans (id));
			CREATE TABLE permits (firm_id BIGINT, number VARCHAR(9), PRIMARY KEY (firm_id, number));
			INSERT INTO depots VALUES ('a', 1), ('b', 1);
			INSERT INTO vans (firm_id, type, depot_code, plate, miles, version) VALUES (7, 'Van', 'a', 'x', 10, 1), (7, 'Tipper', 'a', 'y', 20, 1), (8, 'Van', 'b', 'z', 30, 1)`)
		test(t, db)
	})
}

type OfFirm struct {
	schema.Record
	FirmID int64
}

func (*OfFirm) Define(m *schema.Model[OfFirm]) {
	m.ContextScope(func(context.Context) (scope.Scope, error) { return scope.Where(sq.Eq{"firm_id": 7}), nil })
}

type Depot struct {
	schema.Record
	Code    string
	Version int
	Vans    schema.Many[Van]
}

func (d *Depot) Define(m *schema.Model[Depot]) {
	m.PrimaryKey("code")
	m.OptimisticLock("version")
	schema.HasMany(m, &d.Vans).ForeignKey("depot_code").Dependent(schema.Nullify).AcceptsNested(schema.Nested[Depot]{})
}

type Van struct {
	OfFirm
	ID             int64
	Type, Plate    string
	DepotCode      *string
	Miles, Version int
	State          string   `db:"state,default"`
	Gear           []string `db:"gear,json"`
	SeenAt         *time.Time
	Bought         *time.Time `db:"bought,date"`
	TowsID         *int64
	Depot          schema.One[Depot]
}

type (
	Tipper struct{ Van }
	Tanker struct{ Van }
)

func (v *Van) Define(m *schema.Model[Van]) {
	m.OptimisticLock("version")
	m.Unique("state", "bought")
	schema.Subtype[Tipper](m)
	schema.Subtype[Tanker](m)
	schema.BelongsTo(m, &v.Depot).ForeignKey("depot_code").Optional()
}

type Permit struct {
	OfFirm
	Number string
}

func (*Permit) Define(m *schema.Model[Permit]) { m.PrimaryKey("firm_id", "number") }

const (
	vanRows   = "SELECT type, depot_code, plate, miles, version FROM vans ORDER BY id"
	vansAsSet = "Van a x 10 1; Tipper a y 20 1; Van b z 30 1"
)

func TestUpsertNeverTakesARowThatIsNotTheRecords(t *testing.T) {
	onFleet(t, func(t *testing.T, db *testdb.DB) {
		moved, old := find[Van](t, db, 1), find[Van](t, db, 1)
		moved.Plate, old.Version, old.Miles = "y", 0, 0
		expect.Error(t, persist.Upsert(ctx, db, []*Van{moved}, "plate"), persist.ErrUnique, "another row")
		expect.Error(t, persist.Upsert(ctx, db, []*Van{old}), persist.ErrStale)
		expect.Error(t, persist.Upsert(ctx, db, []*Tanker{{Van{Plate: "y"}}}, "plate"), persist.ErrUnique, "no Tanker")
		expect.Error(t, persist.Upsert(ctx, db, []*Depot{{Version: 3}}), query.ErrMalformed, "Code", "empty")
		expect.Equal(t, db.Table(t, vanRows), vansAsSet)
	})
}

func TestUpsertByATimeAndInTheOrderGiven(t *testing.T) {
	onFleet(t, func(t *testing.T, db *testdb.DB) {
		now := time.Unix(1e9, 123456789)
		for miles := range 2 {
			list := []*Van{{Plate: "m", Miles: miles, SeenAt: new(now)}, {Plate: "n", Miles: miles, SeenAt: new(now.Add(time.Hour))}}
			expect.OK(t, persist.Upsert(ctx, db, list, "seen_at"))
		}
		expect.OK(t, persist.Upsert(ctx, db, []*Van{{ID: 90, Plate: "towed"}, {ID: 1, Plate: "x", TowsID: new(int64(90))}}))
		expect.Equal(t, db.Table(t, "SELECT plate, miles, tows_id FROM vans WHERE id NOT IN (2, 3) ORDER BY id"), "x 0 90; m 1 NULL; n 1 NULL; towed 0 NULL")
	})
}

func TestAReferenceOfAnotherSubtypeNamesNoRow(t *testing.T) {
	onFleet(t, func(t *testing.T, db *testdb.DB) {
		expect.OK(t, errors.Join(persist.Destroy(ctx, db, &Tanker{Van{ID: 2}}), persist.Delete(ctx, db, &Tanker{Van{ID: 2}})))
		expect.Error(t, persist.UpdateColumns(ctx, db, &Tanker{Van{ID: 2}}, map[string]any{"miles": 0}), relation.ErrNotFound)
		expect.Equal(t, db.Table(t, vanRows), vansAsSet)
	})
}

func TestASharedParentOrphansNoOtherTenant(t *testing.T) {
	onFleet(t, func(t *testing.T, db *testdb.DB) {
		theirs := find[Depot](t, db, "b")
		expect.Error(t, persist.Destroy(ctx, db, theirs), persist.ErrNotPermitted, "orphan a Van")
		theirs.Code = "c"
		expect.Error(t, persist.Save(ctx, db, theirs), persist.ErrNotPermitted, "orphan a Van")
		expect.Equal(t, db.Table(t, vanRows), vansAsSet)
		expect.OK(t, persist.Destroy(ctx, db, find[Depot](t, db, "a")))
		expect.Equal(t, db.Table(t, vanRows), "Van NULL x 10 2; Tipper NULL y 20 2; Van b z 30 1")
	})
}

func TestEveryChangeOfARowMeetsItsLock(t *testing.T) {
	onFleet(t, func(t *testing.T, db *testdb.DB) {
		one, twin := find[Van](t, db, 1), find[Van](t, db, 1)
		one.Miles, twin.Miles = 7, 6
		expect.Error(t, persist.SaveAll(ctx, db, []*Van{one, twin}), persist.ErrStale, "miles")

		depot := find[Depot](t, db, "a")
		expect.OK(t, persist.Collection(depot, &depot.Vans).Delete(ctx, db, one))
		expect.Error(t, persist.Save(ctx, db, twin), persist.ErrStale)
		expect.OK(t, persist.Save(ctx, db, one))

		submit := func(text string) error {
			d := find[Depot](t, db, "a")
			expect.OK(t, persist.Apply(ctx, db, d, form(text), persist.Permit("van_ids", "vans.plate")))
			return persist.Save(ctx, db, d)
		}
		expect.OK(t, submit("version=1&van_ids[]=1"))
		expect.Error(t, submit("version=1&van_ids[]=2"), persist.ErrStale)
		expect.OK(t, submit("vans_attributes[0][id]=&vans_attributes[0][version]=&vans_attributes[0][plate]=w"))
		expect.Equal(t, db.Table(t, "SELECT depot_code, plate, version FROM vans WHERE firm_id = 7 ORDER BY id"), "a x 4; NULL y 2; a w 0")
	})
}

func TestFindOrCreateGivesWhatFindingWould(t *testing.T) {
	onFleet(t, func(t *testing.T, db *testdb.DB) {
		day := time.Date(2024, 3, 4, 1, 0, 0, 0, time.FixedZone("", 7200))
		for i, eq := range []sq.Eq{{"gear": []string{"a", "b"}}, {"gear": []string{"a"}}, {"bought": day}} {
			for _, isNew := range []bool{true, false} {
				r := relation.From[Van]().Where(eq).Where(sq.Eq{"depot_code": "a"}).Preload("depot")
				van, created, err := persist.FindOrCreate(ctx, db, r, func(v *Van) { v.Plate = fmt.Sprint(i) })
				expect.OK(t, err)
				expect.Equal(t, []any{created, van.Depot.MustGet().Code}, []any{isNew, "a"})
			}
		}
		// Its state is the same default.
		twin := &Van{Plate: "twin"}
		expect.OK(t, persist.Apply(ctx, db, twin, persist.Map(map[string]any{"bought": day}), persist.PermitAll()))
		expect.Equal(t, problems(t, persist.Save(ctx, db, twin)), []string{"state invalid"})
		expect.Equal(t, []any{twin.ID, db.Table(t, "SELECT COUNT(*) FROM vans")}, []any{int64(0), "6"})
	})
}

func TestUpdateColumnsShowsTheRowAndSparesTheTransaction(t *testing.T) {
	onAccounts(t, func(t *testing.T, db *testdb.DB) {
		list := newAccounts(t, db, 2)
		expect.OK(t, persist.UpdateColumns(ctx, db, list[0], map[string]any{"handle": "h", "seen_at": time.Unix(1e9, 123456789)}))
		expect.Equal(t, list[0].SeenAt.UTC(), find[Account](t, db, list[0].ID).SeenAt.UTC())
		expect.OK(t, query.Transaction(ctx, db, func(ctx context.Context, tx query.Handle) error {
			expect.Error(t, persist.UpdateColumns(ctx, tx, list[1], map[string]any{"handle": "h"}), persist.ErrUnique)
			return persist.UpdateColumns(ctx, tx, list[1], map[string]any{"handle": "i"})
		}))
	})
}

func TestInputNeedNotGiveTheTenantOfAKey(t *testing.T) {
	onFleet(t, func(t *testing.T, db *testdb.DB) {
		p := &Permit{}
		expect.OK(t, errors.Join(persist.Apply(ctx, db, p, form("number=n"), persist.Permit("number")), persist.Save(ctx, db, p)))
		d, mixed := find[Depot](t, db, "a"), body(`{"vans_attributes": [{"id": 1, "plate": "old"}, {"plate": "new"}]}`)
		expect.OK(t, errors.Join(persist.Apply(ctx, db, d, mixed, persist.Permit("vans.plate")), persist.Save(ctx, db, d)))
		expect.Equal(t, db.Table(t, "SELECT firm_id, plate FROM vans WHERE depot_code = 'a' ORDER BY id"), "7 old; 7 y; 7 new")
		expect.Equal(t, db.Table(t, "SELECT * FROM permits"), "7 n")
	})
}

type Convoy struct {
	OfFirm
	ID      int64
	LeadID  *int64
	Convoys schema.Many[Convoy]
	Permits schema.Many[Permit]
}

func (c *Convoy) Define(m *schema.Model[Convoy]) {
	schema.HasMany(m, &c.Convoys).PrimaryKey("firm_id", "id").ForeignKey("firm_id", "lead_id").AcceptsNested(schema.Nested[Convoy]{})
	schema.HasAndBelongsToMany(m, &c.Permits).PrimaryKey("firm_id", "id").ForeignKey("firm_id", "convoy_id").AssociationForeignKey("firm_id", "number")
}

func TestANewRecordsIdsAreItsTenants(t *testing.T) {
	onFleet(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE convoys (id $id, firm_id BIGINT, lead_id BIGINT);
			CREATE TABLE convoys_permits (firm_id BIGINT, convoy_id BIGINT, number VARCHAR(9));
			INSERT INTO permits VALUES (7, 'p'), (7, 'q'), (8, 'p')`)
		c, input := &Convoy{}, map[string]any{"permit_ids": []any{"p"}, "convoys_attributes": []any{map[string]any{"permit_ids": []any{"q"}}}}
		expect.OK(t, persist.Apply(ctx, db, c, persist.Map(input), persist.Permit("permit_ids", "convoys.permit_ids")))
		expect.OK(t, persist.Save(ctx, db, c))
		expect.Equal(t, db.Table(t, "SELECT firm_id, convoy_id, number FROM convoys_permits ORDER BY number"), "7 1 p; 7 2 q")
	})
}

func TestANaturalKeyTakesItsTenantFromTheContext(t *testing.T) {
	onFleet(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, "INSERT INTO permits VALUES (7, 'p'), (8, 'p')")
		p := &Permit{Number: "p"}
		expect.Error(t, persist.Destroy(ctx, db, p), persist.ErrUnique, "Reload")
		expect.OK(t, errors.Join(persist.Reload(ctx, db, p), persist.Destroy(ctx, db, p)))
		expect.Equal(t, db.Table(t, "SELECT firm_id FROM permits"), "8")
	})
}

func TestSaveAllFindsAParentAmongItsRecords(t *testing.T) {
	onFleet(t, func(t *testing.T, db *testdb.DB) {
		expect.OK(t, persist.SaveAll(ctx, db, []*towedVan{{Plate: "m", TowsID: new(int64(90))}, {ID: 90, Plate: "n"}}))
		expect.Equal(t, problems(t, persist.SaveAll(ctx, db, []*towedVan{{Plate: "o", TowsID: new(int64(92))}, {ID: 91, Plate: "p"}})), []string{"[0].tows invalid"})
		expect.Equal(t, db.Table(t, "SELECT plate, tows_id FROM vans WHERE id > 3 ORDER BY plate"), "m 90; n NULL")
	})
}

type towedVan struct {
	OfFirm
	ID     int64
	Plate  string
	TowsID *int64
	Tows   schema.One[towedVan]
}

func (v *towedVan) Define(m *schema.Model[towedVan]) {
	m.Table("vans")
	schema.BelongsTo(m, &v.Tows).Optional()
}

func TestAnIDCannotNameAKeyOfSeveralColumns(t *testing.T) {
	onFleet(t, func(t *testing.T, db *testdb.DB) {
		err := persist.Apply(ctx, db, &Permit{}, persist.Map(map[string]any{"id": "p"}), persist.PermitAll())
		expect.Error(t, err, persist.ErrNotPermitted, "give [firm_id number] by name")
	})
}

func TestUpsertOfABareKeyWritesAMarkedZeroAndAClearedParent(t *testing.T) {
	onFleet(t, func(t *testing.T, db *testdb.DB) {
		marked, cleared := &Van{ID: 1}, &Van{ID: 2}
		expect.OK(t, errors.Join(persist.MarkChanged(marked, "miles"), persist.Singular(cleared, &cleared.Depot).Assign(ctx, db, nil)))
		expect.OK(t, persist.Upsert(ctx, db, []*Van{marked, cleared}))
		expect.Equal(t, db.Table(t, vanRows), "Van a x 0 2; Tipper NULL y 20 2; Van b z 30 1")
	})
}

func TestAMemberStaysWithTheNewOwnerOfItsKey(t *testing.T) {
	onFleet(t, func(t *testing.T, db *testdb.DB) {
		old, fresh := find[Depot](t, db, "a"), &Depot{}
		listed(t, db, fresh, "van_ids", "1")
		old.Code, fresh.Code = "z", "a"
		expect.OK(t, persist.SaveAll(ctx, db, []*Depot{old, fresh}))
		expect.Equal(t, db.Table(t, "SELECT depot_code FROM vans ORDER BY id"), "a; z; b")
	})
}

type permitDepot struct {
	schema.Record
	Code    string
	Permits schema.Many[depotPermit]
}

type depotPermit struct {
	OfFirm
	Number    string
	DepotCode *string
}

func (d *permitDepot) Define(m *schema.Model[permitDepot]) {
	m.Table("depots")
	m.PrimaryKey("code")
	schema.HasMany(m, &d.Permits).ForeignKey("depot_code")
}

func (*depotPermit) Define(m *schema.Model[depotPermit]) {
	m.Table("permits")
	m.PrimaryKey("firm_id", "number")
}

func TestAListTakesTheTenantOfItsKeysFromTheContext(t *testing.T) {
	onFleet(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, "ALTER TABLE permits ADD depot_code VARCHAR(9); INSERT INTO permits VALUES (7, 'p', NULL), (7, 'q', 'a'), (8, 'p', NULL), (8, 'q', 'a')")
		d := find[permitDepot](t, db, "a")
		listed(t, db, d, "permit_ids", "p")
		expect.OK(t, persist.Save(ctx, db, d))
		expect.Equal(t, db.Table(t, "SELECT firm_id, number FROM permits WHERE depot_code = 'a' ORDER BY firm_id"), "7 p; 8 q")
	})
}

func TestFindOrCreateMakesTheSubtypeThatItsRelationNames(t *testing.T) {
	onFleet(t, func(t *testing.T, db *testdb.DB) {
		for _, isNew := range []bool{true, false} {
			v, created, err := persist.FindOrCreate(ctx, db, relation.From[Van]().Where(sq.Eq{"type": "Tanker", "plate": "t"}), nil)
			expect.OK(t, err)
			expect.Equal(t, created, isNew)
			_, isTanker := schema.As[Tanker](v)
			expect.Equal(t, isTanker, true)
		}
	})
}
