package persist_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/conformance/club"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
)

func TestAKeyAloneNamesItsRow(t *testing.T) {
	onPress(t, func(t *testing.T, db *testdb.DB) {
		writers := saved(t, db, 2, func(i int) *Writer { return &Writer{Name: fmt.Sprint("w", i)} })
		topic := saved(t, db, 1, func(int) *Topic { return &Topic{Name: "go"} })[0]
		e := saved(t, db, 1, func(int) *Essay { return &Essay{WriterID: writers[0].ID, Title: "kept"} })[0]
		essays, topics := persist.Collection(writers[1], &writers[1].Essays), persist.Collection(e, &e.Topics)
		expect.OK(t, essays.Replace(ctx, db, &Essay{ID: e.ID}))
		expect.OK(t, essays.Replace(ctx, db, &Essay{ID: e.ID}))
		expect.Equal(t, []any{db.Table(t, "SELECT writer_id, title FROM essays"), writers[1].Essays.MustGet()[0].Title}, []any{"2 kept", "kept"})

		ghost, orphan := &Writer{ID: 99}, &Essay{}
		expect.OK(t, persist.Singular(orphan, &orphan.Writer).Assign(ctx, db, ghost))
		for _, err := range []error{
			essays.Add(ctx, db, &Essay{ID: 99}), topics.Add(ctx, db, &Topic{ID: 99}), topics.Replace(ctx, db, topic, &Topic{ID: 99}),
			persist.Save(ctx, db, orphan), persist.Collection(ghost, &ghost.Essays).Add(ctx, db, &Essay{}),
		} {
			expect.Error(t, err, relation.ErrNotFound, `"99"`)
		}
		for _, err := range []error{
			essays.Replace(ctx, db, &Essay{ID: e.ID, Title: "decoded"}), essays.Create(ctx, db, &Essay{ID: e.ID}), topics.Create(ctx, db, &Topic{ID: topic.ID}),
		} {
			expect.Error(t, err, persist.ErrUnique)
		}
		for range 2 { // added, and then a member already
			expect.OK(t, topics.Replace(ctx, db, &Topic{ID: topic.ID, Name: "decoded"}))
			expect.Equal(t, e.Topics.MustGet()[0].Name, "go")
		}
		expect.OK(t, errors.Join(persist.Singular(orphan, &orphan.Writer).Assign(ctx, db, &Writer{ID: 1, Name: "decoded"}), persist.Save(ctx, db, orphan)))
		expect.Equal(t, []any{orphan.Writer.MustGet().Name, db.Table(t, "SELECT name FROM writers ORDER BY id")}, []any{"w0", "w0; w1"})
	})
}

func TestAHasOneByIDIsNeverBlanked(t *testing.T) {
	onClub(t, func(t *testing.T, db *testdb.DB) {
		const icons = "SELECT id, icon FROM badges ORDER BY id"
		m, before := find[club.Member](t, db, 1), db.Table(t, icons)
		badge := persist.Singular(m, &m.Badge)
		expect.OK(t, badge.Assign(ctx, db, &club.Badge{Owned: club.Owned{Base: club.Base{ID: 1}}}))
		expect.Error(t, badge.Assign(ctx, db, &club.Badge{Owned: club.Owned{Base: club.Base{ID: 1}}, Icon: "other"}), persist.ErrUnique)
		expect.Equal(t, db.Table(t, icons), before)
	})
}

func TestASavedCopyHasNoneOfTheOriginalsMembers(t *testing.T) {
	onClub(t, func(t *testing.T, db *testdb.DB) {
		twin := *expect.Of(members.Preload("articles", "skills", "badge", "remarks").Find(ctx, db, 1)).OK(t)
		twin.Base = club.Base{}
		expect.OK(t, errors.Join(persist.Collection(&twin, &twin.Articles).Build(ctx, &club.Article{Title: "own"}), persist.Save(ctx, db, &twin)))
		expect.Equal(t, []int{len(twin.Articles.MustGet()), len(twin.Skills.MustGet()), len(twin.Remarks.MustGet()), int(twin.ArticlesCount)}, []int{1, 0, 0, 1})
		expect.Same(t, twin.Badge.MustGet(), nil)
	})
}

func TestAnOwnerThatIsGoneTakesNoMembers(t *testing.T) {
	onClub(t, func(t *testing.T, db *testdb.DB) {
		m := find[club.Member](t, db, 5)
		db.Run(t, "DELETE FROM members WHERE id = 5")
		expect.Error(t, persist.Collection(m, &m.Articles).Add(ctx, db, &club.Article{Title: "a"}), relation.ErrNotFound, `Member "5"`)
		expect.Error(t, persist.Collection(m, &m.Logins).Add(ctx, db, &club.Login{}, &club.Login{}), relation.ErrNotFound, `Member "5"`)
	})
}

func TestRowsFollowAChangedKey(t *testing.T) {
	onLeague(t, func(t *testing.T, db *testdb.DB) {
		expect.OK(t, persist.SaveAll(ctx, db, []*Game{{AwayID: "lim"}, {HomeID: "lim", AwayID: "osl"}}))
		oslo := expect.Of(relation.From[City]().Preload("parks", "flag").Find(ctx, db, "osl")).OK(t)
		oslo.Code = "chr"
		expect.OK(t, persist.Collection(oslo, &oslo.Parks).Add(ctx, db, &Park{Slug: "q"}))
		expect.Equal(t, db.Table(t, "SELECT city_id FROM parks"), "osl; osl") // its own change waits for its save

		oslo.Parks.MustGet()[0].Name = "edited"
		expect.OK(t, persist.Save(ctx, db, oslo))
		expect.Equal(t, db.Table(t, "SELECT p.city_id, f.city_id, name FROM parks p, flags f ORDER BY slug"), "chr chr edited; chr chr ")
		expect.Equal(t, db.Table(t, "SELECT home_id, away_id FROM games ORDER BY id"), "chr lim; lim chr")
		expect.Equal(t, []string{oslo.Flag.MustGet().CityID, oslo.Parks.MustGet()[1].CityID}, []string{"chr", "chr"})
		oslo.Flag.MustGet().Color = "red"
		expect.OK(t, persist.Save(ctx, db, oslo.Flag.MustGet()))
	})
}

// A Resident shares its town with forecasts that are not its own, and owns letters by its address.
type Resident struct {
	schema.Record
	ID            int64
	Town, Address string
	Forecasts     schema.Many[Forecast]
	Letters       schema.Many[Letter]
}

type Forecast struct {
	schema.Record
	ID   int64
	Town string
}

type Letter struct {
	schema.Record
	ID      int64
	Address string
}

func (r *Resident) Define(m *schema.Model[Resident]) {
	schema.HasMany(m, &r.Forecasts).PrimaryKey("town").ForeignKey("town")
	schema.HasMany(m, &r.Letters).PrimaryKey("address").ForeignKey("address").Dependent(schema.Delete)
}

func TestAKeyThatIsNoPrimaryKey(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE residents (id $id, town $text, address $text); CREATE TABLE forecasts (id $id, town $text); CREATE TABLE letters (id $id, address $text);
			INSERT INTO residents (town, address) VALUES ('a', 'x'); INSERT INTO forecasts (town) VALUES ('a'), ('b'); INSERT INTO letters (address) VALUES ('x')`)
		r := expect.Of(relation.From[Resident]().Preload("forecasts").Find(ctx, db, 1)).OK(t)
		stale := find[Resident](t, db, 1)
		r.Town, r.Address = "b", "y"
		expect.OK(t, persist.Save(ctx, db, r))
		expect.Equal(t, []any{db.Table(t, "SELECT town, address FROM forecasts f, letters ORDER BY f.id"), r.Forecasts.MustGet()[0].Town}, []any{"a y; b y", "b"})

		db.Run(t, "INSERT INTO letters (address) VALUES ('x')") // another's by now
		expect.OK(t, errors.Join(persist.Collection(stale, &stale.Letters).Clear(ctx, db), persist.Collection(stale, &stale.Letters).Build(ctx, &Letter{}), persist.Save(ctx, db, stale)))
		expect.Equal(t, db.Table(t, "SELECT id, address FROM letters ORDER BY id"), "2 x; 3 y")
	})
}

func TestAKeyThatTheDatabaseSpellsAnotherWay(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		text := map[query.Dialect]string{query.SQLite: "TEXT COLLATE NOCASE", query.PostgreSQL: "UUID", query.MySQL: "VARCHAR(36)"}[db.Dialect]
		db.Run(t, `CREATE TABLE cities (code `+text+` PRIMARY KEY, games_count INTEGER); CREATE TABLE games (id $id, home_id `+text+`, away_id `+text+`)`)
		a, b := "aaaaaaaa-0000-0000-0000-000000000000", "bbbbbbbb-0000-0000-0000-000000000000"
		expect.OK(t, persist.SaveAll(ctx, db, []*City{{Code: a}, {Code: b}}))
		expect.OK(t, persist.SaveAll(ctx, db, []*Game{{HomeID: a, AwayID: strings.ToUpper(b)}, {HomeID: a, AwayID: strings.ToUpper(a)}, {HomeID: b, AwayID: b}}))
		expect.Equal(t, db.Table(t, "SELECT games_count FROM cities"), "3; 3")
	})
}

func TestAChangeOfTypeKeepsTheSubtypesChanges(t *testing.T) {
	onLeague(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, "UPDATE parks SET type = 'Wetland', ponds = 2")
		p := expect.Of(relation.From[Park]().Where(sq.Eq{"slug": "p"}).First(ctx, db)).OK(t)
		w, _ := schema.As[Wetland](p)
		w.Ponds, p.Type = nil, "Park"
		expect.OK(t, persist.Save(ctx, db, p))
		expect.Equal(t, db.Table(t, "SELECT type, ponds FROM parks"), "Park NULL")
	})
}
