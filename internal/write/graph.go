package write

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
)

// A graph is the records that one save reaches, and what it does besides writing them.
type graph struct {
	*Unit
	*room
	answers
	walk int
	findings
}

// findings are what one walk of the graph has found.
type findings struct {
	order     []*node
	removals  []removal // before any record is written
	links     []link
	staged    []staging
	repointed []lateLink               // has-one-throughs that keep their stored join record, which has a scope
	listed    map[listedLink]field.Ptr // the struct whose list adds each
	adding    []*model.Assoc           // the first association to add to each table
	deferred  []lateLink               // that lists ask for, and other associations may make
	checks    []*node                  // to validate, though they are not saved
	questions
}

type node struct {
	Rec
	place
	turn
	edges    []record.Edge
	joins    slot // the association that a join record of our making belongs in
	progress *progress
	walk     int

	isNew     bool
	named     bool // by the caller, so it is validated and its hooks run even if unchanged
	unchecked bool
	begun     bool // it is to be written
	prepared  bool // validated, and its before hooks have run
	// defaultsUnique says that the database makes a value that Unique is to check.
	defaultsUnique bool
}

// A place is how a record was first reached.
type place struct {
	owner *node
	assoc *model.Assoc
	index int
	// listed says that the caller gave a list of records, and this is one.
	listed bool
}

// A staging is the members that a save adds to an association.
type staging struct {
	slot
	members []field.Ptr
}

// A link is a new row of a join table.
type link struct {
	slot
	source field.Ptr // has the owner's key
	target Rec
}

// A join names the join record for the nth member of a through association.
type join struct {
	slot
	target field.Ptr
	nth    int
}

func (n *node) path() string {
	var steps []string
	for ; n != nil && (n.assoc != nil || n.listed); n = n.owner {
		index := "[" + cmp.Or(n.Notes().Label, strconv.Itoa(n.index)) + "]"
		switch {
		case n.listed:
			steps = append(steps, index)
		case n.assoc.IsMany():
			steps = append(steps, n.assoc.Name+index)
		default:
			steps = append(steps, n.assoc.Name)
		}
	}
	slices.Reverse(steps)
	return strings.Join(steps, ".")
}

// addEdge gives a node an edge, in place of the same one from the other side.
func (n *node) addEdge(e record.Edge) {
	n.edges = append(slices.DeleteFunc(n.edges, func(o record.Edge) bool { return o.Same(&e) }), e)
}

// visit adds a record, and all that is saved with it.
func (g *graph) visit(r Rec, at place) (*node, error) {
	n := g.nodes[r.P]
	if n == nil {
		if err := r.NeedRecord(); err != nil {
			return nil, err
		}
		unchecked := at.assoc != nil && at.assoc.Validate == model.Off || at.owner != nil && at.owner.unchecked
		n = g.addNode(r)
		n.place, n.isNew, n.unchecked = at, !r.Tracked(), unchecked
	}
	if n.walk == g.walk {
		return n, nil
	}
	n.walk, n.edges, g.order = g.walk, n.edges[:0], append(g.order, n)
	for _, a := range r.M.Assocs {
		var err error
		if a.Kind == model.BelongsTo {
			err = g.followParent(n, a)
		} else {
			err = g.followMembers(n, a)
		}
		if err != nil {
			return nil, err
		}
	}
	return n, r.NeedAlive()
}

// visitTarget visits a record that is only pointed at, if it is new, or is
// ours and to be saved with its changes. in is the field that holds it.
func (g *graph) visitTarget(target Rec, at place, in slot, changes bool) error {
	if err := target.NeedAlive(); err != nil {
		return err
	}
	if target.Tracked() && !changes || g.nodeOf(target.P) == nil && !target.Tracked() && g.hasRow(target, in) {
		g.check(target, at)
		return nil
	}
	_, err := g.visit(target, at)
	return err
}

func (g *graph) check(r Rec, at place) {
	if at.assoc.Validate == model.On && (at.owner == nil || !at.owner.unchecked) && (r.Tracked() || !r.KeyOnly() || r.Status() == record.New) {
		g.checks = append(g.checks, &node{Rec: r, place: at})
	}
}

func (g *graph) followParent(n *node, a *model.Assoc) error {
	p := a.One(n.P)
	if p == nil {
		return nil
	}
	v, staged := a.Held(n.P), a.Link(n.P).Pending
	target, at, in := record.Of(v.Target, p), place{owner: n, assoc: a}, slot{n.Rec, a}
	switch notes := target.Notes(); {
	case notes.Destroyed && !staged:
		return nil
	case notes.Marked && a.Autosave == model.On:
		g.addRemoval(removal{slot: in, kind: markedParent, records: []Rec{target}})
		return nil
	case a.Autosave == model.Off:
		g.check(target, at)
	case staged || target.Tracked():
		if err := g.visitTarget(target, at, in, a.Autosave == model.On); err != nil {
			return err
		}
	}
	if renamed := !staged && wasRenamed(n.Rec, v, target); staged || renamed || isBeingRenamed(n.Rec, v, target) {
		e := record.ToTarget(v, target)
		if e.Asked = !a.IsBackRef(n.P); renamed {
			e.Source = target.AsStored(e.From)
		}
		if !slices.ContainsFunc(n.edges, func(o record.Edge) bool { return o.Same(&e) }) {
			n.edges = append(n.edges, e)
		}
	}
	return nil
}

func (g *graph) followMembers(n *node, a *model.Assoc) error {
	if _, staged := n.State().StagedAt(a.Offset); staged && a.Autosave != model.Off {
		if err := g.addStaged(n.Rec, n, a); err != nil {
			return err
		}
	}
	if a.Autosave != model.On && a.Validate != model.On {
		return nil
	}
	var leaving []Rec
	for i, p := range record.Autosaved(a, n.Rec) {
		r, at := record.Of(a.Target, p), place{owner: n, assoc: a, index: i}
		switch notes := r.Notes(); {
		case notes.Destroyed:
		case !n.Tracked() && r.Tracked(): // it is staged, or else n is a copy and it is the original's
			if g.nodeOf(p) == nil && a.Autosave != model.On {
				g.check(r, at)
			}
		case a.Autosave == model.On && notes.Marked:
			leaving = append(leaving, r)
		case a.Autosave == model.On && r.Tracked():
			if _, err := g.visit(r, at); err != nil {
				return err
			}
		default:
			g.check(r, at)
		}
	}
	g.addMarked(slot{n.Rec, a}, leaving)
	return nil
}

// addStaged has an association's staged change written. n is the owner's node,
// or nil if the owner is stored and is not being saved.
func (g *graph) addStaged(owner Rec, n *node, a *model.Assoc) error {
	s := slot{owner, a}
	if g.call.removing[s] { // a hook of that removal has begun this save
		return nil
	}
	staged, changed := a.Staged(owner.P)
	stored, first := n == nil || n.Tracked(), max(len(a.Members(owner.P))-len(staged), 0)
	g.staged = append(g.staged, staging{s, staged})
	var leaving []Rec
	unlisted, back := leftOutOf(s, staged)
	late := len(staged) > 0 && (g.followsAnother(s) || linksLate(s))
	for i, p := range staged {
		r, at := record.Of(a.Target, p), place{owner: n, assoc: a, index: first + i}
		if a.Autosave == model.On && r.Notes().Marked {
			leaving = append(leaving, r)
			continue
		}
		kept := back[p] || g.isListedAgain(s, r) || !late && g.isLinked(s, r)
		if err := g.addOrKeep(owner, r, at, kept || late); err != nil {
			return err
		}
		if late && !kept {
			g.deferred = append(g.deferred, lateLink{s, r, at})
		}
	}
	if g.addMarked(s, leaving); n != nil && stored && len(staged)+len(unlisted) > 0 && record.IsListed(a, owner) {
		if err := g.addList(n, a, unlisted); err != nil {
			return err
		}
	}
	if changed && stored && !a.IsMany() && len(leaving) == 0 && (a.Through == nil || len(staged) == 0) {
		g.addRemoval(removal{slot: s, kind: replaced, records: record.All(a.Target, staged)})
		if change, _ := owner.State().StagedAt(a.Offset); change.Replaced != nil {
			return g.visitReplaced(n, a, record.Of(a.Target, change.Replaced), staged)
		}
	}
	return nil
}

// addMember has a record saved as a new member of an owner's association.
func (g *graph) addMember(owner, member Rec, at place) error {
	a, s := at.assoc, slot{owner, at.assoc}
	source := g.sourceOf(s)
	if a.IsDirect() {
		return g.addDirect(member, record.ToOwner(a, owner, source), at)
	}
	if err := g.visitTarget(member, at, s, true); err != nil {
		return err
	}
	if a.Through == nil {
		g.links = append(g.links, link{s, source, member})
		return nil
	}
	name := join{s, member.P, at.index}
	if g.call.joins[name].P == nil {
		r, err := g.joinRecord(s, source, at.owner == nil || owner.Tracked())
		if err != nil {
			return err
		}
		share(g.Unit, &g.call.joins, name, r)
	}
	n, err := g.visit(g.call.joins[name], place{owner: at.owner, assoc: a.Through, index: at.index})
	if err == nil {
		far := record.ToTarget(a.Source, member)
		far.Moves, n.joins = true, slot{owner, a.Through}
		n.addEdge(record.ToOwner(a.Through, owner, source))
		n.addEdge(far)
		if n.Tracked() && a.Segment.Conditions() > 0 {
			g.repointed = append(g.repointed, lateLink{s, member, at})
		}
	}
	return err
}

func (g *graph) addDirect(member Rec, e record.Edge, at place) error {
	// Its back reference may be to a struct of which the owner is a copy.
	if e.Slot != nil && e.Slot.One(member.P) != e.Parent.P {
		if err := g.Point(member, e); err != nil {
			return err
		}
	}
	if !member.M.Unsaved(member.P) && g.nodeOf(member.P) == nil && !g.knowsMember(member, e) {
		return nil
	}
	n, err := g.visit(member, at)
	if err == nil {
		n.addEdge(e)
	}
	return err
}
