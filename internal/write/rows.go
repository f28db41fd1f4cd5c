package write

import (
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// This file changes rows without structs or hooks. Counters stay true.

func (u *Unit) exec(s tree.Node, err error) (int64, error) {
	if err != nil {
		return 0, err
	}
	u.writing = true
	result, err := u.c.Write(u.ctx, s)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

// send updates rows or, without assignments, deletes them.
func (u *Unit) send(rows plan.Rows, set []plan.Assignment) (total int64, err error) {
	for keys := range slices.Chunk(rows.Keys, keysPerStatement) {
		chunk := rows
		chunk.Keys = keys
		n, err := u.exec(plan.Change(u.c.Engine, chunk, set))
		if err != nil {
			return 0, err
		}
		total += n
	}
	return total, nil
}

// moves reports whether a change to rows of m can change a counter.
func moves(m *model.Model, set []plan.Assignment) bool {
	counted := parentColumns(m, false)
	return len(counted) > 0 && (len(set) == 0 || slices.ContainsFunc(set, func(a plan.Assignment) bool { return indexOf(counted, a.Column) >= 0 }))
}

// changeRows is send, with the counters of the rows' parents.
func (u *Unit) changeRows(rows plan.Rows, set []plan.Assignment) (int64, error) {
	m := rows.Model
	var before []row
	if moves(m, set) {
		var err error
		if before, err = u.fetch(rows, parentColumns(m, false)); err != nil {
			return 0, err
		}
	}
	if len(set) == 0 {
		for _, r := range before {
			u.move(parentsOf(m, r.get), nil, false)
		}
		return u.deleteRows(rows)
	}
	n, err := u.send(rows, set)
	if err != nil || len(before) == 0 {
		return n, err
	}
	after, err := u.changed(m, before, set)
	for _, r := range before {
		u.move(parentsOf(m, r.get), nil, false)
	}
	for _, r := range after {
		u.move(nil, parentsOf(m, r.get), false)
	}
	return n, err
}

// changed returns rows as they are after an update.
func (u *Unit) changed(m *model.Model, before []row, set []plan.Assignment) ([]row, error) {
	after, keys, computed := make([]row, len(before)), make([]value.Tuple, len(before)), false
	for i, r := range before {
		after[i] = row{r.columns, slices.Clone(r.values)}
		for _, a := range set {
			at := indexOf(r.columns, a.Column)
			if at < 0 {
				continue
			}
			if a.SQL != nil && (at < len(m.Key) || len(m.Key) == 0) {
				return nil, errs.Queryf("the counters of %s cannot follow rows whose %q is set by SQL", m.Name, a.Column.Name)
			}
			after[i].values[at], computed = a.Value, computed || a.SQL != nil
		}
		keys[i] = after[i].tuple(m.Key)
	}
	if computed {
		return u.fetch(byKey(m, keys...), before[0].columns)
	}
	return after, nil
}

// deleteRows deletes rows whose counters have been dealt with.
func (u *Unit) deleteRows(rows plan.Rows) (int64, error) {
	m := rows.Model
	if err := u.unpoint(rows); err != nil {
		return 0, err
	}
	if len(rows.Keys) > 1 && u.c.Engine.Traits().ChecksKeysByRow || len(rows.Keys) > keysPerStatement {
		if err := u.untangle(rows); err != nil {
			return 0, err
		}
	}
	if u.gone == nil {
		u.gone = map[rowID]bool{}
	}
	for _, key := range rows.Keys {
		u.gone[idOf(m, rows.Columns, key)] = true
	}
	return u.send(rows, nil)
}

// selfKeys returns the belongs-to associations from m's table to itself whose key can be cleared.
func selfKeys(m *model.Model) (assocs []*model.Assoc) {
	for _, a := range m.Assocs {
		if a.Kind == model.BelongsTo && !a.IsPolymorphic() && a.Target.Root == m.Root && len(clearable(m, a.OwnerKey, nil)) > 0 {
			assocs = append(assocs, a)
		}
	}
	return assocs
}

// untangle clears the keys by which rows that are about to be deleted point at
// each other. MySQL checks those row by row, and the others after each statement.
func (u *Unit) untangle(rows plan.Rows) error {
	for _, a := range selfKeys(rows.Model) {
		hop := &a.Hops[0]
		found, err := u.fetch(rows, union(hop.From, hop.To...))
		if err != nil {
			return err
		}
		going, tangled := map[value.Value]bool{}, byKey(rows.Model)
		for _, r := range found {
			going[r.tuple(hop.To).ID()] = true
		}
		for _, r := range found {
			if key := model.Convert(r.tuple(hop.From), hop.From, hop.To); key != nil && going[key.ID()] {
				tangled.Keys = append(tangled.Keys, r.tuple(rows.Model.Key))
			}
		}
		if _, err := u.send(tangled, toNull(clearable(rows.Model, hop.From, nil))); err != nil {
			return err
		}
	}
	return nil
}

// clearable returns the parts of a foreign key that can be set to NULL. A part
// that is also in the primary key, such as a tenant, stays.
func clearable(m *model.Model, key []*model.Column, typeColumn *model.Column) (columns []*model.Column) {
	for _, c := range key {
		if c.Nullable && !m.InKey(c) {
			columns = append(columns, c)
		}
	}
	if len(columns) > 0 && typeColumn != nil && typeColumn.Nullable {
		columns = append(columns, typeColumn)
	}
	return columns
}

func toNull(columns []*model.Column) []plan.Assignment {
	set := make([]plan.Assignment, len(columns))
	for i, c := range columns {
		set[i].Column = c
	}
	return set
}

// changeAll is changeRows for a relation's rows, in one statement if it can be.
func (u *Unit) changeAll(q clause.Query, set []plan.Assignment) (int64, error) {
	var clauses clause.Set
	m, _, err := layout.Fold(q, &clauses)
	if err != nil {
		return 0, err
	}
	statement, err := plan.ChangeAll(u.c.Engine, q, set)
	if err != nil || clauses.Empty() {
		return 0, err
	}
	entangled := len(set) == 0 && len(m.Key) > 0 && (u.c.Engine.Traits().ChecksKeysByRow && len(selfKeys(m)) > 0 || u.pointsInto(m))
	if statement != nil && !entangled && !moves(m, set) {
		return u.exec(statement, nil)
	}
	if err := m.NeedKey("changing rows with a join, a limit or a counter"); err != nil {
		return 0, err
	}
	for _, c := range m.Key {
		grouped := slices.ContainsFunc(clauses.Group, func(t clause.Term) bool { return m.Column(t.Name) == c })
		if clauses.Grouped() && !grouped {
			return 0, errs.Queryf("a grouped relation names rows to change only if it groups by %q", c.Name)
		}
	}
	keys, err := u.pluck(q, "", m.Key)
	if err != nil {
		return 0, err
	}
	return u.changeRows(byKey(m, unique(keys, value.Tuple.ID)...), set)
}

// unique returns the first of each set of items that have one id.
func unique[T any, K comparable](items []T, id func(T) K) []T {
	seen, first := make(map[K]bool, len(items)), make([]T, 0, len(items))
	for _, item := range items {
		if k := id(item); !seen[k] {
			seen[k], first = true, append(first, item)
		}
	}
	return first
}
