package write

import (
	"context"
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/value"
)

// A Change is one call on one owner's association.
type Change struct {
	*Unit
	Assoc *model.Assoc
	Owner Rec
	// stored says whether the owner has a row. Without one, changes wait for its save.
	stored bool
}

// Run calls work in a transaction, or in memory if the owner is plainly new.
func (c Change) Run(ctx context.Context, db conn.Handle, work func(Change) error) error {
	run := func(u *Unit) (err error) {
		if c.stored, err = u.ownsRow(c.Owner); err != nil {
			return err
		}
		c.Unit = u
		u.hold(c.Owner)
		return work(c)
	}
	if !c.Owner.M.Unsaved(c.Owner.P) || c.Assoc.Kind == model.BelongsTo {
		return Atomic(ctx, db, run)
	}
	return Reading(ctx, db, run)
}

// Check returns an error if the association cannot be changed.
func (c Change) Check() error {
	for _, err := range []error{c.Owner.NeedRecord(), c.Owner.needAlive(), writable(c.Assoc)} {
		if err != nil {
			return err
		}
	}
	return nil
}

// Add makes records members. With a stored owner it saves them.
func (c Change) Add(records []Rec) error {
	a, owner := c.Assoc, c.Owner
	if a.IsDirect() {
		records = unique(records, func(r Rec) field.Ptr { return r.P })
	}
	if len(records) == 0 {
		return nil
	}
	if !c.stored {
		return c.stageMany(a, owner, records)
	}
	if err := c.callbacks(a, model.BeforeAdd, owner, records); err != nil {
		return err
	}
	if err := c.saveMembers(records); err != nil {
		return err
	}
	return c.later(true, func() error { return c.callbacks(a, model.AfterAdd, owner, records) })
}

func (c Change) saveMembers(records []Rec) error {
	a, owner := c.Assoc, c.Owner
	given := map[field.Ptr]bool{} // whether each had a row
	for _, r := range records {
		given[r.P] = r.Tracked()
		if _, err := c.adopt(a, owner, r); err != nil {
			return err
		}
	}
	// A record that was built before is added now, and only once.
	if staged, _ := a.Staged(owner.P); len(staged) > 0 {
		built := slices.DeleteFunc(staged, func(p field.Ptr) bool { _, ok := given[p]; return !ok })
		c.exclude(a, owner, identities(recsOf(a.Target, built)))
	}
	err := c.save(func(g *graph) error {
		for i, r := range records {
			if err := g.addMember(owner, r, place{assoc: a, index: i}); err != nil {
				return err
			}
		}
		return nil
	})
	for _, r := range records {
		c.include(a, owner, r, given[r.P])
	}
	c.refresh(a, owner)
	return err
}

// Create is Add for new records, with the scope's values as defaults.
func (c Change) Create(records []Rec) error {
	if err := c.needCreatable(records); err != nil {
		return err
	}
	return c.Add(records)
}

func (c Change) needCreatable(records []Rec) error {
	if !c.stored && c.Assoc.Kind != model.BelongsTo {
		return Problems{{c.Assoc.Name, "cannot be created until its " + c.Owner.M.Name + " is saved; use Build", errs.Invalid}}
	}
	for _, r := range records {
		if r.Tracked() {
			return errs.Queryf("%s is stored already, so it cannot be created", r)
		}
	}
	return c.ApplyDefaults(c.Assoc, c.Owner, records)
}

// Remove takes records out as Dependent says, or destroys them.
func (c Change) Remove(records []Rec, destroy bool) error {
	return c.remove(c.Assoc, c.Owner, c.stored, records, either(destroy, model.Destroy, c.Assoc.Dependent))
}

// current returns the members: those in rows, and those that wait for a save.
func (c Change) current() (rows []doomed, waiting []Rec, err error) {
	a := c.Assoc
	if c.stored {
		rows, err = c.members(a, c.Owner, c.Owner.asStored(a))
	}
	return rows, recsOf(a.Target, load.Waiting(a, c.Owner.P)), err
}

// DestroyAll destroys every member.
func (c Change) DestroyAll() error {
	rows, waiting, err := c.current()
	if err == nil {
		err = c.removeWaiting(c.Assoc, c.Owner, waiting)
	}
	if err == nil {
		err = c.removeMembers(c.Assoc, c.Owner, c.Owner.asStored(c.Assoc), unique(rows, doomed.identity), model.Destroy, true)
	}
	c.empty()
	return err
}

// Clear removes every member, with no hooks or callbacks.
func (c Change) Clear() (err error) {
	a := c.Assoc
	if err := c.disownWaiting(a, c.Owner); err != nil {
		return err
	}
	if c.stored {
		err = c.clear(a, c.Owner, c.Owner.asStored(a), a.Dependent)
	}
	c.empty()
	return err
}

func (c Change) empty() {
	c.keep(c.Owner)
	c.Owner.state().Stage(c.Assoc.Offset, nil, false)
	if c.Assoc.SetMany(c.Owner.P, nil); c.stored {
		c.refresh(c.Assoc, c.Owner)
	}
}

// Replace removes the members that are not among records, then adds the rest.
func (c Change) Replace(records []Rec) error {
	a, owner := c.Assoc, c.Owner
	if a.IsDirect() {
		records = unique(records, Rec.identity)
	}
	rows, waiting, err := c.current()
	if err != nil {
		return err
	}
	if !c.stored {
		rows, waiting = doom(waiting), nil
	}
	wanted, there := map[identity]int{}, map[identity]int{}
	for _, d := range rows {
		there[d.identity()]++
	}
	ids := make([]identity, len(records))
	for i, r := range records {
		if ids[i] = r.identity(); r.isNew() && len(r.M.Key) > 0 && there[r.byKey()] > 0 {
			if ids[i] = r.byKey(); a.IsDirect() {
				return taken(r)
			}
		}
		wanted[ids[i]]++
	}
	// Links between one pair go together, so any that are to stay are made anew.
	leaving := unique(slices.DeleteFunc(rows, func(d doomed) bool { return there[d.identity()] <= wanted[d.identity()] }), doomed.identity)
	for _, d := range leaving {
		there[d.identity()] = 0
	}
	if c.stored {
		err = c.removeWaiting(a, owner, slices.DeleteFunc(waiting, func(r Rec) bool { return wanted[r.identity()] > 0 }))
		if err == nil {
			err = c.removeMembers(a, owner, owner.asStored(a), leaving, a.Dependent, true)
		}
		c.dropStaged(a, owner, func(field.Ptr) bool { return true })
	} else {
		err = c.removeWaiting(a, owner, undoom(leaving))
	}
	if err != nil {
		return err
	}
	var added []Rec
	all := make([]field.Ptr, len(records))
	for i, r := range records {
		if all[i] = r.P; there[ids[i]] == 0 {
			added = append(added, r)
			continue
		}
		if there[ids[i]]--; a.IsDirect() { // it may have been given to another owner in memory
			if err := c.point(r, ownerEdge(a, owner)); err != nil {
				return err
			}
		}
	}
	err = c.Add(added)
	c.keep(owner)
	if a.SetMany(owner.P, all); c.stored {
		c.refresh(a, owner)
	}
	return err
}

// SetIDs is Replace with the records that have the given keys.
func (c Change) SetIDs(keys []value.Tuple) error {
	m := c.Assoc.Target
	found := knownMembers(c.Assoc, c.Owner)
	read := func(keys ...value.Tuple) ([]field.Ptr, error) {
		if err := c.claim(m); err != nil {
			return nil, err
		}
		return load.Records(c.ctx, c.c, among(clause.Query{Model: m.Type}, m.Key, keys...), plan.Whole)
	}
	stored := map[identity]field.Ptr{}
	for chunk := range slices.Chunk(keys, keysPerStatement) {
		records, err := read(chunk...)
		if err != nil {
			return err
		}
		for _, p := range records {
			stored[Rec{m, p}.identity()] = p
		}
	}
	records := make([]Rec, len(keys))
	for i, key := range keys {
		p := stored[identity{key: key.ID()}]
		if p == nil { // the database may spell it another way
			matches, err := read(key)
			if err != nil {
				return err
			}
			if len(matches) == 0 {
				return errs.New(errs.NotFound, "no %s with the key %q for %s", m.Name, errs.Clip(key.String()), c.Assoc)
			}
			p = matches[0]
		}
		if records[i] = recOf(m, p); found[records[i].identity()] != nil {
			records[i] = recOf(m, found[records[i].identity()])
		}
	}
	return c.Replace(records)
}
