package plan

import (
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

var operators = [...]tree.Op{
	clause.Eq: tree.Eq, clause.NotEq: tree.NotEq, clause.Lt: tree.Lt, clause.LtOrEq: tree.LtOrEq, clause.Gt: tree.Gt, clause.GtOrEq: tree.GtOrEq,
}

// cond returns a condition that can stand beside AND or OR.
func (p *planner) cond(ns *layout.Namespace, c *clause.Cond) tree.Node {
	if c.Blank > 0 {
		return p.blankCond(ns, c)
	}
	switch c.Op {
	case clause.And:
		return &tree.And{Terms: p.conds(nil, ns, c.Kids)}
	case clause.Or:
		return &tree.Or{Terms: p.conds(nil, ns, c.Kids)}
	case clause.Not:
		return p.not(ns, &c.Kids[0])
	case clause.None:
		return never
	case clause.SQL:
		return p.enclosed(ns, c.Fragment)
	case clause.Has:
		return &tree.Exists{Query: p.filter(ns, c, false)}
	case clause.Foreign:
		return &tree.And{Terms: p.conds(nil, p.Foreign(ns, c.Model), c.Kids)}
	case clause.In:
		return p.in(ns, c)
	case clause.Union:
		return p.union(ns, c.Relations)
	case clause.Among:
		return p.matchesRelation(ns, c.Relations[0])
	case clause.Planned:
		return c.Node
	default:
		return p.compare(ns, c)
	}
}

// conds appends conditions to a list.
func (p *planner) conds(list []tree.Node, ns *layout.Namespace, conds []clause.Cond) []tree.Node {
	list = slices.Grow(list, len(conds))
	for i := range conds {
		list = append(list, p.cond(ns, &conds[i]))
	}
	return list
}

func (p *planner) not(ns *layout.Namespace, c *clause.Cond) tree.Node {
	p.negated = !p.negated
	defer func() { p.negated = !p.negated }()
	if c.Op == clause.Has || c.Op == clause.SQL || (c.Op == clause.And || c.Op == clause.Or) && len(c.Kids) > 0 {
		return &tree.Not{Inner: p.cond(ns, c)}
	}
	return &tree.Not{Inner: &tree.Paren{Inner: p.cond(ns, c)}}
}

// filter returns the subquery that finds or counts the records at a path from a namespace's own row.
func (p *planner) filter(ns *layout.Namespace, has *clause.Cond, counting bool) *tree.Select {
	s := selectOne(one)
	if counting {
		s = selectOne(countAll)
	}
	if !p.Enter(has.Name) {
		return s
	}
	defer p.Leave()
	defer func(outside bool) { p.negated = outside }(p.negated)
	p.negated = false
	if tables := p.Filter(ns, has.Name, has.Scope, counting); tables != nil {
		p.fromWhere(s, tables)
	}
	return s
}

func (p *planner) compare(ns *layout.Namespace, c *clause.Cond) tree.Node {
	if mayNameTargets(c) {
		if t, branches := ns.Association(c.Name); branches != nil {
			return p.hasOwnTarget(t, branches, c)
		}
	}
	return p.compareRef(ns, p.Resolve(ns, c.Name), c)
}

// compareRef is compare once the name has been resolved.
func (p *planner) compareRef(ns *layout.Namespace, left layout.Ref, c *clause.Cond) tree.Node {
	written := c.More != nil && c.Fragment != nil
	switch {
	case c.Op >= clause.Like:
		like := &tree.Like{Left: p.node(left), Not: c.Op == clause.NotLike || c.Op == clause.NotILike, IgnoreCase: c.Op >= clause.ILike}
		if written {
			like.Pattern = p.enclosed(ns, c.Fragment)
		} else {
			like.Pattern = p.param(c.Value, tree.ColumnDef{})
		}
		return like
	case written && c.Op <= clause.NotEq && p.isQuery(c.Fragment):
		return p.anySpelling(&tree.In{Left: p.node(left), Not: c.Op == clause.NotEq, Set: p.rowSet(ns, c.Fragment, 1)}, left.Class())
	case written:
		return &tree.Compare{Left: p.node(left), Op: operators[c.Op], Right: p.enclosed(ns, c.Fragment)}
	case c.More != nil:
		if left.Column != nil {
			if whole, ok := left.Column.Whole(c.Whole, c.List); ok {
				return p.list(left, []value.Operand{whole}, c.Op == clause.NotEq)
			}
		}
		return p.list(left, withForms(left, c.List), c.Op == clause.NotEq)
	case c.Op <= clause.NotEq && left.Column != nil && left.Column.Forms(c.Value) != nil:
		return p.list(left, left.Column.Forms(c.Value), c.Op == clause.NotEq)
	case c.Value.Kind == value.Bytes && c.Op <= clause.NotEq && left.Class() == value.IntClass && left.Column != nil && left.Column.HoldsByte():
		return p.list(left, c.Value.ByteList(), c.Op == clause.NotEq)
	case c.Value.Kind == value.Null, left.Class().IsJSON() && c.Op <= clause.NotEq:
		return p.list(left, []value.Operand{c.Value}, c.Op == clause.NotEq)
	}
	return p.compareValue(left, operators[c.Op], c.Value)
}

func (p *planner) compareValue(left layout.Ref, op tree.Op, given value.Operand) tree.Node {
	if n := p.compareText(left, op, given); n != nil {
		return n
	}
	v, ok := p.fit(left, given)
	switch {
	case ok && p.hasSpellings(v):
		return p.compareSpelled(left, op, v)
	case ok:
	case op <= tree.NotEq:
		return p.noValue(left, op == tree.NotEq)
	default:
		p.failToOrder(given)
	}
	return &tree.Compare{Left: p.node(left), Op: op, Right: p.param(v, definition(left)), Class: left.Class()}
}

func (p *planner) failToOrder(text value.Operand) {
	p.Failf("the text %q is no value that its column could hold, so it is neither less nor greater than one", errs.Clip(text.String()))
}

// noValue is an equality, or with not its opposite, with what no row holds. Like any
// other it must be NULL for NULL, which shows only under a NOT.
func (p *planner) noValue(left layout.Ref, not bool) tree.Node {
	switch nullable := left.MayBeNull(); {
	case p.negated && nullable && not:
		return &tree.Compare{Left: p.node(left), Right: p.node(left)}
	case p.negated && nullable:
		return &tree.Compare{Left: p.node(left), Op: tree.NotEq, Right: p.node(left)}
	case not:
		return &tree.IsNull{Value: p.node(left), Not: true}
	}
	return never
}

func (p *planner) param(v value.Operand, column tree.ColumnDef) *tree.Param {
	p.params++
	return &tree.Param{Value: v, For: column}
}

func (p *planner) text(s string) *tree.Param {
	return p.param(value.Operand{Value: value.OfText(s)}, tree.ColumnDef{})
}

// in returns that a row of columns is in a subquery, or among a few keys.
func (p *planner) in(ns *layout.Namespace, c *clause.Cond) tree.Node {
	columns := make([]layout.Ref, len(c.Columns))
	for i, name := range c.Columns {
		columns[i] = p.Resolve(ns, name)
	}
	if c.Fragment == nil {
		return p.amongKeys(columns, c.Keys)
	}
	return &tree.In{Left: p.row(columns), Set: p.rowSet(ns, c.Fragment, len(columns))}
}

func (p *planner) amongKeys(columns []layout.Ref, keys []value.Tuple) tree.Node {
	switch {
	case len(keys) == 1:
		return p.equal(columns, keys[0])
	case len(keys) == 0 && len(columns) > 1:
		return &tree.Paren{Inner: never}
	case len(keys) == 0:
		return never
	case len(columns) == 1:
		// A plain list: on MariaDB a subquery would make a write lock the whole table.
		values := make([]value.Operand, len(keys))
		for i, key := range keys {
			values[i].Value = key[0]
		}
		if slices.ContainsFunc(values, p.hasSpellings) {
			return p.among(p.node(columns[0]), definition(columns[0]), values, false)
		}
		return &tree.In{Left: p.node(columns[0]), Set: p.paramList(values, definition(columns[0]))}
	}
	terms := make([]tree.Node, len(keys))
	for i, key := range keys {
		terms[i] = p.equal(columns, key)
	}
	return &tree.Or{Terms: terms}
}

func (p *planner) equal(columns []layout.Ref, key value.Tuple) tree.Node {
	terms := make([]tree.Node, len(columns))
	for i, c := range columns {
		terms[i] = p.compareValue(c, tree.Eq, value.Operand{Value: key[i]})
	}
	if len(terms) == 1 {
		return terms[0]
	}
	return &tree.And{Terms: terms, Bare: true}
}
