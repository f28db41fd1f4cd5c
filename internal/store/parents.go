package store

import (
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/value"
)

// This file gathers what rows do to their parents' counters and times.

// A Parent is a row that a child's belongs-to counts in or touches.
type Parent struct {
	Assoc *model.Assoc
	Key   value.Tuple
	// Loaded says that the child's struct holds it. As in Rails, a touch goes no
	// further up where a child leaves a counted parent that it has not loaded.
	Loaded bool
}

// A ParentUpdate is all that a write has to add to one row, and to touch in it.
type ParentUpdate struct {
	id     RowID
	rows   plan.Rows
	Set    []plan.Assignment
	climbs bool // whether its own parents are touched too
	needed bool // whether it is an error if the row is gone
}

func keepsColumns(a *model.Assoc, counts, touches bool) bool {
	if a.IsPolymorphic() {
		return slices.ContainsFunc(a.Variants(), func(v *model.Assoc) bool { return keepsColumns(v, counts, touches) })
	}
	return a.Kind == model.BelongsTo && (counts && a.Counter != nil || touches && a.Touches)
}

// Touches reports whether writing a row of m touches a parent.
func Touches(m *model.Model) bool {
	return slices.ContainsFunc(m.Assocs, func(a *model.Assoc) bool { return keepsColumns(a, false, true) })
}

// ParentColumns returns the columns that say where a row of m's table counts
// and, if asked, what it touches.
func ParentColumns(m *model.Model, touches bool) (columns []*model.Column) {
	for _, kin := range m.Root.Family {
		for _, a := range kin.Assocs {
			if keepsColumns(a, true, touches) {
				columns = model.Union(model.Union(columns, a.OwnerKey...), a.OwnerType, m.TypeColumn)
			}
		}
	}
	return columns
}

// ParentsOf returns the parents of a row of m's table.
func ParentsOf(m *model.Model, get func(*model.Column) value.Value) (parents []Parent) {
	m = TypeOf(m, get)
	for _, a := range m.Assocs {
		if a.IsPolymorphic() {
			a, _ = a.Variant(get(a.OwnerType).String()) // a name that we do not write keeps no counter of ours
		}
		if a == nil || !keepsColumns(a, true, true) {
			continue
		}
		key := make(value.Tuple, len(a.OwnerKey))
		for i, c := range a.OwnerKey {
			key[i] = get(c)
		}
		if key = model.Convert(key, a.OwnerKey, a.Hops[0].To); key != nil {
			parents = append(parents, Parent{Assoc: a, Key: key})
		}
	}
	return parents
}

func (p Parent) equal(o Parent) bool { return p.Assoc == o.Assoc && slices.Equal(p.Key, o.Key) }

// Move notes a row's change from one list of parents to another.
func (s *Store) Move(from, to []Parent, touch bool) {
	for i, p := range from {
		if !slices.ContainsFunc(to, p.equal) {
			s.note(p, -countsOnce(from, i), touch, p.Assoc.Counter == nil || p.Loaded)
		}
	}
	for i, p := range to {
		if slices.ContainsFunc(from, p.equal) {
			s.note(p, 0, touch, true)
		} else {
			s.note(p, countsOnce(to, i), touch, true)
		}
	}
}

// countsOnce is 1, or 0 if an earlier association keeps that counter by that key.
func countsOnce(parents []Parent, i int) int64 {
	a := parents[i].Assoc
	if slices.ContainsFunc(parents[:i], func(p Parent) bool { return p.Assoc.Counter == a.Counter && slices.Equal(p.Assoc.OwnerKey, a.OwnerKey) }) {
		return 0
	}
	return 1
}

func (s *Store) parentUpdate(m *model.Model, by []*model.Column, key value.Tuple) *ParentUpdate {
	id := ID(m, by, key)
	if s.parents[id] == nil {
		if s.parents == nil {
			s.parents = map[RowID]*ParentUpdate{}
		}
		s.parents[id] = &ParentUpdate{id: id, rows: By(m, by, key)}
	}
	return s.parents[id]
}

func (s *Store) note(p Parent, add int64, touch, climbs bool) {
	a := p.Assoc
	if touch = touch && a.Touches; !touch && (add == 0 || a.Counter == nil) {
		return
	}
	u := s.parentUpdate(a.Target, a.Hops[0].To, p.Key)
	if a.Counter != nil {
		sum := u.assignment(a.Counter)
		sum.Add, sum.Value = true, value.OfInt(sum.Value.Int()+add)
	}
	if touch {
		for _, c := range a.Touch {
			u.assignment(c).Value = s.Now(c)
		}
		u.climbs = u.climbs || climbs
	}
}

func (u *ParentUpdate) assignment(c *model.Column) *plan.Assignment {
	i, found := slices.BinarySearchFunc(u.Set, c.Name, func(a plan.Assignment, name string) int { return strings.Compare(a.Column.Name, name) })
	if !found {
		u.Set = slices.Insert(u.Set, i, plan.Assignment{Column: c})
	}
	return &u.Set[i]
}

// Need has the update of a parent fail if its row is gone.
func (s *Store) Need(m *model.Model, by []*model.Column, key value.Tuple) {
	s.parentUpdate(m, by, key).needed = true
}

// Rekey has what is noted for a row follow a change of its columns.
func (s *Store) Rekey(m *model.Model, by []*model.Column, from, to value.Tuple) {
	old := s.parents[ID(m, by, from)]
	if old == nil {
		return
	}
	delete(s.parents, old.id)
	u := s.parentUpdate(old.rows.Model, by, to)
	u.climbs, u.needed = u.climbs || old.climbs, u.needed || old.needed
	for _, a := range old.Set {
		own := u.assignment(a.Column)
		if a.Add {
			a.Value = value.OfInt(a.Value.Int() + own.Value.Int())
		}
		*own = a
	}
}

// RekeyAll is Rekey for every row that has some values in the columns of rows, whatever else it is named by.
func (s *Store) RekeyAll(rows plan.Rows, from, to value.Tuple) {
	for _, u := range slices.Collect(maps.Values(s.parents)) {
		named := Row{Columns: u.rows.Columns, Values: u.rows.Keys[0]}
		if u.id.table != rows.Table.Full || !slices.Equal(named.Tuple(rows.Columns), from) {
			continue
		}
		set := make([]plan.Assignment, len(to))
		for i, c := range rows.Columns {
			set[i] = plan.Assignment{Column: c, Value: to[i]}
		}
		s.Rekey(u.rows.Model, named.Columns, named.Values, named.With(set).Values)
	}
}

// AnyParents reports whether anything has been noted.
func (s *Store) AnyParents() bool { return len(s.parents) > 0 }

// ClockKey is the context key of a func() time.Time.
type ClockKey struct{}

// Now is one time for the whole write, no finer than every engine can store, as c's field would hold it.
func (s *Store) Now(c *model.Column) value.Value {
	if s.now.IsZero() {
		clock, _ := s.Ctx.Value(ClockKey{}).(func() time.Time)
		if clock == nil {
			clock = time.Now
		}
		s.now = clock().Truncate(time.Microsecond)
	}
	cell := reflect.New(c.Type).UnsafePointer()
	if c.Decode(cell, s.now) != nil {
		return value.Of(s.now)
	}
	return c.Read(cell)
}

// TypeOf returns the model of a row of m's table, or its base for a type that we do not know.
func TypeOf(m *model.Model, get func(*model.Column) value.Value) *model.Model {
	if m.TypeColumn != nil {
		name := get(m.TypeColumn)
		kin, err := m.Root.Subtype(name.String())
		if m = m.Root; err == nil && name.Kind != value.Null {
			m = kin
		}
	}
	return m
}
