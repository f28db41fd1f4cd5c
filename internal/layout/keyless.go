package layout

import (
	"slices"

	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/value"
)

// An eager load must tell a row that a join has repeated from its twin. Where a
// model has no primary key, the statement numbers the table's rows for that.

// RowName is the column with those numbers.
const RowName = "relate_row"

var rowKey = []*model.Column{model.NewColumn(RowName, value.Codec{Class: value.IntClass})}

// Key returns the columns that tell one of a model's rows from another. There
// are none if it has no primary key, and its rows are not numbered.
func (t *Table) Key() []*model.Column {
	if t.Numbered {
		return rowKey
	}
	return t.Model.Key
}

// JoinsByKey reports whether no join can find more than one row.
func (r *Root) JoinsByKey() bool {
	return !r.Repeats() && AllJoined(r.Scope.Joins, func(t *Table) bool { return t.Model != nil && slices.Equal(t.Hop.To, t.Model.Key) })
}

func numberKeyless(joins []*Join) {
	for _, j := range joins {
		if j.Eager && j.Group != nil {
			t := j.Group.Last
			t.Numbered = len(t.Model.Key) == 0 && (j.Assoc.IsMany() || len(j.Joins) > 0)
			numberKeyless(j.Joins)
		}
	}
}
