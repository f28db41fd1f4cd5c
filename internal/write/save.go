package write

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
)

// Save writes a record and all that is saved with it.
func (u *Unit) Save(r Rec) error { return u.save(named([]Rec{r}, false), nil) }

// SaveAll is Save for a list of records, as one graph.
func (u *Unit) SaveAll(records []Rec) error { return u.save(named(records, true), nil) }

// Validate finds what Save would find wrong with a record and its graph.
func (u *Unit) Validate(r Rec) error {
	g := newGraph(u)
	defer g.recycle()
	defer func() {
		for _, n := range g.nodes {
			if n.progress != nil && n.progress.unit == u {
				share(u, &u.call.saves, n.Identity(), nil)
			}
		}
	}()
	return g.prepare(named([]Rec{r}, false), false)
}

// named returns the start of a graph at records that the caller named.
func named(records []Rec, listed bool) func(*graph) error {
	return func(g *graph) error {
		for i, r := range records {
			if err := r.NeedWritable(); err != nil {
				return err
			}
			n, err := g.visit(r, place{index: i, listed: listed})
			if err != nil {
				return err
			}
			n.named = true
		}
		return nil
	}
}

// save writes the graph that start visits. sources has the keys of owners that it does not save.
func (u *Unit) save(start func(*graph) error, sources map[slot]field.Ptr) error {
	g := newGraph(u)
	defer g.recycle()
	g.sources = sources
	var orphans []Rec
	for again := true; again; {
		if err := g.prepare(start, true); err != nil {
			return err
		}
		hookRuns := u.call.hookRuns
		parents, err := g.removeAll()
		if err != nil {
			return err
		}
		orphans, again = append(orphans, parents...), u.call.hookRuns != hookRuns
	}
	pointing, doubtful := g.newlyPointing(), g.editedJoins()
	waves, err := g.waves()
	if err == nil {
		err = g.write(waves)
	}
	if err == nil {
		err = g.needParentsIntact(pointing)
	}
	if err == nil {
		err = g.needReached(doubtful)
	}
	if err == nil {
		err = g.uniqueDefaults()
	}
	if err != nil {
		return err
	}
	g.finish()
	if err := g.insertLinks(); err != nil {
		return err
	}
	if err := g.linkLate(); err != nil {
		return err
	}
	return u.destroy(unread(orphans), false)
}

// maxWalks bounds how often hooks can add records whose own hooks add more.
const maxWalks = 3000

// prepare finds the graph, validates it and, if it is to be saved, runs its before
// hooks. Hooks may build or change other records, so it goes on until it finds no more.
func (g *graph) prepare(start func(*graph) error, saving bool) error {
	for first := g.walk == 0; g.walk < maxWalks; {
		fresh, err := g.collect(start)
		if err != nil {
			return err
		}
		hookRuns := g.call.hookRuns
		if err := g.each(fresh, model.BeforeValidate); err != nil {
			return err
		}
		if g.call.hookRuns != hookRuns {
			continue
		}
		if err := g.validate(fresh, first); err != nil || !saving {
			return err
		}
		first, hookRuns = false, g.call.hookRuns
		if err := g.each(fresh, model.BeforeSave); err != nil || g.call.hookRuns == hookRuns {
			return err
		}
		maps.DeleteFunc(g.hasRows, func(p field.Ptr, _ bool) bool { return g.nodeOf(p) == nil }) // a hook may have changed those
	}
	return errs.Queryf("hooks have added records to one save over and over; does each new record build another?")
}

// each runs the nodes' hooks for a moment. BeforeSave brings the one that follows it.
func (g *graph) each(nodes []*node, moment model.Moment) error {
	for _, n := range nodes {
		if n.progress == nil {
			continue
		}
		moments := []model.Moment{moment}
		switch {
		case moment != model.BeforeSave:
		case n.progress.created:
			moments = append(moments, model.BeforeCreate)
		default:
			moments = append(moments, model.BeforeUpdate)
		}
		if err := g.once(n, moments...); err != nil {
			return err
		}
	}
	return nil
}

// collect walks the graph, sets the keys that are known, and returns the records
// to write that have not been validated.
func (g *graph) collect(start func(*graph) error) ([]*node, error) {
	for again := true; again; {
		g.findings, g.walk = findings{order: g.order[:0], staged: g.staged[:0]}, g.walk+1
		err := start(g)
		if err == nil {
			again, err = g.ask()
		}
		if err != nil {
			return nil, err
		}
	}
	g.Expect(len(g.order))
	g.inherit()
	fresh := make([]*node, 0, len(g.order))
	for _, n := range g.order {
		waits, err := g.pointEarly(n)
		if err != nil {
			return nil, err
		}
		if n.prepared || !n.named && !n.isNew && !waits && len(n.Changed()) == 0 {
			continue
		}
		if fresh = append(fresh, n); !n.begun {
			n.begun = true
			if err := errors.Join(n.NeedWritable(), g.SetType(n.Rec), g.FillFromContext(n.Rec), g.begin(n)); err != nil {
				return nil, err
			}
		}
	}
	for _, s := range g.staged {
		g.Restamp(s.assoc, s.owner, s.members)
	}
	return fresh, nil
}

// pointEarly gives a record the keys that are known, and reports whether it waits for a new parent.
func (g *graph) pointEarly(n *node) (waits bool, err error) {
	for i := range n.edges {
		e := &n.edges[i]
		parent := g.nodeOf(e.Parent.P)
		if parent == nil {
			if e.Source == e.Parent.P { // a change of its key is not saved with this graph
				e.Source = e.Parent.AsStored(e.From)
			}
			if err := g.readReferenced(e.Parent, e.From); err != nil {
				return false, err
			}
		}
		if parent != nil && !parent.Tracked() {
			if waits = true; len(e.From) == 1 && (e.Slot == nil || e.Slot.One(n.P) == e.Parent.P) && e.Pending() {
				continue
			}
		}
		if err := g.Point(n.Rec, *e); err != nil {
			return false, err
		}
		// A stored record may have that key already, from a row that is about to lose it.
		if parent != nil && n.Tracked() && (!parent.Tracked() || parent.Differs(e.From...)) && !e.Pending() && !n.Differs(e.To...) && e.Holds(n.Rec) {
			g.State(n.Rec, record.Own(n.M, e.To, e.Type)...)
		}
	}
	return waits, nil
}

// write runs the waves, and then writes the keys that were left out to break cycles.
func (g *graph) write(waves []wave) error {
	var last []*node
	for _, w := range waves {
		for _, c := range w.cuts {
			var err error
			if c.later {
				err = g.Loosen(c.child.Rec, c.edge.To, nil)
			} else {
				err = g.Point(c.child.Rec, c.edge)
			}
			if err != nil {
				return err
			}
		}
		if err := g.writeWave(w.nodes); err != nil {
			return err
		}
	}
	for _, w := range waves {
		for _, c := range w.cuts {
			if c.later {
				c.child.edges, last = append(c.child.edges, c.edge), append(last, c.child)
			}
		}
	}
	return g.writeWave(record.Unique(last, func(n *node) *node { return n }))
}

func (g *graph) writeWave(nodes []*node) error {
	var updates []*node
	inserts := make([]*node, 0, len(nodes))
	for _, n := range nodes {
		if n.Notes().Destroyed { // by a removal
			continue
		}
		if err := g.pointAll(n); err != nil {
			return err
		}
		if n.Tracked() { // a hook may have saved a new one
			updates = append(updates, n)
		} else {
			inserts = append(inserts, n)
		}
	}
	if g.rows.OneByOne {
		slices.SortStableFunc(updates, func(a, b *node) int { return a.Notes().Turn - b.Notes().Turn })
	}
	others, err := g.renameFirst(updates)
	if err == nil && len(others) < len(updates) { // the keys that the rest were given may have changed
		for _, n := range slices.Concat(others, inserts) {
			err = cmp.Or(err, g.pointAll(n))
		}
	}
	if err == nil {
		err = g.update(others) // first, since that may free a unique value
	}
	if err != nil {
		return err
	}
	return g.insert(inserts)
}

func (g *graph) pointAll(n *node) error {
	for _, e := range n.edges {
		if err := g.Point(n.Rec, e); err != nil {
			return err
		}
	}
	for i := range n.edges {
		if e := &n.edges[i]; e.Shared(n.Rec) && !e.Pending() && !e.Holds(n.Rec) {
			return record.Problems{{Path: n.path(), Message: "has parents that disagree on a column of (" + strings.Join(model.Names(e.To), ", ") + ")", Kind: errs.Invalid}}
		}
	}
	return nil
}
