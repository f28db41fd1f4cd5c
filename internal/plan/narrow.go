package plan

import (
	"iter"
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/tree"
)

// narrow limits a window's rows to those whose owner the statement can reach,
// going by the plain conditions on the way there. Without it the engine would
// rank every owner's rows to serve a handful.
func (p *planner) narrow(list []tree.Node, t, owner *layout.Table) []tree.Node {
	if !isRestricted(owner) {
		return list
	}
	for i := range t.Hop.To {
		if class := t.Hop.To[i].Class; p.comparesAsText(t.Hop, i) || p.holdsTextTimes(class) || class.IsDocument() {
			return list
		}
	}
	// The owner keeps its alias, so that its scopes resolve as they do outside.
	owners := &tree.Select{Columns: p.outputs(outputsOf(owner, t.Hop.From)), From: p.plainSource(owner)}
	owners.Where = p.reachable(owner)
	return append(list, &tree.In{Left: p.row(t.Refs(t.Hop.To)), Set: owners})
}

// reachable returns conditions on t's row alone that hold for every row the statement uses.
func (p *planner) reachable(t *layout.Table) (list []tree.Node) {
	if hasOwnerKeys(t) {
		list = p.ofOwnerKeys(t.Select)
	} else if before := tableBefore(t); before != nil {
		list = p.narrow(nil, t, before)
	}
	for ns, c := range localConds(t) {
		list = append(list, p.cond(ns, c))
	}
	return list
}

// tableBefore returns the table that t is held to by its own hop, or nil.
func tableBefore(t *layout.Table) *layout.Table {
	switch {
	case t.Hop == nil, t.PerOwner != nil && t.PerOwner.FirstHop() != t.Hop:
		return nil
	case t.Starts():
		return t.Select.Candidates
	}
	return t.Prev
}

// hasOwnerKeys reports whether a plain condition holds t to its owners' keys.
func hasOwnerKeys(t *layout.Table) bool {
	s := t.Select
	return s != nil && s.First == t && t.PerOwner == nil && (s.Key != nil || s.Keys != nil && !s.JoinsKeys())
}

func isRestricted(t *layout.Table) bool {
	if t == nil || t.Real == nil || t.IsPairs() {
		return false
	}
	for range localConds(t) {
		return true
	}
	return hasOwnerKeys(t) || isRestricted(tableBefore(t))
}

// localConds yields the conditions on t that need nothing but t's own row.
func localConds(t *layout.Table) iter.Seq2[*layout.Namespace, *clause.Cond] {
	return func(yield func(*layout.Namespace, *clause.Cond) bool) {
		for _, ns := range t.Scopes {
			for i := range ns.Clauses.Where {
				if c := &ns.Clauses.Where[i]; isLocal(t.Model, c) && !yield(ns, c) {
					return
				}
			}
		}
	}
}

func isLocal(m *model.Model, c *clause.Cond) bool {
	switch c.Op {
	case clause.And, clause.Or, clause.Not:
		return !slices.ContainsFunc(c.Kids, func(kid clause.Cond) bool { return !isLocal(m, &kid) })
	case clause.In:
		return c.Fragment == nil
	default:
		column := m.Column(c.Name)
		return c.Op <= clause.NotILike && column != nil && !column.Virtual && (c.More == nil || c.Fragment == nil)
	}
}
