package write

import (
	"slices"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/value"
)

func gone(r Rec) error { return errs.New(errs.NotFound, "the row of %s does not exist", r) }

// update writes the columns that have changed since the record was read.
func (u *Unit) update(r Rec) error {
	columns := r.changed()
	if len(columns) == 0 {
		return nil
	}
	if err := checkUpdate(r, columns); err != nil {
		return err
	}
	u.keep(r)
	if c := r.M.Timestamp("updated_at"); c != nil && !slices.Contains(columns, c) {
		if err := c.Set(r.P, u.now()); err != nil {
			return err
		}
		columns = append(columns, c)
	}
	set := make([]plan.Assignment, len(columns))
	for i, c := range columns {
		set[i] = plan.Assignment{Column: c, Value: c.Get(r.P)}
	}
	if err := u.moveRecord(r, set); err != nil {
		return err
	}
	n, err := u.send(byKey(r.M, r.key()), set)
	if err == nil && n == 0 && u.c.Engine.Traits().CountsChangedRows {
		err = u.eachRow([]Rec{r}, nil, func(Rec, row) error { n++; return nil })
	}
	if err != nil {
		return err
	}
	if n == 0 {
		return gone(r)
	}
	r.restate(columns, model.Values(r.P, columns)...)
	return nil
}

func checkUpdate(r Rec, columns []*model.Column) error {
	if c := r.M.Generated(); slices.Contains(columns, c) {
		return errs.Queryf("the key of %s has been changed to %s; to insert a copy, reset its Record too, and to change the key use UpdateAll", r, c.Get(r.P))
	}
	if err := r.needWritable(); err != nil {
		return err
	}
	return r.needRow("updating")
}

// moveRecord tallies an update of one record's row.
func (u *Unit) moveRecord(r Rec, set []plan.Assignment) error {
	touches := slices.ContainsFunc(r.M.Assocs, touching)
	if !touches && !moves(r.M, set) {
		return nil
	}
	return u.eachRow([]Rec{r}, parentColumns(r.M, true), func(_ Rec, before row) error {
		u.move(parentsOf(r.M, before.get), parentsOf(r.M, func(c *model.Column) value.Value {
			if i := slices.IndexFunc(set, func(a plan.Assignment) bool { return a.Column.Name == c.Name }); i >= 0 {
				return set[i].Value
			}
			return before.get(c)
		}), true)
		return nil
	})
}
