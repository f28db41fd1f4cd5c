package plan

import (
	"slices"

	"github.com/relate/relate/internal/model"
)

// An eagerList gathers the select list and the order of an eager load.
type eagerList struct {
	outputs []output
	width   int
	order   []sortKey
}

func (b *builder) eagerRows(r *root, outputs []output, out *Records, o rowOptions) {
	list := eagerList{outputs: slices.Clone(outputs), width: out.Total}
	out.Joined = b.addEagerNodes(&list, r.frame.nodes, out.Loads)
	out.Total = list.width

	s := &r.selection
	o.total = o.total || r.set.Sliced()
	keys := b.rootOrder(r, o)
	out.Unique = !b.repeats(s) && r.frame.nodes.eachTable(func(t *table) bool { return slices.Equal(t.hop.To, t.model.Key) })
	// With a collection in the join, a limit would count its rows, and an order
	// by its columns would override the association's own.
	if b.repeats(s) && (r.set.Sliced() || len(list.order) > 0 && !allOn(keys, r.last)) {
		b.joinedRows(r, list.outputs, keys, list.order, o)
		return
	}
	if len(list.order) > 0 {
		keys = append(breakTies(keys, r.last), list.order...)
	}
	b.text("SELECT ")
	b.mark(selectClause)
	b.outputs(list.outputs)
	b.from(s)
	b.where(s)
	b.mark(orderClause)
	b.orderBy(" ORDER BY ", keys, nil)
	b.limit(&r.set)
	b.lock(r.set.Lock, r.last)
}

func (b *builder) addEagerNodes(list *eagerList, n *node, loads []*Load) (joined []*Joined) {
	for ; n != nil && b.err == nil; n = n.next {
		if !n.eager {
			continue
		}
		load := findLoad(loads, n.assoc)
		if load.Joined = true; load.Scope != nil {
			b.failf("%q is loaded by a join, which cannot take the scope given to PreloadWith; load it one way", load.Path)
		}
		target, m := n.part.last, n.assoc.Target
		b.fail(m.NeedKey("eager loading"))
		j := &Joined{Assoc: n.assoc, Shape: Shape{Start: list.width}}
		list.outputs, _ = b.recordOutputs(list.outputs, n.part.frame, &j.Shape, slices.Concat(m.Key, neededBy(load.Kids)))
		list.width += j.Width()
		for _, c := range m.Key {
			j.Identity = append(j.Identity, j.Position(c))
		}
		if n.assoc.IsMany() {
			list.identify(j, n.part)
			if keys := b.sortKeys(nil, n.part); len(keys) > 0 || n.part.frame.set.Sliced() {
				list.order = append(list.order, breakTies(keys, target)...)
			}
		}
		j.Kids = b.addEagerNodes(list, n.kids, load.Kids)
		joined = append(joined, j)
	}
	return joined
}

// identify selects what tells a true repeat of a member from a row that a
// sibling collection multiplied: the keys on the way to it, or its rank.
func (list *eagerList) identify(j *Joined, p *part) {
	for t := p.first; t != nil; t = t.next {
		var parts []expr
		switch {
		case t.pick != nil && t.pick.table != nil:
			t.pick.ranked = true
			parts = []expr{t.pick.rank()}
		case t != p.last:
			parts = columnsOf(t, t.model.Key)
		}
		for _, e := range parts {
			j.Identity = append(j.Identity, list.width)
			list.outputs = append(list.outputs, output{expr: e})
			list.width++
		}
	}
}

func findLoad(loads []*Load, a *model.Assoc) *Load {
	for _, load := range loads {
		if load.Assoc == a {
			return load
		}
		if load.Assoc.Offset == a.Offset {
			return findLoad(load.Kids, a)
		}
	}
	return &Load{}
}
