// Package write saves and destroys graphs of records.
//
// A call is one [Unit]. A save collects its graph (graph.go), validates it, orders
// it into waves (order.go), has package batch sort each wave into statements and
// package store run them, and then updates the structs through package record.
// A failure puts both rows and structs back.
package write

import (
	"cmp"
	"context"
	"errors"

	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/store"
	"github.com/relate/relate/internal/undo"
)

// Rec is a struct and its model.
type Rec = record.Rec

// A Unit is the work of one call.
type Unit struct {
	record.Editor
	rows store.Store
	call *call

	after      []func() error // runs once counters are written
	toReread   []slot
	rereads    map[slot]bool // the same, as a set
	prefetched map[ownerKey][]field.Ptr
	spellings  map[field.Ptr]record.Identity // the rows of structs that were given to remove
	cleared    map[record.Identity]bool      // the members whose keys have been cleared
	hooked     map[*model.Model]bool         // whether destroying a record runs a hook
	together   int                           // how many lists of records are being destroyed together
	// entangled says that rows which are destroyed together have been met again on the way down.
	entangled   bool
	restartable bool
}

// A call is what a unit shares with the units that its hooks begin.
type call struct {
	ledger   store.Ledger
	saves    map[record.Identity]*progress
	joins    map[join]Rec          // the join records made so far
	removing map[slot]bool         // the associations whose marked members are being removed
	twins    map[store.RowID][]Rec // other structs for rows that are being destroyed
	raised   map[rowVersion]bool   // the versions that clearing a key has ended
	hookRuns int
}

// A slot is one owner's association.
type slot struct {
	owner Rec
	assoc *model.Assoc
}

// A Runner runs work as a unit.
type Runner func(context.Context, conn.Handle, func(*Unit) error) error

// Atomic runs work as a unit in a transaction, or in a savepoint of db.
func Atomic(ctx context.Context, db conn.Handle, work func(*Unit) error) error {
	c, err := conn.Open(ctx, db)
	if err != nil {
		return err
	}
	for oneByOne, firstTry := false, true; ; firstTry = false {
		lostTheLock := false
		err := c.Atomic(ctx, func(ctx context.Context, tx *conn.Conn) error {
			u := newUnit(ctx, tx, conn.LogOf(ctx))
			u.rows.Writing, u.rows.OneByOne = !tx.Engine.Traits().LocksDatabase, oneByOne
			u.rows.Late = c.InTransaction()
			u.restartable = firstTry && !u.rows.Late
			err := u.run(work)
			lostTheLock = u.rows.Unclaimed && u.call.hookRuns == 0 && errors.Is(err, errs.Conflict)
			return err
		})
		if !lostTheLock && (oneByOne || !errors.Is(err, store.ErrOneByOne)) {
			return err
		}
		oneByOne = !lostTheLock
	}
}

// canRestart reports whether the unit can start over with nobody the wiser: it is
// the first try of a transaction of its own, and has met no record with hooks.
func (u *Unit) canRestart() bool {
	return u.restartable && u.call.hookRuns == 0 && len(u.call.saves) == 0
}

// InMemory runs work as a unit without a transaction. It can use c, if that is not nil.
func InMemory(ctx context.Context, c *conn.Conn, work func(*Unit) error) (err error) {
	if ctx == nil {
		return errs.Queryf("the context is nil")
	}
	log := &undo.Log{Outer: conn.LogOf(ctx)}
	if c != nil {
		log.Outer = cmp.Or(c.Log(ctx), log.Outer)
	}
	if log.Outer != nil {
		log.Call = log.Outer.Call
	}
	defer func() { log.End(err == nil) }()
	defer errs.Recover(&err, "a callback")
	u := newUnit(ctx, c, log)
	u.rows.Writing = true
	return u.run(work)
}

// Plain is InMemory with a handle, for work that reads, or writes one statement.
func Plain(ctx context.Context, db conn.Handle, work func(*Unit) error) error {
	c, err := conn.Open(ctx, db)
	if err != nil {
		return err
	}
	return InMemory(ctx, &c, work)
}

func newUnit(ctx context.Context, c *conn.Conn, log *undo.Log) *Unit {
	u := &Unit{Editor: record.Editor{Log: log}, rows: store.Store{Ctx: ctx, Conn: c}}
	if u.call, _ = log.Call.(*call); u.call != nil {
		u.rows.Nested = log
	} else {
		u.call = &call{}
		log.Call = u.call
	}
	u.rows.Ledger = &u.call.ledger
	return u
}

func (u *Unit) run(work func(*Unit) error) error {
	defer u.Recycle()
	err := work(u)
	if err != nil && u.entangled && !u.rows.OneByOne && u.rows.Ctx.Err() == nil && !errors.Is(err, errs.Conflict) {
		return store.ErrOneByOne
	}
	if err == nil {
		err = u.rows.Flush()
	}
	if err == nil {
		err = u.showParents()
	}
	for i := 0; i < len(u.after) && err == nil; i++ {
		err = u.after[i]()
	}
	return err
}

// later runs step at the unit's end if it is about a record that the caller
// named, so that it sees true counters. In a cascade it runs now, while the
// record's parents still exist.
func (u *Unit) later(named bool, step func() error) error {
	if !named {
		return step()
	}
	u.after = append(u.after, step)
	return nil
}

// share sets something in the call's state. If a hook began this unit, and goes
// on after its failure, that is taken back.
func share[K comparable, V any](u *Unit, m *map[K]V, key K, v V) {
	if *m == nil {
		*m = map[K]V{}
	}
	if before := (*m)[key]; u.rows.Nested != nil {
		u.Log.OnRollback(func() { (*m)[key] = before })
	}
	(*m)[key] = v
}
