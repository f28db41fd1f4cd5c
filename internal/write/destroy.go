package write

import (
	"slices"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/value"
)

// A doomed is a record to destroy.
type doomed struct {
	Rec
	// current is a struct with the keys that the row has now: nil if they have
	// not been read yet.
	current field.Ptr
}

func doom(records []Rec) []doomed {
	list := make([]doomed, len(records))
	for i, r := range records {
		list[i].Rec = r
	}
	return list
}

// Destroy removes a record's row with its hooks and dependents.
func (u *Unit) Destroy(r Rec) error {
	if ok, err := u.removableByName(r); !ok {
		return err
	}
	return u.destroy(doom([]Rec{r}), true)
}

// Delete removes a record's row, and changes nothing else but counters.
func (u *Unit) Delete(r Rec) error {
	if ok, err := u.removableByName(r); !ok {
		return err
	}
	return u.deleteRecords([]Rec{r}, false)
}

// removableByName is removable for a record that the caller named, which may be new.
func (u *Unit) removableByName(r Rec) (bool, error) {
	stored, err := u.ownsRow(r)
	if err != nil {
		return false, err
	}
	if !stored {
		u.markDestroyed(r)
	}
	return u.removable(r)
}

// removable reports whether a record has a row to remove.
func (u *Unit) removable(r Rec) (bool, error) {
	if err := r.needWritable(); err != nil || r.note().Destroyed {
		return false, err
	}
	if r.M.Unsaved(r.P) {
		u.markDestroyed(r)
		return false, nil
	}
	err := r.needRow("removing a record")
	return err == nil, err
}

func (u *Unit) markDestroyed(r Rec) {
	u.Amend(r, func(n *field.Notes) { n.Destroyed, n.Marked = true, false })
}

// destroy removes records of one table. Those with nothing to do but go are
// deleted together.
func (u *Unit) destroy(list []doomed, named bool) error {
	if u.gone == nil {
		u.gone = map[rowID]bool{}
	}
	for _, d := range list {
		if d.current != nil {
			u.notePointers(d)
		}
	}
	var leaves []Rec
	for _, d := range list {
		ok, err := u.removable(d.Rec)
		if err != nil {
			return err
		} else if !ok {
			continue
		}
		if err := u.specialise(&d); err != nil {
			return err
		}
		if _, started := u.gone[d.id()]; started {
			u.markDestroyed(d.Rec)
		} else if isLeaf(d.M) && (len(leaves) == 0 || leaves[0].M.Root == d.M.Root) {
			leaves = append(leaves, d.Rec)
		} else if err := u.destroyOne(d, named); err != nil {
			return err
		}
	}
	return u.deleteRecords(leaves, true)
}

// specialise swaps a struct that does not show its row's subtype for one that
// does, so that the subtype's hooks and dependents are not missed.
func (u *Unit) specialise(d *doomed) error {
	if d.current != nil || len(d.M.Family) == 1 {
		return nil
	}
	var stored *model.Model
	err := u.eachRow([]Rec{d.Rec}, []*model.Column{d.M.TypeColumn}, func(r Rec, found row) error {
		stored, _ = r.M.Subtype(found.get(r.M.TypeColumn).String()) // nil for the base
		return nil
	})
	if err != nil || stored == nil || stored == d.M {
		return err
	}
	found, err := u.records(among(unscoped(stored), stored.Key, d.key()))
	if len(found) > 0 {
		u.markDestroyed(d.Rec)
		*d = doomed{Rec{stored, found[0]}, found[0]}
		u.notePointers(*d)
	}
	return err
}

func cascades(a *model.Assoc) bool { return a.Dependent != 0 || a.Kind == model.ManyToMany }

func isLeaf(m *model.Model) bool {
	return len(m.Hooks[model.BeforeDestroy])+len(m.Hooks[model.AfterDestroy]) == 0 && !slices.ContainsFunc(m.Assocs, cascades)
}

func (u *Unit) destroyOne(d doomed, named bool) error {
	u.gone[d.id()] = false
	if d.current == nil && slices.ContainsFunc(d.M.Assocs, cascades) {
		if err := u.readCurrent(&d); err != nil {
			return err
		}
	}
	each := func(step func(doomed, *model.Assoc) error) error {
		for _, a := range d.M.Assocs {
			if d.current != nil && cascades(a) {
				if err := step(d, a); err != nil {
					return err
				}
			}
		}
		return nil
	}
	for _, stage := range []func() error{
		func() error { return each(u.restrict) },
		func() error { return u.hooks(d.Rec, model.BeforeDestroy) },
		func() error { return each(u.removeDependents) },
		func() error { return u.deleteRecords([]Rec{d.Rec}, true) },
		func() error { return each(u.removeParent) },
	} {
		if err := stage(); err != nil {
			return err
		}
	}
	return u.later(named, func() error { return u.hooks(d.Rec, model.AfterDestroy) })
}

// readCurrent locks a record's row and reads the keys that its associations go
// by. It leaves current nil if the row is gone.
func (u *Unit) readCurrent(d *doomed) error {
	var columns []*model.Column
	for _, a := range d.M.Assocs {
		columns = union(union(columns, a.OwnerKey...), a.OwnerType)
	}
	return u.eachRow([]Rec{d.Rec}, columns, func(r Rec, found row) error {
		current := Rec{r.M, r.M.Copy(r.P)}
		if r.M.HasRecord {
			*current.state() = field.State{}
			track([]Rec{current})
		}
		for _, c := range columns {
			if err := c.Set(current.P, found.get(c)); err != nil {
				return err
			}
		}
		d.current = current.P
		u.notePointers(*d)
		return nil
	})
}

func (u *Unit) restrict(d doomed, a *model.Assoc) error {
	if a.Dependent != model.Restrict {
		return nil
	}
	found, err := u.finds(load.Of(a, d.current), d.M)
	if found {
		return errs.New(errs.Restricted, "%s still has %s", d.Rec, a.Name)
	}
	return err
}

func (u *Unit) removeDependents(d doomed, a *model.Assoc) error {
	switch {
	case a.Kind == model.BelongsTo, a.Dependent == model.Restrict:
		return nil
	case a.Kind == model.ManyToMany:
		return u.deleteAllLinks(a, d)
	case a.Dependent != model.Destroy:
		return u.clear(a, d.Rec, d.current, a.Dependent)
	}
	members, err := u.members(a, d.Rec, d.current)
	if err != nil {
		return err
	}
	return u.removeMembers(a, d.Rec, d.current, members, model.Destroy, false)
}

func (u *Unit) removeParent(d doomed, a *model.Assoc) error {
	if a.Kind != model.BelongsTo {
		return nil
	}
	v, err := a.For(d.current)
	if v == nil {
		return err
	}
	targets, err := u.members(v, d.Rec, d.current)
	if err != nil {
		return err
	}
	if a.Dependent == model.Destroy {
		return u.destroy(targets, false)
	}
	return u.deleteRecords(undoom(targets), false)
}

func undoom(list []doomed) []Rec {
	records := make([]Rec, len(list))
	for i, d := range list {
		records[i] = d.Rec
	}
	return records
}

// deleteRecords deletes rows of one table, and counts only those that were there.
func (u *Unit) deleteRecords(records []Rec, touch bool) error {
	var keys []value.Tuple
	var left []Rec
	seen := map[rowID]bool{}
	for _, r := range records {
		if id := r.id(); !u.gone[id] && !seen[id] {
			seen[id], keys, left = true, append(keys, r.key()), append(left, r)
		}
		u.holdParents(r)
		u.markDestroyed(r)
	}
	if len(left) == 0 {
		return nil
	}
	m := left[0].M
	if columns := parentColumns(m, touch); len(columns) > 0 {
		err := u.eachRow(left, columns, func(r Rec, found row) error {
			parents := parentsOf(m, found.get)
			for i, p := range parents {
				parents[i].loaded = r.M.IsA(p.assoc.Owner) && p.assoc.One(r.P) != nil
			}
			u.move(parents, nil, touch)
			return nil
		})
		if err != nil {
			return err
		}
	}
	_, err := u.deleteRows(byKey(m, keys...))
	return err
}
