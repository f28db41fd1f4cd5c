package write

import (
	"slices"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/record"
)

// A wave is records whose parents are all written, so that they can be batched.
type wave struct {
	nodes []*node
	cuts  []cut // made before the nodes are written
}

// A cut is an edge that is taken out of a cycle. If the child's key can be NULL
// at first, it is written later. Otherwise the caller has set it already.
type cut struct {
	child *node
	edge  record.Edge
	later bool
}

// A turn is where a node stands while the graph is sorted into waves.
type turn struct {
	waiting []*node
	waits   int32 // for how many parents
	placed  bool
}

// blocker returns the record that must be written before an edge's child, or nil.
func (g *graph) blocker(e *record.Edge) *node {
	parent := g.nodeOf(e.Parent.P)
	if parent == nil || parent.placed || parent.walk != g.walk || parent.Tracked() && !parent.Differs(e.From...) {
		return nil
	}
	return parent
}

// waves orders the graph's records, parents first.
func (g *graph) waves() (waves []wave, err error) {
	if len(g.order) == 1 && len(g.order[0].edges) == 0 {
		return []wave{{nodes: g.order}}, nil
	}
	var next wave
	for _, n := range g.order {
		for i := range n.edges {
			e := &n.edges[i]
			if parent := g.blocker(e); parent != nil {
				e.Source = e.Parent.P // whatever key its row had
				n.waits, parent.waiting = n.waits+1, append(parent.waiting, n)
			}
		}
		if n.waits == 0 {
			next.nodes = append(next.nodes, n)
		}
	}
	for first := 0; len(next.nodes) > 0 || first < len(g.order); {
		switch {
		case len(next.nodes) > 0:
			waves, next = append(waves, next), following(next)
		case g.order[first].waits == 0:
			first++
		default:
			if err := g.breakCycle(g.order[first], &next); err != nil {
				return nil, err
			}
		}
	}
	return waves, nil
}

// following returns the records that were waiting for a wave and for no others.
func following(w wave) (next wave) {
	most := 0
	for _, n := range w.nodes {
		most += len(n.waiting)
	}
	next.nodes = make([]*node, 0, most)
	for _, n := range w.nodes {
		for _, child := range n.waiting {
			n.placed = true
			if child.waits--; child.waits == 0 {
				next.nodes = append(next.nodes, child)
			}
		}
	}
	return next
}

// breakCycle follows waiting records from n until they loop, and takes one edge out of the loop.
func (g *graph) breakCycle(n *node, next *wave) error {
	var path []cut
	for at := map[*node]int{}; ; {
		if i, looped := at[n]; looped {
			path = path[i:]
			break
		}
		e := n.edges[slices.IndexFunc(n.edges, func(e record.Edge) bool { return g.blocker(&e) != nil })]
		at[n], path, n = len(path), append(path, cut{child: n, edge: e}), g.blocker(&e)
	}
	i := slices.IndexFunc(path, func(c cut) bool { return len(c.child.M.Clearable(c.edge.To, nil)) > 0 })
	if i >= 0 {
		path[i].later = true
	} else if i = slices.IndexFunc(path, func(c cut) bool { return !c.edge.Pending() }); i < 0 {
		return errs.New(errs.Invalid, "new records need each other's keys in a cycle through %s; make one of those foreign keys nullable", path[0].edge.To[0].Field)
	}
	c, parent := path[i], g.blocker(&path[i].edge)
	c.child.edges = slices.DeleteFunc(c.child.edges, func(e record.Edge) bool { return e.Same(&c.edge) })
	at := slices.Index(parent.waiting, c.child)
	parent.waiting, next.cuts = slices.Delete(parent.waiting, at, at+1), append(next.cuts, c)
	if c.child.waits--; c.child.waits == 0 {
		next.nodes = append(next.nodes, c.child)
	}
	return nil
}
