package plan

import (
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// This file has the conditions that hold a table's rows to their owners. Each
// function appends to a list of conditions.

// ofOwner holds t to the table or the owners before it.
func (p *planner) ofOwner(list []tree.Node, t *layout.Table) []tree.Node {
	switch {
	case t.PerOwner != nil:
		return p.chosenForOwner(list, t)
	case !t.Starts():
		return p.hop(list, t.Hop, t.Prev, t)
	case t.Hop != nil:
		return p.typeIs(p.ofOwnerKeys(list, t.Select), t, t.Hop.ToType, t.Hop.TypeName)
	}
	return list
}

// ofOwnerKeys holds a statement's first table to the owners that it was given.
func (p *planner) ofOwnerKeys(list []tree.Node, s *layout.Select) []tree.Node {
	t := s.First
	switch {
	case s.Key != nil:
		return append(list, p.equal(t.Refs(t.Hop.To), s.Key))
	case s.JoinsKeys():
		return equalKeys(list, t, t.Hop.To, &s.Keys.Keys)
	case s.Keys != nil:
		return append(list, &tree.In{Left: column(t, t.Hop.To[0]), Set: p.keySet(s.Keys, true)})
	case s.Candidates != nil:
		return p.narrow(list, t, s.Candidates)
	}
	return list
}

func equalKeys(list []tree.Node, t *layout.Table, columns []*model.Column, keys *tree.Keys) []tree.Node {
	for i, c := range columns {
		list = append(list, &tree.Compare{Left: column(t, c), Right: &tree.KeyColumn{Keys: keys, Index: i}, Class: c.Class})
	}
	return list
}

// hop holds two tables together.
func (p *planner) hop(list []tree.Node, hop *model.Hop, from, to *layout.Table) []tree.Node {
	if from.Keys != nil {
		list = equalKeys(list, to, hop.To, from.Keys)
	} else {
		for i := range hop.To {
			list = append(list, p.equalColumns(hop, i, from, to))
		}
	}
	if to.Real != nil { // a subquery has checked the type inside
		list = p.typeIs(list, to, hop.ToType, hop.TypeName)
	}
	if from.Keys == nil { // keys are of owners whose type has been checked
		list = p.typeIs(list, from, hop.FromType, hop.TypeName)
	}
	return list
}

// equalColumns equates the two sides of a hop's ith key.
func (p *planner) equalColumns(hop *model.Hop, i int, from, to *layout.Table) tree.Node {
	left, right := column(to, hop.To[i]), column(from, hop.From[i])
	if p.comparesAsText(hop, i) {
		return &tree.EqualAsText{Left: left, Right: right, LeftClass: hop.To[i].Class, RightClass: hop.From[i].Class, InWrite: p.writes}
	}
	return &tree.Compare{Left: left, Right: right}
}

// comparesAsText reports whether a hop's ith keys may differ in type. One engine
// would refuse them, and another find '7up' equal to 7. The text key of a
// polymorphic association may point at a key of any type.
func (p *planner) comparesAsText(hop *model.Hop, i int) bool {
	from, to := hop.From[i].Class, hop.To[i].Class
	if from == value.IntClass || to == value.IntClass {
		return from == value.TextClass || to == value.TextClass
	}
	polymorphic := hop.FromType != nil && from == value.TextClass || hop.ToType != nil && to == value.TextClass
	return polymorphic && p.traits.StrictTypes
}

func (p *planner) typeIs(list []tree.Node, t *layout.Table, c *model.Column, name string) []tree.Node {
	if c == nil {
		return list
	}
	return append(list, &tree.Compare{Left: column(t, c), Right: p.text(name)})
}
