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
		w.rows(n.Columns, n.Rows)
	}
	engine.WriteReturning(w, n.Returning)
}

func (w *writer) rows(columns []tree.ColumnDef, rows []value.Tuple) {
	cell := &tree.Param{Stored: true}
	for i, row := range rows {
		w.comma(i)
		w.text("(")
		for j, v := range row {
			w.comma(j)
			cell.Value.Value, cell.For = v, columns[j]
			w.Node(cell)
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
	w.list(" WHERE ", n.Where, " AND ")
}
