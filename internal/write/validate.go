package write

import (
	"slices"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
)

// A validation gathers every problem of a graph.
type validation struct {
	*graph
	problems record.Problems
	// messages is what is wrong with a belongs-to or a unique column, by record.
	messages map[*node][]message
}

// A message is a problem whose path starts at its record.
type message struct{ name, text string }

func (g *graph) validate(fresh []*node, first bool) error {
	for _, n := range fresh {
		n.prepared = true
	}
	g.parents = g.parents[:0]
	v, nodes := validation{graph: g}, fresh
	if first {
		nodes = append(slices.Clip(nodes), g.bystanders()...)
	}
	for _, n := range nodes {
		for _, a := range n.M.Assocs {
			if a.Kind != model.BelongsTo {
				continue
			}
			if err := v.parent(n, a); err != nil {
				return err
			}
		}
	}
	if err := v.findParents(); err != nil {
		return err
	}
	if err := v.unique(nodes); err != nil {
		return err
	}
	for _, n := range nodes {
		if err := v.record(n); err != nil {
			return err
		}
	}
	return v.problems.Err()
}

// bystanders returns the records that are validated though they are not written.
func (g *graph) bystanders() (nodes []*node) {
	for _, n := range record.Unique(g.checks, func(n *node) field.Ptr { return n.P }) {
		if saved := g.nodeOf(n.P); saved == nil || !saved.prepared {
			nodes = append(nodes, n)
		}
	}
	for _, n := range g.order {
		if !n.prepared && n.assoc != nil && n.assoc.Validate == model.On {
			nodes = append(nodes, n)
		}
	}
	return nodes
}

func (v *validation) report(n *node, name, text string) {
	put(&v.messages, n, append(v.messages[n], message{name, text}))
}

func (v *validation) addMessages(n *node) {
	for _, m := range v.messages[n] {
		v.problems = append(v.problems, record.Problem{Path: record.Join(n.path(), m.name), Message: m.text, Kind: errs.Invalid})
	}
}

func (v *validation) record(n *node) error {
	v.addMessages(n)
	p := n.progress
	if n.unchecked || p == nil && n.begun {
		return nil
	}
	if p != nil {
		// A hook's own save is validated again only if it has something new to write.
		if p.validating || p.ran[model.Validate] && n.Tracked() && len(n.Changed()) == 0 {
			return nil
		}
		p.validating, p.ran[model.Validate] = true, true
		defer func() { p.validating = false }()
	}
	for _, hook := range n.M.Hooks[model.Validate] {
		v.KeepAround(n.Rec)
		if err := hook(v.rows.Ctx, v.handle(), n.P); err != nil && !v.problems.Absorb(n.path(), err) {
			return err
		}
	}
	return nil
}
