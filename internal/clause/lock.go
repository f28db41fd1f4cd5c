package clause

import "cmp"

// A RowLock is a strength, and what to do about rows that others have locked.
type RowLock uint8

// The parts of a RowLock. With neither of the last two, the statement waits.
const (
	NoLock     = 0
	LockUpdate = 1
	LockShare  = 2
	SkipLocked = 4
	NoWait     = 8
)

// Strength returns NoLock, LockUpdate or LockShare.
func (l RowLock) Strength() RowLock { return l & (LockUpdate | LockShare) }

// IfBusy returns SkipLocked, NoWait, or 0 for a lock that waits.
func (l RowLock) IfBusy() RowLock { return l & (SkipLocked | NoWait) }

// With returns l with the parts that later states. It is for update unless one says otherwise.
func (l RowLock) With(later RowLock) RowLock {
	return cmp.Or(later.Strength(), l.Strength(), LockUpdate) | cmp.Or(later.IfBusy(), l.IfBusy())
}
