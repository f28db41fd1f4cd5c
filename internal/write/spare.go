package write

import (
	"sync"

	"github.com/relate/relate/internal/batch"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/value"
)

// This file hands one save's working memory on to the next, which saves a tenth
// of the time on SQLite. No node or row may be used after it is recycled.

// maxSpare is the most records whose memory is handed on.
const maxSpare = 1000

var graphs = sync.Pool{New: func() any { return &graph{nodes: map[field.Ptr]*node{}} }}

func newGraph(u *Unit) *graph {
	g, _ := graphs.Get().(*graph)
	g.Unit = u
	return g
}

// newNode returns a node that is zero, but for the room in its lists.
func (g *graph) newNode() *node {
	last := len(g.spare) - 1
	if last < 0 {
		return new(node)
	}
	n := g.spare[last]
	g.spare = g.spare[:last]
	return n
}

func (g *graph) recycle() {
	if len(g.nodes) > maxSpare {
		return
	}
	for _, n := range g.nodes {
		*n = node{edges: emptied(n.edges), turn: turn{waiting: emptied(n.waiting)}}
		g.spare = append(g.spare, n)
	}
	clear(g.nodes)
	*g = graph{nodes: g.nodes, spare: g.spare, parents: emptied(g.parents), findings: findings{order: emptied(g.order), staged: emptied(g.staged)}}
	graphs.Put(g)
}

// emptied returns a list's memory, which then keeps nothing else alive.
func emptied[T any](list []T) []T {
	clear(list[:cap(list)])
	return list[:0]
}

// newRows is the rows of one insert, and their values one after another.
type newRows struct {
	rows   []batch.Row
	values value.Tuple
}

var spareRows = sync.Pool{New: func() any { return new(newRows) }}

func (r *newRows) recycle() {
	if len(r.rows) <= maxSpare {
		clear(r.rows)
		clear(r.values)
		r.rows, r.values = r.rows[:0], r.values[:0]
		spareRows.Put(r)
	}
}
