package plan

import (
	"cmp"
	"slices"

	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// This file compares values that a column may hold in more than one spelling:
// times as text, and JSON.

// isTextTime reports whether v is a time that is stored as text.
func (p *planner) isTextTime(v value.Value) bool {
	return v.Kind == value.ISOTime || v.IsTime() && p.traits.TextTimes
}

// holdsTextTimes is isTextTime for a column.
func (p *planner) holdsTextTimes(c value.Class) bool {
	return c == value.ISOClass || (c == value.TimeClass || c == value.DateClass) && p.traits.TextTimes
}

// fit converts a value for what it is compared with. It reports false if nothing there can equal it.
func (p *planner) fit(left layout.Ref, given value.Operand) (v value.Operand, ok bool) {
	if v, ok = given.For(left.Class()); v.Kind == value.Invalid && left.Column != nil {
		p.Failf("the value for %q: %w", left.Column.Name, v.Value.Err())
	}
	if p.traits.MisreadsText && v.IsTime() && v.Time().Year() > 9999 {
		p.Failf("this engine cannot compare a time after the year 9999 in UTC")
	}
	return v, ok
}

// among returns membership in a list of values, in any of their spellings.
func (p *planner) among(left tree.Node, column tree.ColumnDef, values []value.Operand, not bool) tree.Node {
	set := p.valueSet(p.spelledOut(values), column)
	if !column.Class.IsDocument() {
		return &tree.In{Left: left, Not: not, Set: set}
	}
	switch set := set.(type) {
	case *tree.List:
		for i, item := range set.Items {
			set.Items[i] = document(item, column.Class)
		}
	case *tree.Select:
		set.Columns[0].Value = document(set.Columns[0].Value, column.Class)
	}
	return &tree.In{Left: document(left, column.Class), Not: not, Set: set}
}

func document(n tree.Node, c value.Class) tree.Node {
	return &tree.Document{Value: n, List: c == value.ArrayClass}
}

func (p *planner) hasSpellings(v value.Operand) bool {
	return p.isTextTime(v.Value) || v.Kind == value.JSON || v.Kind == value.Array
}

func (p *planner) spelledOut(values []value.Operand) []value.Operand {
	if !slices.ContainsFunc(values, p.hasSpellings) {
		return values
	}
	var all []value.Operand
	for _, v := range values {
		switch {
		case p.isTextTime(v.Value):
			for _, text := range v.Spellings() {
				all = append(all, value.Operand{Value: value.OfText(text)})
			}
		case p.hasSpellings(v) && p.traits.EscapedJSON:
			for _, escaped := range v.Escapings() {
				all = append(all, value.Operand{Value: escaped})
			}
		default:
			all = append(all, v)
		}
	}
	return all
}

// compareSpelled compares with a value that hasSpellings.
func (p *planner) compareSpelled(left layout.Ref, op tree.Op, v value.Operand) tree.Node {
	if op <= tree.NotEq {
		return p.among(p.node(left), definition(left), []value.Operand{v}, op == tree.NotEq)
	}
	if !v.IsTime() {
		p.Failf("JSON and lists can be compared only with Eq and NotEq; use query.Raw")
		return never
	}
	bound, last := v.Bounds()
	if op == tree.LtOrEq || op == tree.Gt {
		bound = last
	}
	if v.Kind != value.ISOTime {
		return &tree.Compare{Left: p.node(left), Op: op, Right: p.text(bound)}
	}
	// A Z sorts after the digits of a fraction, so an index can only find the second.
	this, next := v.Seconds()
	coarse := &tree.Compare{Left: p.node(left), Op: tree.Lt, Right: p.text(next)}
	if op >= tree.Gt {
		coarse.Op, coarse.Right = tree.GtOrEq, p.text(this)
	}
	return &tree.And{Terms: []tree.Node{coarse, &tree.Compare{Left: &tree.PaddedTime{Value: p.node(left)}, Op: op, Right: p.text(bound)}}}
}

// sameValue equates a column with another of its class, or with a column of keys.
// It returns nil where plain equality will do.
func (p *planner) sameValue(left, right tree.Node, c value.Class) tree.Node {
	_, both := right.(*tree.Column)
	switch {
	case p.holdsTextTimes(c):
		return &tree.SameTime{Left: left, Right: right, ISO: c == value.ISOClass, BothColumns: both}
	case c.IsDocument():
		return &tree.Compare{Left: document(left, c), Right: document(right, c)}
	}
	return nil
}

// partition returns what tells one owner's rows from another's.
func (p *planner) partition(owners []layout.Ref) []tree.Node {
	nodes := p.nodes(owners)
	for i, r := range owners {
		if p.holdsTextTimes(r.Class()) {
			nodes[i] = &tree.PaddedTime{Value: nodes[i]}
		} else if r.Class().IsDocument() {
			nodes[i] = document(nodes[i], r.Class())
		}
	}
	return nodes
}

// anySpelling has a column of times equal those of a relation, however each is spelled.
func (p *planner) anySpelling(in *tree.In, c value.Class) tree.Node {
	s, ok := in.Set.(*tree.Select)
	if !ok || s == nil || len(s.Columns) != 1 || !p.holdsTextTimes(c) {
		return in
	}
	if _, all := s.Columns[0].Value.(*tree.Star); all { // it only hides a LIMIT, as ours will
		if derived, ok := s.From.(*tree.Derived); ok {
			s, _ = derived.Query.(*tree.Select)
		}
	}
	s.Columns[0].As = cmp.Or(s.Columns[0].As, columnName(0))
	in.Left, in.Set = &tree.PaddedTime{Value: in.Left}, p.over(selectOne(&tree.PaddedTime{Value: &tree.Column{Name: s.Columns[0].As}}), s)
	return in
}
