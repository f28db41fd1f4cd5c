package write

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/relate/relate/internal/batch"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/store"
	"github.com/relate/relate/internal/value"
)

// An update is what a save writes in one row. Several structs may stand for that row.
type update struct {
	batch.Change // its key ends with the version, if the model has one
	model        *model.Model
	structs      []edited
}

// An edited is a struct, and the columns that were changed in it.
type edited struct {
	*node
	columns []*model.Column
}

// update writes the columns that have changed since the records were read.
func (u *Unit) update(nodes []*node) error {
	renaming, others := splitRenaming(nodes)
	for _, n := range renaming {
		if err := u.rename(n, new(roll)); err != nil {
			return err
		}
	}
	for _, group := range record.Groups(others, func(n *node) *model.Table { return n.M.Table }) {
		if err := u.updateTable(group); err != nil {
			return err
		}
	}
	return nil
}

func (u *Unit) updateTable(nodes []*node) error {
	updates, err := u.updatesOf(nodes)
	if len(updates) == 0 || err != nil {
		return err
	}
	u.rows.Records += len(updates)
	if err := u.moveRows(updates); err != nil {
		return err
	}
	// Subtypes may differ in whether they have a version.
	for _, group := range record.Groups(updates, func(up *update) *model.Column { return up.model.Version }) {
		if err := u.send(group); err != nil {
			return err
		}
	}
	var records []Rec
	var written []*model.Column
	for _, up := range updates {
		for _, s := range up.structs {
			if err := u.showUpdate(s, up); err != nil {
				return err
			}
			records, written = append(records, s.Rec), model.Union(written, s.columns...)
		}
	}
	if err := u.needInContext(records, written); err != nil {
		return err
	}
	return u.readBack(records, func(_ int, c *model.Column) bool { return c.ReadOnly })
}

// updatesOf returns one update for each row that has changes.
func (u *Unit) updatesOf(nodes []*node) (updates []*update, err error) {
	byKey := map[value.Value]*update{}
	for _, n := range nodes {
		if err := u.catchUp(n.Rec); err != nil {
			return nil, err
		}
		columns := n.Changed(n.edges...)
		if len(columns) == 0 {
			continue
		}
		if err := checkUpdate(n.Rec, columns); err != nil {
			return nil, err
		}
		key := n.Key()
		if n.M.Version != nil {
			key = append(key, n.M.Version.Get(n.P))
		}
		up := byKey[key.ID()]
		if up == nil {
			up = &update{Change: batch.Change{Key: key}, model: n.M}
			byKey[key.ID()], updates = up, append(updates, up)
		}
		up.structs = append(up.structs, edited{n, columns})
		for _, c := range columns {
			if n.M.Version != nil && c != n.M.Version && up.clashes(c, n) {
				return nil, errs.New(errs.Stale, "two structs of %s have changed its %s, and one would undo the other", n.Rec, c.Name)
			}
			up.assign(c, c.Get(n.P))
		}
		for _, c := range n.M.UpdatedStamps {
			if !store.Assigns(up.Set, []*model.Column{c}) {
				up.assign(c, u.rows.Now(c))
			}
		}
		if c := n.M.Version; c != nil {
			up.assign(c, value.OfInt(c.Get(n.P).Int()+1))
		}
	}
	return updates, nil
}

func (up *update) assign(c *model.Column, v value.Value) {
	if i := slices.IndexFunc(up.Set, func(a plan.Assignment) bool { return a.Column.Name == c.Name }); i >= 0 {
		up.Set[i].Value = v
	} else {
		up.Set = append(up.Set, plan.Assignment{Column: c, Value: v})
	}
}

// clashes reports whether another struct has changed a column too. Equal values may
// be two changes, as when each takes one from a stock, unless they are keys.
func (up *update) clashes(c *model.Column, n *node) bool {
	return slices.ContainsFunc(up.structs, func(s edited) bool {
		i := model.IndexOf(s.columns, c)
		return i >= 0 && s.node != n && (!c.IsKey() || s.columns[i].Get(s.P) != c.Get(n.P))
	})
}

// rowKey returns the primary key that the row had before the update.
func (up *update) rowKey() value.Tuple { return up.Key[:len(up.model.Key)] }

func checkUpdate(r Rec, columns []*model.Column) error {
	if c := r.M.Generated(); slices.Contains(columns, c) {
		return errs.Queryf("the key of %s has been changed to %s; to insert a copy, reset its Record too, and to change the key use UpdateAll", r, c.Get(r.P))
	}
	if err := r.NeedWritable(); err != nil {
		return err
	}
	if c := r.M.Version; c != nil && !r.Differs(c) {
		if err := r.NeedRead("an optimistic lock", c); err != nil {
			return err
		}
	}
	return r.NeedRow("updating")
}

// moveRows notes what updates do to their rows' parents.
func (u *Unit) moveRows(updates []*update) error {
	m := updates[0].model
	rows := store.ByKey(m)
	moving := slices.DeleteFunc(slices.Clone(updates), func(up *update) bool { return !store.Touches(up.model) && !store.Moves(m, up.Set) })
	for _, up := range moving {
		rows.Keys = append(rows.Keys, up.rowKey())
	}
	found, err := u.rows.Find(rows, store.ParentColumns(m, true))
	for i, before := range found {
		if !before.Found() {
			continue
		}
		to := store.ParentsOf(m, before.With(moving[i].Set).Get)
		if u.rows.Move(store.ParentsOf(m, before.Get), to, true); u.rows.Records == 1 && store.Moves(m, moving[i].Set) {
			err = cmp.Or(err, u.rows.LockAhead(to))
		}
	}
	return err
}

// send runs the updates of one table.
func (u *Unit) send(updates []*update) error {
	m, changes := updates[0].model, make([]batch.Change, len(updates))
	for i, up := range updates {
		changes[i] = up.Change
	}
	rows := store.By(m, model.Union(m.Key, m.Version))
	var batches []batch.Update
	if u.rows.OneByOne || len(changes) == 1 {
		batches = batch.OneByOne(rows, changes)
	} else {
		batches = batch.Updates(rows, changes, u.rows.Traits())
	}
	for i := range batches {
		n, err := u.rows.Update(&batches[i])
		if errors.Is(err, errs.Unique) && !u.rows.OneByOne && passValuesOn(updates) {
			return store.ErrOneByOne
		}
		if err == nil && int(n) < len(batches[i].Places) {
			err = u.checkUpdated(updates, batches[i].Places)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// passValuesOn reports whether a row takes a value that another gives up. Under
// a unique index that works only in the right order, which one statement does not keep.
func passValuesOn(updates []*update) bool {
	type cell struct {
		column string
		value  value.Value
	}
	freed := map[cell]bool{}
	for _, up := range updates {
		for _, c := range up.structs[0].columns {
			freed[cell{c.Name, up.structs[0].Stored(c)}] = true
		}
	}
	return len(updates) > 1 && slices.ContainsFunc(updates, func(up *update) bool {
		return slices.ContainsFunc(up.Set, func(a plan.Assignment) bool { return freed[cell{a.Column.Name, a.Value}] })
	})
}

// checkUpdated finds out why a statement reported fewer rows than it named. MySQL
// leaves out those that came out the same, and SQLite those of a view.
func (u *Unit) checkUpdated(updates []*update, places []int) error {
	m := updates[0].model
	rows := store.ByKey(m)
	for _, place := range places {
		rows.Keys = append(rows.Keys, store.Row{Columns: m.Key, Values: updates[place].rowKey()}.With(updates[place].Set).Values)
	}
	found, err := u.rows.Find(rows, model.Union(nil, m.Version))
	if err != nil {
		return err
	}
	for i, row := range found {
		up := updates[places[i]]
		switch r := up.structs[0].Rec; {
		case m.Version == nil && !row.Found():
			return r.Gone()
		case m.Version == nil:
		case !row.Found():
			return fmt.Errorf("%w: %w", errs.Stale, r.Gone())
		case len(found) == 1 || row.Get(m.Version).Int() != up.Key[len(m.Key)].Int()+1:
			return stale(r)
		}
	}
	if m.Version != nil { // another writer has left the version that we would have
		return errs.New(errs.Stale, "one of %d records of %s has been changed since it was read; reload them", len(found), m.Name)
	}
	return nil
}

// showUpdate has a struct remember its row as updated. Where several structs
// changed one column, all show the value that was written.
func (u *Unit) showUpdate(s edited, up *update) error {
	before := *s.State()
	u.Keep(s.Rec)
	written := make([]*model.Column, 0, len(up.Set))
	for _, a := range up.Set {
		c := s.M.OwnColumn(a.Column.Name)
		if c == nil {
			continue
		}
		if written = append(written, c); len(up.structs) > 1 || !slices.Contains(s.columns, c) || c == s.M.Version {
			if err := c.Put(s.P, a.Value); err != nil {
				return err
			}
		}
	}
	u.Written(s.Rec, written...)
	u.wrote(s.node, before, s.columns)
	return nil
}
