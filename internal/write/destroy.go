package write

import (
	"errors"
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/store"
)

// Destroy removes a record's row with its hooks and dependents.
func (u *Unit) Destroy(r Rec) error {
	if ok, err := u.removableByName(r); !ok {
		return err
	}
	return u.destroy(unread([]Rec{r}), true)
}

// Delete removes a record's row, and changes nothing else but counters.
func (u *Unit) Delete(r Rec) error {
	if ok, err := u.removableByName(r); !ok {
		return err
	}
	return u.deleteRecords(unread([]Rec{r}), false)
}

// DestroyAll destroys the records of a relation, and returns how many there were.
func (u *Unit) DestroyAll(q clause.Query) (int64, error) {
	m, err := u.changeable(q)
	if err == nil {
		err = m.NeedKey("DestroyAll")
	}
	if err != nil {
		return 0, err
	}
	rows, err := u.rows.Current(q, m)
	if err != nil {
		return 0, err
	}
	var known map[record.Identity]field.Ptr
	if a, ok := ownerOf(q); ok {
		known = record.Known(a.assoc, a.owner)
		defer u.rereadLater(a.assoc, a.owner)
	}
	list := record.Unique(u.asKnown(m, rows, known), locked.Identity)
	return int64(len(list)), u.destroy(list, true)
}

// removableByName is removable for a record that the caller named, which may be new.
func (u *Unit) removableByName(r Rec) (bool, error) {
	stored, err := u.ownsRow(r)
	if err == nil && r.M.HasContextScope() && !r.Notes().Destroyed && r.NamesRow() && u.rows.Fate(idOf(r)) == store.Present {
		if err = u.needVisible([]Rec{r}); errors.Is(err, errs.NotFound) && r.Tracked() {
			if gone, failure := u.rows.IsGone(r.M, r.Key()); gone || failure != nil {
				err = failure
			}
		}
	}
	if err != nil {
		return false, err
	}
	if !stored {
		u.MarkDestroyed(r)
	}
	return u.removable(r)
}

// ownsRow reports whether a record that a call would act on as stored has a row.
// A new one whose key is taken must not act on the row that has it.
func (u *Unit) ownsRow(r Rec) (bool, error) {
	if status := r.Status(); status == record.Stored || status == record.New {
		return status == record.Stored, nil
	}
	if err := u.CompleteKey(r); err != nil {
		return false, err
	}
	exists := u.rows.Exists
	if r.NamesRow() {
		exists = u.rows.HasExpected
	}
	found, err := exists(store.Among(store.Unscoped(r.M), model.Names(r.M.Key), r.Key()), r.M)
	if found && !r.NamesRow() {
		return false, r.Taken()
	}
	return found, err
}

// removable reports whether a record has a row to remove.
func (u *Unit) removable(r Rec) (bool, error) {
	if err := r.NeedWritable(); err != nil || r.Notes().Destroyed {
		return false, err
	}
	if r.M.Unsaved(r.P) {
		u.MarkDestroyed(r)
		return false, nil
	}
	err := r.NeedRow("removing a record")
	return err == nil, err
}

func cascades(a *model.Assoc) bool { return a.Dependent != 0 || a.Kind == model.ManyToMany }

// destroysWithHooks reports whether destroying a record of m can run a hook, at any depth.
func (u *Unit) destroysWithHooks(m *model.Model) bool {
	known, ok := u.hooked[m]
	if !ok {
		known = reachesHooks(m, map[*model.Model]bool{})
		put(&u.hooked, m, known)
	}
	return known
}

// removesWithHooks reports whether removing a member of an association can.
func (u *Unit) removesWithHooks(a *model.Assoc) bool {
	return u.rows.OneByOne || removalReachesHooks(a, map[*model.Model]bool{})
}

func reachesHooks(m *model.Model, seen map[*model.Model]bool) bool {
	if seen[m] {
		return false
	}
	seen[m] = true
	return slices.ContainsFunc(m.Family, func(kin *model.Model) bool {
		return hasHooks(kin, model.BeforeDestroy, model.AfterDestroy) || slices.ContainsFunc(kin.Assocs, func(a *model.Assoc) bool {
			return a.Dependent == model.Destroy && removalReachesHooks(a, seen) || len(a.Callbacks[model.DeleteLink]) > 0
		})
	})
}

func removalReachesHooks(a *model.Assoc, seen map[*model.Model]bool) bool {
	if len(a.Callbacks[model.BeforeRemove])+len(a.Callbacks[model.AfterRemove])+len(a.Callbacks[model.DeleteLink]) > 0 {
		return true
	}
	if a.Through != nil {
		return reachesHooks(a.Through.Target, seen)
	}
	return a.Kind != model.ManyToMany && slices.ContainsFunc(a.Targets(), func(v *model.Assoc) bool { return reachesHooks(v.Target, seen) })
}

// destroy removes records. Those whose destruction runs a hook go one at a time,
// in order, and then the others of each table together.
func (u *Unit) destroy(list []locked, named bool) error {
	var wanted []locked
	for _, l := range list {
		if l.row != nil {
			u.notePointers(l)
		}
		if ok, err := u.removable(l.Rec); err != nil {
			return err
		} else if ok {
			wanted = append(wanted, l)
		}
	}
	var together []locked
	for _, table := range record.Groups(wanted, func(l locked) *model.Table { return l.M.Table }) {
		if err := errors.Join(u.specialise(table), u.checkVersions(table, named), u.fillForHooks(table)); err != nil {
			return err
		}
		for i, l := range table {
			if !u.destroysWithHooks(l.M) && (!u.rows.OneByOne || !slices.ContainsFunc(l.M.Assocs, cascades)) {
				together = append(together, l)
			} else if err := u.destroyTogether(table[i:i+1], named); err != nil {
				return err
			}
		}
	}
	for _, table := range record.Groups(together, func(l locked) *model.Table { return l.M.Table }) {
		if err := u.destroyTogether(table, named); err != nil {
			return err
		}
	}
	return nil
}

// specialise swaps each struct that does not show its row's subtype for one that
// does, so that the subtype's hooks and dependents are not missed.
func (u *Unit) specialise(list []locked) error {
	var doubtful []*locked
	var records []Rec
	for i, l := range list {
		if l.row == nil && (len(l.M.Family) > 1 || l.Differs(l.M.TypeColumn)) {
			doubtful, records = append(doubtful, &list[i]), append(records, l.Rec)
		}
	}
	if len(doubtful) == 0 {
		return nil
	}
	root := records[0].M.Root
	rows, err := u.rows.Find(rowsOf(records), []*model.Column{root.TypeColumn})
	var others []*locked
	wanted := store.ByKey(root)
	for i, row := range rows {
		if stored, _ := root.Subtype(row.Get(root.TypeColumn).String()); row.Found() && stored != nil && stored != records[i].M && stored != root {
			others, wanted.Keys = append(others, doubtful[i]), append(wanted.Keys, records[i].Key())
			if wanted.Model = stored; len(others) > 1 {
				wanted.Model = root
			}
		}
	}
	if err != nil || len(others) == 0 {
		return err
	}
	found, err := u.rows.FindRecords(store.Unscoped(wanted.Model), wanted, u.rows.Lock)
	for i, p := range found {
		if l := others[i]; p != nil {
			if version := l.M.Version; version != nil && l.Tracked() && l.State().WasRead(version.Index) {
				version.Reflect(p).Set(version.Reflect(l.P))
			}
			u.MarkDestroyed(l.Rec)
			*l = locked{record.Of(root, p), p, u.call.hookRuns + 1}
			u.notePointers(*l)
		}
	}
	return err
}

// destroyTogether destroys records of one table, a step at a time for all.
func (u *Unit) destroyTogether(list []locked, named bool) error {
	list, err := u.start(list)
	if len(list) == 0 || err != nil {
		return err
	}
	if len(list) > 1 {
		u.together++
		defer func() { u.together-- }()
	}
	assocs, err := u.lockCascading(list)
	if err != nil {
		return err
	}
	each := func(step func(*model.Assoc, []locked) error) error {
		for _, a := range assocs {
			owners := slices.DeleteFunc(slices.Clone(list), func(l locked) bool { return l.row == nil || !slices.Contains(l.M.Assocs, a) })
			if len(owners) == 0 {
				continue
			}
			if err := step(a, owners); err != nil {
				return err
			}
		}
		return nil
	}
	for _, stage := range []func() error{
		func() error { return each(u.restrict) },
		func() error { return each(u.needDependentsInContext) },
		func() error { return u.hooks(list[0].Rec, model.BeforeDestroy) }, // with a hook, it is alone
		func() error { return each(u.removeDependents) },
		func() error { return u.deleteRecords(list, true) },
		func() error { return each(u.removeParents) },
	} {
		if err := stage(); err != nil {
			return err
		}
	}
	for _, l := range list {
		if l.row != nil { // or else another call has destroyed it, and announced that
			u.onCommit(l.Rec, false, nil)
		}
		if err := u.afterDestroy(l.Rec, named); err != nil {
			return err
		}
	}
	return nil
}

func (u *Unit) afterDestroy(r Rec, named bool) error {
	if !hasHooks(r.M, model.AfterDestroy) {
		return nil
	}
	return u.later(named, func() error { return u.hooks(r, model.AfterDestroy) })
}

// start returns the records whose rows nobody in this call has begun to destroy, and notes that it has.
func (u *Unit) start(list []locked) (fresh []locked, err error) {
	for _, l := range list {
		switch id := idOf(l.Rec); u.rows.Fate(id) {
		case store.Present:
			if err := u.needCommit(l.Rec); err != nil {
				return nil, err
			}
			u.rows.SetFate(id, store.Going)
			fresh = append(fresh, l)
		case store.Going:
			u.entangled = u.entangled || u.together > 0
			share(u, &u.call.twins, id, append(u.call.twins[id], l.Rec))
		case store.Gone:
			u.MarkDestroyed(l.Rec)
		}
	}
	return fresh, nil
}

// lockCascading returns the associations that destroying some records reaches,
// and reads the keys that those go by. A record whose row is gone gets none.
func (u *Unit) lockCascading(list []locked) (assocs []*model.Assoc, err error) {
	var columns []*model.Column
	var wanted []*locked
	for _, kin := range record.Unique(list, func(l locked) *model.Model { return l.M }) {
		for _, a := range kin.M.Assocs {
			if columns = model.Union(model.Union(columns, a.OwnerKey...), a.OwnerType); cascades(a) && !slices.Contains(assocs, a) {
				assocs = append(assocs, a)
			}
		}
	}
	for i, l := range list {
		if l.row == nil && (len(assocs) > 0 || hasHooks(l.M, model.AfterCommit)) {
			wanted = append(wanted, &list[i])
		}
	}
	if len(wanted) == 0 {
		return assocs, nil
	}
	err = u.lockRows(wanted, columns)
	for _, l := range wanted {
		if l.row != nil {
			u.notePointers(*l)
		}
	}
	return assocs, err
}

func (u *Unit) notePointers(l locked) {
	for _, a := range l.M.Assocs {
		if a.Kind != model.BelongsTo || a.IsPolymorphic() || len(l.M.Key) == 0 {
			continue
		}
		hop := &a.Hops[0]
		if key := model.Convert(model.Values(l.row, hop.From), hop.From, hop.To); key != nil {
			u.rows.NotePointer(store.ID(a.Target, hop.To, key), store.Pointer{Model: l.M, Key: l.Key(), Assoc: a, Columns: l.M.Clearable(hop.From, nil)})
		}
	}
}
