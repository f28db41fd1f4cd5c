package plan

import (
	"database/sql"
	"reflect"
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// This file has the conditions for the rows that come after a place in an order.

// A place is one key of an order, and the value that a row has for it.
type place struct {
	layout.SortKey
	at value.Value
	// nullsFollow says that the value is not NULL and NULLs may come after it, or the reverse.
	nullsFollow bool
}

func (r relation) places(keys []layout.SortKey, values value.Tuple) []place {
	places := make([]place, len(keys))
	for i, k := range keys {
		last := k.Nulls == clause.NullsLast || k.Nulls == clause.NullsDefault && r.traits.NullsHigh != k.Desc
		places[i] = place{k, values[i], last && r.mayBeNull(k.Ref)}
		if values[i].Kind == value.Null {
			places[i].nullsFollow = !last
		}
	}
	return places
}

// mayBeNull is false where a NULL could not be read into a record, or would leave it without a key.
func (r relation) mayBeNull(ref layout.Ref) bool {
	c, m := ref.Column, r.Model
	switch {
	case c == nil: // a count
		return false
	case ref.Table != r.Last, c.Nullable:
		return true
	case m.InKey(c):
		return false
	}
	unread := c.Virtual || m.OwnColumn(c.Name) == nil || slices.ContainsFunc(r.Clauses.Select, clause.Term.IsColumn)
	lenient := c.Class == value.OpaqueClass || c.Class.IsDocument() || reflect.PointerTo(c.Type).Implements(reflect.TypeFor[sql.Scanner]())
	return unread || lenient || c == m.TypeColumn
}

func (p *planner) sortParam(ref layout.Ref, v value.Value) tree.Node {
	p.params++
	return &tree.SortParam{Value: v, For: definition(ref)}
}

func (p *planner) sortValue(ref layout.Ref) output {
	return output{Ref: layout.Ref{Node: &tree.SortValue{Value: p.node(ref), Of: definition(ref)}}}
}

// seek returns that a row comes after some places or, if inclusive, is at them.
func (p *planner) seek(places []place, inclusive bool) tree.Node {
	if len(places) == 0 && inclusive {
		return &tree.And{}
	} else if len(places) == 0 {
		return never
	}
	first := places[0]
	if first.at.Kind == value.Null && !first.nullsFollow {
		return &tree.And{Terms: []tree.Node{p.atPlace(first), p.seek(places[1:], inclusive)}}
	}
	run := 0 // how many places make one range of an index
	for run < len(places) && (run == 0 || p.traits.RowRanges) {
		if next := places[run]; next.at.Kind == value.Null || next.nullsFollow || next.Desc != first.Desc || next.Table != first.Table {
			break
		}
		run++
	}
	switch {
	case run == len(places):
		return p.past(places, inclusive)
	case run > 0 && p.traits.RowRanges:
		return &tree.And{Terms: []tree.Node{p.past(places[:run], true), p.seekByCases(places, inclusive)}}
	}
	return p.seekByCases(places, inclusive)
}

// seekByCases spells it a > x OR a = x AND b > y.
func (p *planner) seekByCases(places []place, inclusive bool) tree.Node {
	first := places[0]
	var cases []tree.Node
	if first.at.Kind != value.Null {
		cases = append(cases, p.past(places[:1], false))
	}
	if first.nullsFollow {
		cases = append(cases, p.acrossNull(first))
	}
	if len(places) > 1 {
		cases = append(cases, &tree.And{Terms: []tree.Node{p.atPlace(first), p.seekByCases(places[1:], inclusive)}})
	} else if inclusive {
		cases = append(cases, p.atPlace(first))
	}
	return anyOf(cases)
}

// past compares a row with places of one direction, none of them NULL.
func (p *planner) past(places []place, inclusive bool) tree.Node {
	op := tree.Gt
	switch desc := places[0].Desc; {
	case desc && inclusive:
		op = tree.LtOrEq
	case desc:
		op = tree.Lt
	case inclusive:
		op = tree.GtOrEq
	}
	refs, params := make([]layout.Ref, len(places)), make([]tree.Node, len(places))
	for i, place := range places {
		refs[i], params[i] = place.Ref, p.sortParam(place.Ref, place.at)
	}
	if len(places) == 1 {
		return &tree.Compare{Left: p.node(refs[0]), Op: op, Right: params[0]}
	}
	return &tree.Compare{Left: p.row(refs), Op: op, Right: &tree.Paren{Inner: &tree.List{Items: params}}}
}

func (p *planner) atPlace(place place) tree.Node {
	if place.at.Kind == value.Null {
		return &tree.IsNull{Value: p.node(place.Ref)}
	}
	return &tree.Compare{Left: p.node(place.Ref), Right: p.sortParam(place.Ref, place.at)}
}

// acrossNull returns that a row is NULL where a place is not, or the reverse.
func (p *planner) acrossNull(place place) tree.Node {
	return &tree.IsNull{Value: p.node(place.Ref), Not: place.at.Kind == value.Null}
}
