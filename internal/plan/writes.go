package plan

import (
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// An Assignment is one item of SET.
type Assignment struct {
	Column *model.Column
	Value  value.Value
	Add    bool             // whether Value is added to what the column holds
	SQL    *clause.Fragment // in place of Value
}

// NewRows is the rows of one INSERT.
type NewRows struct {
	Table   *model.Table
	Columns []*model.Column
	Values  []value.Tuple
	// Omitted, unless it is nil, marks the cells that take their column's default.
	Omitted [][]bool
	// Defaults is the SQL of those by column, as the catalog gives it, where the engine needs that.
	Defaults []string
}

// Insert plans an INSERT.
func Insert(rows NewRows, returning []*model.Column) (tree.Node, error) {
	for _, row := range rows.Values {
		for i, v := range row {
			if v.Kind == value.Invalid {
				return nil, errs.Queryf("%s: %w", rows.Columns[i].Field, v.Err())
			}
		}
	}
	insert := &tree.Insert{
		Table: tableName(rows.Table), Columns: definitions(rows.Table, rows.Columns),
		Rows: rows.Values, Omitted: rows.Omitted, Returning: model.Names(returning),
	}
	for _, sql := range rows.Defaults {
		insert.Defaults = append(insert.Defaults, &tree.Raw{Parts: []tree.RawPart{{SQL: sql}}})
	}
	return insert, nil
}

// Rows names rows of one table by the values of some columns.
type Rows struct {
	Table   *model.Table
	Model   *model.Model // nil for a join table
	Columns []*model.Column
	Keys    []value.Tuple
	// Link, if it is set, leaves out the rows that are not an association's.
	Link *Link
	// InOrder has the rows changed in the order of their keys here, where the engine can.
	InOrder bool
	// KeepsKey has the rows locked so that new ones may still refer to them, where the engine can.
	KeepsKey bool
}

// rowsOf returns the table of some rows, and a function that builds the conditions for them.
func (p *planner) rowsOf(rows Rows) (*layout.Namespace, func() []tree.Node) {
	if rows.Link != nil {
		return p.links(rows)
	}
	t := p.ModelTable(rows.Table, rows.Model)
	p.Name(t, "")
	return &layout.Namespace{Clauses: &clause.Set{}, Table: t, First: t}, func() []tree.Node {
		return p.inContext([]tree.Node{p.amongKeys(t.Refs(rows.Columns), rows.Keys)}, t)
	}
}

// Fetch plans the locking and reading of some columns of rows.
func Fetch(e Env, rows Rows, columns []*model.Column) (Values, error) {
	p := newPlanner(e)
	ns, where := p.rowsOf(rows)
	s := &tree.Select{Columns: p.outputs(outputsOf(ns.Table, columns)), From: p.source(ns.Table), Where: where(), Lock: lock(clause.LockUpdate, ns.Table)}
	s.Lock.KeepsKey = rows.KeepsKey
	return Values{Tree: s}, p.Err()
}

// Change plans an UPDATE of rows or, without assignments, a DELETE.
func Change(e Env, rows Rows, set []Assignment, returning ...*model.Column) (tree.Node, error) {
	p := newPlanner(e)
	ns, where := p.rowsOf(rows)
	n := p.change(ns, set, where)
	if update, ok := n.(*tree.Update); ok {
		update.Returning = model.Names(returning)
		if rows.InOrder && p.traits.UpdateOrders && len(rows.Keys) > 1 {
			places := &tree.Case{}
			for i, key := range rows.Keys {
				places.Branches = append(places.Branches, tree.Branch{When: p.equal(ns.Table.Refs(rows.Columns), key), Then: &tree.Number{Value: i}})
			}
			update.OrderBy = []tree.Order{{By: places}}
		}
	}
	return n, p.Err()
}

func (p *planner) change(ns *layout.Namespace, set []Assignment, where func() []tree.Node) tree.Node {
	p.writes = true
	if len(set) == 0 {
		return &tree.Delete{Table: tableName(ns.Table.Real), Where: where()}
	}
	update := &tree.Update{Table: tableName(ns.Table.Real), Set: make([]tree.Assignment, len(set))}
	for i, a := range set {
		update.Set[i] = tree.Assignment{Column: a.Column.Name, Value: p.assigned(ns, a)}
	}
	update.Where = where()
	return update
}

func (p *planner) assigned(ns *layout.Namespace, a Assignment) tree.Node {
	if a.SQL != nil {
		return p.enclosed(ns, a.SQL)
	}
	n := p.stored(ns.Table, a.Column, a.Value)
	if a.Add {
		return &tree.Sum{Terms: []tree.Node{&tree.Call{Name: "COALESCE", Args: []tree.Node{&tree.Column{Name: a.Column.Name}, &tree.Number{}}}, n}}
	}
	return n
}

// ChangeEach plans one UPDATE that gives each row assignments of its own. None
// may be SQL, or change the primary key.
func ChangeEach(e Env, rows Rows, sets [][]Assignment) (tree.Node, error) {
	if len(sets) == 1 {
		return Change(e, rows, sets[0])
	}
	p := newPlanner(e)
	p.writes = true
	ns, where := p.rowsOf(rows)
	t, by := ns.Table, ns.Table.Refs(rows.Columns)
	update := &tree.Update{Table: tableName(rows.Table)}
	for _, c := range byColumn(rows, sets) {
		name := c.values[0].Column.Name
		if len(c.keys[0]) == len(sets) {
			update.Set = append(update.Set, tree.Assignment{Column: name, Value: p.assigned(ns, c.values[0])})
			continue
		}
		// ELSE also gives the parameters the column's type.
		choice := &tree.Case{Else: column(t, c.values[0].Column)}
		for i, a := range c.values {
			choice.Branches = append(choice.Branches, tree.Branch{When: p.amongKeys(by, c.keys[i]), Then: p.assigned(ns, a)})
		}
		update.Set = append(update.Set, tree.Assignment{Column: name, Value: choice})
	}
	if update.Where = where(); p.traits.LocksInScanOrder {
		// Inside, the table's name means the subquery's own.
		sorted := &tree.Select{Columns: p.outputs(outputsOf(t, rows.Columns)), From: p.source(t), Where: update.Where, Lock: &tree.Lock{Table: t.Alias, KeepsKey: true}}
		for _, o := range sorted.Columns {
			sorted.OrderBy = append(sorted.OrderBy, tree.Order{By: o.Value})
		}
		update.Where = p.inContext([]tree.Node{&tree.In{Left: p.row(by), Set: sorted}}, t)
	}
	return update, p.Err()
}

// A columnValues is the distinct assignments to one column, and the keys of the rows that get each.
type columnValues struct {
	values []Assignment
	keys   [][]value.Tuple
	places map[value.Value]int
}

// byColumn turns assignments by row into assignments by column. A column that
// names the rows, such as a version, comes last, since SET may work in turn.
func byColumn(rows Rows, sets [][]Assignment) (columns []*columnValues) {
	named := map[string]*columnValues{}
	for row, set := range sets {
		for _, a := range set {
			c := named[a.Column.Name]
			if c == nil {
				c = &columnValues{places: map[value.Value]int{}}
				named[a.Column.Name], columns = c, append(columns, c)
			}
			i, ok := c.places[a.Value]
			if !ok {
				i, c.places[a.Value] = len(c.values), len(c.values)
				c.values, c.keys = append(c.values, a), append(c.keys, nil)
			}
			c.keys[i] = append(c.keys[i], rows.Keys[row])
		}
	}
	slices.SortStableFunc(columns, func(a, b *columnValues) int {
		return model.IndexOf(rows.Columns, a.values[0].Column) - model.IndexOf(rows.Columns, b.values[0].Column)
	})
	return columns
}

func (p *planner) stored(t *layout.Table, c *model.Column, v value.Value) tree.Node {
	if v.Kind == value.Invalid {
		p.Failf("%s: %w", c.Field, v.Err())
	}
	param := p.param(value.Operand{Value: v}, definition(layout.Ref{Table: t, Column: c}))
	param.Stored = true
	return param
}

// Recount plans setting a counter to the number of rows that point at each
// parent, by any of the belongs-to associations that keep it.
func Recount(e Env, keepers []*model.Assoc) (tree.Node, error) {
	p := newPlanner(e)
	p.writes = true
	parent, total := p.HopTable(&keepers[0].Hops[0], nil), &tree.Sum{}
	p.Name(parent, "")
	for _, child := range keepers {
		if !parent.Model.HasContextScope() && len(p.contextConds(child.Owner)) > 0 {
			p.Failf("%s has a ContextScope and %s has none, so a recount would leave rows out; give it a context in which that scope is empty", child.Owner.Name, parent.Model.Name)
		}
		kids, count := p.ModelTable(child.Owner.Table, child.Owner), selectOne(countAll)
		p.Name(kids, "relate_children")
		if count.From = p.source(kids); !p.traits.ReadsChangedTable && kids.Real == parent.Real {
			all := selectOne(&tree.Star{})
			all.From = &tree.Table{Name: tableName(kids.Real), Alias: kids.Real.Name}
			count.From = &tree.Snapshot{Query: all, Alias: kids.Alias}
		}
		count.Where = p.filters(p.hop(child.Hops[0].Retraced(), kids, parent), kids, false)
		total.Terms = append(total.Terms, &tree.Paren{Inner: count})
	}
	return &tree.Update{Table: tableName(parent.Real), Set: []tree.Assignment{{Column: keepers[0].Counter.Name, Value: total}}, Where: p.inContext(nil, parent)}, p.Err()
}

// LockSubqueries has each subquery of a locking read lock its rows too, and reports whether there is any.
func LockSubqueries(s *tree.Select) (found bool) {
	if s == nil || s.Lock == nil || s.Lock.Skips { // which must not wait
		return false
	}
	tree.Any(s, func(n tree.Node) bool {
		if inner, ok := n.(*tree.Select); ok && inner.Lock == nil && inner.From != nil {
			inner.Lock, found = &tree.Lock{Shared: true}, true
		}
		return false
	})
	return found
}
