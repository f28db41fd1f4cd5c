package trust

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	sq "github.com/Masterminds/squirrel"
	"pgregory.net/rapid"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

// A Lane has a natural key, a Card a tenant and a generated one.
type Lane struct {
	schema.Record
	Code                string
	CardsCount, Dropped int
	Cards               schema.Many[Card]
}

type Card struct {
	schema.Record
	Org, ID       int64
	LaneCode      *string
	Title, Points int
	Lane          schema.One[Lane]
	Marks         schema.Many[Mark]
}

type Mark struct {
	schema.Record
	Org, ID int64
	Name    string
}

func (*Lane) Define(m *schema.Model[Lane]) { m.PrimaryKey("code") }
func (*Mark) Define(m *schema.Model[Mark]) { m.PrimaryKey("org", "id") }

func (c *Card) Define(m *schema.Model[Card]) {
	m.PrimaryKey("org", "id")
	schema.BelongsTo(m, &c.Lane).Optional().CounterCache()
	schema.HasAndBelongsToMany(m, &c.Marks).Scope(scope.Where(sq.Eq{"cards_marks.ended": nil}))
	m.AfterCreate(func(ctx context.Context, db query.Handle, c *Card) error {
		c.Points = 1
		return persist.Save(ctx, db, c)
	})
	m.BeforeDestroy(func(ctx context.Context, db query.Handle, c *Card) error {
		lanes, err := relation.From[Lane]().WhereHas("cards", scope.Where(sq.Eq{"id": c.ID})).All(ctx, db)
		for _, l := range lanes {
			l.Dropped++
		}
		return errors.Join(err, persist.SaveAll(ctx, db, lanes))
	})
}

// A board is the rows as plain maps, and structs that stand for them, some stale.
type board struct {
	db      *testdb.DB
	dropped map[string]int // by lane
	rows    map[int64]*cardRow
	links   map[[2]int64]int
	history []string
	lanes   []*Lane
	cards   []*Card
	serial  int
}

type cardRow struct {
	org           int64
	lane          string
	title, points int
}

// seeded makes a property test repeatable and quick, unless flags say otherwise.
func seeded(t *testing.T, checks int) {
	for name, v := range map[string]string{"rapid.seed": "1", "rapid.checks": fmt.Sprint(checks), "rapid.nofailfile": "true", "rapid.shrinktime": "3s"} {
		if f := flag.Lookup(name); f.Value.String() == f.DefValue {
			expect.OK(t, f.Value.Set(v))
			t.Cleanup(func() { expect.OK(t, f.Value.Set(f.DefValue)) })
		}
	}
}

func TestRandomWritesAgreeWithPlainMaps(t *testing.T) {
	seeded(t, 12)
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE lanes (code VARCHAR(9) PRIMARY KEY, cards_count BIGINT, dropped BIGINT);
			CREATE TABLE cards (id $id, org BIGINT, lane_code VARCHAR(9), title BIGINT, points BIGINT);
			CREATE TABLE marks (id $id, org BIGINT, name $text); INSERT INTO marks (org, name) VALUES (1, 'a'), (2, 'b'), (1, 'c'), (2, 'd');
			CREATE TABLE cards_marks (org BIGINT, card_id BIGINT, mark_id BIGINT, ended BIGINT)`)
		rapid.Check(t, func(r *rapid.T) {
			db.Run(t, "DELETE FROM lanes; DELETE FROM cards; DELETE FROM cards_marks")
			b := &board{db: db, dropped: map[string]int{"a": 0, "b": 0}, rows: map[int64]*cardRow{}, links: map[[2]int64]int{}, lanes: []*Lane{{Code: "a"}, {Code: "b"}}}
			expect.OK(r, persist.SaveAll(ctx, db, b.lanes))
			r.Repeat(map[string]func(*rapid.T){
				"create": b.create, "twin": b.twin, "edit": b.edit, "add": b.add, "remove": b.remove, "replace": b.replace, "destroy": b.destroy,
				"rename": b.rename, "link": b.link, "set ids": b.setIDs, "age": func(r *rapid.T) { b.age(t, r) }, "": func(r *rapid.T) { b.compare(t, r) },
			})
		})
	})
}

// do makes a call, after a try that is cancelled at some statement or rolled back. It reports whether that was to work.
func (b *board) do(r *rapid.T, want error, call func(context.Context, query.Handle) error) bool {
	if failAt := rapid.IntRange(0, 12).Draw(r, "fail at"); failAt > 0 {
		stopping, cancel := context.WithCancel(ctx)
		defer cancel()
		counting := query.Wrap(b.db, query.WithHook(func(context.Context, query.Event) {
			if failAt--; failAt == 0 {
				cancel()
			}
		}))
		expect.Error(r, query.Transaction(stopping, counting, func(ctx context.Context, tx query.Handle) error { return errors.Join(call(ctx, tx), errInjected) }), nil)
	}
	if err := call(ctx, b.db); !errors.Is(err, want) {
		r.Fatalf("got the error %v, want %v", err, want)
	}
	return want == nil
}

func (b *board) next() int { b.serial++; return b.serial }

func (b *board) lane(r *rapid.T) (l *Lane, gone error) {
	l = rapid.SampledFrom(b.lanes).Draw(r, "lane")
	if _, ok := b.dropped[l.Code]; !ok {
		return l, relation.ErrNotFound
	}
	return l, nil
}

func (b *board) liveLane(r *rapid.T) *Lane {
	l, gone := b.lane(r)
	if gone != nil {
		r.Skip()
	}
	return l
}

func (b *board) card(r *rapid.T) (c *Card, gone error) {
	if len(b.cards) == 0 {
		r.Skip()
	}
	if c = rapid.SampledFrom(b.cards).Draw(r, "card"); b.rows[c.ID] == nil {
		return c, relation.ErrNotFound
	}
	return c, nil
}

// some draws cards, of which some are a key alone.
func (b *board) some(r *rapid.T) (cards []*Card, gone error) {
	for range rapid.IntRange(1, 3).Draw(r, "cards") {
		c, err := b.card(r)
		if rapid.Bool().Draw(r, "by key") {
			c = &Card{Org: c.Org, ID: c.ID}
		}
		cards, gone = append(cards, c), cmp.Or(gone, err)
	}
	return cards, gone
}

func (b *board) create(r *rapid.T) {
	l, gone := b.lane(r)
	cards := []*Card{{Org: 1, Title: b.next()}, {Org: 2, Title: b.next()}, {Org: 1}}[:rapid.IntRange(1, 3).Draw(r, "cards")]
	if b.do(r, gone, func(ctx context.Context, db query.Handle) error {
		return persist.Collection(l, &l.Cards).Create(ctx, db, cards...)
	}) {
		for _, c := range cards {
			b.cards, b.rows[c.ID] = append(b.cards, c), &cardRow{c.Org, l.Code, c.Title, 1}
		}
	}
}

func (b *board) twin(r *rapid.T) {
	c, gone := b.card(r)
	if twin := new(*c); gone != nil || rapid.Bool().Draw(r, "copy") {
		b.cards = append(b.cards, twin)
		return
	}
	b.cards = append(b.cards, expect.Of(relation.From[Card]().Preload("marks", "lane").Find(ctx, b.db, c.Org, c.ID)).OK(r))
	b.lanes = append(b.lanes, expect.Of(relation.From[Lane]().Preload("cards").Find(ctx, b.db, b.liveLane(r).Code)).OK(r))
}

func (b *board) edit(r *rapid.T) {
	c, gone := b.card(r)
	other, lost := b.card(r)
	before := [2]int{c.Title, other.Points}
	c.Title, other.Points = b.next(), b.next()+1
	if b.do(r, cmp.Or(gone, lost), func(ctx context.Context, db query.Handle) error { return persist.SaveAll(ctx, db, []*Card{c, other}) }) {
		b.rows[c.ID].title, b.rows[other.ID].points = c.Title, other.Points
	} else {
		c.Title, other.Points = before[0], before[1]
	}
}

func (b *board) add(r *rapid.T) {
	l := b.liveLane(r)
	cards, gone := b.some(r)
	if b.do(r, gone, func(ctx context.Context, db query.Handle) error {
		return persist.Collection(l, &l.Cards).Add(ctx, db, cards...)
	}) {
		for _, c := range cards {
			b.rows[c.ID].lane = l.Code
		}
	}
}

func (b *board) remove(r *rapid.T) {
	l := b.liveLane(r)
	cards, _ := b.some(r)
	b.do(r, nil, func(ctx context.Context, db query.Handle) error {
		return persist.Collection(l, &l.Cards).Delete(ctx, db, cards...)
	})
	for _, c := range cards {
		if row := b.rows[c.ID]; row != nil && row.lane == l.Code {
			row.lane = "NULL"
		}
	}
}

func (b *board) replace(r *rapid.T) {
	l := b.liveLane(r)
	cards, gone := b.some(r)
	if !b.do(r, gone, func(ctx context.Context, db query.Handle) error {
		return persist.Collection(l, &l.Cards).Replace(ctx, db, cards...)
	}) {
		return
	}
	b.moveAll(l.Code, "NULL")
	for _, c := range cards {
		b.rows[c.ID].lane = l.Code
	}
}

func (b *board) moveAll(from, to string) {
	for _, row := range b.rows {
		if row.lane == from {
			row.lane = to
		}
	}
}

func (b *board) destroy(r *rapid.T) {
	c, gone := b.card(r)
	if b.do(r, nil, func(ctx context.Context, db query.Handle) error { return persist.Destroy(ctx, db, c) }); gone != nil {
		return
	}
	if lane := b.rows[c.ID].lane; lane != "NULL" {
		b.dropped[lane]++
	}
	delete(b.rows, c.ID)
	maps.DeleteFunc(b.links, func(link [2]int64, _ int) bool { return link[0] == c.ID })
}

func (b *board) rename(r *rapid.T) {
	l, gone := b.lane(r)
	from, to := l.Code, fmt.Sprint("l", b.next())
	if l.Code = to; !b.do(r, gone, func(ctx context.Context, db query.Handle) error { return persist.Save(ctx, db, l) }) {
		l.Code = from
		return
	}
	b.dropped[to] = b.dropped[from]
	delete(b.dropped, from)
	b.moveAll(from, to)
}

func (b *board) liveCard(r *rapid.T) *Card {
	c, gone := b.card(r)
	if gone != nil {
		r.Skip()
	}
	return c
}

func (b *board) link(r *rapid.T) {
	c, id := b.liveCard(r), rapid.Int64Range(1, 5).Draw(r, "mark")
	var want error
	if id == 5 || id%2 != c.Org%2 { // the card lends its tenant, which has no such mark
		want = relation.ErrNotFound
	}
	if b.do(r, want, func(ctx context.Context, db query.Handle) error {
		return persist.Collection(c, &c.Marks).Add(ctx, db, &Mark{ID: id})
	}) {
		b.links[[2]int64{c.ID, id}]++
	}
}

func (b *board) setIDs(r *rapid.T) {
	type key struct{ Org, ID int64 }
	c := b.liveCard(r)
	keys := []key{{c.Org, c.Org}, {c.Org, c.Org + 2}}[rapid.IntRange(0, 2).Draw(r, "from"):]
	b.do(r, nil, func(ctx context.Context, db query.Handle) error {
		return persist.SetIDs(ctx, db, persist.Collection(c, &c.Marks), keys)
	})
	maps.DeleteFunc(b.links, func(link [2]int64, _ int) bool { return link[0] == c.ID && !slices.Contains(keys, key{c.Org, link[1]}) })
	members := 0
	for _, k := range keys {
		link := [2]int64{c.ID, k.ID}
		b.links[link] = max(1, b.links[link])
		members += b.links[link]
	}
	expect.Equal(r, len(c.Marks.MustGet()), members)
}

// age has another program add a link that has ended, which no call may touch.
func (b *board) age(t *testing.T, r *rapid.T) {
	c := b.liveCard(r)
	b.db.Insert(t, "cards_marks", []any{c.Org, c.ID, c.Org, 2019})
	b.history = append(b.history, fmt.Sprint(c.ID, c.Org, 2019))
}

func (b *board) compare(t *testing.T, r *rapid.T) {
	var lanes, cards []string
	links, counts := slices.Clone(b.history), map[string]int{}
	for id, row := range b.rows {
		cards = append(cards, fmt.Sprintf("%d %d %s %d %d", id, row.org, row.lane, row.title, row.points))
		counts[row.lane]++
	}
	for code, dropped := range b.dropped {
		lanes = append(lanes, fmt.Sprintf("%s %d %d", code, counts[code], dropped))
	}
	for link, n := range b.links {
		links = append(links, slices.Repeat([]string{fmt.Sprint(link[0], link[1], " NULL")}, n)...)
	}
	for sql, want := range map[string][]string{
		"SELECT * FROM lanes": lanes, "SELECT * FROM cards": cards, "SELECT card_id, mark_id, ended FROM cards_marks": links,
	} {
		got := expect.Map(b.db.Rows(t, sql), func(row []string) string { return strings.Join(row, " ") })
		expect.Equal(r, slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want)))
	}
}
