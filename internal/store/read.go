package store

import (
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/value"
)

// locked returns q with a row lock, where the engines allow one.
func (s *Store) locked(q clause.Query) (clause.Query, *clause.Set, error) {
	set := new(clause.Set)
	m, _, err := layout.Fold(q, set)
	if err != nil {
		return q, nil, err
	}
	if !set.Distinct && !set.Grouped() && set.From == nil && set.Lock.Strength() != clause.LockUpdate {
		q.Chain = q.Chain.Number(clause.Lock, clause.LockUpdate)
	}
	return q, set, s.Claim(m)
}

// Lock locks and reads whole records, without their associations.
func (s *Store) Lock(q clause.Query) ([]field.Ptr, error) {
	q, set, err := s.locked(q)
	if err != nil {
		return nil, err
	}
	if len(set.Select) > 0 {
		q.Chain = q.Chain.Names(clause.Select, []string{"*"})
	}
	if !slices.ContainsFunc(set.Loads, func(l clause.Load) bool { return l.How != clause.Preload }) {
		q.Chain = q.Chain.Unscope(clause.LoadsPart, nil)
	}
	return s.Read(q)
}

// Read reads records, and locks none.
func (s *Store) Read(q clause.Query) ([]field.Ptr, error) {
	return load.Records(s.Ctx, s.Conn, q)
}

// Pluck locks rows and reads some columns, by the names that the query has for them.
func (s *Store) Pluck(q clause.Query, names []string, columns []*model.Column) ([]Row, error) {
	q, _, err := s.locked(q)
	if err != nil {
		return nil, err
	}
	return s.Peek(q, names, columns)
}

// Peek is Pluck without a lock.
func (s *Store) Peek(q clause.Query, names []string, columns []*model.Column) (rows []Row, err error) {
	err = s.peek(q, names, columns, &rows)
	return rows, err
}

func (s *Store) peek(q clause.Query, names []string, columns []*model.Column, rows *[]Row) error {
	statement, err := plan.Pluck(s.Env(), q, names)
	if err != nil {
		return err
	}
	s.share(statement)
	return load.Rows(s.Ctx, s.Conn, statement, len(columns), gather(columns, rows))
}

// Keys locks the rows of a query of m, and reads their primary keys.
func (s *Store) Keys(q clause.Query, m *model.Model) ([]value.Tuple, error) {
	rows, err := s.Pluck(q, model.Names(m.Key), m.Key)
	return Tuples(rows, m.Key), err
}

// Exists reports whether q, a query of m, has a record.
func (s *Store) Exists(q clause.Query, m *model.Model) (bool, error) {
	if err := s.Claim(m); err != nil {
		return false, err
	}
	statement, err := plan.Exists(s.Env(), q)
	if err != nil {
		return false, err
	}
	s.share(statement)
	return load.HasRow(s.Ctx, s.Conn, statement)
}

// Fetch locks rows, and reads their key and some more columns.
func (s *Store) Fetch(rows plan.Rows, columns []*model.Column) (found []Row, err error) {
	if len(rows.Keys) == 0 {
		return nil, nil
	}
	columns = model.Union(rows.Model.Key, columns...)
	rows.Model = rows.Model.Root
	if err = s.Claim(rows.Model); err == nil {
		err = s.fetch(s.Env(), rows, columns, gather(columns, &found))
	}
	if err != nil {
		return nil, err
	}
	return found, nil
}

func (s *Store) fetch(env plan.Env, rows plan.Rows, columns []*model.Column, visit conn.RowFunc) error {
	for chunk := range chunks(rows) {
		statement, err := plan.Fetch(env, chunk, columns)
		if err == nil {
			err = load.Rows(s.Ctx, s.Conn, statement, len(columns), visit)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Find is Fetch with one result for each of the keys, in their order.
func (s *Store) Find(rows plan.Rows, columns []*model.Column) ([]Row, error) {
	found, err := s.Fetch(rows, model.Union(rows.Columns, columns...))
	if err != nil {
		return nil, err
	}
	return Align(s, rows, found, func(r Row) value.Tuple { return r.Tuple(rows.Columns) })
}

// FindRecords returns the record of q that has each of some primary keys, or nil.
func (s *Store) FindRecords(q clause.Query, rows plan.Rows, read func(clause.Query) ([]field.Ptr, error)) ([]field.Ptr, error) {
	if err := s.Claim(rows.Model); err != nil {
		return nil, err
	}
	var found []field.Ptr
	for chunk := range chunks(rows) {
		records, err := read(Among(q, model.Names(rows.Columns), chunk.Keys...))
		if err != nil {
			return nil, err
		}
		found = append(found, records...)
	}
	return Align(s, rows, found, func(p field.Ptr) value.Tuple { return model.Values(p, rows.Columns) })
}

// Align returns for each of the keys of rows the result that has it, or zero.
// The database may spell a key another way, and is then asked how.
func Align[T any](s *Store, rows plan.Rows, results []T, keyOf func(T) value.Tuple) ([]T, error) {
	aligned := make([]T, len(rows.Keys))
	if len(results) == 0 || len(rows.Keys) == 1 {
		copy(aligned, results)
		return aligned, nil
	}
	byKey := make(map[value.Value]int, len(results))
	for i, result := range slices.Backward(results) {
		byKey[keyOf(result).ID()] = i
	}
	take := func(place int, key value.Tuple) bool {
		i, ok := byKey[key.ID()]
		if ok {
			aligned[place] = results[i]
		}
		return ok
	}
	var places []int
	var doubtful []value.Tuple
	for i, key := range rows.Keys {
		if !take(i, key) && isInexact(key) {
			places, doubtful = append(places, i), append(doubtful, key)
		}
	}
	rows.Keys = doubtful
	return aligned, s.Match(rows, rows.Columns, false, func(i int, row Row) { take(places[i], row.Values) })
}

// isInexact reports whether a key may have several spellings.
func isInexact(key value.Tuple) bool {
	return slices.ContainsFunc(key, func(v value.Value) bool { return v.Kind != value.Int })
}

// Match visits the rows that have one of the keys by the database's own
// comparison, each with that key's place. A key with a NULL has none.
func (s *Store) Match(rows plan.Rows, columns []*model.Column, locked bool, visit func(int, Row)) error {
	var places []int
	var keys []value.Tuple
	for i, key := range rows.Keys {
		if !HasNull(key) {
			places, keys = append(places, i), append(keys, key)
		}
	}
	if len(keys) == 0 {
		return nil
	}
	statement, err := plan.Match(s.Env(), rows.Model, rows.Columns, keys, columns, locked)
	if err == nil {
		err = s.Claim(rows.Model)
	}
	if err != nil {
		return err
	}
	var found []Row
	read := gather(columns, &found)
	return load.Rows(s.Ctx, s.Conn, statement, len(columns)+1, func(src []any) error {
		place, err := value.ToInt(src[len(columns)])
		if found = found[:0]; err == nil {
			err = read(src)
		}
		if err == nil {
			visit(places[place], found[0])
		}
		return err
	})
}

// HasNull reports whether a part of a key is NULL, so that it equals no other.
func HasNull(key value.Tuple) bool {
	return slices.ContainsFunc(key, func(v value.Value) bool { return v.Kind == value.Null })
}

// Duplicates visits each value of some checks that is not unique, with the place
// of the first equal one, or -1 if a stored row has it.
func (s *Store) Duplicates(checks []plan.Uniqueness, visit func(check, place, first int)) error {
	statement, err := plan.Duplicates(s.Env(), checks)
	if statement == nil || err != nil {
		return err
	}
	if err := s.Claim(checks[0].Model); err != nil {
		return err
	}
	return s.Conn.Read(s.Ctx, statement, "", 3, conn.RowFunc(func(src []any) (err error) {
		var n [3]int64
		for i := 0; i < len(n) && err == nil; i++ {
			n[i], err = value.ToInt(src[i])
		}
		if err == nil {
			visit(int(n[0]), int(n[1]), int(n[2]))
		}
		return err
	}))
}

// Values locks rows of a join table, and reads some columns as those that they refer to hold them.
func (s *Store) Values(rows plan.Rows, columns, as []*model.Column) ([]value.Tuple, error) {
	var found []Row
	if err := s.fetch(s.Env(), rows, columns, gather(as, &found)); err != nil {
		return nil, err
	}
	return Tuples(found, as), nil
}

// IsGone reports whether no context has a row with a key of m.
func (s *Store) IsGone(m *model.Model, key value.Tuple) (bool, error) {
	n, err := s.countInAnyContext(ByKey(m.Root, key))
	return n == 0, err
}

// Count locks rows, of a join table too, and returns how many there are.
func (s *Store) Count(rows plan.Rows) (int, error) { return s.count(s.Env(), rows) }

func (s *Store) countInAnyContext(rows plan.Rows) (int, error) {
	lifted := s.Env()
	lifted.Lifted = true
	return s.count(lifted, rows)
}

func (s *Store) count(env plan.Env, rows plan.Rows) (n int, err error) {
	if len(rows.Keys) > 0 {
		err = s.fetch(env, rows, rows.Columns[:1], func([]any) error { n++; return nil })
	}
	return n, err
}
