package record

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/value"
)

// This file reads a condition that names a belongs-to, and gives it records.

// Targets is the records of one type in such a condition.
type Targets struct {
	Assoc *model.Assoc // the variant, if the association is polymorphic
	// Keys are as the foreign key holds them. A record that it cannot point at has none.
	Keys []value.Tuple
}

// TargetsOf returns the records of an Eq or NotEq on a, by type, and whether nil is among them.
func TargetsOf(a *model.Assoc, c *clause.Cond) (all []Targets, null bool, err error) {
	if c.Records == nil {
		given := []value.Operand{c.Value}
		if c.More != nil {
			given = c.List
		}
		if slices.ContainsFunc(given, func(v value.Operand) bool { return v.Kind != value.Null }) {
			return nil, false, errs.Queryf("%s is compared with records or nil; for a key, name the column %q", a, a.OwnerKey[len(a.OwnerKey)-1].Name)
		}
		return nil, len(given) > 0, nil
	}
	for _, given := range c.Records.List {
		if given == nil {
			null = true
			continue
		}
		variant, key, err := targetKey(a, reflect.ValueOf(given))
		if err != nil {
			return nil, false, err
		}
		if key == nil {
			continue
		}
		at := slices.IndexFunc(all, func(t Targets) bool { return t.Assoc == variant })
		if at < 0 {
			at, all = len(all), append(all, Targets{Assoc: variant})
		}
		all[at].Keys = append(all[at].Keys, key)
	}
	return all, null, nil
}

func targetKey(a *model.Assoc, given reflect.Value) (*model.Assoc, value.Tuple, error) {
	m, err := model.For(given.Type().Elem())
	if err != nil {
		return nil, nil, fmt.Errorf("%w: %w", errs.Queryf("%s cannot be a %s", a, given.Type().Elem()), err)
	}
	r, variants := Rec{m, given.UnsafePointer()}, a.Targets()
	at := slices.IndexFunc(variants, func(v *model.Assoc) bool { return r.storedType().IsA(v.Target) })
	if at < 0 {
		return nil, nil, errs.Queryf("%s cannot be a %s", a, r.storedType().Name)
	}
	hop := &variants[at].Hops[0]
	if !r.Tracked() && (!r.NamesRow() || r.lacksKey(hop.To)) {
		return nil, nil, errs.Queryf("the %s given for %s has not been saved or loaded, so no row refers to it", m.Name, a)
	}
	if err := cmp.Or(r.NeedWholeKey(), r.NeedRead("a condition on "+a.String(), hop.To...)); err != nil {
		return nil, nil, err
	}
	key := r.StoredValues(hop.To)
	for i, part := range key {
		var ok bool
		if key[i], ok = part.Between(hop.To[i].Class, hop.From[i].Class); !ok || key[i].Kind == value.Null {
			return nil, nil, nil
		}
	}
	return variants[at], key, nil
}

// storedType returns the model of the record's row, which may be a subtype of its struct's.
func (r Rec) storedType() *model.Model {
	if c := r.M.TypeColumn; c != nil && r.Stored(c).Kind != value.Null {
		if named, err := r.M.Subtype(r.Stored(c).String()); err == nil {
			return named
		}
	}
	return r.M
}

// lacksKey reports whether a record that may never have been loaded has nothing to be referred to by.
func (r Rec) lacksKey(referenced []*model.Column) bool {
	if generated := r.M.Generated(); generated != nil && generated.IsZero(r.P) {
		return true
	}
	return !slices.ContainsFunc(referenced, func(c *model.Column) bool { return !c.IsZero(r.P) || c.Nullable && !r.M.HasRecord })
}

// targetEqualities returns the foreign key that a condition on m wants, if it
// gives one of m's belongs-to associations one record.
func targetEqualities(m *model.Model, c *clause.Cond) (list []Equality) {
	e, _ := EqualityOf(m, c)
	a, err := m.Assoc(e.Column)
	if c.Op != clause.Eq || err != nil || a.Kind != model.BelongsTo || e.Table != "" {
		return nil
	}
	all, null, _ := TargetsOf(a, c) // reading reports a faulty one
	if null || len(all) != 1 || len(all[0].Keys) != 1 {
		return nil
	}
	hop := &all[0].Assoc.Hops[0]
	for i, part := range all[0].Keys[0] {
		list = append(list, Equality{Column: hop.From[i].Name, Value: part})
	}
	if hop.FromType != nil {
		list = append(list, Equality{Column: hop.FromType.Name, Value: hop.FromType.TypeValue(hop.TypeName)})
	}
	return list
}

// viaEqualities is targetEqualities for the conditions on the model that a goes through.
func viaEqualities(a *model.Assoc, conds []clause.Cond) (list []Equality) {
	for _, c := range conds {
		table, name, _ := strings.Cut(c.Name, ".")
		if via := a.Hops[0].Model; c.Records != nil && len(a.Hops) > 1 && via != nil && a.IsVia(table) {
			c.Name = name
			for _, e := range targetEqualities(via, &c) {
				e.Table = table
				list = append(list, e)
			}
		}
	}
	return list
}
