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
	// leaves is the association whose list has removed its link, if one has.
	leaves *model.Assoc
}

// linksLate reports whether a list's new links may be made by another association of its owner.
func linksLate(s slot) bool {
	return !s.assoc.IsDirect() && record.IsListed(s.assoc, s.owner) && slices.ContainsFunc(s.owner.Notes().Staged, func(other field.Staged) bool {
		return len(other.Members) > 0 && s.assoc.Overlaps(s.owner.M.AssocAt(other.Offset))
	})
}

// writeEditsFirst writes the edits that may take rows out of a scope, before a removal goes by that scope.
func (g *graph) writeEditsFirst() error {
	scoped := map[field.Ptr][]*model.Assoc{}
	var leaving []Rec
	for _, r := range g.removals {
		if r.kind != markedParent && (r.kind != marked || !r.assoc.IsDirect()) && r.assoc.Segment.Filters() {
			scoped[r.owner.P], leaving = append(scoped[r.owner.P], r.assoc), append(leaving, r.records...)
		}
	}
	var edits []*node
	before := map[record.Identity]Rec{}
	for _, n := range g.order {
		if n.prepared && n.Tracked() && len(n.edges) == 0 && n.owner != nil && n.assoc.IsDirect() && !hasMoved(n.Rec) && slices.ContainsFunc(scoped[n.owner.P], n.assoc.Overlaps) {
			edits, before[n.Identity()] = append(edits, n), n.Rec
		}
	}
	// Another struct of an edited row is not stale for this save's own edit.
	twins := slices.DeleteFunc(leaving, func(r Rec) bool {
		edit, c := before[r.Identity()], r.M.Version
		return c == nil || edit.M != r.M || edit.P == r.P || c.Get(edit.P) != c.Get(r.P)
	})
	err := g.update(edits)
	for i := 0; i < len(twins) && err == nil; i++ {
		c := twins[i].M.Version
		err = g.Show(twins[i], c, c.Get(before[twins[i].Identity()].P))
	}
	return err
}

// removeUnlisted removes what lists leave out, and finds what that takes from their owners' other lists.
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
	if err := g.remove(a, groups, a.Dependent); err != nil {
		return err
	}
	for _, b := range order {
		if err := g.noteLost(b, others[b], a); err != nil {
			return err
		}
	}
	return g.showNullified(a, membersOf(groups))
}

// namedBy returns the stored records that a list has in an owner's field.
func namedBy(a *model.Assoc, owner Rec) []Rec {
	return slices.DeleteFunc(record.All(a.Target, a.Members(owner.P)), func(r Rec) bool {
		return !r.NamesRow() || r.Notes().Marked || r.Notes().Destroyed
	})
}

// keepMembersOfEach is keepMembers for any segment.
func (u *Unit) keepMembersOfEach(a *model.Assoc, groups []group) error {
	if a.Segment.Together() {
		return u.keepMembers(a, groups)
	}
	for i := range groups {
		if err := u.keepMembers(a, groups[i:i+1]); err != nil {
			return err
		}
	}
	return nil
}

// strangers returns, for each group, its records that are not among its owner's rows.
func (u *Unit) strangers(a *model.Assoc, groups []group) ([][]Rec, error) {
	there, absent := slices.Clone(groups), make([][]Rec, len(groups))
	err := u.keepMembersOfEach(a, there)
	for i, own := range groups {
		found := record.Identities(recordsOf(there[i].members))
		absent[i] = slices.DeleteFunc(recordsOf(own.members), func(r Rec) bool { return found[r.Identity()] })
	}
	return absent, err
}

// noteLost has the links made anew that b had, and lost to the list of another association. A row cannot be.
func (g *graph) noteLost(b *model.Assoc, had []group, to *model.Assoc) error {
	lost, err := g.strangers(b, had)
	for i := 0; i < len(had) && err == nil; i++ {
		owner := had[i].owner.Rec
		for j, r := range lost[i] {
			l := lateLink{slot{owner, b}, r, place{owner: g.nodes[owner.P], assoc: b, index: j}, to}
			if g.relinks = append(g.relinks, l); b.IsDirect() {
				return l.contradiction()
			}
		}
	}
	return err
}

func (l lateLink) contradiction() error {
	return record.Problems{{
		Path:    record.Join(l.at.owner.path(), l.assoc.Name),
		Message: "cannot keep " + l.member.String() + " while the list of " + l.leaves.Name + " leaves it out",
		Kind:    errs.Invalid,
	}}
}

// showNullified has the graph's other structs for some rows show that those have lost their owner.
func (g *graph) showNullified(a *model.Assoc, members []locked) error {
	if !a.IsDirect() || a.Target.Version == nil || a.Dependent == model.Destroy || a.Dependent == model.Delete {
		return nil
	}
	cleared := map[record.Identity]Rec{}
	for _, m := range members {
		cleared[m.Identity()] = m.Rec
	}
	for _, n := range g.order {
		if m := cleared[n.Identity()]; m.M == n.M && m.P != n.P && n.Tracked() && m.Stored(m.M.Version).Int() == n.Stored(n.M.Version).Int()+1 {
			if err := g.showCleared(a, n.Rec, a.Dependent); err != nil {
				return err
			}
		}
	}
	return nil
}

// linkLate makes the late links that are still missing. Scoped associations go first, since their links may do for the others.
func (g *graph) linkLate() error {
	lists := record.Groups(slices.Concat(g.relinks, g.deferred), func(l lateLink) *model.Assoc { return l.assoc })
	for _, scoped := range []bool{true, false} {
		for _, links := range lists {
			if links[0].assoc.Segment.Filters() != scoped {
				continue
			}
			if err := g.linkMissing(links); err != nil {
				return err
			}
		}
	}
	return g.needLeftOut()
}

// unlinked returns those of some links whose members are not in an association of their owners.
func (g *graph) unlinked(a *model.Assoc, links []lateLink) (absent []lateLink, err error) {
	byOwner := record.Groups(links, func(l lateLink) field.Ptr { return l.owner.P })
	groups := make([]group, len(byOwner))
	for i, own := range byOwner {
		groups[i] = group{locked{Rec: own[0].owner, row: g.sourceOf(own[0].slot)}, unread(recordsOf(own))}
	}
	strangers, err := g.strangers(a, groups)
	for i, own := range byOwner {
		out := record.Identities(strangers[i])
		absent = append(absent, slices.DeleteFunc(slices.Clone(own), func(l lateLink) bool { return !out[l.member.Identity()] })...)
	}
	return absent, err
}

func (l lateLink) rec() Rec { return l.member }

func (g *graph) linkMissing(links []lateLink) error {
	links, err := g.unlinked(links[0].assoc, links)
	if err != nil || len(links) == 0 {
		return err
	}
	return g.save(func(late *graph) error {
		for _, l := range links {
			if err := late.addMember(l.owner, l.member, l.at); err != nil {
				return err
			}
		}
		return nil
	}, g.sources)
}

// needLeftOut returns an error if a link that was made anew has brought its member back where a list left it out.
func (g *graph) needLeftOut() error {
	for _, links := range record.Groups(g.relinks, func(l lateLink) [2]*model.Assoc { return [2]*model.Assoc{l.assoc, l.leaves} }) {
		if links[0].leaves.Target.Table != links[0].assoc.Target.Table {
			continue
		}
		out, err := g.unlinked(links[0].leaves, links)
		if err != nil {
			return err
		}
		if len(out) < len(links) {
			return links[slices.IndexFunc(links, func(l lateLink) bool { return !slices.Contains(out, l) })].contradiction()
		}
	}
	return nil
}
