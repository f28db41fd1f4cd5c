package plan

import (
	"slices"
	"strconv"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/tree"
)

// perOwnerSource returns a per-owner subquery as an item of FROM.
func (p *planner) perOwnerSource(sub *layout.PerOwner) tree.Node {
	switch sub.Form {
	case engine.Elements:
		return &tree.Elements{Query: p.chosenKeys(sub, nil, false), Column: layout.KeyPrefix + "0", Alias: sub.Table.Alias}
	case engine.Lateral:
		return &tree.Derived{Query: p.chosenKeys(sub, nil, sub.Ranked), Alias: sub.Table.Alias, Lateral: true}
	default:
		return &tree.Derived{Query: p.chosenKeys(sub, p.Owners(sub.Inner), true), Alias: sub.Table.Alias}
	}
}

// onChosenKey joins a target's table to the keys that its subquery chose.
func onChosenKey(t *layout.Table) []tree.Node {
	if sub := t.PerOwner; sub.Form == engine.Elements {
		return []tree.Node{&tree.Compare{Left: column(t, t.Model.Key[0]), Right: &tree.Element{Table: sub.Table.Alias}}}
	}
	return onKey(t, t.PerOwner.Table)
}

// onKey joins a table to a derived one that has its keys.
func onKey(t, derived *layout.Table) []tree.Node {
	on := make([]tree.Node, len(t.Key()))
	for i, c := range t.Key() {
		on[i] = &tree.Compare{Left: column(t, c), Right: &tree.Column{Table: derived.Alias, Name: layout.KeyPrefix + strconv.Itoa(i)}}
	}
	return on
}

// keyOutputs returns a table's key under the names that onKey joins by.
func keyOutputs(t *layout.Table) []output {
	outputs := outputsOf(t, t.Key())
	for i := range outputs {
		outputs[i].as = layout.KeyPrefix + strconv.Itoa(i)
	}
	return outputs
}

// chosenForOwner returns what holds t to its owner's chosen rows, where its subquery does not.
func (p *planner) chosenForOwner(t *layout.Table) (list []tree.Node) {
	switch sub := t.PerOwner; sub.Form {
	case engine.KeyIn:
		return append(list, &tree.In{Left: p.row(t.Refs(t.Model.Key)), Set: p.chosenKeys(sub, nil, false)})
	case engine.KeyEqual:
		return append(list, &tree.Compare{Left: p.row(t.Refs(t.Model.Key)), Right: &tree.Paren{Inner: p.chosenKeys(sub, nil, false)}})
	case engine.Window:
		if t.Prev != nil && !t.Starts() {
			hop := *sub.FirstHop()
			hop.To = slices.Clone(hop.To)
			for i, c := range hop.To {
				hop.To[i] = sub.Table.Column(layout.OwnerPrefix+strconv.Itoa(i), c).Column
			}
			list = p.hop(&hop, t.Prev, sub.Table)
		}
		return p.rankWithin(list, sub)
	default:
		return list
	}
}

func (p *planner) rankWithin(list []tree.Node, sub *layout.PerOwner) []tree.Node {
	set := sub.Clauses()
	if set.Offset > 0 {
		list = append(list, &tree.Compare{Left: p.node(sub.Rank()), Op: tree.Gt, Right: &tree.Number{Value: set.Offset}})
	}
	if end := set.Offset + set.Limit; set.Limited && end >= 0 { // past the largest int there is no end
		list = append(list, &tree.Compare{Left: p.node(sub.Rank()), Op: tree.LtOrEq, Right: &tree.Number{Value: end}})
	}
	return list
}

// chosenKeys returns the subquery that finds the keys of the chosen rows. With a
// window it ranks them all, and leaves the cut to the caller.
func (p *planner) chosenKeys(sub *layout.PerOwner, owners []layout.Ref, ranked bool) *tree.Select {
	s, set := sub.Inner, sub.Clauses()
	var outputs []output
	for i, r := range owners {
		outputs = append(outputs, output{Ref: r, as: layout.OwnerPrefix + strconv.Itoa(i)})
	}
	outputs = append(outputs, keyOutputs(s.Last)...)
	for _, extra := range sub.Extras {
		outputs = append(outputs, output{Ref: extra.Ref, as: extra.Name})
	}
	if set.Grouped() {
		p.needGroupedByKey(s.Scope, sub.Name)
	}
	return p.ranking(s, ranking{
		outputs: outputs, owners: len(owners), order: layout.BreakTies(sub.Order, s.Last),
		distinct: set.Distinct && s.Repeats(), ranked: ranked, cut: sub.Correlated(),
	})
}

func (p *planner) needGroupedByKey(ns *layout.Namespace, name string) {
	for _, key := range ns.Table.Refs(ns.Table.Model.Key) {
		if !slices.ContainsFunc(ns.Clauses.Group, func(term clause.Term) bool { return p.Term(ns, &term) == key }) {
			p.Failf("the scope of %s groups, so its rows are records only if it groups by %q", name, key.Column.Name)
		}
	}
}
