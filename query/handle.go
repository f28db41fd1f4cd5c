package query

import (
	"context"
	"database/sql"

	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/engine"
)

// A Handle runs statements: a *sqlx.DB, a *sqlx.Tx or a [*DB]. A *sqlx.Conn
// and database/sql's own types do not tell their driver, so they need [Wrap]
// and [WithDialect].
//
// Reading needs only these two methods. Writing and [Transaction] also need one of
// sql.DB's Conn, sql.Conn's BeginTx or sql.Tx's Rollback, which a wrapper of your own must pass on.
type Handle interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
}

// A DB is a handle with options. It is as safe to share as the handle inside.
type DB struct {
	carrier
	owned *conn.Cache
}

type carrier = conn.Carrier

// An Option configures a [DB].
type Option struct{ apply func(*conn.Conn) }

// Wrap returns h with options. Wrapping a [*DB] adds to its options and leaves
// it unchanged.
func Wrap(h Handle, options ...Option) *DB {
	c := conn.Describe(h)
	inherited := c.Cache
	for _, option := range options {
		if option.apply != nil {
			option.apply(&c)
		}
	}
	db := &DB{carrier: conn.Wrap(c)}
	if c.Cache != inherited {
		db.owned = c.Cache
	}
	return db
}

// Unwrap returns the handle inside a [*DB], or inside the one that [Transaction]
// or a model's hook is given. For work that began on a *sqlx.DB, the latter is a
// *sqlx.Tx. Hooks do not see what you run on it.
func Unwrap(h Handle) Handle { return conn.Describe(h).Handle }

// WithDialect names the dialect, for a handle or a driver that does not tell it.
func WithDialect(d Dialect) Option {
	return Option{func(c *conn.Conn) {
		var known bool
		if c.Engine, known = engine.For(engine.Dialect(d)); !known {
			c.Engine = nil
		}
	}}
}

// WithStatementCache keeps up to size prepared statements, and drops the least
// recently used. It has an effect on a pool only, and its transactions reuse
// what the pool has prepared. pgx needs none, since it has its own.
func WithStatementCache(size int) Option {
	return Option{func(c *conn.Conn) { c.Cache = conn.NewCache(c.Handle, size) }}
}

// WithParallelPreloads lets one call run up to n of its preloads at once, each on
// a connection of its own. The results are the same. It has an effect on a pool
// only: inside a transaction, and in golden.Record, preloads run in order.
func WithParallelPreloads(n int) Option {
	return Option{func(c *conn.Conn) { c.Parallel = n }}
}

// On returns a handle with db's options that runs on tx, a transaction or
// connection of the same database.
func (db *DB) On(tx Handle) *DB {
	c := conn.Describe(db)
	on := conn.Describe(tx)
	on.Engine, on.Options = c.Engine, c.Options
	return &DB{carrier: conn.Wrap(on)}
}

// QueryContext runs your own query, where hooks see it.
func (db *DB) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	c := conn.Describe(db)
	return c.QueryContext(ctx, query, args...)
}

// ExecContext runs your own statement, where hooks see it.
func (db *DB) ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error) {
	c := conn.Describe(db)
	return c.ExecContext(ctx, query, args...)
}

// Close releases the statement cache, if [Wrap] gave db one. The handle inside
// stays open.
func (db *DB) Close() error {
	if db == nil {
		return nil
	}
	return db.owned.Close()
}
