package persist_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
)

type festival struct {
	schema.Record
	ID    int64
	Gigs  schema.Many[festivalGig]
	Halls schema.Many[festivalHall]
}

type festivalGig struct {
	schema.Record
	ID, FestivalID, Version, Place int64
	HallID                         *int64
	Hall                           schema.One[festivalHall]
}

type festivalHall struct {
	schema.Record
	ID, FestivalID int64
	Name, Seats    string
	Gigs           schema.Many[festivalGig]
}

func (f *festival) Define(m *schema.Model[festival]) {
	schema.HasMany(m, &f.Halls).Dependent(schema.Destroy).AcceptsNested(schema.Nested[festival]{AllowDestroy: true})
	schema.HasMany(m, &f.Gigs).Dependent(schema.Destroy).AcceptsNested(schema.Nested[festival]{})
}

func (g *festivalGig) Define(m *schema.Model[festivalGig]) {
	m.OptimisticLock("version")
	schema.BelongsTo(m, &g.Hall).Optional().AcceptsNested(schema.Nested[festivalGig]{})
}

func (h *festivalHall) Define(m *schema.Model[festivalHall]) {
	schema.HasMany(m, &h.Gigs).ForeignKey("hall_id").Dependent(schema.Nullify)
}

// onFestival has two gigs in one hall, and gives the test a way to submit a form and save it.
func onFestival(t *testing.T, test func(t *testing.T, db *testdb.DB, submit func(body string) error)) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE festivals (id $id); CREATE TABLE festival_halls (id $id, festival_id BIGINT, name $text, seats $text);
			CREATE TABLE festival_gigs (id $id, festival_id BIGINT, version BIGINT, place BIGINT UNIQUE, hall_id BIGINT);
			INSERT INTO festivals VALUES (1); INSERT INTO festival_halls VALUES (1, 1, 'old', 'few');
			INSERT INTO festival_gigs VALUES (1, 1, 0, 1, 1), (2, 1, 0, 2, 1)`)
		test(t, db, func(body string) error {
			f := find[festival](t, db, 1)
			expect.OK(t, persist.Apply(ctx, db, f, persist.JSON(strings.NewReader(body)), persist.PermitAll()))
			return persist.Save(ctx, db, f)
		})
	})
}

func TestARecordUnderTwoOwnersGetsTheChangesOfEach(t *testing.T) {
	onFestival(t, func(t *testing.T, db *testdb.DB, submit func(string) error) {
		expect.OK(t, submit(`{"gigs_attributes": [
			{"id": 1, "hall_attributes": {"id": 1, "name": "new", "seats": "few"}},
			{"id": 2, "hall_attributes": {"id": 1, "name": "old", "seats": "many"}}]}`))
		expect.Equal(t, db.Table(t, "SELECT name, seats FROM festival_halls"), "new many")
	})
}

func TestNestedRecordsPassAUniqueValueOnInTheOrderSubmitted(t *testing.T) {
	onFestival(t, func(t *testing.T, db *testdb.DB, submit func(string) error) {
		expect.OK(t, submit(`{"gigs_attributes": [{"id": 2, "place": 3}, {"id": 1, "place": 2}]}`))
		expect.Equal(t, db.Table(t, "SELECT place FROM festival_gigs ORDER BY id"), "2; 3")
	})
}

func TestACallIsNotStaleForTheKeysThatItClears(t *testing.T) {
	onFestival(t, func(t *testing.T, db *testdb.DB, submit func(string) error) {
		const form = `{"halls_attributes": [{"id": 1, "_destroy": 1}], "gigs_attributes": [{"id": 1, "place": 7, "version": %d}]}`
		db.Run(t, "UPDATE festival_gigs SET version = 1")
		expect.Error(t, submit(fmt.Sprintf(form, 0)), persist.ErrStale)
		expect.OK(t, submit(fmt.Sprintf(form, 1)))
		expect.Equal(t, db.Table(t, "SELECT place, hall_id, version FROM festival_gigs ORDER BY id"), "7 NULL 3; 2 NULL 2")

		db.Run(t, "INSERT INTO festival_halls VALUES (1, 1, '', ''); UPDATE festival_gigs SET hall_id = 1")
		expect.OK(t, persist.Destroy(ctx, db, expect.Of(relation.From[festival]().Preload("gigs").Find(ctx, db, 1)).OK(t)))
		expect.Equal(t, db.Table(t, "SELECT COUNT(*) FROM festival_gigs"), "0")
	})
}
