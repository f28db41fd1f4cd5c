package plan

import (
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// This file plans a condition that names a belongs-to: sq.Eq{"author": ann}.

// mayNameTargets reports whether a comparison has what a belongs-to can be compared with.
func mayNameTargets(c *clause.Cond) bool {
	return c.Op <= clause.NotEq && (c.Records != nil || c.More != nil || c.Value.Kind == value.Null)
}

// hasTarget compares the foreign key of a row of t. As with a column, a row
// without a target matches only nil, and no NotEq but that of an empty list.
func (p *planner) hasTarget(t *layout.Table, a *model.Assoc, c *clause.Cond) tree.Node {
	not := c.Op == clause.NotEq
	if a.Kind != model.BelongsTo || a.Through != nil {
		p.Failf("%s is no belongs-to, so it cannot be compared; use WhereHas or WhereMissing", a)
		return never
	}
	terms, null := p.targetTerms(t, a, c)
	if len(terms) == 0 && !null && not {
		return &tree.And{}
	}
	absent, present := p.nullKey(t, a)
	if scoped := p.targetInScope(t, a); scoped != nil {
		absent, present = &tree.Not{Inner: scoped}, scoped
		if len(terms) > 0 && !not {
			terms = []tree.Node{&tree.And{Terms: []tree.Node{anyOf(terms), scoped}}}
		}
	}
	switch {
	case not && len(terms) == 0:
		return present
	case not:
		return &tree.And{Terms: []tree.Node{present, &tree.Not{Inner: &tree.Or{Terms: terms}}}}
	case null:
		terms = append(terms, absent)
	}
	return anyOf(terms)
}

// targetTerms returns a condition for each type of target, and whether nil was given too.
func (p *planner) targetTerms(t *layout.Table, a *model.Assoc, c *clause.Cond) (terms []tree.Node, null bool) {
	if c.More != nil && c.Fragment != nil {
		return []tree.Node{p.pointsInto(t, a, c.Fragment)}, false
	}
	all, null, err := record.TargetsOf(a, c)
	p.Fail(err)
	for _, targets := range all {
		hop := &targets.Assoc.Hops[0]
		terms = append(terms, p.ofType(t, hop, p.pointsAt(t, hop.From, targets.Keys)))
	}
	if len(terms) == 0 && !null && c.Records != nil {
		return []tree.Node{never}, false
	}
	return terms, null
}

func (p *planner) ofType(t *layout.Table, hop *model.Hop, key tree.Node) tree.Node {
	return allOf(p.typeIs([]tree.Node{key}, t, hop.FromType, hop))
}

// pointsAt returns that a foreign key is one of some keys, however many.
func (p *planner) pointsAt(t *layout.Table, columns []*model.Column, keys []value.Tuple) tree.Node {
	refs := t.Refs(columns)
	switch {
	case len(columns) == 1 && len(keys) > 1:
		values := make([]value.Operand, len(keys))
		for i, key := range keys {
			values[i].Value = key[0]
		}
		return p.list(refs[0], values, false)
	case len(keys) <= shortList || p.Engine.KeyList(&tree.Keys{}, false) == engine.AsParams:
		return p.amongKeys(refs, keys)
	}
	list := p.listOf(t.Real, columns, keys)
	s := &tree.Select{From: list}
	for i, c := range columns {
		if p.holdsTextTimes(c.Class) || c.Class == value.BytesClass { // which plain equality may miss
			s.Columns, s.Where = selectOne(one).Columns, p.equalKeys(t, columns, list)
			return &tree.Exists{Query: s}
		}
		s.Columns = append(s.Columns, tree.Output{Value: &tree.KeyColumn{Keys: list, Index: i}})
	}
	return &tree.In{Left: p.row(refs), Set: s}
}

// pointsInto returns that a row's target is one of a relation's records.
func (p *planner) pointsInto(t *layout.Table, a *model.Assoc, f *clause.Fragment) tree.Node {
	if f.Relation == nil {
		p.Failf("%s is compared with records, nil or a relation; for SQL, name its column", a)
		return never
	}
	m, _, err := layout.Fold(*f.Relation, new(clause.Set))
	if p.Fail(err); err != nil {
		return never
	}
	for _, v := range a.Targets() {
		if m.Root == v.Target.Root {
			among := clause.Cond{Op: clause.Among, More: &clause.More{Relations: []clause.Query{*f.Relation}}}
			return p.existsAt(t, a, v, (*clause.Chain)(nil).Where(among))
		}
	}
	p.Failf("%s cannot be a %s", a, m.Name)
	return never
}

// existsAt returns that a row has a target of one variant of a that meets a scope, whatever its default scope says.
func (p *planner) existsAt(t *layout.Table, a, variant *model.Assoc, scope *clause.Chain) tree.Node {
	path := a.Name
	if variant.OwnerType != nil {
		path += ":" + variant.Target.Name
	}
	has := clause.Exists(path, scope.Number(clause.Unscoped, 0))
	return p.cond(&layout.Namespace{Clauses: &clause.Set{}, Table: t, First: t}, &has.Cond)
}

// targetInScope returns that a row has a target that the association's own scope lets through, or nil if it has none.
func (p *planner) targetInScope(t *layout.Table, a *model.Assoc) tree.Node {
	scoped := slices.ContainsFunc(a.Targets(), func(v *model.Assoc) bool {
		set, err := v.Segment.Fold(nil, nil, true)
		p.Fail(err)
		return err == nil && len(set.Where)+len(set.Joins)+len(set.JoinSQL) > 0
	})
	if !scoped {
		return nil
	}
	var terms []tree.Node
	for _, v := range a.Targets() {
		terms = append(terms, p.existsAt(t, a, v, nil))
	}
	return anyOf(terms)
}

// nullKey returns that some part of a foreign key is NULL, and that none is.
func (p *planner) nullKey(t *layout.Table, a *model.Assoc) (absent, present tree.Node) {
	var null, set []tree.Node
	for _, c := range model.Union(a.OwnerKey, a.OwnerType) {
		null, set = append(null, &tree.IsNull{Value: column(t, c)}), append(set, &tree.IsNull{Value: column(t, c), Not: true})
	}
	return anyOf(null), allOf(set)
}

func anyOf(terms []tree.Node) tree.Node {
	if len(terms) == 1 {
		return terms[0]
	}
	return &tree.Or{Terms: terms}
}

func allOf(terms []tree.Node) tree.Node {
	if len(terms) == 1 {
		return terms[0]
	}
	return &tree.And{Terms: terms}
}
