package plan

import (
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/model"
)

// A ranking is a SELECT that puts rows in order, and perhaps numbers them.
type ranking struct {
	outputs  []output // each has a name
	owners   int      // how many of the first outputs tell the owner
	keys     []sortKey
	distinct bool // whether equal rows count once, at their first place
	ranked   bool // whether to add the rank column
	cut      bool // whether to apply the order, limit and offset
	final    bool // whether nothing outside orders the rows again
}

func (b *builder) ranking(s *selection, r ranking) {
	marks := b.marks
	b.marks = nil
	defer func() { b.marks = marks }()

	set := s.frame.set
	grouped := len(set.Group) > 0
	hasKey := !slices.ContainsFunc(s.last.model.Key, func(c *model.Column) bool {
		return !slices.ContainsFunc(r.outputs, func(o output) bool { return o.expr == expr{table: s.last, column: c} })
	})
	if r.distinct && (!allOn(r.keys, s.last) || !hasKey || len(s.last.model.Key) == 0) {
		b.firstPlaces(s, r)
		return
	}
	b.text("SELECT ")
	b.outputs(r.outputs)
	if r.ranked {
		b.rowNumber(exprsOf(r.outputs[:r.owners]), r.keys, nil)
	}
	b.from(s)
	b.where(s)
	var also []expr
	switch {
	case grouped:
		also = exprsOf(r.outputs[:r.owners])
	case r.distinct:
		also = exprsOf(r.outputs)
		for _, k := range r.keys {
			if !slices.Contains(also, k.expr) {
				also = append(also, k.expr)
			}
		}
	}
	b.groupBy(s.frame, also, r.outputs)
	if r.cut && set.Sliced() {
		b.orderBy(" ORDER BY ", r.keys, nil)
		b.limit(set)
	} else if r.final || r.cut && !r.ranked && !allOn(r.keys, s.last) {
		b.orderBy(" ORDER BY ", r.keys, nil)
	}
}

// firstPlaces is a distinct ranking whose order is not a matter of the
// distinct columns alone: it numbers every row, and keeps each one's lowest.
func (b *builder) firstPlaces(s *selection, r ranking) {
	all := b.derived("relate_ranked")
	outer := make([]output, len(r.outputs))
	for i, o := range r.outputs {
		outer[i] = output{expr: expr{table: all, column: derivedColumn(o.as, o.column)}, as: o.as}
	}
	lowest := func() {
		b.text("MIN(")
		b.column(all, rankColumn)
		b.text(")")
	}
	b.text("SELECT ")
	b.outputs(outer)
	if r.ranked {
		b.rowNumber(exprsOf(outer[:r.owners]), nil, lowest)
	}
	b.text(" FROM (")
	b.ranking(s, ranking{outputs: r.outputs, owners: r.owners, keys: r.keys, ranked: true})
	b.texts(") ", all.ref, " GROUP BY ")
	b.exprs(exprsOf(outer), false)
	if r.cut {
		b.text(" ORDER BY ")
		lowest()
		b.limit(s.frame.set)
	}
}

func (b *builder) rowNumber(owners []expr, keys []sortKey, order func()) {
	b.text(", ROW_NUMBER() OVER (")
	if len(owners) > 0 {
		b.text("PARTITION BY ")
		b.exprs(owners, false)
		b.text(" ")
	}
	if b.orderBy("ORDER BY ", keys, nil); order != nil {
		b.text("ORDER BY ")
		order()
	}
	b.texts(") AS ", rankColumn.Quoted[b.d])
}

// groupBy writes GROUP BY and HAVING.
func (b *builder) groupBy(f *frame, also []expr, outputs []output) {
	b.mark(groupClause)
	groups := also
	for i := range f.set.Group {
		if term := &f.set.Group[i]; term.SQL != nil {
			groups = append(groups, expr{term: term, frame: f})
		} else {
			groups = append(groups, b.resolve(f, term.Name))
		}
	}
	for i, e := range groups {
		b.text(either(i == 0, " GROUP BY ", ", "))
		if e.term != nil && e.term.Name == "" {
			b.fragment(f, e.term.SQL) // it may be a list
		} else {
			b.byName(e, outputs)
		}
	}
	b.mark(havingClause)
	having := conjunction{b: b, keyword: " HAVING "}
	for i := range f.set.Having {
		having.next()
		b.cond(f, &f.set.Having[i])
	}
}

// narrow limits a window's rows to those whose owner the statement can reach,
// going by the plain conditions on the way there. Without it the engine would
// rank every owner's rows to serve a handful.
func (b *builder) narrow(c *conjunction, t, owner *table) {
	if !b.restricted(owner) {
		return
	}
	for i := range t.hop.To {
		if b.comparesAsText(t.hop, i) {
			return
		}
	}
	c.next()
	b.exprs(columnsOf(t, t.hop.To), true)
	b.text(" IN (SELECT ")
	b.exprs(columnsOf(owner, t.hop.From), false)
	b.text(" FROM ")
	b.source(owner) // under the same alias, so that its scopes resolve as they do outside
	where := conjunction{b: b, keyword: " WHERE "}
	if owner.tiedToKeys() {
		b.tieOwners(&where, owner.within)
	} else if before := owner.before(); before != nil {
		b.narrow(&where, owner, before)
	}
	b.eachLocal(owner, func(f *frame, cond *clause.Cond) {
		where.next()
		b.cond(f, cond)
	})
	b.text(")")
}

// before returns the table that t is tied to by its own hop, or nil.
func (t *table) before() *table {
	if t.pick != nil && t.pick.span.First != t.pick.span.Last || t.hop == nil {
		return nil
	}
	if s := t.within; s != nil && s.first == t && s.owner == nil {
		return s.hint
	}
	return t.prev
}

// tiedToKeys reports whether a plain condition holds t to its owners' keys.
func (t *table) tiedToKeys() bool {
	s := t.within
	return s != nil && s.first == t && t.pick == nil && (s.key != nil || s.keys != nil && !s.joinsKeys())
}

func (b *builder) restricted(t *table) bool {
	if t.src == nil {
		return false
	}
	found := false
	b.eachLocal(t, func(*frame, *clause.Cond) { found = true })
	return found || t.tiedToKeys() || t.before() != nil && b.restricted(t.before())
}

// eachLocal visits the conditions on t that need nothing but t's own row.
func (b *builder) eachLocal(t *table, visit func(*frame, *clause.Cond)) {
	for f := t.frames; f != nil; f = f.next {
		for i := range f.set.Where {
			if cond := &f.set.Where[i]; isLocal(t.model, cond) {
				visit(f, cond)
			}
		}
	}
}

func isLocal(m *model.Model, c *clause.Cond) bool {
	switch c.Op {
	case clause.And, clause.Or, clause.Not:
		return !slices.ContainsFunc(c.Kids, func(kid clause.Cond) bool { return !isLocal(m, &kid) })
	case clause.In:
		return c.Fragment == nil
	default:
		column := m.Column(c.Name)
		return c.Op <= clause.NotILike && column != nil && !column.Virtual && (c.More == nil || c.Fragment == nil)
	}
}
