package persist_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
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
	"github.com/relate/relate/scope"
)

// Bands and choirs keep their links in one table, with their history.
func onStage(t *testing.T, test func(*testing.T, *testdb.DB)) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE bands (id $id); CREATE TABLE players (id $id, active BOOLEAN); INSERT INTO bands (id) VALUES (1);
			CREATE TABLE seats (band_id BIGINT, player_id BIGINT, kind $text, left_in BIGINT); CREATE TABLE gigs (id $id, band_id BIGINT, player_id BIGINT, note $text);
			INSERT INTO players (id, active) VALUES (1, TRUE), (2, FALSE);
			INSERT INTO seats VALUES (1, 1, 'band', NULL), (1, 1, 'band', 2019), (1, 1, 'choir', NULL), (1, 2, 'band', NULL);
			INSERT INTO gigs (band_id, player_id, note) VALUES (1, 1, 'first'), (1, 1, 'second'), (1, 2, 'third')`)
		test(t, db)
	})
}

type Player struct {
	schema.Record
	ID     int64
	Active bool
}

type Seat struct {
	schema.Record
	BandID, PlayerID int64
	Kind             string
	LeftIn           *int
	Player           schema.One[Player]
}

type Gig struct {
	schema.Record
	ID, BandID, PlayerID int64
	Note                 string
	Player               schema.One[Player]
}

type Band struct {
	schema.Record
	ID                      int64
	Present, Either, Worded schema.Many[Player]
	Seats                   schema.Many[Seat]
	Seated, Guests, Latest  schema.Many[Player]
	Gigs                    schema.Many[Gig]
}

func (b *Band) Define(m *schema.Model[Band]) {
	band := scope.Where(sq.Eq{"seats.kind": []string{"band", "combo"}})
	schema.HasAndBelongsToMany(m, &b.Present).JoinTable("seats").Scope(band.Where(sq.Eq{"seats.left_in": nil, "active": true}))
	schema.HasAndBelongsToMany(m, &b.Either).JoinTable("seats").Scope(band.Where(sq.Or{sq.Eq{"active": false}, sq.Lt{"seats.left_in": 2000}}))
	schema.HasAndBelongsToMany(m, &b.Worded).JoinTable("seats").Scope(scope.Where(sq.Expr("kind = ? AND left_in IS NULL", "band")))
	schema.HasMany(m, &b.Seats).Scope(scope.Where(sq.Eq{"kind": "band"}))
	schema.HasMany(m, &b.Seated).Through(&b.Seats).Source("player").Scope(scope.Where(sq.NotEq{"seats.left_in": nil}))
	schema.HasMany(m, &b.Guests).Through(&b.Gigs).Source("player")
	schema.HasMany(m, &b.Latest).Through(&b.Gigs).Source("player").Scope(scope.Order("gigs.id DESC").Limit(2))
}

var seatsSeen []string

func (*Seat) Define(m *schema.Model[Seat]) {
	m.BeforeDestroy(func(_ context.Context, _ query.Handle, s *Seat) error {
		seatsSeen = append(seatsSeen, fmt.Sprint(s.Kind, *s.LeftIn))
		return nil
	})
}

func TestOnlyTheLinksThatReadingGivesAreRemoved(t *testing.T) {
	clearing := func(f func(*Band) *schema.Many[Player]) func(*Band, query.Handle) error {
		return func(b *Band, db query.Handle) error { return persist.Collection(b, f(b)).Clear(ctx, db) }
	}
	onStage(t, func(t *testing.T, db *testdb.DB) {
		for name, c := range map[string]struct {
			remove func(*Band, query.Handle) error
			left   string
		}{
			"conditions on both tables": {clearing(func(b *Band) *schema.Many[Player] { return &b.Present }), "1 band 2019; 1 choir 0; 2 band 0"},
			"one about both":            {clearing(func(b *Band) *schema.Many[Player] { return &b.Either }), "1 band 0; 1 band 2019; 1 choir 0"},
			"hand-written":              {clearing(func(b *Band) *schema.Many[Player] { return &b.Worded }), "1 band 2019; 1 choir 0"},
			"a join model with no key":  {clearing(func(b *Band) *schema.Many[Player] { return &b.Seated }), "1 band 0; 1 choir 0; 2 band 0"},
			"its hooks": {func(b *Band, db query.Handle) error {
				seatsSeen = nil
				defer func() { expect.Equal(t, seatsSeen, []string{"band2019"}) }()
				return persist.Collection(b, &b.Seated).Destroy(ctx, db, &Player{ID: 1})
			}, "1 band 0; 1 choir 0; 2 band 0"},
			"the owner": {func(b *Band, db query.Handle) error { return persist.Destroy(ctx, db, b) }, "1 band 2019; 1 choir 0"},
		} {
			tx := db.MustBegin()
			expect.OK(t, c.remove(find[Band](t, tx, 1), tx))
			seats := expect.Of(relation.From[Seat]().Order("player_id", "kind", "left_in NULLS FIRST").All(ctx, tx)).OK(t)
			expect.OK(t, tx.Rollback())
			left := expect.Map(seats, func(s *Seat) string { return fmt.Sprint(s.PlayerID, " ", s.Kind, " ", *cmp.Or(s.LeftIn, new(0))) })
			expect.Equal(t, name+": "+strings.Join(left, "; "), name+": "+c.left)
		}
	})
}

func TestAMemberThatStaysKeepsItsJoinRecords(t *testing.T) {
	onStage(t, func(t *testing.T, db *testdb.DB) {
		const notes = "SELECT note FROM gigs ORDER BY id"
		b := find[Band](t, db, 1)
		guests := persist.Collection(b, &b.Guests)
		expect.OK(t, persist.SetIDs(ctx, db, guests, []int{1, 2}))
		expect.Equal(t, []any{db.Table(t, notes), len(b.Guests.MustGet())}, []any{"first; second; third", 3})
		expect.OK(t, guests.Replace(ctx, db, &Player{ID: 1}))
		expect.Equal(t, db.Table(t, notes), "first")
	})
}

func TestALimitKeepsTheJoinRecordsBeyondIt(t *testing.T) {
	onStage(t, func(t *testing.T, db *testdb.DB) {
		b := find[Band](t, db, 1)
		expect.OK(t, persist.Collection(b, &b.Latest).Clear(ctx, db))
		expect.Equal(t, db.Table(t, "SELECT note FROM gigs"), "first")
	})
}

func TestAListOfIDsSetsTheMembers(t *testing.T) {
	onClub(t, func(t *testing.T, db *testdb.DB) {
		const skills = "SELECT skill_id FROM members_skills WHERE member_id = 1 ORDER BY 1"
		m, before := find[club.Member](t, db, 1), db.Table(t, skills)
		form := func(text string, permit ...string) error {
			return persist.Apply(ctx, db, m, persist.FormBody(strings.NewReader(text)), persist.Permit(permit...))
		}
		expect.Equal(t, problems(t, form("skill_ids[]=3", "*")), []string{"skill_ids not_permitted"})
		expect.Equal(t, problems(t, form("skill_ids[]=x&skill_ids[]=99&draft_ids=1", "skill_ids", "draft_ids")), []string{"draft_ids invalid", "skill_ids[0] invalid", "skill_ids not_found"})

		expect.OK(t, form("skill_ids[]=", "skill_ids"))
		expect.OK(t, form("skill_ids[]=&skill_ids[]=3&skill_ids[]=1&skill_ids[]=3&draft_ids[]=2&draft_ids[]=3&team_ids[]=3", "skill_ids", "draft_ids", "team_ids"))
		expect.Equal(t, []any{db.Table(t, skills), len(m.Skills.MustGet())}, []any{before, 2})
		expect.OK(t, persist.Save(ctx, db, m))
		expect.Equal(t, db.Table(t, skills), "1; 3")
		expect.Equal(t, db.Table(t, "SELECT d.id, team_id, drafts_count FROM members m JOIN drafts d ON d.member_id = m.id JOIN memberships s ON s.member_id = m.id WHERE m.id = 1 ORDER BY 1"), "2 3 2; 3 3 2")

		fresh := &club.Member{Name: "new"}
		expect.OK(t, errors.Join(persist.Apply(ctx, db, fresh, persist.Form(url.Values{"skill_ids[]": {"1", "2"}}), persist.Permit("skill_ids")), persist.Save(ctx, db, fresh)))
		expect.Of(relation.Of(fresh, &fresh.Skills).Count(ctx, db)).Is(t, 2)
	})
}
