package law

import (
	"context"
	"fmt"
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

type Ship struct {
	schema.Record
	ID      int64
	Type    *string
	FleetID *int64
	Total   int64 `db:"total,virtual"`
	Crates  schema.Many[Crate]
	Seals   schema.Many[Seal]
	Notes   schema.Many[Note]
}

func (s *Ship) Define(m *schema.Model[Ship]) {
	schema.Subtype[Reefer](m)
	schema.Subtype[Ferry](m)
	schema.HasMany(m, &s.Crates).Scope(scope.Order("id"))
	schema.HasMany(m, &s.Seals).Through(&s.Crates)
	schema.HasMany(m, &s.Notes).As("subject").Dependent(schema.Delete)
}

type Reefer struct{ Ship }

func (r *Reefer) Define(m *schema.Model[Reefer]) {
	schema.HasMany(m, &r.Crates).Scope(scope.Where(sq.Eq{"goods": "ice"}).Order("id DESC")).Dependent(schema.Delete)
}

type Ferry struct {
	Ship
	PortID *int64
	Port   schema.One[Port]
}

type Port struct {
	ID   int64
	Name string
}

type Crate struct {
	schema.Record
	ID, ShipID int64
	Goods      string
	Seals      schema.Many[Seal]
}

type Seal struct{ ID, CrateID int64 }

type Note struct {
	schema.Record
	ID, SubjectID int64
	SubjectType   string
	Subject       schema.Any
}

func (n *Note) Define(m *schema.Model[Note]) {
	schema.BelongsToAny(m, &n.Subject, schema.Type[Ship](), schema.Type[Port]())
}

type Fleet struct {
	ID                 int64
	Ships, Oldest      schema.Many[Ship]
	Crates             schema.Many[Crate]
	Ports              schema.Many[Port]
	Owner              schema.One[Line]
	LineID             int64
	Flagship           schema.One[Ship]
	FlagshipsFirstLoad schema.One[Crate]
}

func (f *Fleet) Define(m *schema.Model[Fleet]) {
	schema.BelongsTo(m, &f.Owner).ForeignKey("line_id")
	schema.HasMany(m, &f.Oldest).Scope(scope.Order("id").Limit(3))
	schema.HasMany(m, &f.Crates).Through(&f.Ships).Scope(scope.Order("id"))
	schema.HasMany(m, &f.Ports).Through(&f.Ships).Source("port")
	schema.HasOne(m, &f.Flagship).Scope(scope.Order("id"))
	schema.HasOne(m, &f.FlagshipsFirstLoad).Through(&f.Flagship).Source("crates")
}

type Line struct {
	ID                  int64
	Fleets              schema.Many[Fleet]
	Ferries, OldFerries schema.Many[Ferry]
}

func (l *Line) Define(m *schema.Model[Line]) {
	schema.HasMany(m, &l.Ferries).Through(&l.Fleets).Source("ships").Scope(scope.Order("id"))
	schema.HasMany(m, &l.OldFerries).Through(&l.Fleets).Source("oldest")
}

var ships, fleets, notes = relation.From[Ship]().Order("id"), relation.From[Fleet](), relation.From[Note]().Order("id")

func onShips(t *testing.T, test func(*testing.T, *testdb.DB)) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE "lines" (id $id); INSERT INTO "lines" VALUES (1); CREATE TABLE fleets (id $id, line_id BIGINT); INSERT INTO fleets VALUES (1, 1);
			CREATE TABLE ships (id $id, type $text, fleet_id BIGINT, port_id BIGINT);
			INSERT INTO ships VALUES (1, NULL, 1, 5), (2, 'Reefer', 1, NULL), (3, 'Ferry', 1, 5), (4, 'Ferry', 1, NULL), (5, 'Reefer', 1, NULL);
			CREATE TABLE ports (id $id, name $text); INSERT INTO ports VALUES (5, 'Oslo');
			CREATE TABLE crates (id $id, ship_id BIGINT, goods $text);
			INSERT INTO crates VALUES (1, 1, 'ice'), (2, 1, 'coal'), (3, 2, 'ice'), (4, 2, 'coal'), (5, 2, 'ice'), (6, 5, 'coal');
			CREATE TABLE seals (id $id, crate_id BIGINT); INSERT INTO seals VALUES (1, 2), (2, 3), (3, 4);
			CREATE TABLE notes (id $id, subject_id BIGINT, subject_type $text);
			INSERT INTO notes VALUES (1, 3, 'Ship'), (2, 3, 'Ferry'), (3, 5, 'Port'), (4, 1, 'Ship')`)
		test(t, db)
	})
}

// bothWays runs a test on a relation's records with some paths preloaded, and then eager-loaded.
func bothWays[T any](t *testing.T, db *testdb.DB, r relation.Relation[T], paths []string, test func([]*T)) {
	t.Helper()
	test(expect.Of(r.Preload(paths...).All(ctx, db)).OK(t))
	log := db.Logged()
	test(expect.Of(r.EagerLoad(paths...).All(ctx, log)).OK(t))
	expect.Equal(t, len(log.Take()), 1)
}

func pluckIDs[T any](t *testing.T, db *testdb.DB, r relation.Relation[T], column string) string {
	t.Helper()
	return fmt.Sprint(expect.Of(relation.Pluck[int64](ctx, db, r, column)).OK(t))
}

func crateIDs(list []*Crate) string {
	return fmt.Sprint(expect.Map(list, func(c *Crate) int64 { return c.ID }))
}

func TestAPathLoadsForTheSubtypesThatHaveIt(t *testing.T) {
	onShips(t, func(t *testing.T, db *testdb.DB) {
		port := func(s *Ship) *Port { ferry, _ := schema.As[Ferry](s); return ferry.Port.MustGet() }
		for _, r := range []relation.Relation[Ship]{ships, ships.Select("id")} {
			bothWays(t, db, r, []string{"port"}, func(all []*Ship) {
				expect.Equal(t, port(all[2]).Name, "Oslo")
				expect.Same(t, port(all[3]), nil)
			})
		}
		bothWays(t, db, notes, []string{"subject:Ship.port"}, func(all []*Note) {
			ship, _ := all[1].Subject.MustGet().(*Ship)
			expect.Equal(t, port(ship).Name, "Oslo")
		})
		log := db.Logged()
		expect.Of(notes.Preload("subject.port").All(ctx, log)).OK(t)
		expect.Equal(t, len(log.Take()), 4)
		expect.Equal(t, pluckIDs(t, db, ships.Joins("port").Where(sq.Eq{"port.name": "Oslo"}), "id"), "[3]")
		expect.Equal(t, pluckIDs(t, db, ships.WhereMissing("port"), "id"), "[1 2 4 5]")
		expect.Equal(t, pluckIDs(t, db, ships.Where(sq.Eq{"port": &Port{ID: 5}}), "id"), "[3]")
		expect.Equal(t, pluckIDs(t, db, ships.Where(sq.Eq{"port": nil}), "id"), "[1 2 4 5]")
		bothWays(t, db, fleets, []string{"ports"}, func(all []*Fleet) { expect.Equal(t, len(all[0].Ports.MustGet()), 1) })
		expect.Of(ships.Preload("port.quay").All(ctx, db)).Fails(t, schema.ErrUnknownAssociation, "quay")              //relate:ignore
		expect.Of(relation.From[Reefer]().Preload("port").All(ctx, db)).Fails(t, schema.ErrUnknownAssociation, "port") //relate:ignore
	})
}

func TestASubtypesOwnDeclarationHoldsThroughItsBase(t *testing.T) {
	onShips(t, func(t *testing.T, db *testdb.DB) {
		want := []string{"[1 2] 1", "[5 3] 1", "[] 0", "[] 0", "[] 0"}
		cargo := func(s *Ship) string { return fmt.Sprint(crateIDs(s.Crates.MustGet()), " ", len(s.Seals.MustGet())) }
		bothWays(t, db, ships, []string{"crates.seals", "seals"}, func(all []*Ship) { expect.Equal(t, expect.Map(all, cargo), want) })
		all := expect.Of(ships.SelectCount("total", "crates").All(ctx, db)).OK(t)
		for _, s := range all {
			expect.Equal(t, int64(len(expect.Of(relation.Load(ctx, db, s, &s.Crates)).OK(t))), s.Total)
			expect.Of(relation.Load(ctx, db, s, &s.Seals)).OK(t)
		}
		expect.Equal(t, expect.Map(all, cargo), want)
		expect.Equal(t, pluckIDs(t, db, ships.Joins("crates").Order("crates.id"), "crates.id"), "[1 2 3 5]")
		expect.Equal(t, pluckIDs(t, db, ships.WhereHas("crates", scope.Where(sq.Eq{"goods": "coal"})), "id"), "[1]")
		bothWays(t, db, fleets, []string{"crates"}, func(all []*Fleet) { expect.Equal(t, crateIDs(all[0].Crates.MustGet()), "[1 2 3 5]") })

		untyped := expect.Of(ships.Select("id").Find(ctx, db, 2)).OK(t)
		expect.Of(relation.Load(ctx, db, untyped, &untyped.Crates)).Fails(t, query.ErrMalformed, `"type"`)
		expect.OK(t, persist.Collection(all[1], &all[1].Crates).Clear(ctx, db))
		expect.Equal(t, pluckIDs(t, db, relation.From[Crate]().Order("id"), "id"), "[1 2 4 6]")
	})
}

func TestAThroughAssociationNarrowsToASubtypeAfterItsSourcesLimit(t *testing.T) {
	onShips(t, func(t *testing.T, db *testdb.DB) {
		lines := relation.From[Line]()
		ids := func(list []*Ferry) []int64 { return expect.Map(list, func(f *Ferry) int64 { return f.ID }) }
		db.Run(t, "INSERT INTO ships VALUES (6, 'Ferry', 1, NULL)")
		bothWays(t, db, lines, []string{"ferries.port", "old_ferries"}, func(all []*Line) {
			expect.Equal(t, ids(all[0].Ferries.MustGet()), []int64{3, 4, 6})
			expect.Equal(t, ids(all[0].OldFerries.MustGet()), []int64{3})
		})
		line := expect.Of(lines.First(ctx, db)).OK(t)
		expect.Equal(t, ids(expect.Of(relation.Load(ctx, db, line, &line.OldFerries)).OK(t)), []int64{3})
		expect.Equal(t, pluckIDs(t, db, lines.Joins("old_ferries"), "old_ferries.id"), "[3]")
	})
}

type Pilot struct {
	schema.Record
	ID                int64
	Licences          schema.Many[Licence]
	Visits            schema.Many[Visit]
	Licensed, Visited schema.Many[Ferry]
}

type Licence struct {
	schema.Record
	ID, PilotID, ShipID int64
	Ship                schema.One[Ship]
}

// A Visit is a join model without a key.
type Visit struct {
	schema.Record
	PilotID, ShipID int64
	Ship            schema.One[Ship]
}

func (p *Pilot) Define(m *schema.Model[Pilot]) {
	schema.HasMany(m, &p.Licensed).Through(&p.Licences)
	schema.HasMany(m, &p.Visited).Through(&p.Visits)
}

func TestWritingANarrowedAssociationLeavesOtherTypesLinks(t *testing.T) {
	onShips(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE pilots (id $id); INSERT INTO pilots VALUES (1);
			CREATE TABLE licences (id $id, pilot_id BIGINT, ship_id BIGINT); CREATE TABLE visits (pilot_id BIGINT, ship_id BIGINT);
			INSERT INTO licences (pilot_id, ship_id) VALUES (1, 2), (1, 3); INSERT INTO visits VALUES (1, 2), (1, 3)`)
		pilot, ferry := expect.Of(relation.From[Pilot]().First(ctx, db)).OK(t), expect.Of(relation.From[Ferry]().Find(ctx, db, 4)).OK(t)
		linked := func() string {
			return pluckIDs(t, db, relation.From[Licence]().Order("ship_id"), "ship_id") + pluckIDs(t, db, relation.From[Visit]().Order("ship_id"), "ship_id")
		}
		both := []persist.Members[Ferry]{persist.Collection(pilot, &pilot.Licensed), persist.Collection(pilot, &pilot.Visited)}
		for _, members := range both {
			expect.OK(t, members.Replace(ctx, db, ferry))
		}
		expect.Equal(t, linked(), "[2 4][2 4]")
		for _, members := range both {
			expect.OK(t, members.Clear(ctx, db))
		}
		expect.Equal(t, linked(), "[2][2]")
	})
}

func TestAHasOneThroughAHasOneToACollectionIsItsFirst(t *testing.T) {
	onShips(t, func(t *testing.T, db *testdb.DB) {
		const path = "flagships_first_load"
		bothWays(t, db, fleets, []string{path}, func(all []*Fleet) { expect.Equal(t, all[0].FlagshipsFirstLoad.MustGet().ID, 1) })
		fleet := expect.Of(fleets.First(ctx, db)).OK(t)
		expect.Equal(t, expect.Of(relation.Load(ctx, db, fleet, &fleet.FlagshipsFirstLoad)).OK(t).ID, 1)
		expect.Equal(t, pluckIDs(t, db, fleets.Joins(path), path+".id"), "[1]")
		expect.Of(fleets.WhereHas(path, scope.Where(sq.Eq{"id": 2})).Exists(ctx, db)).Is(t, false)
	})
}

func TestAPolymorphicColumnMayHoldASubtypesName(t *testing.T) {
	onShips(t, func(t *testing.T, db *testdb.DB) {
		bothWays(t, db, notes, []string{"subject:Ship"}, func(all []*Note) {
			ship, _ := all[1].Subject.MustGet().(*Ship)
			expect.Equal(t, ship.ID, 3)
		})
		note := expect.Of(notes.Find(ctx, db, 2)).OK(t)
		ship, _ := expect.Of(relation.Load(ctx, db, note, &note.Subject)).OK(t).(*Ship)
		expect.Equal(t, ship.ID, 3)
		expect.Equal(t, pluckIDs(t, db, notes.Joins("subject:Ship"), "id"), "[1 2 4]")
		expect.Equal(t, pluckIDs(t, db, notes.WhereHas("subject:Ship"), "id"), "[1 2 4]")

		// A statement asks the table once, however often it follows the association.
		statements := 0
		traced := query.Wrap(db, query.WithTrace(func(ctx context.Context, _ query.Event) (context.Context, func(query.Event)) {
			statements++
			return ctx, nil
		}))
		expect.Of(notes.Joins("subject:Ship").WhereHas("subject:Ship").Count(ctx, traced)).Is(t, 3)
		expect.Equal(t, statements, 2)

		// As in Rails, the other side goes by the name that it writes.
		expect.Of(relation.Size(ctx, db, ship, &ship.Notes)).Is(t, 1)
	})
}

type Ticket struct {
	schema.Record
	ID     int64
	Kind   int
	Stamps schema.Many[Stamp]
}

func (x *Ticket) Define(m *schema.Model[Ticket]) {
	m.TypeColumn("kind")
	m.TypeName("1")
	schema.Subtype[DayTicket](m)
	schema.Subtype[SeasonTicket](m)
	schema.HasMany(m, &x.Stamps).As("paper").AcceptsNested(schema.Nested[Ticket]{})
}

type DayTicket struct{ Ticket }

func (*DayTicket) Define(m *schema.Model[DayTicket]) { m.TypeName("0") }

type SeasonTicket struct {
	Ticket
	Months *int
}

func (*SeasonTicket) Define(m *schema.Model[SeasonTicket]) { m.TypeName("2") }

// A Receipt has the number that is also a subtype's, in another table.
type Receipt struct{ ID int64 }

func (*Receipt) Define(m *schema.Model[Receipt]) { m.TypeName("2") }

type Stamp struct {
	schema.Record
	ID, PaperID int64
	PaperType   int16
	Ink         string
	Paper       schema.Any
}

func (s *Stamp) Define(m *schema.Model[Stamp]) {
	schema.BelongsToAny(m, &s.Paper, schema.Type[Ticket](), schema.Type[Receipt]()).Optional()
}

type Unnumbered struct{ ID, Type int64 }

type Nameless struct{ Unnumbered }

func (*Unnumbered) Define(m *schema.Model[Unnumbered]) { schema.Subtype[Nameless](m) }

func TestATypeColumnOfIntegers(t *testing.T) {
	refused[Unnumbered](t, `holds integers, so it cannot hold the name "Nameless"`)
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE tickets (id $id, kind INTEGER, months INTEGER); CREATE TABLE receipts (id $id); INSERT INTO receipts VALUES (1);
			CREATE TABLE stamps (id $id, paper_id BIGINT, paper_type SMALLINT, ink $text)`)
		tickets, stamps := relation.From[Ticket]().Order("id"), relation.From[Stamp]().Order("id")
		plain := &Ticket{}
		expect.OK(t, persist.Collection(plain, &plain.Stamps).Build(ctx, &Stamp{Ink: "red"}))
		expect.OK(t, persist.Save(ctx, db, plain))
		expect.OK(t, persist.Save(ctx, db, &DayTicket{}))
		season, _ := schema.As[Ticket](&SeasonTicket{Months: new(6)})
		expect.OK(t, persist.Save(ctx, db, season))
		db.Run(t, "INSERT INTO stamps (paper_id, paper_type, ink) VALUES (1, 2, 'a receipt''s'), (0, 0, 'of nothing')")
		expect.Equal(t, pluckIDs(t, db, tickets, "kind")+pluckIDs(t, db, stamps, "paper_type"), "[1 0 2][1 2 0]")
		expect.Equal(t, pluckIDs(t, db, relation.From[DayTicket](), "id")+pluckIDs(t, db, relation.From[SeasonTicket](), "months"), "[2][6]")

		bothWays(t, db, tickets, []string{"stamps"}, func(all []*Ticket) {
			_, wrong := schema.As[DayTicket](all[0])
			_, day := schema.As[DayTicket](all[1])
			_, season := schema.As[SeasonTicket](all[2])
			expect.Equal(t, []bool{wrong, day, season}, []bool{false, true, true})
			expect.Equal(t, len(all[0].Stamps.MustGet()), 1)
		})
		papers := expect.Map(expect.Of(stamps.Preload("paper").All(ctx, db)).OK(t), func(s *Stamp) string { return fmt.Sprintf("%T", s.Paper.MustGet()) })
		expect.Equal(t, papers, []string{"*law.Ticket", "*law.Receipt", "<nil>"})
		expect.Equal(t, pluckIDs(t, db, stamps.Joins("paper:Ticket"), "id"), "[1]")

		db.Run(t, "UPDATE tickets SET kind = 7")
		expect.Of(tickets.All(ctx, db)).Fails(t, schema.ErrUnknownType, `"7"`)
	})
}
