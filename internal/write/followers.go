package write

import (
	"slices"

	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/value"
)

// This file finds, in the models, the rows that point at a key.

// A follower is the rows of one table that point at a model.
type follower struct {
	rows     plan.Rows // without keys
	from     []*model.Column
	typeName string // if it is set, the last of the rows' columns holds it
}

// to returns the columns that hold the key.
func (f follower) to() []*model.Column { return f.rows.Columns[:len(f.from)] }

// key returns what the rows' columns hold for some values of from, or nil if they cannot.
func (f follower) key(values value.Tuple) value.Tuple {
	key := model.Convert(slices.Clone(values), f.from, f.to())
	if key != nil && f.typeName != "" {
		key = append(key, f.rows.Columns[len(f.from)].TypeValue(f.typeName))
	}
	return key
}

func withFollower(list []follower, f follower) []follower {
	if slices.ContainsFunc(list, func(o follower) bool {
		return o.rows.Table.Full == f.rows.Table.Full && slices.Equal(model.Names(o.rows.Columns), model.Names(f.rows.Columns))
	}) {
		return list
	}
	return append(list, f)
}

// referencedColumns returns the columns of m that other rows may point at.
func referencedColumns(m *model.Model) []*model.Column {
	columns := m.Key
	for _, a := range m.Assocs {
		if !a.KeyIsOwners() {
			columns = model.Union(columns, a.OwnerKey...)
		}
	}
	for _, a := range counters(m) {
		columns = model.Union(columns, a.Hops[0].To...)
	}
	return columns
}

// counters returns the belongs-to associations that count in m.
func counters(m *model.Model) (assocs []*model.Assoc) {
	for _, c := range m.Columns {
		if c.IsCounter() {
			assocs = append(assocs, c.Keepers()...)
		}
	}
	return assocs
}

// owns reports whether an association's rows are the owner's, and do not merely
// have a value in common with it, as the forecasts of a user's city do.
func owns(a *model.Assoc) bool {
	hop := &a.Hops[0]
	switch {
	case a.Through != nil:
		return owns(a.Through)
	case a.Kind == model.BelongsTo || slices.Equal(hop.From, hop.To):
		return false
	}
	return slices.Equal(hop.From, a.Owner.Key) || a.Kind == model.ManyToMany || a.Dependent != 0 || a.Autosave == model.On || a.Inverse != nil
}

// followers returns the rows that go by some changed columns of m: those that point at it and,
// at any depth, those whose foreign key has such a row's whole key to m in it.
func followers(m *model.Model, changed []*model.Column) []follower {
	list := pointingAt(m, changed)
	for i := 0; i < len(list); i++ {
		f := list[i]
		if f.rows.Model == nil || f.typeName != "" {
			continue
		}
		for _, below := range pointingAt(f.rows.Model, f.to()) {
			var columns []*model.Column
			for _, c := range f.to() {
				if at := model.IndexOf(below.from, c); at >= 0 {
					columns = append(columns, below.rows.Columns[at])
				}
			}
			if len(columns) == len(f.from) {
				below.rows.Columns, below.from = append(columns, below.rows.Columns[len(below.from):]...), f.from
				list = withFollower(list, below)
			}
		}
	}
	return list
}

func pointingAt(m *model.Model, changed []*model.Column) (list []follower) {
	add := func(table *model.Table, child *model.Model, from, to []*model.Column, typeColumn *model.Column, typeName string) {
		if model.Overlap(from, changed) {
			list = withFollower(list, follower{plan.Rows{Table: table, Model: child, Columns: model.Union(to, typeColumn)}, from, typeName})
		}
	}
	for _, a := range m.Assocs {
		if a.Through != nil || a.Kind == model.BelongsTo || !owns(a) {
			continue
		}
		hop := &a.Hops[0]
		add(hop.Table, hop.Model, hop.From, hop.To, hop.ToType, hop.TypeName)
		if a.Kind == model.ManyToMany && m.IsA(a.Target) {
			add(hop.Table, nil, a.Hops[1].To, a.Hops[1].From, nil, "")
		}
	}
	for _, a := range counters(m) {
		hop := &a.Hops[0]
		add(a.Owner.Table, a.Owner, hop.To, hop.From, hop.FromType, hop.TypeName)
	}
	return list
}

// isLoadBearing reports whether another association of m goes by a column of one of its foreign keys.
func isLoadBearing(m *model.Model, key []*model.Column, c *model.Column) bool {
	return slices.ContainsFunc(m.Assocs, func(a *model.Assoc) bool {
		return slices.Contains(a.OwnerKey, c) && (!a.KeyIsOwners() || !slices.Equal(a.OwnerKey, key))
	})
}
