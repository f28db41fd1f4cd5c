package plan

import (
	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/engine"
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

// Insert plans one INSERT of some rows.
func Insert(t *model.Table, columns []*model.Column, rows []value.Tuple, returning []*model.Column) (tree.Node, error) {
	for _, row := range rows {
		for i, v := range row {
			if v.Kind == value.Invalid {
				return nil, errs.Queryf("%s: %w", columns[i].Field, v.Err())
			}
		}
	}
	return &tree.Insert{Table: tableName(t), Columns: definitions(t, columns), Rows: rows, Returning: model.Names(returning)}, nil
}

// Rows names rows of one table by the values of some columns.
type Rows struct {
	Table   *model.Table
	Model   *model.Model // needed only where an Assignment has SQL
	Columns []*model.Column
	Keys    []value.Tuple
}

// Change plans an UPDATE of rows or, without assignments, a DELETE.
func Change(e engine.Engine, rows Rows, set []Assignment) (tree.Node, error) {
	p := newPlanner(e)
	t := p.ModelTable(rows.Table, rows.Model)
	p.Name(t, "")
	n := p.change(&layout.Namespace{Clauses: &clause.Set{}, Table: t, First: t}, set, func() []tree.Node {
		return []tree.Node{p.amongKeys(t.Refs(rows.Columns), rows.Keys)}
	})
	return n, p.Err()
}

func (p *planner) change(ns *layout.Namespace, set []Assignment, where func() []tree.Node) tree.Node {
	p.writes = true
	if len(set) == 0 {
		return &tree.Delete{Table: tableName(ns.Table.Real), Where: where()}
	}
	update := &tree.Update{Table: tableName(ns.Table.Real)}
	for _, a := range set {
		var n tree.Node
		if a.SQL != nil {
			n = p.enclosed(ns, a.SQL)
		} else {
			n = p.stored(ns.Table, a.Column, a.Value)
		}
		if a.Add {
			n = &tree.Sum{Terms: []tree.Node{&tree.Call{Name: "COALESCE", Args: []tree.Node{&tree.Column{Name: a.Column.Name}, &tree.Number{}}}, n}}
		}
		update.Set = append(update.Set, tree.Assignment{Column: a.Column.Name, Value: n})
	}
	update.Where = where()
	return update
}

func (p *planner) stored(t *layout.Table, c *model.Column, v value.Value) tree.Node {
	if v.Kind == value.Invalid {
		p.Failf("%s: %w", c.Field, v.Err())
	}
	param := p.param(value.Operand{Value: v}, definition(layout.Ref{Table: t, Column: c}))
	param.Stored = true
	return param
}

// ChangeAll plans Change for a relation's rows. It returns nil where one
// portable statement cannot say which they are: with joins, a limit or a filter.
func ChangeAll(e engine.Engine, q clause.Query, set []Assignment) (tree.Node, error) {
	p := newPlanner(e)
	r, ok := p.relation(q, nil)
	if !ok || r.First != r.Last || r.Last.PerOwner != nil || r.Last.HasJoins() || r.Last.From != nil || r.Clauses.Sliced() || r.aggregates() {
		return nil, p.Err()
	}
	r.order(rowOptions{})
	n := p.change(r.Scope, set, func() []tree.Node { return p.where(&r.Select) })
	if !p.traits.ReadsChangedTable && p.Tables() > 1 && len(r.Model.Key) > 0 {
		return nil, p.Err()
	}
	return n, p.Err()
}

// Recount plans setting a counter to the number of rows that point at each
// parent, by any of the belongs-to associations that keep it.
func Recount(e engine.Engine, keepers []*model.Assoc) (tree.Node, error) {
	p := newPlanner(e)
	p.writes = true
	parent, total := p.HopTable(&keepers[0].Hops[0], nil), &tree.Sum{}
	p.Name(parent, "")
	for _, child := range keepers {
		kids, count := p.ModelTable(child.Owner.Table, child.Owner), selectOne(countAll)
		p.Name(kids, "relate_children")
		if count.From = p.source(kids); !p.traits.ReadsChangedTable && kids.Real == parent.Real {
			all := selectOne(&tree.Star{})
			all.From = &tree.Table{Name: tableName(kids.Real), Alias: kids.Real.Name}
			count.From = &tree.Snapshot{Query: all, Alias: kids.Alias}
		}
		count.Where = p.filters(p.hop(nil, &child.Hops[0], kids, parent), kids, false)
		total.Terms = append(total.Terms, &tree.Paren{Inner: count})
	}
	return &tree.Update{Table: tableName(parent.Real), Set: []tree.Assignment{{Column: keepers[0].Counter.Name, Value: total}}}, p.Err()
}
