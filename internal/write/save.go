package write

import (
	"maps"
	"slices"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
)

// Save writes a record and all that is saved with it.
func (u *Unit) Save(r Rec) error {
	if err := r.needWritable(); err != nil {
		return err
	}
	return u.save(func(g *graph) error {
		n, err := g.visit(r, place{})
		if err == nil {
			n.named = true
		}
		return err
	})
}

// save writes the graph that start visits.
func (u *Unit) save(start func(*graph) error) error {
	g, _ := graphs.Get().(*graph)
	g.Unit = u
	defer g.recycle()
	for _, stage := range []func() error{
		func() error { return g.prepare(start) },
		g.removeAll,
		g.writeAll,
		g.insertLinks,
		func() error { return u.destroy(doom(g.orphans), false) },
	} {
		if err := stage(); err != nil {
			return err
		}
	}
	g.settle()
	return nil
}

// maxWalks bounds how often hooks can add records whose own hooks add more.
const maxWalks = 1000

// prepare finds the graph, validates it and runs its before hooks. Those may
// build or change other records, so it goes on until it finds no more.
func (g *graph) prepare(start func(*graph) error) error {
	for g.walk < maxWalks {
		*g = graph{Unit: g.Unit, nodes: g.nodes, joins: g.joins, room: g.room, order: g.order[:0], walk: g.walk + 1}
		if err := start(g); err != nil {
			return err
		}
		fresh, err := g.unprepared()
		if err == nil {
			err = g.validate(fresh)
		}
		if err != nil {
			return err
		}
		hooked := false
		for _, n := range fresh {
			moments := []model.Moment{model.BeforeSave, model.BeforeCreate}
			if !n.isNew {
				moments = moments[:1]
			}
			hooked = hooked || slices.ContainsFunc(moments, func(m model.Moment) bool { return len(n.M.Hooks[m]) > 0 })
			if err := g.hooks(n.Rec, moments...); err != nil {
				return err
			}
		}
		if !hooked {
			return nil
		}
	}
	return errs.Queryf("hooks have added records to one save %d times over; does each new record build another?", maxWalks)
}

// unprepared sets the keys that are known, and returns the records to write
// that no earlier walk found.
func (g *graph) unprepared() ([]*node, error) {
	fresh := make([]*node, 0, len(g.order))
	for _, n := range g.order {
		waits := false
		for _, e := range n.edges {
			if parent := g.nodes[e.parent.P]; parent != nil && parent.isNew {
				if waits = true; len(e.from()) == 1 && e.pending() {
					continue
				}
			}
			if err := g.point(n.Rec, e); err != nil {
				return nil, err
			}
		}
		if n.prepared || !n.named && !n.isNew && !waits && len(n.changed()) == 0 {
			continue
		}
		if err := n.needWritable(); err != nil {
			return nil, err
		}
		n.prepared, fresh = true, append(fresh, n)
		if err := g.settleType(n.Rec); err != nil {
			return nil, err
		}
	}
	return fresh, nil
}

func (g *graph) removeAll() error {
	for _, remove := range g.removals {
		if err := remove(); err != nil {
			return err
		}
	}
	return nil
}

// settle lets the structs show that nothing waits for a save any more, and
// queues the after hooks.
func (g *graph) settle() {
	for _, s := range g.staged {
		g.unstage(s)
	}
	for _, n := range g.order {
		if s := n.joins; s.assoc != nil {
			g.include(s.assoc, s.owner, n.Rec, !n.isNew)
			g.refresh(s.assoc, s.owner)
		}
		if n.note().Label != "" {
			g.Amend(n.Rec, func(notes *field.Notes) { notes.Label = "" })
		}
		if len(g.tallies) > 0 {
			g.hold(n.Rec)
		}
		if hooks := &n.M.Hooks; n.prepared && !n.note().Destroyed && len(hooks[model.AfterCreate])+len(hooks[model.AfterSave]) > 0 {
			moments := []model.Moment{model.AfterCreate, model.AfterSave}
			if !n.isNew {
				moments = moments[1:]
			}
			u, r := g.Unit, n.Rec // the graph will have been recycled
			u.after = append(u.after, func() error { return u.hooks(r, moments...) })
		}
	}
}

func (g *graph) unstage(s staging) {
	a, owner, members := s.assoc, s.owner, s.members
	if all, _ := owner.state().StagedAt(a.Offset); len(all) > len(members) && a.IsMany() { // some have gone elsewhere
		left := map[identity]bool{}
		for _, m := range all {
			left[Rec{a.Target, m.Record}.identity()] = true
		}
		for _, p := range members {
			delete(left, Rec{a.Target, p}.identity())
		}
		g.exclude(a, owner, left)
	}
	g.keep(owner)
	owner.state().Stage(a.Offset, nil, false)
	if owner.note().Replaced[a.Offset] != nil {
		g.Amend(owner, func(n *field.Notes) {
			n.Replaced = maps.Clone(n.Replaced)
			delete(n.Replaced, a.Offset)
		})
	}
	if n := g.nodes[owner.P]; n != nil && n.isNew && a.IsMany() && !a.Loaded(owner.P) {
		a.SetMany(owner.P, members) // a new row has no others
	}
	for _, far := range owner.M.Assocs {
		if far.Through == a {
			g.rereadLater(far, owner)
		}
	}
	g.refresh(a, owner)
}
