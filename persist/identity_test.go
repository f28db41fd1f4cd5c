package persist_test

import (
	"context"
	"errors"
	"testing"

	"github.com/relate/relate/internal/conformance/club"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
)

// These tests are about which row a struct stands for.

func onLeague(t *testing.T, test func(*testing.T, *testdb.DB)) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE cities (code VARCHAR(9) PRIMARY KEY, games_count INTEGER);
			CREATE TABLE flags (city_id VARCHAR(9) PRIMARY KEY, color $text);
			CREATE TABLE parks (slug VARCHAR(9) PRIMARY KEY, city_id VARCHAR(9), name $text, type $text, ponds INTEGER);
			CREATE TABLE ducks (id $id, wetland_id VARCHAR(9), mother_id BIGINT, adult BOOLEAN, CHECK (adult OR mother_id IS NOT NULL));
			CREATE TABLE games (id $id, home_id VARCHAR(9) DEFAULT 'osl', away_id VARCHAR(9));
			INSERT INTO cities VALUES ('osl', 0), ('lim', 0); INSERT INTO flags VALUES ('osl', 'old');
			INSERT INTO parks VALUES ('p', 'osl', 'old', '', NULL)`)
		test(t, db)
	})
}

type City struct {
	schema.Record
	Code       string
	GamesCount int
	Flag       schema.One[Flag]
	Parks      schema.Many[Park]
	HomeGames  schema.Many[Game]
}

type Flag struct {
	schema.Record
	CityID, Color string
}

type Park struct {
	schema.Record
	Slug, CityID, Name, Type string
}

type Wetland struct {
	Park
	Ponds *int
	Ducks schema.Many[Duck]
}

type Duck struct {
	ID        int64
	WetlandID string
	MotherID  *int64
	Mother    schema.One[Duck]
}

type Game struct {
	schema.Record
	ID         int64
	HomeID     string `db:"home_id,default"`
	AwayID     string
	Home, Away schema.One[City]
}

func (c *City) Define(m *schema.Model[City]) {
	m.PrimaryKey("code")
	schema.HasOne(m, &c.Flag).Dependent(schema.Destroy)
	schema.HasMany(m, &c.Parks).Dependent(schema.Destroy).AcceptsNested(schema.Nested[City]{AllowDestroy: true})
	schema.HasMany(m, &c.HomeGames).ForeignKey("home_id")
}

func (*Flag) Define(m *schema.Model[Flag]) { m.PrimaryKey("city_id") }

func (*Park) Define(m *schema.Model[Park]) {
	m.PrimaryKey("slug")
	schema.Subtype[Wetland](m)
}

func (w *Wetland) Define(m *schema.Model[Wetland]) {
	schema.HasMany(m, &w.Ducks).Dependent(schema.Delete)
}

func (g *Game) Define(m *schema.Model[Game]) {
	schema.BelongsTo(m, &g.Home).CounterCache().Optional()
	schema.BelongsTo(m, &g.Away).CounterCache()
}

func TestANewRecordNeverActsOnTheRowThatHasItsKey(t *testing.T) {
	onLeague(t, func(t *testing.T, db *testdb.DB) {
		twin, oslo, park := &City{Code: "osl"}, find[City](t, db, "osl"), &Park{Slug: "p"}
		for _, err := range []error{
			persist.Save(ctx, db, twin), persist.Destroy(ctx, db, twin), persist.Delete(ctx, db, twin),
			persist.Collection(twin, &twin.Parks).Replace(ctx, db), persist.Collection(oslo, &oslo.Parks).Replace(ctx, db, park),
		} {
			expect.Error(t, err, persist.ErrUnique, "persist.Reload")
		}
		expect.OK(t, persist.Collection(oslo, &oslo.Parks).Build(ctx, park))
		park.MarkForDestruction()
		expect.OK(t, persist.Save(ctx, db, oslo))
		expect.Equal(t, db.Table(t, "SELECT name FROM parks"), "old")
	})
}

func TestAKeyCanBeFreedAndTakenInOneSave(t *testing.T) {
	onLeague(t, func(t *testing.T, db *testdb.DB) {
		oslo := find[City](t, db, "osl")
		expect.OK(t, persist.Apply(ctx, db, oslo, body(`{"parks_attributes": [{"slug": "p", "name": "new"}, {"id": "p", "_destroy": 1}]}`), persist.PermitAll()))
		expect.OK(t, persist.Singular(oslo, &oslo.Flag).Build(ctx, &Flag{Color: "new"}))
		expect.OK(t, persist.Save(ctx, db, oslo))
		expect.Equal(t, db.Table(t, "SELECT name, color FROM parks, flags"), "new new")

		oslo.Code = "chr" // the rows to remove still have the old key
		oslo.Parks.MustGet()[0].MarkForDestruction()
		expect.OK(t, persist.Singular(oslo, &oslo.Flag).Build(ctx, &Flag{Color: "newer"}))
		expect.OK(t, persist.Save(ctx, db, oslo))
		expect.Equal(t, db.Table(t, "SELECT city_id, color, (SELECT COUNT(*) FROM parks) FROM flags"), "chr newer 0")
	})
}

func TestASubtypeHeldAsItsBase(t *testing.T) {
	onLeague(t, func(t *testing.T, db *testdb.DB) {
		oslo := find[City](t, db, "osl")
		parks, w := persist.Collection(oslo, &oslo.Parks), &Wetland{Park: Park{Slug: "w", Type: "Wetland"}, Ponds: new(2)}
		expect.Error(t, parks.Add(ctx, db, &w.Park), query.ErrMalformed, "schema.As[Park]")
		w.Type = ""
		base, _ := schema.As[Park](w)
		expect.OK(t, parks.Add(ctx, db, base))
		expect.Equal(t, db.Table(t, "SELECT type, ponds FROM parks WHERE slug = 'w'"), "Wetland 2")

		db.Run(t, "INSERT INTO ducks VALUES (1, 'p', NULL, TRUE), (2, 'w', 1, FALSE), (3, 'w', 1, FALSE)")
		expect.OK(t, persist.Destroy(ctx, db, expect.Of(relation.From[Park]().Select("slug").Find(ctx, db, "w")).OK(t)))
		expect.Equal(t, db.Table(t, "SELECT id FROM ducks"), "1")
	})
}

func TestTwoKeysShareACounter(t *testing.T) {
	onLeague(t, func(t *testing.T, db *testdb.DB) {
		expect.OK(t, errors.Join(persist.Save(ctx, db, &Game{AwayID: "lim"}), persist.Save(ctx, db, &Game{HomeID: "lim", AwayID: "osl"})))
		expect.Equal(t, db.Table(t, "SELECT games_count FROM cities"), "2; 2")
		expect.OK(t, persist.Recount[Game](ctx, db, "home"))
		expect.Equal(t, db.Table(t, "SELECT games_count FROM cities"), "2; 2")
		oslo := find[City](t, db, "osl")
		expect.Of(relation.Size(ctx, db, oslo, &oslo.HomeGames)).Is(t, 1)
	})
}

func TestAStaleMemberIsReallyAdded(t *testing.T) {
	onClub(t, func(t *testing.T, db *testdb.DB) {
		m, draft, locker := find[club.Member](t, db, 1), find[club.Draft](t, db, 1), find[club.Locker](t, db, 1)
		mine, one := persist.Collection(m, &m.Drafts), persist.Singular(m, &m.Locker)
		expect.OK(t, errors.Join(mine.Clear(ctx, db), mine.Add(ctx, db, draft), one.Assign(ctx, db, find[club.Locker](t, db, 2)), one.Assign(ctx, db, locker)))
		expect.OK(t, persist.Singular(draft, &draft.Member).Assign(ctx, db, find[club.Member](t, db, 2)))
		expect.OK(t, errors.Join(mine.Replace(ctx, db, draft), persist.Save(ctx, db, draft)))
		expect.Equal(t, db.Table(t, "SELECT drafts_count, d.id, l.id FROM members m JOIN drafts d ON d.member_id = m.id JOIN lockers l ON l.member_id = m.id"), "1 1 1")
	})
}

func TestInputGoesByTheRowsAsTheyAreNow(t *testing.T) {
	onClub(t, func(t *testing.T, db *testdb.DB) {
		both := expect.Of(members.Order("id").Limit(2).Preload("articles", "skills").All(ctx, db)).OK(t) // they share the struct of skill 1
		db.Run(t, "UPDATE articles SET member_id = 5 WHERE id = 3")
		expect.Error(t, persist.Apply(ctx, db, both[0], body(`{"articles_attributes": {"id": 3}}`), persist.PermitAll()), relation.ErrNotFound)
		expect.OK(t, persist.Apply(ctx, db, both[0], body(`{"skills_attributes": {"id": 1, "_destroy": 1}}`), persist.PermitAll()))
		expect.OK(t, errors.Join(persist.Save(ctx, db, both[1]), persist.Save(ctx, db, both[0])))
		expect.Equal(t, db.Table(t, "SELECT member_id FROM members_skills WHERE skill_id = 1"), "2")
	})
}

func TestAMoveOutOfADoomedOwnerIsRefused(t *testing.T) {
	onClub(t, func(t *testing.T, db *testdb.DB) {
		m := expect.Of(members.Preload("articles.remarks").Find(ctx, db, 1)).OK(t)
		from, to := m.Articles.MustGet()[0], m.Articles.MustGet()[1]
		expect.OK(t, persist.Collection(to, &to.Remarks).Build(ctx, from.Remarks.MustGet()[0]))
		from.MarkForDestruction()
		expect.Error(t, persist.Save(ctx, db, m), persist.ErrInvalid, "save its move first")
		expect.Equal(t, db.Table(t, "SELECT COUNT(*) FROM remarks"), "4")
	})
}

func TestACopyOfANewOwnerSavesWhatWasBuilt(t *testing.T) {
	onClub(t, func(t *testing.T, db *testdb.DB) {
		original := club.Member{Name: "new"}
		expect.OK(t, persist.Collection(&original, &original.Memberships).Build(ctx, &club.Membership{TeamID: 1}))
		expect.OK(t, persist.Collection(&original, &original.Teams).Build(ctx, &club.Team{Name: "t"}))
		m := original
		expect.OK(t, persist.Save(ctx, db, &m))
		expect.Equal(t, db.Table(t, "SELECT COUNT(*), COUNT(DISTINCT m.id) FROM members m JOIN memberships ON member_id = m.id WHERE name = 'new'"), "2 1")
		expect.Equal(t, []any{len(m.Teams.MustGet()), original.Persisted()}, []any{2, false})
	})
}

func TestRollbackReachesARecordThatAHookSavedFirst(t *testing.T) {
	onShop(t, func(t *testing.T, db *testdb.DB) {
		s, boss, stop := &Shop{}, &Clerk{Name: "boss", ShopID: newShop(t, db).ID}, errors.New("stop")
		expect.OK(t, persist.Singular(s, &s.Boss).Assign(ctx, db, boss))
		expect.Error(t, persist.Save(withHook(func(ctx context.Context, tx query.Handle, moment string, _ *Shop) error {
			switch moment {
			case "BeforeSave":
				defer func() { boss.Senior = true }() // so that the outer save writes it again
				return persist.Save(ctx, tx, boss)
			case "AfterSave":
				return stop
			}
			return nil
		}), db, s), stop)
		expect.Equal(t, []any{boss.ID, boss.Persisted()}, []any{int64(0), false})
	})
}

func TestNewRecordsThatShareATenant(t *testing.T) {
	onShop(t, func(t *testing.T, db *testdb.DB) {
		s, other := newShop(t, db), newShop(t, db)
		sale, a, b := &Sale{Number: 1}, &Line{}, &Line{} // the lines' keys are equal until they are finished
		lines := persist.Collection(sale, &sale.Lines)
		expect.OK(t, errors.Join(persist.Collection(s, &s.Sales).Build(ctx, sale), lines.Replace(ctx, db, a, b, &Line{}), lines.Delete(ctx, db, a)))
		expect.Equal(t, []any{len(sale.Lines.MustGet()), b.ShopID}, []any{2, s.ID})
		b.Code = "b"
		expect.OK(t, persist.Save(ctx, db, s))
		expect.Equal(t, db.Table(t, "SELECT lines_count FROM sales"), "2")

		refund := &Refund{}
		expect.OK(t, errors.Join(
			persist.Singular(refund, &refund.Sale).Assign(ctx, db, &Sale{ShopID: s.ID, Number: 2}),
			persist.Singular(refund, &refund.Line).Assign(ctx, db, &Line{ShopID: other.ID, Code: "x"})))
		expect.Error(t, persist.Save(ctx, db, refund), persist.ErrInvalid, "parents that disagree")
	})
}

// A Refund has two parents that share its shop_id.
type Refund struct {
	schema.Record
	ID, ShopID int64
	SaleNumber *int64
	LineCode   string
	Sale       schema.One[Sale]
	Line       schema.One[Line]
}

func (r *Refund) Define(m *schema.Model[Refund]) {
	schema.BelongsTo(m, &r.Sale).Optional()
	schema.BelongsTo(m, &r.Line)
}

func TestAHasOneThroughUsesTheJoinRecordThatWasBuilt(t *testing.T) {
	onShop(t, func(t *testing.T, db *testdb.DB) {
		c := &Clerk{Name: "c"}
		expect.OK(t, errors.Join(persist.Singular(c, &c.Shift).Build(ctx, &Shift{Role: "built"}), persist.Singular(c, &c.Till).Build(ctx, &Till{})))
		newShop(t, db, c)
		expect.Equal(t, db.Table(t, "SELECT role FROM shifts"), "built")
	})
}
