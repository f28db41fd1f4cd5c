package layout

import (
	"fmt"
	"slices"
	"strings"

	"github.com/relate/relate/internal/clause"
)

// A SortKey is one resolved item of ORDER BY.
type SortKey struct {
	Ref
	Desc    bool
	Nulls   clause.Nulls
	Written bool // by hand, direction and all
}

// SortKeys appends the order of a group: its scope's, then what it inherits
// from the associations that it goes through, the nearest first.
func (l *Layout) SortKeys(keys []SortKey, g *Group) []SortKey {
	if t := g.Last; t.PerOwner != nil && len(g.Inner) == 0 {
		return t.PerOwner.OrderOutside(keys, t)
	}
	set := g.Scope.Clauses
	for i := range set.Order {
		term, ns := &set.Order[i], g.Scope
		if term.Model != nil {
			ns = l.Foreign(ns, term.Model)
		}
		if term.SQL != nil {
			keys = append(keys, SortKey{Ref: Ref{Term: term, Scope: ns}, Written: true})
			continue
		}
		keys = append(keys, l.sortKey(ns, term.Name))
	}
	if set.Reordered || len(set.Group) > 0 {
		return keys
	}
	for _, inner := range slices.Backward(g.Inner) {
		keys = l.SortKeys(keys, inner)
	}
	return keys
}

func (l *Layout) sortKey(ns *Namespace, text string) SortKey {
	if ns.Table.Model.Column(text) != nil { // even if it is called "sort desc"
		return SortKey{Ref: l.Resolve(ns, text)}
	}
	name, desc, nulls := clause.ParseOrder(text)
	sound := l.err == nil
	ref := l.Resolve(ns, name)
	if sound && l.err != nil && strings.Contains(name, ",") {
		l.err = fmt.Errorf("%w; give Order one term an argument", l.err)
	}
	return SortKey{Ref: ref, Desc: desc, Nulls: nulls}
}

// BreakTies returns keys followed by t's primary key, so that every strategy finds one order.
func BreakTies(keys []SortKey, t *Table) []SortKey {
	keys = slices.Clip(keys)
	for _, c := range t.Key() {
		ref := Ref{Table: t, Column: c}
		if !slices.ContainsFunc(keys, func(k SortKey) bool { return k.Ref == ref }) {
			keys = append(keys, SortKey{Ref: ref})
		}
	}
	return keys
}

// AllOn reports whether every key is a column of t.
func AllOn(keys []SortKey, t *Table) bool {
	return !slices.ContainsFunc(keys, func(k SortKey) bool { return k.Table != t })
}

// Reverse turns an order around.
func Reverse(keys []SortKey) {
	for i := range keys {
		k := &keys[i]
		if k.Desc = !k.Desc; k.Nulls != clause.NullsDefault {
			k.Nulls = clause.NullsFirst + clause.NullsLast - k.Nulls
		}
	}
}
