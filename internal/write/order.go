package write

import (
	"slices"
	"strings"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/model"
)

// blocker returns the record that must be written before an edge's child, or nil.
func (g *graph) blocker(e edge) *node {
	parent := g.nodes[e.parent.P]
	if parent == nil || parent.done || parent.walk != g.walk {
		return nil
	}
	if parent.isNew || parent.differs(e.from()) {
		return parent
	}
	return nil
}

// hasMoved reports whether a foreign key of the record has been changed.
func (r Rec) hasMoved() bool {
	return slices.ContainsFunc(r.M.Assocs, func(a *model.Assoc) bool { return a.Kind == model.BelongsTo && r.asStored(a) != r.P })
}

// A deferral is a foreign key that is written after its row, to break a cycle.
type deferral struct {
	child *node
	edge
}

// writeAll writes the records in waves: each wave has those whose parents are
// written, so that its inserts can be batched.
func (g *graph) writeAll() error {
	var wave []*node
	for _, n := range g.order {
		for _, e := range n.edges {
			if parent := g.blocker(e); parent != nil {
				n.waits, parent.waiting = n.waits+1, append(parent.waiting, n)
			}
		}
		if n.waits == 0 {
			wave = append(wave, n)
		}
	}
	var deferred []deferral
	for first := 0; first < len(g.order); {
		var err error
		switch {
		case len(wave) > 0:
			wave, err = g.writeWave(wave)
		case g.order[first].done:
			first++
		default:
			wave, err = g.breakCycle(g.order[first], &deferred)
		}
		if err != nil {
			return err
		}
	}
	for _, d := range deferred {
		if err := g.point(d.child.Rec, d.edge); err != nil {
			return err
		}
		if err := g.update(d.child.Rec); err != nil {
			return err
		}
	}
	return nil
}

// writeWave writes some records, and returns those that were waiting for no others.
func (g *graph) writeWave(wave []*node) (next []*node, err error) {
	inserts := make([]Rec, 0, len(wave))
	for _, n := range wave {
		if n.note().Destroyed { // by a removal
			if n.prepared && (len(n.edges) > 0 || n.hasMoved()) {
				return nil, Problems{{n.path(), "goes with its old owner, which is being destroyed; save its move first", errs.Invalid}}
			}
			continue
		}
		for _, e := range n.edges {
			if err := g.point(n.Rec, e); err != nil {
				return nil, err
			}
		}
		for _, e := range n.edges {
			if len(n.edges) > 1 && len(e.to()) > 1 && !e.pending() && !e.holds(n.Rec) {
				return nil, Problems{{n.path(), "has parents that disagree on a column of (" + strings.Join(model.Names(e.to()), ", ") + ")", errs.Invalid}}
			}
		}
		if !n.Tracked() { // a hook may have saved it
			inserts = append(inserts, n.Rec)
		} else if err := g.update(n.Rec); err != nil { // first, since it may free a unique value
			return nil, err
		}
	}
	for _, n := range wave {
		n.done = true
		next = slices.Grow(next, len(n.waiting))
		for _, child := range n.waiting {
			if child.waits--; child.waits == 0 {
				next = append(next, child)
			}
		}
	}
	return next, g.insert(inserts)
}

// breakCycle follows waiting records from n until they loop, and takes one
// edge out of the loop: one that can be NULL at first or, failing that, one
// whose key the caller has set.
func (g *graph) breakCycle(n *node, deferred *[]deferral) ([]*node, error) {
	var path []deferral
	for at := map[*node]int{}; ; {
		if i, looped := at[n]; looped {
			path = path[i:]
			break
		}
		e := n.edges[slices.IndexFunc(n.edges, func(e edge) bool { return g.blocker(e) != nil })]
		at[n], path, n = len(path), append(path, deferral{n, e}), g.blocker(e)
	}
	var err error
	i := slices.IndexFunc(path, func(d deferral) bool { return len(clearable(d.child.M, d.to(), nil)) > 0 })
	if i >= 0 {
		*deferred, err = append(*deferred, path[i]), g.loosen(path[i].child.Rec, path[i].to(), nil)
	} else if i = slices.IndexFunc(path, func(d deferral) bool { return !d.pending() }); i >= 0 {
		err = g.point(path[i].child.Rec, path[i].edge)
	} else {
		return nil, errs.New(errs.Invalid, "new records need each other's keys in a cycle through %s; make one of those foreign keys nullable", path[0].to()[0].Field)
	}
	child, parent := path[i].child, g.nodes[path[i].parent.P]
	child.edges = slices.DeleteFunc(child.edges, func(e edge) bool {
		same := e.parent.P == parent.P && slices.Equal(e.to(), path[i].to())
		if same {
			at := slices.Index(parent.waiting, child)
			child.waits, parent.waiting = child.waits-1, slices.Delete(parent.waiting, at, at+1)
		}
		return same
	})
	if child.waits > 0 {
		return nil, err
	}
	return []*node{child}, err
}
