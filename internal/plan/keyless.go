package plan

import (
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// numberedRows returns the rows of a table without a key, each with a number.
func (p *planner) numberedRows(t *layout.Table, rows tree.Node) tree.Node {
	number := &tree.RowNumber{}
	// A relation's own table is read twice for a limit, and must be numbered alike.
	if s := t.Select; s != nil {
		number.Dense = s.Scope.Clauses.Distinct
		for _, c := range t.Model.Selected {
			if number.Dense || c.Class != value.OpaqueClass && !c.Class.IsDocument() {
				number.OrderBy = append(number.OrderBy, tree.Order{By: p.comparable(layout.Ref{Table: t, Column: c})})
			}
		}
	}
	all := &tree.Select{Columns: []tree.Output{{Value: &tree.Star{}}, {Value: number, As: layout.RowName}}, From: rows, Where: p.reachable(t)}
	return &tree.Derived{Query: all, Alias: t.Alias}
}
