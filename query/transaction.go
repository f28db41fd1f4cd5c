package query

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/errs"
)

// Transaction runs work in a transaction, or in a savepoint if db is one
// already. It commits unless work returns an error or panics; a panic is
// returned as an error.
//
// Unlike with a transaction that you begin yourself, a rollback also puts back
// the structs that package persist changed, and the associations that were loaded
// into structs, so the whole call can be retried.
func Transaction(ctx context.Context, db Handle, work func(ctx context.Context, tx Handle) error) error {
	return TransactionWith(ctx, db, TxOptions{}, work)
}

// TxOptions configure [TransactionWith].
type TxOptions struct {
	// Isolation is the transaction's level. SQLite is always serializable.
	Isolation sql.IsolationLevel
	// Retries is how many more times the work may run after [ErrConflict].
	Retries int
}

// TransactionWith is [Transaction] with options. It waits a little before each
// retry. Inside another transaction a level is an error, and a conflict is left
// to the outermost, which alone can start over.
func TransactionWith(ctx context.Context, db Handle, o TxOptions, work func(ctx context.Context, tx Handle) error) error {
	c, err := conn.Open(ctx, db)
	switch {
	case err != nil:
		return err
	case work == nil:
		return errs.Queryf("the work of a transaction is nil")
	case o.Retries < 0:
		return errs.Queryf("a transaction cannot have %d retries", o.Retries)
	case o.Isolation != sql.LevelDefault && c.InTransaction():
		return errs.Queryf("a transaction inside another cannot have an isolation level of its own")
	}
	for try := 0; ; try++ {
		err := c.AtomicWith(ctx, &sql.TxOptions{Isolation: o.Isolation}, func(ctx context.Context, tx *conn.Conn) error { return work(ctx, tx) })
		if try == o.Retries || !errors.Is(err, ErrConflict) || c.InTransaction() {
			return err
		}
		if ended := conn.Pause(ctx, try); ended != nil {
			return fmt.Errorf("%w: %w", ended, err)
		}
	}
}
