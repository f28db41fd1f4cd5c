package model

import (
	"slices"

	"github.com/relate/relate/internal/clause"
)

// DeepestLimit is the most that MaxDepth can be. With a limit, a cycle is gone
// round until the limit is reached.
const DeepestLimit = 10_000

// IsRecursive reports whether a holds all that its Through reaches, at any depth.
func (a *Assoc) IsRecursive() bool { return a.decl.Recursive != nil }

// linkRecursive makes the association of everything that another one reaches.
func (a *Assoc) linkRecursive() error {
	inner := a.Owner.AssocAt(*a.decl.Recursive)
	if inner == nil || inner == a {
		return a.faulty("Recursive needs another association field of %s", a.Owner.Name)
	}
	if err := inner.link(); err != nil {
		return err
	}
	switch {
	case inner.IsPolymorphic():
		return a.faulty("it cannot repeat the polymorphic %s", inner)
	case inner.Target.Root != a.Owner.Root || !inner.Target.HasAssoc(inner.Name):
		return a.faulty("%s holds %s, which has no such association to go on with; Recursive needs one from a model to itself", inner, inner.Target.Name)
	case !a.Target.IsA(inner.Target):
		return a.faulty("%s holds %s, not %s", inner, inner.Target.Name, a.Target.Name)
	}
	if err := a.Target.NeedKey("the recursive " + a.String()); err != nil {
		return err
	}
	step, err := inner.Target.Joinable(inner.Name)
	if err != nil {
		return a.faulty("%w", err)
	}
	for _, b := range append([]Branch{{Assoc: inner}, {Assoc: step}}, step.Branches...) {
		switch repeated := b.Assoc; {
		case repeated.IsPolymorphic() || repeated.Target != inner.Target:
			return a.faulty("%s and %s hold different things", inner, repeated)
		case repeated.Segment.DependsOnOwner():
			return a.faulty("%s has a scope that depends on its owner, which one statement cannot apply at each step", repeated)
		case repeated.recurses():
			return a.faulty("%s is recursive itself, or goes through an association that is; name the one that takes a single step", repeated)
		}
	}
	pairs := &Pairs{Parts: []Branch{{Assoc: inner}}, Step: step}
	if depth := a.decl.MaxDepth; depth != nil {
		if pairs.MaxDepth = *depth; *depth < 1 || *depth > DeepestLimit {
			return a.faulty("its MaxDepth is %d; give one from 1 to %d, or none for any depth", *depth, DeepestLimit)
		}
	}
	a.Through, a.Source = inner, inner
	a.Hops = a.pairedHops(pairs, inner.OwnerKey, inner.Hops[0].To)
	a.Segment, err = a.recursiveSegment()
	return err
}

func (a *Assoc) recurses() bool {
	return slices.ContainsFunc(a.Hops, func(h Hop) bool {
		return h.Pairs != nil && (h.Pairs.Step != nil || slices.ContainsFunc(h.Pairs.Parts, func(b Branch) bool { return b.Assoc.recurses() }))
	})
}

// recursiveSegment starts from what the default scope says about records. Which
// rows those are has been settled at each step. Like a through association, it
// ends its order with the inner one's.
func (a *Assoc) recursiveSegment() (*Segment, error) {
	inner := a.Through
	s, set := &Segment{}, inner.Segment.set
	defaults, err := a.Target.defaultsBeyond(inner.Target)
	if set.Unscoped {
		defaults = &clause.Set{}
	} else if own := &inner.Target.defaultSet; len(own.Joins) == 0 && len(own.JoinSQL) == 0 && !own.Grouped() {
		defaults.Select, defaults.Loads = slices.Concat(own.Select, defaults.Select), slices.Concat(own.Loads, defaults.Loads)
		defaults.Readonly, defaults.Extensions = defaults.Readonly || own.Readonly, slices.Concat(own.Extensions, defaults.Extensions)
		if !set.Reordered {
			defaults.Order = slices.Concat(own.Order, defaults.Order)
		}
	}
	if order := inner.targetOrder(); inner.IsMany() && len(order) > 0 {
		if !set.Unscoped && !set.Reordered {
			order = order[min(len(inner.Target.defaultSet.Order), len(order)):]
		}
		s.lastOrder = order
	}
	s.defaults = defaults
	return s, err
}

// FillsInner reports whether the records of a recursive association, read with
// some clauses, are all that its inner one holds for each of them short of the
// greatest depth, and tell by their own keys whose they are.
func (a *Assoc) FillsInner(set *clause.Set) bool {
	inner := a.Through
	if !a.IsRecursive() || a.Hops[0].Pairs.Step != inner || len(inner.Hops) > 1 || a.Target != inner.Target || !a.Target.IsA(inner.Owner) {
		return false
	}
	own := inner.Segment.set
	return !filters(set) && !set.Unscoped && set.Lifted == nil && len(set.Select) == 0 && set.Readonly == own.Readonly && inner.Segment.isOneTable() &&
		!own.Grouped() && own.From == nil && len(own.Select) == 0 && len(own.Loads) == 0
}
