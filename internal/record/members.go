package record

import (
	"cmp"
	"slices"

	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
)

// This file keeps an owner's loaded fields true, and changes them in memory.

// Include puts records in an association's field, if that is loaded. One that
// is there already takes its own place.
func (e *Editor) Include(a *model.Assoc, owner Rec, records []Rec, maybeThere bool) {
	if len(records) == 0 {
		return
	}
	if !a.Loaded(owner.P) {
		e.noteAdded(a, owner, records)
		return
	}
	if e.Keep(owner); !a.IsMany() {
		a.SetOne(owner.P, records[len(records)-1].P)
		return
	}
	if !maybeThere || !a.IsDirect() {
		for _, r := range records {
			a.AppendMember(owner.P, r.P)
		}
		return
	}
	left := make(map[Identity]field.Ptr, len(records))
	for _, r := range records {
		left[r.Identity()] = r.P
	}
	members := slices.Clone(a.Members(owner.P))
	for i, p := range members {
		if id := (Rec{a.Target, p}).Identity(); left[id] != nil {
			if !Outranks(a, Of(a.Target, p), Of(a.Target, left[id])) {
				members[i] = left[id]
			}
			left[id] = nil
		}
	}
	for _, r := range records {
		if id := r.Identity(); left[id] == r.P {
			members, left[id] = append(members, r.P), nil
		}
	}
	a.SetMany(owner.P, members)
}

// Outranks reports whether a member keeps its place in a field when another struct
// is given for its row, since the owner's save has edits to find in it.
func Outranks(a *model.Assoc, held, given Rec) bool {
	return a.Autosave == model.On && held.P != given.P && !held.Notes().Marked && held.HasEdits() && !given.HasEdits()
}

// Exclude takes records out of an association's field and its staged members.
func (e *Editor) Exclude(a *model.Assoc, owner Rec, leaving map[Identity]bool) {
	if len(leaving) == 0 {
		return
	}
	leaves := func(p field.Ptr) bool { return leaving[Rec{a.Target, p}.Identity()] }
	if change, _ := owner.State().StagedAt(a.Offset); len(change.Members) > 0 {
		change.Members = slices.DeleteFunc(slices.Clone(change.Members), func(m field.Member) bool { return leaves(m.Record) })
		if e.Keep(owner); len(change.Members) > 0 || change.Listed {
			owner.State().Stage(change)
		} else {
			owner.State().Unstage(a.Offset)
		}
	}
	e.ForgetAdded(a, owner, leaves)
	if members := a.Members(owner.P); slices.ContainsFunc(members, leaves) {
		e.Fill(a, owner, slices.DeleteFunc(slices.Clone(members), leaves))
	}
}

// Fill replaces what an association's field holds.
func (e *Editor) Fill(a *model.Assoc, owner Rec, members []field.Ptr) {
	switch e.Keep(owner); {
	case a.IsMany():
		a.SetMany(owner.P, members)
	case len(members) == 0:
		a.SetOne(owner.P, nil)
	default:
		a.SetOne(owner.P, members[0])
	}
}

// Swap replaces some of the structs in an association's field.
func (e *Editor) Swap(a *model.Assoc, owner Rec, with map[field.Ptr]field.Ptr) {
	members := a.Members(owner.P)
	if !slices.ContainsFunc(members, func(p field.Ptr) bool { return with[p] != nil }) {
		return
	}
	members = slices.Clone(members)
	for i, p := range members {
		members[i] = cmp.Or(with[p], p)
	}
	e.Fill(a.Held(owner.P), owner, members)
}

// Substitute puts one struct in the place of another for the same row, wherever an association has that.
func (e *Editor) Substitute(a *model.Assoc, owner, old, r Rec) {
	e.Swap(a, owner, map[field.Ptr]field.Ptr{old.P: r.P})
	change, _ := owner.State().StagedAt(a.Offset)
	left, added := slices.Index(change.Leaving, old.P), slices.IndexFunc(change.Members, func(m field.Member) bool { return m.Record == old.P })
	if left >= 0 {
		change.Leaving = slices.Clone(change.Leaving)
		change.Leaving[left] = r.P
	}
	if added >= 0 {
		change.Members = slices.Clone(change.Members)
		change.Members[added].Record = r.P
	}
	if left >= 0 || added >= 0 {
		e.Keep(owner)
		owner.State().Stage(change)
	}
}

// Unstage drops what waits in an association for its owner's save.
func (e *Editor) Unstage(a *model.Assoc, owner Rec) {
	if _, staged := owner.State().StagedAt(a.Offset); staged {
		e.Keep(owner)
		owner.State().Unstage(a.Offset)
	}
}

// List notes that an association's members were given as a whole list, and the stored ones that it leaves out.
func (e *Editor) List(a *model.Assoc, owner Rec, leaving []Rec) {
	if owner.M.HasRecord {
		change, _ := owner.State().StagedAt(a.Offset)
		change.Listed, change.Leaving = true, Addresses(leaving)
		e.Keep(owner)
		owner.State().Stage(change)
	}
}

// IsListed reports whether a whole list waits in an association.
func IsListed(a *model.Assoc, owner Rec) bool {
	change, _ := owner.State().StagedAt(a.Offset)
	return change.Listed
}

// LeftOut returns the stored members that such a list leaves out.
func LeftOut(a *model.Assoc, owner Rec) []Rec {
	change, _ := owner.State().StagedAt(a.Offset)
	return All(a.Target, change.Leaving)
}

// Known returns the stored structs that an owner has for its association.
func Known(a *model.Assoc, owner Rec) map[Identity]field.Ptr {
	if held := a.Owner.AssocAt(a.Offset).Held(owner.P); held.Target != a.Target {
		return nil // it holds another type
	}
	change, _ := owner.State().StagedAt(a.Offset)
	staged, _ := a.Staged(owner.P)
	all := slices.Concat(change.Leaving, a.Members(owner.P), staged)
	if len(all) == 0 {
		return nil
	}
	known := make(map[Identity]field.Ptr, len(all))
	for _, p := range all {
		if r := (Rec{a.Target, p}); r.Tracked() || !r.M.HasRecord {
			known[r.Identity()] = p
		}
	}
	return known
}

// Attach fills an association's field with rows that were just read, and keeps
// the structs that the owner has for them.
func (e *Editor) Attach(a *model.Assoc, owner Rec, rows []field.Ptr) {
	known, members := Known(a, owner), make([]field.Ptr, len(rows))
	for i, p := range rows {
		members[i] = cmp.Or(known[Rec{a.Target, p}.Identity()], p)
		if a.Inverse != nil && members[i] == p && a.Inverse.IsBackRef(p) {
			a.Inverse.SetBackRef(p, owner.P) // it may have been read for a copy of the owner
		}
	}
	if change, _ := owner.State().StagedAt(a.Offset); len(change.Leaving) > 0 {
		leaving := Identities(All(a.Target, change.Leaving))
		members = slices.DeleteFunc(members, func(p field.Ptr) bool { return leaving[Rec{a.Target, p}.Identity()] })
	}
	e.Keep(owner)
	a.Attach(owner.P, members)
}

// Adopt points a future member at its owner, as far as it can be yet. source has the owner's key.
func (e *Editor) Adopt(a *model.Assoc, owner Rec, source field.Ptr, r Rec) (field.Member, error) {
	if err := r.NeedAlive(); err != nil {
		return field.Member{}, err
	}
	if !a.IsDirect() {
		return field.Member{Record: r.P}, e.Inherit(a, Rec{owner.M, source}, r)
	}
	wasNew, err := !a.IsMany() && r.M.Unsaved(r.P), r.NeedRecord()
	if err == nil {
		err = e.Point(r, ToOwner(a, owner, source))
	}
	if wasNew && r.NamesRow() { // its primary key is the foreign key, and names no row of its own
		e.MarkNew(r)
	}
	return field.Member{Record: r.P, Owner: owner.P, Stamp: a.MemberStamp(r.P)}, err
}

// Restamp notes the keys that an owner's staged members have been given since they were
// added, or a later change of the owner's key would make them look moved to another.
func (e *Editor) Restamp(a *model.Assoc, owner Rec, members []field.Ptr) {
	if !a.IsDirect() || len(a.OwnerKey) == 1 && a.OwnerKey[0] == owner.M.Generated() { // which is given once
		return
	}
	change, _ := owner.State().StagedAt(a.Offset)
	if !slices.ContainsFunc(change.Members, func(m field.Member) bool { return m.Stamp != a.MemberStamp(m.Record) }) {
		return
	}
	own := make(map[field.Ptr]bool, len(members))
	for _, p := range members {
		own[p] = true
	}
	change.Members = slices.Clone(change.Members)
	for i, m := range change.Members {
		if own[m.Record] {
			change.Members[i].Stamp = a.MemberStamp(m.Record)
		}
	}
	e.Keep(owner)
	owner.State().Stage(change)
}

// Inherit gives a linked target the shared columns that it lacks.
func (e *Editor) Inherit(a *model.Assoc, owner, r Rec) error {
	columns, from := Inherited(a)
	for i, c := range columns {
		if r.Lacks(c) && !from[i].IsZero(owner.P) {
			if err := e.Give(r, c, owner, from[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

// Disown undoes Adopt: a member that was only staged gets its own key back.
func (e *Editor) Disown(a *model.Assoc, r Rec) error {
	if !a.IsDirect() {
		return nil
	}
	hop := &a.Hops[0]
	if e.Keep(r); a.Inverse != nil {
		a.Inverse.Reset(r.P)
	}
	if !r.Tracked() {
		return e.Loosen(r, hop.To, hop.ToType)
	}
	for _, c := range model.Union(hop.To, hop.ToType) {
		original, _ := model.Original(r.State(), c) // a key that was read can be scanned
		if c.Reflect(r.P).Set(original); r.State().IsStated(c.Index) {
			e.Amend(r, func(n *field.Notes) {
				n.Stated = slices.Clone(n.Stated)
				n.Stated[c.Index] = false
			})
		}
	}
	return nil
}

// Mark marks a member for destruction, or takes that back, and returns its struct.
// Where the mark is about a link, and other owners may share the struct, the owner gets its own.
func (e *Editor) Mark(a *model.Assoc, owner, r Rec, marked bool) Rec {
	if r.Notes().Marked == marked {
		return r
	}
	if len(a.Hops) > 1 && r.Tracked() && marked {
		own := Rec{r.M, r.M.Copy(r.P)}
		own.M.Remember(own.P)
		e.Substitute(a, owner, r, own)
		r = own
	}
	e.Amend(r, func(n *field.Notes) { n.Marked = marked })
	return r
}
