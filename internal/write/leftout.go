package write

import (
	"slices"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/record"
)

// A list of ids leaves members out, and they go when their owner is saved. This
// file keeps that from undoing what has been added since.

// leftOutOf returns the stored members that a list left out, but for those that an
// added struct stands for, perhaps only since an upsert. back has those structs.
func leftOutOf(s slot, added []field.Ptr) (unlisted []Rec, back map[field.Ptr]bool) {
	change, _ := s.owner.State().StagedAt(s.assoc.Offset)
	if len(change.Leaving) == 0 {
		return nil, nil
	}
	unlisted = record.All(s.assoc.Target, change.Leaving)
	leaves := record.Identities(unlisted)
	for _, r := range record.All(s.assoc.Target, added) {
		if id := r.Identity(); leaves[id] && !r.Notes().Marked {
			put(&back, r.P, true)
			delete(leaves, id)
		}
	}
	return slices.DeleteFunc(unlisted, func(r Rec) bool { return !leaves[r.Identity()] }), back
}

// addOrKeep is addMember, but a member that is back keeps the link that it has.
func (g *graph) addOrKeep(owner, member Rec, at place, back bool) error {
	if back && !at.assoc.IsDirect() {
		return g.visitTarget(member, at, slot{owner, at.assoc}, true)
	}
	return g.addMember(owner, member, at)
}

// overrule has records that are being added stay, and returns those that a list had left out.
func (c Change) overrule(records []Rec) (back map[field.Ptr]bool, err error) {
	unlisted, back := leftOutOf(slot{c.Owner, c.Assoc}, record.Addresses(records))
	if len(back) > 0 {
		change, _ := c.Owner.State().StagedAt(c.Assoc.Offset)
		change.Leaving = record.Addresses(unlisted)
		c.Keep(c.Owner)
		c.Owner.State().Stage(change)
	}
	for _, change := range c.Owner.Notes().Staged {
		far := c.Owner.M.AssocAt(change.Offset)
		if far.Through != c.Assoc {
			continue
		}
		for _, target := range record.All(far.Target, change.Leaving) {
			if e := record.ToTarget(far.Source, target); slices.ContainsFunc(records, e.Holds) {
				return nil, record.Problems{{Path: c.Assoc.Name, Message: "would go with " + target.String() + ", which a list has left out; save that first", Kind: errs.Invalid}}
			}
		}
	}
	return back, nil
}
