package schema_test

import (
	"strings"
	"testing"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
)

type Legacy struct{ schema.Record }

func (*Legacy) Define(m *schema.Model[Legacy]) {
	m.Convention(schema.Convention{SingularTables: true, TableKeys: true, TablePrefix: "tbl_", UpdatedColumn: "last_update"})
}

type Film struct {
	Legacy
	ID     int64
	Actors schema.Many[Actor]
	Reels  schema.Many[Reel]
}

func (f *Film) Define(m *schema.Model[Film]) { schema.HasAndBelongsToMany(m, &f.Actors) }

type Actor struct {
	Legacy
	ActorID int64
}

type Reel struct {
	Legacy
	ID, FilmID int64
	Film       schema.One[Film]
}

type Price struct {
	Legacy
	ID int64
}

func (*Price) Define(m *schema.Model[Price]) { m.Convention(schema.Convention{Rails: true}) }

func TestAConventionNamesTablesAndKeys(t *testing.T) {
	statement := expect.Of(relation.From[Film]().Joins("actors", "reels.film").SQL(query.SQLite)).OK(t)
	expect.Contains(t, strings.ReplaceAll(statement.SQL, `"`, ""), "SELECT tbl_film.film_id FROM tbl_film",
		"tbl_actor_film.film_id = tbl_film.film_id", "tbl_actor.actor_id = tbl_actor_film.actor_id", "tbl_reel.film_id = tbl_film.film_id")
}

func TestAModelsOwnConventionReplacesItsBases(t *testing.T) {
	expect.Equal(t, expect.Of(relation.From[Price]().SQL(query.SQLite)).OK(t).SQL, `SELECT "prices"."id" FROM "prices"`)
}
