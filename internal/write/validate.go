package write

import (
	"slices"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/value"
)

// A validation gathers every problem of a graph.
type validation struct {
	*graph
	problems Problems
	exists   map[reference]bool
}

type reference struct {
	assoc *model.Assoc
	key   value.Value
}

func (g *graph) validate(nodes []*node) error {
	if g.walk == 1 {
		nodes = append(slices.Clip(nodes), g.bystanders()...)
	}
	v := validation{graph: g}
	for _, n := range nodes {
		if err := v.record(n); err != nil {
			return err
		}
	}
	return v.problems.Err()
}

// bystanders returns the records that are validated though they are not written.
func (g *graph) bystanders() (nodes []*node) {
	seen := map[field.Ptr]bool{}
	for _, n := range g.checks {
		if saved := g.nodes[n.P]; !seen[n.P] && (saved == nil || !saved.prepared) {
			seen[n.P], nodes = true, append(nodes, n)
		}
	}
	for _, n := range g.order {
		if !n.prepared && n.assoc != nil && n.assoc.Validate == model.On {
			nodes = append(nodes, n)
		}
	}
	return nodes
}

func (v *validation) record(n *node) error {
	for _, a := range n.M.Assocs {
		if a.Kind != model.BelongsTo {
			continue
		}
		message, err := v.parent(n, a)
		if err != nil {
			return err
		}
		if message != "" {
			v.problems = append(v.problems, Problem{Join(n.path(), a.Name), message, errs.Invalid})
		}
	}
	if n.unchecked {
		return nil
	}
	for _, hook := range n.M.Hooks[model.Validate] {
		v.keep(n.Rec)
		if err := hook(v.ctx, v.c, n.P); err != nil && !v.problems.absorb(n.path(), err) {
			return err
		}
	}
	return nil
}

// parent returns what is wrong with a belongs-to, if anything.
func (v *validation) parent(n *node, a *model.Assoc) (message string, err error) {
	const missing = "must exist"
	required := !a.Optional && !n.unchecked
	held := a.One(n.P)
	var target Rec
	if held != nil {
		target = recOf(a.Held(n.P).Target, held)
	}
	if held != nil && target.note().Marked && a.Autosave == model.On {
		return either(required, missing, ""), nil
	}
	for _, e := range n.edges {
		if !slices.Equal(e.to(), a.OwnerKey) {
			continue
		}
		if v.nodes[e.parent.P] == nil && e.pending() {
			return either(required, "must be saved first, since its Autosave is off", ""), nil
		}
		if e.parent.Tracked() || v.nodes[e.parent.P] != nil {
			return "", nil
		}
	}
	columns := union(a.OwnerKey, a.OwnerType)
	if n.Tracked() && !n.differs(columns) {
		return "", nil
	}
	variant, err := a.For(n.P)
	switch {
	case err != nil:
		return "", err
	case !required, held != nil && (target.Tracked() || v.nodes[held] != nil) && !target.note().Destroyed:
		return "", nil
	case variant == nil:
		return missing, nil
	}
	found, err := v.refersToRow(variant, n.Rec)
	return either(found, "", missing), err
}

func (v *validation) refersToRow(a *model.Assoc, r Rec) (found bool, err error) {
	ref := reference{a, model.Values(r.P, a.OwnerKey).ID()}
	if v.exists[ref] && !a.Segment.DependsOnOwner() {
		return true, nil
	}
	if v.exists == nil {
		v.exists = map[reference]bool{}
	}
	v.exists[ref], err = v.finds(load.Of(a, r.P), r.M)
	return v.exists[ref], err
}

// settleType stores a subtype's name, and refuses one that could not be read back.
func (u *Unit) settleType(r Rec) error {
	c := r.M.TypeColumn
	switch {
	case c == nil:
		return nil
	case r.Tracked():
		if c.Get(r.P) == r.stored(c) || c.IsZero(r.P) {
			return nil
		}
		_, err := r.M.Root.Subtype(c.Get(r.P).String())
		return err
	case c.IsZero(r.P) && r.M.Parent != nil:
		return u.set(r, c, value.OfText(r.M.TypeName))
	case c.IsZero(r.P):
		return nil
	}
	named, err := r.M.Subtype(c.Get(r.P).String())
	if err == nil && len(named.Columns) > len(r.M.Columns) {
		return errs.Queryf("this %s has the type of a %s, whose further fields are out of reach; pass schema.As[%[1]s] of the %[2]s", r.M.Name, named.Name)
	}
	return err
}

func either[T any](which bool, ifTrue, ifFalse T) T {
	if which {
		return ifTrue
	}
	return ifFalse
}
