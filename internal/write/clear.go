package write

import (
	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/store"
	"github.com/relate/relate/internal/value"
)

// This file clears the keys of members, or deletes their rows, with no hooks.

// clear removes all of some owners' rows, with no hooks or callbacks. They are
// deleted unless how is to nullify them.
func (u *Unit) clear(a *model.Assoc, how model.Dependent, owners ...locked) error {
	for _, owner := range owners {
		u.Hold(owner.Rec)
	}
	if !a.IsDirect() {
		return u.clearLinks(a, how, owners)
	}
	reads, err := queries(a, owners...)
	if err != nil {
		return err
	}
	var set []plan.Assignment
	if !how.Deletes() {
		if set, err = nullifying(a, a.Target, a.Hops[0].To, a.Hops[0].ToType); err != nil {
			if found, failure := u.anyOf(reads, a.Target); !found {
				return failure
			}
			return err
		}
	}
	// Only the database knows which of the loaded structs are still members.
	var leaving []store.Row
	known := knownOf(a, owners)
	columns := a.Target.Key
	raises := set != nil && a.Target.Version != nil
	if raises {
		columns = model.Union(columns, a.Target.Version)
	}
	if (len(known) > 0 || raises) && len(a.Target.Key) > 0 {
		leaving, err = u.pluck(reads, model.Names(columns), columns)
	}
	if raises {
		u.noteRaised(a.Target, leaving)
	}
	for i := 0; i < len(reads) && err == nil; i++ {
		_, err = u.rows.ChangeAll(reads[i], set)
	}
	for i := 0; i < len(leaving) && err == nil; i++ {
		if p := known[record.WithKey(a.Target, leaving[i].Tuple(a.Target.Key))]; p != nil {
			err = u.showCleared(a, record.Of(a.Target, p), how)
		}
	}
	return err
}

func nullifying(a *model.Assoc, m *model.Model, key []*model.Column, typeColumn *model.Column) ([]plan.Assignment, error) {
	columns := m.Clearable(key, typeColumn)
	if len(columns) == 0 {
		return nil, errs.New(errs.Declaration, "%s: removing a record clears %s, which cannot hold NULL; make it nullable, or declare Dependent(schema.Destroy)", a, key[len(key)-1].Field)
	}
	return withVersion(m, store.ToNull(columns)), nil
}

// showCleared lets a struct show that its row has left a direct association. One that
// is on its way to another owner keeps the key that it was given.
func (u *Unit) showCleared(a *model.Assoc, r Rec, how model.Dependent) error {
	if !a.IsDirect() {
		return nil
	}
	if how.Deletes() {
		u.MarkDestroyed(r)
		return nil
	}
	u.HoldParents(r)
	key := model.Union(a.Hops[0].To, a.Hops[0].ToType)
	given, moving := model.Values(r.P, key), r.Differs(key...)
	for _, c := range a.Target.Clearable(a.Hops[0].To, a.Hops[0].ToType) {
		if err := u.Show(r, c, value.Value{}); err != nil {
			return err
		}
	}
	for i := 0; i < len(key) && moving; i++ {
		if err := key[i].Put(r.P, given[i]); err != nil {
			return err
		}
	}
	return u.catchUp(r)
}

// anyOf reports whether one of some queries of m has a record.
func (u *Unit) anyOf(reads []clause.Query, m *model.Model) (found bool, err error) {
	for i := 0; i < len(reads) && !found && err == nil; i++ {
		found, err = u.rows.Exists(reads[i], m)
	}
	return found, err
}
