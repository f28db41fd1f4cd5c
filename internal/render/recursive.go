package render

import (
	"bytes"
	"slices"

	"github.com/relate/relate/internal/tree"
)

func (w *writer) recursive(n *tree.Recursive) {
	w.recurses = true
	w.text("WITH RECURSIVE ")
	w.Name(n.Name)
	w.text(" AS (")
	w.part(n.Seed)
	w.text(" UNION ")
	w.part(n.Step)
	w.text(") ")
	w.Node(n.Result)
}

// liftRecursionLimit has a whole statement that recurses go on for as many rounds as it needs.
func (w *writer) liftRecursionLimit(n tree.Node) {
	if !w.recurses {
		return
	}
	if _, written := n.(*tree.Raw); !written {
		w.sql = slices.Insert(w.sql, bytes.IndexByte(w.sql, ' ')+1, []byte(w.traits.UnboundedHint)...)
	}
	w.sql = slices.Insert(w.sql, 0, []byte(w.traits.Unbounded)...)
}
