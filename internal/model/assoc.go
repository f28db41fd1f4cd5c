package model

import (
	"reflect"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
)

// An Assoc is a compiled association. Whatever its kind, reading needs only
// its hops, its segment and its shape.
//
// A polymorphic belongs-to has no target and no hops. It has variants: one
// ordinary Assoc for each of its types, all sharing the one slot.
type Assoc struct {
	Name, Field   string
	Owner, Target *Model
	Shape         field.Shape
	Offset        uintptr

	Hops    []Hop
	Segment *Segment
	// OwnerKey is the owner's side of the first hop, and OwnerType the column
	// beside it that a polymorphic belongs-to has.
	OwnerKey  []*Column
	OwnerType *Column
	Inverse   *Assoc
	// Branches is set if this stands in, within a statement, for an association that differs by subtype.
	Branches []Branch

	// For writing.
	Kind            Kind
	Through, Source *Assoc
	Counter         *Column // on the parent's side; on a collection, set only if it equals the size
	Touches         bool
	Touch           []*Column // on the target
	Options

	filled, backRef *field.Link
	pending         [2]*field.Link // like those two
	variants        *atomic.Pointer[[]*Assoc]
	targetType      reflect.Type
	decl            *AssocDecl
	redeclared      bool
	stage           stage
	err             error
}

// A Hop is one step from a table to the next.
type Hop struct {
	Table    *Table
	Model    *Model    // nil for a join table
	Pairs    *Pairs    // set if the table is computed
	Owners   *Table    // the table before, if this is an association's first hop
	From, To []*Column // pairs of equal columns, on the table before and on this one
	// A polymorphic hop also needs TypeName in a column on one side.
	FromType, ToType *Column
	TypeName         string
	Name             string // of the association that reaches this table
	Alias            string // for when the table's name is taken

	polymorphic *Assoc // the belongs-to of which this follows one type
}

// A Segment is some hops in a row, and the scope over it. The scope's conditions are
// about the last hop. Its order, limit, offset and distinct apply for each row
// of the table before the first hop.
type Segment struct {
	First, Last int
	Inner       []*Segment         // the segments of a through association's parts
	Name        string             // of the association, for errors
	JoinSQL     []*clause.Fragment // the hand-written joins of its scopes, inner ones too
	// Target is the model of the last table, which a segment around this one may narrow to a subtype.
	Target *Model

	defaults  *clause.Set   // the default scope, less what an inner segment has of it
	base      *clause.Set   // stands in for defaults where Unscoped is not to lift it
	lastOrder []clause.Term // follows the order of the layers
	first     bool          // whether it is the first of its rows, even without an order
	computed  bool          // whether its first table is Pairs
	layers    [][]Layer     // the source's scopes, then the association's own
	one       bool
	set       *clause.Set // folded ahead of time, unless a layer depends on the owner
}

func (a *Assoc) String() string { return a.Owner.Name + "." + a.Name }

// IsPolymorphic reports whether a has variants in place of a target.
func (a *Assoc) IsPolymorphic() bool { return a.variants != nil }

// IsMany reports whether a is a collection.
func (a *Assoc) IsMany() bool { return a.Shape == field.ManyShape }

// Variants returns one association for each type of a polymorphic one.
func (a *Assoc) Variants() []*Assoc { return *a.variants.Load() }

// Targets returns a's variants, or a itself.
func (a *Assoc) Targets() []*Assoc {
	if a.IsPolymorphic() {
		return a.Variants()
	}
	return []*Assoc{a}
}

// Variant returns the variant for a stored type name.
func (a *Assoc) Variant(typeName string) (*Assoc, error) {
	variants := a.Variants()
	for _, v := range variants {
		if v.Hops[0].TypeName == typeName {
			return v, nil
		}
	}
	names := make([]string, len(variants))
	for i, v := range variants {
		names[i] = v.Hops[0].TypeName
	}
	return nil, errs.Unknown(errs.UnknownType, typeName, a.String(), names)
}

// NeedType returns an error if a is polymorphic.
func (a *Assoc) NeedType(purpose string) error {
	if !a.IsPolymorphic() {
		return nil
	}
	choices := []string{a.Name + ":Type"}
	for i, v := range a.Variants() {
		choices = append(choices[:i], a.Name+":"+v.Target.Name)
	}
	return errs.New(errs.Polymorphic, "to %s %s, write %s", purpose, a, strings.Join(choices, " or "))
}

// DependsOnOwner reports whether any scope in the segment is a function of the owner.
func (s *Segment) DependsOnOwner() bool {
	return s.set == nil || slices.ContainsFunc(s.Inner, (*Segment).DependsOnOwner)
}

// Fold returns the segment's clauses with a caller's added. owner is nil unless
// the association is read for one record. The result must not be changed.
func (s *Segment) Fold(owner field.Ptr, extra *clause.Chain, unscoped bool) (*clause.Set, error) {
	unscoped = unscoped || extra.IsUnscoped()
	if s.set != nil && extra == nil && !unscoped {
		return s.set, nil
	}
	var set clause.Set
	if s.set != nil && !unscoped {
		set = *s.set
	} else if err := s.fold(&set, owner, unscoped); err != nil {
		return nil, err
	}
	if err := set.Apply(extra); err != nil {
		return nil, err
	}
	s.limitToOne(&set)
	return &set, nil
}

// limitToOne makes an ordered has-one the first of its rows.
func (s *Segment) limitToOne(set *clause.Set) {
	if s.one && (s.first || len(set.Order) > 0 || set.Sliced()) && (!set.Limited || set.Limit > 1) {
		set.Limit, set.Limited = 1, true
	}
}

func (s *Segment) fold(set *clause.Set, owner field.Ptr, unscoped bool) (err error) {
	defer errs.Recover(&err, "the scope of "+s.Name)
	chains := make([][]*clause.Chain, len(s.layers))
	for i, layers := range s.layers {
		for _, layer := range layers {
			chain := layer.Chain
			if layer.ForOwner != nil {
				if owner == nil {
					return errs.New(errs.OwnerScope, "%s can be read only for one owner at a time, with relation.Of or relation.Load", s.Name)
				}
				chain = layer.ForOwner(owner)
			}
			chains[i], unscoped = append(chains[i], chain), unscoped || chain.IsUnscoped()
		}
	}
	if s.base != nil {
		*set = *s.base
	} else if s.defaults != nil && !unscoped {
		*set = *s.defaults
	}
	set.Unscoped = set.Unscoped || unscoped && s.computed // for the parts of the pairs
	// As in Rails, the default order comes first, then the association's own,
	// then its source's.
	inherited := s.lastOrder
	for _, chains := range chains {
		before, reordered := len(set.Order), set.Reordered
		set.Reordered = false
		for _, chain := range chains {
			if err := set.Apply(chain); err != nil {
				return err
			}
		}
		if set.Reordered {
			before, inherited = 0, nil
		}
		set.Order, inherited = set.Order[:before], slices.Concat(set.Order[before:], inherited)
		set.Reordered = set.Reordered || reordered
	}
	set.Order = slices.Concat(set.Order, inherited)
	return nil
}

// shifted returns the segment as it lies after some more hops.
func (s Segment) shifted(by int) *Segment {
	s.First, s.Last, s.Inner = s.First+by, s.Last+by, slices.Clone(s.Inner)
	for i, inner := range s.Inner {
		s.Inner[i] = inner.shifted(by)
	}
	return &s
}

// PerOwner reports whether a set treats each owner's rows as a whole.
func PerOwner(set *clause.Set) bool {
	return set.Sliced() || set.Distinct || set.Grouped()
}

// IsVia reports whether a scope's name for a table means the one of a's first hop.
func (a *Assoc) IsVia(table string) bool {
	via := &a.Hops[0]
	return table == via.Table.Name || table == via.Table.Full || table == via.Name
}

// Together reports whether one plain statement can read the segment for many owners.
func (s *Segment) Together() bool {
	return s.set != nil && !s.computed && !s.set.Sliced() && !s.set.Grouped() && !slices.ContainsFunc(s.Inner, func(inner *Segment) bool {
		return !inner.Together() || inner.set.Distinct
	})
}
