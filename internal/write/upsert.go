package write

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/store"
	"github.com/relate/relate/internal/value"
)

// maxTries bounds how often a call starts over because another writer was first.
const maxTries = 20

// A raced is an error that another writer may have caused, between our read and our write.
type raced struct{ error }

func (r raced) Unwrap() error { return r.error }

// Upsert writes each record into the row that has its values in the named columns, or into a new one.
//
// It reads which rows there are, and then updates and inserts as a save does. An
// engine's own statement could keep no counter, and MySQL's matches on any unique key.
func Upsert(ctx context.Context, db conn.Handle, m *model.Model, records []Rec, names []string) error {
	c, err := conn.Open(ctx, db)
	if err != nil {
		return err
	}
	by, err := upsertColumns(m, names)
	if err != nil || len(records) == 0 {
		return err
	}
	before := -1 // how many rows were there when an insert last collided
	for try := 0; ; try++ {
		var matched int
		err := Atomic(ctx, &c, func(u *Unit) (err error) {
			matched, err = u.upsert(m, records, by, try > 0 && c.InTransaction())
			return err
		})
		_, lost := errors.AsType[raced](err)
		again := lost && matched != before || errors.Is(err, errs.Conflict) && !c.InTransaction()
		if lost {
			before = matched
		}
		if !again || try == maxTries {
			if lost {
				return hiddenBySnapshot(ctx, &c, err)
			}
			return err
		}
		if ended := conn.Pause(ctx, try); ended != nil {
			return ended
		}
	}
}

func upsertColumns(m *model.Model, names []string) (by []*model.Column, err error) {
	if err := m.NeedKey("Upsert"); err != nil || len(names) == 0 {
		return m.Key, err
	}
	for _, name := range names {
		c := m.OwnColumn(name)
		if c == nil {
			return nil, m.UnknownColumn(name)
		}
		if !record.Writes(c) {
			return nil, errs.Queryf("Upsert cannot go by %s, which a save does not write", c.Field)
		}
		by = model.Union(by, c)
	}
	return by, nil
}

// upsert returns how many of the records had rows. Only a locking read sees
// rows that are newer than a transaction's snapshot, but on MySQL it also locks
// the gaps where there are none, on which racing inserts would deadlock.
func (u *Unit) upsert(m *model.Model, records []Rec, by []*model.Column, locking bool) (matched int, err error) {
	rows, places := store.By(m, by), map[value.Value]int{}
	for i, r := range records {
		if err := cmp.Or(r.NeedAlive(), r.NeedWritable(), u.SetType(r), u.takeParentsKeys(r), u.FillFromContext(r), r.NeedRead("Upsert", by...)); err != nil {
			return 0, err
		}
		if err := u.dropNanoseconds(r); err != nil {
			return 0, err
		}
		key := model.Values(r.P, by)
		if slices.ContainsFunc(by, func(c *model.Column) bool { return !r.Tracked() && r.Omits(c) }) {
			key = make(value.Tuple, len(by)) // the database is to make it, so no row has it
		}
		if j, seen := places[key.ID()]; seen && !store.HasNull(key) {
			return 0, twice(j, i, by)
		}
		places[key.ID()], rows.Keys = i, append(rows.Keys, key)
	}
	found, several := make([]store.Row, len(records)), -1
	if err := u.rows.Match(rows, m.Selected, locking, func(i int, row store.Row) {
		if found[i].Found() {
			several = i
		}
		found[i] = row
	}); err != nil {
		return 0, err
	}
	if several >= 0 {
		return 0, errs.Queryf("several rows have the (%s) of record %d; Upsert needs columns with a unique index", strings.Join(model.Names(by), ", "), several)
	}
	if !locking && u.rows.Late && u.rows.Traits().StaleReads {
		if err := u.refreshRows(m, found, by); err != nil {
			return 0, err
		}
	}
	nodes := make([]*node, len(records))
	clear(places)
	var listed []slot
	for i, r := range records {
		if err := mayTake(r, found[i], by); err != nil {
			return 0, fmt.Errorf("record %d: %w", i, err)
		}
		if nodes[i] = (&node{Rec: r, isNew: !found[i].Found()}); nodes[i].isNew {
			continue
		}
		id := found[i].Tuple(m.Key).ID()
		if j, seen := places[id]; seen {
			return 0, twice(j, i, by)
		}
		listed = append(listed, u.doubtMembers(r)...)
		if err := u.takeRow(r, found[i], by); err != nil {
			return 0, err
		}
		places[id] = i
	}
	u.Held = append(u.Held, records...)
	together := len(nodes)
	if u.rows.OneByOne {
		together = 1
	}
	for some := range slices.Chunk(nodes, together) {
		if err := u.writeUpserts(some); err != nil {
			return len(places), err
		}
	}
	return len(places), cmp.Or(u.relist(listed), u.giveKeys(records))
}

// refreshRows locks rows that were read from a transaction's snapshot, and reads them as
// they are now. One that is gone, or has other values in by, is no longer found.
func (u *Unit) refreshRows(m *model.Model, found []store.Row, by []*model.Column) error {
	var places []int
	rows := store.ByKey(m)
	for i, row := range found {
		if row.Found() {
			places, rows.Keys = append(places, i), append(rows.Keys, row.Tuple(m.Key))
		}
	}
	now, err := u.rows.Find(rows, m.Selected)
	for i, row := range now {
		if !row.Found() || !slices.Equal(row.Tuple(by), found[places[i]].Tuple(by)) {
			row = store.Row{}
		}
		found[places[i]] = row
	}
	return err
}

func (u *Unit) writeUpserts(nodes []*node) error {
	isNew := func(n *node) bool { return n.isNew }
	updates := slices.DeleteFunc(slices.Clone(nodes), isNew)
	switch err := u.update(updates); {
	case errors.Is(err, errs.NotFound), errors.Is(err, errs.Stale):
		return errs.New(errs.Conflict, "%w", err)
	case errors.Is(err, errs.ForeignKey) && len(updates) < len(nodes): // it may point at one of the new rows
		return store.ErrOneByOne
	case err != nil:
		return err
	}
	err := u.insert(slices.DeleteFunc(slices.Clone(nodes), func(n *node) bool { return !isNew(n) }))
	if errors.Is(err, errs.Unique) {
		return raced{err}
	}
	return err
}

// dropNanoseconds cuts a record's times and intervals to what a server stores. Drivers and
// servers differ in whether they round, so it might miss its own row, or seem to differ from it.
func (u *Unit) dropNanoseconds(r Rec) error {
	for _, c := range r.M.Columns {
		if c.Class != value.TimeClass && c.Class != value.IntervalClass || u.rows.Traits().StoresAsSent {
			continue
		}
		var err error
		switch v := c.Get(r.P); {
		case v.Kind == value.Time && v.Time().Nanosecond()%1000 != 0:
			err = u.Set(r, c, value.Of(v.Time().Truncate(time.Microsecond)))
		case v.Kind == value.Interval && v.Int()%1000 != 0:
			err = u.Set(r, c, value.OfInterval(time.Duration(v.Int()).Truncate(time.Microsecond)))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// mayTake returns an error unless a record can be written into the row that was found for it, or into a new one.
func mayTake(r Rec, row store.Row, by []*model.Column) error {
	m, names := r.M, strings.Join(model.Names(by), ", ")
	for _, c := range m.Key {
		needed := !r.Tracked() && (!row.Found() || slices.Contains(by, c)) && (len(m.Key) == 1 || hasHooks(m, model.BeforeValidate, model.BeforeSave, model.BeforeCreate))
		if needed && c.Class == value.TextClass && c.IsZero(r.P) && !r.Omits(c) {
			return errs.Queryf("the key %s is empty, and Upsert runs no hook that could set it", c.Field)
		}
	}
	switch {
	case !row.Found() && r.Tracked():
		return errs.Queryf("it is stored under other values of (%s); use Save to change those", names)
	case !row.Found():
		return nil
	case m.Parent != nil && !store.TypeOf(m, row.Get).IsA(m):
		return errs.New(errs.Unique, "the row that has its (%s) is no %s", names, m.Name)
	case hasGivenVersion(r) && row.Get(m.Version) != m.Version.Get(r.P):
		return stale(r)
	case !r.Tracked():
		return nil
	case r.NeedRow("") == nil && !slices.Equal(r.Key(), row.Tuple(m.Key)):
		return errs.New(errs.Unique, "it is %s, and another row has its (%s)", r, names)
	case m.Version != nil && r.State().WasRead(m.Version.Index) && row.Get(m.Version) != m.Version.Get(r.P):
		return stale(r)
	}
	return nil
}

// hasGivenVersion reports whether input has given a version to a struct that was not loaded.
func hasGivenVersion(r Rec) bool {
	c := r.M.Version
	return c != nil && !r.Tracked() && (slices.Contains(r.Notes().Given, c.Index) || r.State().IsStated(c.Index))
}

func twice(first, second int, by []*model.Column) error {
	return errs.Queryf("records %d and %d have the same (%s); Upsert takes each row once", first, second, strings.Join(model.Names(by), ", "))
}

// takeRow makes a struct stand for a stored row, with its own values as changes to
// that. The row keeps its key, its times, its counters and what the struct leaves to it,
// which for a bare key is all that has not been set since.
func (u *Unit) takeRow(r Rec, row store.Row, by []*model.Column) error {
	stored, bare := record.Zero(r.M), r.BeganAsKey()
	var own []*model.Column
	for _, c := range r.M.Columns {
		if model.IndexOf(row.Columns, c) < 0 {
			continue
		}
		if v := row.Get(c); c == r.M.TypeColumn && v.Kind == value.Null {
			continue
		}
		if err := row.Fill(c, stored.P); err != nil {
			return err
		}
		unset := bare && c.IsZero(r.P) && !r.State().IsStated(c.Index) && !slices.Contains(r.Notes().Given, c.Index)
		kept := unset || r.M.InKey(c) || !record.Writes(c) || c == r.M.Version || slices.Contains(by, c) || slices.Contains(r.M.CreatedStamps, c) ||
			(slices.Contains(r.M.UpdatedStamps, c) || c == r.M.TypeColumn) && !r.Differs(c) && (r.Tracked() || c.IsZero(r.P)) ||
			!r.Tracked() && r.Omits(c) || !r.State().WasRead(c.Index) && !r.Differs(c)
		if !kept {
			own = append(own, c)
		}
	}
	r.M.Track(stored.P)
	for _, c := range r.M.Columns {
		if slices.Contains(own, c) || c.Virtual {
			c.Reflect(stored.P).Set(c.Reflect(r.P))
		}
	}
	staged, loaded := r.Notes().Staged, r.Tracked()
	raises := r.M.Version != nil && r.State().IsStated(r.M.Version.Index) // for a list of ids
	if u.Become(r, stored.P); staged != nil {
		u.Amend(r, func(n *field.Notes) { n.Staged = staged })
	}
	if raises {
		u.State(r, r.M.Version)
	}
	// A document may have members that its field lacks.
	own = slices.DeleteFunc(own, func(c *model.Column) bool { return loaded && c.Class.IsJSON() && !r.Differs(c) })
	if r.Differs(own...) { // all of them, or two writers could leave a mixture
		u.State(r, own...)
	}
	return nil
}

// hiddenBySnapshot makes a violation a conflict too, if the row behind it may be one that the transaction cannot see.
func hiddenBySnapshot(ctx context.Context, c *conn.Conn, err error) error {
	ask, hidden := c.Engine.Traits().Snapshot, false
	if ask == "" || !c.InTransaction() || !errors.Is(err, errs.Unique) {
		return err
	}
	if failure := c.Query(ctx, sqltext.Statement{SQL: ask}, 1, conn.RowFunc(func([]any) error { hidden = true; return nil })); failure != nil || !hidden {
		return err
	}
	return fmt.Errorf("%w (%w: the row may be newer than this transaction's snapshot)", err, errs.Conflict)
}
