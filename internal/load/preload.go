package load

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/value"
)

// Preload fills the owners' associations, with one statement for each load
// that has anything to read. An association is filled only once its whole
// result is in. One that is loaded already is kept, unless the load has a scope.
func Preload(ctx context.Context, c *conn.Conn, loads []*plan.Load, owners []field.Ptr) error {
	if len(owners) == 0 || len(loads) == 0 {
		return nil
	}
	l := newLoader(c)
	return l.all(ctx, loads, owners)
}

func (l *loader) all(ctx context.Context, loads []*plan.Load, owners []field.Ptr) error {
	if len(owners) == 0 {
		return nil
	}
	return l.siblings(ctx, loads, func(ctx context.Context, i int) error { return l.preload(ctx, loads[i], loads[i].Owners(owners)) })
}

func (l *loader) preload(ctx context.Context, load *plan.Load, owners []field.Ptr) error {
	digest, err := load.Assoc.ContextDigest(ctx)
	if digest != 0 && !load.Joined && !load.IsType() {
		_, err = InContext(ctx, load.Assoc, owners...)
	}
	switch {
	case err != nil:
	case load.Assoc.IsPolymorphic():
		err = l.types(ctx, load, owners)
	case !load.Joined || len(load.Kids) > 0:
		err = l.one(ctx, load, owners)
	}
	if err == nil && digest != 0 && !load.IsType() {
		load.Assoc.Seal(digest, owners...)
	}
	return err
}

// Into is Preload for the caller's own structs, which a rollback puts back.
func Into(ctx context.Context, c *conn.Conn, loads []*plan.Load, owners []field.Ptr) error {
	if c.Log(ctx) != nil {
		undoLoads(ctx, c, loads, owners)
	}
	return Preload(ctx, c, loads, owners)
}

func undoLoads(ctx context.Context, c *conn.Conn, loads []*plan.Load, owners []field.Ptr) {
	for _, load := range loads {
		a, owners := load.Assoc, load.Owners(owners)
		if a.IsRecursive() {
			undoLoad(ctx, c, a.Through, owners...)
		}
		if undoLoad(ctx, c, a, owners...); a.IsPolymorphic() {
			undoLoads(ctx, c, load.Kids, owners)
			continue
		}
		held := map[field.Ptr]bool{}
		for _, owner := range owners {
			if link := a.Link(owner); link != nil && link.Target == a.Target.Type {
				for _, member := range a.Members(owner) {
					held[member] = true
				}
			}
		}
		undoLoads(ctx, c, load.Kids, slices.Collect(maps.Keys(held)))
	}
}

func (l *loader) types(ctx context.Context, load *plan.Load, owners []field.Ptr) error {
	a := load.Assoc
	groups := make([][]field.Ptr, len(load.Kids))
	var untyped []field.Ptr
	for _, owner := range owners {
		if err := checkRead(a, owner); err != nil {
			return err
		}
		v, err := a.For(owner)
		switch {
		case err != nil && load.AllTypes && !a.Loaded(owner):
			return err
		case err == nil && v == nil:
			untyped = append(untyped, owner)
		}
		for i, typed := range load.Kids {
			if typed.Assoc == v {
				groups[i] = append(groups[i], owner)
			}
		}
	}
	err := l.siblings(ctx, load.Kids, func(ctx context.Context, i int) error { return l.all(ctx, load.Kids[i:i+1], groups[i]) })
	if err != nil {
		return err
	}
	for _, owner := range untyped {
		if !a.Loaded(owner) {
			a.SetOne(owner, nil)
		}
	}
	return nil
}

func (l *loader) one(ctx context.Context, load *plan.Load, owners []field.Ptr) error {
	a := load.Assoc
	var held []field.Ptr
	if load.Scope == nil && slices.ContainsFunc(owners, a.Loaded) {
		owners, held = setAside(load, owners)
	}
	fetched, err := l.fetch(ctx, load, owners)
	if err != nil {
		return err
	}
	return l.all(ctx, load.Kids, append(fetched, held...))
}

// setAside returns the owners that still need loading, and what the others hold.
func setAside(load *plan.Load, owners []field.Ptr) (todo, held []field.Ptr) {
	a := load.Assoc
	seen := map[field.Ptr]bool{}
	for _, owner := range owners {
		if !a.Loaded(owner) || load.Apart && a.IsBackRef(owner) && !a.Link(owner).Pending {
			todo = append(todo, owner)
			continue
		}
		if link := a.Link(owner); link.Inverse && !link.Pending {
			a.SetOne(owner, a.One(owner)) // now it has been asked for
		}
		for _, member := range a.Members(owner) {
			if len(load.Kids) > 0 && !seen[member] {
				seen[member], held = true, append(held, member)
			}
		}
	}
	return todo, held
}

// checkRead refuses an owner whose key is zero only because Select left it out.
func checkRead(a *model.Assoc, owner field.Ptr) error {
	state := a.Owner.State(owner)
	if state == nil || state.Notes == nil || state.Unread == nil {
		return nil
	}
	needed := append(slices.Clip(a.OwnerKey), a.OwnerType)
	if a.DependsOnType() {
		needed = append(needed, a.Owner.TypeColumn)
	}
	for _, c := range needed {
		if c != nil && !state.WasRead(c.Index) && c.IsZero(owner) {
			return errs.Queryf("%s needs the column %q, which this record's Select left out", a, c.Name)
		}
	}
	return nil
}

// An ownerBatch is the distinct keys of some owners, and the rows that match them.
type ownerBatch struct {
	keys   value.Keys
	places value.Index[int32] // of each key in keys, plus one
	owners []int32            // each owner's place, or -1

	plan    *plan.Children
	reader  reader
	key     []int
	shared  value.Index[field.Ptr]
	records []field.Ptr // each once
	rows    []field.Ptr // nil while it equals records
	rowKeys []int32

	innerPlaces map[field.Ptr]int64
}

// fetch reads and attaches one association, and returns the new records.
func (l *loader) fetch(ctx context.Context, load *plan.Load, owners []field.Ptr) ([]field.Ptr, error) {
	if len(owners) == 0 {
		return nil, nil
	}
	a, b := load.Assoc, &ownerBatch{places: placeIndexes.New(0), shared: recordIndexes.New(0)}
	defer b.places.Recycle()
	defer b.shared.Recycle()
	if err := b.gather(a, owners); err != nil {
		return nil, err
	}
	// Engines look sorted keys up sooner. Rows are matched by key, not by place.
	keys := b.keys
	if !slices.IsSorted(keys.Ints) {
		keys.Ints = slices.Clone(keys.Ints)
		slices.Sort(keys.Ints)
	}
	planned, statement, err := planChildren(ctx, l.conn.Engine, load, keys)
	if b.plan = planned; err == nil {
		err = b.reader.init(&b.plan.Shape, b.keys.Len())
	}
	if err == nil && b.keys.Len() > 0 && !b.plan.Empty {
		if b.plan.Shared && len(a.Target.Key) > 0 {
			b.key = keyPositions(&b.plan.Shape)
		}
		b.records, b.rowKeys = make([]field.Ptr, 0, b.keys.Len()), make([]int32, 0, b.keys.Len())
		err = l.read(ctx, statement, load.Path, b.plan.Total, b)
	}
	if err != nil {
		return nil, fmt.Errorf("preloading %s: %w", load.Path, err)
	}
	if b.attach(a, owners); b.plan.Fills {
		err = b.fillInner(ctx, a, owners)
	}
	return slices.Clip(b.records), err
}

func (b *ownerBatch) gather(a *model.Assoc, owners []field.Ptr) error {
	hop := &a.Hops[0]
	ints := len(hop.To) == 1 && hop.To[0].Class == value.IntClass
	if ints {
		b.keys.Ints = make([]int64, 0, len(owners))
	}
	if a.IsMany() { // each owner has a key of its own
		b.places = placeIndexes.New(len(owners))
	}
	b.owners = make([]int32, len(owners))
	key := make(value.Tuple, len(hop.From))
	for i, owner := range owners {
		b.owners[i] = -1
		if ok, err := OwnerKey(a, owner, key); err != nil {
			return err
		} else if !ok {
			continue
		}
		id := key.ID()
		place := b.places.Get(id)
		if place == 0 {
			if ints && id.Kind != value.Int { // beyond int64: the list is no longer of plain integers
				ints = false
				for _, n := range b.keys.Ints {
					b.keys.Tuples = append(b.keys.Tuples, value.Tuple{value.OfInt(n)})
				}
				b.keys.Ints = nil
			}
			if ints {
				b.keys.Ints = append(b.keys.Ints, id.Int())
			} else {
				b.keys.Tuples = append(b.keys.Tuples, slices.Clone(key))
			}
			place = int32(b.keys.Len())
			b.places.Put(id, place)
		}
		b.owners[i] = place - 1
	}
	return nil
}

// OwnerKey fills key with what an owner's rows hold in the first hop's table.
// It reports false if the owner can have no rows.
func OwnerKey(a *model.Assoc, owner field.Ptr, key value.Tuple) (bool, error) {
	if len(key) > 1 {
		if err := (record.Rec{M: a.Owner, P: owner}).NeedWholeKey(); err != nil {
			return false, err
		}
	}
	hop := &a.Hops[0]
	if a.Owner.HasRecord {
		if err := checkRead(a, owner); err != nil || !a.KeyIsOwners() && a.Owner.Unsaved(owner) {
			return false, err
		}
	}
	if hop.FromType != nil && !hop.Reads(hop.FromType.Get(owner)) {
		return false, nil
	}
	for i, c := range hop.From {
		if key[i] = c.Get(owner); key[i].Kind == value.Invalid {
			return false, errs.Queryf("the key of %s: %w", a, key[i].Err())
		}
	}
	return model.Convert(key, hop.From, hop.To) != nil, nil
}

func (b *ownerBatch) Row(row []any) error {
	n, err := value.ToInt(row[b.plan.Owner])
	if err != nil {
		return fmt.Errorf("relate: the owner's key in a row: %w", err)
	}
	place := int32(n)
	if b.keys.Ints != nil {
		if last := len(b.rowKeys) - 1; last >= 0 && b.keys.Ints[b.rowKeys[last]] == n {
			place = b.rowKeys[last]
		} else if place = b.places.Get(value.OfInt(n)) - 1; place < 0 {
			return fmt.Errorf("relate: a row came back for the key %d, which no owner has", n)
		}
	}
	b.rowKeys = append(grown(b.rowKeys), place)

	var p field.Ptr
	var id value.Value
	if b.key != nil {
		id = idOf(row, b.key)
		p = b.shared.Get(id)
	}
	if p == nil {
		if p, err = b.reader.read(row); err != nil {
			return err
		}
		if b.records = append(grown(b.records), p); b.key != nil {
			b.shared.Put(id, p)
		}
		if b.plan.Place > 0 {
			err = b.notePlace(p, row)
		}
	}
	if b.key != nil {
		b.rows = append(grown(b.rows), p)
	}
	return err
}

// grown makes room by doubling: append's gentler steps copy a long list five times over.
func grown[T any](list []T) []T {
	if len(list) < cap(list) {
		return list
	}
	return slices.Grow(list, len(list)+1)
}

// attach groups the rows by key, keeping their order, and gives each owner its group.
func (b *ownerBatch) attach(a *model.Assoc, owners []field.Ptr) {
	rows := b.records
	if b.key != nil {
		rows = b.rows
	}
	starts := make([]int32, b.keys.Len()+2)
	for _, place := range b.rowKeys {
		starts[place+2]++
	}
	for i := 2; i < len(starts); i++ {
		starts[i] += starts[i-1]
	}
	grouped := make([]field.Ptr, len(rows))
	for i, place := range b.rowKeys {
		grouped[starts[place+1]] = rows[i]
		starts[place+1]++
	}
	for i, owner := range owners {
		var members []field.Ptr
		if place := b.owners[i]; place >= 0 {
			members = grouped[starts[place]:starts[place+1]]
		}
		a.Attach(owner, members)
	}
}
