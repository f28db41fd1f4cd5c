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

// An ordering sorts a graph into waves.
type ordering struct {
	*graph
	waits   map[*node]int // for how many parents
	waiting map[*node][]*node
	placed  map[*node]bool // of those that others wait for
}

// blocker returns the record that must be written before an edge's child, or nil.
func (o *ordering) blocker(e *record.Edge) *node {
	parent := o.nodes[e.Parent.P]
	if parent == nil || o.placed[parent] || parent.walk != o.walk || parent.Tracked() && !parent.Differs(e.From...) {
		return nil
	}
	return parent
}

// waves orders the graph's records, parents first.
func (g *graph) waves() (waves []wave, err error) {
	if len(g.order) == 1 && len(g.order[0].edges) == 0 {
		return []wave{{nodes: g.order}}, nil
	}
	o := ordering{g, make(map[*node]int, len(g.order)), map[*node][]*node{}, map[*node]bool{}}
	var next wave
	for _, n := range g.order {
		for i := range n.edges {
			if e := &n.edges[i]; o.blocker(e) != nil {
				e.Source = e.Parent.P // whatever key its row had
				o.waits[n]++
				o.waiting[o.blocker(e)] = append(o.waiting[o.blocker(e)], n)
			}
		}
		if o.waits[n] == 0 {
			next.nodes = append(next.nodes, n)
		}
	}
	for first := 0; len(next.nodes) > 0 || first < len(g.order); {
		switch {
		case len(next.nodes) > 0:
			waves, next = append(waves, next), o.after(next)
		case o.waits[g.order[first]] == 0:
			first++
		default:
			if err := o.breakCycle(g.order[first], &next); err != nil {
				return nil, err
			}
		}
	}
	return waves, nil
}

// after returns the records that were waiting for a wave and for no others.
func (o *ordering) after(w wave) (next wave) {
	for _, n := range w.nodes {
		for _, child := range o.waiting[n] {
			o.placed[n] = true
			if o.waits[child]--; o.waits[child] == 0 {
				next.nodes = append(next.nodes, child)
			}
		}
	}
	return next
}

// breakCycle follows waiting records from n until they loop, and takes one edge out of the loop.
func (o *ordering) breakCycle(n *node, next *wave) error {
	var path []cut
	for at := map[*node]int{}; ; {
		if i, looped := at[n]; looped {
			path = path[i:]
			break
		}
		e := n.edges[slices.IndexFunc(n.edges, func(e record.Edge) bool { return o.blocker(&e) != nil })]
		at[n], path, n = len(path), append(path, cut{child: n, edge: e}), o.blocker(&e)
	}
	i := slices.IndexFunc(path, func(c cut) bool { return len(c.child.M.Clearable(c.edge.To, nil)) > 0 })
	if i >= 0 {
		path[i].later = true
	} else if i = slices.IndexFunc(path, func(c cut) bool { return !c.edge.Pending() }); i < 0 {
		return errs.New(errs.Invalid, "new records need each other's keys in a cycle through %s; make one of those foreign keys nullable", path[0].edge.To[0].Field)
	}
	c, parent := path[i], o.blocker(&path[i].edge)
	c.child.edges = slices.DeleteFunc(c.child.edges, func(e record.Edge) bool { return e.Same(&c.edge) })
	at := slices.Index(o.waiting[parent], c.child)
	o.waiting[parent], next.cuts = slices.Delete(o.waiting[parent], at, at+1), append(next.cuts, c)
	if o.waits[c.child]--; o.waits[c.child] == 0 {
		next.nodes = append(next.nodes, c.child)
	}
	return nil
}
