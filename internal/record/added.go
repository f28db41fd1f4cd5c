package record

import (
	"slices"

	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
)

// A collection that is not loaded stays so when a member is added. If it is autosaved,
// its owner remembers that member, so that a save finds its later changes, as in Rails.

func (e *Editor) noteAdded(a *model.Assoc, owner Rec, records []Rec) {
	if a.Autosave != model.On || !a.IsMany() {
		return
	}
	e.Amend(owner, func(n *field.Notes) {
		for _, r := range records {
			n.Added = field.Append(n.Added, field.Added{Offset: a.Offset, Record: r.P})
		}
	})
}

// ForgetAdded drops those of the remembered members that have left.
func (e *Editor) ForgetAdded(a *model.Assoc, owner Rec, left func(field.Ptr) bool) {
	drops := func(m field.Added) bool { return m.Offset == a.Offset && left(m.Record) }
	if slices.ContainsFunc(owner.Notes().Added, drops) {
		e.Amend(owner, func(n *field.Notes) { n.Added = slices.DeleteFunc(slices.Clone(n.Added), drops) })
	}
}

// Autosaved returns the members in an association's field, and then the remembered ones that are stored and still the owner's.
func Autosaved(a *model.Assoc, owner Rec) []field.Ptr {
	members := slices.Clip(a.Members(owner.P))
	for _, m := range owner.Notes().Added {
		if r := (Rec{a.Target, m.Record}); m.Offset == a.Offset && r.Tracked() && (!a.IsDirect() || a.Owns(owner.AsStored(a.OwnerKey), r.P) || a.Owns(owner.P, r.P)) {
			members = append(members, r.P)
		}
	}
	return members
}
