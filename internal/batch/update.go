package batch

import (
	"slices"

	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/value"
)

// A Change is the assignments to one row.
type Change struct {
	Key value.Tuple
	Set []plan.Assignment
}

// An Update is one statement's rows, and each row's assignments.
type Update struct {
	Rows plan.Rows
	Sets [][]plan.Assignment
	// Places has each row's place in the list that was given.
	Places []int
}

// Updates sorts changes to the table of rows into statements, in the order of
// their keys, so that two writers lock them in one order. A row may come only once.
func Updates(rows plan.Rows, changes []Change, traits *engine.Traits) (updates []Update) {
	places := make([]int, len(changes))
	for i := range places {
		places[i] = i
	}
	slices.SortFunc(places, func(a, b int) int { return slices.CompareFunc(changes[a].Key, changes[b].Key, value.Compare) })
	type statement struct {
		at int
		load
	}
	open, naming := map[string]*statement{}, keyBinds(rows.Columns)
	for _, place := range places {
		change, row := &changes[place], load{binds: naming}
		for _, a := range change.Set {
			row.binds, row.bytes = row.binds+naming+valueBinds(a.Column), row.bytes+a.Value.Len()
		}
		kind := delicateColumns(change.Set, traits)
		s := open[kind]
		if s == nil || !s.add(row, KeysPerStatement(rows.Columns)) {
			s = &statement{at: len(updates)}
			s.add(row, 1)
			open[kind], updates = s, append(updates, Update{Rows: rows})
		}
		b := &updates[s.at]
		b.Rows.Keys, b.Sets, b.Places = append(b.Rows.Keys, change.Key), append(b.Sets, change.Set), append(b.Places, place)
	}
	return updates
}

// delicateColumns names the columns whose values might not survive a CASE that
// passes them through unchanged. Rows share a statement only if all or none set each.
func delicateColumns(set []plan.Assignment, traits *engine.Traits) (names string) {
	for _, a := range set {
		if class := a.Column.Class; traits.CaseConverts && class != value.IntClass && class != value.TextClass && class != value.BoolClass {
			names += a.Column.Name + "\x00"
		}
	}
	return names
}

// OneByOne returns a statement for each change, in the order given.
func OneByOne(rows plan.Rows, changes []Change) []Update {
	updates := make([]Update, len(changes))
	for i, change := range changes {
		rows.Keys = []value.Tuple{change.Key}
		updates[i] = Update{Rows: rows, Sets: [][]plan.Assignment{change.Set}, Places: []int{i}}
	}
	return updates
}
