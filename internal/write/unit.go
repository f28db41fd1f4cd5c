// Package write changes rows and the structs that stand for them.
//
// A call is one [Unit]: a transaction, and a log of the structs that it
// changed. Steps change both as they go, and a failure puts both back. Counter
// and touch updates gather in the unit, and are sent once at its end.
package write

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/value"
)

// A Unit is the work of one call.
type Unit struct {
	ctx context.Context //nolint:containedctx // a unit lasts one call
	c   *conn.Conn      // nil in Build

	log        *conn.Log
	own        conn.Log               // for a unit without a transaction
	few        [4]field.Ptr           // the first records in the log, which a search finds sooner than a map
	kept       map[field.Ptr]struct{} // the others
	after      []func() error         // runs once counters are written
	refreshing map[slot]bool

	tallies map[rowID]*tally
	held    []Rec // structs that may stand for a tallied row

	gone     map[rowID]bool // false while a row's dependents are dealt with
	pointers map[rowID][]pointer

	time    value.Value
	writing bool         // whether the transaction has written
	mariaDB model.Switch // unset until the server has been asked
}

// Atomic runs work as a unit in a transaction, or in a savepoint of db.
func Atomic(ctx context.Context, db conn.Handle, work func(*Unit) error) error {
	c, err := conn.Open(ctx, db)
	if err != nil {
		return err
	}
	return c.Atomic(ctx, func(ctx context.Context, tx *conn.Conn) error {
		u := newUnit(ctx, tx, !tx.Engine.Traits().LocksDatabase)
		defer u.recycle()
		u.log = conn.LogOf(ctx)
		if err := work(u); err != nil {
			return err
		}
		return u.finish()
	})
}

// InMemory runs work as a unit that writes no rows. It can read through c, if
// that is not nil.
func InMemory(ctx context.Context, c *conn.Conn, work func(*Unit) error) (err error) {
	if ctx == nil {
		return errs.Queryf("the context is nil")
	}
	u := newUnit(ctx, c, true)
	u.log = &u.own
	defer func() {
		if around := conn.LogOf(ctx); around != nil && err == nil {
			around.Adopt(u.log)
		}
		u.log.End(err == nil)
		u.recycle()
	}()
	defer errs.Recover(&err, "a callback")
	if err := work(u); err != nil {
		return err
	}
	return u.finish()
}

// Reading is InMemory with a handle to read through.
func Reading(ctx context.Context, db conn.Handle, work func(*Unit) error) error {
	c, err := conn.Open(ctx, db)
	if err != nil {
		return err
	}
	return InMemory(ctx, &c, work)
}

func (u *Unit) finish() error {
	if err := u.flush(); err != nil {
		return err
	}
	for _, step := range u.after {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// keep notes a struct as it is before its first change.
func (u *Unit) keep(r Rec) {
	if slices.Contains(u.few[:], r.P) {
		return
	}
	if i := slices.Index(u.few[:], nil); i >= 0 {
		u.few[i] = r.P
	} else if _, kept := u.kept[r.P]; kept {
		return
	} else {
		u.kept[r.P] = struct{}{}
	}
	u.log.Keep(r.M, r.P)
}

// reusable is the most records for which a unit's or a graph's memory is kept for the next.
const reusable = 256

var units = sync.Pool{New: func() any { return &Unit{kept: map[field.Ptr]struct{}{}} }}

func newUnit(ctx context.Context, c *conn.Conn, writing bool) *Unit {
	u, _ := units.Get().(*Unit)
	u.ctx, u.c, u.writing = ctx, c, writing
	return u
}

func (u *Unit) recycle() {
	if len(u.kept) > reusable {
		return
	}
	if len(u.kept) > 0 {
		clear(u.kept)
	}
	*u = Unit{kept: u.kept, own: u.own}
	units.Put(u)
}

func (u *Unit) handle() conn.Handle {
	if u.c == nil {
		return nil
	}
	return u.c
}

func (u *Unit) hooks(r Rec, moments ...model.Moment) error {
	for _, moment := range moments {
		for _, hook := range r.M.Hooks[moment] {
			u.keep(r)
			if err := hook(u.ctx, u.handle(), r.P); err != nil {
				return err
			}
		}
	}
	return nil
}

func (u *Unit) callbacks(a *model.Assoc, change model.Change, owner Rec, members []Rec) error {
	for _, member := range members {
		for _, callback := range a.Callbacks[change] {
			u.keep(owner)
			u.keep(member)
			if err := callback(u.ctx, u.handle(), owner.P, member.P); err != nil {
				return err
			}
		}
	}
	return nil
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

// ClockKey is the context key of a func() time.Time.
type ClockKey struct{}

// now is one time for the whole unit, no finer than every engine can store.
func (u *Unit) now() value.Value {
	if u.time.Kind == value.Null {
		clock, _ := u.ctx.Value(ClockKey{}).(func() time.Time)
		if clock == nil {
			clock = time.Now
		}
		u.time = value.Of(clock().Truncate(time.Microsecond))
	}
	return u.time
}
