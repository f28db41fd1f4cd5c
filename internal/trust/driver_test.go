package trust

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"runtime"
	"sync/atomic"
	"testing"
	"time"

	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/query"
)

var errInjected = errors.New("injected fault")

// A faulty wraps a real driver. It counts steps: each begin, statement, row
// and commit. The step numbered failAt gets the fault in place of running.
type faulty struct {
	real   driver.Driver
	dsn    string
	steps  atomic.Int64
	failAt int64
	fault  func() error
	open   atomic.Int64 // statements, results and transactions
}

// withFaults returns a pool of one connection to db. When the test ends,
// nothing may be left open or running.
func withFaults(t *testing.T, db *testdb.DB, options ...query.Option) (*faulty, *query.DB) {
	goroutines := runtime.NumGoroutine()
	f := &faulty{real: db.Driver(), dsn: db.DSN}
	pool := sql.OpenDB(f)
	pool.SetMaxOpenConns(1)
	handle := query.Wrap(pool, append(options, query.WithDialect(db.Dialect))...)
	t.Cleanup(func() {
		if err := handle.Close(); err != nil || f.open.Load() != 0 || pool.Stats().InUse != 0 {
			t.Errorf("%d statements, results or transactions are open, and %d connections (%v)", f.open.Load(), pool.Stats().InUse, err)
		}
		_ = errors.Join(pool.Close(), db.Close()) // a connection may have been dropped
		for wait := time.Millisecond; runtime.NumGoroutine() > goroutines; wait *= 2 {
			if time.Sleep(wait); wait > 5*time.Second {
				t.Fatalf("%d goroutines leaked", runtime.NumGoroutine()-goroutines)
			}
		}
	})
	return f, handle
}

func (f *faulty) arm(at int64, fault func() error) {
	f.steps.Store(0)
	f.failAt, f.fault = at, fault
}

func (f *faulty) step() error {
	if f.steps.Add(1) == f.failAt {
		return f.fault()
	}
	return nil
}

func (f *faulty) Driver() driver.Driver { return f.real }

func (f *faulty) Connect(context.Context) (driver.Conn, error) {
	c, err := f.real.Open(f.dsn)
	return faultyConn{c, f}, err
}

type faultyConn struct {
	driver.Conn
	f *faulty
}

func (c faultyConn) IsValid() bool {
	v, ok := c.Conn.(driver.Validator)
	return !ok || v.IsValid()
}

func (c faultyConn) ResetSession(ctx context.Context) error {
	if r, ok := c.Conn.(driver.SessionResetter); ok {
		return r.ResetSession(ctx)
	}
	return nil
}

func (c faultyConn) BeginTx(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	if err := c.f.step(); err != nil {
		return nil, err
	}
	inner, _ := c.Conn.(driver.ConnBeginTx)
	tx, err := inner.BeginTx(ctx, options)
	if err != nil {
		return nil, err
	}
	c.f.open.Add(1)
	return faultyTx{tx, c.f}, nil
}

// Prepare prepares nothing yet, so that the driver can send a statement its own way.
func (c faultyConn) Prepare(sql string) (driver.Stmt, error) {
	c.f.open.Add(1)
	return &faultyStmt{conn: c, sql: sql}, nil
}

type faultyTx struct {
	driver.Tx
	f *faulty
}

func (tx faultyTx) Commit() error {
	if err := tx.f.step(); err != nil {
		return errors.Join(err, tx.Rollback())
	}
	tx.f.open.Add(-1)
	return tx.Tx.Commit()
}

func (tx faultyTx) Rollback() error {
	tx.f.open.Add(-1)
	return tx.Tx.Rollback()
}

type faultyStmt struct {
	driver.Stmt // once the driver has asked for one
	conn        faultyConn
	sql         string
}

func (s *faultyStmt) NumInput() int { return -1 }

func (s *faultyStmt) Close() error {
	if s.conn.f.open.Add(-1); s.Stmt == nil {
		return nil
	}
	return s.Stmt.Close()
}

func send[R any](s *faultyStmt, direct func() (R, error), prepared func() (R, error)) (result R, err error) {
	if err = s.conn.f.step(); err != nil {
		return result, err
	}
	if result, err = direct(); !errors.Is(err, driver.ErrSkip) {
		return result, err
	}
	if s.Stmt == nil {
		if s.Stmt, err = s.conn.Conn.Prepare(s.sql); err != nil {
			return result, err
		}
	}
	return prepared()
}

func (s *faultyStmt) ExecContext(ctx context.Context, args []driver.NamedValue) (driver.Result, error) {
	return send(s, func() (driver.Result, error) {
		inner, _ := s.conn.Conn.(driver.ExecerContext)
		return inner.ExecContext(ctx, s.sql, args)
	}, func() (driver.Result, error) {
		inner, _ := s.Stmt.(driver.StmtExecContext)
		return inner.ExecContext(ctx, args)
	})
}

func (s *faultyStmt) QueryContext(ctx context.Context, args []driver.NamedValue) (driver.Rows, error) {
	rows, err := send(s, func() (driver.Rows, error) {
		inner, _ := s.conn.Conn.(driver.QueryerContext)
		return inner.QueryContext(ctx, s.sql, args)
	}, func() (driver.Rows, error) {
		inner, _ := s.Stmt.(driver.StmtQueryContext)
		return inner.QueryContext(ctx, args)
	})
	if err != nil {
		return nil, err
	}
	s.conn.f.open.Add(1)
	return faultyRows{rows, s.conn.f}, nil
}

type faultyRows struct {
	driver.Rows
	f *faulty
}

func (r faultyRows) Next(dest []driver.Value) error {
	if err := r.f.step(); err != nil {
		return err
	}
	return r.Rows.Next(dest)
}

func (r faultyRows) Close() error {
	r.f.open.Add(-1)
	return r.Rows.Close()
}
