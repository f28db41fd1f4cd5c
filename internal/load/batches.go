package load

import (
	"context"
	"reflect"
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

const (
	// mostListed is the most keys to hold where reading by ranges would also end.
	mostListed = 100_000
	// mostBound is the most parts of keys in one statement.
	mostBound = 20_000
)

// A batcher hands over a relation's records in key order. No result is open while
// yield runs, so the rows may change between any two statements.
type batcher struct {
	c     *conn.Conn
	m     *model.Model
	size  int
	yield func([]field.Ptr) bool
	// confirmer is set where a lock would not keep out a record that has ceased to match.
	confirmer *Confirmer
}

// Batches hands a relation's records to yield in key order, size at a time.
//
// It lists their keys first, so that nothing which yield does can add to them. A
// single integer key is spared that statement, and a huge relation the memory:
// those are read by ranges, up to the key that was the last at the start.
func Batches(ctx context.Context, c *conn.Conn, q clause.Query, size int, yield func([]field.Ptr) bool) error {
	var set clause.Set
	m, _, err := layout.Fold(q, &set)
	if err == nil {
		err = m.NeedKey("reading in batches")
	}
	if err != nil {
		return err
	}
	if size <= 0 {
		return errs.Queryf("a batch needs a size of at least 1, and this is %d", size)
	}
	inOrder := func(q clause.Query) clause.Query {
		q.Chain = q.Chain.Unscope(clause.LimitPart|clause.OffsetPart, nil).Names(clause.Reorder, model.Names(m.Key))
		if slices.ContainsFunc(set.Select, clause.Term.IsColumn) {
			q.Chain = q.Chain.Names(clause.Select, model.Names(m.Key))
		}
		return q
	}
	b := batcher{c: c, m: m, size: size, yield: yield}
	all := inOrder(Uncut(q, m, &set))
	// Each batch takes its own lock. But without one, the list may be that of a transaction's snapshot.
	current := set.Lock != clause.NoLock && set.Lock.IfBusy() != clause.SkipLocked && c.Engine.Traits().StaleReads && c.InTransaction()
	all.Chain = all.Chain.Unscope(clause.LockPart, nil)
	list, chosen, err := plan.SortedKeys(plan.In(ctx, c.Engine), all)
	if err != nil || set.Limited && set.Limit == 0 {
		return err
	}
	if current {
		list.Tree.Lock = &tree.Lock{Shared: set.Lock.Strength() == clause.LockShare, NoWait: set.Lock.IfBusy() == clause.NoWait}
	}
	if picked := q; set.Lock != clause.NoLock && c.InTransaction() && !chosen {
		if mayRepeat(q, &set) { // a batch has each record once
			picked.Chain = q.Chain.Number(clause.Distinct, 0)
		}
		if b.confirmer, err = NewConfirmer(ctx, c, picked); err != nil {
			return err
		}
	}
	if q = inOrder(q); !chosen {
		if len(m.Key) == 1 && m.Key[0].Class == value.IntClass {
			return b.byIntegers(ctx, q, &set, list)
		}
		if !current {
			list.Tree.Limit = new(mostListed)
		}
	}
	keys, rows, err := b.list(ctx, list)
	switch {
	case err != nil:
		return err
	case !chosen && !current && rows == mostListed:
		return b.byRanges(ctx, q)
	}
	return b.byList(ctx, q, keys)
}

// mayRepeat reports whether a relation may have a record more than once.
func mayRepeat(q clause.Query, set *clause.Set) bool {
	return q.Of != nil || len(set.Joins) > 0 || len(set.JoinSQL) > 0
}

// list returns the parts of each key, one key after another, and how many rows they came from.
func (b *batcher) list(ctx context.Context, statement plan.Values) (keys value.Tuple, rows int, err error) {
	width := len(b.m.Key)
	err = Rows(ctx, b.c, statement, 0, func(row []any) error {
		at := len(keys)
		if keys, rows = sortValues(keys, row[:width]), rows+1; hasNull(keys[at:]) {
			return nullKey(b.m)
		}
		if at > 0 && slices.Equal(keys[at-width:at], keys[at:]) { // a join repeats it
			keys = keys[:at]
		}
		return nil
	})
	return keys, rows, err
}

func hasNull(key value.Tuple) bool { return slices.Contains(key, value.Value{}) }

func (b *batcher) byList(ctx context.Context, q clause.Query, keys value.Tuple) error {
	width := len(b.m.Key)
	for parts := range slices.Chunk(keys, min(b.size, mostBound/width)*width) {
		among, wanted := slices.Collect(slices.Chunk(parts, width)), map[value.Value]bool{}
		for _, key := range among {
			wanted[key.ID()] = true
		}
		s, err := readStretch(ctx, b.c, q, plan.Page{Once: true, Among: among})
		if err != nil {
			return err
		}
		var records []field.Ptr
		for i, place := range s.places {
			if wanted[place.ID()] {
				records = append(records, s.records[i])
			}
		}
		if more, err := b.hand(ctx, s.plan.Loads, records); !more {
			return err
		}
	}
	return nil
}

// byIntegers reads by ranges of a single integer key. Users' golden files hold the text and
// the number of its statements, so it drops the records past the greatest key only after reading them.
func (b *batcher) byIntegers(ctx context.Context, q clause.Query, set *clause.Set, keys plan.Values) error {
	key := b.m.Key[0]
	if slices.ContainsFunc(set.Select, func(t clause.Term) bool { return !t.IsColumn() && t.Name == key.Name }) {
		return b.byRanges(ctx, q) // the records do not hold their rows' keys
	}
	if q.Chain = q.Chain.Number(clause.Limit, b.size); mayRepeat(q, set) {
		q.Chain = q.Chain.Number(clause.Distinct, 0) // or repeats would fill a batch
	}
	keyOf := func(record field.Ptr) value.Value { return model.Values(record, b.m.Key)[0] }
	var after, until value.Value
	for page := q; ; {
		r, err := read(ctx, b.c, page, plan.Whole)
		if err != nil || len(r.records) == 0 {
			return err
		}
		if slices.ContainsFunc(r.records, func(p field.Ptr) bool { return keyOf(p).Kind == value.Null }) {
			return nullKey(b.m)
		}
		last, ended := keyOf(r.records[len(r.records)-1]), len(r.records) < b.size
		records := slices.CompactFunc(r.records, func(x, y field.Ptr) bool { return keyOf(x) == keyOf(y) })
		switch {
		case after.Kind == value.Null && !ended:
			if until, err = b.greatest(ctx, keys, last); err != nil {
				return err
			}
		case after.Kind == value.Null:
		case last == after:
			return stuck(b.m, value.Tuple{last})
		case value.Compare(last, until) > 0:
			records, ended = slices.DeleteFunc(records, func(p field.Ptr) bool { return value.Compare(keyOf(p), until) > 0 }), true
		}
		if more, err := b.hand(ctx, r.plan.Loads, records); !more || ended {
			return err
		}
		after, page.Chain = last, q.Chain.Where(clause.Cond{Op: clause.Gt, Name: key.Name, Value: value.Operand{Value: last}})
	}
}

// greatest returns the last of a statement's sorted keys, or known if it has none.
// Hooks do not see it, since they record golden files.
func (b *batcher) greatest(ctx context.Context, keys plan.Values, known value.Value) (value.Value, error) {
	key := b.m.Key[0]
	keys.Tree.OrderBy[0].Desc, keys.Tree.Limit = true, new(1)
	err := Rows(ctx, b.c.WithoutHooks(), keys, 0, func(row []any) error {
		if row[0] == nil {
			return nullKey(b.m)
		}
		if n, err := value.ToInt(row[0]); err == nil { // a sort value may be text, which a Scanner need not take
			known = value.OfInt(n)
			return nil
		}
		cell := reflect.New(key.Type).UnsafePointer()
		if err := key.Decode(cell, row[0]); err != nil {
			return key.Explain(err)
		}
		known = key.Read(cell)
		return nil
	})
	return known, err
}

func (b *batcher) byRanges(ctx context.Context, q clause.Query) error {
	for page := (plan.Page{Size: b.size, Once: true, WithLast: true}); ; {
		s, err := readStretch(ctx, b.c, q, page)
		if err != nil || len(s.records) == 0 {
			return err
		}
		if page.WithLast {
			if page.Until, page.WithLast = s.last, false; hasNull(s.last) {
				return nullKey(b.m)
			}
		}
		last := s.places[len(s.places)-1]
		if slices.Equal(last, page.After) {
			return stuck(b.m, last)
		}
		ended := !s.isFull() || slices.Equal(last, page.Until)
		if more, err := b.hand(ctx, s.plan.Loads, s.records); !more || ended {
			return err
		}
		page.After = last
	}
}

// hand preloads and yields some records, if there are any, and reports whether to go on.
func (b *batcher) hand(ctx context.Context, loads []*plan.Load, records []field.Ptr) (more bool, err error) {
	if records, err = Keep(ctx, b.confirmer, records, func(p field.Ptr) value.Tuple { return model.Values(p, b.m.Key) }); err == nil {
		err = Preload(ctx, b.c, loads, records)
	}
	if err != nil {
		return false, err
	}
	return len(records) == 0 || b.yield(records), nil
}
