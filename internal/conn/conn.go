// Package conn runs statements on a user's handle: it finds the dialect,
// calls hooks, reads rows, caches prepared statements and nests transactions.
package conn

import (
	"context"
	"database/sql"
	"fmt"
	"reflect"

	"github.com/jmoiron/sqlx"

	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/tree"
)

// A Handle is query.Handle.
type Handle interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
}

// A Conn is a handle and its options. It is a Handle too.
type Conn struct {
	Handle Handle
	Engine engine.Engine // nil if it is unknown
	Options
	tx *transaction
}

// Options are what query.Wrap adds to a handle.
type Options struct {
	Hooks  []func(context.Context, Event)
	Traces []Trace
	Cache  *Cache
	// Parallel is how many preloads one call may run at once, unless InOrder is set.
	Parallel int
	InOrder  bool
}

// A Carrier is embedded by query.DB, and adds nothing to its API.
type Carrier struct{ conn Conn }

func (c *Carrier) carried() Conn { return c.conn }
func (c *Conn) carried() Conn    { return *c }

// Wrap returns a carrier for c.
func Wrap(c Conn) Carrier { return Carrier{c} }

// Describe returns what is known of a handle; the dialect may be unknown.
func Describe(h Handle) Conn {
	if v := reflect.ValueOf(h); h == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return Conn{}
	}
	switch named := h.(type) {
	case interface{ carried() Conn }:
		return named.carried()
	case interface{ DriverName() string }:
		return Conn{Handle: h, Engine: engine.ForDriver(named.DriverName())}
	}
	return Conn{Handle: h}
}

// Open returns a usable Conn for a handle.
func Open(ctx context.Context, h Handle) (Conn, error) {
	c := Describe(h)
	if ctx == nil {
		return c, errs.Queryf("the context is nil")
	}
	return c, c.check()
}

func (c *Conn) check() error {
	if c.Handle == nil {
		return errs.Queryf("the database handle is nil")
	}
	if c.Engine != nil {
		return nil
	}
	what := fmt.Sprintf("a %T", c.Handle)
	if named, ok := c.Handle.(interface{ DriverName() string }); ok {
		what = fmt.Sprintf("the driver %q", named.DriverName())
	}
	return errs.Queryf("the dialect of %s is unknown; name it with query.Wrap(db, query.WithDialect(...))", what)
}

// QueryContext runs a user's own query.
func (c *Conn) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	traced, run := c.start(ctx, sqltext.Statement{SQL: query, Args: args})
	if len(c.Traces) > 0 {
		ctx = withValues{ctx, context.WithoutCancel(traced)}
	}
	rows, err := c.Handle.QueryContext(ctx, query, args...)
	err = c.classify(ctx, err)
	run.end(ctx, -1, err)
	return rows, err
}

// ExecContext runs a user's own statement.
func (c *Conn) ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	return c.exec(ctx, sqltext.Statement{SQL: query, Args: args}, nil)
}

func (c *Conn) exec(ctx context.Context, s sqltext.Statement, cache *Cache) (result sql.Result, err error) {
	ctx, run := c.start(ctx, s)
	stmt, release := cache.get(ctx, c.Handle, s)
	if stmt != nil {
		result, err = stmt.ExecContext(ctx, s.Args...)
		release(err)
	} else {
		result, err = c.Handle.ExecContext(ctx, s.SQL, s.Args...)
	}
	err = c.classify(ctx, err)
	var n int64
	if err == nil && run != nil {
		n, _ = result.RowsAffected() // 0 where the driver cannot tell
	}
	run.end(ctx, n, err)
	return result, err
}

// A RowReader takes each row of a result. The values are the driver's own,
// and are valid only during the call.
type RowReader interface {
	Row(values []any) error
}

// RowFunc is a RowReader.
type RowFunc func(values []any) error

// Row calls f.
func (f RowFunc) Row(values []any) error { return f(values) }

// Query runs a statement with width result columns, or 0 if that is unknown,
// and hands each row to reader.
func (c *Conn) Query(ctx context.Context, s sqltext.Statement, width int, reader RowReader) error {
	_, err := c.query(ctx, s, result{width: width, reader: reader})
	return err
}

// query reports whether a row had come, even if it fails.
func (c *Conn) query(ctx context.Context, s sqltext.Statement, r result) (started bool, err error) {
	var (
		rows *sql.Rows
		n    int64
	)
	ctx, run := c.start(ctx, s)
	stmt, release := c.Cache.get(ctx, c.Handle, s)
	if stmt != nil {
		rows, err = stmt.QueryContext(ctx, s.Args...)
	} else {
		rows, err = c.Handle.QueryContext(ctx, s.SQL, s.Args...)
	}
	if err == nil {
		n, err = readAll(rows, r, c.Engine.Traits())
	}
	if stmt != nil {
		release(err)
	}
	err = c.classify(ctx, err)
	run.end(ctx, n, err)
	return n > 0, err
}

// standard returns the database/sql value inside an sqlx handle.
func standard(h Handle) Handle {
	switch h := h.(type) {
	case *sqlx.DB:
		return h.DB
	case *sqlx.Tx:
		return h.Tx
	case *sqlx.Conn:
		return h.Conn
	}
	return h
}

// Read is Query for a planned statement, which loads the association at path.
func (c *Conn) Read(ctx context.Context, n tree.Node, path string, width int, reader RowReader) error {
	return c.send(ctx, n, func(s sqltext.Statement) (bool, error) {
		s.Path = path
		return c.query(ctx, s, result{width: width, reader: reader, tree: n})
	})
}

// Write runs a planned statement that returns no rows.
func (c *Conn) Write(ctx context.Context, n tree.Node) (result sql.Result, err error) {
	err = c.send(ctx, n, func(s sqltext.Statement) (_ bool, err error) {
		result, err = c.exec(ctx, s, c.Cache)
		return false, err
	})
	return result, err
}

// WithoutHooks returns c for a statement that golden files must not record. Traces still see it.
func (c *Conn) WithoutHooks() *Conn {
	quiet := *c
	quiet.Hooks = nil
	return &quiet
}

// Width returns how many statements one call may have running at once.
func (c *Conn) Width() int {
	if _, ok := c.Handle.(pool); !ok || c.InOrder || c.InTransaction() {
		return 1
	}
	return max(c.Parallel, 1)
}
