package write

import (
	"slices"
	"strconv"
	"sync"

	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
)

var graphs = sync.Pool{New: func() any {
	return &graph{nodes: map[field.Ptr]*node{}, joins: map[join]Rec{}, room: new([reusable / 2]node)}
}}

func (g *graph) recycle() {
	if n := len(g.nodes); n <= reusable {
		clear(g.room[:min(n, len(g.room))])
		clear(g.nodes)
		clear(g.joins)
		clear(g.order)
		*g = graph{nodes: g.nodes, joins: g.joins, room: g.room, order: g.order[:0]}
		graphs.Put(g)
	}
}

// A graph is the records that one save reaches, and what it does besides
// writing them.
type graph struct {
	*Unit
	nodes map[field.Ptr]*node
	joins map[join]Rec // the join records made so far
	room  *[reusable / 2]node

	// These are found anew by each walk.
	walk     int
	order    []*node
	removals []func() error // before any record is written
	orphans  []Rec          // belongs-to targets to destroy once nothing points at them
	links    []link
	staged   []staging
	checks   []*node // to validate, though they are not saved
}

type node struct {
	Rec
	place
	edges []edge
	room  [2]edge
	joins slot // the association that a join record of our making belongs in
	walk  int

	isNew     bool
	named     bool // by the caller, so it is validated and its hooks run even if unchanged
	unchecked bool
	prepared  bool // validated, and its before hooks have run

	waits   int     // for parents to be written
	waiting []*node // children
	done    bool
}

// A place is how a record was first reached.
type place struct {
	owner *node
	assoc *model.Assoc
	index int
}

type slot struct {
	owner Rec
	assoc *model.Assoc
}

// A staging is the members that a save adds to an association.
type staging struct {
	slot
	members []field.Ptr
}

// A link is a new row of a join table.
type link struct {
	slot
	target Rec
}

// A join names the join record for the nth member of a through association.
type join struct {
	link
	nth int
}

func (n *node) path() string {
	var steps []string
	for ; n != nil && n.assoc != nil; n = n.owner {
		step := n.assoc.Name
		if label := n.note().Label; label != "" && n.assoc.IsMany() {
			step += "[" + label + "]"
		} else if n.assoc.IsMany() {
			step += "[" + strconv.Itoa(n.index) + "]"
		}
		steps = append(steps, step)
	}
	path := ""
	for _, step := range slices.Backward(steps) {
		path = Join(path, step)
	}
	return path
}

// visit adds a record, and all that is saved with it.
func (g *graph) visit(r Rec, at place) (*node, error) {
	n := g.nodes[r.P]
	unchecked := at.assoc != nil && at.assoc.Validate == model.Off || at.owner != nil && at.owner.unchecked
	if n == nil {
		if err := r.NeedRecord(); err != nil {
			return nil, err
		}
		if i := len(g.nodes); i < len(g.room) {
			n = &g.room[i]
		} else {
			n = new(node)
		}
		n.Rec, n.place, n.isNew, n.unchecked = r, at, !r.Tracked(), unchecked
		g.nodes[r.P] = n
	}
	if n.walk == g.walk {
		return n, nil
	}
	n.walk, n.edges, g.order = g.walk, n.room[:0], append(g.order, n)
	for _, a := range r.M.Assocs {
		follow := g.followMembers
		if a.Kind == model.BelongsTo {
			follow = g.followParent
		}
		if err := follow(n, a); err != nil {
			return nil, err
		}
	}
	return n, r.needAlive()
}

// visitTarget visits a record that is only pointed at, if it is new, or is
// ours and to be saved with its changes.
func (g *graph) visitTarget(target Rec, at place, changes bool) error {
	if err := target.needAlive(); err != nil {
		return err
	}
	stored := target.Tracked()
	if g.nodes[target.P] == nil {
		var err error
		if stored, err = g.hasRow(target); err != nil {
			return err
		}
	}
	if stored && (!changes || !target.Tracked()) {
		g.check(target, at)
		return nil
	}
	_, err := g.visit(target, at)
	return err
}

func (g *graph) check(r Rec, at place) {
	if at.assoc.Validate == model.On && (at.owner == nil || !at.owner.unchecked) {
		g.checks = append(g.checks, &node{Rec: r, place: at})
	}
}

func (g *graph) followParent(n *node, a *model.Assoc) error {
	p := a.One(n.P)
	if p == nil {
		return nil
	}
	v, staged := a.Held(n.P), a.Link(n.P).Pending
	target, at := recOf(v.Target, p), place{owner: n, assoc: a}
	switch note := target.note(); {
	case note.Destroyed && !staged:
		return nil
	case note.Marked && a.Autosave == model.On:
		g.removals = append(g.removals, func() error {
			g.orphans = append(g.orphans, target)
			return g.assignParent(a, n.Rec, Rec{})
		})
		return nil
	case a.Autosave == model.Off:
		g.check(target, at)
	case staged || target.Tracked():
		if err := g.visitTarget(target, at, a.Autosave == model.On); err != nil {
			return err
		}
	}
	if staged {
		e := targetEdge(v, target)
		e.asked = !a.IsBackRef(n.P)
		n.edges = append(n.edges, e)
	}
	return nil
}

func (g *graph) followMembers(n *node, a *model.Assoc) error {
	loaded := a.Members(n.P)
	if _, staged := n.state().StagedAt(a.Offset); staged && a.Autosave != model.Off {
		if err := g.addStaged(n.Rec, n, a); err != nil {
			return err
		}
	}
	if a.Autosave != model.On && a.Validate != model.On {
		return nil
	}
	var marked []Rec
	for i, p := range loaded {
		r, at := recOf(a.Target, p), place{n, a, i}
		switch note := r.note(); {
		case note.Destroyed:
		case a.Autosave == model.On && note.Marked:
			marked = append(marked, r)
		case a.Autosave == model.On && r.Tracked():
			if _, err := g.visit(r, at); err != nil {
				return err
			}
		default:
			g.check(r, at)
		}
	}
	g.removeMarked(a, n.Rec, !n.isNew, marked)
	return nil
}

func (g *graph) removeMarked(a *model.Assoc, owner Rec, stored bool, marked []Rec) {
	if len(marked) > 0 {
		g.removals = append(g.removals, func() error { return g.remove(a, owner, stored, marked, model.Destroy) })
	}
}

// addStaged has an association's staged change written. n is the owner's node,
// or nil if the owner is stored and is not being saved.
func (g *graph) addStaged(owner Rec, n *node, a *model.Assoc) error {
	staged, changed := a.Staged(owner.P)
	stored, first := n == nil || !n.isNew, max(len(a.Members(owner.P))-len(staged), 0)
	g.staged = append(g.staged, staging{slot{owner, a}, staged})
	var marked []Rec
	for i, p := range staged {
		r := recOf(a.Target, p)
		if a.Autosave == model.On && r.note().Marked {
			marked = append(marked, r)
		} else if err := g.addMember(owner, r, place{n, a, first + i}); err != nil {
			return err
		}
	}
	g.removeMarked(a, owner, stored, marked)
	if changed && stored && !a.IsMany() && len(marked) == 0 && (a.Through == nil || len(staged) == 0) {
		g.removals = append(g.removals, func() error { return g.release(a, owner, recsOf(a.Target, staged)) })
	}
	return nil
}

// addMember has a record saved as a new member of an owner's association.
func (g *graph) addMember(owner, member Rec, at place) error {
	a := at.assoc
	if a.IsDirect() {
		if err := g.repoint(owner, member, a); err != nil {
			return err
		}
		n, err := g.visit(member, at)
		if err == nil {
			// Its back reference, if it has one, has given the same edge.
			n.edges = append(slices.DeleteFunc(n.edges, func(e edge) bool { return e.assoc == a.Inverse && e.parent.P == owner.P }), ownerEdge(a, owner))
		}
		return err
	}
	if err := g.visitTarget(member, at, true); err != nil {
		return err
	}
	l := link{slot{owner, a}, member}
	if a.Through == nil {
		g.links = append(g.links, l)
		return nil
	}
	record, made := g.joins[join{l, at.index}]
	if !made {
		var err error
		if record, err = g.joinRecord(a, owner, at.owner == nil || !at.owner.isNew); err != nil {
			return err
		}
		g.joins[join{l, at.index}] = record
	}
	n, err := g.visit(record, place{at.owner, a.Through, at.index})
	if err == nil {
		n.edges = append(n.edges, ownerEdge(a.Through, owner), targetEdge(a.Source, member))
		n.joins = slot{owner, a.Through}
	}
	return err
}

// repoint readies a new member of a direct association. Its back reference may
// be to a struct of which the owner is a copy. And if it remembers being the
// owner's already, that may be stale, and would keep its key from being written.
func (g *graph) repoint(owner, member Rec, a *model.Assoc) error {
	e := ownerEdge(a, owner)
	if a.Inverse != nil && a.Inverse.One(member.P) != owner.P {
		if err := g.point(member, e); err != nil {
			return err
		}
	}
	if !member.Tracked() || g.nodes[member.P] != nil || len(member.M.Key) == 0 {
		return nil
	}
	columns := union(e.to(), a.Hops[0].ToType)
	moves := member.differs(columns)
	if moves && len(columns) == 1 {
		return nil
	}
	if err := member.needRow("adding a record"); err != nil {
		return err
	}
	rows, err := g.fetch(byKey(member.M, member.key()), columns)
	if err != nil || len(rows) == 0 {
		return either(err != nil, err, gone(member))
	}
	g.keep(member)
	member.restate(columns, rows[0].tuple(columns)...)
	return nil
}

// joinRecord returns the record that is to lead to a new member. As in Rails, a
// has-one-through keeps the one that it has.
func (g *graph) joinRecord(a *model.Assoc, owner Rec, stored bool) (Rec, error) {
	staged, changed := a.Through.Staged(owner.P)
	if len(staged) > 0 && !a.IsMany() {
		return recOf(a.Through.Target, staged[0]), nil
	}
	if stored && !changed && !a.IsMany() {
		found, err := g.members(a.Through, owner, owner.asStored(a))
		if err != nil {
			return Rec{}, err
		}
		if len(found) > 0 {
			return found[0].Rec, nil
		}
	}
	return g.newJoinRecord(a, owner)
}
