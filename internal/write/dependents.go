package write

import (
	"slices"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/store"
	"github.com/relate/relate/internal/value"
)

// This file has the steps of destroying records of one table.

func (u *Unit) restrict(a *model.Assoc, owners []locked) error {
	if a.Dependent != model.Restrict {
		return nil
	}
	reads, err := queries(a, owners...)
	if err != nil {
		return err
	}
	found, err := u.anyOf(reads, owners[0].M)
	switch {
	case !found:
		return err
	case len(owners) > 1: // an earlier one may take away what holds a later one back
		return store.ErrOneByOne
	}
	return errs.New(errs.Restricted, "%s still has %s", owners[0].Rec, a.Name)
}

func (u *Unit) removeDependents(a *model.Assoc, owners []locked) error {
	switch {
	case a.Kind == model.BelongsTo, a.Dependent == model.Restrict:
		return nil
	case a.Kind == model.ManyToMany:
		return u.deleteAllLinks(a, owners)
	case a.Dependent != model.Destroy:
		return u.clear(a, a.Dependent, owners...)
	case len(owners) > 1 && !a.IsDirect():
		return u.removeAllJoins(a, owners, model.Destroy, func(one []locked) error { return u.removeDependents(a, one) })
	}
	members, err := u.members(a, owners...)
	if err != nil {
		return err
	}
	return u.removeMembers(a, regroup(a, owners, members), model.Destroy, false)
}

func (u *Unit) removeParents(a *model.Assoc, owners []locked) error {
	if a.Kind != model.BelongsTo {
		return nil
	}
	variants := map[field.Ptr]*model.Assoc{}
	for _, owner := range owners {
		var err error
		if variants[owner.row], err = a.For(owner.row); err != nil {
			return err
		}
	}
	for _, group := range record.Groups(owners, func(l locked) *model.Assoc { return variants[l.row] }) {
		v := variants[group[0].row]
		if v == nil {
			continue
		}
		targets, err := u.members(v, group...)
		switch {
		case err != nil:
		case a.Dependent == model.Destroy:
			err = u.destroy(targets, false)
		default:
			err = u.deleteRecords(targets, false)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// deleteRecords deletes rows of one table, and counts only those that were there.
func (u *Unit) deleteRecords(list []locked, touch bool) error {
	var left []locked
	for _, l := range list {
		id := idOf(l.Rec)
		if u.rows.Fate(id) != store.Gone {
			left = append(left, l)
		}
		for _, r := range append(u.call.twins[id], l.Rec) {
			u.HoldParents(r)
			u.MarkDestroyed(r)
		}
	}
	if left = record.Unique(left, locked.ByKey); len(left) == 0 {
		return nil
	}
	u.rows.Records += len(left)
	rows := rowsOf(recordsOf(left))
	if err := u.uncount(left, rows, touch); err != nil {
		return err
	}
	_, err := u.rows.Delete(rows)
	return err
}

// uncount notes that rows are leaving their parents. It reads them for that, unless
// there are several that have been read already with no hook since.
func (u *Unit) uncount(list []locked, rows plan.Rows, touch bool) error {
	m := rows.Model
	columns := store.ParentColumns(m, touch)
	if len(columns) == 0 {
		return nil
	}
	leave := func(l locked, get func(*model.Column) value.Value) {
		parents := store.ParentsOf(m, get)
		for i, p := range parents {
			parents[i].Loaded = l.M.IsA(p.Assoc.Owner) && p.Assoc.One(l.P) != nil
		}
		u.rows.Move(parents, nil, touch)
	}
	if len(list) > 1 && !slices.ContainsFunc(list, func(l locked) bool { return l.whole != u.call.hookRuns+1 }) {
		for _, l := range list {
			leave(l, fieldsOf(l.M, l.row))
		}
		return nil
	}
	found, err := u.rows.Find(rows, columns)
	for i, row := range found {
		if row.Found() {
			leave(list[i], row.Get)
		}
	}
	return err
}
