package plan

import (
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/value"
)

// A Shape says which columns of a result make up a record.
type Shape struct {
	Model    *model.Model
	Start    int
	Names    []string // of the struct's columns, in order; nil for Model.Selected
	ReadOnly bool
}

// Width returns the number of columns.
func (s *Shape) Width() int { return either(s.Names == nil, len(s.Model.Selected), len(s.Names)) }

// Position returns where in the result a column is, or -1.
func (s *Shape) Position(c *model.Column) int {
	i := slices.Index(s.Names, c.Name)
	if s.Names == nil {
		i = slices.IndexFunc(s.Model.Selected, func(o *model.Column) bool { return o.Name == c.Name })
	}
	return either(i < 0, -1, s.Start+i)
}

// Records is a statement that reads a relation's records, and how to read them.
type Records struct {
	conn.Statement
	Shape
	Total  int  // columns in the result
	Empty  bool // known to match nothing
	Limit  int  // 0 if there is none
	Assoc  *model.Assoc
	Joined []*Joined // the associations that this statement fills
	Eager  bool
	Unique bool // whether an eager statement has one row for each record
	Loads  []*Load
}

// Joined is an association that is read from the joined columns of a result.
type Joined struct {
	Shape
	Assoc *model.Assoc
	// Identity holds the positions that tell one of an owner's members from
	// another. The target's key comes first, and is NULL in an unmatched row.
	Identity []int
	Kids     []*Joined
}

// End says which record of a relation is wanted.
type End uint8

// The ends.
const (
	Whole End = iota // in the order asked for
	First            // ties broken by key
	Last             // likewise, reversed
)

// Select plans the statement for a relation's records.
func Select(d sqltext.Dialect, q clause.Query, end End, out *Records) (err error) {
	b := newBuilder(d)
	b.records(q, end, out)
	out.Statement, err = b.finish()
	return err
}

func (b *builder) records(q clause.Query, end End, out *Records) {
	r := b.root(q, nil)
	if r == nil {
		return
	}
	var err error
	out.Loads, err = Loads(r.model, r.set.Loads)
	b.fail(err)
	out.Empty, out.Assoc, out.Eager = r.empty, r.assoc, r.eager
	if r.set.Limited {
		out.Limit = r.set.Limit
	}
	var one [1]output
	outputs, whole := b.recordOutputs(one[:0], r.frame, &out.Shape, r.needs(out.Loads))
	out.Total = out.Width()
	o := rowOptions{ordered: true, total: end != Whole, reversed: end == Last, locked: true, records: whole}
	if r.eager {
		b.eagerRows(r, outputs, out, o)
	} else {
		b.rows(r, outputs, o)
	}
}

// needs returns the columns to read even where Select leaves them out.
func (r *root) needs(loads []*Load) []*model.Column {
	if len(r.set.Select) == 0 {
		return nil
	}
	columns := neededBy(loads)
	if r.eager {
		columns = append(columns, r.model.Key...)
	}
	return columns
}

// recordOutputs appends the select list for a frame's records and describes it
// in shape. It reports whether the list has all of the model's columns.
func (b *builder) recordOutputs(outputs []output, f *frame, shape *Shape, needed []*model.Column) (_ []output, whole bool) {
	m := f.self.model
	shape.Model, shape.ReadOnly = m, f.set.Readonly
	chosen := b.chosen(f)
	if whole = additive(m, chosen); whole {
		outputs = append(outputs, b.defaultList(f.self))
		if len(chosen) > 0 {
			shape.Names = model.Names(m.Selected)
		}
	} else {
		if m.TypeColumn != nil && len(needed) > 0 {
			needed = append(needed, m.TypeColumn)
		}
		for _, c := range needed {
			if !slices.ContainsFunc(chosen, func(o output) bool { return o.into == c.Name }) {
				chosen = append(chosen, output{expr: expr{table: f.self, column: c}, into: c.Name})
			}
		}
	}
	for _, o := range chosen {
		shape.Names = append(shape.Names, o.into)
	}
	return append(outputs, chosen...), whole
}

// Children is a statement that reads an association for many owners.
type Children struct {
	conn.Statement
	Shape
	Total int
	Empty bool
	// Owner is the position of the owner's key, if the keys are Ints, or else
	// of the key's index in the list.
	Owner int
	// Shared says that one record may come once for each of its owners.
	Shared bool
}

// SelectChildren plans the statement for a load. The keys are converted for
// the first hop already.
func SelectChildren(d sqltext.Dialect, load *Load, keys value.Keys, out *Children) (err error) {
	b := newBuilder(d)
	b.children(load, keys, out)
	out.Statement, err = b.finish()
	out.Path = load.Path
	return err
}

func (b *builder) children(load *Load, keys value.Keys, out *Children) {
	a := load.Assoc
	s := &selection{keys: &keyList{Keys: keys, columns: a.Hops[0].To, src: a.Hops[0].Table}}
	s.part = b.lay(a.Hops, a.Span, nil, reading{extra: load.Scope, exact: true})
	b.settle(s.own().part)
	if b.openPicks(); b.err != nil {
		return
	}
	set := s.frame.set
	var needed []*model.Column
	if len(set.Select) > 0 {
		needed = slices.Concat(a.Target.Key, a.Hops[len(a.Hops)-1].To, neededBy(load.Kids))
	}
	var two [2]output
	outputs, _ := b.recordOutputs(two[:0], s.frame, &out.Shape, needed)
	out.Total, out.Empty = out.Width(), set.Empty() || set.Limited && set.Limit == 0
	out.Shared = len(a.Hops) > 1 && len(set.Select) == 0

	if out.Owner = -1; keys.Ints != nil && len(a.Hops) == 1 {
		out.Owner = out.Position(a.Hops[0].To[0])
	}
	if out.Owner < 0 {
		outputs = append(outputs, output{expr: b.owners(s)[0]})
		out.Owner = out.Total
		out.Total++
	}
	b.text("SELECT ")
	b.outputs(outputs)
	if b.picksWholeRows(s) {
		b.wholeRows(s)
		return
	}
	b.from(s)
	b.where(s)
	if order := b.sortKeys(nil, s.part); a.IsMany() && (len(order) > 0 || set.Sliced()) {
		b.orderBy(" ORDER BY ", breakTies(order, s.last), outputs)
	}
	b.lock(set.Lock, s.last)
}

// picksWholeRows reports whether a load is one lateral subquery that can give
// the records themselves. That takes half the time of joining to their keys.
func (b *builder) picksWholeRows(s *selection) bool {
	p := s.first.pick
	return p != nil && p.form == lateral && s.first == s.last && s.frame.set == p.set && !p.ranked && !b.repeats(p.inner) &&
		len(p.set.Select) == 0 && !p.set.Grouped() && p.set.Lock == clause.NoLock
}

func (b *builder) wholeRows(s *selection) {
	t, p, keys := s.first, s.first.pick, b.keyTable(s.keys)
	b.text(" FROM ")
	b.keySource(keys)
	b.text(innerJoin + "LATERAL (")
	b.ranking(p.inner, ranking{outputs: []output{b.defaultList(p.inner.last)}, keys: breakTies(slices.Clip(p.keys), p.inner.last), cut: true})
	// The rows come owner by owner, so only each owner's few are sorted.
	b.texts(") ", t.ref, " ON TRUE ORDER BY ", keys.ref, ".", positionName)
	b.orderBy(", ", breakTies(p.order(nil, t), t), nil)
}
