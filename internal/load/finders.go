package load

import (
	"context"
	"slices"
	"strings"
	"sync"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/render"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// End reads the first or the last of a relation's records.
func End(ctx context.Context, c *conn.Conn, q clause.Query, end plan.End) (field.Ptr, error) {
	var set clause.Set
	m, a, err := layout.Fold(q, &set)
	if err != nil {
		return nil, err
	}
	if end == plan.Last && !reversible(m, a, &set) { // the last record is found by reading them all
		end = plan.First
	} else if !set.Limited || set.Limit > 1 {
		q.Chain = q.Chain.Number(clause.Limit, 1)
	}
	r, err := readHeld(ctx, c, q, end)
	if err != nil {
		return nil, err
	}
	if len(r.records) == 0 {
		return nil, errs.New(errs.NotFound, "no %s matches", m.Name)
	}
	last := r.records[len(r.records)-1:]
	return last[0], Preload(ctx, c, r.plan.Loads, last)
}

// reversible reports whether reversing the order puts the last record first. It
// would move a limit's window, and cannot be done to hand-written SQL, here or
// on an association's way. Nor does it help where a record has several places
// in the order and takes the first.
func reversible(m *model.Model, a *model.Assoc, set *clause.Set) bool {
	if set.Sliced() || len(set.Order)+len(m.Key) == 0 || a != nil && slices.ContainsFunc(a.Segment.Inner, func(s *model.Segment) bool { return !s.IsPlain() }) {
		return false
	}
	once := set.Distinct || slices.ContainsFunc(set.Loads, func(l clause.Load) bool { return l.How != clause.Preload })
	if set.Distinct && len(set.Select) > 0 {
		return false
	}
	return !slices.ContainsFunc(set.Order, func(t clause.Term) bool {
		return t.SQL != nil || once && (t.Model != nil || len(set.Select) > 0 || strings.Contains(t.Name, "."))
	})
}

// Uncut returns a query for the same records that has no limit or offset, so
// that further conditions choose among those records and bring in no others.
func Uncut(q clause.Query, m *model.Model, set *clause.Set) clause.Query {
	if !set.Sliced() {
		return q
	}
	inner := q
	within := clause.Cond{Op: clause.In, More: &clause.More{Columns: model.Names(m.Key), Fragment: &clause.Fragment{Relation: &inner, Keys: true}}}
	q.Chain = q.Chain.Unscope(clause.LimitPart|clause.OffsetPart, nil).Where(within)
	return q
}

// WithKey narrows a relation to its record with the given primary key.
func WithKey(q clause.Query, key []any) (clause.Query, *model.Model, error) {
	var set clause.Set
	m, _, err := layout.Fold(q, &set)
	if err == nil {
		err = m.NeedKey("finding by key")
	}
	if err != nil {
		return q, nil, err
	}
	if len(key) != len(m.Key) {
		return q, nil, errs.Queryf("the key of %s is (%s), and %d values were given", m.Name, strings.Join(model.Names(m.Key), ", "), len(key))
	}
	conds := make([]clause.Cond, len(key))
	for i, part := range key {
		conds[i] = clause.Cond{Op: clause.Eq, Name: m.Key[i].Name, Value: value.NewOperand(part)}
		if err := conds[i].Value.Err(); err != nil {
			return q, nil, errs.Queryf("the key of %s: %w", m.Name, err)
		}
	}
	q = Uncut(q, m, &set)
	q.Chain = q.Chain.Where(conds...)
	return q, m, nil
}

// Find reads the record of a relation that has the given primary key.
func Find(ctx context.Context, c *conn.Conn, q clause.Query, key []any) (field.Ptr, error) {
	if m, err := model.For(q.Model); err == nil && q.Chain == nil && q.Of == nil && plan.CanFind(c.Engine, m, key) {
		return findPlain(ctx, c, m, key)
	}
	q, m, err := WithKey(q, key)
	if err != nil {
		return nil, err
	}
	q.Chain = q.Chain.Number(clause.Limit, 1)
	r, err := readHeld(ctx, c, q, plan.Whole)
	if err != nil {
		return nil, err
	}
	if len(r.records) == 0 || takenForZero(m, r.records[0], key) {
		return nil, notFound(m, key)
	}
	return r.records[0], Preload(ctx, c, r.plan.Loads, r.records)
}

// takenForZero reports whether a record was found only because the engine, like
// MySQL beside a column of numbers, reads any word as 0.
func takenForZero(m *model.Model, found field.Ptr, key []any) bool {
	for i, part := range key {
		if text, ok := part.(string); ok && !strings.Contains(text, "0") && m.Key[i].Get(found) == value.OfText("0") {
			return true
		}
	}
	return false
}

func notFound(m *model.Model, key []any) error {
	given := make(value.Tuple, len(key))
	for i, part := range key {
		given[i] = value.Of(part)
	}
	return errs.New(errs.NotFound, "no %s with the key %q", m.Name, errs.Clip(given.String()))
}

// A finder keeps the first record of a result.
type finder struct {
	reader
	found field.Ptr
}

func (f *finder) Row(row []any) (err error) {
	if f.found == nil {
		f.found, err = f.read(row)
	}
	return err
}

// finders saves a find by key 4% of its time.
var finders = sync.Pool{New: func() any { return new(finder) }}

// A plainFind is what a model keeps for finding a record by its key.
type plainFind struct {
	sqltext.Statement
	key []tree.ColumnDef
}

func findPlain(ctx context.Context, c *conn.Conn, m *model.Model, key []any) (field.Ptr, error) {
	cached, _ := m.Finds.Load(c.Engine.Traits())
	find, ok := cached.(*plainFind)
	if !ok {
		find = &plainFind{key: plan.KeyColumns(m)}
		find.Statement, _ = render.Statement(c.Engine, plan.Find(m)) // it has no value that could fail
		m.Finds.Store(c.Engine.Traits(), find)
	}
	s := find.Statement
	s.Args = key
	f, _ := finders.Get().(*finder)
	err := f.init(&plan.Shape{Model: m}, 1)
	if err == nil {
		err = c.Find(ctx, s, find.key, len(m.Selected), f)
	}
	found := f.found
	*f = finder{}
	if finders.Put(f); err == nil && (found == nil || takenForZero(m, found, key)) {
		found, err = nil, notFound(m, s.Args)
	}
	return found, err
}
