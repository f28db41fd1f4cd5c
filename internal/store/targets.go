package store

import (
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// This file looks for the targets of a belongs-to.

// HasTargets reports for each of the keys of rows whether a belongs-to has a target for it. It locks none.
// It claims no database either, if the write can start over after a conflict.
func (s *Store) HasTargets(a *model.Assoc, rows plan.Rows, canRestart bool) ([]bool, error) {
	if canRestart && !s.Writing {
		s.Unclaimed = true
	} else if err := s.Claim(a.Owner); err != nil {
		return nil, err
	}
	byKey := slices.Equal(rows.Columns, a.Target.Key) && a.Segment.IsPlain() && !slices.ContainsFunc(rows.Keys, isInexact)
	if byKey && len(rows.Columns) == 1 && s.Traits().Absent != nil && a.Target.Parent == nil && !a.Target.HasContextScope() {
		return s.haveRows(rows)
	}
	found := make([]Row, 0, len(rows.Keys))
	for chunk := range chunks(rows) {
		q := load.OfAll(a, chunk.Keys)
		q.Chain = q.Chain.Unscope(clause.OrderPart, nil)
		if err := s.peek(q, model.Names(rows.Columns), rows.Columns, &found); err != nil {
			return nil, err
		}
	}
	// Distinct integers that have all found a row by its primary key need no matching up.
	if byKey && len(found) == len(rows.Keys) {
		return slices.Repeat([]bool{true}, len(found)), nil
	}
	found, err := Align(s, rows, found, func(r Row) value.Tuple { return r.Values })
	has := make([]bool, len(found))
	for i, row := range found {
		has[i] = row.Found()
	}
	if err == nil && s.hasSnapshot() && slices.Contains(has, false) {
		return s.sharing().HasTargets(a, rows, false)
	}
	return has, err
}

// haveRows is HasTargets for integers, where any row of the table will do.
func (s *Store) haveRows(rows plan.Rows) ([]bool, error) {
	ints := make([]int64, len(rows.Keys))
	for i, key := range rows.Keys {
		ints[i] = key[0].Int()
	}
	statement := s.Traits().Absent(tree.TableName{Schema: rows.Table.Schema, Name: rows.Table.Name}, rows.Columns[0].Name, ints)
	has := slices.Repeat([]bool{true}, len(ints))
	return has, s.Conn.Query(s.Ctx, statement, 1, conn.RowFunc(func(src []any) error {
		place, err := value.ToInt(src[0])
		if err == nil {
			has[place] = false
		}
		return err
	}))
}
