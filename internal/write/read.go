package write

import (
	"reflect"
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/value"
)

// A unit decides what to write from rows that it has locked, never from what a
// struct remembers, so a stale copy cannot spoil a counter or a cascade.

// keysPerStatement keeps composite keys under SQLite's limit on expression depth.
const keysPerStatement = 500

func unscoped(m *model.Model) clause.Query {
	return clause.Query{Model: m.Type, Chain: (*clause.Chain)(nil).Number(clause.Unscoped, 0)}
}

func among(q clause.Query, columns []*model.Column, keys ...value.Tuple) clause.Query {
	q.Chain = q.Chain.Where(clause.Cond{Op: clause.In, More: &clause.More{Columns: model.Names(columns), Keys: keys}})
	return q
}

// claim takes SQLite's write lock before a unit's first read. A transaction
// that reads first fails at once if another writes, whatever the busy timeout.
func (u *Unit) claim(m *model.Model) error {
	if u.writing {
		return nil
	}
	c := m.Selected[max(slices.IndexFunc(m.Selected, func(c *model.Column) bool { return !c.ReadOnly }), 0)]
	_, err := u.exec(plan.Change(u.c.Engine, plan.Rows{Table: m.Table, Columns: []*model.Column{c}}, []plan.Assignment{{Column: c}}))
	return err
}

// locked returns q with a row lock, where the engines allow one.
func (u *Unit) locked(q clause.Query) (clause.Query, *clause.Set, error) {
	set := new(clause.Set)
	m, _, err := layout.Fold(q, set)
	if err != nil {
		return q, nil, err
	}
	if !set.Distinct && len(set.Group) == 0 && len(set.Having) == 0 && set.From == nil {
		q.Chain = q.Chain.Number(clause.Lock, clause.LockUpdate)
	}
	return q, set, u.claim(m)
}

// records locks and reads whole records, without their associations.
func (u *Unit) records(q clause.Query) ([]field.Ptr, error) {
	q, set, err := u.locked(q)
	if err != nil {
		return nil, err
	}
	if len(set.Select) > 0 {
		q.Chain = q.Chain.Names(clause.Select, []string{"*"})
	}
	if !slices.ContainsFunc(set.Loads, func(l clause.Load) bool { return l.How != clause.Preload }) {
		q.Chain = q.Chain.Unscope(clause.LoadsPart, nil)
	}
	return load.Records(u.ctx, u.c, q, plan.Whole)
}

// pluck locks rows and reads some columns, of the table that prefix names.
func (u *Unit) pluck(q clause.Query, prefix string, columns []*model.Column) (rows []value.Tuple, err error) {
	if q, _, err = u.locked(q); err != nil {
		return nil, err
	}
	refs := make([]string, len(columns))
	for i, c := range columns {
		refs[i] = prefix + c.Name
	}
	statement, err := plan.Pluck(u.c.Engine, q, refs)
	if err != nil {
		return nil, err
	}
	err = load.Rows(u.ctx, u.c, statement, len(columns), gather(columns, &rows))
	return rows, err
}

// gather appends each row of a result, as its columns' fields would hold it.
func gather(columns []*model.Column, rows *[]value.Tuple) conn.RowFunc {
	var cells value.Tuple
	return func(src []any) error {
		if len(cells) == 0 {
			cells = make(value.Tuple, len(columns)*max(1, cap(*rows)-len(*rows)))
		}
		row := cells[:len(columns):len(columns)]
		cells = cells[len(columns):]
		for i, c := range columns {
			if n, ok := src[i].(int64); ok && c.Class == value.IntClass {
				row[i] = value.OfInt(n)
			} else if src[i] != nil {
				cell := reflect.New(c.Type).UnsafePointer()
				if err := c.Decode(cell, src[i]); err != nil {
					return c.Explain(err)
				}
				row[i] = c.Read(cell)
			}
		}
		*rows = append(*rows, row)
		return nil
	}
}

// A row is some columns of a table's row.
type row struct {
	columns []*model.Column
	values  value.Tuple
}

func (r row) get(c *model.Column) value.Value {
	if i := indexOf(r.columns, c); i >= 0 {
		return r.values[i]
	}
	return value.Value{}
}

func (r row) tuple(columns []*model.Column) value.Tuple {
	t := make(value.Tuple, len(columns))
	for i, c := range columns {
		t[i] = r.get(c)
	}
	return t
}

// indexOf goes by name, since sibling subtypes each have a field for one column.
func indexOf(columns []*model.Column, c *model.Column) int {
	return slices.IndexFunc(columns, func(o *model.Column) bool { return o.Name == c.Name })
}

// union appends the columns that are not in the list yet.
func union(list []*model.Column, more ...*model.Column) []*model.Column {
	list = slices.Clip(list)
	for _, c := range more {
		if c != nil && indexOf(list, c) < 0 {
			list = append(list, c)
		}
	}
	return list
}

// fetch locks rows of m's table, and reads their key and some more columns.
func (u *Unit) fetch(rows plan.Rows, columns []*model.Column) (found []row, err error) {
	columns = union(rows.Model.Key, columns...)
	for keys := range slices.Chunk(rows.Keys, keysPerStatement) {
		tuples, err := u.pluck(among(unscoped(rows.Model.Root), rows.Columns, keys...), "", columns)
		if err != nil {
			return nil, err
		}
		for _, t := range tuples {
			found = append(found, row{columns, t})
		}
	}
	return found, nil
}

func byKey(m *model.Model, keys ...value.Tuple) plan.Rows {
	return plan.Rows{Table: m.Table, Model: m, Columns: m.Key, Keys: keys}
}

// finds reports whether q, a query of m, has a record.
func (u *Unit) finds(q clause.Query, m *model.Model) (bool, error) {
	if err := u.claim(m); err != nil {
		return false, err
	}
	return load.Exists(u.ctx, u.c, q)
}

// hasRow tells a stored record from a new one. One that we did not load, but
// that has a key, could be either, so the database is asked.
func (u *Unit) hasRow(r Rec) (bool, error) {
	switch {
	case r.Tracked() || !r.M.HasRecord:
		return true, nil
	case r.M.Unsaved(r.P) || len(r.M.Key) == 0:
		return false, nil
	}
	return u.finds(among(unscoped(r.M.Root), r.M.Key, r.key()), r.M)
}

// ownsRow is hasRow for a record that a call would act on as stored. A new one
// whose key is taken must not act on the row that has it.
func (u *Unit) ownsRow(r Rec) (bool, error) {
	found, err := u.hasRow(r)
	if found && r.isNew() {
		return false, taken(r)
	}
	return found, err
}

func taken(r Rec) error {
	return errs.New(errs.Unique, "%s counts as new, since relate did not load it, and a row has its key; to act on that row, find it or use persist.Reload", r)
}

// Reload reads a record's row again, and forgets all else about it.
func (u *Unit) Reload(r Rec) error {
	if err := r.needRow("reloading"); err != nil {
		return err
	}
	found, err := load.Records(u.ctx, u.c, among(unscoped(r.M), r.M.Key, r.key()), plan.Whole)
	if err != nil {
		return err
	}
	if len(found) == 0 {
		return gone(r)
	}
	u.keep(r)
	for _, c := range r.M.Columns {
		c.Reflect(r.P).Set(c.Reflect(found[0]))
	}
	for _, a := range r.M.Assocs {
		a.Reset(r.P)
	}
	if state := r.state(); state != nil {
		readOnly := state.Note().ReadOnly
		if *state = *r.M.State(found[0]); readOnly {
			state.Amend(func(n *field.Notes) { n.ReadOnly = true })
		}
	}
	return nil
}

// eachRow locks the rows of some records of one table, and visits those that exist.
func (u *Unit) eachRow(records []Rec, columns []*model.Column, visit func(Rec, row) error) error {
	m, keys := records[0].M, make([]value.Tuple, len(records))
	for i, r := range records {
		keys[i] = r.key()
	}
	rows, err := u.fetch(byKey(m, keys...), columns)
	if err != nil {
		return err
	}
	found := make(map[value.Value]row, len(rows))
	for _, r := range rows {
		found[r.tuple(m.Key).ID()] = r
	}
	for i, r := range records {
		own, ok := found[keys[i].ID()]
		switch {
		case len(records) == 1 && len(rows) == 1:
			err = visit(r, rows[0])
		case ok:
			err = visit(r, own)
		case len(records) > 1 && keys[i].ID().Kind != value.Int: // the database may spell its key another way
			err = u.eachRow(records[i:i+1], columns, visit)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
