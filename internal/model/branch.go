package model

import (
	"reflect"
	"slices"
	"strings"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
)

// This file has the associations that differ within a family: those that only
// some subtypes have, and those that a subtype declares again.

// A Branch is an association as some members of a family have it.
type Branch struct {
	Assoc *Assoc
	// Models are those members. It is nil if they are the whole family.
	Models []*Model
	base   *Model
}

// Has reports whether the branch is that of a record of the family.
func (b *Branch) Has(p field.Ptr) bool {
	return b.Models == nil || slices.Contains(b.Models, b.base.Actual(p))
}

// Owners returns those of some records whose branch this is.
func (b *Branch) Owners(records []field.Ptr) []field.Ptr {
	if b.Models == nil {
		return records
	}
	return slices.DeleteFunc(slices.Clone(records), func(p field.Ptr) bool { return !b.Has(p) })
}

// Branches returns what a step of a path means for m and its descendants.
// Declarations that read the same rows into the same field are one branch.
func (m *Model) Branches(step string) (branches []Branch, err error) {
	name, _, _ := strings.Cut(step, ":")
	for _, kin := range m.Family {
		if kin.assocs[name] == nil {
			continue
		}
		if err := kin.assocs[name].link(); err != nil {
			return nil, err
		}
		a, failure := kin.Assoc(step)
		if failure != nil {
			err = failure
			continue
		}
		i := slices.IndexFunc(branches, func(b Branch) bool { return b.Assoc.readsLike(a) })
		if i < 0 {
			i, branches = len(branches), append(branches, Branch{Assoc: a, base: m})
		}
		if len(m.Family) > 1 {
			branches[i].Models = append(branches[i].Models, kin)
		}
	}
	switch {
	case len(branches) == 0 && err == nil:
		_, err = m.Assoc(step)
		return nil, err
	case len(branches) == 0:
		return nil, err
	case len(branches[0].Models) == len(m.Family):
		branches[0].Models = nil
	}
	return branches, nil
}

func (a *Assoc) readsLike(b *Assoc) bool {
	switch {
	case a == b:
		return true
	case a.Offset != b.Offset || a.OwnerType != b.OwnerType || !slices.Equal(a.OwnerKey, b.OwnerKey) || a.IsPolymorphic() != b.IsPolymorphic():
		return false
	case !a.Owner.IsA(b.Owner) && !b.Owner.IsA(a.Owner): // two fields
		return false
	case a.IsPolymorphic():
		return slices.EqualFunc(a.Variants(), b.Variants(), (*Assoc).readsLike)
	}
	return slices.EqualFunc(a.Hops, b.Hops, sameHop) && sameSegment(a.Segment, b.Segment)
}

func sameHop(a, b Hop) bool {
	return a.Table.Full == b.Table.Full && a.Model == b.Model && a.FromType == b.FromType && a.ToType == b.ToType && a.TypeName == b.TypeName &&
		slices.Equal(Names(a.From), Names(b.From)) && slices.Equal(Names(a.To), Names(b.To)) && samePairs(a.Pairs, b.Pairs)
}

func samePairs(a, b *Pairs) bool {
	if a == b || a == nil || b == nil {
		return a == b
	}
	return a.Step != nil && a.Step == b.Step && a.MaxDepth == b.MaxDepth && a.Parts[0].Assoc.readsLike(b.Parts[0].Assoc)
}

func sameSegment(a, b *Segment) bool {
	return a == b || a.set != nil && reflect.DeepEqual(a.set, b.set) && slices.EqualFunc(a.Inner, b.Inner, sameSegment)
}

// DependsOnType reports whether one of a's owners may be a subtype for which it reads other rows.
func (a *Assoc) DependsOnType() bool {
	return a.redeclared && slices.ContainsFunc(a.Owner.Family, func(kin *Model) bool { return !kin.AssocAt(a.Offset).readsLike(a) })
}

// Joinable is [Model.Assoc] for a statement about the rows of m's whole family.
// Where a step has branches, it gives an association whose first hop pairs each
// row with the records of its own branch.
func (m *Model) Joinable(step string) (*Assoc, error) {
	if len(m.Family) == 1 {
		return m.Assoc(step)
	}
	branches, err := m.Branches(step)
	if err != nil {
		return nil, err
	}
	first := branches[0].Assoc
	if branches[0].Models == nil {
		return first, nil
	}
	if i := slices.IndexFunc(branches, func(b Branch) bool { return b.Assoc.IsPolymorphic() }); i >= 0 {
		return branches[i].Assoc, nil // which the caller refuses, for want of a type
	}
	known, ok := m.branched.Load(first)
	if !ok {
		a, err := m.newBranched(branches)
		if err != nil {
			return nil, err
		}
		known, _ = m.branched.LoadOrStore(first, a)
	}
	a, _ := known.(*Assoc)
	return a, nil
}

func (m *Model) newBranched(branches []Branch) (*Assoc, error) {
	first := branches[0].Assoc
	pairs := &Pairs{Parts: branches, Gate: &Hop{Table: m.Table, Model: m.Root, From: m.Key, To: m.Key}}
	for _, b := range branches {
		a := b.Assoc
		if a.Target != first.Target || a.IsMany() != first.IsMany() {
			return nil, errs.Queryf("%s and %s hold different things, so one statement cannot read both from %s; preload them, or start from a subtype", first, a, m.Name)
		}
		pairs.Twins = pairs.Twins || a.IsMany() && (len(a.Hops) > 1 && !a.IsRecursive() || !a.Segment.isOneTable())
	}
	for _, keyed := range []*Model{m, first.Target} {
		if err := keyed.NeedKey("joining " + first.String() + " from " + m.Name); err != nil {
			return nil, err
		}
	}
	a := &Assoc{
		Name: first.Name, Field: first.Field, Owner: first.Owner, Target: first.Target, Shape: first.Shape, Offset: first.Offset,
		Kind: HasMany, Branches: branches, decl: &AssocDecl{}, stage: linked,
	}
	a.Hops = a.pairedHops(pairs, m.Key, m.Key)
	a.Segment = &Segment{base: a.commonClauses()}
	return a, a.finish()
}

// commonClauses returns what a's branches say about records, as opposed to which
// rows those are. Where their orders differ, the order is the place in the pairs.
func (a *Assoc) commonClauses() *clause.Set {
	common, hop := &clause.Set{}, &a.Hops[0]
	first := a.Branches[0].Assoc
	if set := first.Segment.set; set != nil {
		common.Select, common.Readonly, common.Order = set.Select, set.Readonly, first.targetOrder()
	}
	if !a.IsMany() {
		common.Order = nil
		return common
	}
	for _, b := range a.Branches {
		s := b.Assoc.Segment
		ranked := s.set == nil || !reflect.DeepEqual(s.set.Order, common.Order) || s.set.Sliced() && common.Order == nil ||
			slices.ContainsFunc(s.Inner, func(inner *Segment) bool { return !inner.IsPlain() })
		hop.Pairs.Ranked = hop.Pairs.Ranked || ranked
	}
	if hop.Pairs.Ranked {
		common.Order = []clause.Term{{Name: hop.Table.Name + "." + PlaceName}}
	}
	return common
}

// NeedOneShape returns an error if a's branches make their records in different ways.
func (a *Assoc) NeedOneShape() error {
	own := a.Segment.set
	for _, b := range a.Branches {
		if set := b.Assoc.Segment.set; set != nil && (set.Readonly != own.Readonly || !reflect.DeepEqual(set.Select, own.Select)) {
			return errs.Queryf("%s and %s differ in Select or Readonly, so one join cannot load both; use Preload", a, b.Assoc)
		}
	}
	return nil
}
