package plan

import (
	"slices"

	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// A relation chooses the shape of the statements about one relation.
type relation struct {
	*planner
	*layout.Root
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

func (r relation) order(o rowOptions) []layout.SortKey {
	set := &r.Clauses
	if !o.ordered {
		if len(set.Order) > 0 {
			r.SortKeys(nil, r.Group) // a faulty order is an error even where it is not needed
		}
		return nil
	}
	keys := r.SortKeys(nil, r.Group)
	switch needed := o.total || r.Assoc != nil && (len(keys) > 0 || set.Sliced()); {
	case !needed:
	case len(set.Group) > 0:
		for _, term := range set.Group {
			if term.SQL == nil {
				keys = append(keys, layout.SortKey{Ref: r.Resolve(r.Scope, term.Name)})
			}
		}
	default:
		keys = layout.BreakTies(keys, r.Last)
	}
	if o.reversed {
		layout.Reverse(keys)
	}
	return keys
}

func (r relation) lock(o rowOptions) *tree.Lock {
	if !o.locked && !r.choosesByLock() {
		return nil
	}
	return r.askedLock(r.Clauses.Lock, r.Last)
}

// rows returns the relation's statement with the given select list. It has a row
// for each record that the relation loads, so eager joins do not show.
func (r relation) rows(outputs []output, o rowOptions) *tree.Select {
	r.Scope.Lean = true
	keys, set, repeats := r.order(o), &r.Clauses, r.Repeats()
	own := !slices.ContainsFunc(outputs, func(o output) bool { return !r.isOwn(o.Ref) })
	multiplied := r.Eager && repeats // by joins that are there to be loaded
	once := own && (multiplied || set.Distinct && o.records && len(r.Last.Key()) > 0 && len(set.Group) == 0)
	distinct := set.Distinct || multiplied && o.records

	if set.Distinct && !o.records && r.lock(o) != nil {
		r.Failf("distinct values have no rows to lock")
	}
	switch {
	case once && o.records && r.distinctWorks(outputs, keys, o):
	case once && !repeats:
		distinct = false
	case once:
		return r.pagedRows(outputs, keys, o)
	case multiplied && !o.records && !set.Distinct && !slices.ContainsFunc(outputs, func(o output) bool { return fansOut(r.Scope.Joins, o.Table, false) }):
		return r.onceEach(outputs, keys)
	case multiplied && set.Sliced():
		return r.joinedRows(outputs, keys, nil, o)
	case distinct && !selectsAll(outputs, keys):
		r.closed = r.ranking(&r.Select, ranking{outputs: spelledOut(outputs), order: keys, distinct: true, cut: true, final: true})
		return r.closed
	}
	out := r.fromWhere(&tree.Select{Distinct: distinct, Columns: r.selectList(outputs, distinct)}, &r.Select)
	r.groupBy(out, r.Scope, nil, outputs)
	out.OrderBy, out.Lock = r.orderWithin(out, r.Scope, nil, keys, outputs), r.lock(o)
	limit(out, set)
	return out
}

// isOwn reports whether a value is a matter of the root's row alone.
func (r relation) isOwn(ref layout.Ref) bool {
	return ref.Table == r.Last || ref.Node != nil || ref.Term != nil && ref.Term.Count != nil
}

// fansOut reports whether t is joined by way of a collection.
func fansOut(joins []*layout.Join, t *layout.Table, many bool) bool {
	for _, j := range joins {
		many := many || j.Assoc.IsMany()
		for own := j.Group.First; own != nil; own = own.Next {
			if own == t {
				return many
			}
		}
		if fansOut(j.Joins, t, many) {
			return true
		}
	}
	return false
}

// distinctWorks reports whether SELECT DISTINCT gives each record once, in order.
func (r relation) distinctWorks(outputs []output, keys []layout.SortKey, o rowOptions) bool {
	opaque := func(c *model.Column) bool {
		return c.Class == value.OpaqueClass || c.Class == value.BytesClass || c.Class.IsJSON()
	}
	if r.traits.LimitedDistinct && (r.lock(o) != nil || slices.ContainsFunc(r.Model.Selected, opaque)) {
		return false
	}
	return selectsAll(outputs, layout.BreakTies(keys, r.Last))
}

// onceEach reads values that each record has one of, once for each record.
func (r relation) onceEach(outputs []output, keys []layout.SortKey) *tree.Select {
	rows, inner := r.Derived("relate_rows"), numbered(slices.Concat(outputs, outputsOf(r.Last, r.Last.Key())))
	out := &tree.Select{OrderBy: []tree.Order{{By: r.node(rows.Rank())}}}
	for _, o := range inner[:len(outputs)] {
		out.Columns = append(out.Columns, tree.Output{Value: &tree.Column{Table: rows.Alias, Name: o.as}})
	}
	ranked := r.ranking(&r.Select, ranking{outputs: inner, order: layout.BreakTies(keys, r.Last), distinct: true, ranked: true, cut: true})
	out.From = &tree.Derived{Query: ranked, Alias: rows.Alias}
	return out
}

// joinPage returns the join of a subquery that has the key of each of the
// relation's records once, after the limit.
func (r relation) joinPage(page *layout.Table, keys []layout.SortKey) tree.Join {
	lean := r.Scope.Lean
	r.Scope.Lean = true
	query := r.ranking(&r.Select, ranking{
		outputs: keyOutputs(r.Last), order: layout.BreakTies(keys, r.Last),
		distinct: r.Repeats(), ranked: !layout.AllOn(keys, r.Last), cut: true,
	})
	r.Scope.Lean = lean
	return tree.Join{Source: &tree.Derived{Query: query, Alias: page.Alias}, On: onKey(r.Last, page)}
}

func (r relation) pageOrder(page *layout.Table, keys []layout.SortKey) []layout.SortKey {
	switch {
	case !layout.AllOn(keys, r.Last):
		return []layout.SortKey{{Ref: page.Rank()}}
	case len(keys) > 0:
		return layout.BreakTies(keys, r.Last)
	}
	return nil
}

// pagedRows reads the root's own columns for the records of a page.
func (r relation) pagedRows(outputs []output, keys []layout.SortKey, o rowOptions) *tree.Select {
	page := r.Derived("relate_page")
	out := &tree.Select{Distinct: r.Clauses.Distinct && !o.records, Columns: r.selectList(outputs, r.Clauses.Distinct && !o.records), From: r.source(r.Last), Lock: r.lock(o)}
	out.Joins = []tree.Join{r.joinPage(page, keys)}
	out.Where = r.inContext(nil, r.Last)
	if order := r.pageOrder(page, keys); !out.Distinct || selectsAll(outputs, order) {
		out.OrderBy = r.orderBy(order, nil)
	}
	return out
}

// joinedRows reads all the joined rows of the records of a page. within is
// the order of each record's rows.
func (r relation) joinedRows(outputs []output, keys, within []layout.SortKey, o rowOptions) *tree.Select {
	page := r.Derived("relate_page")
	once := r.Scope.Lean && o.records // the rows are only to be counted or added up
	out := &tree.Select{Distinct: once, Columns: r.selectList(outputs, once)}
	r.from(out, &r.Select)
	out.Joins = append(out.Joins, r.joinPage(page, keys))
	if out.Where = r.where(&r.Select); once {
		return out
	}
	order := r.pageOrder(page, keys)
	if len(within) > 0 {
		order = append(layout.BreakTies(order, r.Last), within...)
	}
	for _, k := range keys {
		if k.Table != r.Last && !k.Written {
			order = append(order, k)
		}
	}
	out.OrderBy, out.Lock = r.orderBy(order, nil), r.lock(o)
	return out
}
