package render

import (
	"strconv"

	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// Node writes any node: in the engine's own way if it has one, or else in standard SQL.
func (w *writer) Node(n tree.Node) {
	switch own := n.(type) {
	case *tree.Column: // the commonest node, and alike everywhere
		w.column(own)
		return
	case *tree.Blank:
		w.Node(w.blanks[own.Index])
		return
	case *tree.Filled:
		w.filled(own)
		return
	case *tree.Param:
		w.param(own)
		return
	case *tree.OfType:
		n = w.ofType(own)
	}
	if w.traits.Doubt != nil {
		n = w.withoutMisfits(n)
	}
	if !w.engine.Write(w, n) && !w.value(n) && !w.condition(n) && !w.source(n) && !w.statement(n) {
		w.Fail(errs.Queryf("this dialect has no SQL for a %T", n))
	}
}

func (w *writer) param(p *tree.Param) {
	if p.Value.Kind == value.Invalid {
		w.Fail(p.Value.Check())
	}
	if !w.engine.Write(w, p) {
		w.Bind(p.Value.Arg())
	}
}

func (w *writer) ofType(n *tree.OfType) tree.Node {
	all := &tree.List{}
	for _, name := range n.Names {
		all.Items = append(all.Items, name)
	}
	if w.MayHold(n.Of, &tree.List{Items: all.Items[1:]}) {
		return &tree.In{Left: n.Column, Set: all}
	}
	return &tree.Compare{Left: n.Column, Right: n.Names[0]}
}

func (w *writer) column(c *tree.Column) {
	switch {
	case c.Verbatim:
		w.Text(c.Table, ".")
	case c.Table != "":
		w.Name(c.Table)
		w.text(".")
	}
	w.Name(c.Name)
}

func (w *writer) value(n tree.Node) bool {
	switch n := n.(type) {
	case *tree.Columns:
		for i, name := range n.Names {
			w.comma(i)
			w.column(&tree.Column{Table: n.Table, Name: name})
		}
	case *tree.Star:
		w.text("*")
	case *tree.Number:
		w.number(n.Value)
	case *tree.Numbers:
		for i, number := range n.Values {
			if i > 0 {
				w.text(",")
			}
			w.sql = strconv.AppendInt(w.sql, number, 10)
		}
		w.oneOff = true
	case *tree.DriverParam:
		w.Bind(n.Value)
	case *tree.Call:
		w.Text(n.Name, "(")
		w.list("", n.Args, ", ")
		w.text(")")
	case *tree.Document:
		w.Node(n.Value)
	case *tree.Comparable:
		w.Node(n.Value)
	case *tree.PaddedTime:
		w.Node(padded(n.Value))
	case *tree.Text:
		w.Text("'", n.Value, "'")
	case *tree.Concat:
		w.list("", n.Terms, " || ")
	case *tree.Sum:
		w.list("", n.Terms, " + ")
	case *tree.RowNumber:
		if n.Dense {
			w.text("DENSE_RANK() OVER (")
		} else {
			w.text("ROW_NUMBER() OVER (")
		}
		if w.list("PARTITION BY ", n.PartitionBy, ", "); len(n.PartitionBy) > 0 {
			w.text(" ")
		}
		w.orderBy("ORDER BY ", n.OrderBy)
		w.text(")")
	case *tree.List:
		w.list("", n.Items, ", ")
	case *tree.Paren:
		w.enclosed(n.Inner)
	case *tree.Raw:
		w.raw(n)
	case *tree.QuestionMark:
		if w.text("?"); !w.numbered { // whoever numbers the statement needs to tell it from a parameter
			w.text("?")
		}
	default:
		return false
	}
	return true
}

func (w *writer) raw(n *tree.Raw) {
	for i, part := range n.Parts {
		w.text(part.SQL)
		if part.Then == nil {
			continue
		}
		if part.Padded && sqltext.Touches(part.SQL, len(part.SQL)-1) {
			w.text(" ")
		}
		w.Node(part.Then)
		if part.Padded && i+1 < len(n.Parts) && sqltext.Touches(n.Parts[i+1].SQL, 0) {
			w.text(" ")
		}
	}
	if last := len(n.Parts) - 1; last >= 0 && w.traits.Syntax.EndsInComment(n.Parts[last].SQL) {
		w.text("\n") // or the comment would swallow what follows
	}
}

func (w *writer) condition(n tree.Node) bool {
	switch n := n.(type) {
	case *tree.Compare:
		w.Node(n.Left)
		w.Text(" ", n.Op.String(), " ")
		w.Node(n.Right)
	case *tree.EqualAsText:
		w.Node(&tree.Compare{Left: n.Left, Right: n.Right})
	case *tree.SameTime:
		w.Node(sameTime(n))
	case *tree.Like:
		engine.WriteLike(w, n)
	case *tree.IsNull:
		if w.Node(n.Value); n.Not {
			w.text(" IS NOT NULL")
		} else {
			w.text(" IS NULL")
		}
	case *tree.In:
		w.in(n)
	case *tree.Exists:
		w.text("EXISTS ")
		w.enclosed(n.Query)
	case *tree.And:
		w.junction(n.Terms, " AND ", "1 = 1", n.Bare)
	case *tree.Or:
		w.junction(n.Terms, " OR ", "1 = 0", false)
	case *tree.Not:
		w.text("NOT ")
		w.Node(n.Inner)
	default:
		return false
	}
	return true
}

func (w *writer) junction(terms []tree.Node, separator, empty string, bare bool) {
	switch {
	case len(terms) == 0:
		w.text(empty)
	case bare:
		w.list("", terms, separator)
	default:
		w.list("(", terms, separator)
		w.text(")")
	}
}

func (w *writer) in(n *tree.In) {
	if n.Left != nil {
		w.Node(n.Left)
		w.text(" ")
	}
	_, array := n.Set.(*tree.Array)
	switch {
	case array && n.Not:
		w.text("<> ALL")
	case array:
		w.text("= ANY")
	case n.Not:
		w.text("NOT IN ")
	default:
		w.text("IN ")
	}
	if list, ok := n.Set.(*tree.List); ok && len(list.Items) == 0 {
		w.Text("(", w.traits.EmptyList, ")")
		return
	}
	w.enclosed(n.Set)
}
