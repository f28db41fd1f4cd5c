package query

import (
	"context"
	"log/slog"
	"slices"
	"time"

	"github.com/relate/relate/internal/conn"
)

// An Event is a statement that has run. BEGIN, COMMIT and ROLLBACK count too.
type Event struct {
	Statement Statement
	Path      string        // the association that it loaded, if any
	Duration  time.Duration // including the reading of its rows
	Rows      int64         // read or changed; -1 for your own QueryContext
	Err       error
}

// A Hook sees each statement after it has run, with the context of its call.
// It may be called from several goroutines, and must not change the arguments.
// A panic in a hook goes to slog's default logger and does not fail the call.
type Hook func(ctx context.Context, e Event)

// WithHook adds a hook. Hooks run in the order given.
func WithHook(hook Hook) Option {
	if hook == nil {
		return Option{}
	}
	return Option{func(c *conn.Conn) {
		c.Hooks = append(slices.Clip(c.Hooks), func(ctx context.Context, e conn.Event) {
			hook(ctx, eventOf(e))
		})
	}}
}

func eventOf(e conn.Event) Event {
	return Event{Statement{e.SQL, e.Args, Dialect(e.Dialect)}, e.Path, e.Duration, e.Rows, e.Err}
}

// A Trace is called before each statement, with the Event's Statement and Path.
// The statement and its hooks get the context that it returns, and end, unless it
// is nil, gets the whole Event after them. Rows of your own QueryContext are read
// after end, so that call takes only the context's values. Otherwise what
// holds for a [Hook] holds here.
type Trace func(ctx context.Context, e Event) (traced context.Context, end func(Event))

// WithTrace adds a trace. Traces start in the order given, and end in reverse.
func WithTrace(trace Trace) Option {
	if trace == nil {
		return Option{}
	}
	return Option{func(c *conn.Conn) {
		c.Traces = append(slices.Clip(c.Traces), func(ctx context.Context, e conn.Event) (context.Context, func(conn.Event)) {
			traced, end := trace(ctx, eventOf(e))
			if end == nil {
				return traced, nil
			}
			return traced, func(e conn.Event) { end(eventOf(e)) }
		})
	}}
}

// LogOptions configures [Log].
type LogOptions struct {
	// Level is that of a statement that succeeds. One that fails is an error.
	Level slog.Level
	// Args includes the values of arguments, which may be secrets. An engine's
	// error message may quote a value either way.
	Args bool
}

// Log returns a hook that writes each statement to logger, or to slog's
// default if that is nil.
func Log(logger *slog.Logger, options LogOptions) Hook {
	return func(ctx context.Context, e Event) {
		to, level := logger, options.Level
		if to == nil {
			to = slog.Default()
		}
		if e.Err != nil {
			level = slog.LevelError
		}
		if !to.Enabled(ctx, level) {
			return
		}
		attrs := []slog.Attr{slog.String("sql", e.Statement.SQL), slog.Duration("duration", e.Duration), slog.Int64("rows", e.Rows)}
		if e.Path != "" {
			attrs = append(attrs, slog.String("path", e.Path))
		}
		if options.Args {
			attrs = append(attrs, slog.Any("args", e.Statement.Args))
		}
		if e.Err != nil {
			attrs = append(attrs, slog.Any("error", e.Err))
		}
		to.LogAttrs(ctx, level, "sql", attrs...)
	}
}
