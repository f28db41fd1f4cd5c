package plan

import (
	"slices"
	"strings"

	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// A value in hand-written SQL has no column to be converted for. This file finds
// the plain comparisons there that would be wrong without one, and plans them as
// conditions: {born} = ?, created_at >= ?, {day} BETWEEN ? AND ?, {born} IN (?).

var writtenOperators = map[string]tree.Op{
	"=": tree.Eq, "==": tree.Eq, "<>": tree.NotEq, "!=": tree.NotEq, "<": tree.Lt, "<=": tree.LtOrEq, ">": tree.Gt, ">=": tree.GtOrEq,
}

// A cursor reads the tokens of a fragment, and the arguments for them.
type cursor struct {
	tokens []sqltext.Token
	at     int
	args   []any
	used   int
}

func (c *cursor) next() sqltext.Token { return sqltext.At(c.tokens, c.at) }

func (c *cursor) skip(text string) bool {
	if !c.next().Is(text) {
		return false
	}
	c.at++
	return true
}

// argument takes a ?, or returns nil.
func (c *cursor) argument() any {
	if c.next().Kind != sqltext.Param {
		return nil
	}
	c.at, c.used = c.at+1, c.used+1
	return c.args[c.used-1]
}

// name takes a name that may have a table before it, and returns it as written.
func (c *cursor) name() (text string) {
	for c.next().Kind == sqltext.Word || c.next().Kind == sqltext.Quoted {
		text += c.next().Text
		if c.at++; !c.skip(".") {
			return text
		}
		text += "."
	}
	return ""
}

func (c *cursor) operator() (op tree.Op, ok bool) {
	text := ""
	for ; c.next().Kind == sqltext.Symbol && strings.ContainsAny(c.next().Text, "<>=!"); c.at++ {
		text += c.next().Text
	}
	op, ok = writtenOperators[text]
	return op, ok
}

// standsAlone reports whether no operator beside some tokens binds a part of them.
func standsAlone(before, after sqltext.Token) bool {
	oneOf := func(t sqltext.Token, words ...string) bool { return t.Text == "" || slices.ContainsFunc(words, t.Is) }
	return oneOf(before, "(", ",", "AND", "OR", "NOT", "WHEN", "WHERE", "ON", "HAVING") &&
		oneOf(after, ")", ",", "AND", "OR", "THEN", "GROUP", "ORDER", "LIMIT", "UNION")
}

// comparison plans the one that starts at a token, and tells how many tokens and
// arguments it has. It returns nil if there is none, or it is right as written.
func (p *planner) comparison(ns *layout.Namespace, tokens []sqltext.Token, start int, args []any) (_ tree.Node, width, used int) {
	if len(args) == 0 || !standsAlone(sqltext.At(tokens, start-1), sqltext.Token{}) {
		return nil, 0, 0
	}
	c := cursor{tokens: tokens, at: start, args: args}
	var left layout.Ref
	if t := c.next(); t.Kind == sqltext.Reference && ns != nil {
		left, c.at = p.Resolve(ns, t.Text[1:len(t.Text)-1]), start+1
	} else if !p.traits.TextTimes || t.Is("NOT") {
		return nil, 0, 0
	} else if name := c.name(); name != "" {
		left.Node = &tree.Raw{Parts: []tree.RawPart{{SQL: name}}}
	}
	if c.at == start || left == (layout.Ref{}) {
		return nil, 0, 0
	}
	build := p.rightSide(&c, left)
	if build == nil || !standsAlone(sqltext.Token{}, c.next()) {
		return nil, 0, 0
	}
	return &tree.Paren{Inner: build()}, c.at - start, c.used
}

// rightSide reads what follows a column, and returns what plans the whole.
func (p *planner) rightSide(c *cursor, left layout.Ref) func() tree.Node {
	needed := func(v value.Operand) bool {
		converted := left.Class() > value.TimeClass && left.Class() != value.AddressClass
		return v.IsTime() && (converted || p.traits.TextTimes) || v.Kind == value.Int && left.Class() == value.IntervalClass
	}
	operand := func() (value.Operand, bool) {
		v, ok := c.argument().(value.Operand)
		return v, ok && needed(v)
	}
	not := c.skip("NOT")
	switch {
	case c.skip("BETWEEN"):
		low, first := operand()
		and := c.skip("AND")
		if high, second := operand(); first && and && second {
			return func() (n tree.Node) {
				if n = (&tree.And{Terms: []tree.Node{p.compareValue(left, tree.GtOrEq, low), p.compareValue(left, tree.LtOrEq, high)}}); not {
					return &tree.Not{Inner: n}
				}
				return n
			}
		}
	case c.skip("IN") && c.skip("("):
		if list, _ := c.argument().([]value.Operand); c.skip(")") && len(list) > 0 && !slices.ContainsFunc(list, func(v value.Operand) bool { return !needed(v) }) {
			return func() tree.Node { return p.list(left, list, not) }
		}
	case !not:
		op, known := c.operator()
		if v, ok := operand(); known && ok {
			return func() tree.Node { return p.compareValue(left, op, v) }
		}
	}
	return nil
}
