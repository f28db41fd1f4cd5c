package conn

import (
	"context"
	"slices"

	"github.com/relate/relate/internal/field"
)

// A Log holds copies of structs from before they were changed, oldest first.
// Calls that nest in one transaction share its order, so the oldest copy of a
// struct is the last to be put back.
type Log struct {
	entries []kept
	over    bool
}

// A Keeper copies structs of one type.
type Keeper interface {
	Borrow(record field.Ptr) field.Ptr
	Return(clone field.Ptr)
	Assign(dst, src field.Ptr)
}

type kept struct {
	keeper        Keeper
	record, clone field.Ptr
}

// LogOf returns the log of the transaction that ctx comes from, or nil if there
// is none, or that is over.
func LogOf(ctx context.Context) *Log {
	if tx, ok := ctx.Value(txKey{}).(*transaction); ok && !tx.over {
		return &tx.Log
	}
	return nil
}

// Keep notes a struct as it is now.
func (l *Log) Keep(k Keeper, record field.Ptr) {
	if len(l.entries) == cap(l.entries) {
		l.entries = slices.Grow(l.entries, max(4, 3*len(l.entries)))
	}
	l.entries = append(l.entries, kept{k, record, k.Borrow(record)})
}

// Adopt takes over the entries of a log of work that nested in l's.
func (l *Log) Adopt(inner *Log) {
	l.entries = append(l.entries, inner.entries...)
	clear(inner.entries)
	inner.entries = inner.entries[:0]
}

// End empties the log, and unless the work stands first puts the structs back.
func (l *Log) End(stands bool) {
	for _, e := range slices.Backward(l.entries) {
		if !stands {
			e.keeper.Assign(e.record, e.clone)
		}
		e.keeper.Return(e.clone)
	}
	clear(l.entries)
	l.entries, l.over = l.entries[:0], true
}
