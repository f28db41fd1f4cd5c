package write

import (
	"cmp"
	"errors"
	"slices"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/store"
	"github.com/relate/relate/internal/value"
)

// This file takes records out of associations.

// A group is an owner and some of its members. An owner without a row holds its members in memory.
type group struct {
	owner   locked
	members []locked
}

func membersOf(groups []group) (members []locked) {
	for _, g := range groups {
		members = append(members, g.members...)
	}
	return members
}

func ownersIn(groups []group) []locked {
	owners := make([]locked, len(groups))
	for i, g := range groups {
		owners[i] = g.owner
	}
	return owners
}

// remove takes those of each group's records that are members out of an association.
// There are several groups only if its segment is Together and no hook can tell.
func (u *Unit) remove(a *model.Assoc, groups []group, how model.Dependent) error {
	inMemory, candidates := make([]map[record.Identity]bool, len(groups)), make([]group, len(groups))
	for i, g := range groups {
		staged, _ := a.Staged(g.owner.P)
		inMemory[i], candidates[i].owner = record.Identities(record.All(a.Target, staged)), g.owner
		// A record that we did not load names a row by its key, unless it was built here.
		candidates[i].members = slices.DeleteFunc(slices.Clone(g.members), func(r locked) bool {
			built := !r.Tracked() && inMemory[i][r.Identity()] && (a.IsDirect() || !r.NamesRow())
			return g.owner.row == nil || built || r.M.Unsaved(r.P) || r.Notes().Destroyed
		})
	}
	if err := u.keepMembers(a, candidates); err != nil {
		return err
	}
	for i, g := range groups {
		inRows := record.Identities(recordsOf(candidates[i].members))
		waiting := slices.DeleteFunc(recordsOf(g.members), func(r Rec) bool { return inRows[r.Identity()] || !inMemory[i][r.Identity()] })
		if err := u.removeWaiting(a, g.owner.Rec, record.Unique(waiting, Rec.Identity)); err != nil {
			return err
		}
	}
	return u.removeMembers(a, candidates, how, true)
}

// removeWaiting takes out members that no save has added yet.
func (u *Unit) removeWaiting(a *model.Assoc, owner Rec, records []Rec) error {
	if len(records) == 0 {
		return nil
	}
	if err := u.callbacks(a, model.BeforeRemove, owner, records); err != nil {
		return err
	}
	if u.Exclude(a, owner, record.Identities(records)); !a.IsMany() && owner.Tracked() {
		a.Reset(owner.P) // the record that it was to replace is still there
	}
	for _, r := range records {
		if err := u.Disown(a, r); err != nil {
			return err
		}
	}
	return u.callbacks(a, model.AfterRemove, owner, records)
}

// removeMembers takes out records that are known to be among the rows.
func (u *Unit) removeMembers(a *model.Assoc, groups []group, how model.Dependent, named bool) error {
	groups = slices.DeleteFunc(slices.Clone(groups), func(g group) bool { return len(g.members) == 0 })
	if len(groups) == 0 {
		return nil
	}
	if err := writable(a); err != nil {
		return err
	}
	known, leaving := make([]map[record.Identity]field.Ptr, len(groups)), make([]map[record.Identity]bool, len(groups))
	for i, g := range groups {
		if len(a.Callbacks[model.BeforeRemove])+len(a.Callbacks[model.AfterRemove]) > 0 {
			if err := u.fillBare(recordsOf(g.members)); err != nil {
				return err
			}
		}
		if err := u.callbacks(a, model.BeforeRemove, g.owner.Rec, recordsOf(g.members)); err != nil {
			return err
		}
		u.Hold(g.owner.Rec)
		known[i], leaving[i] = record.Known(a, g.owner.Rec), map[record.Identity]bool{}
		for _, r := range g.members {
			u.Hold(r.Rec)
			leaving[i][r.Identity()], leaving[i][u.rowOf(r.Rec)] = true, true
		}
	}
	var err error
	switch {
	case a.Kind == model.ManyToMany:
		err = u.deleteLinks(a, groups)
	case a.Through != nil:
		err = u.removeJoins(a, groups, how, named)
	default:
		err = u.removeDirect(a, groups, how, named)
	}
	for i := 0; i < len(groups) && err == nil; i++ {
		g := groups[i]
		if err = u.showLeft(a, g, known[i], how); named {
			u.Exclude(a, g.owner.Rec, leaving[i])
			u.refresh(a, g.owner.Rec)
		}
		if err == nil && len(a.Callbacks[model.AfterRemove]) > 0 {
			err = u.later(named, func() error { return u.callbacks(a, model.AfterRemove, g.owner.Rec, recordsOf(g.members)) })
		}
	}
	return err
}

// rowOf returns the identity of the row that has a record's key, as the database spells that.
func (u *Unit) rowOf(r Rec) record.Identity {
	if id, ok := u.spellings[r.P]; ok || len(r.M.Key) == 0 {
		return cmp.Or(id, r.Itself())
	}
	return r.ByKey()
}

// showLeft has the owner's other structs for removed rows show that, and takes the marks off links.
func (u *Unit) showLeft(a *model.Assoc, g group, known map[record.Identity]field.Ptr, how model.Dependent) error {
	for _, r := range g.members {
		if twin := known[u.rowOf(r.Rec)]; twin != nil && twin != r.P {
			if err := u.showCleared(a, record.Of(a.Target, twin), how); err != nil {
				return err
			}
		}
		if !a.IsDirect() {
			u.Mark(a, g.owner.Rec, r.Rec, false)
		}
	}
	return nil
}

func (u *Unit) removeDirect(a *model.Assoc, groups []group, how model.Dependent, named bool) error {
	members := membersOf(groups)
	for _, r := range members {
		if err := errors.Join(r.NeedWritable(), r.NeedRow("removing a record")); err != nil {
			return err
		}
		if u.rows.Fate(idOf(r.Rec)) == store.Going { // a cycle
			u.noteCycle(a, r, groups)
		}
	}
	switch how {
	case model.Destroy:
		return u.destroy(members, named)
	case model.Delete:
		return u.deleteRecords(members, false)
	default:
	}
	set, err := nullifying(a, a.Target, a.Hops[0].To, a.Hops[0].ToType)
	rows := store.ByKey(a.Target, record.Keys(recordsOf(members))...)
	if err == nil && a.Target.Version != nil {
		var found []store.Row
		found, err = u.rows.Fetch(rows, []*model.Column{a.Target.Version})
		u.noteRaised(a.Target, found)
	}
	if err == nil {
		u.rows.Records += len(members)
		_, err = u.rows.Change(rows, set)
	}
	for i := 0; i < len(members) && err == nil; i++ {
		put(&u.cleared, u.rowOf(members[i].Rec), true)
		err = u.showCleared(a, members[i].Rec, how)
	}
	return err
}

// noteCycle has the key of a member that is itself being destroyed cleared before its owner goes.
func (u *Unit) noteCycle(a *model.Assoc, r locked, groups []group) {
	hop := &a.Hops[0]
	at := store.ID(a.Owner, hop.From, model.Convert(model.Values(cmp.Or(r.row, r.P), hop.To), hop.To, hop.From))
	if owner := groups[0].owner; len(groups) == 1 && len(owner.M.Key) > 0 && !slices.Equal(hop.From, owner.M.Key) {
		at = idOf(owner.Rec)
	}
	u.rows.NotePointer(at, store.Pointer{Model: r.M, Key: r.Key(), Assoc: a, Columns: r.M.Clearable(hop.To, nil)})
}

// release lets go of the rows of some owners' has-one, other than each group's record, which
// replaces them, and those that are spared.
func (u *Unit) release(a *model.Assoc, groups []group, spared func(Rec) bool) error {
	if len(groups) > 1 && !a.IsDirect() {
		for _, g := range groups {
			if err := u.release(a, []group{g}, spared); err != nil {
				return err
			}
		}
		return nil
	}
	members, err := u.members(a, ownersIn(groups)...)
	if err != nil {
		return err
	}
	stays := map[record.Identity]Rec{}
	for _, r := range membersOf(groups) {
		stays[r.Identity()] = r.Rec
	}
	var leaving []locked
	for _, old := range members {
		if r, ok := stays[old.Identity()]; !ok && !spared(old.Rec) {
			leaving = append(leaving, old)
		} else if ok && !r.Tracked() && a.IsDirect() { // it would be inserted in the place of its own row
			return r.Taken()
		}
	}
	how := a.Dependent
	if a.Through != nil {
		how = model.Destroy
	}
	if err := u.removeMembers(a, regroup(a, ownersIn(groups), leaving), how, false); err != nil || len(leaving) == 0 || !a.IsWindow() {
		return err
	}
	return u.needFirst(a, groups[0]) // a window has its owners one by one
}

// needFirst returns an error if an ordered has-one has released its row for an
// older one of its owner's, and another still comes before that.
func (u *Unit) needFirst(a *model.Assoc, own group) error {
	own.members = slices.DeleteFunc(slices.Clone(own.members), func(r locked) bool {
		return !r.Tracked() || len(r.Changed()) > 0 || !a.Owns(own.owner.row, r.P)
	})
	behind, err := u.strangers(a, []group{own})
	if err == nil && len(behind[0]) > 0 {
		return record.Problems{{Path: a.Name, Message: "cannot be " + behind[0][0].String() + ", since other rows come before it in the order", Kind: errs.Invalid}}
	}
	return err
}

// regroup gives each owner of a direct association its members. One whose key is
// spelled another way goes to the first, which changes nothing that is written.
func regroup(a *model.Assoc, owners, members []locked) []group {
	groups, places, hop := make([]group, len(owners)), map[value.Value]int{}, &a.Hops[0]
	if len(owners) == 1 {
		return []group{{owners[0], members}}
	}
	for i, owner := range owners {
		groups[i].owner, places[model.Convert(model.Values(owner.row, hop.From), hop.From, hop.To).ID()] = owner, i
	}
	for _, m := range members {
		g := &groups[places[model.Values(m.row, hop.To).ID()]]
		g.members = append(g.members, m)
	}
	return groups
}
