package plan

import (
	"slices"
	"strconv"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/value"
)

// An output is one item of a select list.
type output struct {
	expr
	as   string // its name in SQL, if it needs one
	into string // the column of the struct that it fills
	text string // a stretch of the list, ready-made, in place of expr
}

func outputsOf(t *table, columns []*model.Column) []output {
	outputs := make([]output, len(columns))
	for i, c := range columns {
		outputs[i] = output{expr: expr{table: t, column: c}, into: c.Name}
	}
	return outputs
}

func exprsOf(outputs []output) []expr {
	exprs := make([]expr, len(outputs))
	for i, o := range outputs {
		exprs[i] = o.expr
	}
	return exprs
}

// numbered names the outputs, as a derived table needs them.
func numbered(outputs []output) []output {
	outputs = slices.Clone(outputs)
	for i := range outputs {
		outputs[i].as = "column_" + strconv.Itoa(i)
	}
	return outputs
}

func (b *builder) outputs(outputs []output) {
	for i, o := range outputs {
		if b.comma(i); o.text != "" {
			b.text(o.text)
		} else {
			b.expr(o.expr)
		}
		if o.as != "" {
			b.text(" AS ")
			b.name(o.as)
		}
	}
}

// defaultList returns a model's whole select list as one output.
func (b *builder) defaultList(t *table) output {
	cached := &t.model.SelectList[b.d]
	plain := t.alias == t.src.Name
	if text := cached.Load(); text != nil && plain {
		return output{expr: expr{table: t}, text: *text}
	}
	start := len(b.sql)
	b.outputs(outputsOf(t, t.model.Selected))
	text := string(b.sql[start:])
	if b.sql = b.sql[:start]; plain {
		cached.Store(new(text))
	}
	return output{expr: expr{table: t}, text: text}
}

// chosen resolves what a frame's scope selects.
func (b *builder) chosen(f *frame) []output {
	var outputs []output
	for i := range f.set.Select {
		term := &f.set.Select[i]
		if term.IsColumn() && term.Name == "*" {
			outputs = append(outputs, outputsOf(f.self, f.self.model.Selected)...)
			continue
		}
		ref, name := splitAs(term)
		if c := f.self.model.Column(term.Name); c != nil && term.IsColumn() {
			ref, name = term.Name, c.Name
		}
		o := output{expr: expr{term: term, frame: f}, into: name}
		if p := f.self.pick; p != nil && p.table != nil && f.set == p.set && isInner(p.set, term) {
			o.expr = expr{table: p.table, column: derivedColumn("extra_"+strconv.Itoa(i), nil)}
		} else if term.IsColumn() {
			o.expr = b.resolve(f, ref)
		}
		if c := f.self.model.Column(name); c != nil {
			o.into = c.Name
		} else if !isIdentifier(name) && o.column == nil {
			b.failf("%q cannot name a selected value; use letters, digits and underscores", name)
		}
		if o.column == nil || o.column.Name != o.into {
			o.as = o.into
		}
		// A later value for one field replaces an earlier one.
		outputs = append(slices.DeleteFunc(outputs, func(e output) bool {
			return e.into == o.into && (e.expr == o.expr || o.as != "")
		}), o)
	}
	return outputs
}

// additive reports whether the outputs all go to virtual fields, and so add
// to the model's columns where any other select list replaces them.
func additive(m *model.Model, outputs []output) bool {
	return !slices.ContainsFunc(outputs, func(o output) bool {
		c := m.Column(o.into)
		return (c == nil || !c.Virtual) && (o.term == nil || o.term.Count == nil)
	})
}

// rowOptions are the ways in which statements about one relation differ.
type rowOptions struct {
	ordered  bool
	total    bool // whether ties are broken even without a limit
	reversed bool
	locked   bool
	// records says that each row stands for a record, whatever is selected, so
	// that Distinct compares keys.
	records bool
}

func (b *builder) rootOrder(r *root, o rowOptions) []sortKey {
	if !o.ordered {
		if len(r.set.Order) > 0 {
			b.sortKeys(nil, r.part) // a faulty order is an error even where it is not needed
		}
		return nil
	}
	keys := b.sortKeys(either(r == &b.first, b.keys[:0], nil), r.part)
	switch needed := o.total || r.assoc != nil && (len(keys) > 0 || r.set.Sliced()); {
	case !needed:
	case len(r.set.Group) > 0:
		for i := range r.set.Group {
			if term := &r.set.Group[i]; term.SQL == nil {
				keys = append(keys, sortKey{expr: b.resolve(r.frame, term.Name)})
			}
		}
	default:
		keys = breakTies(keys, r.last)
	}
	if o.reversed {
		reverse(keys)
	}
	return keys
}

// rows writes a relation's statement with the given select list. It has a row
// for each record that the relation loads, so eager joins do not show.
func (b *builder) rows(r *root, outputs []output, o rowOptions) {
	b.lean = true
	keys := b.rootOrder(r, o)
	s, set := &r.selection, &r.set
	repeats := b.repeats(s)
	own := !slices.ContainsFunc(outputs, func(o output) bool { return o.text == "" && !r.isOwn(o.expr) })
	once := r.eager && repeats && own || set.Distinct && o.records && own && len(r.model.Key) > 0 && len(set.Group) == 0
	distinct := set.Distinct || r.eager && repeats && o.records

	if set.Distinct && !o.records && o.locked && set.Lock != clause.NoLock {
		b.failf("distinct values have no rows to lock")
	}
	switch {
	case once && o.records && b.distinctWorks(r, outputs, keys, o):
	case once && !repeats:
		distinct = false
	case once:
		b.pagedRows(r, outputs, keys, o)
		return
	case r.eager && repeats && !o.records && !set.Distinct && !slices.ContainsFunc(outputs, func(o output) bool { return b.fansOut(r.frame.nodes, o.table, false) }):
		b.onceEach(r, outputs, keys)
		return
	case r.eager && repeats && set.Sliced():
		b.joinedRows(r, outputs, keys, nil, o)
		return
	case distinct && !selectsAll(outputs, keys):
		b.ranking(s, ranking{outputs: b.spelledOut(r, outputs), keys: keys, distinct: true, cut: true, final: true})
		return
	}
	b.text(either(distinct, "SELECT DISTINCT ", "SELECT "))
	b.mark(selectClause)
	b.outputs(outputs)
	b.from(s)
	b.where(s)
	b.groupBy(r.frame, nil, outputs)
	b.mark(orderClause)
	b.orderBy(" ORDER BY ", keys, outputs)
	b.limit(set)
	b.lock(either(o.locked, set.Lock, clause.NoLock), r.last)
}

// isOwn reports whether e is a matter of the root's row alone.
func (r *root) isOwn(e expr) bool {
	return e.table == r.last || e.term != nil && e.term.Count != nil
}

// fansOut reports whether t is joined by way of a collection.
func (b *builder) fansOut(n *node, t *table, many bool) bool {
	for ; n != nil; n = n.next {
		many := many || n.assoc.IsMany()
		for own := n.part.first; own != nil; own = own.next {
			if own == t {
				return many
			}
		}
		if b.fansOut(n.kids, t, many) {
			return true
		}
	}
	return false
}

// onceEach reads values that each record has one of, once for each record.
func (b *builder) onceEach(r *root, outputs []output, keys []sortKey) {
	rows, inner := b.derived("relate_rows"), numbered(slices.Concat(outputs, outputsOf(r.last, r.model.Key)))
	b.text("SELECT ")
	for i, o := range inner[:len(outputs)] {
		b.comma(i)
		b.column(rows, derivedColumn(o.as, nil))
	}
	b.text(" FROM (")
	b.ranking(&r.selection, ranking{outputs: inner, keys: breakTies(slices.Clip(keys), r.last), distinct: true, ranked: true, cut: true})
	b.texts(") ", rows.ref, " ORDER BY ")
	b.column(rows, rankColumn)
}

// distinctWorks reports whether SELECT DISTINCT gives each record once, in
// order. PostgreSQL cannot compare json, nor lock under DISTINCT.
func (b *builder) distinctWorks(r *root, outputs []output, keys []sortKey, o rowOptions) bool {
	if b.d == sqltext.PostgreSQL {
		opaque := func(c *model.Column) bool { return c.Class == value.OpaqueClass || c.Class == value.BytesClass }
		if o.locked && r.set.Lock != clause.NoLock || slices.ContainsFunc(r.model.Selected, opaque) {
			return false
		}
	}
	return selectsAll(outputs, breakTies(slices.Clip(keys), r.last))
}

// selectsAll reports whether every key is in the select list, as DISTINCT needs.
func selectsAll(outputs []output, keys []sortKey) bool {
	return !slices.ContainsFunc(keys, func(k sortKey) bool {
		return !slices.ContainsFunc(outputs, func(o output) bool {
			return o.expr == k.expr || o.table != nil && o.column == nil && o.table == k.table
		})
	})
}

// spelledOut returns the outputs one by one, each with a name of its own.
func (b *builder) spelledOut(r *root, outputs []output) []output {
	if len(outputs) > 0 && outputs[0].table != nil && outputs[0].column == nil {
		outputs = append(outputsOf(r.last, r.model.Selected), outputs[1:]...)
	}
	outputs = slices.Clone(outputs)
	for i, o := range outputs {
		outputs[i].as = o.into
		if o.into == "" || slices.ContainsFunc(outputs[:i], func(e output) bool { return e.as == o.into }) {
			outputs[i].as = "column_" + strconv.Itoa(i)
		}
	}
	return outputs
}

// page joins a subquery that has the key of each of the relation's records
// once, after the limit.
func (b *builder) page(r *root, page *table, keys []sortKey) {
	outputs := outputsOf(r.last, r.model.Key)
	for i := range outputs {
		outputs[i].as = "key_" + strconv.Itoa(i)
	}
	lean := b.lean
	b.lean = true
	b.text(innerJoin + "(")
	b.ranking(&r.selection, ranking{
		outputs: outputs, keys: breakTies(slices.Clip(keys), r.last),
		distinct: b.repeats(&r.selection), ranked: !allOn(keys, r.last), cut: true,
	})
	b.texts(") ", page.ref)
	b.onKey(r.last, page, false)
	b.lean = lean
}

func pageOrder(r *root, page *table, keys []sortKey) []sortKey {
	switch {
	case !allOn(keys, r.last):
		return []sortKey{{expr: expr{table: page, column: rankColumn}}}
	case len(keys) > 0:
		return breakTies(slices.Clip(keys), r.last)
	}
	return nil
}

// pagedRows reads the root's own columns for the records of a page.
func (b *builder) pagedRows(r *root, outputs []output, keys []sortKey, o rowOptions) {
	page := b.derived("relate_page")
	b.text(either(r.set.Distinct && !o.records, "SELECT DISTINCT ", "SELECT "))
	b.mark(selectClause)
	b.outputs(outputs)
	b.mark(fromClause)
	b.text(" FROM ")
	b.source(r.last)
	b.mark(joinClause)
	b.page(r, page, keys)
	b.mark(orderClause)
	if order := pageOrder(r, page, keys); !r.set.Distinct || o.records || selectsAll(outputs, order) {
		b.orderBy(" ORDER BY ", order, nil)
	}
	b.lock(either(o.locked, r.set.Lock, clause.NoLock), r.last)
}

// joinedRows reads all the joined rows of the records of a page. within is
// the order of each record's rows.
func (b *builder) joinedRows(r *root, outputs []output, keys, within []sortKey, o rowOptions) {
	page := b.derived("relate_page")
	once := b.lean && o.records // the rows are only to be counted or added up
	b.text(either(once, "SELECT DISTINCT ", "SELECT "))
	b.mark(selectClause)
	b.outputs(outputs)
	b.from(&r.selection)
	b.page(r, page, keys)
	b.where(&r.selection)
	if once {
		return
	}
	order := pageOrder(r, page, keys)
	if len(within) > 0 {
		order = append(breakTies(order, r.last), within...)
	}
	for _, k := range keys {
		if k.table != r.last && !k.raw {
			order = append(order, k)
		}
	}
	b.mark(orderClause)
	b.orderBy(" ORDER BY ", order, nil)
	b.lock(either(o.locked, r.set.Lock, clause.NoLock), r.last)
}
