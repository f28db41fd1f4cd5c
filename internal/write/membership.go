package write

import (
	"maps"
	"slices"

	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/store"
	"github.com/relate/relate/internal/value"
)

// This file asks the database which of some records are members of an association.

// keepMembers leaves in each group the records that are among its owner's rows, each once.
func (u *Unit) keepMembers(a *model.Assoc, groups []group) error {
	asking := slices.DeleteFunc(slices.Clone(groups), func(g group) bool { return len(g.members) == 0 })
	if len(asking) > 1 {
		for i := range groups {
			groups[i].members = record.Unique(groups[i].members, locked.ByKey)
		}
		reads, names, columns, err := pairs(a, asking)
		if err != nil {
			return err
		}
		rows, err := u.pluck(reads, names, columns)
		if err != nil || len(record.Unique(rows, func(r store.Row) value.Value { return r.Values.ID() })) == len(membersOf(groups)) || keepPairs(a, groups, rows) {
			return err
		}
	}
	for i, g := range groups {
		if len(g.members) == 0 {
			continue
		}
		records := recordsOf(g.members)
		reads, err := within(a, g.owner, records)
		if err != nil {
			return err
		}
		rows, err := u.pluck(reads, model.Names(a.Target.Key), a.Target.Key)
		if err == nil {
			rows, err = store.Align(&u.rows, rowsOf(records), rows, func(r store.Row) value.Tuple { return r.Values })
		}
		if err != nil {
			return err
		}
		groups[i].members = nil
		seen := map[value.Value]bool{}
		for j, row := range rows {
			if row.Found() && !seen[row.Values.ID()] {
				seen[row.Values.ID()], groups[i].members = true, append(groups[i].members, g.members[j])
				put(&u.spellings, g.members[j].P, record.WithKey(a.Target, row.Values))
			}
		}
	}
	return nil
}

// keepPairs leaves in each group the records that have a row among some pairs of an owner's
// key and a member's. It reports false, and changes nothing, if a row spells its keys another way.
func keepPairs(a *model.Assoc, groups []group, pairs []store.Row) bool {
	matched := map[value.Value]bool{}
	for _, row := range pairs {
		matched[row.Values.ID()] = false
	}
	kept := make([][]locked, len(groups))
	for i, g := range groups {
		for _, r := range g.members {
			owner := model.Convert(model.Values(g.owner.row, a.OwnerKey), a.OwnerKey, a.Hops[0].To)
			id := slices.Concat(owner, r.Key()).ID()
			if _, found := matched[id]; found {
				kept[i], matched[id] = append(kept[i], r), true
			}
		}
	}
	if slices.Contains(slices.Collect(maps.Values(matched)), false) {
		return false
	}
	for i := range groups {
		groups[i].members = kept[i]
	}
	return true
}

// keepMembersOfEach is keepMembers for any segment.
func (u *Unit) keepMembersOfEach(a *model.Assoc, groups []group) error {
	if a.Segment.Together() {
		return u.keepMembers(a, groups)
	}
	for i := range groups {
		if err := u.keepMembers(a, groups[i:i+1]); err != nil {
			return err
		}
	}
	return nil
}

// strangers returns, for each group, its records that are not among its owner's rows.
func (u *Unit) strangers(a *model.Assoc, groups []group) ([][]Rec, error) {
	there, absent := slices.Clone(groups), make([][]Rec, len(groups))
	err := u.keepMembersOfEach(a, there)
	for i, own := range groups {
		found := record.Identities(recordsOf(there[i].members))
		absent[i] = slices.DeleteFunc(recordsOf(own.members), func(r Rec) bool { return found[r.Identity()] })
	}
	return absent, err
}
