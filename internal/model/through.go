package model

import (
	"cmp"
	"slices"
	"strings"
)

// linkThrough concatenates the hops of two associations.
func (a *Assoc) linkThrough() (err error) {
	if a.Through = a.Owner.AssocAt(*a.decl.Through); a.Through == nil {
		return a.faulty("Through needs another association field of %s", a.Owner.Name)
	}
	if err := a.Through.link(); err != nil {
		return err
	}
	if a.Through.IsPolymorphic() {
		return a.faulty("it cannot go through the polymorphic %s", a.Through)
	}
	if a.Source, err = a.findSource(); err != nil {
		return err
	}
	// Where subtypes of the model on the way have sources of their own, each row follows its own.
	followed := a.Source
	if followed.OwnerType == nil || followed.Through != nil {
		if followed, err = a.Through.Target.Joinable(a.Source.Name); err != nil {
			return a.faulty("its source: %w", err)
		}
	} else if followed, err = a.Through.Target.joinableVariant(a.Source); err != nil {
		return a.faulty("its source: %w", err)
	}
	switch {
	case !a.Target.IsA(followed.Target):
		return a.faulty("its source %s holds %s, not %s; name the right one with Source", a.Source, a.Source.Target.Name, a.Target.Name)
	case !a.IsMany() && a.Through.IsMany():
		return a.faulty("a has-one cannot go through a collection; make it a schema.Many")
	case a.Source.Segment.DependsOnOwner():
		return a.faulty("its source %s has a scope that depends on its owner, which a join cannot apply", a.Source)
	}

	n := len(a.Through.Hops)
	a.Hops = slices.Concat(a.Through.Hops, followed.Hops)
	a.Hops[n-1].Alias += "_join"
	a.Hops[len(a.Hops)-1].Model = a.Target
	source := followed.Segment.shifted(n)
	if PerOwner(source.set) || source.computed || a.Target != followed.Target && source.defaults != &followed.Target.defaultSet {
		a.Segment = &Segment{Inner: []*Segment{a.Through.Segment, source}}
		a.Segment.defaults, err = a.Target.defaultsBeyond(followed.Target)
	} else {
		// Nothing in the source's scope cares where its hops start, so
		// it joins ours, where Unscope and Reorder can reach it.
		a.Segment = &Segment{Inner: append([]*Segment{a.Through.Segment}, source.Inner...), defaults: source.defaults, layers: source.layers}
		if a.Target != followed.Target {
			a.Segment.defaults = &a.Target.defaultSet
		}
	}
	a.Segment.first = !a.IsMany() && followed.IsMany()
	return err
}

// joinableVariant is Joinable for one type of a polymorphic association, which need not list it.
func (m *Model) joinableVariant(v *Assoc) (*Assoc, error) {
	branches, err := m.Branches(v.Name)
	if err != nil || branches[0].Models == nil {
		return v, err
	}
	for i := range branches {
		if b := &branches[i]; b.Assoc.IsPolymorphic() {
			if b.Assoc, err = b.Assoc.newVariant(v.Target); err != nil {
				return nil, err
			}
		}
	}
	return m.newBranched(branches)
}

// assocOfFamily finds an association of m or else of a descendant, or returns nil.
func (m *Model) assocOfFamily(name string) *Assoc {
	for _, kin := range m.Family {
		if a := kin.assocs[name]; a != nil {
			return a
		}
	}
	return nil
}

// sourcesFor returns m's associations that hold a's target or, without any, a base of it.
func (m *Model) sourcesFor(a *Assoc) (fitting []*Assoc) {
	for target := a.Target; target != nil && len(fitting) == 0; target = target.Parent {
		for _, candidate := range m.Assocs {
			if candidate.targetType == target.Type && candidate != a {
				fitting = append(fitting, candidate)
			}
		}
	}
	return fitting
}

func (a *Assoc) findSource() (*Assoc, error) {
	via := a.Through.Target
	var source *Assoc
	if name := a.decl.Source; name != "" {
		var err error
		if source = via.assocOfFamily(name); source == nil {
			if source, err = via.Assoc(name); err != nil {
				return nil, a.faulty("its Source: %w", err)
			}
		}
	}
	for _, name := range a.Owner.Convention.Sources(a.Name) {
		if source == nil && via.assocs[name] != a {
			source = via.assocs[name]
		}
	}
	if source == nil {
		var fitting []string
		for _, candidate := range via.sourcesFor(a) {
			source, fitting = candidate, append(fitting, candidate.Name)
		}
		if len(fitting) != 1 {
			return nil, a.faulty("%s has no association named %q; name the one to follow with Source (those that hold %s: %s)",
				via.Name, a.Owner.Convention.Singular(a.Name), a.Target.Name, cmp.Or(strings.Join(fitting, ", "), "none"))
		}
	}
	if err := source.link(); err != nil {
		return nil, err
	}
	typeName := a.decl.SourceType
	if !source.IsPolymorphic() {
		if typeName != "" {
			return nil, a.faulty("SourceType needs a polymorphic source, and %s is not", source)
		}
		return source, nil
	}
	if typeName != "" && typeName != a.Target.Name && typeName != a.Target.Root.TypeName {
		return nil, a.faulty("its SourceType is %q, but the field holds %s", typeName, a.Target.Name)
	}
	return source.newVariant(a.Target)
}
