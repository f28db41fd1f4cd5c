package render

import (
	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/tree"
)

// Head returns the text of a SELECT up to its WHERE, for a [tree.Filled]. It is empty
// unless that has only tables, columns and their equalities, which no call and no server can change.
func Head(e engine.Engine, s *tree.Select) string {
	if tree.Any(&tree.Select{Columns: s.Columns, From: s.From, Joins: s.Joins}, mayVary) {
		return ""
	}
	w := newWriter(e, false)
	w.head(s)
	head, _ := w.finish() // it is empty after an error, which the whole statement meets again
	return head.SQL
}

func mayVary(n tree.Node) bool {
	switch n.(type) {
	case *tree.Select, *tree.Table, *tree.Column, *tree.Columns, *tree.Compare:
		return false
	}
	return true
}

func (w *writer) filled(n *tree.Filled) {
	if w.blanks = n.Blanks; n.Head == "" {
		w.head(n.Query)
	}
	w.text(n.Head)
	w.tail(n.Query)
}
