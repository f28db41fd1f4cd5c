package conn

import (
	"context"

	"github.com/relate/relate/internal/undo"
)

// LogOf returns the log of the transaction that ctx comes from, or nil if there
// is none, or that is over.
func LogOf(ctx context.Context) *undo.Log {
	if tx, ok := ctx.Value(txKey{}).(*transaction); ok && !tx.Over() {
		return &tx.Log
	}
	return nil
}

// Log returns the log of our transaction that c runs in, or nil.
func (c *Conn) Log(ctx context.Context) *undo.Log {
	if tx := c.around(ctx); tx != nil && !tx.Over() {
		return &tx.Log
	}
	return nil
}

// InTransaction reports whether c is a transaction, ours or the user's.
func (c *Conn) InTransaction() bool {
	_, ok := c.Handle.(interface{ Rollback() error })
	return ok
}

// around returns the innermost level of ours on c's transaction, or nil.
func (c *Conn) around(ctx context.Context) *transaction {
	inner, ok := ctx.Value(txKey{}).(*transaction)
	if ok && sameTx(inner.handle, c.Handle) && (c.tx == nil || inner.depth > c.tx.depth) {
		return inner // the caller kept an outer handle, and used it in a hook
	}
	return c.tx
}
