package persist_test

import (
	"errors"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

// A crew's skipper is the sailor of its current stint. Stints and sailors have their firm in their keys.
type crew struct {
	OfFirm
	ID      int64
	Stints  schema.Many[stint]
	Current schema.One[stint]
	Skipper schema.One[sailor]
	Sailors schema.Many[sailor]
}

type stint struct {
	OfFirm
	CrewID     int64
	SailorName string
	Serving    bool
	Sailor     schema.One[sailor]
}

type sailor struct {
	OfFirm
	Name string
}

func (c *crew) Define(m *schema.Model[crew]) {
	nested := schema.Nested[crew]{AllowDestroy: true}
	schema.HasMany(m, &c.Stints).PrimaryKey("firm_id", "id").ForeignKey("firm_id", "crew_id").AcceptsNested(nested)
	schema.HasOne(m, &c.Current).PrimaryKey("firm_id", "id").ForeignKey("firm_id", "crew_id").Scope(scope.Where(sq.Eq{"serving": true})).Dependent(schema.Destroy).AcceptsNested(nested)
	schema.HasOne(m, &c.Skipper).Through(&c.Current).Source("sailor")
	schema.HasMany(m, &c.Sailors).Through(&c.Stints)
}

func (s *stint) Define(m *schema.Model[stint]) {
	m.PrimaryKey("firm_id", "crew_id", "sailor_name")
	schema.BelongsTo(m, &s.Sailor).ForeignKey("firm_id", "sailor_name")
}

func (*sailor) Define(m *schema.Model[sailor]) { m.PrimaryKey("firm_id", "name") }

func TestAHasOneThroughAndItsHasOneAgree(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE crews (id $id, firm_id BIGINT); CREATE TABLE sailors (firm_id BIGINT, name VARCHAR(9), PRIMARY KEY (firm_id, name));
			CREATE TABLE stints (firm_id BIGINT, crew_id BIGINT, sailor_name VARCHAR(9), serving BOOLEAN, PRIMARY KEY (firm_id, crew_id, sailor_name));
			INSERT INTO crews VALUES (1, 7); INSERT INTO sailors VALUES (7, 'a'), (7, 'b'), (7, 'c')`)
		b := find[sailor](t, db, 7, "b")
		skipper := func(c *crew) persist.Target[*sailor] { return persist.Singular(c, &c.Skipper) }
		current := func(c *crew) persist.Target[*stint] { return persist.Singular(c, &c.Current) }
		for _, c := range []struct {
			want string
			call func(c *crew) error
		}{
			{"b", func(c *crew) error { return skipper(c).Assign(ctx, db, b) }},
			{"b", func(c *crew) error { c.Current.MustGet().MarkForDestruction(); return skipper(c).Assign(ctx, db, b) }},
			{"c", func(c *crew) error {
				return errors.Join(skipper(c).Build(ctx, b), current(c).Create(ctx, db, &stint{SailorName: "c"}))
			}},
			{"", func(c *crew) error {
				return errors.Join(current(c).Build(ctx, &stint{SailorName: "c"}), skipper(c).Assign(ctx, db, nil))
			}},
			{"a", func(c *crew) error {
				c.Current.MustGet().Serving = false
				expect.Error(t, skipper(c).Assign(ctx, db, b), persist.ErrInvalid, "save that edit first")
				c.Current.MustGet().Serving = true
				return nil
			}},
		} {
			db.Run(t, "DELETE FROM stints; INSERT INTO stints VALUES (7, 1, 'a', TRUE)")
			loaded := expect.Of(relation.From[crew]().Preload("current").First(ctx, db)).OK(t)
			expect.OK(t, errors.Join(c.call(loaded), persist.Save(ctx, db, loaded)))
			expect.Equal(t, db.Table(t, "SELECT sailor_name FROM stints"), c.want)
		}
	})
}
