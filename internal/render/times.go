package render

import (
	"time"

	"github.com/relate/relate/internal/tree"
)

// This file compares times that are stored as text, in SQL that every engine has.

func call(name string, args ...tree.Node) tree.Node { return &tree.Call{Name: name, Args: args} }

func text(s string) tree.Node { return &tree.Text{Value: s} }

func concat(terms ...tree.Node) tree.Node { return &tree.Concat{Terms: terms} }

// padded cuts the zone off a time in UTC, and fills it up to nine digits of a second.
func padded(t tree.Node) tree.Node {
	for _, zone := range []string{"+00:00", " +0000 UTC", "Z"} {
		t = call("REPLACE", t, text(zone), text(""))
	}
	return concat(t, call("SUBSTR", text("0000-00-00 00:00:00.000000000"), &tree.Sum{Terms: []tree.Node{call("LENGTH", t), &tree.Number{Value: 1}}}))
}

// sameTime compares padded times. No index serves that, so a range of one second goes first.
func sameTime(n *tree.SameTime) tree.Node {
	terms := sameSecond(n.Left, n.Right, n.ISO)
	if n.BothColumns {
		terms = append(terms, sameSecond(n.Right, n.Left, n.ISO)...)
	}
	return &tree.And{Terms: append(terms, &tree.Compare{Left: padded(n.Left), Right: padded(n.Right)}), Bare: true}
}

func sameSecond(column, other tree.Node, iso bool) []tree.Node {
	second := func(t tree.Node) tree.Node {
		return call("SUBSTR", t, &tree.Number{Value: 1}, &tree.Number{Value: len(time.DateTime)})
	}
	first, last := second(other), second(other)
	if !iso { // midnight may be a date alone
		first, last = call("REPLACE", first, text(" 00:00:00"), text("")), second(concat(other, text(" 00:00:00")))
	}
	return []tree.Node{
		&tree.Compare{Left: column, Op: tree.GtOrEq, Right: first},
		&tree.Compare{Left: column, Op: tree.LtOrEq, Right: concat(last, text("Z"))},
	}
}
