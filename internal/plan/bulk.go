package plan

import (
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/tree"
)

// A Bulk is how to update or delete a relation's rows.
type Bulk struct {
	// Tree does it in one statement. It is nil where the rows' keys must be read
	// first: with joins, a limit, a filter or a union.
	Tree tree.Node
	// Set is the assignments in an order in which each sees the old row.
	Set []Assignment
	// Whole says that only Tree can do it, since it reads other rows as they were.
	Whole bool
	// ReadsOwnTable says that an assignment has a subquery on the table being changed.
	ReadsOwnTable bool
	// Ordered says that the order of the rows can matter, and the engine keeps one.
	Ordered bool
}

// ChangeAll plans Change for a relation's rows. whole asks for a statement that
// reads every value before it writes any, and works for any relation.
func ChangeAll(e Env, q clause.Query, set []Assignment, whole bool) (b Bulk, err error) {
	var names []string
	for _, a := range set {
		if a.SQL != nil && a.SQL.Resolve {
			names = append(names, e.Traits().Syntax.References(a.SQL.SQL)...)
		}
	}
	p := newPlanner(e)
	r, ok := p.relation(q, names)
	if !ok {
		return b, p.Err()
	}
	simple := r.First == r.Last && r.Last.PerOwner == nil && !r.Last.HasJoins() && r.Last.From == nil && !r.Clauses.Sliced() && !r.aggregates() && !r.choosesByLock()
	// After a wait for a row, no engine tests it again by a union's conditions.
	simple = simple && (p.traits.LocksDatabase || !r.Clauses.United())
	values, foreign := r.sources(set)
	b.ReadsOwnTable = slices.ContainsFunc(values, func(n tree.Node) bool { return r.reads(n, r.Model.Table) })
	b.Ordered = p.traits.UpdateOrders && len(r.Clauses.Order) > 0 && slices.ContainsFunc(set, func(a Assignment) bool { return a.SQL != nil })
	b.Set, ok = r.readersFirst(set, values)
	b.Whole = whole || !ok || slices.Contains(foreign, true) || b.ReadsOwnTable && !p.traits.ReadsChangedTable
	if p.Err() != nil || !b.Whole && !simple {
		return b, p.Err()
	}
	p = newPlanner(e) // afresh, since subqueries take their aliases as they are built
	if r, _ = p.relation(q, names); b.Whole {
		b.Tree = r.changeFrom(set, foreign, b.ReadsOwnTable || !ok)
	} else {
		b.Tree = r.changeWhere(b)
	}
	return b, p.Err()
}

// sources plans the assignments that are SQL, and tells which read a joined table.
func (r relation) sources(set []Assignment) (values []tree.Node, foreign []bool) {
	values, foreign = make([]tree.Node, len(set)), make([]bool, len(set))
	others := slices.Clone(r.Scope.Written)
	for t := r.First; t != r.Last; t = t.Next {
		others = append(others, t)
	}
	layout.AllJoined(r.Scope.Joins, func(t *layout.Table) bool { others = append(others, t); return true })
	for i, a := range set {
		if a.SQL == nil {
			continue
		}
		values[i] = r.enclosed(r.Scope, a.SQL)
		for _, t := range others {
			if a.SQL.Relation != nil || !r.names(values[i], t) {
				continue
			}
			if foreign[i] = true; fansOut(r.Scope.Joins, t, false) {
				r.Failf("%q is set from %s, of which one row may have several; use a subquery that gives one value", a.Column.Name, t.Alias)
			}
		}
	}
	return values, foreign
}

// names reports whether a value uses one of the statement's tables. SQL with a
// subquery is taken to mean a table of its own.
func (r relation) names(n tree.Node, t *layout.Table) bool {
	inner := tree.Any(n, func(n tree.Node) bool { _, ok := n.(*tree.Select); return ok })
	return !inner && tree.Any(n, func(n tree.Node) bool {
		c, ok := n.(*tree.Column)
		return ok && (c.Table == t.Alias || c.Verbatim && c.Table == t.Spelling)
	}) || r.mentions(n, t.Alias) && !r.mentions(n, "SELECT")
}

// mentions reports whether a name stands in the hand-written SQL of a node.
func (p *planner) mentions(n tree.Node, name string) bool {
	return tree.Any(n, func(n tree.Node) bool {
		raw, ok := n.(*tree.Raw)
		return ok && slices.ContainsFunc(raw.Parts, func(part tree.RawPart) bool { return p.traits.Syntax.Mentions(part.SQL, name) })
	})
}

// reads reports whether a node may have a subquery on a table.
func (p *planner) reads(n tree.Node, t *model.Table) bool {
	return p.mentions(n, "FROM") && p.mentions(n, t.Name) || tree.Any(n, func(n tree.Node) bool {
		table, ok := n.(*tree.Table)
		return ok && table.Name == tableName(t)
	})
}

// readersFirst puts each assignment before those to the columns that it reads,
// where SET works in turn. It reports false if no order does that, as in a swap.
func (r relation) readersFirst(set []Assignment, values []tree.Node) ([]Assignment, bool) {
	if !r.traits.AssignsInTurn {
		return set, true
	}
	left, ordered := make([]int, len(set)), make([]Assignment, 0, len(set))
	for i := range left {
		left[i] = i
	}
	isRead := func(i int) bool {
		name := set[i].Column.Name
		return slices.ContainsFunc(left, func(j int) bool {
			return j != i && (r.mentions(values[j], name) || tree.Any(values[j], func(n tree.Node) bool {
				c, ok := n.(*tree.Column)
				return ok && c.Name == name
			}))
		})
	}
	for len(left) > 0 {
		next := slices.IndexFunc(left, func(i int) bool { return !isRead(i) })
		if next < 0 {
			return set, false
		}
		ordered, left = append(ordered, set[left[next]]), slices.Delete(left, next, next+1)
	}
	return ordered, true
}

// changeWhere returns the one plain statement for a relation of one table, or nil
// if its conditions read that table and the engine does not allow it.
func (r relation) changeWhere(b Bulk) tree.Node {
	var where []tree.Node
	keys := r.order(rowOptions{ordered: b.Ordered})
	n := r.change(r.Scope, b.Set, func() []tree.Node { where = r.where(&r.Select); return where })
	if !r.traits.ReadsChangedTable && len(r.Model.Key) > 0 && (r.Tables() > 1 || r.reads(&tree.And{Terms: where}, r.Model.Table)) {
		return nil
	}
	if update, ok := n.(*tree.Update); ok && b.Ordered {
		update.OrderBy = r.orderBy(keys, nil)
	}
	return n
}

// changeFrom returns an UPDATE that is joined to the relation itself, with the new
// values in its select list. Those that need no other row stay outside, where a
// literal takes its column's type, unless all is set or SET works in turn.
func (r relation) changeFrom(set []Assignment, foreign []bool, all bool) tree.Node {
	r.Fail(r.Model.NeedKey("setting a column from other rows"))
	r.writes = true
	rows, outputs := r.Derived("relate_rows"), keyOutputs(r.Last)
	own := &layout.Table{Real: r.Model.Table, Model: r.Model, Alias: r.Model.Table.Name}
	update := &tree.Update{Table: tableName(r.Model.Table), Where: r.inContext(onKey(own, rows), own)}
	for i, a := range set {
		var n tree.Node = &tree.Column{Table: rows.Alias, Name: columnName(i)}
		if a.SQL != nil && (foreign[i] || r.traits.AssignsInTurn || all && r.reads(r.enclosed(r.Scope, a.SQL), r.Model.Table)) {
			outputs = append(outputs, output{Ref: layout.Ref{Term: &clause.Term{SQL: a.SQL}, Scope: r.Scope}, as: columnName(i)})
		} else {
			n = r.assigned(&layout.Namespace{Clauses: &clause.Set{}, Table: own, First: own}, a)
		}
		update.Set = append(update.Set, tree.Assignment{Column: a.Column.Name, Value: n})
	}
	if !r.Clauses.Distinct && !r.Clauses.Grouped() && r.Clauses.From == nil {
		r.Clauses.Lock = r.Clauses.Lock.With(clause.LockUpdate) // or a value could be computed from a row that another writer is changing
	}
	update.From = &tree.Derived{Query: r.checkLock(r.rows(outputs, rowOptions{ordered: r.Clauses.Sliced(), locked: true})), Alias: rows.Alias}
	return update
}
