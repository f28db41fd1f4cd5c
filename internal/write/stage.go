package write

import (
	"slices"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/value"
)

// This file changes associations in memory, for a later save to write.

// writable returns an error unless records can be added to an association.
func writable(a *model.Assoc) error {
	switch {
	case a.Through == nil:
		return nil
	case !a.Through.IsDirect():
		return errs.New(errs.ReadOnly, "%s goes through %s, which is no has-one or has-many of join records; write through that", a, a.Through)
	case a.Source.Kind != model.BelongsTo:
		return errs.New(errs.ReadOnly, "%s has the source %s, which is no belongs-to; write through that", a, a.Source)
	}
	return nil
}

// Build makes new records members in memory, with the scope's values as defaults.
func (u *Unit) Build(a *model.Assoc, owner Rec, records []Rec) error {
	if err := u.ApplyDefaults(a, owner, records); err != nil {
		return err
	}
	return u.Stage(a, owner, records)
}

// Stage makes records members in memory; a singular association takes one.
func (u *Unit) Stage(a *model.Assoc, owner Rec, records []Rec) error {
	if err := writable(a); err != nil {
		return err
	}
	if !a.IsMany() {
		return u.stageOne(a, owner, records[0])
	}
	return u.stageMany(a, owner, records)
}

func (u *Unit) stageMany(a *model.Assoc, owner Rec, records []Rec) error {
	if err := u.callbacks(a, model.BeforeAdd, owner, records); err != nil {
		return err
	}
	u.keep(owner)
	if owner.M.Unsaved(owner.P) && !a.KeyIsOwners() && !a.Loaded(owner.P) {
		a.Attach(owner.P, nil)
	}
	staged, _ := owner.state().StagedAt(a.Offset)
	for _, r := range records {
		at := -1
		if a.IsDirect() && (a.Inverse == nil || a.Inverse.Link(r.P) != nil) { // it may have been here before
			at = slices.IndexFunc(staged, func(m field.Member) bool { return m.Record == r.P })
		}
		member, err := u.adopt(a, owner, r)
		if err != nil {
			return err
		}
		if at >= 0 {
			staged = slices.Delete(slices.Clone(staged), at, at+1)
		}
		staged = field.Append(staged, member)
		u.include(a, owner, r, at >= 0 || r.Tracked())
	}
	owner.state().Stage(a.Offset, staged, true)
	return u.callbacks(a, model.AfterAdd, owner, records)
}

// adopt points a future member at its owner, as far as it can be yet.
func (u *Unit) adopt(a *model.Assoc, owner, r Rec) (field.Member, error) {
	err := r.needAlive()
	if err != nil || !a.IsDirect() {
		return field.Member{Record: r.P}, err
	}
	if err = r.NeedRecord(); err == nil {
		err = u.point(r, ownerEdge(a, owner))
	}
	return field.Member{Record: r.P, Owner: owner.P, Stamp: a.MemberStamp(r.P)}, err
}

// disown undoes adopt: a member that was only staged gets its own key back.
func (u *Unit) disown(a *model.Assoc, r Rec) error {
	if !a.IsDirect() {
		return nil
	}
	hop := &a.Hops[0]
	if u.keep(r); a.Inverse != nil {
		a.Inverse.Reset(r.P)
	}
	if !r.Tracked() {
		return u.loosen(r, hop.To, hop.ToType)
	}
	for _, c := range union(hop.To, hop.ToType) {
		if v := r.stored(c); v.Kind != value.Invalid {
			if err := c.Set(r.P, v); err != nil {
				return err
			}
		}
	}
	return nil
}

// disownWaiting disowns every member that no save has added yet.
func (u *Unit) disownWaiting(a *model.Assoc, owner Rec) error {
	for _, p := range load.Waiting(a, owner.P) {
		if err := u.disown(a, recOf(a.Target, p)); err != nil {
			return err
		}
	}
	return nil
}
