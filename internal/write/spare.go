package write

import (
	"sync"

	"github.com/relate/relate/internal/batch"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/store"
	"github.com/relate/relate/internal/value"
)

// This file hands one save's working memory on to the next, which saves a tenth
// of the time on SQLite. No node or row may be used after it is recycled.

// maxSpare is the most records whose memory is handed on.
const maxSpare = 1000

// A room is the memory of a graph that the next can use.
type room struct {
	nodes   map[field.Ptr]*node
	last    *node         // that was looked for, since a run of members asks for one owner
	made    []*node       // those in nodes, and then spare ones
	parents []parentCheck // of the validation under way
	keys    []value.Tuple // that those look for
	parts   value.Tuple   // of the keys
	lists   findings      // empty, but with room
}

var rooms = sync.Pool{New: func() any { return &room{nodes: map[field.Ptr]*node{}} }}

func newGraph(u *Unit) *graph {
	r, _ := rooms.Get().(*room)
	return &graph{Unit: u, room: r, findings: r.lists}
}

// nodeOf returns a struct's node, or nil.
func (r *room) nodeOf(p field.Ptr) *node {
	if r.last == nil || r.last.P != p {
		r.last = r.nodes[p]
	}
	return r.last
}

// addNode adds a node that has nothing but its record.
func (r *room) addNode(record Rec) *node {
	if len(r.nodes) == len(r.made) {
		r.made = append(r.made, new(node))
	}
	n := r.made[len(r.nodes)]
	n.Rec, r.nodes[record.P] = record, n
	return n
}

func (g *graph) recycle() {
	r := g.room
	r.lists = findings{order: emptied(g.order), staged: emptied(g.staged)}
	if g.room, g.findings = nil, (findings{}); len(r.nodes) > maxSpare {
		return
	}
	for _, n := range r.made[:len(r.nodes)] {
		*n = node{edges: emptied(n.edges), turn: turn{waiting: emptied(n.waiting)}}
	}
	clear(r.nodes)
	r.last, r.parents, r.parts = nil, emptied(r.parents), emptied(r.parts)
	rooms.Put(r)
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
	// Of the batch at hand.
	keys      store.Result
	records   []Rec
	addresses []field.Ptr
}

var spareRows = sync.Pool{New: func() any { return new(newRows) }}

func (r *newRows) recycle() {
	if len(r.rows) <= maxSpare {
		clear(r.rows)
		clear(r.values)
		r.rows, r.values, r.records, r.addresses = r.rows[:0], r.values[:0], emptied(r.records), emptied(r.addresses)
		r.keys.Reset(nil)
		spareRows.Put(r)
	}
}
