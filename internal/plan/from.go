package plan

import (
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/value"
)

const innerJoin, leftJoin = " INNER JOIN ", " LEFT JOIN "

// source writes a table as an item of FROM.
func (b *builder) source(t *table) {
	if t.from == nil {
		if b.text(t.src.Quoted[b.d]); t.alias != t.src.Name {
			b.texts(" ", t.ref)
		}
		return
	}
	b.enclosed(nil, t.from)
	b.texts(" ", t.ref)
}

// from writes a selection's FROM clause and its joins.
func (b *builder) from(s *selection) {
	b.mark(fromClause)
	b.text(" FROM ")
	if s.backward() {
		b.source(s.last)
		b.mark(joinClause)
		for t := s.last; t != s.first; t = t.prev {
			b.text(innerJoin)
			b.source(t.prev)
			b.link(&conjunction{b: b, keyword: " ON "}, t.hop, t.prev, t)
		}
	} else {
		b.forward(s)
	}
	joined := 0
	for t := s.first; t != nil; t = t.next {
		joined += 1 + b.scopeJoins(t)
	}
	if joined > MaxJoins {
		b.failf("the statement joins %d tables, and engines take no more than %d; preload some paths instead", joined, MaxJoins)
	}
}

// backward reports whether FROM can start at the target. A pick, and a list of
// keys as a table, must come after the owners that they are about.
func (s *selection) backward() bool {
	for t := s.first; t != nil; t = t.next {
		if t.pick != nil {
			return false
		}
	}
	return !s.joinsKeys()
}

// joinsKeys reports whether the owners' keys are a table in this very FROM.
func (s *selection) joinsKeys() bool {
	if p := s.first.pick; p != nil {
		return s.keys != nil && p.form != window
	}
	return s.keys != nil && s.keys.Ints == nil
}

func (b *builder) forward(s *selection) {
	t := s.first
	switch {
	case s.joinsKeys():
		b.keySource(b.keyTable(s.keys))
		// CROSS stops SQLite from reading the list again for every row.
		b.joinTable(t, either(b.d == sqltext.SQLite, " CROSS JOIN ", innerJoin), false)
	case t.pick != nil && t.pick.table != nil:
		b.pickSource(t)
		b.text(innerJoin)
		b.source(t)
		b.onKey(t, t.pick.table, t.pick.form == jsonList)
	default:
		b.source(t)
	}
	b.mark(joinClause)
	for t = t.next; t != nil; t = t.next {
		b.joinTable(t, innerJoin, false)
	}
}

// scopeJoins writes what a table's scopes join, and returns how many tables that is.
func (b *builder) scopeJoins(t *table) (n int) {
	for f := t.frames; f != nil; f = f.next {
		n += b.joinNodes(f.nodes) + len(f.raws)
		for _, join := range f.set.JoinSQL {
			b.text(" ")
			b.fragment(f, join)
		}
	}
	return n
}

func (b *builder) joinNodes(n *node) (joined int) {
	for ; n != nil; n = n.next {
		if b.skips(n) {
			continue
		}
		for t := n.part.first; t != nil; t = t.next {
			joined += b.joinTable(t, either(n.left, leftJoin, innerJoin), true)
		}
		joined += b.joinNodes(n.kids)
	}
	return joined
}

// joinTable joins t to what comes before it. If scoped, the joins and
// conditions of its scopes go along; a selection's own go to FROM and WHERE.
func (b *builder) joinTable(t *table, join string, scoped bool) (joined int) {
	on := conjunction{b: b, keyword: " ON "}
	picked := t.pick != nil && t.pick.table != nil
	if picked {
		b.text(join)
		b.pickSource(t)
		if b.tie(&on, t); !on.started {
			b.text(" ON TRUE")
		}
		joined++
	} else if t.pick != nil && join == innerJoin && b.d == sqltext.SQLite {
		join = " CROSS JOIN " // owners first, or the subquery would run for every child
	}
	b.text(join)
	if scoped && t.joins() {
		b.text("(")
		b.source(t)
		joined += b.scopeJoins(t)
		b.text(")")
	} else {
		b.source(t)
	}
	if picked {
		b.onKey(t, t.pick.table, t.pick.form == jsonList)
		on.started = true
	} else {
		b.tie(&on, t)
	}
	if scoped {
		b.filters(&on, t, true)
	}
	return joined + 1
}

// tie writes what holds t to the table or the owners before it.
func (b *builder) tie(c *conjunction, t *table) {
	switch s := t.within; {
	case t.pick != nil:
		b.tiePick(c, t)
	case s == nil || t != s.first || s.owner != nil:
		b.link(c, t.hop, t.prev, t)
	case t.hop != nil:
		b.tieOwners(c, s)
		b.typeIs(c, t, t.hop.ToType, t.hop.TypeName)
	}
}

func (b *builder) tieOwners(c *conjunction, s *selection) {
	t := s.first
	switch {
	case s.key != nil:
		c.next()
		b.equal(columnsOf(t, t.hop.To), s.key)
	case s.joinsKeys():
		for i, column := range t.hop.To {
			c.next()
			b.equalsKey(t, column, s.keys, i)
		}
	case s.keys != nil:
		c.next()
		b.column(t, t.hop.To[0])
		b.amongOwners(s.keys)
	case s.hint != nil:
		b.narrow(c, t, s.hint)
	}
}

func (b *builder) equalsKey(t *table, column *model.Column, keys *keyList, i int) {
	b.column(t, column)
	if b.d != sqltext.SQLite || column.Class != value.BytesClass {
		b.text(" = ")
		b.keyPart(keys.table, i)
		return
	}
	b.text(" IN (") // as in compareValue
	b.keyPart(keys.table, i)
	b.text(", CAST(")
	b.keyPart(keys.table, i)
	b.text(" AS TEXT))")
}

// link writes a hop's conditions between two tables.
func (b *builder) link(c *conjunction, hop *model.Hop, from, to *table) {
	for i, column := range hop.To {
		c.next()
		if from.keys != nil {
			b.equalsKey(to, column, from.keys, i)
		} else {
			b.pair(hop, i, expr{table: to, column: column}, expr{table: from, column: hop.From[i]})
		}
	}
	if to.src != nil { // a pick has checked the type inside
		b.typeIs(c, to, hop.ToType, hop.TypeName)
	}
	if from.keys == nil { // keys are of owners whose type has been checked
		b.typeIs(c, from, hop.FromType, hop.TypeName)
	}
}

// pair equates the two sides of a hop's ith key.
func (b *builder) pair(hop *model.Hop, i int, to, from expr) {
	cast := b.comparesAsText(hop, i)
	if cast && (b.d == sqltext.SQLite || b.d == sqltext.MySQL && !b.writes) {
		b.seek(to, from)
	}
	for n, side := range [2]expr{to, from} {
		b.text(either(n > 0, " = ", ""))
		switch isInt := side.class() == value.IntClass; {
		case cast && (b.d == sqltext.PostgreSQL || b.d == sqltext.SQLite && isInt):
			b.text("CAST(")
			b.expr(side)
			b.text(" AS TEXT)")
		case cast && b.d == sqltext.MySQL && isInt:
			b.text("CONCAT(") // unlike a CAST, it gives way to the other side's collation
			b.expr(side)
			b.text(")")
		default:
			b.expr(side)
		}
	}
}

// seek writes a looser test of an integer against text, which the integer's
// index can serve. In a write, MySQL would refuse text that is no number.
func (b *builder) seek(number, text expr) {
	if number.class() != value.IntClass {
		number, text = text, number
	}
	b.expr(number)
	b.text(either(b.d == sqltext.SQLite, " = CAST(", " = "))
	b.expr(text)
	b.text(either(b.d == sqltext.SQLite, " AS INTEGER) AND ", " AND "))
}

// comparesAsText reports whether a hop's ith keys may differ in type.
// PostgreSQL would refuse them, and MySQL would find '7up' equal to 7. The
// text key of a polymorphic association may point at a key of any type.
func (b *builder) comparesAsText(hop *model.Hop, i int) bool {
	from, to := hop.From[i].Class, hop.To[i].Class
	if from == value.IntClass || to == value.IntClass {
		return from == value.TextClass || to == value.TextClass
	}
	polymorphic := hop.FromType != nil && from == value.TextClass || hop.ToType != nil && to == value.TextClass
	return polymorphic && b.d == sqltext.PostgreSQL
}

func (b *builder) typeIs(c *conjunction, t *table, column *model.Column, name string) {
	if column != nil {
		c.next()
		b.column(t, column)
		b.text(" = ")
		b.param(name)
	}
}

// filters writes the conditions on a table's own rows. apart keeps each
// scope's in parentheses of their own.
func (b *builder) filters(c *conjunction, t *table, apart bool) {
	if m := t.model; m != nil && m.Parent != nil && t.pick == nil {
		c.next()
		b.column(t, m.TypeColumn)
		b.text(" IN (")
		for i, kin := range m.Family {
			b.comma(i)
			b.param(kin.TypeName)
		}
		b.text(")")
	}
	for f := t.frames; f != nil; f = f.next {
		if apart && len(f.set.Where) > 0 {
			c.next()
			b.group(f, f.set.Where, " AND ", always)
			continue
		}
		for i := range f.set.Where {
			c.next()
			b.cond(f, &f.set.Where[i])
		}
	}
}

func (b *builder) where(s *selection) {
	b.mark(whereClause)
	c := conjunction{b: b, keyword: " WHERE "}
	if !s.joinsKeys() {
		b.tie(&c, s.first)
	}
	for t := s.first; t != nil; t = t.next {
		b.filters(&c, t, false)
	}
}
