package model

import (
	"cmp"
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/naming"
	"github.com/relate/relate/internal/value"
)

// pair finds the association that runs the other way over the same keys.
func (a *Assoc) pair() error {
	if a.IsPolymorphic() {
		for _, v := range a.Variants() {
			if err := pairOnce(v); err != nil {
				return err
			}
		}
		return nil
	}
	if len(a.Hops) > 1 {
		return nil
	}
	named := a.decl.InverseOf
	found := named == ""
	for _, candidate := range a.Target.Assocs {
		if hop := &a.Hops[0]; candidate.IsPolymorphic() && hop.ToType == candidate.OwnerType {
			if v, err := candidate.Variant(hop.TypeName); err == nil && v.Target.Table.Full != a.Owner.Table.Full {
				return a.faulty("%s stores %q for %s too; give one of them another name with m.TypeName", candidate, hop.TypeName, v.Target.Type)
			}
		}
		b := a.opposite(candidate)
		if b == nil {
			continue
		}
		if a.IsMany() && b.Counter != nil && a.countsAll(b) && (a.decl.CounterCache == nil || cmp.Or(*a.decl.CounterCache, b.Counter.Name) == b.Counter.Name) {
			a.Counter = b.Counter
		}
		switch {
		case named == b.Name || named == b.Field:
			if found = true; !b.IsMany() {
				a.Inverse = b
			}
		case named != "" || b.IsMany() || !b.isBare():
		case a.Inverse == nil || b.Name == naming.Snake(a.Owner.Name):
			a.Inverse = b
		}
	}
	if !found && a.OwnerType == nil {
		return a.faulty("InverseOf(%q) names no association of %s over the same keys", named, a.Target.Name)
	}
	if a.IsMany() && a.decl.CounterCache != nil && a.Counter == nil {
		return a.faulty("no counter equals its size; declare the same CounterCache on the belongs-to of %s, and only there if this association has a scope", a.Target.Name)
	}
	return nil
}

// opposite returns b, or its variant for a's owner, if it retraces a's hop.
func (a *Assoc) opposite(b *Assoc) *Assoc {
	hop := &a.Hops[0]
	if (a.Kind == BelongsTo) == (b.Kind == BelongsTo) {
		return nil
	}
	if b.IsPolymorphic() {
		if hop.ToType != b.OwnerType {
			return nil
		}
		v, err := b.Variant(hop.TypeName)
		if err != nil {
			if v, err = b.newVariant(a.Owner.Root); err != nil {
				return nil
			}
		}
		b = v
	}
	if len(b.Hops) != 1 || !a.Owner.IsA(b.Target) {
		return nil
	}
	back := &b.Hops[0]
	if !slices.Equal(hop.From, back.To) || !slices.Equal(hop.To, back.From) || hop.ToType != back.FromType || hop.FromType != back.ToType {
		return nil
	}
	return b
}

// isBare reports whether the keys alone decide what the association holds.
func (a *Assoc) isBare() bool {
	set := a.Segment.set
	return set != nil && !filters(set) && !set.Readonly && len(set.Select) == 0 && len(set.Loads) == 0
}

// countsAll reports whether a holds exactly the rows that b's counter counts.
func (a *Assoc) countsAll(b *Assoc) bool {
	return a.Segment.set != nil && !filters(a.Segment.set) && b.Owner == a.Target && len(b.Counter.keepers) == 1
}

func filters(set *clause.Set) bool {
	return len(set.Where) > 0 || len(set.Joins) > 0 || len(set.JoinSQL) > 0 || set.From != nil || PerOwner(set)
}

// linkParentColumns finds the columns that a belongs-to keeps on its target.
func (a *Assoc) linkParentColumns() error {
	if name := a.decl.CounterCache; name != nil {
		name := cmp.Or(*name, a.Owner.Convention.Counter(a.Owner.Name))
		if a.Counter = a.Target.columns[name]; a.Counter == nil || a.Counter.Virtual || a.Counter.Class != value.IntClass {
			return a.faulty("%s has no integer field for the counter %q; add one, or name another in CounterCache", a.Target.Name, name)
		}
		a.Counter.counter.Store(true)
		if !slices.ContainsFunc(a.Counter.keepers, func(k *Assoc) bool {
			return k.Owner.Table.Full == a.Owner.Table.Full && slices.Equal(Names(k.Hops[0].From), Names(a.Hops[0].From))
		}) {
			a.Counter.keepers = append(a.Counter.keepers, a)
		}
	}
	if name := a.decl.Touch; name != nil {
		a.Touches = true
		a.Touch = slices.Clone(a.Target.UpdatedStamps)
		if c := a.Target.Timestamp(*name); c == nil && *name != "" {
			return a.faulty("%s has no time field for the column %q; add one, or name another in Touch", a.Target.Name, *name)
		} else if c != nil && !slices.Contains(a.Touch, c) {
			a.Touch = append(a.Touch, c)
		}
	}
	return nil
}

// checkOptions refuses an option that would do nothing on this kind of association.
func (a *Assoc) checkOptions() error {
	d := a.decl
	through, parent, links := d.Through != nil, a.Kind == BelongsTo, a.Kind == ManyToMany
	has, poly := !parent && !links, a.targetType == nil
	callbacks := func(changes ...Change) bool {
		return slices.ContainsFunc(changes, func(c Change) bool { return len(d.Callbacks[c]) > 0 })
	}
	recursive := d.Recursive != nil
	for _, option := range []struct {
		name     string
		given    bool
		fits     bool
		fitsWhat string
	}{
		{"Through", through, has, "a has-one or has-many"},
		{"Recursive", recursive, a.Kind == HasMany && !through, "a has-many without Through"},
		{"MaxDepth", d.MaxDepth != nil, recursive, "a Recursive association"},
		{"ForeignKey, PrimaryKey, As or InverseOf", recursive && (d.ForeignKey != nil || d.PrimaryKey != nil || d.As != "" || d.InverseOf != ""), false, "the association that Recursive repeats"},
		{
			"Dependent, CounterCache, AcceptsNested, Autosave or a callback",
			d.Dependent != 0 || d.CounterCache != nil || d.Nested != nil || d.Autosave == On || callbacks(BeforeAdd, AfterAdd, BeforeRemove, AfterRemove),
			!recursive, "an association that can be written, which a Recursive one cannot",
		},
		{"Source or SourceType", d.Source != "" || d.SourceType != "", through, "an association with Through"},
		{"ForeignKey or PrimaryKey", d.ForeignKey != nil || d.PrimaryKey != nil, !through, "an association without Through"},
		{"As", d.As != "", has && !through, "a has-one or has-many without Through"},
		{"ForeignType", d.ForeignType != "", poly || d.As != "", "a polymorphic association"},
		{"JoinTable or AssociationForeignKey", d.JoinTable != "" || d.AssociationForeignKey != nil, links, "HasAndBelongsToMany"},
		{"InsertLink or DeleteLink", callbacks(InsertLink, DeleteLink), links, "HasAndBelongsToMany"},
		{"InverseOf", d.InverseOf != "", !through && !links, "an association without Through or a join table"},
		{"Optional", d.Optional, parent, "a belongs-to"},
		{"Touch", d.Touch != nil, parent, "a belongs-to"},
		{"CounterCache", d.CounterCache != nil, parent || a.Kind == HasMany && !through, "a belongs-to, or a has-many without Through"},
		{"Dependent", d.Dependent != 0, !links && d.Dependent <= Restrict, "an association without a join table, with one of schema's four values"},
		{"Dependent(Nullify) or Dependent(Restrict)", d.Dependent >= Nullify, !parent, "a has-one or has-many"},
		{"an add or remove callback", callbacks(BeforeAdd, AfterAdd, BeforeRemove, AfterRemove), a.IsMany(), "a collection"},
		{"AcceptsNested", d.Nested != nil, d.Autosave != Off, "an association whose Autosave is not off"},
		{"UpdateOnly", d.Nested != nil && d.Nested.UpdateOnly, !a.IsMany(), "a singular association"},
	} {
		if option.given && !option.fits {
			return a.faulty("%s applies only to %s; remove it", option.name, option.fitsWhat)
		}
	}
	return nil
}
