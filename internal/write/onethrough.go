package write

import (
	"slices"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
)

// A has-one-through is written by way of the has-one that it goes through. This file keeps the two in step.

// joinRecord returns the record that is to lead to a new member. As in Rails, a
// has-one-through keeps the one that it has.
func (g *graph) joinRecord(s slot, source field.Ptr, stored bool) (Rec, error) {
	a, owner := s.assoc, s.owner
	staged, changed := a.Through.Staged(owner.P)
	if len(staged) > 0 && !a.IsMany() {
		return record.Of(a.Through.Target, staged[0]), nil
	}
	if stored && !changed && !a.IsMany() {
		if source == owner.P {
			source = owner.AsStored(a.OwnerKey)
		}
		found, err := g.members(a.Through, locked{Rec: owner, row: source})
		if err != nil {
			return Rec{}, err
		}
		if len(found) > 0 {
			join, far := found[0], model.Union(a.Source.OwnerKey, a.Source.OwnerType)
			if !slices.Equal(join.StoredValues(far), model.Values(join.row, far)) { // the struct may remember the target that it is to have again
				g.State(join.Rec, far...)
			}
			return join.Rec, nil
		}
	}
	return g.NewJoin(a, owner)
}

// editedJoins returns the has-one-throughs whose stored join record this save both points at a new
// target and edits, through any struct. That edit may take it out of a scope.
func (g *graph) editedJoins() (doubtful []lateLink) {
	if len(g.repointed) == 0 {
		return nil
	}
	edits := map[record.Identity][]*model.Column{}
	for _, n := range g.order {
		edits[n.Identity()] = model.Union(edits[n.Identity()], n.Changed()...)
	}
	for _, l := range g.repointed {
		source := l.assoc.Source
		isEdit := func(c *model.Column) bool { return c != source.OwnerType && !slices.Contains(source.OwnerKey, c) }
		if slices.ContainsFunc(edits[g.call.joins[join{l.slot, l.member.P, l.at.index}].Identity()], isEdit) {
			doubtful = append(doubtful, l)
		}
	}
	return doubtful
}

// needReached returns an error unless each of those has its new target.
func (g *graph) needReached(doubtful []lateLink) error {
	for _, l := range doubtful {
		absent, err := g.strangers(l.assoc, []group{{locked{Rec: l.owner, row: g.sourceOf(l.slot)}, unread([]Rec{l.member})}})
		if err != nil {
			return err
		}
		if len(absent[0]) > 0 {
			message := "would go by a " + l.assoc.Through.Target.Name + " that an edit takes out of " + l.assoc.Through.Name + "; save that edit first"
			return record.Problems{{Path: record.Join(l.at.owner.path(), l.assoc.Name), Message: message, Kind: errs.Invalid}}
		}
	}
	return nil
}

// overruleOther comes before a singular association is set. It drops what waits in a has-one-through and
// in the has-one that it goes by, where that would undo this later call.
func (u *Unit) overruleOther(a *model.Assoc, owner, target Rec) error {
	if through := a.Through; through != nil && !through.IsMany() && target.P == nil {
		if staged, _ := through.Staged(owner.P); len(staged) > 0 {
			return u.removeWaiting(through, owner, record.All(through.Target, staged))
		}
	}
	for _, far := range owner.M.Assocs {
		if _, waits := far.Staged(owner.P); !waits || far.Through != a || far.IsMany() {
			continue
		}
		leadsOn := func(c *model.Column) bool { return !slices.Contains(a.Hops[0].To, c) && !c.IsZero(target.P) }
		if target.P == nil || far.Source.One(target.P) != nil || slices.ContainsFunc(far.Source.OwnerKey, leadsOn) {
			u.Unstage(far, owner)
			far.Reset(owner.P)
		}
	}
	return nil
}
