package persist_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/relate/relate/internal/conformance/club"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
)

// Every key of the yard has the firm in it.
func onYard(t *testing.T, test func(*testing.T, *testdb.DB)) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE firms (id $id); CREATE TABLE docks (id $id, firm_id BIGINT, name $text); CREATE TABLE labels (id $id, firm_id BIGINT, name $text);
			CREATE TABLE crates (id $id, firm_id BIGINT, dock_id BIGINT, name $text); CREATE TABLE crates_labels (firm_id BIGINT, crate_id BIGINT, label_id BIGINT);
			CREATE TABLE slips (id $id, firm_id BIGINT, dock_id BIGINT);
			INSERT INTO firms (id) VALUES (7), (8); INSERT INTO docks (firm_id, name) VALUES (7, 'a'), (8, 'b');
			INSERT INTO labels (firm_id, name) VALUES (7, 'a'), (8, 'b'); INSERT INTO crates (firm_id, dock_id, name) VALUES (7, 1, 'a');
			INSERT INTO slips (firm_id, dock_id) VALUES (7, 1), (7, 1)`)
		test(t, db)
	})
}

type Firm struct {
	schema.Record
	ID     int64
	Crates schema.Many[Crate]
}

type Dock struct {
	schema.Record
	FirmID, ID int64
	Name       string
	Crates     schema.Many[Crate]
	Slips      schema.Many[Slip]
}

type Label struct {
	schema.Record
	FirmID, ID int64
	Name       string
}

type Crate struct {
	schema.Record
	FirmID, ID int64
	DockID     *int64
	Name       string
	Firm       schema.One[Firm]
	Dock       schema.One[Dock]
	Labels     schema.Many[Label]
}

// A Slip's firm is no part of its own key, and can be NULL.
type Slip struct {
	schema.Record
	ID             int64
	FirmID, DockID *int64
	Firm           schema.One[Firm]
	Dock           schema.One[Dock]
}

func (*Dock) Define(m *schema.Model[Dock])   { m.PrimaryKey("firm_id", "id") }
func (*Label) Define(m *schema.Model[Label]) { m.PrimaryKey("firm_id", "id") }

func (c *Crate) Define(m *schema.Model[Crate]) {
	m.PrimaryKey("firm_id", "id")
	schema.BelongsTo(m, &c.Dock).Optional().AcceptsNested(schema.Nested[Crate]{})
	schema.HasAndBelongsToMany(m, &c.Labels).AcceptsNested(schema.Nested[Crate]{})
}

func (s *Slip) Define(m *schema.Model[Slip]) { schema.BelongsTo(m, &s.Dock).Optional() }

func TestASharedColumnOfAStoredRecordNeverChanges(t *testing.T) {
	onYard(t, func(t *testing.T, db *testdb.DB) {
		crate, slip, theirs := find[Crate](t, db, 7, 1), find[Slip](t, db, 1), find[Dock](t, db, 8, 2)
		fresh := &Crate{FirmID: 7}
		for _, err := range []error{
			persist.Singular(crate, &crate.Dock).Assign(ctx, db, theirs), persist.Singular(slip, &slip.Dock).Assign(ctx, db, theirs),
			persist.Singular(fresh, &fresh.Dock).Assign(ctx, db, theirs), persist.Singular(crate, &crate.Firm).Assign(ctx, db, find[Firm](t, db, 8)),
			persist.Singular(slip, &slip.Firm).Assign(ctx, db, nil), persist.Collection(theirs, &theirs.Crates).Add(ctx, db, crate),
			persist.Collection(theirs, &theirs.Slips).Add(ctx, db, &Slip{ID: 1}), persist.Collection(crate, &crate.Labels).Add(ctx, db, find[Label](t, db, 8, 2)),
		} {
			expect.Error(t, err, persist.ErrInvalid, "firm_id")
		}
		expect.Error(t, persist.Apply(ctx, db, slip, body(`{"firm_id": 8}`), persist.PermitAll()), persist.ErrNotPermitted)

		ours := find[Dock](t, db, 7, 1)
		expect.OK(t, errors.Join(persist.Singular(slip, &slip.Dock).Assign(ctx, db, nil), persist.Save(ctx, db, slip), persist.Collection(ours, &ours.Slips).Clear(ctx, db)))
		expect.Equal(t, db.Table(t, "SELECT firm_id, dock_id FROM slips"), "7 NULL; 7 NULL")
	})
}

func TestNewRecordsAreGivenTheSharedColumn(t *testing.T) {
	onYard(t, func(t *testing.T, db *testdb.DB) {
		const nested = `"dock_attributes": {"name": "new"}, "labels_attributes": [{"name": "new"}]`
		const firms = `SELECT c.firm_id, d.firm_id, j.firm_id, l.firm_id FROM crates c JOIN docks d ON d.id = dock_id
			JOIN crates_labels j ON crate_id = c.id JOIN labels l ON l.id = label_id WHERE l.name = 'new' ORDER BY c.id`
		crate := find[Crate](t, db, 7, 1)
		expect.OK(t, errors.Join(persist.Apply(ctx, db, crate, body(`{"id": 1, "label_ids": [1], `+nested+`}`), persist.PermitAll()), persist.Save(ctx, db, crate)))
		expect.Equal(t, db.Table(t, firms), "7 7 7 7")
		expect.OK(t, persist.Apply(ctx, db, crate, body(`{"labels_attributes": [{"id": 1}, {"id": 1, "firm_id": 7}]}`), persist.PermitAll()))
		expect.Error(t, persist.Apply(ctx, db, crate, body(`{"labels_attributes": [{"id": 1, "firm_id": 8}]}`), persist.PermitAll()), persist.ErrNotPermitted)
		expect.Error(t, persist.Apply(ctx, db, crate, body(`{"label_ids": [2]}`), persist.PermitAll()), relation.ErrNotFound)

		firm, later := &Firm{}, &Crate{} // the firm's own key is still to be made
		expect.OK(t, errors.Join(persist.Apply(ctx, db, later, body(`{`+nested+`}`), persist.PermitAll()), persist.Collection(firm, &firm.Crates).Build(ctx, later), persist.Save(ctx, db, firm)))
		expect.Equal(t, db.Table(t, firms), fmt.Sprintf("7 7 7 7; %d %[1]d %[1]d %[1]d", firm.ID))
	})
}

func TestNewOwnersOfOneTenantAreNotOneRow(t *testing.T) {
	onYard(t, func(t *testing.T, db *testdb.DB) {
		from, to, crate := &Dock{FirmID: 7}, &Dock{FirmID: 7}, &Crate{}
		expect.OK(t, errors.Join(persist.Collection(from, &from.Crates).Build(ctx, crate), persist.Collection(to, &to.Crates).Build(ctx, crate), persist.SaveAll(ctx, db, []*Dock{from, to})))
		expect.Equal(t, []any{*crate.DockID, len(from.Crates.MustGet())}, []any{to.ID, 0})
	})
}

func TestAForeignKeyIsWrittenWhole(t *testing.T) {
	onClub(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, "UPDATE attachments SET attachable_type = 'Member', attachable_id = 1")
		a, b := find[club.Attachment](t, db, 1), find[club.Attachment](t, db, 1)
		a.AttachableType, b.AttachableID = new("Vehicle"), new(int64(2))
		expect.OK(t, errors.Join(persist.Save(ctx, db, a), persist.Save(ctx, db, b)))
		expect.Equal(t, db.Table(t, "SELECT attachable_type, attachable_id FROM attachments WHERE id = 1"), "Member 2")
	})
}
