package write

import (
	"slices"

	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/store"
	"github.com/relate/relate/internal/value"
)

// This file checks that the targets of belongs-to associations exist.

// A parentCheck is a belongs-to whose target must be looked for.
type parentCheck struct {
	*node
	assoc   *model.Assoc // of the target's type
	message int          // the place among the node's for one that it is missing
	// bare says that any row will do that the target's context scope shows.
	bare  bool
	found bool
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
		case v.nodeOf(e.Parent.P) == nil && e.Pending():
			if required {
				v.report(n, a.Name, "must be saved first, since its Autosave is off")
			}
			return nil
		case !e.Parent.Tracked() && v.nodeOf(e.Parent.P) != nil:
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
	case held.P != nil && (held.Tracked() || v.nodeOf(held.P) != nil) && !held.Notes().Destroyed:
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
	if mustSee(n, variant) && (v.nodeOf(parent.P) == nil || !parent.Differs(variant.Hops[0].To...)) {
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
	if err := v.findInGraph(all); err != nil {
		return err
	}
	for _, c := range slices.Backward(all) {
		if !c.found || !c.bare && wasCleared(c.Rec, c.assoc) {
			put(&v.messages, c.node, slices.Insert(v.messages[c.node], c.message, message{c.assoc.Name, missing}))
		}
	}
	return nil
}

// wasCleared reports whether a belongs-to was given no target. A key that cannot be NULL is then zero, which a row may have.
func wasCleared(r Rec, a *model.Assoc) bool {
	if !a.Loaded(r.P) || a.One(r.P) != nil {
		return false
	}
	own := record.Own(r.M, a.OwnerKey, nil)
	return len(own) > 0 && !slices.ContainsFunc(own, func(c *model.Column) bool { return !c.IsZero(r.P) })
}

// findInGraph gives a record whose parent has no row the record to which this save gives that key.
func (v *validation) findInGraph(checks []*parentCheck) error {
	if !slices.ContainsFunc(checks, func(c *parentCheck) bool { return !c.found }) {
		return nil
	}
	left := slices.DeleteFunc(slices.Clone(checks), func(c *parentCheck) bool { return c.found || c.assoc.Segment.Conditions() > 0 })
	for _, group := range record.Groups(left, func(c *parentCheck) *model.Assoc { return c.assoc }) {
		a, hop, byKey := group[0].assoc, &group[0].assoc.Hops[0], map[value.Value]Rec{}
		for _, n := range v.order {
			if e := record.ToTarget(a, n.Rec); n.M.IsA(a.Target) && (!n.Tracked() || n.Differs(hop.To...)) && !e.Pending() {
				byKey[model.Values(n.P, hop.To).ID()] = n.Rec
			}
		}
		for _, c := range group {
			key := model.Convert(model.Values(c.P, hop.From), hop.From, hop.To)
			if key == nil || byKey[key.ID()].P == nil {
				continue
			}
			e := record.ToTarget(a, byKey[key.ID()])
			if err := v.Point(c.Rec, e); err != nil {
				return err
			}
			c.addEdge(e)
			c.found = true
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
			if c.found, err = v.rows.HasExpected(load.Of(a, c.P), c.M); place == len(found) {
				found = append(found, c.found)
			}
		}
	}
	return err
}
