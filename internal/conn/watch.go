package conn

import (
	"context"
	"log/slog"
	"slices"
	"time"

	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/sqltext"
)

// An Event is a statement that has run, or is about to.
type Event struct {
	sqltext.Statement
	Dialect  engine.Dialect
	Duration time.Duration
	Rows     int64
	Err      error
}

// A Trace is query.Trace.
type Trace func(context.Context, Event) (context.Context, func(Event))

// A running statement is one that hooks or traces watch.
type running struct {
	event Event
	began time.Time
	hooks []func(context.Context, Event)
	ends  []func(Event)
}

// start calls the traces, and returns the context to run s with. The running
// statement is nil if nothing watches.
func (c *Conn) start(ctx context.Context, s sqltext.Statement) (context.Context, *running) {
	if len(c.Hooks) == 0 && len(c.Traces) == 0 {
		return ctx, nil
	}
	r := &running{event: Event{Statement: s, Dialect: c.Engine.Traits().Dialect}, hooks: c.Hooks}
	for _, trace := range c.Traces {
		shielded(ctx, "a trace", func() {
			traced, end := trace(ctx, r.event)
			if traced != nil {
				ctx = traced
			}
			if end != nil {
				r.ends = append(r.ends, end)
			}
		})
	}
	r.began = time.Now()
	return ctx, r
}

func (r *running) end(ctx context.Context, rows int64, err error) {
	if r == nil {
		return
	}
	r.event.Duration, r.event.Rows, r.event.Err = time.Since(r.began), rows, err
	for _, hook := range r.hooks {
		shielded(ctx, "a statement hook", func() { hook(ctx, r.event) })
	}
	for _, end := range slices.Backward(r.ends) {
		shielded(ctx, "a trace", func() { end(r.event) })
	}
}

// shielded calls user code that only watches, and logs its panic. The statement
// may have been a commit, so the call must not look failed.
func shielded(ctx context.Context, what string, call func()) {
	var err error
	defer func() {
		if err != nil {
			slog.ErrorContext(ctx, err.Error())
		}
	}()
	defer errs.Recover(&err, what)
	call()
}

// withValues is a context with another's values. Rows that the user reads
// outlive their trace, which must then not be able to cancel them.
type withValues struct {
	context.Context                 //nolint:containedctx // it is one
	values          context.Context //nolint:containedctx // likewise
}

func (c withValues) Value(key any) any { return c.values.Value(key) }
