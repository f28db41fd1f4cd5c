package plan

import (
	"strings"
	"time"
	"unicode"

	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// This file compares text, as it comes from a URL, with a column of times, numbers or
// booleans. Text that the engine reads rightly is sent as it is: golden files hold it.

// meaning returns what a text stands for in a column, if the engine would take it for something else.
func (p *planner) meaning(c value.Class, v value.Operand) (meant value.Operand, misread bool) {
	if v.Kind != value.Text || !p.traits.MisreadsText {
		return v, false
	}
	if c == value.BoolClass && p.traits.TextTimes { // an engine with types asks the catalog
		b, ok := v.BoolWord()
		return value.Operand{Value: b}, ok
	}
	if c != value.TimeClass {
		return v, false
	}
	t, ok := v.TimeText()
	_, offset := t.Zone()
	if misread = offset != 0; p.traits.TextTimes { // with seconds and no zone, it sorts before the same time with one
		zoneless := v.Len() >= len(time.DateTime) && !strings.ContainsAny(v.String()[len(time.DateOnly):], "+-Z")
		misread = ok && (hasT(v.Value) || zoneless)
	}
	return value.NewOperand(t), misread
}

func hasT(v value.Value) bool {
	return v.Len() > len(time.DateOnly) && v.String()[len(time.DateOnly)] == 'T'
}

// appendMeant appends a value to a list, by its meaning. Where a column may hold the text itself, that stays too.
func (p *planner) appendMeant(list []value.Operand, c value.Class, v value.Operand) []value.Operand {
	switch meant, misread := p.meaning(c, v); {
	case !misread:
		return append(list, v)
	case p.traits.TextTimes:
		return append(list, v, meant)
	default:
		return append(list, meant)
	}
}

// compareText plans a comparison with text that cannot be sent as it is, or returns nil.
func (p *planner) compareText(left layout.Ref, op tree.Op, v value.Operand) tree.Node {
	if v.Kind != value.Text || !p.traits.MisreadsText {
		return nil
	}
	meant, misread := p.meaning(left.Class(), v)
	switch {
	case misread && op <= tree.NotEq:
		return p.list(left, []value.Operand{v}, op == tree.NotEq)
	case misread && p.isTextTime(meant.Value) && hasT(v.Value):
		return p.compareEitherWay(left, op, meant.Time())
	case misread && p.isTextTime(meant.Value) && (op == tree.Lt || op == tree.GtOrEq): // which are right as they are
	case misread:
		return p.compareValue(left, op, meant)
	case op > tree.NotEq && isWordFor(left.Class(), v.Value):
		p.failToOrder(v)
	}
	return nil
}

// isWordFor reports whether a text can be no time, or no number. Every time is after an empty one.
func isWordFor(c value.Class, v value.Value) bool {
	return c == value.FloatClass && !v.IsNumeral() || c == value.TimeClass && v.Len() > 0 && !unicode.IsDigit(rune(v.String()[0]))
}

// compareEitherWay compares a column of times as text, with or without a T. A range of days goes first, for the index.
func (p *planner) compareEitherWay(left layout.Ref, op tree.Op, t time.Time) tree.Node {
	day := t.Format(time.DateOnly)
	coarse := &tree.Compare{Left: p.node(left), Op: tree.GtOrEq}
	if op < tree.Gt {
		coarse.Op, day = tree.Lt, day+"U" // which follows both
	}
	coarse.Right = p.text(day)
	spaced := &tree.Call{Name: "REPLACE", Args: []tree.Node{&tree.PaddedTime{Value: p.node(left)}, &tree.Text{Value: "T"}, &tree.Text{Value: " "}}}
	return &tree.And{Terms: []tree.Node{coarse, &tree.Compare{Left: spaced, Op: op, Right: p.text(t.Format(time.DateTime + ".000000000"))}}}
}
