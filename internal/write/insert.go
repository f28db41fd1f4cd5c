package write

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// valuesPerInsert keeps a statement far below every engine's limit on
// parameters, where parsing it is still quick.
const valuesPerInsert = 2000

// bytesPerInsert keeps a batch of long texts under MySQL's packet limit.
const bytesPerInsert = 1 << 20

// A batch is new records of one model that write the same columns.
type batch struct {
	model   *model.Model
	columns []*model.Column
	records []Rec
	bytes   int
}

// omitted reports whether an insert leaves a column to the database.
func omitted(r Rec, c *model.Column) bool {
	return c.ReadOnly || (c.Default || c == r.M.Generated()) && c.IsZero(r.P)
}

// insert writes new records. Those of one table get their keys in the order given.
func (u *Unit) insert(records []Rec) error {
	var batches []*batch
	var columns []*model.Column
	for _, r := range records {
		if err := u.fillNew(r); err != nil {
			return err
		}
		columns = columns[:0]
		for _, c := range r.M.Columns {
			if !omitted(r, c) {
				columns = append(columns, c)
			}
		}
		var b *batch
		for _, earlier := range slices.Backward(batches) {
			if earlier.model.Table == r.M.Table {
				b = earlier
				break
			}
		}
		if b == nil || b.model != r.M || !slices.Equal(b.columns, columns) || b.full() {
			b = &batch{model: r.M, columns: slices.Clone(columns), records: make([]Rec, 0, min(len(records), 64))}
			batches = append(batches, b)
		}
		b.add(r)
	}
	for _, b := range batches {
		if err := u.insertBatch(b); err != nil {
			return b.explain(err)
		}
	}
	return nil
}

func (b *batch) full() bool {
	return len(b.columns) == 0 || len(b.records)*len(b.columns) >= valuesPerInsert || b.bytes >= bytesPerInsert
}

func (b *batch) add(r Rec) {
	for _, c := range b.columns {
		if c.Class == value.TextClass || c.Class == value.BytesClass || c.Class == value.OpaqueClass {
			b.bytes += c.Get(r.P).Len()
		}
	}
	b.records = append(b.records, r)
}

func (b *batch) plan(records []Rec, returning []*model.Column) (tree.Node, error) {
	rows := make([]value.Tuple, len(records))
	for i, r := range records {
		rows[i] = model.Values(r.P, b.columns)
	}
	return plan.Insert(b.model.Table, b.columns, rows, returning)
}

// track has records of one model remember their rows as they are now.
func track(records []Rec) {
	list := make([]field.Ptr, len(records))
	for i, r := range records {
		list[i] = r.P
	}
	records[0].M.Track(list...)
}

func (b *batch) explain(err error) error {
	if m := b.model; errors.Is(err, errs.Unique) && len(m.Key) > 0 && len(b.made()) == 0 {
		return fmt.Errorf("%w (a %s that relate did not load counts as new; to update its row, find it or use persist.Reload)", err, m.Name)
	}
	return err
}

// fillNew sets what every new row starts with.
func (u *Unit) fillNew(r Rec) (err error) {
	u.keep(r)
	for _, c := range r.M.Columns {
		switch {
		case c.IsCounter():
			err = c.Set(r.P, value.OfInt(0))
		case c.Class == value.TimeClass && (c.Name == "created_at" || c.Name == "updated_at") && !c.ReadOnly && !c.Default && c.IsZero(r.P):
			err = c.Set(r.P, u.now())
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// made returns the parts of the key that the database makes.
func (b *batch) made() []*model.Column {
	return slices.DeleteFunc(slices.Clone(b.model.Key), func(c *model.Column) bool { return slices.Contains(b.columns, c) })
}

func (u *Unit) insertBatch(b *batch) error {
	made := b.made()
	keys, err := u.insertRows(b, made)
	if err != nil {
		return err
	}
	for i, r := range b.records {
		for j, c := range made {
			if keys[i][j].Kind == value.Null {
				return errs.Queryf("the database made no value for %s; set it, or have the column generate one", c.Field)
			}
			if err := c.Set(r.P, keys[i][j]); err != nil {
				return err
			}
		}
	}
	track(b.records)
	if err := u.readDefaults(b); err != nil {
		return err
	}
	for _, r := range b.records {
		if len(u.gone) > 0 && u.gone[r.id()] { // the key of a deleted row is in use again
			delete(u.gone, r.id())
			delete(u.tallies, r.id())
		}
		u.move(nil, r.parents(), true)
	}
	return nil
}

// insertRows sends a batch, and returns each row's values for the made columns.
// Those are never worked out from the first, since they need not be consecutive.
func (u *Unit) insertRows(b *batch, made []*model.Column) (keys []value.Tuple, err error) {
	inOrder, rows := u.c.Engine.Traits().ReturnsInOrder, b.records
	if len(made) == 0 {
		_, err = u.exec(b.plan(rows, nil))
		return nil, err
	}
	counted := len(made) == 1 && made[0] == b.model.Generated()
	returns, err := u.canReturn(!counted || len(rows) > 2)
	if err != nil {
		return nil, err
	}
	// SQLite returns rows in any order, but a table's own ids rise as they go in.
	together := counted && returns && (inOrder || len(b.model.Key) == 1)
	keys = make([]value.Tuple, 0, len(rows))
	read := gather(made, &keys)
	for chunk := range slices.Chunk(rows, either(together, len(rows), 1)) {
		s, err := b.plan(chunk, either(returns, made, nil))
		if u.writing = true; err == nil && returns {
			err = u.c.Read(u.ctx, s, "", len(made), read)
		} else if err == nil {
			keys, err = u.insertOne(s, keys, made, counted)
		}
		if err != nil {
			return nil, err
		}
	}
	if len(keys) != len(rows) {
		return nil, fmt.Errorf("relate: %d rows were inserted into %s, where %d were sent; does a trigger skip them?", len(keys), b.model.Table.Full, len(rows))
	}
	if together && !inOrder {
		slices.SortFunc(keys, func(a, b value.Tuple) int { return value.Compare(a[0], b[0]) })
	}
	return keys, nil
}

func (u *Unit) insertOne(s tree.Node, keys []value.Tuple, made []*model.Column, counted bool) ([]value.Tuple, error) {
	if !counted {
		return nil, errs.Queryf("MySQL cannot return the default of %s; set the key before saving", made[0].Field)
	}
	result, err := u.c.Write(u.ctx, s)
	if err != nil {
		return nil, err
	}
	id, err := result.LastInsertId()
	return append(keys, value.Tuple{either(id == 0, value.Value{}, value.Of(uint64(id)))}), err
}

// canReturn reports whether INSERT takes RETURNING. MariaDB's does and MySQL's
// does not, so that dialect asks the server where the answer is worth a trip.
func (u *Unit) canReturn(ask bool) (bool, error) {
	returning := u.c.Engine.Traits().Returning
	if returning.Ask == "" {
		return true, nil
	}
	if u.mariaDB != model.Unset || !ask {
		return u.mariaDB == model.On, nil
	}
	err := u.c.Query(u.ctx, sqltext.Statement{SQL: returning.Ask}, 1, conn.RowFunc(func(row []any) error {
		u.mariaDB = either(strings.Contains(value.TextOf(row[0]), returning.Yes), model.On, model.Off)
		return nil
	}))
	return u.mariaDB == model.On, err
}

// readDefaults fills the fields that an insert left to the database.
func (u *Unit) readDefaults(b *batch) error {
	m := b.model
	var columns []*model.Column
	for _, c := range m.Columns {
		if !c.Virtual && !slices.Contains(b.columns, c) && !m.InKey(c) {
			columns = append(columns, c)
		}
	}
	if len(columns) == 0 || len(m.Key) == 0 {
		return nil
	}
	return u.eachRow(b.records, columns, func(r Rec, found row) error {
		for _, c := range columns {
			v := found.get(c)
			if v.Kind == value.Null && !c.Nullable {
				return c.Explain(value.ErrNull)
			}
			if err := u.show(r, c, v); err != nil {
				return err
			}
		}
		return nil
	})
}
