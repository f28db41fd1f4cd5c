package query_test

import (
	"context"
	"encoding/json"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/relate/relate/golden"
	"github.com/relate/relate/internal/conformance"
	"github.com/relate/relate/internal/conformance/blog"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/scope"
)

var page = relation.From[blog.Post]().Order("id").Preload("author", "tags", "pictures", "comments.author")

// meeting returns a trace under which the statements of some paths start only once all of them have come.
func meeting(t *testing.T, paths ...string) query.Option {
	t.Helper()
	var come atomic.Int32
	all := make(chan struct{})
	return query.WithTrace(func(ctx context.Context, e query.Event) (context.Context, func(query.Event)) {
		if !slices.Contains(paths, e.Path) {
			return ctx, nil
		}
		if int(come.Add(1)) == len(paths) {
			close(all)
		}
		select {
		case <-all:
		case <-time.After(time.Minute):
			t.Errorf("%s ran alone", e.Path)
		}
		return ctx, nil
	})
}

// crowd returns a trace that notes the most statements that ran at once.
func crowd(most *int) query.Option {
	var mu sync.Mutex
	now := 0
	change := func(by int) {
		mu.Lock()
		defer mu.Unlock()
		now += by
		*most = max(*most, now)
	}
	return query.WithTrace(func(ctx context.Context, _ query.Event) (context.Context, func(query.Event)) {
		change(1)
		time.Sleep(time.Millisecond)
		return ctx, func(query.Event) { change(-1) }
	})
}

func TestParallelPreloadsGiveTheSameGraph(t *testing.T) {
	best := scope.Order("id DESC").Limit(1)
	same := func(t *testing.T, db, h query.Handle) {
		t.Helper()
		for _, r := range []relation.Relation[blog.Post]{
			page,
			page.Preload("author.pictures.imageable", "author.posts.tags", "pictures.imageable"),
			page.EagerLoad("author").Preload("author.todos", "author.profile"),
			// Both paths end in the same posts' tags.
			relation.From[blog.Post]().Order("id").PreloadWith("tags", best).Preload("author", "comments.post.tags.taggings"),
		} {
			graph := func(h query.Handle) string {
				return string(expect.Of(json.Marshal(expect.Of(r.All(ctx, h)).OK(t))).OK(t))
			}
			expect.Equal(t, graph(h), graph(db))
		}
	}
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		conformance.Bundled(t, db, "blog")
		parallel := query.Wrap(db, query.WithParallelPreloads(4))
		same(t, db, parallel)
		expect.Of(page.All(ctx, query.Wrap(parallel, meeting(t, "author", "tags", "pictures", "comments")))).OK(t)
		expect.Of(page.All(ctx, query.Wrap(parallel, meeting(t, "author", "tags", "comments.author")))).OK(t)

		most := 0
		expect.OK(t, query.Transaction(ctx, query.Wrap(parallel, crowd(&most)), func(ctx context.Context, tx query.Handle) error {
			_, err := page.All(ctx, tx)
			return err
		}))
		expect.Equal(t, most, 1)
		expect.Of(page.All(ctx, query.Wrap(db, query.WithParallelPreloads(2), crowd(&most)))).OK(t)
		expect.Equal(t, most <= 2, true)

		db.SetMaxOpenConns(1)
		same(t, db, parallel)
	})
}

func TestAFailedPreloadEndsItsSiblings(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		conformance.Bundled(t, db, "blog")
		stalled := query.WithTrace(func(ctx context.Context, e query.Event) (context.Context, func(query.Event)) {
			if e.Path == "author" {
				<-ctx.Done()
			}
			return ctx, nil
		})
		broken := page.PreloadWith("tags", scope.Where(query.Raw("nonsense()")))
		expect.Of(broken.All(ctx, query.Wrap(db, query.WithParallelPreloads(4), stalled))).Fails(t, nil, "preloading tags", "nonsense")
	})
}

func TestRecordedPreloadsRunInOrder(t *testing.T) {
	db := testdb.SQLite(t)
	conformance.Bundled(t, db, "blog")
	t.Chdir(t.TempDir())
	t.Setenv("UPDATE_GOLDEN", "1")
	most := 0
	golden.Record(t, query.Wrap(db, query.WithParallelPreloads(4)), func(db query.Handle) {
		expect.Of(page.All(ctx, query.Wrap(db, query.WithParallelPreloads(4), crowd(&most)))).OK(t)
	})
	expect.Equal(t, most, 1)
}
