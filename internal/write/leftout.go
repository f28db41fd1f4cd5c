package write

import (
	"slices"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
)

// Members that are marked, or that a list of ids leaves out, go when their owner is saved. This
// file keeps that from undoing what has been added since.

// leftOutOf returns the stored members that a list left out, but for those that an
// added struct stands for, perhaps only since an upsert. back has those structs.
func leftOutOf(s slot, added []field.Ptr) (unlisted []Rec, back map[field.Ptr]bool) {
	if unlisted = record.LeftOut(s.assoc, s.owner); len(unlisted) == 0 {
		return nil, nil
	}
	leaves := record.Identities(unlisted)
	for _, r := range record.All(s.assoc.Target, added) {
		if id := r.Identity(); leaves[id] && !r.Notes().Marked {
			put(&back, r.P, true)
			delete(leaves, id)
		}
	}
	return slices.DeleteFunc(unlisted, func(r Rec) bool { return !leaves[r.Identity()] }), back
}

// addList has a list's change covered by its owner's lock, and removes the members that it leaves out.
func (g *graph) addList(n *node, a *model.Assoc, unlisted []Rec) error {
	if version := n.M.Version; version != nil && !n.State().IsStated(version.Index) {
		g.State(n.Rec, version) // the list is of the owner as it was read
	}
	if isMarked := func(r Rec) bool { return r.Notes().Marked }; a.Autosave == model.On {
		g.addMarked(slot{n.Rec, a}, slices.DeleteFunc(slices.Clone(unlisted), func(r Rec) bool { return !isMarked(r) }))
		unlisted = slices.DeleteFunc(unlisted, isMarked)
	}
	if len(unlisted) > 0 {
		g.addRemoval(removal{slot: slot{n.Rec, a}, kind: leftOut, records: unlisted})
	}
	return g.visitLeaving(n, a, unlisted)
}

// visitLeaving has the edits of autosaved members written, if their rows may outlive their removal.
func (g *graph) visitLeaving(owner *node, a *model.Assoc, leaving []Rec) error {
	deletes := a.IsDirect() && a.Dependent.Deletes()
	for i, r := range leaving {
		outlives := !deletes || a.Segment.Conditions() > 0 && len(r.Changed()) > 0
		if a.Autosave == model.On && r.Tracked() && outlives && !r.Notes().Destroyed && !r.Notes().Marked {
			if _, err := g.visit(r, place{owner: owner, assoc: a, index: i}); err != nil {
				return err
			}
		}
	}
	return nil
}

// visitReplaced is visitLeaving for a has-one's old struct, whose row stays if the new struct stands for it too.
func (g *graph) visitReplaced(owner *node, a *model.Assoc, old Rec, staged []field.Ptr) error {
	if len(staged) == 0 || a.Autosave != model.On || old.Identity() != (Rec{M: a.Target, P: staged[0]}).Identity() {
		return g.visitLeaving(owner, a, []Rec{old})
	}
	_, err := g.visit(old, place{owner: owner, assoc: a})
	return err
}

// addOrKeep is addMember, but a member that is back keeps the link that it has.
func (g *graph) addOrKeep(owner, member Rec, at place, back bool) error {
	if back && !at.assoc.IsDirect() {
		return g.visitTarget(member, at, slot{owner, at.assoc}, true)
	}
	return g.addMember(owner, member, at)
}

// unmark has some members stay.
func (u *Unit) unmark(a *model.Assoc, owner Rec, members []Rec) {
	for _, r := range members {
		u.Mark(a, owner, r, false)
	}
}

func markedIn(a *model.Assoc, owner Rec) []Rec {
	isMarked := func(p field.Ptr) bool { return a.Target.State(p).Note().Marked }
	isMarkedHere := func(m field.Added) bool { return m.Offset == a.Offset && isMarked(m.Record) }
	if a.Autosave != model.On || !slices.ContainsFunc(a.Members(owner.P), isMarked) && !slices.ContainsFunc(owner.Notes().Added, isMarkedHere) {
		return nil
	}
	return slices.DeleteFunc(record.All(a.Target, record.Autosaved(a, owner)), func(r Rec) bool { return !r.Notes().Marked })
}

// overrule has the rows of records that are being added stay, and returns the records whose rows were to go.
func (c Change) overrule(records []Rec) (back map[field.Ptr]bool, err error) {
	a, owner := c.Assoc, c.Owner
	if !slices.ContainsFunc(records, Rec.NamesRow) {
		return nil, c.needTargetsToStay(records)
	}
	unlisted, back := leftOutOf(slot{owner, a}, record.Addresses(records))
	if len(back) > 0 {
		c.List(a, owner, unlisted)
	}
	going, staying := record.Identities(markedIn(a, owner)), map[record.Identity]bool{}
	for _, r := range records {
		if id := r.Identity(); going[id] && !staying[id] && !r.Notes().Marked {
			put(&back, r.P, true)
			staying[id] = true
		}
	}
	c.Exclude(a, owner, staying) // the added structs take the marked ones' places
	return back, c.needTargetsToStay(records)
}

// needTargetsToStay refuses links and join records that the owner's save would remove with their targets.
func (c Change) needTargetsToStay(records []Rec) error {
	a := c.Assoc
	for _, far := range c.Owner.M.Assocs {
		isWider := !a.IsDirect() && a.Overlaps(far) && far.Segment.Conditions() < max(a.Segment.Conditions(), 1)
		if far.Through != a && !isWider || writable(far) != nil {
			continue
		}
		for _, target := range append(record.LeftOut(far, c.Owner), markedIn(far, c.Owner)...) {
			if slices.ContainsFunc(records, func(r Rec) bool { return leadsTo(a, r, far, target) }) {
				return record.Problems{{Path: a.Name, Message: "cannot lead to " + target.String() + ", which is about to leave " + far.Name + "; save that first", Kind: errs.Invalid}}
			}
		}
	}
	return nil
}

// leadsTo reports whether a member of a is a target of far, or the join record for it.
func leadsTo(a *model.Assoc, r Rec, far *model.Assoc, target Rec) bool {
	if !a.IsDirect() {
		return r.Identity() == target.Identity()
	}
	e := record.ToTarget(far.Source, target)
	return e.Holds(r)
}
