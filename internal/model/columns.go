package model

import "slices"

// IndexOf finds a column in a list by name, since sibling subtypes each have a field for one column.
func IndexOf(columns []*Column, c *Column) int {
	return slices.IndexFunc(columns, func(o *Column) bool { return o.Name == c.Name })
}

// Union returns a list with those of some more columns that are neither in it nor nil.
func Union(list []*Column, more ...*Column) []*Column {
	list = slices.Clip(list)
	for _, c := range more {
		if c != nil && IndexOf(list, c) < 0 {
			list = append(list, c)
		}
	}
	return list
}

// Overlap reports whether two lists have a column in common.
func Overlap(a, b []*Column) bool {
	return slices.ContainsFunc(a, func(c *Column) bool { return IndexOf(b, c) >= 0 })
}

// Shares reports whether a column of one of m's foreign keys, such as a tenant,
// is also in its primary key or in the key of another association.
func (m *Model) Shares(key []*Column, c *Column) bool {
	return m.InKey(c) || slices.ContainsFunc(m.Assocs, func(a *Assoc) bool {
		return slices.Contains(a.OwnerKey, c) && !slices.Equal(a.OwnerKey, key) && (len(key) > 1 || a.KeyIsOwners())
	})
}

// Clearable returns the columns that are set to NULL to clear a foreign key of
// m. A shared column stays, unless the key has no other.
func (m *Model) Clearable(key []*Column, typeColumn *Column) (columns []*Column) {
	hasOwn := slices.ContainsFunc(key, func(c *Column) bool { return !m.Shares(key, c) })
	for _, c := range key {
		if c.Nullable && !m.InKey(c) && (!hasOwn || !m.Shares(key, c)) {
			columns = append(columns, c)
		}
	}
	if len(columns) > 0 && typeColumn != nil && typeColumn.Nullable {
		columns = append(columns, typeColumn)
	}
	return columns
}
