package plan

import (
	"fmt"
	"slices"
	"strings"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/sqltext"
)

// A sortKey is one resolved item of ORDER BY.
type sortKey struct {
	expr
	desc  bool
	nulls clause.Nulls
	raw   bool // hand-written, direction and all
}

// sortKeys appends the order of a part: its scope's, then what it inherits
// from the associations that it goes through, the nearest first.
func (b *builder) sortKeys(keys []sortKey, p *part) []sortKey {
	if t := p.last; t.pick != nil && len(p.inner) == 0 {
		return t.pick.order(keys, t)
	}
	set := p.frame.set
	for i := range set.Order {
		term, f := &set.Order[i], p.frame
		if term.Model != nil {
			f = b.foreign(f, term.Model)
		}
		if term.SQL != nil {
			keys = append(keys, sortKey{expr: expr{term: term, frame: f}, raw: true})
			continue
		}
		keys = append(keys, b.sortKey(f, term.Name))
	}
	if set.Reordered || len(set.Group) > 0 {
		return keys
	}
	own := len(keys)
	for _, inner := range slices.Backward(p.inner) {
		keys = b.sortKeys(keys, inner)
	}
	if set.Distinct { // a distinct record has no one row on the way to it
		keys = keys[:own+len(slices.DeleteFunc(keys[own:], func(k sortKey) bool { return k.table != p.last }))]
	}
	return keys
}

func (b *builder) sortKey(f *frame, text string) sortKey {
	if f.self.model.Column(text) != nil { // even if it is called "sort desc"
		return sortKey{expr: b.resolve(f, text)}
	}
	ref, desc, nulls := clause.ParseOrder(text)
	sound := b.err == nil
	e := b.resolve(f, ref)
	if sound && b.err != nil && strings.Contains(ref, ",") {
		b.err = fmt.Errorf("%w; give Order one term an argument", b.err)
	}
	return sortKey{expr: e, desc: desc, nulls: nulls}
}

// breakTies appends t's primary key, so that every strategy finds one order.
func breakTies(keys []sortKey, t *table) []sortKey {
	for _, c := range t.model.Key {
		e := expr{table: t, column: c}
		if !slices.ContainsFunc(keys, func(k sortKey) bool { return k.expr == e }) {
			keys = append(keys, sortKey{expr: e})
		}
	}
	return keys
}

// allOn reports whether every key is a column of t.
func allOn(keys []sortKey, t *table) bool {
	return !slices.ContainsFunc(keys, func(k sortKey) bool { return k.table != t })
}

func reverse(keys []sortKey) {
	for i := range keys {
		k := &keys[i]
		if k.desc = !k.desc; k.nulls != clause.NullsDefault {
			k.nulls = clause.NullsFirst + clause.NullsLast - k.nulls
		}
	}
}

// orderBy writes the clause. A computed key that is among outputs is given by
// name, since under DISTINCT PostgreSQL cannot see that the two are the same.
func (b *builder) orderBy(keyword string, keys []sortKey, outputs []output) {
	for i, k := range keys {
		b.text(either(i == 0, keyword, ", "))
		if k.raw {
			b.fragment(k.frame, k.term.SQL)
			continue
		}
		native := b.d == sqltext.SQLite || b.d == sqltext.PostgreSQL
		if k.nulls != clause.NullsDefault && !native {
			b.expr(k.expr)
			b.text(either(k.nulls == clause.NullsFirst, " IS NOT NULL, ", " IS NULL, "))
		}
		b.byName(k.expr, outputs)
		if k.desc {
			b.text(" DESC")
		}
		if k.nulls != clause.NullsDefault && native {
			b.text(either(k.nulls == clause.NullsFirst, " NULLS FIRST", " NULLS LAST"))
		}
	}
}

func (b *builder) byName(e expr, outputs []output) {
	if e.term != nil {
		if i := slices.IndexFunc(outputs, func(o output) bool { return o.term == e.term && o.as != "" }); i >= 0 {
			b.name(outputs[i].as)
			return
		}
	}
	b.expr(e)
}

func (b *builder) limit(set *clause.Set) {
	b.mark(limitClause)
	if set.Limited {
		b.text(" LIMIT ")
		b.int(set.Limit)
	} else if set.Offset > 0 && b.d != sqltext.PostgreSQL {
		b.text(" LIMIT 9223372036854775807") // the others take no OFFSET alone
	}
	if set.Offset > 0 {
		b.text(" OFFSET ")
		b.int(set.Offset)
	}
}

func (b *builder) lock(strength uint8, t *table) {
	b.mark(lockClause)
	switch {
	case strength == clause.NoLock, b.d == sqltext.SQLite: // SQLite locks the database, not rows
	case b.d == sqltext.PostgreSQL:
		b.texts(either(strength == clause.LockShare, " FOR SHARE OF ", " FOR UPDATE OF "), t.ref)
	case b.d == sqltext.Portable:
		b.failf("a row lock is spelled differently by each engine; use SelectBuilder, which takes a dialect")
	default:
		b.text(either(strength == clause.LockShare, " LOCK IN SHARE MODE", " FOR UPDATE"))
	}
}
