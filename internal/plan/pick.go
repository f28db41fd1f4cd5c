package plan

import (
	"slices"
	"strconv"
	"strings"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/value"
)

// A pick chooses each owner's rows of a span that has a limit, an offset or
// distinct. A subquery finds the primary keys of the chosen rows, and the
// target's real table is joined to those, so whatever comes after it sees an
// ordinary table.
type pick struct {
	hops    []model.Hop
	span    *model.Span
	set     *clause.Set
	reading reading

	form   form
	inner  *selection
	keys   []sortKey // inner's order, before ties are broken
	extras []output  // selected from tables that only inner has
	ranked bool      // whether table has a rank column
	table  *table    // the subquery as a table; nil in the membership form
}

// A form is a way to write a pick. Only window ranks the rows of owners that
// nobody asked about, so it is the last resort.
type form uint8

const (
	membership form = iota + 1 // id IN (SELECT ... LIMIT n), on SQLite; id = (... LIMIT 1), on MySQL
	lateral                    // JOIN LATERAL, on PostgreSQL
	jsonList                   // json_each over a subquery, SQLite's lateral join
	window                     // ROW_NUMBER() OVER (PARTITION BY owner)
)

func needsPick(hops []model.Hop, span *model.Span, set *clause.Set, r reading) bool {
	switch {
	case set.Sliced(), set.Grouped():
		return true
	case set.Distinct && r.exact:
		return mayRepeat(hops, span, set, r.owner, true)
	}
	return r.numbered && mayRepeat(hops, span, set, r.owner, false)
}

// openPicks lays out the inside of every pick made so far. That waits until
// the statement's joins are named, so that a limit does not change their aliases.
func (b *builder) openPicks() {
	pending := b.pending
	b.pending = nil
	for _, t := range pending {
		if b.enter(t.pick.span.Name) {
			b.openPick(t)
			b.leave()
		}
	}
}

func (b *builder) openPick(t *table) {
	p := t.pick
	b.fail(t.model.NeedKey("the limit, order or distinct of " + p.span.Name))
	inner := &selection{owner: t.prev}
	if s := t.within; s != nil && s.first == t {
		inner = &selection{owner: s.owner, key: s.key, keys: s.keys, hint: s.hint}
	}
	tied := inner.owner != nil || inner.key != nil || inner.keys != nil
	inner.part = b.spread(p.hops, p.span, p.set, inner.owner, reading{owner: p.reading.owner, exact: true})
	p.inner = inner.own()
	// The copy inside hides the one outside, so that the scope's hand-written
	// SQL names the same table as it would without a limit.
	inner.last.alias, inner.last.ref = t.alias, t.ref
	b.settle(inner.part)

	unique := p.set.Distinct && !selectsInner(p.set) || !mayRepeat(p.hops, p.span, p.set, p.reading.owner, true)
	simple := !selectsInner(p.set) && b.ordersByTarget(p.span, p.set, p.reading)
	key := t.model.Key
	switch {
	case !tied:
		p.form = window
	case b.d == sqltext.PostgreSQL:
		p.form = lateral
	case b.d == sqltext.SQLite && simple && unique:
		p.form = membership
	case b.d == sqltext.SQLite && !selectsInner(p.set) && len(key) == 1 && (key[0].Class == value.IntClass || key[0].Class == value.TextClass):
		p.form = jsonList
	case b.d == sqltext.MySQL && simple && len(key) == 1 && p.set.Limited && p.set.Limit == 1 && len(p.span.Inner) == 0 && inner.keys == nil:
		p.form = membership
	default:
		p.form = window
	}
	switch {
	case p.form == window && inner.owner != nil:
		inner.hint, inner.owner = inner.owner, nil
	case p.form != window && inner.keys != nil:
		inner.owner, inner.keys = b.keyTable(inner.keys), nil
		inner.first.prev = inner.owner
	}
	b.openPicks()

	p.keys = b.sortKeys(nil, inner.part)
	p.ranked = p.form != membership && (p.form == window || p.reading.numbered || !allOn(p.keys, inner.last))
	for i := range p.set.Select {
		if term := &p.set.Select[i]; isInner(p.set, term) {
			p.extras = append(p.extras, output{expr: b.term(inner.frame, term), as: "extra_" + strconv.Itoa(i)})
		}
	}
	if p.form != membership {
		p.table = b.derived(t.hop.Name + "_picked")
	}
}

// ordersByTarget reports whether a span's whole order is plain columns of its target.
func (b *builder) ordersByTarget(span *model.Span, set *clause.Set, r reading) bool {
	for _, term := range set.Order {
		if term.SQL != nil || term.Model != nil || strings.Contains(term.Name, ".") || len(set.Select) > 0 {
			return false
		}
	}
	var ordered func(*model.Span) bool
	ordered = func(inner *model.Span) bool {
		return len(b.fold(inner, reading{owner: r.owner}).Order) > 0 || slices.ContainsFunc(inner.Inner, ordered)
	}
	return !slices.ContainsFunc(span.Inner, ordered)
}

func selectsInner(set *clause.Set) bool {
	return slices.ContainsFunc(set.Select, func(term clause.Term) bool { return isInner(set, &term) })
}

// isInner reports whether a selected term may need more than the target's row.
func isInner(set *clause.Set, term *clause.Term) bool {
	if term.SQL == nil {
		return term.Count == nil && strings.Contains(term.Name, ".")
	}
	inner := !term.SQL.Resolve || len(set.Group) > 0
	term.SQL.Walk(func(ref string) { inner = inner || strings.Contains(ref, ".") })
	return inner
}

func derivedColumn(name string, like *model.Column) *model.Column {
	if like == nil {
		return model.NewColumn(name, value.Codec{})
	}
	return model.NewColumn(name, like.Codec)
}

var (
	rankColumn      = derivedColumn("relate_rank", nil)
	jsonRankColumn  = derivedColumn("key", nil)
	jsonValueColumn = derivedColumn("value", nil)
)

func (p *pick) rank() expr {
	return expr{table: p.table, column: either(p.form == jsonList, jsonRankColumn, rankColumn)}
}

// order appends the pick's order as seen from outside, where its rows are in t.
func (p *pick) order(keys []sortKey, t *table) []sortKey {
	if p.inner == nil {
		return keys
	}
	if !allOn(p.keys, p.inner.last) {
		return append(keys, sortKey{expr: p.rank()})
	}
	for _, k := range p.keys {
		k.table = t
		keys = append(keys, k)
	}
	return keys
}

// owners returns what tells whose each row of a selection is.
func (b *builder) owners(s *selection) []expr {
	t := s.first
	switch {
	case s.key != nil:
		return nil
	case s.joinsKeys():
		return []expr{b.keyOwner(s.keys)}
	case t.pick != nil && t.pick.inner != nil:
		owners := b.owners(t.pick.inner)
		for i, e := range owners {
			owners[i] = expr{table: t.pick.table, column: derivedColumn("owner_"+strconv.Itoa(i), e.column)}
		}
		return owners
	}
	return columnsOf(t, t.hop.To)
}

// pickSource writes the pick as an item of FROM.
func (b *builder) pickSource(t *table) {
	p := t.pick
	switch p.form {
	case jsonList:
		b.text("json_each((SELECT json_group_array(key_0) FROM (")
		b.choose(p, nil, false)
		b.texts("))) ", p.table.ref)
	case lateral:
		b.text("LATERAL (")
		b.choose(p, nil, p.ranked)
		b.texts(") ", p.table.ref)
	default:
		b.text("(")
		b.choose(p, b.owners(p.inner), true)
		b.texts(") ", p.table.ref)
	}
}

// onKey joins the target's table to the keys that were picked.
func (b *builder) onKey(t, picked *table, json bool) {
	for i, c := range t.model.Key {
		b.text(either(i == 0, " ON ", " AND "))
		b.column(t, c)
		b.text(" = ")
		if json {
			b.text("+")
			b.column(picked, jsonValueColumn)
		} else {
			b.column(picked, derivedColumn("key_"+strconv.Itoa(i), c))
		}
	}
}

// tiePick writes what holds a pick to its owner, where its subquery does not.
func (b *builder) tiePick(c *conjunction, t *table) {
	p := t.pick
	switch p.form {
	case membership:
		c.next()
		b.exprs(columnsOf(t, t.model.Key), true)
		b.text(either(b.d == sqltext.MySQL, " = (", " IN ("))
		b.choose(p, nil, false)
		b.text(")")
	case window:
		if owner := t.prev; owner != nil && (t.within == nil || t != t.within.first || t.within.owner != nil) {
			hop := p.hops[p.span.First]
			hop.To = slices.Clone(hop.To)
			for i, column := range hop.To {
				hop.To[i] = derivedColumn("owner_"+strconv.Itoa(i), column)
			}
			b.link(c, &hop, owner, p.table)
		}
		b.rankWithin(c, p)
	default:
	}
}

func (b *builder) rankWithin(c *conjunction, p *pick) {
	if p.set.Offset > 0 {
		c.next()
		b.expr(p.rank())
		b.text(" > ")
		b.int(p.set.Offset)
	}
	if end := p.set.Offset + p.set.Limit; p.set.Limited && end >= 0 { // past the largest int there is no end
		c.next()
		b.expr(p.rank())
		b.text(" <= ")
		b.int(end)
	}
}

// choose writes the subquery that finds the keys of the chosen rows. With a
// window it ranks them all, and leaves the cut to the caller.
func (b *builder) choose(p *pick, owners []expr, ranked bool) {
	s := p.inner
	var outputs []output
	for i, e := range owners {
		outputs = append(outputs, output{expr: e, as: "owner_" + strconv.Itoa(i)})
	}
	for i, c := range s.last.model.Key {
		outputs = append(outputs, output{expr: expr{table: s.last, column: c}, as: "key_" + strconv.Itoa(i)})
	}
	if p.set.Grouped() {
		b.needGroupedByKey(s.frame, p.span.Name)
	}
	b.ranking(s, ranking{
		outputs: append(outputs, p.extras...), owners: len(owners),
		keys:     breakTies(slices.Clip(p.keys), s.last),
		distinct: p.set.Distinct && b.repeats(s), ranked: ranked, cut: p.form != window,
	})
}

func (b *builder) needGroupedByKey(f *frame, name string) {
	for _, c := range f.self.model.Key {
		key := expr{table: f.self, column: c}
		if !slices.ContainsFunc(f.set.Group, func(term clause.Term) bool { return b.term(f, &term) == key }) {
			b.failf("the scope of %s groups, so its rows are records only if it groups by %q", name, c.Name)
		}
	}
}
