package plan

import (
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/tree"
)

// This file has the conditions on which member of a family a row is.

// isOneOf returns that a row's type column names one of some models.
func (p *planner) isOneOf(t *layout.Table, models []*model.Model) *tree.In {
	c, names := t.Model.TypeColumn, &tree.List{}
	for _, kin := range models {
		names.Items = append(names.Items, p.typeName(c.TypeValue(kin.TypeName)))
	}
	return &tree.In{Left: column(t, c), Set: names}
}

// isAmong is isOneOf for a part of a family that may have the base, whose rows need not have its name.
func (p *planner) isAmong(t *layout.Table, models []*model.Model) tree.Node {
	root := t.Model.Root
	if !slices.Contains(models, root) {
		return p.isOneOf(t, models)
	}
	others := p.isOneOf(t, without(root.Family, models))
	others.Not = true
	return &tree.Or{Terms: []tree.Node{&tree.IsNull{Value: others.Left}, others}}
}

func without(family, some []*model.Model) []*model.Model {
	return slices.DeleteFunc(slices.Clone(family), func(m *model.Model) bool { return slices.Contains(some, m) })
}

// hasOwnTarget is hasTarget by the declaration of each row's own type. A row whose type has none has no target.
func (p *planner) hasOwnTarget(t *layout.Table, branches []model.Branch, c *clause.Cond) tree.Node {
	if branches[0].Models == nil {
		return p.hasTarget(t, branches[0].Assoc, c)
	}
	either, rest := &tree.Or{}, t.Model.Family
	for _, b := range branches {
		either.Terms = append(either.Terms, &tree.And{Terms: []tree.Node{p.isAmong(t, b.Models), p.hasTarget(t, b.Assoc, c)}})
		rest = without(rest, b.Models)
	}
	if len(rest) > 0 && p.Err() == nil {
		if terms, null := p.targetTerms(t, branches[0].Assoc, c); null && c.Op == clause.Eq || !null && len(terms) == 0 && c.Op == clause.NotEq {
			either.Terms = append(either.Terms, p.isAmong(t, rest))
		}
	}
	return either
}
