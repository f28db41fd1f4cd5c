package model

import (
	"reflect"
	"slices"
	"unsafe"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/value"
)

// AssocOf finds the association whose field lies at slot within owner.
func AssocOf(t reflect.Type, owner, slot field.Ptr) (*Assoc, error) {
	m, err := For(t)
	if err != nil {
		return nil, err
	}
	return m.AssocOf(owner, slot)
}

// AssocOf is [AssocOf] for a caller that has the model.
func (m *Model) AssocOf(owner, slot field.Ptr) (*Assoc, error) {
	if owner == nil {
		return nil, errs.Queryf("the owner is a nil *%s", m.Name)
	}
	a := m.AssocAt(uintptr(slot) - uintptr(owner))
	if a == nil {
		return nil, errs.Queryf("the association is not a field of this %s; pass the owner and its own field, as in (author, &author.Posts)", m.Name)
	}
	if a.redeclared {
		a = m.Actual(owner).AssocAt(a.Offset)
	}
	return a, nil
}

func (a *Assoc) header(owner field.Ptr) *field.Header {
	return (*field.Header)(unsafe.Add(owner, a.Offset))
}

// Loaded reports whether the slot is filled for the owner's present key.
func (a *Assoc) Loaded(owner field.Ptr) bool { return a.header(owner).FreshFor(owner) }

// IsBackRef reports whether the slot was filled as an inverse.
func (a *Assoc) IsBackRef(owner field.Ptr) bool {
	return a.Loaded(owner) && a.header(owner).Link().Inverse
}

// Members returns what a loaded slot holds, or else nothing. Callers must not
// change the list.
func (a *Assoc) Members(owner field.Ptr) []field.Ptr {
	h := a.header(owner)
	switch {
	case !h.FreshFor(owner):
		return nil
	case a.IsMany():
		return (*field.Many)(field.Ptr(h)).Targets()
	}
	if one := (*field.One)(field.Ptr(h)); one.Target != nil {
		return unsafe.Slice(&one.Target, 1)
	}
	return nil
}

// One returns what a singular slot holds, or nil.
func (a *Assoc) One(owner field.Ptr) field.Ptr {
	if members := a.Members(owner); len(members) > 0 {
		return members[0]
	}
	return nil
}

// Held returns the variant of a that the slot holds a record of, or a.
func (a *Assoc) Held(owner field.Ptr) *Assoc {
	if link := a.header(owner).Link(); a.IsPolymorphic() && link != nil {
		if held, ok := link.Assoc.(*Assoc); ok {
			return held
		}
	}
	return a
}

// For returns the variant that the owner's type column names, a itself if it
// is not polymorphic, or nil if the owner has no target of a's kind.
func (a *Assoc) For(owner field.Ptr) (*Assoc, error) {
	if a.OwnerType == nil {
		return a, nil
	}
	return a.Named(a.OwnerType.Get(owner))
}

// Named is For, given the value of the type column.
func (a *Assoc) Named(typeName value.Value) (*Assoc, error) {
	if !a.IsPolymorphic() {
		if a.Hops[0].Reads(typeName) {
			return a, nil
		}
		return nil, nil
	}
	for _, v := range a.Variants() {
		if v.Hops[0].Reads(typeName) {
			return v, nil
		}
	}
	if typeName.Kind == value.Null || a.OwnerType.isBlank(typeName.String()) {
		return nil, nil
	}
	return a.Variant(typeName.String())
}

// SetOne fills a singular slot.
func (a *Assoc) SetOne(owner, target field.Ptr) {
	one := (*field.One)(field.Ptr(a.header(owner)))
	one.Target = target
	one.Fill(a.filled, owner)
}

// SetMany fills a collection.
func (a *Assoc) SetMany(owner field.Ptr, targets []field.Ptr) {
	many := (*field.Many)(field.Ptr(a.header(owner)))
	many.Set(targets)
	many.Fill(a.filled, owner)
}

// AppendMember adds to a loaded collection.
func (a *Assoc) AppendMember(owner, member field.Ptr) {
	(*field.Many)(field.Ptr(a.header(owner))).Append(member)
}

// Link returns what the slot was last filled with, outdated or not, or nil.
func (a *Assoc) Link(owner field.Ptr) *field.Link { return a.header(owner).Link() }

// SetBackRef fills a singular slot as the inverse of another association.
func (a *Assoc) SetBackRef(owner, target field.Ptr) {
	one := (*field.One)(field.Ptr(a.header(owner)))
	one.Target = target
	one.Fill(a.backRef, owner)
}

// MarkPending notes that a filled belongs-to has a target that is unsaved.
func (a *Assoc) MarkPending(owner field.Ptr) {
	link := a.pending[0]
	if a.Link(owner).Inverse {
		link = a.pending[1]
	}
	a.header(owner).Fill(link, owner)
}

// KeepLoaded has a filled slot hold for the key that its owner has now.
func (a *Assoc) KeepLoaded(owner field.Ptr) { a.header(owner).Fill(a.Link(owner), owner) }

// Reset makes the slot not loaded.
func (a *Assoc) Reset(owner field.Ptr) {
	if h := field.Ptr(a.header(owner)); a.IsMany() {
		*(*field.Many)(h) = field.Many{}
	} else {
		*(*field.One)(h) = field.One{}
	}
}

// Attach fills the slot with records from the database, and points their
// inverse at the owner. Members that wait for a save stay in.
func (a *Assoc) Attach(owner field.Ptr, targets []field.Ptr) {
	if state := a.Owner.State(owner); state != nil && state.Notes != nil && state.Staged != nil {
		targets = a.withStaged(owner, targets)
	}
	switch {
	case a.IsMany():
		a.SetMany(owner, targets)
	case len(targets) == 0:
		a.SetOne(owner, nil)
	default:
		targets = targets[:1]
		a.SetOne(owner, targets[0])
	}
	a.PointBack(owner, targets)
}

// AttachOne is Attach for one record.
func (a *Assoc) AttachOne(owner, target field.Ptr) {
	one := [1]field.Ptr{target}
	a.SetOne(owner, target)
	a.PointBack(owner, one[:])
}

// PointBack makes owner the inverse of those targets that have none yet.
func (a *Assoc) PointBack(owner field.Ptr, targets []field.Ptr) {
	if a.Inverse == nil || a.OwnerType != nil && a.OwnerType.Get(owner).String() != a.Hops[0].TypeName { // it reads only the base's name
		return
	}
	for _, target := range targets {
		if a.Inverse.header(target).Link() == nil && (!a.Inverse.redeclared || a.Target.Actual(target).AssocAt(a.Inverse.Offset).readsLike(a.Inverse)) {
			a.Inverse.SetBackRef(target, owner)
		}
	}
}

// KeyIsOwners reports whether the first hop follows a foreign key in the owner.
func (a *Assoc) KeyIsOwners() bool { return a.filled.Stamp != nil }

func (a *Assoc) withStaged(owner field.Ptr, stored []field.Ptr) []field.Ptr {
	staged, changed := a.Staged(owner)
	if !changed {
		return stored
	}
	if !a.IsMany() {
		return staged
	}
	all := slices.Clone(stored)
	for _, member := range staged {
		i := -1
		if a.IsDirect() && a.Target.State(member).Row != nil {
			i = slices.IndexFunc(all, func(p field.Ptr) bool { return a.Target.Same(p, member) })
		}
		if i >= 0 {
			all[i] = member
		} else {
			all = append(all, member)
		}
	}
	return all
}

// Staged returns the members that wait for the owner's save, and whether
// anything does. Members since destroyed or given to another owner are left out.
func (a *Assoc) Staged(owner field.Ptr) ([]field.Ptr, bool) {
	change, changed := a.Owner.State(owner).StagedAt(a.Offset)
	members := change.Members
	staged := make([]field.Ptr, 0, len(members))
	for _, m := range members {
		if !a.moved(owner, m) && !a.Target.State(m.Record).Note().Destroyed {
			staged = append(staged, m.Record)
		}
	}
	return staged, len(staged) > 0 || changed && len(members) == 0
}

func (a *Assoc) moved(owner field.Ptr, m field.Member) bool {
	if !a.IsDirect() {
		return false
	}
	if a.Inverse != nil && a.Inverse.Loaded(m.Record) { // unsaved owners have no keys to tell them apart
		if held := a.Inverse.One(m.Record); held != m.Owner && (held == nil || !a.Owner.Same(held, owner)) {
			return true
		}
	}
	return a.MemberStamp(m.Record) != m.Stamp && !a.Owns(owner, m.Record)
}

// IsPlain reports whether the segment holds every row that its keys reach,
// in no particular order.
func (s *Segment) IsPlain() bool {
	return s.set != nil && !filters(s.set) && len(s.set.Order) == 0 && !slices.ContainsFunc(s.Inner, func(inner *Segment) bool { return !inner.IsPlain() })
}

// Conditions counts the ways in which the segment may leave out a row that its keys reach.
// A scope that depends on the owner counts as one.
func (s *Segment) Conditions() (n int) {
	switch {
	case s.set == nil:
		n = 1 + len(s.Target.defaultSet.Where)
	case filters(s.set):
		n = max(len(s.set.Where), 1)
	}
	for _, inner := range s.Inner {
		n += inner.Conditions()
	}
	return n
}

// IsWindow reports whether a direct association has only some of the rows that its conditions allow, as
// an ordered has-one has. When one of its members goes, another row takes that one's place.
func (a *Assoc) IsWindow() bool {
	return a.IsDirect() && a.Segment.set != nil && a.Segment.set.Sliced()
}

// Overlaps reports whether b is another association whose first hop reaches the same rows as a's.
func (a *Assoc) Overlaps(b *Assoc) bool {
	if a.Offset == b.Offset || a.KeyIsOwners() || b.KeyIsOwners() {
		return false
	}
	x, y := &a.Hops[0], &b.Hops[0]
	return x.Table.Full == y.Table.Full && slices.Equal(Names(x.From), Names(y.From)) && slices.Equal(Names(x.To), Names(y.To))
}

// IsDirect reports whether the targets hold the foreign key to the owner.
func (a *Assoc) IsDirect() bool { return len(a.Hops) == 1 && a.Kind != BelongsTo }

// MemberStamp digests the foreign key that a direct member holds.
func (a *Assoc) MemberStamp(member field.Ptr) uint64 {
	if !a.IsDirect() {
		return 0
	}
	return stamp(member, a.Hops[0].To, a.Hops[0].ToType)
}

// Owns reports whether a direct member's foreign key names the owner.
func (a *Assoc) Owns(owner, member field.Ptr) bool {
	hop := &a.Hops[0]
	key := Convert(Values(owner, hop.From), hop.From, hop.To)
	return key != nil && slices.Equal(key, Values(member, hop.To)) &&
		(hop.ToType == nil || hop.ToType.Get(member).String() == hop.TypeName)
}

// Convert changes a key in place from one side of a hop to the other. It
// returns nil if the key can match no row there.
func Convert(key value.Tuple, from, to []*Column) value.Tuple {
	for i, v := range key {
		var ok bool
		if key[i], ok = v.Between(from[i].Class, to[i].Class); !ok || v.Kind == value.Null {
			return nil
		}
	}
	return key
}

// Same reports whether two records are one struct or stand for one stored row.
func (m *Model) Same(a, b field.Ptr) bool {
	if a == b {
		return true
	}
	for _, c := range m.Key {
		if c.Get(a) != c.Get(b) {
			return false
		}
	}
	return len(m.Key) > 0 && !m.Unsaved(a) && !m.Unsaved(b)
}

func stamp(p field.Ptr, key []*Column, typeColumn *Column) (h uint64) {
	for _, c := range key {
		h = c.Get(p).Mix(h)
	}
	if typeColumn != nil {
		h = typeColumn.Get(p).Mix(h)
	}
	return h
}

// describe makes the links that the slot is filled with.
func (a *Assoc) describe(keyIsOwners bool) {
	link := field.Link{Assoc: a, Offset: a.Offset, Many: a.IsMany()}
	if a.Target != nil {
		link.Target = a.Target.Type
	}
	if keyIsOwners {
		link.Stamp = func(owner field.Ptr) uint64 { return stamp(owner, a.OwnerKey, a.OwnerType) }
	}
	back := link
	back.Inverse = true
	a.filled, a.backRef = &link, &back
	a.pending = [2]*field.Link{new(link), new(back)}
	a.pending[0].Pending, a.pending[1].Pending = true, true
}

// Undo returns a function that puts the slot back as it is now.
func (a *Assoc) Undo(owner field.Ptr) func() {
	if a.IsMany() {
		many := (*field.Many)(field.Ptr(a.header(owner)))
		before := *many
		return func() { *many = before }
	}
	one := (*field.One)(field.Ptr(a.header(owner)))
	before := *one
	return func() { *one = before }
}
