package plan

import (
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// This file has the conditions that hold a table's rows to their owners. A
// function that takes a list of conditions appends to it.

// ofOwner returns what holds t to the table or the owners before it.
func (p *planner) ofOwner(t *layout.Table) []tree.Node {
	switch {
	case t.PerOwner != nil:
		return p.chosenForOwner(t)
	case t.IsPairs() && (t.Starts() || p.Seeding(t) != layout.FromCandidates): // it has no other owner's
		return nil
	case p.inCondition(t.Prev) && !t.Starts():
		return []tree.Node{&tree.In{Left: p.row(t.Refs(t.Hop.To)), Set: p.pairs(t.Prev)}}
	case !t.Starts():
		return p.hop(t.Hop, t.Prev, t)
	case t.Hop != nil:
		return p.typeIs(p.ofOwnerKeys(t.Select), t, t.Hop.ToType, t.Hop)
	}
	return nil
}

// ofOwnerKeys holds a statement's first table to the owners that it was given.
func (p *planner) ofOwnerKeys(s *layout.Select) (list []tree.Node) {
	t := s.First
	switch {
	case s.Among != nil:
		return append(list, p.amongKeys(t.Refs(t.Hop.To), s.Among))
	case s.Key != nil && &s.Key[0] == &blankKey[0]:
		return append(list, p.leaveBlank(blank{owned: t}))
	case s.Key != nil:
		return append(list, p.ofOwnerKey(t, s.Key))
	case s.JoinsKeys():
		// Only for an equality does the engine make an index where there is none.
		s.Keys.Spelled = p.traits.TextTimes
		return p.equalKeys(t, t.Hop.To, &s.Keys.Keys)
	case s.Keys != nil:
		return append(list, &tree.In{Left: column(t, t.Hop.To[0]), Set: p.keySet(s.Keys, true)})
	case s.Candidates != nil:
		return p.narrow(list, t, s.Candidates)
	}
	return list
}

func (p *planner) equalKeys(t *layout.Table, columns []*model.Column, keys *tree.Keys) (list []tree.Node) {
	for i, c := range columns {
		left, right := column(t, c), &tree.KeyColumn{Keys: keys, Index: i}
		if same := p.sameValue(left, right, c.Class); same != nil && (!keys.Spelled || c.Class.IsDocument()) {
			list = append(list, same)
		} else {
			list = append(list, &tree.Compare{Left: left, Right: right, Class: c.Class})
		}
	}
	return list
}

// keyColumns returns the columns that owners' keys are compared with.
func keyColumns(hop *model.Hop) []tree.ColumnDef {
	columns := definitions(hop.Table, hop.To)
	for i := range hop.From {
		columns[i].Owner = ownerColumn(hop, i)
	}
	return columns
}

// ownerColumn returns where a part of owners' keys is read from, if it may be text.
func ownerColumn(hop *model.Hop, i int) *tree.ColumnDef {
	if c := hop.From[i]; c.Class == value.TextClass || c.Class == value.OpaqueClass {
		return &tree.ColumnDef{Table: tableName(hop.Owners), Name: c.Name}
	}
	return nil
}

// ofOwnerKey holds a table to one owner's key, and notes where each part of that was read from.
func (p *planner) ofOwnerKey(t *layout.Table, key value.Tuple) tree.Node {
	equal := p.equal(t.Refs(t.Hop.To), key)
	terms := []tree.Node{equal}
	if all, ok := equal.(*tree.And); ok {
		terms = all.Terms
	}
	for i, term := range terms {
		if compare, ok := term.(*tree.Compare); ok {
			if param, ok := compare.Right.(*tree.Param); ok && param.Value.Kind == value.Text {
				param.For.Owner = ownerColumn(t.Hop, i)
			}
		}
	}
	return equal
}

// hop holds two tables together.
func (p *planner) hop(hop *model.Hop, from, to *layout.Table) (list []tree.Node) {
	if from.Keys != nil {
		list = p.equalKeys(to, hop.To, from.Keys)
	} else {
		for i := range hop.To {
			list = append(list, p.equalColumns(hop, i, from, to))
		}
	}
	if to.Real != nil { // a subquery has checked the type inside
		list = p.typeIs(list, to, hop.ToType, hop)
	}
	if from.Keys == nil { // keys are of owners whose type has been checked
		list = p.typeIs(list, from, hop.FromType, hop)
	}
	return list
}

// equalColumns equates the two sides of a hop's ith key.
func (p *planner) equalColumns(hop *model.Hop, i int, from, to *layout.Table) tree.Node {
	left, right := column(to, hop.To[i]), column(from, hop.From[i])
	if p.comparesAsText(hop, i) {
		return &tree.EqualAsText{Left: left, Right: right, LeftClass: hop.To[i].Class, RightClass: hop.From[i].Class, InWrite: p.writes}
	}
	if same := p.sameValue(left, right, hop.To[i].Class); same != nil {
		return same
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

func (p *planner) typeIs(list []tree.Node, t *layout.Table, c *model.Column, hop *model.Hop) []tree.Node {
	if c == nil {
		return list
	}
	var names []*tree.Param
	for _, name := range hop.TypeValues() {
		names = append(names, p.typeName(name))
	}
	if len(names) == 1 {
		return append(list, &tree.Compare{Left: column(t, c), Right: names[0]})
	}
	n := &tree.OfType{Column: column(t, c), Names: names}
	if t.Real != nil && t.From == nil {
		n.Of = definition(layout.Ref{Table: t, Column: c})
	}
	return append(list, n)
}

func (p *planner) typeName(name value.Value) *tree.Param {
	return p.param(value.Operand{Value: name}, tree.ColumnDef{})
}
