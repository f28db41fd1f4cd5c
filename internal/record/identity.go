package record

import (
	"slices"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/value"
)

// This file is the one place that decides which row a struct is.

// A Status is what a struct stands for.
type Status uint8

// The statuses.
const (
	// Stored is the row with the key that the struct had when it was last loaded
	// or saved. A model without schema.Record cannot tell, and is trusted to be stored.
	Stored Status = iota
	// New is a row to insert. If its key is taken, that is an error.
	New
	// Reference is a generated key and nothing else: a row that must exist, and
	// that is pointed at and never rewritten.
	Reference
	// Keyed has a key and other values, and was not loaded. Only the database can
	// say whether a row has that key.
	Keyed
)

// Status returns what the record stands for. given are columns that relate has
// set itself, such as a member's key to its owner.
func (r Rec) Status(given ...*model.Column) Status {
	switch {
	case r.Tracked():
		return Stored
	case !r.M.HasRecord && len(r.M.Columns) > len(r.M.Key) && r.isBare(given):
		return Reference
	case !r.M.HasRecord:
		return Stored
	case r.Notes().New || len(r.M.Key) == 0 || r.M.Unsaved(r.P):
		return New
	case r.isBare(given):
		return Reference
	}
	return Keyed
}

// MayBeStored reports whether only the database can say if the record has a row.
func (r Rec) MayBeStored() bool {
	status := r.Status()
	return status == Reference || status == Keyed
}

func (r Rec) isBare(given []*model.Column) bool {
	generated := r.M.Generated()
	return generated != nil && !generated.IsZero(r.P) && r.KeyOnly(given...)
}

// KeyOnly reports whether nothing is set in a record but its key, and some given columns.
func (r Rec) KeyOnly(given ...*model.Column) bool {
	return len(r.Notes().Staged) == 0 && !r.hasValues(given)
}

func (r Rec) hasValues(besides []*model.Column) bool {
	return slices.ContainsFunc(r.M.Columns, func(c *model.Column) bool {
		return !r.M.InKey(c) && c != r.M.TypeColumn && !slices.Contains(besides, c) && (!c.IsZero(r.P) || r.State().IsStated(c.Index))
	})
}

// BeganAsKey reports whether a struct had nothing but a generated key, until relate set or staged anything in it.
func (r Rec) BeganAsKey() bool {
	return !r.Tracked() && r.M.HasRecord && r.NamesRow() && (r.Notes().Given != nil || !r.hasValues(nil))
}

// NeedWholeKey returns an error for a generated key and nothing else, if a part
// of the key that a context scope would give is missing. A read has no context to ask.
func (r Rec) NeedWholeKey() error {
	if len(r.M.Key) < 2 || r.Tracked() || !r.M.HasContextScope() || r.Status() != Reference {
		return nil
	}
	if i := slices.IndexFunc(r.M.Key, func(c *model.Column) bool { return c.IsZero(r.P) }); i >= 0 {
		return errs.Queryf("this %s has only a part of its key; set %s too, or use persist.Reload", r.M.Name, r.M.Key[i].Field)
	}
	return nil
}

// Tracked reports whether we have read or written the record's row.
func (r Rec) Tracked() bool { return r.M.HasRecord && r.State().Row != nil }

// NamesRow reports whether the record can act as the row that has its key. One
// that was not loaded can if that key is generated, since nobody else made it up.
func (r Rec) NamesRow() bool {
	if !r.M.HasRecord || r.Tracked() {
		return true
	}
	generated := r.M.Generated()
	return generated != nil && !generated.IsZero(r.P) && !r.Notes().New
}

// Key returns the primary key of the record's row, whatever its fields hold now.
func (r Rec) Key() value.Tuple { return r.StoredValues(r.M.Key) }

// Keys returns the key of each record.
func Keys(records []Rec) []value.Tuple {
	keys := make([]value.Tuple, len(records))
	for i, r := range records {
		keys[i] = r.Key()
	}
	return keys
}

// An Identity is equal for one struct, and for two that stand for one row.
type Identity struct {
	table *model.Table
	p     field.Ptr
	key   value.Value
}

// Identity tells records apart. A new one is only itself, whatever key it has been given.
func (r Rec) Identity() Identity {
	if !r.NamesRow() || len(r.M.Key) == 0 || r.NeedRead("", r.M.Key...) != nil {
		return r.Itself()
	}
	return r.ByKey()
}

// Itself returns the identity that the record has while it is new.
func (r Rec) Itself() Identity { return Identity{p: r.P} }

// ByKey returns the identity of the row that has the record's key.
func (r Rec) ByKey() Identity { return WithKey(r.M, r.Key()) }

// WithKey returns the identity of m's row with a key.
func WithKey(m *model.Model, key value.Tuple) Identity {
	return Identity{table: m.Table, key: key.ID()}
}

// Identities returns the set of the records' identities.
func Identities(records []Rec) map[Identity]bool {
	set := make(map[Identity]bool, len(records))
	for _, r := range records {
		set[r.Identity()] = true
	}
	return set
}

// Unique returns the first of each set of items that have one id.
func Unique[T any, K comparable](items []T, id func(T) K) []T {
	if len(items) < 2 {
		return items
	}
	seen, first := make(map[K]bool, len(items)), make([]T, 0, len(items))
	for _, item := range items {
		if k := id(item); !seen[k] {
			seen[k], first = true, append(first, item)
		}
	}
	return first
}

// Groups sorts items by a key. Groups and items keep the order of their first appearance.
func Groups[T any, K comparable](items []T, key func(T) K) (groups [][]T) {
	if len(items) == 0 {
		return nil
	}
	if first := key(items[0]); !slices.ContainsFunc(items[1:], func(item T) bool { return key(item) != first }) {
		return [][]T{items}
	}
	places := map[K]int{}
	for _, item := range items {
		i, ok := places[key(item)]
		if !ok {
			i, groups = len(groups), append(groups, nil)
			places[key(item)] = i
		}
		groups[i] = append(groups[i], item)
	}
	return groups
}
