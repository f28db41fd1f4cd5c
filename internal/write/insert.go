package write

import (
	"slices"
	"strings"

	"github.com/relate/relate/internal/batch"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/store"
	"github.com/relate/relate/internal/value"
)

// insert writes new records. Those of one table get their keys in the order given.
func (u *Unit) insert(nodes []*node) error {
	if len(nodes) == 0 {
		return nil
	}
	made, _ := spareRows.Get().(*newRows)
	defer made.recycle()
	var given map[*node][]*model.Column
	for _, n := range nodes {
		if n.progress != nil {
			put(&given, n, n.Pending())
		}
		if err := u.fillNew(n.Rec); err != nil {
			return err
		}
		made.add(n.Rec)
	}
	if n := nodes[0]; len(nodes) == 1 && u.rows.Records == 0 {
		if err := u.rows.LockAhead(store.ParentsOf(n.M, fieldsOf(n.M, n.P))); err != nil {
			return err
		}
	}
	batches := batch.Inserts(made.rows, u.rows.Traits())
	for i := range batches {
		if err := u.insertBatch(&batches[i], nodes, made); err != nil {
			return err
		}
	}
	for _, n := range nodes {
		if n.Notes().Borrowed { // only now, so that a taken key is reported as such
			return record.Problems{{Path: n.path(), Message: "was given input for the members of the row that had its key; set the key first, on a new " + n.M.Name, Kind: errs.Invalid}}
		}
		u.wrote(n, field.State{}, given[n])
		if u.rows.AnyFate() && len(n.M.Key) > 0 && u.rows.Fate(idOf(n.Rec)) == store.Gone {
			u.rows.SetFate(idOf(n.Rec), store.Present)
		}
		u.rows.Move(nil, store.ParentsOf(n.M, fieldsOf(n.M, n.P)), true)
	}
	if !slices.ContainsFunc(nodes, func(n *node) bool { return n.M.Root.HasContextScope() }) {
		return nil
	}
	return u.needInContext(recordsOf(nodes), nil)
}

// add adds a record's row. It shares the list of columns with the last, if that has the same.
func (made *newRows) add(r Rec) {
	start, columns := len(made.values), make([]*model.Column, 0, 32)
	for _, c := range r.M.Columns {
		if !r.Omits(c) {
			columns, made.values = append(columns, c), append(made.values, c.Get(r.P))
		}
	}
	row := batch.Row{Model: r.M, Values: slices.Clip(made.values[start:])}
	if last := len(made.rows) - 1; last >= 0 && slices.Equal(columns, made.rows[last].Columns) {
		row.Columns = made.rows[last].Columns
	} else {
		row.Columns = append(row.Columns, columns...)
	}
	made.rows = append(made.rows, row)
}

// fieldsOf returns what reads a struct's columns by name.
func fieldsOf(m *model.Model, p field.Ptr) func(*model.Column) value.Value {
	return func(c *model.Column) value.Value {
		if c = m.OwnColumn(c.Name); c == nil {
			return value.Value{}
		}
		return c.Get(p)
	}
}

// fillNew sets what every new row starts with.
func (u *Unit) fillNew(r Rec) error {
	u.Keep(r)
	for _, c := range r.M.Columns {
		var err error
		switch {
		case c.IsCounter():
			err = c.Set(r.P, value.OfInt(0))
		case (slices.Contains(r.M.CreatedStamps, c) || slices.Contains(r.M.UpdatedStamps, c)) && !c.Default && c.IsZero(r.P):
			err = c.Set(r.P, u.rows.Now(c))
		case c.Class != value.IntClass && r.M.InKey(c) && isNilUUID(r, c) && !r.Omits(c):
			err = errs.Queryf("the key %s is the zero UUID; set it, as in BeforeCreate, or tag it default for the database to make one", c.Field)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func isNilUUID(r Rec, c *model.Column) bool {
	if !c.IsZero(r.P) || r.State().IsStated(c.Index) {
		return false
	}
	spelled := c.Get(r.P).String()
	return spelled == "00000000-0000-0000-0000-000000000000" || spelled == strings.Repeat("0", 32)
}

func (u *Unit) insertBatch(b *batch.Insert, nodes []*node, made *newRows) error {
	keys, err := u.rows.Insert(b, &made.keys)
	if err != nil {
		return err
	}
	made.records = made.records[:0]
	for i, place := range b.Places {
		if made.records = append(made.records, nodes[place].Rec); keys == nil {
			continue
		}
		for _, c := range keys.Columns {
			if err := keys.At(i).Fill(c, nodes[place].P); err != nil {
				return err
			}
		}
	}
	for _, group := range record.Groups(made.records, func(r Rec) *model.Model { return r.M }) {
		made.addresses = made.addresses[:0]
		for _, r := range group {
			made.addresses = append(made.addresses, r.P)
		}
		group[0].M.Track(made.addresses...)
	}
	return u.readBack(made.records, func(i int, c *model.Column) bool { return !slices.Contains(made.rows[b.Places[i]].Columns, c) })
}

// readBack fills the fields whose values the database made, in records of one table.
func (u *Unit) readBack(records []Rec, isMade func(i int, c *model.Column) bool) error {
	var all []*model.Column
	var wanted []Rec
	var own [][]*model.Column
	for i, r := range records {
		var columns []*model.Column
		for _, c := range r.M.Columns {
			if (c.Default || c.ReadOnly) && !c.Virtual && !r.M.InKey(c) && isMade(i, c) {
				columns = append(columns, c)
			}
		}
		if len(columns) > 0 && len(r.M.Key) > 0 {
			all, wanted, own = model.Union(all, columns...), append(wanted, r), append(own, columns)
		}
	}
	if len(wanted) == 0 {
		return nil
	}
	rows, err := u.rows.Find(rowsOf(wanted), all)
	for i, row := range rows {
		if row.Found() {
			if err := u.showRow(wanted[i], row, own[i]); err != nil {
				return err
			}
		}
	}
	return err
}

// showRow gives some of a record's fields the values that were read from its row.
func (u *Unit) showRow(r Rec, row store.Row, columns []*model.Column) error {
	u.Keep(r)
	for _, c := range columns {
		u.NoteGiven(r, c)
		if err := row.Fill(c, r.P); err != nil {
			return err
		}
	}
	u.Written(r, columns...)
	return nil
}
