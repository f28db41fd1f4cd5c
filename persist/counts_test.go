package persist_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
)

func TestRoundTripsOfAGraph(t *testing.T) {
	onPress(t, func(t *testing.T, db *testdb.DB) {
		readers, topics := saved(t, db, 50, func(int) *Writer { return &Writer{} }), saved(t, db, 2, func(int) *Topic { return &Topic{} })
		w := &Writer{}
		for i := range 10 {
			e := &Essay{State: "out", Pages: 1}
			expect.OK(t, persist.Collection(w, &w.Essays).Build(ctx, e))
			expect.OK(t, persist.Collection(e, &e.Replies).Build(ctx, many(5, func(j int) *Reply { return &Reply{ReaderID: readers[i*5+j].ID} })...))
		}
		if n := statements(t, db, func(db query.Handle) error { return persist.Save(ctx, db, w) }); hasReturning(t, db) {
			expect.Equal(t, n, 6)
		}
		for i, e := range w.Essays.MustGet() {
			if e.Words = i + 1; i%2 == 0 {
				e.Title = fmt.Sprint("even ", i)
			}
		}
		expect.Equal(t, statements(t, db, func(db query.Handle) error { return persist.Save(ctx, db, w) }), 3)
		expect.Equal(t, db.Table(t, "SELECT title, words FROM essays WHERE words < 4 ORDER BY id"), "even 0 1;  2; even 2 3")

		for _, e := range w.Essays.MustGet() {
			expect.OK(t, persist.Collection(e, &e.Topics).Build(ctx, topics...))
		}
		expect.Equal(t, statements(t, db, func(db query.Handle) error { return persist.Save(ctx, db, w) }), 3)
		expect.Equal(t, statements(t, db, func(db query.Handle) error { return persist.Destroy(ctx, db, find[Writer](t, db, w.ID)) }), 1+9)
		expect.Equal(t, db.Table(t, "SELECT COUNT(*), (SELECT COUNT(*) FROM essays_topics), (SELECT COUNT(*) FROM topics) FROM replies"), "0 0 2")
	})
}

// Each step is so many statements at 10 records, and at 10,000 at most that for each 500.
func TestStatementsFollowTheShapeOfTheWork(t *testing.T) {
	for _, n := range []int{10, 10_000} {
		t.Run(fmt.Sprint(n), func(t *testing.T) {
			if n > 10 && testing.Short() {
				t.Skip("large")
			}
			onPress(t, func(t *testing.T, db *testdb.DB) { countSteps(t, db, n) })
		})
	}
}

func countSteps(t *testing.T, db *testdb.DB, n int) {
	step := func(name string, inside int, call func(query.Handle) error, sql string, want ...any) {
		t.Helper()
		got := statements(t, db, call) - 2 // BEGIN and COMMIT
		if (n == 10 && got != inside || got > inside*max(1, n/500)) && (hasReturning(t, db) || !strings.HasPrefix(name, "insert")) {
			t.Errorf("%s took %d statements, want %d for each 500 records", name, got, inside)
		}
		expect.Equal(t, name+": "+db.Table(t, sql), name+": "+strings.TrimSpace(fmt.Sprintln(want...)))
	}
	writers := saved(t, db, 2, func(int) *Writer { return &Writer{} })
	from, to := writers[0], writers[1]
	essays := many(n, func(i int) *Essay {
		return &Essay{WriterID: from.ID, Words: i, State: []string{"", "out"}[i%2], Pages: i % 3}
	})
	step("insert with mixed defaults", 3, func(db query.Handle) error { return persist.SaveAll(ctx, db, essays) },
		"SELECT COUNT(*) FROM essays e WHERE words = id - 1 AND state = CASE WHEN words % 2 = 0 THEN 'draft' ELSE 'out' END AND pages % 3 = words % 3 AND pages > 0", n)
	expect.Equal(t, []any{essays[n-2].State, essays[3].Pages}, []any{"draft", 3})

	for i, e := range essays {
		e.Title = fmt.Sprint(i)
	}
	step("update", 1, func(db query.Handle) error { return persist.SaveAll(ctx, db, essays) }, "SELECT COUNT(DISTINCT title) FROM essays", n)

	expect.Of(relation.Load(ctx, db, to, &to.Essays)).OK(t)
	step("move", 2, func(db query.Handle) error { return persist.Collection(to, &to.Essays).Add(ctx, db, essays...) }, "SELECT MIN(writer_id) FROM essays", to.ID)
	byID := many(n, func(i int) *Essay { return &Essay{ID: essays[i].ID} })
	step("add by id", 3, func(db query.Handle) error { return persist.Collection(from, &from.Essays).Add(ctx, db, byID...) },
		"SELECT MAX(writer_id), COUNT(DISTINCT title) FROM essays", from.ID, n)

	topics := saved(t, db, n, func(int) *Topic { return &Topic{} })
	replies := many(n, func(int) *Reply { return &Reply{ReaderID: to.ID} })
	for i, e := range byID {
		expect.OK(t, errors.Join(persist.Collection(e, &e.Topics).Build(ctx, &Topic{ID: topics[i].ID}), persist.Collection(e, &e.Replies).Build(ctx, replies[i])))
	}
	step("insert links of many owners", 4, func(db query.Handle) error { return persist.SaveAll(ctx, db, byID) }, "SELECT COUNT(*) FROM essays_topics WHERE essay_id = topic_id", n)

	pins := many(n, func(i int) *Pin { return &Pin{TopicID: &topics[i/2*(i%2)].ID} })
	step("insert with counters and touches", 2, func(db query.Handle) error { return persist.SaveAll(ctx, db, pins) },
		"SELECT SUM(pins_count), MAX(pins_count) FROM topics", n, n/2+1)
	for i, p := range pins {
		p.TopicID = &topics[n-1-i].ID
	}
	step("move with counters", 3, func(db query.Handle) error { return persist.SaveAll(ctx, db, pins) }, "SELECT MIN(pins_count), MAX(pins_count) FROM topics", 1, 1)

	var items []any
	for i, e := range byID {
		reply := map[string]any{"id": replies[i].ID, "body": "edited", "_destroy": i%2 == 0}
		items = append(items, map[string]any{"id": e.ID, "replies_attributes": []any{reply}, "topics_attributes": []any{map[string]any{"id": topics[i].ID, "_destroy": i%2 == 0}}})
	}
	from = find[Writer](t, db, from.ID)
	expect.Equal(t, statements(t, db, func(db query.Handle) error {
		return persist.Apply(ctx, db, from, persist.Map(map[string]any{"essays_attributes": items}), persist.PermitAll(), persist.WithLimits(persist.Limits{Records: 3 * n}))
	}), 3)
	step("save two levels of input", 5, func(db query.Handle) error { return persist.Save(ctx, db, from) },
		"SELECT COUNT(*), MIN(body), (SELECT COUNT(*) FROM essays_topics) FROM replies", n/2, "edited", n/2)
	step("destroy", 7, func(db query.Handle) error { return persist.Destroy(ctx, db, from) }, "SELECT COUNT(*) FROM essays", 0)
}

func TestRowsThatPassAUniqueValueOnAreWrittenInTheOrderGiven(t *testing.T) {
	onPress(t, func(t *testing.T, db *testdb.DB) {
		pins := saved(t, db, 4, func(i int) *Pin { return &Pin{Place: new(i)} })
		slices.Reverse(pins)
		for _, p := range pins {
			p.Place = new(*p.Place + 1)
		}
		expect.OK(t, persist.SaveAll(ctx, db, pins))
		expect.Equal(t, db.Table(t, "SELECT place FROM pins ORDER BY id"), "1; 2; 3; 4")

		pins[0].Place, pins[1].Place = new(9), new(9)
		expect.Error(t, persist.SaveAll(ctx, db, pins), persist.ErrUnique)
	})
}

func TestABatchLeavesOtherColumnsExactAndMissesNoRow(t *testing.T) {
	onPress(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, "INSERT INTO pins (id, price) VALUES (1, 0.12345678901234567891), (2, 1), (3, 1)")
		const exact = "SELECT price FROM pins WHERE id = 1"
		before, pins := db.Table(t, exact), expect.Of(relation.From[Pin]().Order("id").All(ctx, db)).OK(t)
		pins[0].Place, pins[1].Price = new(1), new(2.5)
		expect.OK(t, persist.SaveAll(ctx, db, pins))
		expect.Equal(t, db.Table(t, exact), before)

		db.Run(t, "DELETE FROM pins WHERE id = 3")
		pins[0].Place, pins[2].Place = new(5), new(6)
		expect.Error(t, persist.SaveAll(ctx, db, pins), relation.ErrNotFound, `Pin "3"`)
		expect.Equal(t, db.Table(t, "SELECT place FROM pins WHERE id = 1"), "1")
	})
}

func TestTwinsInOneSaveWriteTheirRowOnce(t *testing.T) {
	onPress(t, func(t *testing.T, db *testdb.DB) {
		topics := saved(t, db, 3, func(int) *Topic { return &Topic{} })
		pin := saved(t, db, 1, func(int) *Pin { return &Pin{TopicID: &topics[0].ID} })[0]
		twin := find[Pin](t, db, pin.ID)
		pin.Place, pin.TopicID, twin.TopicID = new(7), &topics[1].ID, &topics[2].ID
		expect.OK(t, persist.SaveAll(ctx, db, []*Pin{pin, twin}))
		expect.Equal(t, db.Table(t, "SELECT pins_count FROM topics ORDER BY id"), "0; 0; 1")
		expect.Equal(t, []any{*pin.TopicID, *twin.Place, db.Table(t, "SELECT place FROM pins")}, []any{topics[2].ID, 7, "7"})
	})
}

func TestASaveStartsOverIfSQLiteIsWrittenAfterItsCheck(t *testing.T) {
	onPress(t, func(t *testing.T, db *testdb.DB) {
		if db.Dialect != query.SQLite {
			return
		}
		saved(t, db, 3, func(int) *Writer { return &Writer{} })
		saveDuring := func(other string) error {
			var once sync.Once
			return persist.SaveAll(ctx, query.Wrap(db.DB, query.WithHook(func(_ context.Context, e query.Event) {
				if strings.HasPrefix(e.Statement.SQL, "SELECT") {
					once.Do(func() { db.Run(t, other) })
				}
			})), []*Essay{{WriterID: 1}, {WriterID: 2}})
		}
		expect.Equal(t, problems(t, saveDuring("DELETE FROM writers WHERE id = 2")), []string{"[1].writer invalid"})
		db.Run(t, "INSERT INTO writers VALUES (2, '')")
		expect.OK(t, saveDuring("DELETE FROM writers WHERE id = 3"))
		expect.Equal(t, db.Table(t, "SELECT id, writer_id FROM essays ORDER BY id"), "1 1; 2 2")
	})
}
