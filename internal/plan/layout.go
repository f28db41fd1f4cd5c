package plan

import (
	"slices"
	"strings"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/value"
)

// A table is one use of a table in a statement.
type table struct {
	alias string // as handed out
	ref   string // alias, quoted
	src   *model.Table
	model *model.Model     // nil for a join table or a hand-written join
	from  *clause.Fragment // a subquery that stands in for src

	hop        *model.Hop // what leads here; nil for a relation's own table
	prev, next *table     // neighbours in a run; prev of the first is its owner, if a table
	frames     *frame     // the scopes whose conditions are about this table
	pick       *pick      // set if the rows are chosen owner by owner
	keys       *keyList   // set if this is a list of owners' keys
	within     *selection // set if the table is in a selection's own run
}

// A frame is a scope at work: its clauses and the tables that it can name.
type frame struct {
	set   *clause.Set
	self  *table
	first *table // of the association's run, which ends at self
	nodes *node  // the paths it joins
	raws  []*table
	outer *frame // of the statement around a filter or count
	next  *frame // on the same table
}

// A node is one joined association.
type node struct {
	assoc      *model.Assoc
	left       bool
	joined     bool // asked for by Joins or LeftJoins
	eager      bool
	named      bool // by a condition or an order
	part       *part
	kids, next *node
}

// A part is a span, laid out.
type part struct {
	first, last *table
	frame       *frame
	inner       []*part
}

// A reading says what a span is laid out for.
type reading struct {
	owner    field.Ptr     // for scopes that depend on it
	extra    *clause.Chain // the caller's scope
	unscoped bool
	exact    bool // whether distinct counts without a limit: all but joins and filters
	numbered bool // whether repeated rows must be told apart, for eager loading
}

func (b *builder) newTable() *table {
	if b.tables++; b.tables > maxTables {
		b.failf("the statement needs more than %d tables; do scopes join or filter by each other in a loop?", maxTables)
	}
	return b.tableArena.new()
}

// use names a table.
func (b *builder) use(t *table, fallback string) {
	t.alias = b.aliases.Next(t.src.Name, fallback)
	switch {
	case t.alias == t.src.Name:
		t.ref = t.src.QuotedName[b.d]
	case t.hop != nil && t.alias == t.hop.Alias && t.hop.QuotedAlias[b.d] != "":
		t.ref = t.hop.QuotedAlias[b.d]
	default:
		t.ref = b.d.Quote(t.alias)
	}
}

// derived returns a named table that is no table of the database.
func (b *builder) derived(name string) *table {
	t := b.newTable()
	t.alias = b.aliases.Next(name, name)
	t.ref = b.d.Quote(t.alias)
	return t
}

func (b *builder) fold(span *model.Span, r reading) *clause.Set {
	set, err := span.Fold(r.owner, r.extra, r.unscoped)
	if err != nil {
		b.fail(err)
		return &clause.Set{}
	}
	return set
}

// lay makes the tables for a span that follows prev. A span that is cut per
// owner becomes a single table with a pick; its hops are laid inside that.
func (b *builder) lay(hops []model.Hop, span *model.Span, prev *table, r reading) *part {
	set := b.fold(span, r)
	if !needsPick(hops, span, set, r) {
		return b.spread(hops, span, set, prev, r)
	}
	t := b.hopTable(&hops[span.Last], prev)
	t.from = set.From
	t.pick = &pick{hops: hops, span: span, set: set, reading: r}
	b.pending = append(b.pending, t)
	p := b.partArena.new()
	p.first, p.last, p.frame = t, t, b.frameArena.new()
	*p.frame = frame{set: set, self: t, first: t}
	return p
}

// spread lays a span's hops out one by one.
func (b *builder) spread(hops []model.Hop, span *model.Span, set *clause.Set, prev *table, r reading) *part {
	p := b.partArena.new()
	inner := reading{owner: r.owner, exact: r.exact}
	for i := span.First; i <= span.Last; i++ {
		var first *table
		if n := len(p.inner); n < len(span.Inner) && span.Inner[n].First == i {
			sub := b.lay(hops, span.Inner[n], prev, inner)
			p.inner, first, prev, i = append(p.inner, sub), sub.first, sub.last, span.Inner[n].Last
		} else {
			first = b.hopTable(&hops[i], prev)
			prev = first
		}
		if p.first == nil {
			p.first = first
		} else {
			p.last.next = first
		}
		p.last = prev
	}
	p.frame = b.scope(set, p.first, p.last)
	return p
}

func (b *builder) hopTable(hop *model.Hop, prev *table) *table {
	t := b.newTable()
	t.src, t.model, t.hop, t.prev = hop.Table, hop.Model, hop, prev
	return t
}

// scope puts a set's conditions on the last table of a run.
func (b *builder) scope(set *clause.Set, first, last *table) *frame {
	f := b.frameArena.new()
	*f = frame{set: set, self: last, first: first}
	end := &last.frames
	for *end != nil {
		end = &(*end).next
	}
	*end = f
	if set.From != nil {
		last.from = set.From
	}
	return f
}

// settle names a part's tables, target first, then lays out what their scopes join.
func (b *builder) settle(p *part) {
	b.nameRun(p)
	b.joinScopes(p)
}

func (b *builder) nameRun(p *part) {
	for t := p.last; ; t = t.prev {
		if t.alias == "" {
			b.use(t, t.hop.Alias)
		}
		if t == p.first {
			return
		}
	}
}

func (b *builder) joinScopes(p *part) {
	for t := p.first; t != nil; t = t.next {
		for f := t.frames; f != nil; f = f.next {
			if len(f.set.JoinSQL) > 0 || len(f.set.Joins) > 0 {
				b.claimRaw(f)
				b.addJoins(f)
				b.layNodes(f.nodes, f.self)
			}
		}
	}
}

func (b *builder) claimRaw(f *frame) {
	for _, join := range f.set.JoinSQL {
		for _, joined := range sqltext.JoinedTables(b.d.Tokens(join.SQL)) {
			b.aliases.Claim(joined.Name)
			f.raws = append(f.raws, &table{alias: joined.Name, ref: joined.Written})
		}
	}
}

// claimScopes claims the tables that joined associations' scopes join by hand,
// before any association takes those names.
func (b *builder) claimScopes(n *node) {
	for ; n != nil; n = n.next {
		for _, join := range n.assoc.Span.JoinSQL {
			for _, joined := range sqltext.JoinedTables(b.d.Tokens(join.SQL)) {
				b.aliases.Claim(joined.Name)
			}
		}
		b.claimScopes(n.kids)
	}
}

func (b *builder) addJoins(f *frame) {
	for _, join := range f.set.Joins {
		b.addPath(f, join.Path, "join", func(n *node) {
			n.left, n.joined = join.Left && (n.left || !n.joined), true
		})
	}
}

// addPath adds a path to a frame's tree, and visits each of its nodes.
func (b *builder) addPath(f *frame, path, purpose string, visit func(*node)) {
	list, m := &f.nodes, f.self.model
	b.walk(m, path, purpose, func(a *model.Assoc) {
		for *list != nil && (*list).assoc != a {
			list = &(*list).next
		}
		if *list == nil {
			*list = b.nodeArena.new()
			(*list).assoc, (*list).left = a, true
		}
		visit(*list)
		list = &(*list).kids
	})
}

// walk visits the associations along a path, which must all have one target.
func (b *builder) walk(m *model.Model, path, purpose string, visit func(*model.Assoc)) {
	if err := checkDepth(path); err != nil {
		b.fail(err)
		return
	}
	for more := true; more; {
		var step string
		step, path, more = strings.Cut(path, ".")
		a, err := m.Assoc(step)
		if err == nil {
			err = a.NeedType(purpose)
		}
		if err != nil {
			b.fail(err)
			return
		}
		visit(a)
		m = a.Target
	}
}

func checkDepth(path string) error {
	if len(path) >= MaxDepth && strings.Count(path, ".") >= MaxDepth {
		return errs.Queryf("the path %q is more than %d associations long", errs.Clip(path), MaxDepth)
	}
	return nil
}

// layNodes lays out a tree of joins, depth first.
func (b *builder) layNodes(n *node, owner *table) {
	for ; n != nil && b.enter(n.assoc.Span.Name); n = n.next {
		n.part = b.lay(n.assoc.Hops, n.assoc.Span, owner, reading{exact: n.eager, numbered: n.eager})
		b.settle(n.part)
		b.layNodes(n.kids, n.part.last)
		b.leave()
	}
}

// A selection is one SELECT: a run of tables, the scope over it, and what
// ties its first table to the owners.
type selection struct {
	*part
	// At most one of these is set; with none, every owner's rows are read.
	owner *table      // a row of the statement around this one
	key   value.Tuple // one owner's key
	keys  *keyList    // many owners' keys

	hint *table // owners that are not among this table's rows may be left out
}

// own makes a run the FROM clause of a selection.
func (s *selection) own() *selection {
	for t := s.first; t != nil; t = t.next {
		t.within = s
	}
	return s
}

// eachTable visits the tables that a frame's paths join, until told to stop.
func (n *node) eachTable(visit func(*table) bool) bool {
	for ; n != nil; n = n.next {
		if n.part == nil {
			continue
		}
		for t := n.part.first; t != nil; t = t.next {
			if !visit(t) {
				return false
			}
		}
		if !n.kids.eachTable(visit) {
			return false
		}
	}
	return true
}

// joins reports whether a table's scopes bring in tables of their own.
func (t *table) joins() bool {
	for f := t.frames; f != nil; f = f.next {
		if f.nodes != nil || len(f.set.JoinSQL) > 0 {
			return true
		}
	}
	return false
}

// repeats reports whether a selection may give a record more than once.
func (b *builder) repeats(s *selection) bool {
	return s.first != s.last || len(s.frame.set.JoinSQL) > 0 || b.multiplies(s.frame.nodes)
}

func (b *builder) multiplies(n *node) bool {
	for ; n != nil; n = n.next {
		if b.skips(n) {
			continue
		}
		if n.assoc.IsMany() || b.multiplies(n.kids) || mayRepeat(n.assoc.Hops, n.assoc.Span, n.part.frame.set, nil, false) {
			return true
		}
	}
	return false
}

func (b *builder) skips(n *node) bool { return n.part == nil || b.lean && !n.joined && !n.named }

// mayRepeat reports whether a span can reach one target twice from one owner.
// Unless hopsCount, it asks only about what the hops' keys cannot tell apart.
func mayRepeat(hops []model.Hop, span *model.Span, set *clause.Set, owner field.Ptr, hopsCount bool) bool {
	if len(set.Joins) > 0 || len(set.JoinSQL) > 0 || hopsCount && span.Last > span.First {
		return true
	}
	keyless := func(h model.Hop) bool { return h.Model == nil || len(h.Model.Key) == 0 }
	if slices.ContainsFunc(hops[span.First:span.Last], keyless) {
		return true
	}
	return slices.ContainsFunc(span.Inner, func(inner *model.Span) bool {
		set, err := inner.Fold(owner, nil, false)
		return err != nil || mayRepeat(hops, inner, set, owner, false)
	})
}
