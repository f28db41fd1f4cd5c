package trust

import (
	"context"
	"errors"
	"math/rand/v2"
	"sync"
	"testing"
	"time"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/conformance"
	"github.com/relate/relate/internal/conformance/blog"
	"github.com/relate/relate/internal/conformance/club"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
)

func together(n int, work func(i int)) {
	var wg sync.WaitGroup
	for i := range n {
		wg.Go(func() { work(i) })
	}
	wg.Wait()
}

func TestFirstUseOfModelsRaces(t *testing.T) {
	type unused uint8 // so that these models are compiled here
	texts := make([]string, 32)
	together(len(texts), func(i int) {
		if i%2 == 0 {
			texts[i] = relation.From[Box[unused, unused]]().Joins("things.box").String()
		} else {
			texts[i] = relation.From[Thing[unused, unused]]().Joins("box.last").String()
		}
	})
	for i, text := range texts {
		expect.Contains(t, text, "INNER JOIN")
		expect.Equal(t, text, texts[i%2])
	}
}

func TestGoroutinesShareARelationAndACache(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		conformance.Bundled(t, db, "blog")
		handle := query.Wrap(db, query.WithStatementCache(db.CacheSize(2)))
		shared := relation.From[blog.Author]().Where(sq.Gt{"id": 0}).Order("id").LeftJoins("mentor").Preload("recent_posts.tags")
		together(16, func(i int) {
			for j := range 20 {
				id := int64(1 + (i+j)%10)
				if a, err := shared.Where(sq.Eq{"id": id}).Order("name").First(ctx, handle); err != nil || a.ID != id {
					t.Errorf("asked for %d, and got %v, %v", id, a, err)
				}
			}
		})
		expect.OK(t, handle.Close())
	})
}

// scramble does one random thing to a child, from a copy that may be stale.
func scramble(db query.Handle, random *rand.Rand) error {
	m, err := members.Find(ctx, db, 1+random.IntN(5))
	if err != nil {
		return err
	}
	drafts, op := persist.Collection(m, &m.Drafts), random.IntN(10)
	if op < 4 {
		return drafts.Create(ctx, db, &club.Draft{Title: "x"})
	}
	d, err := relation.From[club.Draft]().Offset(random.IntN(4)).First(ctx, db) // few, so that writers collide
	switch {
	case err != nil:
		return err
	case op < 6:
		return drafts.Add(ctx, db, d)
	case op < 7:
		d.MemberID = &m.ID
		return persist.Save(ctx, db, d)
	case op < 8:
		return drafts.Delete(ctx, db, d)
	}
	return persist.Destroy(ctx, db, d)
}

// untilDone retries a conflict, as a user would. A row that another writer took is no failure.
func untilDone(call func() error) (err error) {
	for try := range 200 {
		if err = call(); errors.Is(err, relation.ErrNotFound) {
			return nil
		} else if !errors.Is(err, query.ErrConflict) {
			break
		}
		time.Sleep(time.Duration(try) * time.Millisecond)
	}
	return err
}

func checkCounters(t *testing.T, db *testdb.DB) {
	t.Helper()
	expect.Equal(t, db.Table(t, "SELECT id, drafts_count FROM members ORDER BY id"),
		db.Table(t, "SELECT id, (SELECT COUNT(*) FROM drafts WHERE member_id = m.id) FROM members m ORDER BY id"))
	expect.Equal(t, len(db.Rows(t, "SELECT id FROM drafts")) > 20, true)
}

func TestSixteenWritersLeaveCountersTrue(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		conformance.Bundled(t, db, "club")
		together(16, func(i int) {
			random := rand.New(rand.NewPCG(1, uint64(i)))
			for range 125 {
				if err := untilDone(func() error { return scramble(db, random) }); err != nil {
					t.Error(err)
				}
			}
		})
		checkCounters(t, db)
	})
}

func TestADeadlockIsTypedAndUndone(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		conformance.Bundled(t, db, "club")
		var started sync.WaitGroup
		started.Add(2)
		outcomes, teams := make([]error, 2), make([]*club.Team, 2)
		together(2, func(i int) {
			teams[i] = &club.Team{Name: "new"}
			outcomes[i] = query.Transaction(ctx, db, func(ctx context.Context, tx query.Handle) error {
				_, err := relation.From[club.Team]().Lock().Find(ctx, tx, 1+i)
				started.Done()
				if started.Wait(); err != nil {
					return err
				}
				if err := persist.Save(ctx, tx, teams[i]); err != nil {
					return err
				}
				_, err = persist.UpdateAll(ctx, tx, relation.From[club.Team]().Where(sq.Eq{"id": 2 - i}), map[string]any{"name": "won"})
				return err
			})
		})
		expect.Error(t, errors.Join(outcomes...), query.ErrConflict)
		for i, err := range outcomes {
			expect.Equal(t, teams[i].Persisted(), err == nil)
		}
		expect.Equal(t, db.Table(t, "SELECT name FROM teams WHERE name IN ('new', 'won') ORDER BY name"), "new; won")
	})
}
