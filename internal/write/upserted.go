package write

import (
	"cmp"
	"slices"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
)

// An upsert saves no associations. This file keeps them true in memory, for a later call to save.

// takeParentsKeys gives a record the keys that its parents' rows have, if they had none or others when they were assigned.
func (u *Unit) takeParentsKeys(r Rec) error {
	for _, a := range r.M.Assocs {
		if a.Kind != model.BelongsTo || a.One(r.P) == nil {
			continue
		}
		held := a.Held(r.P)
		e := record.ToTarget(held, record.Of(held.Target, a.One(r.P)))
		if !a.Link(r.P).Pending && !isBeingRenamed(r, held, e.Parent) && !wasRenamed(r, held, e.Parent) {
			continue
		}
		e.Source = e.Parent.AsStored(e.From)
		if e.Asked = !a.IsBackRef(r.P); e.Pending() || !e.Asked && !e.Parent.NamesRow() {
			return errs.New(errs.Invalid, "the %s of %s has no row yet, and Upsert saves no associations; write that first", a.Name, r)
		}
		if err := u.Point(r, e); err != nil {
			return err
		}
	}
	return nil
}

// giveKeys gives the new members that wait in some owners the keys that those have now.
func (u *Unit) giveKeys(owners []Rec) error {
	for _, owner := range owners {
		for _, change := range owner.Notes().Staged {
			a := owner.M.AssocAt(change.Offset)
			if !a.IsDirect() {
				continue
			}
			staged, _ := a.Staged(owner.P)
			for _, member := range record.All(a.Target, staged) {
				if err := u.Point(member, record.ToOwner(a, owner, owner.P)); err != nil {
					return err
				}
			}
			u.Restamp(a, owner, staged)
		}
	}
	return nil
}

// doubtMembers comes before a struct takes a stored row, which may have members that its
// fields do not show. It has those read again, and returns the ones whose changes depend on those.
func (u *Unit) doubtMembers(r Rec) (listed []slot) {
	for _, a := range r.M.Assocs {
		if r.Tracked() || a.KeyIsOwners() {
			continue
		}
		if u.rereadLater(a, r); record.IsListed(a, r) || replacesUpdateOnly(a, r) {
			listed = append(listed, slot{r, a})
		}
	}
	return listed
}

// relist makes each of those lists the change that it would have been for a stored owner.
func (u *Unit) relist(listed []slot) error {
	for _, group := range record.Groups(listed, func(s slot) *model.Assoc { return s.assoc }) {
		owners := make([]field.Ptr, len(group))
		for i, s := range group {
			owners[i] = s.owner.P
		}
		var err error
		if !u.rows.Late || !u.rows.Traits().StaleReads {
			_, err = u.Prefetch(group[0].assoc, owners)
		}
		for i := 0; i < len(group) && err == nil; i++ {
			if u.rows.Late {
				err = u.readPastSnapshot(group[i].assoc, group[i].owner)
			}
			if err == nil {
				err = u.relistOne(group[i].assoc, group[i].owner)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (u *Unit) relistOne(a *model.Assoc, owner Rec) error {
	found, err := u.rowsNow(a, owner.P)
	if err != nil {
		return err
	}
	rows := record.Unique(record.All(a.Target, found), Rec.Identity)
	if !a.IsMany() {
		return needNone(a, owner, rows)
	}
	// A struct that had a key has compared its list with that row's members, and holds some unstaged.
	waiting, _ := a.Staged(owner.P)
	staged := record.Identities(record.All(a.Target, waiting))
	list := record.Unique(record.All(a.Target, slices.Concat(waiting, a.Members(owner.P))), Rec.Itself)
	wanted, there := record.Identities(list), record.Identities(rows)
	var already, missing []Rec
	for _, r := range list {
		switch id := r.Identity(); {
		case there[id] && staged[id]:
			already, err = append(already, r), cmp.Or(err, u.Disown(a, r))
		case there[id]:
			already = append(already, r)
		case !staged[id]:
			missing = append(missing, r)
		}
	}
	u.Exclude(a, owner, record.Identities(slices.Concat(already, missing)))
	u.Include(a, owner, already, true) // no longer staged, but a save still finds their changes
	u.List(a, owner, slices.DeleteFunc(rows, func(r Rec) bool { return wanted[r.Identity()] }))
	if err != nil || len(missing) == 0 {
		return err
	}
	return u.stageMany(a, owner, missing)
}

// replacesUpdateOnly reports whether a new record waits in a has-one that input may only update.
func replacesUpdateOnly(a *model.Assoc, owner Rec) bool {
	staged, _ := a.Staged(owner.P)
	return a.Nested != nil && a.Nested.UpdateOnly && !a.IsMany() && len(staged) > 0 && !record.Of(a.Target, staged[0]).NamesRow()
}

func needNone(a *model.Assoc, owner Rec, rows []Rec) error {
	if len(rows) == 0 {
		return nil
	}
	return errs.New(errs.Invalid, "%s has its %s already, which is UpdateOnly and would be replaced; upsert the owner first, then apply the input", owner, a.Name)
}
