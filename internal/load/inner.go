package load

import (
	"cmp"
	"context"
	"slices"

	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/value"
)

// This file fills the association that a recursive one repeats, at each level,
// from the records of the recursive one's preload.

// A forest is those records, by the key that the inner association finds them by.
type forest struct {
	inner  *model.Assoc
	groups map[value.Value][]field.Ptr
	// exact says that keys which differ in Go differ in the database too.
	exact bool
}

func (b *ownerBatch) forest(inner *model.Assoc) *forest {
	hop, records := &inner.Hops[0], b.records
	if b.innerPlaces != nil {
		records = slices.SortedFunc(slices.Values(records), func(x, y field.Ptr) int { return cmp.Compare(b.innerPlaces[x], b.innerPlaces[y]) })
	}
	f := &forest{inner: inner, groups: map[value.Value][]field.Ptr{}}
	f.exact = !slices.ContainsFunc(slices.Concat(hop.From, hop.To), func(c *model.Column) bool { return c.Class != value.IntClass })
	for _, p := range records {
		id := model.Values(p, hop.To).ID()
		f.groups[id] = append(f.groups[id], p)
	}
	return f
}

// below returns what the inner association holds for a record, and whether the record has a key for it.
func (f *forest) below(p field.Ptr) (members []field.Ptr, keyed bool) {
	key := make(value.Tuple, len(f.inner.OwnerKey))
	if keyed, _ = OwnerKey(f.inner, p, key); !keyed { // an owner's key has been read once without an error
		return nil, false
	}
	return f.groups[key.ID()], true
}

// walk returns the owners and the records that lie less than depth steps below
// one, and how many records it met. A depth of 0 is no limit.
func (f *forest) walk(owners []field.Ptr, depth int) (holders []field.Ptr, met int) {
	seen := map[field.Ptr]bool{}
	for level, steps := owners, 0; len(level) > 0 && (depth == 0 || steps < depth); steps++ {
		var next []field.Ptr
		for _, p := range level {
			members, _ := f.below(p)
			if len(members) > 0 && !seen[members[0]] {
				seen[members[0]], next = true, append(next, members...)
			}
		}
		holders, level, met = append(holders, level...), next, met+len(next)
	}
	return holders, met
}

// fillInner fills it wherever all its records are at hand, and it is not loaded already.
func (b *ownerBatch) fillInner(ctx context.Context, a *model.Assoc, owners []field.Ptr) error {
	inner := a.Through
	digest, err := InContext(ctx, inner, owners...)
	if err != nil {
		return err
	}
	f := b.forest(inner)
	holders, met := f.walk(owners, a.Hops[0].Pairs.MaxDepth)
	// A key that only the database takes for equal, as by a collation, leaves a record's place unknown.
	if inner.IsDirect() && (met < len(b.records) || !f.exact && slices.ContainsFunc(owners, func(p field.Ptr) bool {
		members, _ := f.below(p)
		return len(members) == 0 && len(a.Members(p)) > 0
	})) {
		return nil
	}
	for _, p := range holders {
		members, keyed := f.below(p)
		if known := f.exact || inner.IsDirect() || !keyed || len(members) > 0; known && !inner.Loaded(p) {
			inner.Attach(p, members)
		}
	}
	if digest != 0 {
		inner.Seal(digest, holders...)
	}
	return nil
}

// notePlace keeps a new record's place in the inner association's order.
func (b *ownerBatch) notePlace(p field.Ptr, row []any) (err error) {
	if b.innerPlaces == nil {
		b.innerPlaces = map[field.Ptr]int64{}
	}
	b.innerPlaces[p], err = value.ToInt(row[b.plan.Place])
	return err
}
