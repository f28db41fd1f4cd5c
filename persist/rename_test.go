package persist_test

import (
	"errors"
	"testing"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/schema"
)

// A line's key is part of its runs' keys, and theirs of their stops'.
type busLine struct {
	schema.Record
	Code  string
	Runs  schema.Many[busRun]
	Links schema.Many[busLine]
}

type busRun struct {
	schema.Record
	Line, Day  string
	StopsCount int64
	Stops      schema.Many[busStop]
}

type busStop struct {
	schema.Record
	Line, Day, Name, Note string
	Run                   schema.One[busRun]
}

func (l *busLine) Define(m *schema.Model[busLine]) {
	m.PrimaryKey("code")
	schema.HasMany(m, &l.Runs).ForeignKey("line").AcceptsNested(schema.Nested[busLine]{})
	schema.HasAndBelongsToMany(m, &l.Links).JoinTable("bus_links").ForeignKey("line").AssociationForeignKey("other")
}

func (r *busRun) Define(m *schema.Model[busRun]) {
	m.PrimaryKey("line", "day")
	schema.HasMany(m, &r.Stops).ForeignKey("line", "day").Dependent(schema.Destroy).AcceptsNested(schema.Nested[busRun]{AllowDestroy: true})
}

func (s *busStop) Define(m *schema.Model[busStop]) {
	m.PrimaryKey("line", "day", "name")
	schema.BelongsTo(m, &s.Run).ForeignKey("line", "day").CounterCache("stops_count")
}

func createBusLines(t *testing.T, db *testdb.DB, stopsConstraint string) {
	db.Run(t, `CREATE TABLE bus_lines (code VARCHAR(9) PRIMARY KEY); CREATE TABLE bus_links (line VARCHAR(9), other VARCHAR(9));
		CREATE TABLE bus_runs (line VARCHAR(9), day VARCHAR(9), stops_count BIGINT, PRIMARY KEY (line, day), FOREIGN KEY (line) REFERENCES bus_lines (code) ON UPDATE CASCADE);
		CREATE TABLE bus_stops (line VARCHAR(9), day VARCHAR(9), name VARCHAR(9), note $text, PRIMARY KEY (line, day, name)`+stopsConstraint+`);
		INSERT INTO bus_lines VALUES ('a'), ('b'); INSERT INTO bus_runs VALUES ('a', 'mon', 3);
		INSERT INTO bus_stops VALUES ('a', 'mon', 'p', '-'), ('a', 'mon', 'q', '-'), ('a', 'mon', 'r', '-')`)
}

func TestANewKeyReachesGrandchildren(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		createBusLines(t, db, ", FOREIGN KEY (line, day) REFERENCES bus_runs (line, day) ON UPDATE CASCADE")
		l := find[busLine](t, db, "a")
		expect.OK(t, persist.Apply(ctx, db, l, body(`{"runs_attributes": [{"id": "mon", "stops_attributes":
			[{"id": "p", "_destroy": 1}, {"id": "q", "note": "edit"}, {"name": "s", "note": "new"}, {"name": "t", "note": "new"}]}]}`),
			persist.Permit("runs.stops.*", "runs.stops._destroy")))
		l.Code = "z"
		expect.OK(t, persist.Save(ctx, db, l))
		expect.Equal(t, db.Table(t, "SELECT line, name, note FROM bus_stops ORDER BY name"), "z q edit; z r -; z s new; z t new")
		expect.Equal(t, db.Table(t, "SELECT line, stops_count FROM bus_runs"), "z 4")
		for _, stop := range l.Runs.MustGet()[0].Stops.MustGet() {
			expect.Equal(t, stop.Line+stop.Run.MustGet().Line, "zz")
		}
	})
}

func TestANewKeyLeavesNoGrandchildBehind(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		createBusLines(t, db, "")
		l := find[busLine](t, db, "a")
		l.Code = "z"
		expect.Error(t, persist.Save(ctx, db, l), persist.ErrInvalid, "3 rows of bus_stops")
	})
}

func TestALinkFollowsATargetThatAnotherStructRenames(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		createBusLines(t, db, "")
		a, b := find[busLine](t, db, "a"), find[busLine](t, db, "b")
		listed(t, db, a, "link_ids", "b")
		b.Code = "c"
		expect.OK(t, persist.SaveAll(ctx, db, []*busLine{a, b, {Code: "b"}}))
		expect.Equal(t, db.Table(t, "SELECT line, other FROM bus_links"), "a c")
		expect.Equal(t, a.Links.MustGet()[0].Code, "c")
	})
}

type ward struct {
	schema.Record
	Code               string
	ParentCode         *string
	Version, KidsCount int64
	Parent             schema.One[ward]
	Kids               schema.Many[ward]
}

func (w *ward) Define(m *schema.Model[ward]) {
	m.PrimaryKey("code")
	m.OptimisticLock("version")
	schema.BelongsTo(m, &w.Parent).ForeignKey("parent_code").Optional().CounterCache("kids_count")
	schema.HasMany(m, &w.Kids).ForeignKey("parent_code")
}

func TestWhatPointsAtARowInTheSaveThatRenamesIt(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, "CREATE TABLE wards (code VARCHAR(9) PRIMARY KEY, parent_code VARCHAR(9), version BIGINT, kids_count BIGINT)")
		assign := func(child, parent *ward) {
			expect.OK(t, persist.Singular(child, &child.Parent).Assign(ctx, db, parent))
		}
		for _, c := range []struct {
			change func(a, b *ward) (more []*ward)
			want   string
		}{
			{func(a, b *ward) []*ward { assign(a, b); return nil }, "a q 0; q NULL 1"},
			{func(a, _ *ward) []*ward { assign(a, find[ward](t, db, "b")); return nil }, "a q 0; q NULL 1"},
			{func(a, _ *ward) []*ward { a.ParentCode = new("b"); return []*ward{{Code: "c", ParentCode: new("b")}} }, "a q 0; c q 0; q NULL 2"},
			{func(a, _ *ward) []*ward { a.ParentCode = new("b"); return []*ward{{Code: "b"}} }, "a b 0; b NULL 1; q NULL 0"},
			{func(a, _ *ward) []*ward { listed(t, db, a, "kid_ids", "b"); return nil }, "a NULL 1; q a 0"},
		} {
			db.Run(t, "DELETE FROM wards; INSERT INTO wards VALUES ('a', NULL, 0, 0), ('b', NULL, 0, 0)")
			a, b := find[ward](t, db, "a"), find[ward](t, db, "b")
			more := c.change(a, b)
			b.Code = "q"
			expect.OK(t, persist.SaveAll(ctx, db, append(more, a, b)))
			expect.Equal(t, db.Table(t, "SELECT code, parent_code, kids_count FROM wards ORDER BY code"), c.want)
		}
		q := find[ward](t, db, "q")
		assign(q, &ward{Code: "q", Version: 7})
		q.Code = "r"
		expect.Error(t, persist.Save(ctx, db, q), persist.ErrInvalid, "may be a new record")
	})
}

func TestAKeyMayChangeOnlyItsCase(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		createBusLines(t, db, ", FOREIGN KEY (line, day) REFERENCES bus_runs (line, day) ON UPDATE CASCADE")
		l := find[busLine](t, db, "a")
		l.Code = "A"
		expect.OK(t, persist.Save(ctx, db, l))
		expect.Equal(t, db.Table(t, "SELECT DISTINCT line FROM bus_stops"), "A")
	})
}

func TestInputForAnotherRowsMembersIsNotDropped(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		createBusLines(t, db, "")
		l := &busLine{Code: "a"}
		expect.OK(t, persist.Apply(ctx, db, l, body(`{"runs_attributes": [{"day": "mon"}]}`), persist.Permit("runs.day")))
		expect.Error(t, persist.Save(ctx, db, l), persist.ErrUnique, "")
		l.Code = "z"
		expect.Error(t, persist.Save(ctx, db, l), persist.ErrInvalid, "set the key first")
		expect.Equal(t, db.Table(t, "SELECT code FROM bus_lines ORDER BY code"), "a; b")
	})
}

func TestATargetIsItsRowWhateverKeyItsFieldsHold(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE wards (code VARCHAR(9) PRIMARY KEY, parent_code VARCHAR(9), version BIGINT, kids_count BIGINT);
			INSERT INTO wards VALUES ('a', NULL, 0, 0), ('b', NULL, 0, 0), ('c', NULL, 0, 0)`)
		a, moved, built, upserted := find[ward](t, db, "a"), find[ward](t, db, "c"), &ward{Code: "d"}, &ward{Code: "e"}
		a.Code = "b"
		expect.Error(t, persist.Save(ctx, db, a), persist.ErrUnique, "")
		expect.OK(t, errors.Join(
			persist.Singular(moved, &moved.Parent).Assign(ctx, db, a), persist.Save(ctx, db, moved),
			persist.Singular(built, &built.Parent).Assign(ctx, db, a), persist.Save(ctx, db, built),
			persist.Singular(upserted, &upserted.Parent).Assign(ctx, db, a), persist.Upsert(ctx, db, []*ward{upserted}),
		))
		expect.Equal(t, db.Table(t, "SELECT code, parent_code, kids_count FROM wards ORDER BY code"), "a NULL 3; b NULL 0; c a 0; d a 0; e a 0")
	})
}

type district struct {
	schema.Record
	Code, ParentCode string
	Parent           schema.One[district]
}

func (d *district) Define(m *schema.Model[district]) {
	m.PrimaryKey("code")
	schema.BelongsTo(m, &d.Parent).ForeignKey("parent_code")
}

func TestARequiredParentMayGetItsKeyInTheSameSave(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, "CREATE TABLE districts (code VARCHAR(9) PRIMARY KEY, parent_code VARCHAR(9)); INSERT INTO districts VALUES ('a', 'c'), ('b', 'c'), ('c', 'c')")
		a, b := find[district](t, db, "a"), find[district](t, db, "b")
		a.ParentCode, b.Code = "q", "q"
		expect.OK(t, persist.SaveAll(ctx, db, []*district{a, b}))
		expect.Equal(t, db.Table(t, "SELECT * FROM districts ORDER BY code"), "a q; c c; q c")
	})
}

func TestNoParentIsNotTheRowWithAZeroKey(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, "CREATE TABLE districts (code VARCHAR(9) PRIMARY KEY, parent_code VARCHAR(9)); INSERT INTO districts VALUES ('', ''), ('a', 'a')")
		a := find[district](t, db, "a")
		expect.OK(t, persist.Singular(a, &a.Parent).Assign(ctx, db, nil))
		expect.Equal(t, problems(t, persist.Save(ctx, db, a)), []string{"parent invalid"})
		expect.OK(t, errors.Join(persist.Singular(a, &a.Parent).Assign(ctx, db, find[district](t, db, "")), persist.Save(ctx, db, a)))
	})
}
