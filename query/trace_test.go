package query_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/relate/relate/internal/conformance"
	"github.com/relate/relate/internal/conformance/club"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
)

func TestTracesWrapEachStatement(t *testing.T) {
	type key struct{}
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		conformance.Bundled(t, db, "club")
		var calls []string
		trace := func(name string) query.Option {
			return query.WithTrace(func(ctx context.Context, e query.Event) (context.Context, func(query.Event)) {
				calls = append(calls, name+" "+strings.Fields(e.Statement.SQL)[0]+" "+e.Path)
				ctx, cancel := context.WithCancel(context.WithValue(ctx, key{}, name))
				return ctx, func(e query.Event) {
					cancel()
					calls = append(calls, fmt.Sprint("/", name, " ", e.Rows))
				}
			})
		}
		h := query.Wrap(db, trace("a"), trace("b"), query.WithHook(func(ctx context.Context, _ query.Event) {
			calls = append(calls, fmt.Sprint("hook ", ctx.Value(key{})))
		}))
		expect.Of(teams.Preload("members").All(ctx, h)).OK(t)
		expect.Equal(t, calls, []string{"a SELECT ", "b SELECT ", "hook b", "/b 3", "/a 3", "a SELECT members", "b SELECT members", "hook b", "/b 3", "/a 3"})

		// What outlives its statement outlives the trace's context too.
		expect.OK(t, persist.Save(ctx, h, &club.Team{Name: "traced"}))
		expect.Contains(t, strings.Join(calls, ","), "a BEGIN", "a INSERT", "a COMMIT")
		rows := expect.Of(h.QueryContext(ctx, "SELECT id FROM teams")).OK(t)
		n := 0
		for time.Sleep(5 * time.Millisecond); rows.Next(); {
			n++
		}
		expect.OK(t, errors.Join(rows.Err(), rows.Close()))
		expect.Equal(t, n, 4)
	})
}

func TestATraceDecidesTheContextButCannotPanic(t *testing.T) {
	db := testdb.SQLite(t)
	conformance.Bundled(t, db, "club")
	over, cancel := context.WithCancel(ctx)
	cancel()
	with := func(trace query.Trace) query.Handle { return query.Wrap(db, query.WithTrace(trace)) }
	expect.Of(teams.Count(ctx, with(func(context.Context, query.Event) (context.Context, func(query.Event)) { return over, nil }))).Fails(t, context.Canceled)
	for _, trace := range []query.Trace{
		nil,
		func(context.Context, query.Event) (context.Context, func(query.Event)) { panic("early") },
		func(context.Context, query.Event) (context.Context, func(query.Event)) {
			return nil, func(query.Event) { panic("late") }
		},
	} {
		expect.Of(teams.Count(ctx, with(trace))).Is(t, 3)
	}
}
