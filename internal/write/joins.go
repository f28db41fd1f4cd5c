package write

import (
	"errors"
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/store"
	"github.com/relate/relate/internal/value"
)

// This file removes the join records of through associations.

// joinColumns returns the columns that name a join record: its key or, without one, those of its two ends.
func joinColumns(a *model.Assoc) []*model.Column {
	if via, source := a.Through.Target, &a.Source.Hops[0]; len(via.Key) == 0 {
		return model.Union(model.Union(a.Hops[0].To, source.From...), a.Hops[0].ToType, source.FromType)
	}
	return a.Through.Target.Key
}

// removeAllJoins removes all the join records of several owners at once or,
// where that cannot be, has each deal with the owners one by one.
func (u *Unit) removeAllJoins(a *model.Assoc, owners []locked, how model.Dependent, each func([]locked) error) error {
	if a.Through == nil || writable(a) != nil || !a.Segment.Together() {
		return oneByOne(owners, each)
	}
	reads, err := queries(a, owners...)
	if err != nil {
		return err
	}
	for i := range reads {
		reads[i].Chain = reads[i].Chain.Unscope(clause.DistinctPart, nil)
	}
	keys, err := u.heldJoinKeys(a, reads)
	if err != nil {
		return err
	}
	return u.removeJoinRows(a, owners, keys, how, false)
}

func (u *Unit) joinKeys(a *model.Assoc, reads []clause.Query) ([]value.Tuple, error) {
	columns := joinColumns(a)
	rows, err := u.pluck(reads, prefixed(layout.Via, columns), columns)
	return record.Unique(store.Tuples(rows, columns), value.Tuple.ID), err
}

// heldJoinKeys is joinKeys for join records that are about to go. Where that read locks only their
// targets, one may have left a scope meanwhile, so it is read again once they are held.
func (u *Unit) heldJoinKeys(a *model.Assoc, reads []clause.Query) ([]value.Tuple, error) {
	keys, err := u.joinKeys(a, reads)
	traits, via := u.rows.Traits(), a.Through.Target
	if err != nil || len(keys) == 0 || traits.LocksDatabase || traits.LocksRowsRead || len(via.Key) == 0 || a.Segment.Conditions() == 0 {
		return keys, err
	}
	quiet := Unit{rows: *u.rows.Quiet()}
	if _, err := quiet.rows.Count(store.ByKey(via, keys...)); err != nil {
		return nil, err
	}
	return quiet.joinKeys(a, reads)
}

// removeJoins removes the join records by which owners reach some members.
func (u *Unit) removeJoins(a *model.Assoc, groups []group, how model.Dependent, named bool) (err error) {
	var reads []clause.Query
	targets := record.Unique(recordsOf(groups[0].members), Rec.Identity)
	if len(groups) == 1 {
		reads, err = within(a, groups[0].owner, targets)
	} else {
		reads, _, _, err = pairs(a, groups)
	}
	if err != nil {
		return err
	}
	keys, err := u.heldJoinKeys(a, reads)
	switch {
	case err != nil || len(groups) > 1:
	case len(a.Through.Target.Key) == 0:
		err = u.needWholeLinks(a, groups[0])
	case len(keys) > len(targets):
		keys, err = u.insideLimit(a, groups[0].owner, keys)
	}
	if err != nil {
		return err
	}
	return u.removeJoinRows(a, ownersIn(groups), keys, how, named)
}

// insideLimit returns those of some join records that the association's limit does not leave out.
func (u *Unit) insideLimit(a *model.Assoc, owner locked, keys []value.Tuple) ([]value.Tuple, error) {
	set, err := a.Segment.Fold(owner.row, nil, false)
	if err != nil || !set.Sliced() || set.Distinct {
		return keys, err
	}
	read, err := u.joinKeys(a, []clause.Query{load.Of(a, owner.row)})
	inside := map[value.Value]bool{}
	for _, key := range read {
		inside[key.ID()] = true
	}
	return slices.DeleteFunc(keys, func(key value.Tuple) bool { return !inside[key.ID()] }), err
}

// trimJoins removes the later join records of members that stay, until each has as many as wanted.
func (u *Unit) trimJoins(a *model.Assoc, owner locked, members []Rec, wanted map[record.Identity]int) error {
	via, target := a.Through.Target.Key, a.Target.Key
	reads, err := within(a, owner, members)
	if err != nil {
		return err
	}
	rows, err := u.pluck(reads, slices.Concat(prefixed(layout.Via, via), model.Names(target)), slices.Concat(via, target))
	if err != nil {
		return err
	}
	slices.SortFunc(rows, func(x, y store.Row) int { return slices.CompareFunc(x.Values, y.Values, value.Compare) })
	var keys []value.Tuple
	kept := map[record.Identity]int{}
	for _, row := range record.Unique(rows, func(r store.Row) value.Value { return r.Values.ID() }) {
		id := record.WithKey(a.Target, row.Values[len(via):])
		if kept[id]++; kept[id] > wanted[id] {
			keys = append(keys, row.Values[:len(via)])
		}
	}
	if keys, err = u.insideLimit(a, owner, keys); err != nil {
		return err
	}
	return u.removeJoinRows(a, []locked{owner}, keys, a.Dependent, true)
}

func (u *Unit) removeJoinRows(a *model.Assoc, owners []locked, keys []value.Tuple, how model.Dependent, named bool) (err error) {
	via, source := a.Through.Target, &a.Source.Hops[0]
	rows := store.By(via, joinColumns(a), keys...)
	if len(via.Key) == 0 {
		rows.Link = &plan.Link{Assoc: a, Owner: owners[0].row}
	}
	var set []plan.Assignment
	switch {
	case how == model.Destroy && len(via.Key) > 0:
		err = u.destroyJoins(a.Through, owners, rows, named)
	case how == model.Destroy && (u.destroysWithHooks(via) || slices.ContainsFunc(via.Assocs, cascades) || store.Touches(via)):
		err = u.destroyKeyless(a.Through, owners[0].Rec, rows, named)
	default:
		if how == model.Nullify {
			set, err = nullifying(a, via, source.From, source.FromType)
		}
		if err == nil {
			u.rows.Records += len(keys)
			_, err = u.rows.Change(rows, set)
		}
	}
	for _, owner := range owners {
		u.forgetJoins(a.Through, owner.Rec, rows, how)
	}
	return err
}

func (u *Unit) destroyJoins(through *model.Assoc, owners []locked, rows plan.Rows, named bool) error {
	found, err := u.rows.FindRecords(store.Unscoped(through.Target), rows, u.rows.Lock)
	if found = slices.DeleteFunc(found, func(p field.Ptr) bool { return p == nil }); len(owners) == 1 {
		through.PointBack(owners[0].P, found)
	}
	if err != nil {
		return err
	}
	return u.destroy(u.asKnown(through.Target, found, knownOf(through, owners)), named)
}

// destroyKeyless destroys join records that have no key. Their rows go together,
// after the hooks before each and before the hooks after each.
func (u *Unit) destroyKeyless(through *model.Assoc, owner Rec, rows plan.Rows, named bool) error {
	via := through.Target
	if slices.ContainsFunc(via.Assocs, cascades) || len(via.Family) > 1 {
		return via.NeedKey("destroying a record with dependents or subtypes")
	}
	found, err := u.rows.Fetch(rows, via.Selected)
	if err != nil {
		return err
	}
	records := make([]Rec, len(found))
	for i, row := range found {
		records[i] = record.Zero(via)
		if err := errors.Join(u.showRow(records[i], row, via.Selected), u.needCommit(records[i])); err != nil {
			return err
		}
		if through.PointBack(owner.P, []field.Ptr{records[i].P}); via.HasRecord {
			via.Track(records[i].P)
		}
		if err := u.hooks(records[i], model.BeforeDestroy); err != nil {
			return err
		}
		u.rows.Move(store.ParentsOf(via, row.Get), nil, true)
	}
	u.rows.Records += len(records)
	_, err = u.rows.Send(rows, nil)
	for i := 0; i < len(records) && err == nil; i++ {
		u.MarkDestroyed(records[i])
		u.onCommit(records[i], false, nil)
		err = u.afterDestroy(records[i], named)
	}
	return err
}

// forgetJoins takes removed join records out of the owner's field for them.
func (u *Unit) forgetJoins(through *model.Assoc, owner Rec, rows plan.Rows, how model.Dependent) {
	members := through.Members(owner.P)
	if len(members) == 0 {
		return
	}
	removed, leaving := map[value.Value]bool{}, map[record.Identity]bool{}
	for _, key := range rows.Keys {
		removed[key.ID()] = true
	}
	for _, r := range record.All(through.Target, members) {
		switch {
		case !removed[r.StoredValues(rows.Columns).ID()]:
		case how == model.Nullify: // it stays, changed
			u.Keep(owner)
			through.Reset(owner.P)
			return
		case rows.Link != nil && !rows.Link.Assoc.Segment.IsPlain(): // its twin may be one that the scope hides
			u.rereadLater(through, owner)
			return
		default:
			leaving[r.Identity()] = true
			u.MarkDestroyed(r)
		}
	}
	u.Exclude(through, owner, leaving)
}
