package law

import (
	"fmt"
	"slices"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

type Radio struct {
	ID                      int64
	Extra                   string
	Shows                   schema.Many[Show]
	Joined, Included, Eager schema.Many[Show]
	Plays                   schema.Many[Play]
	Songs, Latest           schema.Many[Song]
	Motto                   schema.One[Motto]
}

func (r *Radio) Define(m *schema.Model[Radio]) {
	loud := scope.Where(sq.Eq{"guests.mood": "loud"})
	schema.HasMany(m, &r.Joined).Scope(loud.Joins("guests").Includes("guests"))
	schema.HasMany(m, &r.Included).Scope(loud.Includes("guests"))
	schema.HasMany(m, &r.Eager).Scope(scope.Joins("guests").EagerLoad("guests").Where(sq.Eq{"live": true}))
	schema.HasMany(m, &r.Shows).Scope(scope.Order("id"))
	schema.HasMany(m, &r.Plays).Scope(scope.Order("slot DESC"))
	schema.HasMany(m, &r.Songs).Through(&r.Plays).Scope(scope.Distinct())
	schema.HasMany(m, &r.Latest).Through(&r.Plays).Scope(scope.Distinct().Limit(2))
}

type Show struct {
	ID, RadioID int64
	Live        bool
	Radio       schema.One[Radio]
	Guests      schema.Many[Guest]
}

type Guest struct {
	ID, ShowID int64
	Mood       string
}

// A Play has no key, nor has a Motto.
type Play struct {
	RadioID, SongID, Slot int64
	Radio                 schema.One[Radio]
	Song                  schema.One[Song]
}

type Motto struct {
	RadioID int64
	Text    *string
}

type Song struct{ ID int64 }

var radios = relation.From[Radio]().Order("id")

func onRadios(t *testing.T, test func(*testing.T, *testdb.DB)) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE radios (id $id, extra $json); INSERT INTO radios VALUES (1, '{}'), (2, '{}');
			CREATE TABLE shows (id $id, radio_id BIGINT, live BOOLEAN); INSERT INTO shows VALUES (1, 1, TRUE), (2, 1, FALSE);
			CREATE TABLE guests (id $id, show_id BIGINT, mood $text); INSERT INTO guests VALUES (1, 1, 'loud'), (2, 1, 'loud'), (3, 1, 'calm');
			CREATE TABLE songs (id $id); INSERT INTO songs VALUES (1), (2), (3);
			CREATE TABLE mottos (radio_id BIGINT, text $text); INSERT INTO mottos VALUES (1, NULL);
			CREATE TABLE plays (radio_id BIGINT, song_id BIGINT, slot BIGINT); INSERT INTO plays VALUES (1, 1, 10), (1, 3, 15), (1, 2, 20), (1, 3, 30), (1, 3, 30)`)
		test(t, db)
	})
}

func TestIncludesInAScopeOnlyPreloads(t *testing.T) {
	onRadios(t, func(t *testing.T, db *testdb.DB) {
		guests := func(shows []*Show) []int {
			return expect.Map(shows, func(s *Show) int { return len(s.Guests.MustGet()) })
		}
		want := [][]int{{3, 3}, {3}, {3, 3, 3}}
		paths := []string{"joined", "included", "eager"}
		for _, r := range []relation.Relation[Radio]{radios, radios.Preload(paths...), radios.EagerLoad(paths...)} {
			radio := expect.Of(r.First(ctx, db)).OK(t)
			for i, f := range []*schema.Many[Show]{&radio.Joined, &radio.Included, &radio.Eager} {
				expect.Equal(t, guests(expect.Of(relation.Load(ctx, db, radio, f)).OK(t)), want[i])
				expect.Of(relation.Of(radio, f).Count(ctx, db)).Is(t, int64(len(want[i])))
			}
		}
		expect.Equal(t, pluckIDs(t, db, radios.WhereHas("included"), "id"), "[1]")
	})
}

func TestIncludesSeesAMergedRelation(t *testing.T) {
	onRadios(t, func(t *testing.T, db *testdb.DB) {
		calm := relation.From[Guest]().Where(sq.Eq{"mood": "calm"})
		for _, r := range []relation.Relation[Radio]{radios.Includes("shows.guests"), radios.Includes("shows.guests").Joins("shows.guests")} {
			shows := expect.Of(r.Merge(calm).First(ctx, db)).OK(t).Shows.MustGet()
			expect.Equal(t, []int{len(shows), len(shows[0].Guests.MustGet())}, []int{1, 1})
		}
		other := expect.Of(radios.Includes("shows").Joins("eager").Merge(relation.From[Show]().Where(sq.Eq{"live": true})).First(ctx, db)).OK(t)
		expect.Equal(t, len(other.Shows.MustGet()), 2)
	})
}

func TestDistinctKeepsAnInheritedOrder(t *testing.T) {
	onRadios(t, func(t *testing.T, db *testdb.DB) {
		for _, r := range []relation.Relation[Radio]{radios, radios.Preload("songs", "latest"), radios.EagerLoad("songs", "latest")} {
			radio := expect.Of(r.First(ctx, db)).OK(t)
			expect.Of(relation.Load(ctx, db, radio, &radio.Songs)).Is(t, []*Song{{3}, {2}, {1}})
			expect.Of(relation.Load(ctx, db, radio, &radio.Latest)).Is(t, []*Song{{3}, {2}})
			expect.Of(relation.Of(radio, &radio.Songs).Last(ctx, db)).Is(t, &Song{1})
			expect.Equal(t, pluckIDs(t, db, relation.Of(radio, &radio.Songs), "id"), "[3 2 1]")
		}
	})
}

func TestDistinctOverAColumnWithoutEquality(t *testing.T) {
	onRadios(t, func(t *testing.T, db *testdb.DB) {
		tx := db.MustBegin()
		defer tx.Rollback() //nolint:errcheck // it has only read
		for _, handle := range []query.Handle{tx, db} {
			r := relation.From[Radio]().Joins("shows").Distinct()
			for _, r := range []relation.Relation[Radio]{r, r.Order("shows.id"), r.Select("id", "extra"), r.Select("extra").Order("shows.id"), r.Select("extra").Order("id")} {
				all := expect.Of(r.All(ctx, handle)).OK(t)
				expect.Equal(t, expect.Map(all, func(r *Radio) string { return r.Extra }), []string{"{}"})
				expect.Of(r.Count(ctx, handle)).Is(t, 1)
			}
			expect.Of(relation.Pluck[string](ctx, handle, relation.From[Radio]().Distinct(), "extra")).Is(t, []string{"{}"})
		}
	})
}

func TestEachPathToAnAssociationHasItsOwnScope(t *testing.T) {
	onRadios(t, func(t *testing.T, db *testdb.DB) {
		live, taped := scope.Where(sq.Eq{"live": true}), scope.Where(sq.Eq{"live": false})
		ids := func(r *Radio) []int64 { return expect.Map(r.Shows.MustGet(), func(s *Show) int64 { return s.ID }) }
		for want, list := range map[string][]relation.Relation[Radio]{
			"[1] [2]":   {radios.PreloadWith("shows", live).PreloadWith("shows.radio.shows", taped)},
			"[1 2] [2]": {radios.PreloadWith("shows.radio.shows", taped), radios.EagerLoad("shows.radio").PreloadWith("shows.radio.shows", taped)},
			"[1] [1 2]": {radios.PreloadWith("shows", live).Preload("shows.radio.shows"), radios.Includes("shows.radio.shows").Where(sq.Eq{"shows.live": true})},
		} {
			for _, r := range list {
				radio := expect.Of(r.First(ctx, db)).OK(t)
				expect.Equal(t, fmt.Sprint(ids(radio), ids(radio.Shows.MustGet()[0].Radio.MustGet())), want)
			}
		}
		log := db.Logged()
		radio := expect.Of(radios.PreloadWith("shows", live).Preload("shows.radio.songs").First(ctx, log)).OK(t)
		expect.Same(t, radio.Shows.MustGet()[0].Radio.MustGet(), radio)
		expect.Equal(t, len(log.Take()), 3)
	})
}

func TestEagerLoadingAModelWithoutAKey(t *testing.T) {
	onRadios(t, func(t *testing.T, db *testdb.DB) {
		songs := func(plays []*Play) string {
			return fmt.Sprint(expect.Map(plays, func(p *Play) int64 { return p.Song.MustGet().ID }))
		}
		for _, r := range []relation.Relation[Radio]{radios, radios.Limit(2)} {
			bothWays(t, db, r, []string{"plays.song", "shows.guests", "motto"}, func(all []*Radio) {
				expect.Equal(t, []string{songs(all[0].Plays.MustGet()), songs(all[1].Plays.MustGet())}, []string{"[3 3 2 3 1]", "[]"})
				expect.Equal(t, []*Motto{all[0].Motto.MustGet(), all[1].Motto.MustGet()}, []*Motto{{RadioID: 1}, nil})
			})
		}
		filtered := expect.Of(radios.Includes("plays.song").Where(sq.Gt{"plays.slot": 15}).First(ctx, db)).OK(t)
		expect.Equal(t, songs(filtered.Plays.MustGet()), "[3 3 2]")

		plays := relation.From[Play]().Order("slot DESC")
		for want, r := range map[string]relation.Relation[Play]{
			"[3 3 2 3 1]": plays, "[3 2]": plays.Offset(1).Limit(2), "[3 2 3 1]": plays.Distinct(), "[3 2 3]": plays.Distinct().Limit(3),
			"[3 3 3]": plays.Where(sq.Eq{"song_id": 3}),
		} {
			for _, paths := range [][]string{{"song"}, {"song", "radio.shows"}} {
				bothWays(t, db, r, paths, func(all []*Play) {
					expect.Equal(t, songs(all), want)
					expect.Equal(t, len(paths) > 1 && slices.ContainsFunc(all, func(p *Play) bool { return len(p.Radio.MustGet().Shows.MustGet()) != 2 }), false)
					expect.Of(r.EagerLoad(paths...).Count(ctx, db)).Is(t, int64(len(all)))
				})
			}
		}
	})
}
