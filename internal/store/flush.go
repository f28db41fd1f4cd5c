package store

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/relate/relate/internal/batch"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/value"
)

// Flush writes the counters and touches. Every write takes rows in one order,
// so that two do not deadlock on them.
func (s *Store) Flush() error {
	if len(s.parents) == 0 {
		return nil
	}
	if err := s.climb(); err != nil {
		return err
	}
	for _, u := range s.parents {
		u.Set = slices.DeleteFunc(u.Set, func(a plan.Assignment) bool { return a.Add && a.Value.Int() == 0 })
	}
	for _, group := range s.sorted(s.parents, func(u *ParentUpdate) bool { return len(u.Set) > 0 }) {
		if err := s.flush(group); err != nil {
			return err
		}
	}
	return nil
}

// sorted returns the updates that pass a test in the order of their rows, grouped by how those are named.
func (s *Store) sorted(updates map[RowID]*ParentUpdate, wanted func(*ParentUpdate) bool) [][]*ParentUpdate {
	list := slices.DeleteFunc(slices.Collect(maps.Values(updates)), func(u *ParentUpdate) bool { return s.Fate(u.id) == Gone || !wanted(u) })
	slices.SortFunc(list, func(a, b *ParentUpdate) int {
		return cmp.Or(strings.Compare(a.id.table, b.id.table), strings.Compare(a.id.by, b.id.by), value.Compare(a.id.key, b.id.key))
	})
	return record.Groups(list, func(u *ParentUpdate) RowID { return RowID{table: u.id.table, by: u.id.by} })
}

func rowsOf(group []*ParentUpdate) plan.Rows {
	rows := By(group[0].rows.Model, group[0].rows.Columns)
	for _, u := range group {
		rows.Keys = append(rows.Keys, u.rows.Keys[0])
	}
	return rows
}

// flush writes the updates of one table.
func (s *Store) flush(group []*ParentUpdate) error {
	if s.Records == 1 || s.OneByOne {
		return s.flushRuns(group)
	}
	changes := make([]batch.Change, len(group))
	for i, u := range group {
		changes[i] = batch.Change{Key: u.rows.Keys[0], Set: u.Set}
	}
	for _, b := range batch.Updates(By(group[0].rows.Model, group[0].rows.Columns), changes, s.Traits()) {
		n, err := s.Update(&b)
		if err != nil {
			return err
		}
		if int(n) >= len(b.Places) {
			continue
		}
		sent := make([]*ParentUpdate, len(b.Places))
		for i, place := range b.Places {
			sent[i] = group[place]
		}
		if err := s.checkFlushed(sent); err != nil {
			return err
		}
	}
	return nil
}

// flushRuns sends a statement for each run of rows that change alike, as the
// write of one record does. Only integer keys share one: two texts may name one row.
func (s *Store) flushRuns(group []*ParentUpdate) error {
	for len(group) > 0 {
		first, size := group[0], 1
		for size < len(group) && first.id.key.Kind == value.Int && slices.Equal(group[size].Set, first.Set) {
			size++
		}
		n, err := s.Send(rowsOf(group[:size]), first.Set)
		if err == nil && int(n) < size {
			err = s.checkFlushed(group[:size])
		}
		if err != nil {
			return err
		}
		group = group[size:]
	}
	return nil
}

// checkFlushed finds out why a statement reached fewer rows than it named.
func (s *Store) checkFlushed(sent []*ParentUpdate) error {
	if err := s.NeedInContext(rowsOf(sent), "count in or touch"); err != nil {
		return err
	}
	missed := func(u *ParentUpdate) bool { // a touch may have changed nothing
		return u.needed && (!s.Traits().CountsChangedRows || slices.ContainsFunc(u.Set, func(a plan.Assignment) bool { return a.Add }))
	}
	aliased := len(sent) > 1 && isInexact(sent[0].rows.Keys[0])
	if !aliased && !slices.ContainsFunc(sent, missed) {
		return nil
	}
	rows := rowsOf(sent)
	found, err := s.Find(rows, nil)
	seen := map[value.Value]bool{}
	for i, row := range found {
		switch id := row.Values.ID(); {
		case !row.Found() && sent[i].needed:
			return errs.New(errs.NotFound, "the row of %s %q does not exist", rows.Model.Name, errs.Clip(rows.Keys[i].String()))
		case row.Found() && seen[id]:
			return ErrOneByOne // two keys are one row's
		default:
			seen[id] = true
		}
	}
	return err
}

// NeedInContext returns an error if a context scope hides one of some rows, to which a write should do something.
func (s *Store) NeedInContext(rows plan.Rows, doing string) error {
	if rows.Model == nil || !rows.Model.HasContextScope() {
		return nil
	}
	all, err := s.countInAnyContext(rows)
	if err != nil {
		return err
	}
	seen, err := s.Count(rows)
	if err == nil && seen < all {
		return errs.New(errs.NotPermitted, "the write would %s a %s outside its ContextScope", doing, rows.Model.Name)
	}
	return err
}

// climb touches the parents of touched rows, level by level.
func (s *Store) climb() error {
	level := s.parents
	for climbed := map[RowID]bool{}; len(level) > 0; {
		groups := s.sorted(level, func(u *ParentUpdate) bool { return u.climbs && !climbed[u.id] })
		for id, u := range level {
			climbed[id] = climbed[id] || u.climbs
		}
		level = map[RowID]*ParentUpdate{}
		for _, group := range groups {
			rows := rowsOf(group)
			rows.KeepsKey = s.Records > 1
			parents, err := s.TouchParents(rows)
			if err != nil {
				return err
			}
			for _, p := range parents {
				id := ID(p.Assoc.Target, p.Assoc.Hops[0].To, p.Key)
				level[id] = s.parents[id]
			}
		}
	}
	return nil
}

// LockAhead comes before the first row of a write is pointed at some parents. Where
// a touch goes on upwards, climb will lock them for update, and two writers that had both
// pointed a row at one would wait for each other. Golden files hold that lock for a write of
// one record, so it is taken beforehand too, unseen by hooks.
func (s *Store) LockAhead(parents []Parent) error {
	for _, p := range parents {
		if m := p.Assoc.Target; s.Traits().SharesKeys && p.Assoc.Touches && slices.ContainsFunc(m.Family, Touches) {
			if _, err := s.Quiet().Count(By(m, p.Assoc.Hops[0].To, p.Key)); err != nil {
				return err
			}
		}
	}
	return nil
}

// TouchParents notes a touch of the parents that some rows touch, and returns those.
func (s *Store) TouchParents(rows plan.Rows) (parents []Parent, err error) {
	m := rows.Model
	if !slices.ContainsFunc(m.Family, Touches) {
		return nil, nil
	}
	found, err := s.Fetch(rows, ParentColumns(m, true))
	for _, r := range found {
		parents = append(parents, slices.DeleteFunc(ParentsOf(m, r.Get), func(p Parent) bool { return !p.Assoc.Touches })...)
	}
	for _, p := range parents {
		s.note(p, 0, true, true)
	}
	return parents, err
}

// Flushed returns a function that finds what Flush wrote in the row of a record of m.
func (s *Store) Flushed() func(m *model.Model, values func([]*model.Column) value.Tuple) []plan.Assignment {
	ways := map[RowID][]*model.Column{} // in which rows are named, without a key
	for id, u := range s.parents {
		ways[RowID{table: id.table, by: id.by}] = u.rows.Columns
	}
	return func(m *model.Model, values func([]*model.Column) value.Tuple) (set []plan.Assignment) {
		for way, by := range ways {
			if way.table != m.Table.Full || slices.ContainsFunc(by, func(c *model.Column) bool { return m.OwnColumn(c.Name) != c }) {
				continue
			}
			if u := s.parents[ID(m, by, values(by))]; u != nil && s.Fate(u.id) != Gone {
				set = append(set, u.Set...)
			}
		}
		return set
	}
}
