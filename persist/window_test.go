package persist_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

type calf struct {
	schema.Record
	ID        int64
	Weighings schema.Many[weighing]
	Latest    schema.One[weighing]
	Tag       schema.One[earTag]
}

type weighing struct {
	schema.Record
	ID, CalfID, Day int64
}

type earTag struct {
	schema.Record
	ID, CalfID, Number int64
}

func (c *calf) Define(m *schema.Model[calf]) {
	m.Table("calves")
	nested := schema.Nested[calf]{AllowDestroy: true}
	schema.HasMany(m, &c.Weighings).Dependent(schema.Destroy).AcceptsNested(nested)
	schema.HasOne(m, &c.Latest).Scope(scope.Order("day DESC")).Dependent(schema.Destroy).AcceptsNested(nested)
	schema.HasOne(m, &c.Tag).Dependent(schema.Destroy)
}

func (*earTag) Define(m *schema.Model[earTag]) { m.Unique("number") }

func TestAnOrderedHasOneRemovesOnlyTheRowThatWasMeant(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, "CREATE TABLE calves (id $id); CREATE TABLE weighings (id $id, calf_id BIGINT, day BIGINT); INSERT INTO calves VALUES (1)")
		const newer = "INSERT INTO weighings VALUES (903, 1, 3)"
		for _, c := range []struct {
			loaded                bool
			body, meanwhile, want string
		}{
			{false, `{"latest_attributes": {"day": 4}}`, "", "1; 4"},
			{true, `{"latest_attributes": {"day": 4}}`, "", "1; 4"},
			{false, `{"latest_attributes": {"day": 4}, "weighings_attributes": [{"id": 902, "_destroy": 1}]}`, "", "1; 4"},
			{false, `{"latest_attributes": {"day": 4}, "weighing_ids": [901]}`, "", "1; 4"},
			{true, `{"latest_attributes": {"day": 4}}`, "DELETE FROM weighings WHERE id = 902", "1; 4"},
			{false, `{"latest_attributes": {"day": 4}, "weighings_attributes": [{"id": 902, "day": 0}]}`, "", "0; 1; 4"},
			{true, `{"latest_attributes": {"day": 4}, "weighings_attributes": [{"id": 902, "day": 0}]}`, "", "0; 1; 4"},
			{false, `{"latest_attributes": {"day": 4}, "weighings_attributes": [{"id": 901, "day": 3}]}`, "", "3; 4"},
			{true, `{"latest_attributes": {"day": 4}, "weighings_attributes": [{"id": 901, "day": 3}]}`, "", "3; 4"},
			{true, `{"latest_attributes": {"day": 4}}`, newer, "1; 2; 3; 4"},
			{true, `{"latest_attributes": {"id": 902, "_destroy": 1}}`, newer, "1; 3"},
			{true, `{"latest_attributes": {"id": 902, "_destroy": 1}}`, "UPDATE weighings SET calf_id = 2 WHERE id = 902", "1; 2"},
		} {
			db.Run(t, "DELETE FROM weighings; INSERT INTO weighings VALUES (901, 1, 1), (902, 1, 2)")
			calves := relation.From[calf]()
			if c.loaded {
				calves = calves.Preload("latest")
			}
			owner := expect.Of(calves.First(ctx, db)).OK(t)
			expect.OK(t, persist.Apply(ctx, db, owner, persist.JSON(strings.NewReader(c.body)), persist.Permit("latest.day", "latest._destroy", "weighings.day", "weighings._destroy", "weighing_ids")))
			if c.meanwhile != "" {
				db.Run(t, c.meanwhile)
			}
			expect.OK(t, persist.Save(ctx, db, owner))
			expect.Equal(t, db.Table(t, "SELECT day FROM weighings ORDER BY day"), c.want)
		}
	})
}

func TestAHasOneTakesTheUniqueValueOfTheRowThatItReplaces(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, "CREATE TABLE calves (id $id); CREATE TABLE ear_tags (id $id, calf_id BIGINT, number BIGINT); INSERT INTO calves VALUES (1), (2)")
		tag := func(id int) error {
			c := find[calf](t, db, id)
			return persist.Singular(c, &c.Tag).Create(ctx, db, &earTag{Number: 7})
		}
		expect.OK(t, errors.Join(tag(1), tag(1)))
		expect.Equal(t, problems(t, tag(2)), []string{"tag.number invalid"})
	})
}

func TestAnOrderedHasOneRefusesARowThatOthersComeBefore(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE calves (id $id); CREATE TABLE weighings (id $id, calf_id BIGINT, day BIGINT);
			INSERT INTO calves VALUES (1); INSERT INTO weighings VALUES (1, 1, 1), (2, 1, 2), (3, 1, 3)`)
		c := find[calf](t, db, 1)
		assign := func(id int) error { return persist.Singular(c, &c.Latest).Assign(ctx, db, find[weighing](t, db, id)) }
		expect.Error(t, assign(1), persist.ErrInvalid, "come before it")
		expect.Equal(t, db.Table(t, "SELECT day FROM weighings ORDER BY day"), "1; 2; 3")
		expect.OK(t, errors.Join(assign(2), assign(2)))
		expect.Equal(t, db.Table(t, "SELECT day FROM weighings ORDER BY day"), "1; 2")
	})
}

type foal struct {
	schema.Record
	ID       int64
	Passport schema.One[passport]
}

type passport struct {
	schema.Record
	FoalID, Number int64
}

func (f *foal) Define(m *schema.Model[foal]) {
	schema.HasOne(m, &f.Passport).Dependent(schema.Destroy).AcceptsNested(schema.Nested[foal]{})
}

func (*passport) Define(m *schema.Model[passport]) { m.PrimaryKey("foal_id") }

func TestAHasOneWhoseKeyIsItsOwnersCanBeReplaced(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, "CREATE TABLE foals (id $id); CREATE TABLE passports (foal_id BIGINT PRIMARY KEY, number BIGINT); INSERT INTO foals VALUES (1)")
		f := find[foal](t, db, 1)
		for _, number := range []int64{1, 2} {
			expect.OK(t, persist.Singular(f, &f.Passport).Assign(ctx, db, &passport{Number: number}))
		}
		expect.Equal(t, db.Table(t, "SELECT * FROM passports"), "1 2")
		expect.OK(t, errors.Join(persist.Apply(ctx, db, f, form("passport_attributes[number]=3"), persist.Permit("passport.number")), persist.Save(ctx, db, f)))
		expect.Equal(t, db.Table(t, "SELECT * FROM passports"), "1 3")
	})
}
