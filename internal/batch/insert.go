package batch

import (
	"slices"

	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/value"
)

// A Row is a new row. Columns that it lacks are left to the database.
type Row struct {
	Model   *model.Model
	Columns []*model.Column
	Values  value.Tuple
}

// An Insert is one statement's rows.
type Insert struct {
	plan.NewRows
	Model *model.Model
	// Made is the parts of the key that the database makes.
	Made []*model.Column
	// Places has each row's place in the list that was given.
	Places []int
}

// Inserts sorts rows into statements. Those of one table that get their keys
// from it stay in the order given.
func Inserts(rows []Row, traits *engine.Traits) (inserts []Insert) {
	for _, places := range byTable(rows) {
		runs := runsOf(rows, places)
		// Where a default must be looked up, a few runs are no more statements.
		if len(runs) > 2 || len(runs) == 2 && traits.Defaults == "" {
			runs = [][]int{places}
		}
		for _, run := range runs {
			inserts = split(inserts, rows, run)
		}
	}
	return inserts
}

// same is slices.Equal, and quick for the rows that share one list.
func same(a, b []*model.Column) bool {
	return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0] || slices.Equal(a, b))
}

func made(row *Row) (columns []*model.Column) {
	for _, c := range row.Model.Key {
		if !slices.Contains(row.Columns, c) {
			columns = append(columns, c)
		}
	}
	return columns
}

// byTable groups the rows of one table that leave the same parts of its key to it.
func byTable(rows []Row) (groups [][]int) {
	for i := range rows {
		row := &rows[i]
		at := slices.IndexFunc(groups, func(group []int) bool {
			last := &rows[group[len(group)-1]]
			return last.Model.Table == row.Model.Table && (same(last.Columns, row.Columns) || slices.Equal(made(last), made(row)))
		})
		if at < 0 {
			at, groups = len(groups), append(groups, nil)
			if at == 0 { // most often the only one
				groups[0] = make([]int, 0, len(rows))
			}
		}
		groups[at] = append(groups[at], i)
	}
	return groups
}

// runsOf cuts a group where the columns change. A row without any stands alone.
func runsOf(rows []Row, places []int) (runs [][]int) {
	start := 0
	for i := 1; i <= len(places); i++ {
		if last := rows[places[i-1]].Columns; i == len(places) || len(last) == 0 || !same(last, rows[places[i]].Columns) {
			runs, start = append(runs, places[start:i]), i
		}
	}
	return runs
}

// split appends as few statements as can carry some rows of one table.
func split(inserts []Insert, rows []Row, places []int) []Insert {
	for len(places) > 0 {
		var carried load
		n := 0
		for n < len(places) && carried.add(loadOf(&rows[places[n]]), maxRows) {
			n++
		}
		inserts, places = append(inserts, insertOf(rows, places[:n])), places[n:]
	}
	return inserts
}

func loadOf(row *Row) (l load) {
	for i, c := range row.Columns {
		l.binds, l.bytes = l.binds+valueBinds(c), l.bytes+row.Values[i].Len()
	}
	return l
}

func insertOf(rows []Row, places []int) Insert {
	first := &rows[places[0]]
	b := Insert{Model: first.Model, Made: made(first), Places: places}
	b.Table, b.Columns, b.Values = first.Model.Table, first.Columns, make([]value.Tuple, len(places))
	mixed := len(first.Columns) == 0 && len(places) > 1
	for i, place := range places {
		if b.Values[i] = rows[place].Values; !same(rows[place].Columns, first.Columns) {
			b.Columns, mixed = model.Union(b.Columns, rows[place].Columns...), true
		}
	}
	if !mixed {
		return b
	}
	if len(b.Columns) == 0 { // several rows need a column to stand in
		b.Columns = slices.Concat(b.Made, b.Model.Selected)[:1]
	}
	b.Omitted = make([][]bool, len(places))
	for i, place := range places {
		b.Values[i], b.Omitted[i] = make(value.Tuple, len(b.Columns)), make([]bool, len(b.Columns))
		for j, c := range b.Columns {
			at := model.IndexOf(rows[place].Columns, c)
			if b.Omitted[i][j] = at < 0; at >= 0 {
				b.Values[i][j] = rows[place].Values[at]
			}
		}
	}
	return b
}

// Single returns the ith row as a statement of its own.
func (b *Insert) Single(i int) plan.NewRows {
	one := plan.NewRows{Table: b.Table, Values: []value.Tuple{nil}}
	for j, c := range b.Columns {
		if b.Omitted == nil || !b.Omitted[i][j] {
			one.Columns, one.Values[0] = append(one.Columns, c), append(one.Values[0], b.Values[i][j])
		}
	}
	return one
}

// Links splits the new rows of a join table into statements.
func Links(rows plan.NewRows) (inserts []plan.NewRows) {
	for values := range slices.Chunk(rows.Values, min(maxRows, maxBinds/4/len(rows.Columns))) {
		inserts = append(inserts, plan.NewRows{Table: rows.Table, Columns: rows.Columns, Values: values})
	}
	return inserts
}
