package model

import (
	"cmp"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/naming"
)

type stage uint8

const (
	unlinked stage = iota
	linking
	linked
)

func (a *Assoc) faulty(format string, args ...any) error {
	return faulty(a.Owner.Type, a.Field, format, args...)
}

// link compiles the association to its hops.
func (a *Assoc) link() error {
	switch a.stage {
	case linking:
		return a.faulty("its chain of Through and Source leads back to itself")
	case unlinked:
		a.stage = linking
		a.err = a.compile()
		a.stage = linked
	case linked:
	}
	return a.err
}

func (a *Assoc) compile() (err error) {
	if a.decl == nil {
		a.decl = &AssocDecl{Kind: a.conventionalKind()}
	}
	a.Kind, a.Options = a.decl.Kind, a.decl.Options
	if a.Nested != nil {
		a.Autosave = cmp.Or(a.Autosave, On)
	}
	if err := a.checkOptions(); err != nil {
		return err
	}
	if a.Shape == field.AnyShape {
		return a.linkPolymorphic()
	}
	if a.Target, err = build(a.targetType); err != nil {
		return err
	}
	switch {
	case a.decl.Recursive != nil:
		err = a.linkRecursive()
	case a.decl.Through != nil:
		err = a.linkThrough()
	case a.Kind == BelongsTo:
		err = a.linkBelongsTo()
	case a.Kind == ManyToMany:
		err = a.linkJoinTable()
	default:
		err = a.linkHas()
	}
	if err != nil {
		return err
	}
	return a.finish()
}

func (a *Assoc) conventionalKind() Kind {
	switch {
	case a.IsMany():
		return HasMany
	case a.Shape == field.AnyShape, a.Owner.columns[a.Name+"_id"] != nil, a.Owner.columns[a.Field+"ID"] != nil:
		return BelongsTo
	}
	return HasOne
}

// finish names the last hop for the association, and puts its scope over all.
func (a *Assoc) finish() error {
	last := &a.Hops[len(a.Hops)-1]
	last.Name, last.Alias = a.Name, a.aliasName()
	a.OwnerKey, a.OwnerType = a.Hops[0].From, a.Hops[0].FromType
	if a.Through == nil {
		a.Hops[0].Owners = a.Owner.Table
	}
	for _, hop := range a.Hops {
		markKeys(hop.From)
		markKeys(hop.To)
	}
	if a.Segment == nil {
		a.Segment = &Segment{defaults: &a.Target.defaultSet}
	}
	s := a.Segment
	s.Last, s.Name, s.one = len(a.Hops)-1, a.String(), a.Kind == HasOne
	s.Target, s.computed = a.Target, a.Hops[0].Pairs != nil && len(s.Inner) == 0
	s.layers = append(slices.Clip(s.layers), a.decl.Scopes)
	if !slices.ContainsFunc(a.decl.Scopes, func(l Layer) bool { return l.ForOwner != nil }) {
		set := new(clause.Set)
		if err := s.fold(set, nil, false); err != nil {
			return a.faulty("its scope: %w", err)
		}
		s.limitToOne(set)
		s.set, s.JoinSQL = set, slices.Clip(set.JoinSQL)
	}
	for _, inner := range s.Inner {
		s.JoinSQL = append(s.JoinSQL, inner.JoinSQL...)
	}
	first := a
	for first.Through != nil {
		first = first.Through
	}
	a.describe(first.Kind == BelongsTo)
	return nil
}

func (a *Assoc) aliasName() string { return a.Owner.Convention.Alias(a.Name, a.Owner.Table.Name) }

// referenced returns the columns of m that a foreign key points at.
func (a *Assoc) referenced(m *Model, names []string) ([]*Column, error) {
	if names == nil {
		if len(m.Key) == 0 {
			return nil, a.faulty("%s has no primary key; give it an ID field, or name the columns with PrimaryKey", m.Name)
		}
		return m.Key, nil
	}
	columns, err := m.stored(names)
	if err != nil {
		return nil, a.faulty("its PrimaryKey: %w", err)
	}
	return columns, nil
}

// foreignKey returns the columns of m that point at key. By convention they
// start with one of the prefixes, or share the name of a key that is not id.
func (a *Assoc) foreignKey(m *Model, key []*Column, prefixes ...string) ([]*Column, error) {
	if names := a.decl.ForeignKey; names != nil {
		columns, err := m.stored(names)
		if err != nil {
			return nil, a.faulty("its ForeignKey: %w", err)
		}
		return columns, a.sameWidth(names, key)
	}
	columns := make([]*Column, len(key))
	for i, k := range key {
		var names []string
		for _, prefix := range prefixes {
			if len(key) == 1 {
				names = append(names, prefix+"_id")
			}
			names = append(names, prefix+"_"+k.Name)
		}
		if len(key) == 1 && a.Kind == BelongsTo {
			names = append(names, a.Field+"ID")
		}
		if shared := m.columns[k.Name]; shared != nil && !strings.EqualFold(k.Name, "id") && !slices.Equal(m.Key, []*Column{shared}) {
			names = append(names, k.Name)
		}
		j := slices.IndexFunc(names, func(name string) bool { return m.columns[name] != nil && !m.columns[name].Virtual })
		if j < 0 {
			return nil, a.faulty("%s has no field for the column %q; add one, or declare the association with ForeignKey, As or Through",
				m.Name, names[0])
		}
		columns[i] = m.columns[names[j]]
	}
	if slices.Equal(columns, key) {
		return nil, a.faulty("its foreign key cannot be told from its primary key; name it with ForeignKey")
	}
	return columns, nil
}

func (a *Assoc) sameWidth(names []string, key []*Column) error {
	if len(names) == len(key) {
		return nil
	}
	return a.faulty("the foreign key (%s) and the key it points at (%s) differ in length; list every column, or use PrimaryKey",
		strings.Join(names, ", "), strings.Join(Names(key), ", "))
}

func (a *Assoc) typeColumn(m *Model, prefix string) (*Column, error) {
	name := cmp.Or(a.decl.ForeignType, prefix+"_type")
	if c := m.columns[name]; c != nil {
		return c, nil
	}
	return nil, a.faulty("%s has no field for the column %q; add one, or name another with ForeignType", m.Name, name)
}

func (a *Assoc) linkBelongsTo() error {
	to, err := a.referenced(a.Target, a.decl.PrimaryKey)
	if err != nil {
		return err
	}
	from, err := a.foreignKey(a.Owner, to, a.Name)
	a.Hops = []Hop{{Table: a.Target.Table, Model: a.Target, From: from, To: to}}
	if err != nil {
		return err
	}
	return a.linkParentColumns()
}

func (a *Assoc) linkHas() (err error) {
	hop := Hop{Table: a.Target.Table, Model: a.Target}
	if hop.From, err = a.referenced(a.Owner, a.decl.PrimaryKey); err != nil {
		return err
	}
	var prefixes []string
	for m := a.Owner; m != nil; m = m.Parent {
		prefixes = append(prefixes, naming.Snake(m.Name))
	}
	if as := a.decl.As; as != "" {
		prefixes, hop.TypeName = []string{naming.Snake(as)}, a.Owner.Root.TypeName
		if hop.ToType, err = a.typeColumn(a.Target, prefixes[0]); err != nil {
			return err
		}
		if err := hop.ToType.needName(a.Owner.Root); err != nil {
			return err
		}
	}
	hop.To, err = a.foreignKey(a.Target, hop.From, prefixes...)
	a.Hops = []Hop{hop}
	return err
}

func (a *Assoc) linkPolymorphic() (err error) {
	if a.OwnerType, err = a.typeColumn(a.Owner, a.Name); err != nil {
		return err
	}
	names := a.decl.ForeignKey
	if names == nil && a.Owner.columns[a.Name+"_id"] != nil {
		names = []string{a.Name + "_id"}
	}
	if a.OwnerKey, err = a.Owner.stored(names); err != nil || names == nil {
		return a.faulty("its foreign key has no field; add one for %q, or name the columns with ForeignKey", a.Name+"_id")
	}
	a.decl.ForeignKey = names
	a.variants = new(atomic.Pointer[[]*Assoc])
	a.variants.Store(new([]*Assoc))
	a.describe(true)
	for _, t := range a.decl.Types {
		if t == nil {
			return a.faulty("one of its types is a zero value; use schema.Type")
		}
		target, err := build(t)
		if err == nil {
			err = a.addVariant(target, false)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (a *Assoc) newVariant(target *Model) (*Assoc, error) {
	v := &Assoc{
		Name: a.Name, Field: a.Field, Owner: a.Owner, Target: target, Shape: a.Shape, Offset: a.Offset,
		Kind: a.Kind, Options: a.Options, decl: a.decl, stage: linked,
	}
	if err := v.linkBelongsTo(); err != nil {
		return nil, err
	}
	if err := a.OwnerType.needName(target.Root); err != nil {
		return nil, err
	}
	v.Hops[0].FromType, v.Hops[0].TypeName, v.Hops[0].polymorphic = a.OwnerType, target.Root.TypeName, a
	return v, v.finish()
}

func (a *Assoc) addVariant(target *Model, pair bool) error {
	if same, err := a.Variant(target.Root.TypeName); err == nil {
		if same.Target == target {
			return nil
		}
		return a.faulty("%s and %s are both stored as %q; list only their base, or rename one with m.TypeName",
			same.Target.Name, target.Name, target.Root.TypeName)
	}
	v, err := a.newVariant(target)
	if err == nil && pair {
		err = v.pair()
	}
	if err == nil {
		a.variants.Store(new(append(slices.Clip(a.Variants()), v)))
	}
	return err
}

func (a *Assoc) linkJoinTable() error {
	table := newTable(cmp.Or(a.decl.JoinTable, naming.JoinTable(a.Owner.Table.Full, a.Target.Table.Full)))
	ownerKey, err := a.referenced(a.Owner, a.decl.PrimaryKey)
	if err != nil {
		return err
	}
	targetKey, err := a.referenced(a.Target, nil)
	if err != nil {
		return err
	}
	near, err := a.linkColumns(a.decl.ForeignKey, a.Owner, ownerKey, targetKey)
	if err != nil {
		return err
	}
	far, err := a.linkColumns(a.decl.AssociationForeignKey, a.Target, targetKey, ownerKey)
	if err != nil {
		return err
	}
	if slices.Equal(Names(near), Names(far)) {
		return a.faulty("both sides of %s would be %q; name them with ForeignKey and AssociationForeignKey", table.Name, near[0].Name)
	}
	a.Hops = []Hop{
		{Table: table, From: ownerKey, To: near, Name: table.Name, Alias: a.aliasName() + "_join"},
		{Table: a.Target.Table, Model: a.Target, From: far, To: targetKey},
	}
	return nil
}

// linkColumns makes a join table's columns for one side's key. By convention a
// column that both sides' keys have, such as a tenant, is shared.
func (a *Assoc) linkColumns(names []string, m *Model, key, otherKey []*Column) ([]*Column, error) {
	if names == nil {
		names = naming.LinkColumns(m.Name, Names(key), Names(otherKey))
	}
	if err := a.sameWidth(names, key); err != nil {
		return nil, err
	}
	columns := make([]*Column, len(key))
	for i, name := range names {
		columns[i] = NewColumn(name, key[i].Codec)
		columns[i].Field = key[i].Field
	}
	return columns, nil
}
