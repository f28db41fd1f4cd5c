package write

import (
	"cmp"
	"context"
	"slices"

	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/store"
)

// A Change is one call on one owner's association.
type Change struct {
	*Unit
	Assoc *model.Assoc
	Owner Rec
	// row has the key that the owner's row has. Without a row it is nil, and changes wait for the owner's save.
	row field.Ptr
}

func (c Change) owner() locked { return locked{Rec: c.Owner, row: c.row} }

// Run calls work in a transaction, or in memory if the owner is plainly new.
func (c Change) Run(ctx context.Context, db conn.Handle, work func(Change) error) error {
	run := Plain
	if !c.Owner.M.Unsaved(c.Owner.P) || c.Assoc.Kind == model.BelongsTo {
		run = Atomic
	}
	return run(ctx, db, func(u *Unit) error {
		c, err := c.in(u)
		if err != nil {
			return err
		}
		return work(c)
	})
}

// in returns the change as part of a unit.
func (c Change) in(u *Unit) (Change, error) {
	c.Unit = u
	u.Hold(c.Owner)
	stored, err := u.ownsRow(c.Owner)
	if err == nil && !stored && c.Owner.Status() == record.Reference {
		err = c.Owner.Gone()
	}
	if err != nil || !stored {
		return c, err
	}
	owners, err := u.ownersOf(c.Assoc, []Rec{c.Owner})
	if err == nil {
		c.row = owners[0].row
	}
	return c, err
}

// Check returns an error if the association cannot be changed.
func (c Change) Check() error {
	return cmp.Or(c.Owner.NeedRecord(), c.Owner.NeedAlive(), writable(c.Assoc))
}

// saveInto saves a graph that adds members to the owner's row.
func (c Change) saveInto(start func(*graph) error) error {
	return c.save(start, map[slot]field.Ptr{{c.Owner, c.Assoc}: c.row})
}

// Add makes records members. With a stored owner it saves them.
func (c Change) Add(records []Rec) error {
	a, owner := c.Assoc, c.Owner
	if a.IsDirect() {
		records = record.Unique(records, Rec.Itself)
	}
	if len(records) == 0 {
		return nil
	}
	if c.row == nil {
		return c.stageMany(a, owner, records)
	}
	if err := c.callbacks(a, model.BeforeAdd, owner, records); err != nil {
		return err
	}
	if err := c.needOwner(len(records)); err != nil {
		return err
	}
	if err := c.saveMembers(records); err != nil || len(a.Callbacks[model.AfterAdd]) == 0 {
		return err
	}
	return c.later(true, func() error { return c.callbacks(a, model.AfterAdd, owner, records) })
}

// needOwner returns an error if the row of a required owner is gone. A counter
// tells that by itself, and the write of one record keeps its statements.
func (c Change) needOwner(records int) error {
	back, owner := c.Assoc.Inverse, c.Owner
	if records == 1 || back == nil || back.Optional || back.Counter != nil || !owner.Tracked() || mayBeStale(slot{owner, c.Assoc}) || owner.NeedRow("") != nil {
		return nil
	}
	found, err := c.rows.HasExpected(store.Among(store.Unscoped(owner.M.Root), model.Names(owner.M.Key), owner.Key()), owner.M)
	if err == nil && !found {
		return owner.Gone()
	}
	return err
}

func (c Change) saveMembers(records []Rec) error {
	a, owner := c.Assoc, c.Owner
	given, maybeThere := make(map[field.Ptr]bool, len(records)), false
	for _, r := range records {
		given[r.P], maybeThere = true, maybeThere || r.NamesRow()
		if _, err := c.Adopt(a, owner, c.row, r); err != nil {
			return err
		}
	}
	// A record that was built or listed before is added now, and only once.
	if staged, _ := a.Staged(owner.P); len(staged) > 0 {
		rows, listed := record.Identities(records), record.IsListed(a, owner) && !a.IsDirect()
		built := slices.DeleteFunc(staged, func(p field.Ptr) bool { return !given[p] && (!listed || !rows[Rec{M: a.Target, P: p}.Identity()]) })
		c.Exclude(a, owner, record.Identities(record.All(a.Target, built)))
	}
	back, err := c.overrule(records)
	if err != nil {
		return err
	}
	var saved *graph
	err = c.saveInto(func(g *graph) error {
		saved = g
		for i, r := range records {
			if err := g.addOrKeep(owner, r, place{assoc: a, index: i}, back[r.P]); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	c.Include(a, owner, records, maybeThere)
	c.Swap(a, owner, saved.shown)
	c.refresh(a, owner)
	return nil
}

// Create is Add for new records, with the scope's values as defaults.
func (c Change) Create(records []Rec) error {
	if err := c.needCreatable(records); err != nil {
		return err
	}
	return c.Add(records)
}

func (c Change) needCreatable(records []Rec) error {
	if c.row == nil && c.Assoc.Kind != model.BelongsTo {
		return record.Problems{{Path: c.Assoc.Name, Message: "cannot be created until its " + c.Owner.M.Name + " is saved; use Build", Kind: errs.Invalid}}
	}
	for _, r := range records {
		if r.Tracked() {
			return errs.Queryf("%s is stored already, so it cannot be created", r)
		}
		if err := r.NeedRecord(); err != nil {
			return err
		}
		c.MarkNew(r)
	}
	return c.ApplyDefaults(c.Assoc, c.Owner, records)
}

// Delete takes records out as Dependent says.
func (c Change) Delete(records []Rec) error {
	return c.takeOut(records, c.Assoc.Dependent)
}

// Destroy takes records out and destroys them.
func (c Change) Destroy(records []Rec) error {
	return c.takeOut(records, model.Destroy)
}

func (c Change) takeOut(records []Rec, how model.Dependent) error {
	for _, r := range records {
		if c.row != nil && r.MayBeStored() {
			if err := c.lend(r); err != nil {
				return err
			}
		}
	}
	return c.remove(c.Assoc, []group{{c.owner(), unread(records)}}, how)
}

// current returns the members: those in rows, and those that wait for a save.
func (c Change) current() (rows []locked, waiting []Rec, err error) {
	if c.row != nil {
		rows, err = c.members(c.Assoc, c.owner())
	}
	return rows, record.All(c.Assoc.Target, load.Waiting(c.Assoc, c.Owner.P)), err
}

// DestroyAll destroys every member.
func (c Change) DestroyAll() error {
	rows, waiting, err := c.current()
	if err == nil {
		err = c.removeWaiting(c.Assoc, c.Owner, waiting)
	}
	if err == nil {
		err = c.removeMembers(c.Assoc, []group{{c.owner(), record.Unique(rows, locked.Identity)}}, model.Destroy, true)
	}
	c.empty()
	return err
}

// Clear removes every member, with no hooks or callbacks.
func (c Change) Clear() error {
	err := c.disownWaiting(c.Assoc, c.Owner)
	if err == nil && c.row != nil {
		err = c.clear(c.Assoc, c.Assoc.Dependent, c.owner())
	}
	c.empty()
	return err
}

// empty has the field hold no members.
func (c Change) empty() {
	c.Unstage(c.Assoc, c.Owner)
	c.ForgetAdded(c.Assoc, c.Owner, func(field.Ptr) bool { return true })
	if c.Fill(c.Assoc, c.Owner, nil); c.row != nil {
		c.refresh(c.Assoc, c.Owner)
	}
}
