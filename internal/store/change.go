package store

import (
	"slices"

	"github.com/relate/relate/internal/batch"
	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/value"
)

// Send updates rows or, without assignments, deletes them. It keeps no counter.
func (s *Store) Send(rows plan.Rows, set []plan.Assignment) (total int64, err error) {
	for chunk := range chunks(rows) {
		n, err := s.Exec(plan.Change(s.Env(), chunk, set))
		if err != nil {
			return 0, explainUpdate(err, set)
		}
		total += n
	}
	return total, nil
}

// Update sends a batch. It keeps no counter.
func (s *Store) Update(b *batch.Update) (int64, error) {
	n, err := s.Exec(plan.ChangeEach(s.Env(), b.Rows, b.Sets))
	if err != nil {
		return 0, explainUpdate(err, slices.Concat(b.Sets...))
	}
	return n, nil
}

// UpdateRow updates one row, which both rows and q name, and reads some columns
// as they come out. The result is not Found if there is no such row.
func (s *Store) UpdateRow(rows plan.Rows, q clause.Query, set []plan.Assignment, columns []*model.Column) (Row, error) {
	var found []Row
	returns := len(columns) > 0 && s.Traits().UpdateReturns
	n, err := s.counted(rows, set, func() (int64, error) {
		if !returns {
			b, err := plan.ChangeAll(s.Env(), q, set, false)
			if err == nil && b.Tree == nil {
				return s.Send(rows, b.Set)
			}
			return s.Exec(b.Tree, err)
		}
		update, err := plan.Change(s.Env(), rows, set, columns...)
		if s.Writing = true; err == nil {
			err = s.Conn.Read(s.Ctx, update, "", len(columns), gather(columns, &found))
		}
		return int64(len(found)), err
	})
	switch {
	case err != nil:
		return Row{}, explainUpdate(err, set)
	case n > 0 && len(columns) == 0:
		return Row{Values: value.Tuple{}}, nil
	case len(found) == 0: // the count may leave out a row that came out the same
		found, err = s.Fetch(rows, columns)
	}
	if len(found) == 0 {
		return Row{}, err
	}
	return found[0], err
}

func explainUpdate(err error, set []plan.Assignment) error {
	for _, a := range set {
		if explained := explainZeroTime(a.Column, a.Value, err); explained != nil {
			return explained
		}
	}
	return err
}

// ToNull returns the assignments that clear some columns.
func ToNull(columns []*model.Column) []plan.Assignment {
	set := make([]plan.Assignment, len(columns))
	for i, c := range columns {
		set[i].Column = c
	}
	return set
}

// Assigns reports whether any assignment is to one of some columns.
func Assigns(set []plan.Assignment, columns []*model.Column) bool {
	return slices.ContainsFunc(set, func(a plan.Assignment) bool { return model.IndexOf(columns, a.Column) >= 0 })
}

// Moves reports whether a change to rows of m can change a counter.
func Moves(m *model.Model, set []plan.Assignment) bool {
	counted := ParentColumns(m, false)
	return len(counted) > 0 && (len(set) == 0 || Assigns(set, counted))
}

// Change is Send, with the counters of the rows' parents.
func (s *Store) Change(rows plan.Rows, set []plan.Assignment) (int64, error) {
	if len(set) == 0 {
		return s.counted(rows, nil, func() (int64, error) { return s.Delete(rows) })
	}
	return s.counted(rows, set, func() (int64, error) { return s.Send(rows, set) })
}

// counted calls send, which changes rows as set says, and moves their counts.
func (s *Store) counted(rows plan.Rows, set []plan.Assignment, send func() (int64, error)) (int64, error) {
	m := rows.Model
	if !Moves(m, set) {
		return send()
	}
	before, err := s.Fetch(rows, ParentColumns(m, false))
	if err != nil {
		return 0, err
	}
	n, err := send()
	if err != nil {
		return 0, err
	}
	var after []Row
	if len(set) > 0 && len(before) > 0 {
		after, err = s.changed(m, before, set)
	}
	for _, r := range before {
		s.Move(ParentsOf(m, r.Get), nil, false)
	}
	for _, r := range after {
		s.Move(nil, ParentsOf(m, r.Get), false)
	}
	return n, err
}

// With returns a row as it is after some assignments of values.
func (r Row) With(set []plan.Assignment) Row {
	after := Row{Columns: r.Columns, Values: slices.Clone(r.Values)}
	for _, a := range set {
		if at := model.IndexOf(r.Columns, a.Column); at >= 0 {
			after.Values[at] = a.Value
		}
	}
	return after
}

// changed returns rows as they are after an update.
func (s *Store) changed(m *model.Model, before []Row, set []plan.Assignment) ([]Row, error) {
	computed := false
	for _, a := range set {
		if a.SQL == nil || model.IndexOf(before[0].Columns, a.Column) < 0 {
			continue
		}
		if computed = true; m.InKey(a.Column) || len(m.Key) == 0 {
			return nil, errs.Queryf("the counters of %s cannot follow rows whose %q is set by SQL", m.Name, a.Column.Name)
		}
	}
	after := make([]Row, len(before))
	for i, r := range before {
		after[i] = r.With(set)
	}
	if computed {
		return s.Fetch(ByKey(m, Tuples(after, m.Key)...), before[0].Columns)
	}
	return after, nil
}

// ChangeAll is Change for a relation's rows, in one statement if it can be.
func (s *Store) ChangeAll(q clause.Query, set []plan.Assignment) (int64, error) {
	var clauses clause.Set
	m, _, err := layout.Fold(q, &clauses)
	if err != nil {
		return 0, err
	}
	b, err := plan.ChangeAll(s.Env(), q, set, false)
	if err != nil || clauses.Empty() {
		return 0, err
	}
	for _, c := range m.Key {
		if clauses.Grouped() && !slices.ContainsFunc(clauses.Group, func(t clause.Term) bool { return m.Column(t.Name) == c }) {
			return 0, errs.Queryf("a grouped relation names rows to change only if it groups by %q", c.Name)
		}
	}
	whole := func() (int64, error) {
		n, err := s.Exec(b.Tree, nil)
		if err != nil {
			return 0, explainUpdate(err, set)
		}
		return n, nil
	}
	entangled := len(set) == 0 && len(m.Key) > 0 && (s.Traits().ChecksKeysByRow && len(selfKeys(m)) > 0 || s.pointsInto(m))
	if b.Tree != nil && !entangled && !Moves(m, set) {
		return whole()
	}
	if err := m.NeedKey("changing rows with a join, a limit or a counter"); err != nil {
		return 0, err
	}
	keys, err := s.currentKeys(q, m)
	if err != nil {
		return 0, err
	}
	rows := ByKey(m, record.Unique(keys, value.Tuple.ID)...)
	if b.ReadsOwnTable && !b.Whole && len(rows.Keys) > batch.KeysPerStatement(m.Key) { // a later statement would read what an earlier one wrote
		if b, err = plan.ChangeAll(s.Env(), q, set, true); err != nil {
			return 0, err
		}
	}
	if b.Whole {
		return s.counted(rows, set, whole)
	}
	if rows.InOrder = b.Ordered; clauses.Lock.IfBusy() == 0 || !s.Traits().LocksRowsRead {
		return s.Change(rows, b.Set)
	}
	// A list of keys may be served by a scan, which would wait for the rows that were skipped.
	var total int64
	for _, key := range rows.Keys {
		n, err := s.Change(ByKey(m, key), b.Set)
		if err != nil {
			return 0, err
		}
		total += n
	}
	return total, nil
}
