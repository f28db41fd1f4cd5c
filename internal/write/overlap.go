package write

import (
	"slices"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
)

// Associations overlap where they go by the same rows, as a team's members, its admins and its
// memberships do. This file keeps what one save does to each from undoing what it does to another.

// A lateLink is a member that a list names, and that is linked at the end of the save unless it is by then.
type lateLink struct {
	slot
	member Rec
	at     place
}

func (l lateLink) rec() Rec { return l.member }

// A listedLink is a link that a list adds, by the rows at its ends.
type listedLink struct {
	owner, member record.Identity
	assoc         *model.Assoc
}

// isListedAgain reports whether the list of another struct of a stored owner adds the same link.
func (g *graph) isListedAgain(s slot, member Rec) bool {
	if s.assoc.IsDirect() || !s.owner.Tracked() || !record.IsListed(s.assoc, s.owner) {
		return false
	}
	l := listedLink{s.owner.Identity(), member.Identity(), s.assoc}
	if g.listed[l] == nil {
		put(&g.listed, l, s.owner.P)
	}
	return g.listed[l] != s.owner.P
}

// followsAnother reports whether a list adds links to a table that another association
// of the graph adds to as well, as the one from the other end of those links does.
func (g *graph) followsAnother(s slot) bool {
	a := s.assoc
	i := slices.IndexFunc(g.adding, func(b *model.Assoc) bool { return b.Hops[0].Table.Full == a.Hops[0].Table.Full })
	if i < 0 {
		g.adding = append(g.adding, a)
	}
	return i >= 0 && g.adding[i] != a && !a.IsDirect() && record.IsListed(a, s.owner)
}

// linksLate reports whether a list's new links may be made by what waits in another association of its owner.
func linksLate(s slot) bool {
	isEdited := func(r Rec) bool { return len(r.Changed()) > 0 }
	return !s.assoc.IsDirect() && record.IsListed(s.assoc, s.owner) && slices.ContainsFunc(s.owner.M.Assocs, func(b *model.Assoc) bool {
		change, _ := s.owner.State().StagedAt(b.Offset)
		return s.assoc.Overlaps(b) && (len(change.Members) > 0 || slices.ContainsFunc(record.All(b.Target, b.Members(s.owner.P)), isEdited))
	})
}

// removeUnlisted removes what lists leave out, unless that takes a member from another list of the same owner.
func (g *graph) removeUnlisted(a *model.Assoc, groups []group) error {
	others := map[*model.Assoc][]group{}
	var order []*model.Assoc
	for _, own := range groups {
		for _, change := range own.owner.Notes().Staged {
			if b := own.owner.M.AssocAt(change.Offset); change.Listed && a.Overlaps(b) {
				if others[b] == nil {
					order = append(order, b)
				}
				others[b] = append(others[b], group{own.owner, unread(namedBy(b, own.owner.Rec))})
			}
		}
	}
	for _, b := range order {
		if err := g.keepMembersOfEach(b, others[b]); err != nil {
			return err
		}
	}
	err := g.remove(a, groups, a.Dependent)
	for i := 0; i < len(order) && err == nil; i++ {
		err = g.needKept(order[i], others[order[i]], a)
	}
	return err
}

// needKept returns an error if b has lost a member that it had, to the list of a.
func (g *graph) needKept(b *model.Assoc, had []group, a *model.Assoc) error {
	lost, err := g.strangers(b, had)
	if i := slices.IndexFunc(lost, func(list []Rec) bool { return len(list) > 0 }); i >= 0 && err == nil {
		return record.Problems{{
			Path:    record.Join(g.nodeOf(had[i].owner.P).path(), b.Name),
			Message: "cannot keep " + lost[i][0].String() + ", since the list of " + a.Name + " removes the row that makes it a member",
			Kind:    errs.Invalid,
		}}
	}
	return err
}

// namedBy returns the stored records that a list has in an owner's field.
func namedBy(a *model.Assoc, owner Rec) []Rec {
	return slices.DeleteFunc(record.All(a.Target, a.Members(owner.P)), func(r Rec) bool {
		return !r.NamesRow() || r.Notes().Marked || r.Notes().Destroyed
	})
}

// linkLate makes the late links that are still missing. Narrower associations go first, since their links may do for the others.
func (g *graph) linkLate() error {
	lists := record.Groups(g.deferred, func(l lateLink) *model.Assoc { return l.assoc })
	slices.SortStableFunc(lists, func(x, y []lateLink) int { return y[0].assoc.Segment.Conditions() - x[0].assoc.Segment.Conditions() })
	for _, links := range lists {
		if err := g.linkMissing(links); err != nil {
			return err
		}
	}
	return nil
}

func (g *graph) linkMissing(links []lateLink) error {
	byOwner := record.Groups(links, func(l lateLink) field.Ptr { return l.owner.P })
	groups := make([]group, len(byOwner))
	for i, own := range byOwner {
		groups[i] = group{locked{Rec: own[0].owner, row: g.sourceOf(own[0].slot)}, unread(recordsOf(own))}
	}
	strangers, err := g.strangers(links[0].assoc, groups)
	if err != nil {
		return err
	}
	return g.save(func(late *graph) error {
		for i, own := range byOwner {
			absent := record.Identities(strangers[i])
			for _, l := range own {
				if !absent[l.member.Identity()] {
					continue
				}
				if err := late.addMember(l.owner, l.member, l.at); err != nil {
					return err
				}
			}
		}
		return nil
	}, g.sources)
}
