package schema_test

import (
	"testing"

	"github.com/relate/relate/internal/conformance/blog"
	"github.com/relate/relate/internal/conformance/club"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/query"
	"github.com/relate/relate/schema"
)

// mend runs every fix, and returns the findings that are left.
func mend(t *testing.T, db *testdb.DB, types ...schema.ModelType) []string {
	t.Helper()
	for _, f := range expect.Of(schema.Check(ctx, db, types...)).OK(t) {
		if f.Fix == "" {
			continue
		}
		if _, err := db.ExecContext(ctx, f.Fix); err != nil {
			t.Fatalf("%v: %v", f, err)
		}
	}
	return expect.Map(expect.Of(schema.Check(ctx, db, types...)).OK(t), schema.Finding.String)
}

func TestFixesBuildAWholeSchema(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		expect.Equal(t, mend(t, db, schema.Type[blog.Author](), schema.Type[club.Member]()), []string{})
		expect.Equal(t, db.Table(t, "SELECT COUNT(*) FROM friendships, vehicles, taggings"), "0")
	})
}

type Farm struct {
	ID     int64
	Name   string
	Barn   schema.One[Barn]
	Fields schema.Many[Field]
	Papers schema.Many[Paper]
}

type (
	Barn  struct{ ID, FarmID int64 }
	Field struct{ ID, FarmID int64 }
)

func (f *Farm) Define(m *schema.Model[Farm]) { schema.HasAndBelongsToMany(m, &f.Papers) }

func TestCheckFindsEachKindOfDifference(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		mend(t, db, schema.Type[Paper]())
		db.Run(t, `CREATE TABLE farms (id $id); INSERT INTO farms VALUES (1);
			CREATE TABLE barns (id $id, farm_id BIGINT); CREATE INDEX not_unique ON barns (farm_id);
			CREATE TABLE "fields" (id $id, farm_id $text); CREATE INDEX not_leading ON "fields" (id, farm_id)`)
		findings := expect.Of(schema.Check(ctx, db, schema.Type[Farm]())).OK(t)
		type found struct {
			Kind  schema.FindingKind
			Table string
		}
		expect.Equal(t, expect.Map(findings, func(f schema.Finding) found { return found{f.Kind, f.Table} }), []found{
			{schema.MissingColumn, "farms"}, {schema.MissingTable, "farms_papers"}, {schema.KeyMismatch, "fields"},
			{schema.AmbiguousHasOne, "barns"}, {schema.MissingIndex, "fields"}, {schema.MissingIndex, "farms_papers"},
		})
		want := []string{}
		if db.Dialect == query.SQLite { // it cannot change a column's type
			want = []string{"fields.farm_id is TEXT, and points at farms.id, which is INTEGER"}
		}
		expect.Equal(t, mend(t, db, schema.Type[Farm]()), want)
		expect.Of(schema.Check(ctx, db)).Fails(t, query.ErrMalformed, "no model")
	})
}

func TestDiagram(t *testing.T) {
	expect.Contains(t, expect.Of(schema.Diagram(schema.Type[club.Member]())).OK(t),
		`"Member" ||--o| "Badge" : "badge"`, `"Member" }o..o{ "Team" : "teams through memberships"`, `"Member" }o--o{ "Skill" : "skills"`,
		`"Attachment" }o--o| "Vehicle" : "attachable (polymorphic)"`, `"SportsCar" |o--|| "Car" : "is a"`, "    int id PK\n    int member_id FK\n")
}

func TestBytesForAColumnOfText(t *testing.T) {
	type token struct{ ID [16]byte }
	db := testdb.SQLite(t)
	db.Run(t, "CREATE TABLE tokens (id TEXT PRIMARY KEY)")
	expect.Contains(t, mend(t, db, schema.Type[token]())[0], "token.ID is sent as 16 bytes")
}
