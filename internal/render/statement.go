package render

import (
	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

func (w *writer) statement(n tree.Node) bool {
	switch n := n.(type) {
	case *tree.Select:
		w.selectStatement(n)
	case *tree.UnionAll:
		for i, part := range n.Parts {
			if i > 0 {
				w.text(" UNION ALL ")
			}
			w.part(part)
		}
	case *tree.Recursive:
		w.recursive(n)
	case *tree.Case:
		w.caseOf(n)
	case *tree.Over:
		w.Node(n.Call)
		w.list(" OVER (PARTITION BY ", n.PartitionBy, ", ")
		w.text(")")
	case *tree.Find:
		engine.WriteFind(w, n, &w.traits.Syntax)
	case *tree.Insert:
		w.insert(n)
	case *tree.Update:
		w.update(n)
	case *tree.Delete:
		w.text("DELETE FROM ")
		w.Table(n.Table)
		w.list(" WHERE ", n.Where, " AND ")
	default:
		return false
	}
	return true
}

func (w *writer) insert(n *tree.Insert) {
	w.text("INSERT INTO ")
	if w.Table(n.Table); len(n.Columns) == 0 {
		w.text(" DEFAULT VALUES")
	} else {
		w.text(" (")
		for i, c := range n.Columns {
			w.comma(i)
			w.Name(c.Name)
		}
		w.text(") VALUES ")
		w.rows(n)
	}
	engine.WriteReturning(w, n.Returning)
}

func (w *writer) rows(n *tree.Insert) {
	cell := &tree.Param{Stored: true}
	for i, row := range n.Rows {
		w.comma(i)
		w.text("(")
		for j, v := range row {
			switch w.comma(j); {
			case n.Omitted == nil || !n.Omitted[i][j]:
				if v.Kind == value.Int && n.Columns[j].Class == value.IntClass { // alike everywhere
					w.Bind(v.Arg())
					continue
				}
				cell.For, cell.Value.Value = n.Columns[j], v
				w.param(cell)
			case n.Defaults == nil:
				w.text("DEFAULT")
			default:
				w.enclosed(n.Defaults[j])
			}
		}
		w.text(")")
	}
}

func (w *writer) update(n *tree.Update) {
	w.text("UPDATE ")
	w.Table(n.Table)
	w.text(" SET ")
	for i, a := range n.Set {
		w.comma(i)
		w.Name(a.Column)
		w.text(" = ")
		w.Node(a.Value)
	}
	if n.From != nil {
		w.text(" FROM ")
		w.Node(n.From)
	}
	w.list(" WHERE ", n.Where, " AND ")
	w.orderBy(" ORDER BY ", n.OrderBy)
	engine.WriteReturning(w, n.Returning)
}

func (w *writer) caseOf(n *tree.Case) {
	w.text("CASE")
	for _, branch := range n.Branches {
		w.text(" WHEN ")
		w.Node(branch.When)
		w.text(" THEN ")
		w.Node(branch.Then)
	}
	if n.Else != nil {
		w.text(" ELSE ")
		w.Node(n.Else)
	}
	w.text(" END")
}
