package plan

import (
	"fmt"
	"slices"
	"strings"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// A Page says which of a relation's rows to read, by their sort values.
type Page struct {
	Size int // 0 for all of them
	// After is where to start. It is ignored unless it has a value for each key of the order.
	After     value.Tuple
	Inclusive bool
	// Offset counts only without After.
	Offset int
	// Rest asks for the rows that [Paged.HasRest] tells of.
	Rest bool

	// Once asks for each record once, and the rest is for an order by primary key.
	Once     bool
	Until    value.Tuple   // the last key to read
	Among    []value.Tuple // the keys to read; others that are made of their parts come too
	WithLast bool          // whether to read the relation's last key too
}

// Paged is the statement for a page. Each row has its sort values, and then any last key.
type Paged struct {
	Records
	At, Width int    // of the sort values
	Key       []int  // where among them the primary key is
	Order     string // describes the order, in the same words for the same one
	// Once says that rows with the same sort values are one record.
	Once bool
	// Spread says that the size counts records, of which each may have several rows.
	Spread bool
	// HasRest says that the statement stops where the first key turns NULL, or
	// stops being so. One condition for both stretches could use no index.
	HasRest bool
}

// SelectPage plans the statement for a page of a relation, in place of its own limit and offset.
func SelectPage(e Env, q clause.Query, page Page) (out Paged, err error) {
	p := newPlanner(e)
	r, ok := p.records(q, &out.Records)
	if !ok {
		return out, p.Err()
	}
	out.Limit = page.Size
	outputs, _ := p.recordOutputs(nil, r.Scope, &out.Shape, r.needs(out.Loads))
	own := !slices.ContainsFunc(outputs, func(o output) bool { return !r.isOwn(o.Ref) })
	if out.Once = page.Once || r.Eager || r.Clauses.Distinct; !page.Once {
		r.checkRowsAreRecords(outputs)
	}
	keys := r.pageKeys(outputs, out.Once)
	if p.Err() != nil {
		return out, p.Err()
	}
	out.At, out.Width, out.Order = len(out.Columns()), len(keys), r.describeOrder(keys)
	for i, k := range keys {
		if outputs = append(outputs, p.sortValue(k.Ref)); k.Table == r.Last && r.Model.InKey(k.Column) {
			out.Key = append(out.Key, i)
		}
	}
	out.Total = out.At + out.Width
	for i := 0; page.WithLast && i < len(keys); i++ {
		outputs, out.Total = append(outputs, p.lastKey(q, i)), out.Total+1
	}
	out.HasRest = r.narrowTo(page, keys)

	o, repeats := rowOptions{ordered: true, total: true, locked: true, records: true}, r.Repeats()
	switch {
	case r.Eager:
		out.Tree, out.Spread = r.eagerRows(outputs, &out.Records, o), repeats
	case !out.Once || !repeats || r.Clauses.Grouped():
		out.Tree = r.sorted(outputs, keys)
		out.Tree.Lock = r.lock(o)
	case own && layout.AllOn(keys, r.Last):
		r.Clauses.Distinct = true
		out.Tree = r.rows(outputs, o)
	default:
		out.Tree, out.Spread = r.joinedRows(outputs, keys, nil, o), true
	}
	r.checkLock(out.Tree)
	return out, p.Err()
}

// sorted returns the relation's joined rows as they are, in an order.
func (r relation) sorted(outputs []output, keys []layout.SortKey) *tree.Select {
	s := r.fromWhere(&tree.Select{Columns: r.outputs(outputs)}, &r.Select)
	r.groupBy(s, r.Scope, nil, outputs)
	s.OrderBy = r.orderWithin(s, r.Scope, nil, keys, outputs)
	limit(s, &r.Clauses)
	return s
}

func (r relation) checkRowsAreRecords(outputs []output) {
	set := &r.Clauses
	switch {
	case slices.ContainsFunc(set.Select, func(t clause.Term) bool { return t.SQL != nil && r.traits.Syntax.Mentions(t.SQL.SQL, "OVER") }):
		r.Failf("a window function would see only the rows from each page on; page over FromSQL of this relation")
	case r.Eager:
	case set.Distinct && !selectsAll(outputs, layout.BreakTies(nil, r.Last)):
		r.Failf("distinct values have no key to page by; select the primary key too")
	case r.Repeats() && !set.Grouped() && slices.ContainsFunc(outputs, func(o output) bool {
		return o.Term != nil && o.Term.SQL != nil && r.namesJoins(o.Term.SQL) || set.Distinct && o.Table != nil && r.isMany(o.Table)
	}):
		r.Failf("a record repeats with selected values that no key tells apart, so it cannot be paged; use WhereHas in place of the join")
	}
}

// namesJoins reports whether hand-written SQL may be about more than the root's row.
func (r relation) namesJoins(f *clause.Fragment) bool {
	return f.Relation == nil && (!f.Resolve || slices.ContainsFunc(r.traits.Syntax.References(f.SQL), func(name string) bool {
		return r.isMany(r.Resolve(r.Scope, name).Table)
	}))
}

// isMany reports whether one of the relation's records may have several rows of t.
func (r relation) isMany(t *layout.Table) bool {
	if t == nil || t == r.Last {
		return false
	}
	return fansOut(r.Scope.Joins, t, false) || layout.AllJoined(r.Scope.Joins, func(joined *layout.Table) bool { return joined != t })
}

// pageKeys returns an order in which only rows that are alike have one place.
func (r relation) pageKeys(outputs []output, once bool) []layout.SortKey {
	r.Fail(r.Model.NeedKey("paging"))
	if !groupsByKey(r.Model, &r.Clauses) {
		r.Failf("a grouped relation can be read in pages or batches only if it groups by its primary key")
	}
	keys := r.SortKeys(nil, r.Group)
	for _, k := range keys {
		switch {
		case k.Column == nil && (k.Term == nil || k.Term.Count == nil), k.Table != nil && k.Table.Real == nil:
			r.Failf("a cursor needs an order of models' columns or counts, and this one has hand-written SQL, or an inner association's limit; use Reorder")
		case r.isMany(k.Table) && (once || r.Clauses.Grouped()):
			r.Failf("a record has several values of %s.%s, so that cannot order its pages; order by its own columns or a to-one path", k.Table.Alias, k.Column.Name)
		}
	}
	keys = layout.BreakTies(keys, r.Last)
	if once || r.Clauses.Grouped() || r.Err() != nil {
		return keys
	}
	refs := refsOf(outputs)
	for _, k := range keys {
		refs = append(refs, k.Ref)
	}
	for _, ref := range refs {
		if t := ref.Table; r.isMany(t) && (t.Model == nil || len(t.Model.Key) == 0) {
			r.Failf("no key tells the rows of %s apart, so pages can neither be ordered by it nor select from it", t.Alias)
		} else if r.isMany(t) {
			keys = layout.BreakTies(keys, t)
		}
	}
	return keys
}

func (r relation) describeOrder(keys []layout.SortKey) string {
	var b strings.Builder
	fmt.Fprintf(&b, "%d %s %s", r.traits.Dialect, r.Model.Name, r.Model.Table.Full)
	for _, k := range keys {
		if k.Column == nil {
			fmt.Fprintf(&b, "\ncount %s %s", k.Term.Name, k.Term.Count.Name)
		} else {
			fmt.Fprintf(&b, "\n%q", k.Column.Name)
		}
		for t := k.Table; t != nil && t != r.Last && t.Hop != nil; t = t.Prev {
			fmt.Fprintf(&b, " of %s %s", t.Hop.Name, t.Real.Full)
		}
		fmt.Fprintf(&b, " %t %d", k.Desc, k.Nulls)
	}
	return b.String()
}

// narrowTo gives the relation the conditions and the limit of a page, and reports [Paged.HasRest].
func (r relation) narrowTo(page Page, keys []layout.SortKey) (hasRest bool) {
	set := &r.Clauses
	add := func(n tree.Node) {
		set.Where = append(slices.Clip(set.Where), clause.Cond{Op: clause.Planned, More: &clause.More{Node: n}})
	}
	set.Limit, set.Limited, set.Offset = page.Size, page.Size > 0, page.Offset
	if len(page.After) == len(keys) {
		set.Offset = 0
		places := r.places(keys, page.After)
		if first := &places[0]; first.Table == r.Last && !page.Once {
			hasRest, first.nullsFollow = first.nullsFollow, false
			keys[0].Nulls = clause.NullsDefault // it is all NULL here or not at all, and an index has it so
		}
		if page.Rest {
			add(r.acrossNull(places[0]))
		} else {
			add(r.seek(places, page.Inclusive))
		}
	}
	if page.Until != nil {
		reversed := slices.Clone(keys)
		layout.Reverse(reversed)
		add(r.seek(r.places(reversed, page.Until), true))
	}
	for i := 0; page.Among != nil && i < len(keys); i++ {
		list, listed := &tree.List{}, map[value.Value]bool{}
		for _, key := range page.Among {
			if !listed[key[i]] {
				listed[key[i]], list.Items = true, append(list.Items, r.sortParam(keys[i].Ref, key[i]))
			}
		}
		add(&tree.In{Left: r.node(keys[i].Ref), Set: list})
	}
	return hasRest && !page.Rest
}

// keyRows selects the primary key of each of the relation's rows, as sort values and in order.
func (r relation) keyRows(reversed bool) *tree.Select {
	r.Scope.Lean = true
	keys := layout.BreakTies(nil, r.Last)
	var outputs []output
	for _, k := range keys {
		outputs = append(outputs, r.sortValue(k.Ref))
	}
	if reversed {
		layout.Reverse(keys)
	}
	// Hand-written SQL may use the names that were given to terms.
	named := slices.DeleteFunc(r.chosen(r.Scope), func(o output) bool { return o.as == "" })
	r.Clauses.Limited = false
	return r.sorted(append(numbered(outputs), named...), keys)
}

// lastKey returns the ith part of a relation's greatest primary key.
func (p *planner) lastKey(q clause.Query, i int) (o output) {
	p.Apart(func() {
		if r, ok := p.relation(q, nil); ok {
			rows := r.keyRows(true)
			rows.Limit = new(1)
			o.Node = &tree.Paren{Inner: p.over(selectOne(&tree.Column{Name: columnName(i)}), rows)}
		}
	})
	return o
}

// SortedKeys plans the reading of the primary keys of a relation that has no limit
// of its own, in order. It reports whether a limit further in chooses among the
// rows, so that changing one row can bring another in.
func SortedKeys(e Env, q clause.Query) (v Values, chosen bool, err error) {
	v, err = values(e, q, nil, func(r relation) *tree.Select {
		r.pageKeys(nil, true)
		s := r.keyRows(false)
		chosen = r.mentions(s, "LIMIT") || r.mentions(s, "OFFSET") || r.mentions(s, "OVER") || tree.Any(s, func(n tree.Node) bool {
			_, ranks := n.(*tree.RowNumber)
			inner, ok := n.(*tree.Select)
			return ranks || ok && (inner.Limit != nil || inner.Offset > 0)
		})
		return s
	})
	return v, chosen, err
}
