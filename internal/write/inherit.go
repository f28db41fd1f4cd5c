package write

import (
	"slices"

	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
)

// This file passes a shared column, such as a tenant, on to the new records that lack it.

// inherit gives new parents and linked targets an edge for each shared column,
// such as a tenant, that they lack and that another parent in the graph has or will have.
func (g *graph) inherit() {
	give := func(r Rec, c *model.Column, from *node, column *model.Column) {
		if n := g.nodeOf(r.P); n != nil && from != nil && r.Lacks(c) {
			if e, ok := g.provider(from, column, map[*node]bool{n: true}); ok {
				e.To = []*model.Column{c}
				n.addEdge(e)
			}
		}
	}
	for _, n := range g.order {
		for _, e := range n.edges {
			for i := 0; i < len(e.From) && len(e.From) > 1; i++ {
				give(e.Parent, e.From[i], n, e.To[i])
			}
		}
	}
	for _, l := range g.links {
		columns, from := record.Inherited(l.assoc)
		for i, c := range columns {
			give(l.target, c, g.nodeOf(l.owner.P), from[i])
		}
	}
}

// provider finds where a node's column gets its value from, and returns that end of an edge.
func (g *graph) provider(n *node, c *model.Column, seen map[*node]bool) (record.Edge, bool) {
	seen[n] = true
	for _, e := range n.edges {
		i, parent := slices.Index(e.To, c), g.nodeOf(e.Parent.P)
		switch {
		case i < 0 || seen[parent]:
		case !e.Parent.Lacks(e.From[i]):
			return record.Edge{Parent: e.Parent, Source: e.Source, From: e.From[i : i+1]}, true
		case parent != nil:
			if found, ok := g.provider(parent, e.From[i], seen); ok {
				return found, true
			}
		}
	}
	return record.Edge{}, false
}
