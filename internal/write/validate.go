package write

import (
	"slices"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/store"
	"github.com/relate/relate/internal/value"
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

// A parentCheck is a belongs-to whose target must be looked for.
type parentCheck struct {
	*node
	assoc   *model.Assoc // of the target's type
	message int          // the place among the node's for one that it is missing
	// bare says that any row will do that the target's context scope shows.
	bare  bool
	found bool
}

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
		if saved := g.nodes[n.P]; saved == nil || !saved.prepared {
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

const missing = "must exist"

// parent finds what is wrong with a belongs-to, or that the database must be asked.
func (v *validation) parent(n *node, a *model.Assoc) error {
	required := !a.Optional && !n.unchecked
	var held Rec
	if p := a.One(n.P); p != nil {
		held = record.Of(a.Held(n.P).Target, p)
	}
	if held.P != nil && held.Notes().Marked && a.Autosave == model.On {
		if required {
			v.report(n, a.Name, missing)
		}
		return nil
	}
	for i := range n.edges {
		switch e := &n.edges[i]; {
		case !slices.Equal(e.To, a.OwnerKey):
		case v.nodes[e.Parent.P] == nil && e.Pending():
			if required {
				v.report(n, a.Name, "must be saved first, since its Autosave is off")
			}
			return nil
		case !e.Parent.Tracked() && v.nodes[e.Parent.P] != nil:
			return nil
		case e.Parent.Tracked():
			return v.trust(n, a, e.Parent, true)
		}
	}
	if n.Tracked() && !n.Differs(a.OwnerKey...) && !n.Differs(a.OwnerType) {
		return nil
	}
	variant, err := a.For(n.P)
	switch {
	case err != nil:
		return err
	case held.P != nil && (held.Tracked() || v.nodes[held.P] != nil) && !held.Notes().Destroyed:
		return v.trust(n, a, held, required)
	case variant == nil && required:
		v.report(n, a.Name, missing)
	case variant != nil && (required || mustSee(n, variant)):
		v.lookFor(n, variant, !required)
	}
	return nil
}

// mustSee reports whether a record points at a row that a context scope may hide.
func mustSee(n *node, a *model.Assoc) bool {
	own := record.Own(n.M, a.OwnerKey, nil)
	return a.Target.HasContextScope() && !store.HasNull(model.Values(n.P, a.OwnerKey)) &&
		(len(own) == 0 || slices.ContainsFunc(own, func(c *model.Column) bool { return !c.IsZero(n.P) }))
}

func (v *validation) lookFor(n *node, a *model.Assoc, bare bool) {
	v.parents = append(v.parents, parentCheck{node: n, assoc: a, message: len(v.messages[n]), bare: bare})
}

// trust takes a loaded parent to exist. If its counter is written, that will tell.
func (v *validation) trust(n *node, a *model.Assoc, parent Rec, needed bool) error {
	variant, err := a.For(n.P)
	if variant == nil || !parent.Tracked() {
		return err
	}
	if mustSee(n, variant) && !parent.Differs(variant.Hops[0].To...) {
		v.lookFor(n, variant, true)
		return nil
	}
	if needed && v.rows.AnyFate() && len(parent.M.Key) > 0 && v.rows.Fate(idOf(parent)) == store.Gone {
		v.report(n, a.Name, missing)
	}
	if hop := &variant.Hops[0]; needed && (variant.Counter != nil || variant.Touches) {
		if key := model.Convert(model.Values(n.P, hop.From), hop.From, hop.To); key != nil {
			v.rows.Need(variant.Target, hop.To, key)
		}
	}
	return nil
}

// findParents looks for the targets of each belongs-to together.
func (v *validation) findParents() error {
	type kind struct {
		assoc *model.Assoc
		bare  bool
	}
	all := make([]*parentCheck, len(v.parents))
	for i := range all {
		all[i] = &v.parents[i]
	}
	for _, checks := range record.Groups(all, func(c *parentCheck) kind { return kind{c.assoc, c.bare} }) {
		if err := v.findTargetsOf(checks[0].assoc, checks); err != nil {
			return err
		}
	}
	for _, c := range slices.Backward(all) {
		if !c.found {
			put(&v.messages, c.node, slices.Insert(v.messages[c.node], c.message, message{c.assoc.Name, missing}))
		}
	}
	return nil
}

// keyPlaces are indexes of each key's place, plus one.
var keyPlaces value.Indexes[int32]

// wantedKeys returns the distinct keys that some checks look for, and each check's place among them, or -1.
// The keys last until its next call.
func (r *room) wantedKeys(a *model.Assoc, checks []*parentCheck) (keys []value.Tuple, places []int, err error) {
	width, seen := len(a.OwnerKey), keyPlaces.New(len(checks))
	defer seen.Recycle()
	r.parts, r.keys = slices.Grow(r.parts[:0], width*len(checks)), slices.Grow(r.keys[:0], len(checks))
	all, keys, places := r.parts[:width*len(checks)], r.keys, make([]int, len(checks))
	for i, c := range checks {
		key := all[i*width : (i+1)*width : (i+1)*width]
		ok, err := load.OwnerKey(a, c.P, key)
		if err != nil {
			return nil, nil, err
		}
		if places[i] = -1; !ok {
			continue
		}
		id := key.ID()
		if places[i] = int(seen.Get(id)) - 1; places[i] < 0 {
			places[i], keys = len(keys), append(keys, key)
			seen.Put(id, int32(len(keys)))
		}
	}
	return keys, places, nil
}

func (v *validation) findTargetsOf(a *model.Assoc, checks []*parentCheck) error {
	keys, places, err := v.wantedKeys(a, checks)
	if err != nil {
		return err
	}
	var found []bool // by key, as far as the database has been asked
	switch rows := store.By(a.Target, a.Hops[0].To, keys...); {
	case checks[0].bare:
		found, err = v.visible(rows)
	case len(keys) > 1 && a.Segment.Together():
		found, err = v.rows.HasTargets(a, rows, v.canRestart())
	}
	for i := 0; i < len(checks) && err == nil; i++ {
		switch c, place := checks[i], places[i]; {
		case place < 0:
		case place < len(found) && (c.bare || !a.Segment.DependsOnOwner()):
			c.found = found[place]
		default:
			if c.found, err = v.rows.Exists(load.Of(a, c.P), c.M); place == len(found) {
				found = append(found, c.found)
			}
		}
	}
	return err
}
