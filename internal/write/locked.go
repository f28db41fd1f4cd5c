package write

import (
	"maps"
	"slices"

	"github.com/relate/relate/internal/batch"
	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/store"
	"github.com/relate/relate/internal/value"
)

// This file reads the rows that a removal goes by.

// A locked is a record, and a struct with the keys that its row has now.
type locked struct {
	Rec
	row field.Ptr // nil until the row has been read, and if it is gone
	// whole is the number of hook runs at which row was read whole, plus one.
	whole int
}

func unread(records []Rec) []locked {
	list := make([]locked, len(records))
	for i, r := range records {
		list[i].Rec = r
	}
	return list
}

func idOf(r Rec) store.RowID { return store.ID(r.M, r.M.Key, r.Key()) }

// lockRows locks the rows of records of one table, and reads some columns into a copy of each.
func (u *Unit) lockRows(list []*locked, columns []*model.Column) error {
	records := make([]Rec, len(list))
	for i, l := range list {
		records[i] = l.Rec
	}
	rows, err := u.rows.Find(rowsOf(records), columns)
	for i, row := range rows {
		if !row.Found() {
			continue
		}
		l := list[i]
		l.row = l.M.Copy(l.AsStored(l.M.Key))
		for _, c := range columns {
			if own := l.M.OwnColumn(c.Name); own != nil && (row.Get(c).Kind != value.Null || own != l.M.TypeColumn) {
				if err := row.Fill(own, l.row); err != nil {
					return err
				}
			}
		}
		if l.M.HasRecord {
			*l.M.State(l.row) = field.State{}
			l.M.Track(l.row)
		}
	}
	return err
}

// mayBeStale reports whether an owner's row may have another key for an association than its struct remembers.
func mayBeStale(s slot) bool {
	m := s.owner.M
	return s.assoc.Kind != model.BelongsTo && len(m.Key) > 0 &&
		(m.HasContextScope() || slices.ContainsFunc(s.assoc.OwnerKey, func(c *model.Column) bool { return !m.InKey(c) }))
}

// ownersOf returns stored owners with the key that their rows have for an association.
func (u *Unit) ownersOf(a *model.Assoc, owners []Rec) ([]locked, error) {
	list := unread(owners)
	var stale []*locked
	for i, r := range owners {
		if mayBeStale(slot{r, a}) && r.NeedRow("") == nil {
			stale = append(stale, &list[i])
		} else {
			list[i].row = r.AsStored(a.OwnerKey)
		}
	}
	if len(stale) == 0 {
		return list, nil
	}
	if err := u.lockRows(stale, a.OwnerKey); err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(stale, func(l *locked) bool { return l.row == nil }); i >= 0 {
		return nil, stale[i].Gone()
	}
	return list, nil
}

// queries returns what reads an association for some owners: a query for each
// chunk of them or, where its scope is about one owner at a time, for each owner.
func queries(a *model.Assoc, owners ...locked) (list []clause.Query, err error) {
	if len(owners) == 1 || !a.Segment.Together() {
		for _, owner := range owners {
			list = append(list, load.Of(a, owner.row))
		}
		return list, nil
	}
	var keys []value.Tuple
	for _, owner := range owners {
		key := make(value.Tuple, len(a.OwnerKey))
		if ok, err := load.OwnerKey(a, owner.row, key); err != nil {
			return nil, err
		} else if ok {
			keys = append(keys, key)
		}
	}
	for chunk := range slices.Chunk(record.Unique(keys, value.Tuple.ID), batch.KeysPerStatement(a.Hops[0].To)) {
		list = append(list, load.OfAll(a, chunk))
	}
	return list, nil
}

// members locks and reads an association's records for some owners. Where one
// of them has a struct for a record, that is the one to change.
func (u *Unit) members(a *model.Assoc, owners ...locked) ([]locked, error) {
	reads, err := queries(a, owners...)
	var rows []field.Ptr
	for i := 0; i < len(reads) && err == nil; i++ {
		var found []field.Ptr
		found, err = u.rows.Lock(reads[i])
		rows = append(rows, found...)
	}
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	if len(owners) == 1 && a.Inverse != nil {
		for _, p := range rows {
			if a.Inverse.One(p) == owners[0].row {
				a.Inverse.SetBackRef(p, owners[0].P)
			}
		}
	}
	return u.asKnown(a.Target, rows, knownOf(a, owners)), nil
}

func knownOf(a *model.Assoc, owners []locked) map[record.Identity]field.Ptr {
	known := map[record.Identity]field.Ptr{}
	for _, owner := range owners {
		if change, _ := owner.State().StagedAt(a.Offset); change.Replaced != nil {
			known[Rec{M: a.Target, P: change.Replaced}.Identity()] = change.Replaced
		}
		maps.Copy(known, record.Known(a, owner.Rec))
	}
	return known
}

// asKnown returns rows that were just read whole, each with the caller's struct for it if there is one.
func (u *Unit) asKnown(m *model.Model, rows []field.Ptr, known map[record.Identity]field.Ptr) []locked {
	list := make([]locked, len(rows))
	for i, p := range rows {
		list[i] = locked{record.Of(m, p), p, u.call.hookRuns + 1}
		if len(known) == 0 {
			continue
		}
		if mine := known[list[i].Identity()]; mine != nil && m.Whole(mine) == list[i].M {
			list[i].P = mine
		}
	}
	return list
}

// within returns the association's queries for one owner, narrowed to some records.
func within(a *model.Assoc, owner locked, records []Rec) (list []clause.Query, err error) {
	q := load.Of(a, owner.row)
	var set clause.Set
	if _, _, err := layout.Fold(q, &set); err != nil {
		return nil, err
	}
	q = load.Uncut(q, a.Target, &set)
	q.Chain = q.Chain.Unscope(clause.DistinctPart, nil)
	for _, r := range records {
		if err := r.NeedRow("removing a record"); err != nil {
			return nil, err
		}
	}
	for keys := range slices.Chunk(record.Keys(records), batch.KeysPerStatement(a.Target.Key)) {
		list = append(list, store.Among(q, model.Names(a.Target.Key), keys...))
	}
	return list, nil
}

// pairs is within for several owners of an association whose segment is Together,
// each with records of its own. It also returns the columns that a pair is told by.
func pairs(a *model.Assoc, groups []group) (list []clause.Query, names []string, columns []*model.Column, err error) {
	near, prefix := a.Hops[0].To, layout.Via
	if a.IsDirect() {
		prefix = ""
	}
	names, columns = slices.Concat(prefixed(prefix, near), model.Names(a.Target.Key)), slices.Concat(near, a.Target.Key)
	var keys []value.Tuple
	for _, g := range groups {
		key, err := record.KeyFor(Rec{M: g.owner.M, P: g.owner.row}, a.OwnerKey, near)
		for i := 0; i < len(g.members) && err == nil; i++ {
			keys, err = append(keys, slices.Concat(key, g.members[i].Key())), g.members[i].NeedRow("removing a record")
		}
		if err != nil {
			return nil, nil, nil, err
		}
	}
	for chunk := range slices.Chunk(keys, batch.KeysPerStatement(columns)) {
		owners := make([]value.Tuple, len(chunk))
		for i, key := range chunk {
			owners[i] = key[:len(near)]
		}
		q := load.OfAll(a, record.Unique(owners, value.Tuple.ID))
		q.Chain = q.Chain.Unscope(clause.DistinctPart, nil)
		list = append(list, store.Among(q, names, chunk...))
	}
	return list, names, columns, nil
}

func prefixed(prefix string, columns []*model.Column) []string {
	names := model.Names(columns)
	for i := range names {
		names[i] = prefix + names[i]
	}
	return names
}

// pluck locks the rows of some queries, and reads some columns.
func (u *Unit) pluck(reads []clause.Query, names []string, columns []*model.Column) (rows []store.Row, err error) {
	for _, q := range reads {
		found, err := u.rows.Pluck(q, names, columns)
		if err != nil {
			return nil, err
		}
		rows = append(rows, found...)
	}
	return rows, nil
}
