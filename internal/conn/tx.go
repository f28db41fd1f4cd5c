package conn

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"strconv"

	"github.com/jmoiron/sqlx"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/undo"
)

// A transaction is one level of nesting: a real transaction or a savepoint.
type transaction struct {
	handle  Handle
	depth   int
	options *sql.TxOptions
	undo.Log
}

type txKey struct{}

// maxNesting turns hooks that save each other without end into an error.
const maxNesting = 200

// Atomic runs work in a transaction, or in a savepoint if c is one already.
// A panic in work becomes an error.
func (c *Conn) Atomic(ctx context.Context, work func(context.Context, *Conn) error) error {
	return c.AtomicWith(ctx, nil, work)
}

// AtomicWith is Atomic with options, which a savepoint ignores.
func (c *Conn) AtomicWith(ctx context.Context, options *sql.TxOptions, work func(context.Context, *Conn) error) (err error) {
	outer, inner := c.around(ctx), *c
	inner.tx = &transaction{depth: 1, options: options}
	if inner.tx.Foreign = c.InTransaction(); outer != nil {
		inner.tx.depth, inner.tx.Outer, inner.tx.Foreign, inner.tx.Call = outer.depth+1, &outer.Log, outer.Foreign, outer.Call
	}
	if inner.tx.depth > maxNesting {
		return errs.Queryf("transactions nest more than %d deep; does each hook save a record whose hooks save another?", maxNesting)
	}
	finish, err := inner.begin(ctx)
	if err != nil {
		return err
	}
	inner.tx.handle = inner.Handle

	err = errors.New("relate: the goroutine exited inside a transaction") // unless work returns
	defer func() {
		err = finish(err)
		for _, commit := range inner.tx.End(err == nil) {
			shielded(ctx, "an AfterCommit hook", func() { commit.Run(ctx) })
		}
	}()
	defer errs.Recover(&err, "a transaction")
	if err = work(context.WithValue(ctx, txKey{}, inner.tx), &inner); err != nil {
		return err
	}
	return ctx.Err()
}

func sameTx(a, b Handle) bool {
	x, _ := standard(a).(*sql.Tx)
	y, _ := standard(b).(*sql.Tx)
	return x != nil && x == y
}

// begin starts a level, and returns what ends it given the work's outcome.
func (c *Conn) begin(ctx context.Context) (finish func(error) error, err error) {
	switch h := c.Handle.(type) {
	case interface{ Rollback() error }:
		return c.savepoint(ctx, h.Rollback)
	case pool:
		return c.onPool(ctx, h)
	case beginner:
		return c.transaction(ctx, h)
	}
	return nil, errs.Queryf("writing needs a handle with the method BeginTx or Conn, as a pool has, or Rollback, as a transaction has, and a %T has none", c.Handle)
}

// onPool begins a transaction on a connection of its own. The server may have
// closed idle ones, so like sql.DB's BeginTx it goes on to the next.
func (c *Conn) onPool(ctx context.Context, p pool) (func(error) error, error) {
	tries := 3
	for try := 1; ; try++ {
		single, err := connect(ctx, p)
		if err != nil {
			return nil, err
		}
		finish, err := c.transaction(ctx, single)
		if err == nil {
			return func(err error) error {
				defer single.Close() //nolint:errcheck // the outcome is settled by now
				return finish(err)
			}, nil
		}
		_ = single.Close() // already failing
		if counted, ok := p.(interface{ Stats() sql.DBStats }); ok && try == 1 {
			tries += counted.Stats().Idle // we cannot ask for a new one, as sql.DB does
		}
		if !errors.Is(err, driver.ErrBadConn) || try == tries {
			return nil, err
		}
	}
}

// beginSteady begins a transaction that ctx can cancel only while BEGIN is on its
// way. database/sql would roll a cancelled one back in the background, and we end
// it ourselves, so that it is over when the call returns. Call release after that.
func beginSteady(ctx context.Context, h beginner, options *sql.TxOptions) (tx transactor, release func(), err error) {
	if ctx.Done() == nil {
		tx, err = beginTx(ctx, h, options)
		return tx, func() {}, err
	}
	steady, release := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, release)
	tx, err = beginTx(steady, h, options)
	if !stop() {
		if err == nil {
			_ = tx.Rollback() // database/sql may have been first
		}
		err = ctx.Err()
	}
	if err != nil {
		release()
	}
	return tx, release, err
}

type pool interface {
	Conn(context.Context) (*sql.Conn, error)
}

type connection interface {
	beginner
	Close() error
}

// connect takes one connection from a pool. sqlx's stays sqlx's, and so will its
// transaction, for a user who unwraps that.
func connect(ctx context.Context, p pool) (connection, error) {
	if x, ok := p.(interface {
		Connx(context.Context) (*sqlx.Conn, error)
	}); ok {
		return x.Connx(ctx)
	}
	return p.Conn(ctx)
}

type transactor interface {
	Handle
	Commit() error
	Rollback() error
}

func beginTx(ctx context.Context, h beginner, options *sql.TxOptions) (transactor, error) {
	if x, ok := h.(*sqlx.Conn); ok {
		return x.BeginTxx(ctx, options)
	}
	return h.BeginTx(ctx, options)
}

type beginner interface {
	Handle
	BeginTx(context.Context, *sql.TxOptions) (*sql.Tx, error)
}

func (c *Conn) transaction(ctx context.Context, h beginner) (func(error) error, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	steady := context.WithoutCancel(ctx)
	var tx transactor
	var release func()
	if err := c.control(ctx, "BEGIN", func(ctx context.Context) (err error) {
		tx, release, err = beginSteady(ctx, h, c.tx.options)
		return err
	}); err != nil {
		return nil, err
	}
	c.Handle = tx
	return func(err error) error {
		defer release()
		if err != nil {
			_ = c.control(ctx, "ROLLBACK", func(context.Context) error { return tx.Rollback() }) // a lost connection rolls back by itself
			return err
		}
		if err = c.control(ctx, "COMMIT", func(context.Context) error { return tx.Commit() }); err != nil && c.Engine.Traits().CommitMayStayOpen {
			_, _ = h.ExecContext(steady, "ROLLBACK") // it fails where the transaction is over
		}
		return err
	}, nil
}

func (c *Conn) control(ctx context.Context, name string, call func(context.Context) error) error {
	ctx, run := c.start(ctx, sqltext.Statement{SQL: name})
	err := c.classify(ctx, call(ctx))
	run.end(ctx, 0, err)
	return err
}

func (c *Conn) savepoint(ctx context.Context, abort func() error) (func(error) error, error) {
	name := "SAVEPOINT relate_" + strconv.Itoa(c.tx.depth)
	run := func(ctx context.Context, sql string) error {
		_, err := c.exec(ctx, sqltext.Statement{SQL: sql}, nil)
		return err
	}
	if err := run(ctx, name); err != nil {
		return nil, err
	}
	steady := context.WithoutCancel(ctx)
	return func(err error) error {
		if err == nil {
			if err = run(steady, "RELEASE "+name); err == nil {
				return nil
			}
		}
		if run(steady, "ROLLBACK TO "+name) != nil {
			// The engine ended the transaction, as MySQL does on a deadlock, or
			// half of our work is in it. Either way it must not go on.
			_ = abort()
			return fmt.Errorf("%w (the whole transaction was rolled back)", err)
		}
		_ = run(steady, "RELEASE "+name) // the work is undone in any case
		return err
	}, nil
}
