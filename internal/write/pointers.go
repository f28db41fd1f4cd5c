package write

import (
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
)

// A pointer is a foreign key in a row that is going to be deleted. If the row
// that it points at goes first, as in a cycle, it is cleared just before.
type pointer struct {
	holder  Rec
	columns []*model.Column
}

func (u *Unit) notePointers(d doomed) {
	for _, a := range d.M.Assocs {
		if a.Kind != model.BelongsTo || a.IsPolymorphic() {
			continue
		}
		hop := &a.Hops[0]
		if key := model.Convert(model.Values(d.current, hop.From), hop.From, hop.To); key != nil {
			u.notePointer(idOf(a.Target, hop.To, key), pointer{d.Rec, clearable(d.M, hop.From, nil)})
		}
	}
}

func (u *Unit) notePointer(at rowID, p pointer) {
	if u.pointers == nil {
		u.pointers = map[rowID][]pointer{}
	}
	if len(p.columns) > 0 {
		u.pointers[at], u.pointers[rowID{table: at.table}] = append(u.pointers[at], p), nil
	}
}

// pointsInto reports whether any pointer has been noted for m's table.
func (u *Unit) pointsInto(m *model.Model) bool {
	_, ok := u.pointers[rowID{table: m.Table.Full}]
	return ok
}

// unpoint clears the pointers at rows that are about to be deleted.
func (u *Unit) unpoint(rows plan.Rows) error {
	if !u.pointsInto(rows.Model) {
		return nil
	}
	going := make(map[rowID]bool, len(rows.Keys))
	for _, key := range rows.Keys {
		going[idOf(rows.Model, rows.Columns, key)] = true
	}
	for _, key := range rows.Keys {
		for _, p := range u.pointers[idOf(rows.Model, rows.Columns, key)] {
			if id := p.holder.id(); u.gone[id] || going[id] && len(going) > 1 {
				continue
			}
			if _, err := u.send(byKey(p.holder.M, p.holder.key()), toNull(p.columns)); err != nil {
				return err
			}
		}
	}
	return nil
}
