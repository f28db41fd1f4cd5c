package layout

import (
	"slices"
	"strconv"
	"strings"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// A PerOwner is the subquery that chooses each owner's rows of a segment with a
// limit, an offset or distinct. It finds their primary keys, and the target's
// real table is joined to those, so whatever comes after sees an ordinary table.
type PerOwner struct {
	segment

	Form   engine.LimitForm
	Inner  *Select   // nil until the statement's joins are named
	Order  []SortKey // of Inner, before ties are broken
	Extras []Extra
	Ranked bool   // whether Table has a rank column
	Table  *Table // the subquery as a table; nil where it is a condition
}

// An Extra is a value that is selected from tables which only the subquery has.
type Extra struct {
	Term *clause.Term
	Ref  Ref
	Name string
}

// Clauses returns those of the segment.
func (p *PerOwner) Clauses() *clause.Set { return p.clauses }

// FirstHop returns the hop from the owner.
func (p *PerOwner) FirstHop() *model.Hop { return &p.hops[p.First] }

// Correlated reports whether the subquery runs for one owner's row at a time.
func (p *PerOwner) Correlated() bool { return p.Form != engine.Window }

// The names of a subquery's columns.
const (
	RankName    = "relate_rank"
	OwnerPrefix = "owner_"
	KeyPrefix   = "key_"
)

// openSubqueries lays out the inside of every PerOwner made so far. That waits until
// the statement's joins are named, so that a limit does not change their aliases.
func (l *Layout) openSubqueries() {
	pending := l.pending
	l.pending = nil
	for _, t := range pending {
		if l.Enter(t.PerOwner.Name) {
			l.openSubquery(t)
			l.Leave()
		}
	}
}

func (l *Layout) openSubquery(t *Table) {
	p := t.PerOwner
	l.Fail(t.Model.NeedKey("the limit, order or distinct of " + p.Name))
	inner := &Select{Owner: t.Prev}
	if s := t.Select; s != nil && s.First == t {
		inner = &Select{Owner: s.Owner, Key: s.Key, Keys: s.Keys, Candidates: s.Candidates}
	}
	whole := p.segment
	whole.distinct = true
	inner.adopt(l.hopByHop(whole, inner.Owner))
	// The copy inside hides the one outside, so that the scope's hand-written
	// SQL names the same table as it would without a limit.
	p.Inner, inner.Last.Alias = inner, t.Alias
	inner.Last.Model = p.Target // it is narrowed to a subtype only after the cut
	l.nameGroup(inner.Group)
	l.joinScopes(inner.Group, nil)

	if p.Form = engine.Window; inner.Owner != nil || inner.Key != nil || inner.Keys != nil {
		p.Form = l.Engine.PerOwnerLimit(l.describe(p, t.Model))
	}
	switch {
	case !p.Correlated() && inner.Owner != nil:
		inner.Candidates, inner.Owner = inner.Owner, nil
	case p.Correlated() && inner.Keys != nil:
		inner.Owner, inner.Keys = l.KeyTable(inner.Keys), nil
		inner.First.Prev = inner.Owner
	}
	l.openSubqueries()

	isTable := p.Form != engine.KeyIn && p.Form != engine.KeyEqual
	p.Order = l.SortKeys(nil, inner.Group)
	p.Ranked = isTable && (p.Form == engine.Window || p.numbered || !AllOn(p.Order, inner.Last))
	for i := range p.clauses.Select {
		if term := &p.clauses.Select[i]; l.needsInner(p.clauses, term) {
			p.Extras = append(p.Extras, Extra{term, l.Term(inner.Scope, term), "extra_" + strconv.Itoa(i)})
		}
	}
	if isTable {
		p.Table = l.Derived(t.Hop.Name + "_picked")
	}
}

func (l *Layout) describe(p *PerOwner, target *model.Model) engine.Limited {
	set := p.clauses
	d := engine.Limited{
		KeysSuffice: !slices.ContainsFunc(set.Select, func(term clause.Term) bool { return l.needsInner(set, &term) }),
		OwnOrder:    l.ordersByTarget(p.segment),
		One:         set.Limited && set.Limit == 1 && len(p.segment.Inner) == 0,
		ByList:      p.Inner.Keys != nil,
	}
	d.Unique = set.Distinct && d.KeysSuffice || !p.repeats()
	for _, c := range target.Key {
		d.Key = append(d.Key, c.Class)
	}
	return d
}

// ordersByTarget reports whether a segment's whole order is plain columns of its target.
func (l *Layout) ordersByTarget(s segment) bool {
	for _, term := range s.clauses.Order {
		if term.SQL != nil || term.Model != nil || strings.Contains(term.Name, ".") || len(s.clauses.Select) > 0 {
			return false
		}
	}
	var ordered func(*model.Segment) bool
	ordered = func(part *model.Segment) bool {
		return len(l.inner(s, part).clauses.Order) > 0 || slices.ContainsFunc(part.Inner, ordered)
	}
	return !slices.ContainsFunc(s.Inner, ordered)
}

// needsInner reports whether a selected term may need more than the target's row.
func (l *Layout) needsInner(set *clause.Set, term *clause.Term) bool {
	if term.SQL == nil {
		return term.Count == nil && strings.Contains(term.Name, ".")
	}
	found := references{syntax: &l.Engine.Traits().Syntax}
	found.addFragment(term.SQL)
	return !term.SQL.Resolve || len(set.Group) > 0 || slices.ContainsFunc(found.names, func(name string) bool { return strings.Contains(name, ".") })
}

var rankColumn = model.NewColumn(RankName, value.Codec{})

// Rank returns the rank column of a derived table.
func (t *Table) Rank() Ref { return Ref{Table: t, Column: rankColumn} }

// Column returns a column of a derived table, of the same type as another if that is given.
func (t *Table) Column(name string, like *model.Column) Ref {
	if like == nil {
		return Ref{Table: t, Column: model.NewColumn(name, value.Codec{})}
	}
	return Ref{Table: t, Column: model.NewColumn(name, like.Codec)}
}

// Rank returns a row's place among its owner's.
func (p *PerOwner) Rank() Ref {
	if p.Form == engine.Elements {
		return Ref{Node: &tree.Element{Table: p.Table.Alias, Position: true}}
	}
	return p.Table.Rank()
}

// OrderOutside appends the subquery's order as seen from outside, where its rows are in t.
func (p *PerOwner) OrderOutside(keys []SortKey, t *Table) []SortKey {
	if p.Inner == nil {
		return keys
	}
	if !AllOn(p.Order, p.Inner.Last) {
		return append(keys, SortKey{Ref: p.Rank()})
	}
	for _, k := range p.Order {
		k.Table = t
		keys = append(keys, k)
	}
	return keys
}

// Owners returns what tells whose each row of a SELECT is.
func (l *Layout) Owners(s *Select) []Ref {
	t := s.First
	switch {
	case s.Key != nil:
		return nil
	case s.JoinsKeys() && s.Keys.Ints != nil:
		return []Ref{{Node: &tree.KeyColumn{Keys: l.KeyTable(s.Keys).Keys}}}
	case s.JoinsKeys():
		return []Ref{{Node: &tree.KeyColumn{Keys: l.KeyTable(s.Keys).Keys, Index: tree.KeyPosition}}}
	case t.IsPairs() && s.Keys != nil:
		return []Ref{t.Column(model.PairOwnerPrefix+"0", nil)}
	case t.PerOwner != nil && t.PerOwner.Inner != nil:
		owners := l.Owners(t.PerOwner.Inner)
		for i, r := range owners {
			owners[i] = t.PerOwner.Table.Column(OwnerPrefix+strconv.Itoa(i), r.Column)
		}
		return owners
	}
	return t.Refs(t.Hop.To)
}

// Extra returns a selected term as a column of the per-owner subquery, if that is where it is computed.
func (ns *Namespace) Extra(term *clause.Term) (Ref, bool) {
	if p := ns.Table.PerOwner; p != nil && p.Table != nil {
		for _, extra := range p.Extras {
			if extra.Term == term && ns.Clauses == p.clauses {
				return p.Table.Column(extra.Name, nil), true
			}
		}
	}
	return Ref{}, false
}
