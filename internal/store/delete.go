package store

import (
	"github.com/relate/relate/internal/batch"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/value"
)

// Delete deletes rows whose counters have been dealt with.
func (s *Store) Delete(rows plan.Rows) (int64, error) {
	if err := s.unpoint(rows); err != nil {
		return 0, err
	}
	if len(rows.Keys) > 1 && s.Traits().ChecksKeysByRow || len(rows.Keys) > batch.KeysPerStatement(rows.Columns) {
		if err := s.untangle(rows); err != nil {
			return 0, err
		}
	}
	for _, key := range rows.Keys {
		s.SetFate(ID(rows.Model, rows.Columns, key), Gone)
	}
	return s.Send(rows, nil)
}

// selfKeys returns the belongs-to associations from m's table to itself whose key can be cleared.
func selfKeys(m *model.Model) (assocs []*model.Assoc) {
	for _, a := range m.Assocs {
		if a.Kind == model.BelongsTo && !a.IsPolymorphic() && a.Target.Root == m.Root && len(m.Clearable(a.OwnerKey, nil)) > 0 {
			assocs = append(assocs, a)
		}
	}
	return assocs
}

// untangle clears the keys by which rows that are about to be deleted point at
// each other. MySQL checks those row by row, and the others after each statement.
func (s *Store) untangle(rows plan.Rows) error {
	for _, a := range selfKeys(rows.Model) {
		hop := &a.Hops[0]
		found, err := s.Fetch(rows, model.Union(hop.From, hop.To...))
		if err != nil {
			return err
		}
		going, tangled := map[value.Value]bool{}, ByKey(rows.Model)
		for _, r := range found {
			going[r.Tuple(hop.To).ID()] = true
		}
		for _, r := range found {
			if key := model.Convert(r.Tuple(hop.From), hop.From, hop.To); key != nil && going[key.ID()] {
				tangled.Keys = append(tangled.Keys, r.Tuple(rows.Model.Key))
			}
		}
		if _, err := s.Send(tangled, ToNull(rows.Model.Clearable(hop.From, nil))); err != nil {
			return err
		}
	}
	return nil
}

// A Pointer is a foreign key in a row that is going to be deleted. If the row
// that it points at goes first, as in a cycle, it is cleared just before.
type Pointer struct {
	Model *model.Model
	Key   value.Tuple
	// Assoc is either side of the foreign key, and Columns its parts that can be cleared.
	Assoc   *model.Assoc
	Columns []*model.Column
}

// NotePointer notes a pointer at a row.
func (s *Store) NotePointer(at RowID, p Pointer) {
	if len(p.Columns) == 0 {
		return
	}
	if s.pointers == nil {
		s.pointers = map[RowID][]Pointer{}
	}
	s.pointers[at], s.pointers[RowID{table: at.table}] = append(s.pointers[at], p), nil
}

// pointsInto reports whether any pointer has been noted for m's table.
func (s *Store) pointsInto(m *model.Model) bool {
	_, ok := s.pointers[RowID{table: m.Table.Full}]
	return ok
}

// unpoint clears the pointers at rows that are about to be deleted.
func (s *Store) unpoint(rows plan.Rows) error {
	if !s.pointsInto(rows.Model) {
		return nil
	}
	going := make(map[RowID]bool, len(rows.Keys))
	for _, key := range rows.Keys {
		going[ID(rows.Model, rows.Columns, key)] = true
	}
	var inTheWay []Pointer
	for _, key := range rows.Keys {
		for _, p := range s.pointers[ID(rows.Model, rows.Columns, key)] {
			if id := ID(p.Model, p.Model.Key, p.Key); s.Fate(id) != Gone && (!going[id] || len(going) == 1) {
				inTheWay = append(inTheWay, p)
			}
		}
	}
	for _, group := range record.Groups(inTheWay, func(p Pointer) *model.Assoc { return p.Assoc }) {
		holders := ByKey(group[0].Model)
		for _, p := range record.Unique(group, func(p Pointer) value.Value { return p.Key.ID() }) {
			holders.Keys = append(holders.Keys, p.Key)
		}
		if _, err := s.Send(holders, ToNull(group[0].Columns)); err != nil {
			return err
		}
	}
	return nil
}
