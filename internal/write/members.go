package write

import (
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/value"
)

// This file takes records out of associations. Where a function has both an
// owner and current, that is the struct whose keys say which rows are the
// owner's: the owner itself, or in a cascade its row as just read.

// members locks and reads an association's records. Where the owner has a
// struct for one, that is the one to change.
func (u *Unit) members(a *model.Assoc, owner Rec, current field.Ptr) ([]doomed, error) {
	found, err := u.records(load.Of(a, current))
	if err != nil {
		return nil, err
	}
	known, list := knownMembers(a, owner), make([]doomed, len(found))
	for i, p := range found {
		r := recOf(a.Target, p)
		if a.Inverse != nil && a.Inverse.One(p) == current {
			a.Inverse.SetBackRef(p, owner.P)
		}
		if list[i] = (doomed{r, p}); known[r.identity()] != nil {
			if mine := recOf(a.Target, known[r.identity()]); mine.M == r.M {
				list[i].Rec = mine
			}
		}
	}
	return list, nil
}

// within calls read with the association narrowed to some records, a chunk at a time.
func within(a *model.Assoc, current field.Ptr, records []Rec, read func(clause.Query) error) error {
	q := load.Of(a, current)
	var set clause.Set
	if _, _, err := layout.Fold(q, &set); err != nil {
		return err
	}
	q = load.Uncut(q, a.Target, &set)
	q.Chain = q.Chain.Unscope(clause.DistinctPart, nil)
	for chunk := range slices.Chunk(records, keysPerStatement) {
		keys := make([]value.Tuple, len(chunk))
		for i, r := range chunk {
			if err := r.needRow("removing a record"); err != nil {
				return err
			}
			keys[i] = r.key()
		}
		if err := read(among(q, a.Target.Key, keys...)); err != nil {
			return err
		}
	}
	return nil
}

// remove takes those of some records that are members out of an association.
// stored says whether the owner has a row.
func (u *Unit) remove(a *model.Assoc, owner Rec, stored bool, records []Rec, how model.Dependent) error {
	staged, _ := a.Staged(owner.P)
	inMemory, inRows, current := identities(recsOf(a.Target, staged)), map[identity]bool{}, owner.asStored(a)
	// A record that we did not load names a row by its key, unless it was built here.
	keyed := func(r Rec) bool {
		built := !r.Tracked() && inMemory[r.identity()] && (a.IsDirect() || r.isNew())
		return stored && !built && !r.M.Unsaved(r.P) && !r.note().Destroyed
	}
	err := within(a, current, slices.DeleteFunc(slices.Clone(records), func(r Rec) bool { return !keyed(r) }), func(q clause.Query) error {
		keys, err := u.pluck(q, "", a.Target.Key)
		for _, key := range keys {
			inRows[identity{key: key.ID()}] = true
		}
		return err
	})
	if err != nil {
		return err
	}
	var members, waiting []Rec
	for _, r := range records {
		if keyed(r) && inRows[r.byKey()] {
			members, inRows[r.byKey()] = append(members, r), false
		} else if inMemory[r.identity()] {
			waiting, inMemory[r.identity()] = append(waiting, r), false
		}
	}
	if err := u.removeWaiting(a, owner, waiting); err != nil {
		return err
	}
	return u.removeMembers(a, owner, current, doom(members), how, true)
}

// removeWaiting takes out members that no save has added yet.
func (u *Unit) removeWaiting(a *model.Assoc, owner Rec, records []Rec) error {
	if err := u.callbacks(a, model.BeforeRemove, owner, records); err != nil {
		return err
	}
	if u.exclude(a, owner, identities(records)); len(records) > 0 && !a.IsMany() && owner.Tracked() {
		a.Reset(owner.P) // the record that it was to replace is still there
	}
	for _, r := range records {
		if err := u.disown(a, r); err != nil {
			return err
		}
	}
	return u.callbacks(a, model.AfterRemove, owner, records)
}

// removeMembers takes out records that are known to be among the rows.
func (u *Unit) removeMembers(a *model.Assoc, owner Rec, current field.Ptr, members []doomed, how model.Dependent, named bool) error {
	if len(members) == 0 {
		return nil
	}
	if err := writable(a); err != nil {
		return err
	}
	records := undoom(members)
	if err := u.callbacks(a, model.BeforeRemove, owner, records); err != nil {
		return err
	}
	u.hold(owner)
	leaving, known := identities(records), knownMembers(a, owner)
	for _, r := range records {
		if u.hold(r); len(r.M.Key) > 0 {
			leaving[r.byKey()] = true
		}
	}
	var err error
	switch {
	case a.Kind == model.ManyToMany:
		err = u.deleteLinks(a, owner, current, records)
	case a.Through != nil:
		err = u.removeJoins(a, owner, current, records, how)
	default:
		err = u.removeDirect(a, Rec{owner.M, current}, members, how, named)
	}
	if err != nil {
		return err
	}
	for _, r := range records {
		if twin := known[r.byKey()]; twin != nil && twin != r.P && err == nil {
			err = u.showRemoved(a, recOf(a.Target, twin), how)
		}
		if !a.IsDirect() && r.note().Marked {
			u.Amend(r, func(n *field.Notes) { n.Marked = false })
		}
	}
	if err != nil {
		return err
	}
	if named {
		u.exclude(a, owner, leaving)
		u.refresh(a, owner)
	}
	return u.later(named, func() error { return u.callbacks(a, model.AfterRemove, owner, records) })
}

func (u *Unit) removeDirect(a *model.Assoc, owner Rec, members []doomed, how model.Dependent, named bool) error {
	records := undoom(members)
	keys := make([]value.Tuple, len(records))
	for i, r := range records {
		if err := r.needWritable(); err != nil {
			return err
		}
		if err := r.needRow("removing a record"); err != nil {
			return err
		}
		keys[i] = r.key()
		if deleted, started := u.gone[r.id()]; started && !deleted && len(owner.M.Key) > 0 { // a cycle
			u.notePointer(owner.id(), pointer{r, clearable(r.M, a.Hops[0].To, nil)})
		}
	}
	switch how {
	case model.Destroy:
		return u.destroy(members, named)
	case model.Delete:
		return u.deleteRecords(records, false)
	default:
	}
	set, err := nullifying(a, a.Target, a.Hops[0].To, a.Hops[0].ToType)
	if err == nil {
		_, err = u.changeRows(byKey(a.Target, keys...), set)
	}
	for i := 0; i < len(records) && err == nil; i++ {
		err = u.showRemoved(a, records[i], how)
	}
	return err
}

func nullifying(a *model.Assoc, m *model.Model, key []*model.Column, typeColumn *model.Column) ([]plan.Assignment, error) {
	columns := clearable(m, key, typeColumn)
	if len(columns) == 0 {
		return nil, errs.New(errs.Declaration, "%s: removing a record clears %s, which cannot hold NULL; make it nullable, or declare Dependent(schema.Destroy)", a, key[len(key)-1].Field)
	}
	return toNull(columns), nil
}

// showRemoved lets a struct show that its row has left a direct association.
func (u *Unit) showRemoved(a *model.Assoc, r Rec, how model.Dependent) error {
	if !a.IsDirect() {
		return nil
	}
	if how == model.Destroy || how == model.Delete {
		u.markDestroyed(r)
		return nil
	}
	u.holdParents(r)
	for _, c := range clearable(r.M, a.Hops[0].To, a.Hops[0].ToType) {
		if err := u.show(r, c, value.Value{}); err != nil {
			return err
		}
	}
	return nil
}

// clear removes all of an association's rows, with no hooks or callbacks. They
// are deleted unless how is to nullify them.
func (u *Unit) clear(a *model.Assoc, owner Rec, current field.Ptr, how model.Dependent) (err error) {
	if u.hold(owner); !a.IsDirect() {
		return u.clearLinks(a, owner, current, how)
	}
	q := load.Of(a, current)
	var set []plan.Assignment
	if how != model.Destroy && how != model.Delete {
		if set, err = nullifying(a, a.Target, a.Hops[0].To, a.Hops[0].ToType); err != nil {
			found, failure := u.finds(q, a.Target)
			return either(found, err, failure)
		}
	}
	// Only the database knows which of the loaded structs are still members.
	leaving := map[identity]bool{}
	if known := knownMembers(a, owner); len(known) > 0 && len(a.Target.Key) > 0 {
		keys, err := u.pluck(q, "", a.Target.Key)
		if err != nil {
			return err
		}
		for _, key := range keys {
			leaving[identity{key: key.ID()}] = true
		}
	}
	if _, err := u.changeAll(q, set); err != nil {
		return err
	}
	for id, p := range knownMembers(a, owner) {
		if leaving[id] && err == nil {
			err = u.showRemoved(a, recOf(a.Target, p), how)
		}
	}
	return err
}

// release lets go of a has-one's rows, other than the record that replaces them.
func (u *Unit) release(a *model.Assoc, owner Rec, kept []Rec) error {
	current := owner.asStored(a)
	members, err := u.members(a, owner, current)
	if err != nil {
		return err
	}
	stays := identities(slices.DeleteFunc(kept, func(r Rec) bool { return !r.Tracked() }))
	members = slices.DeleteFunc(members, func(d doomed) bool { return stays[d.identity()] })
	for i, d := range members {
		if old := owner.note().Replaced[a.Offset]; old != nil && a.Target.Same(old, d.P) {
			members[i].Rec = recOf(a.Target, old)
		}
	}
	return u.removeMembers(a, owner, current, members, either(a.Through != nil, model.Destroy, a.Dependent), false)
}
