package render

import (
	"math"

	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/tree"
)

func (w *writer) selectStatement(s *tree.Select) {
	w.head(s)
	w.tail(s)
}

// part writes a part of a union, which can have a lock only in parentheses.
func (w *writer) part(s *tree.Select) {
	if s.Lock != nil {
		w.enclosed(s)
	} else {
		w.Node(s)
	}
}

// head writes all before WHERE.
func (w *writer) head(s *tree.Select) {
	if w.text("SELECT "); s.Distinct {
		w.text("DISTINCT ")
	}
	w.outputs(s.Columns)
	if s.From != nil {
		w.text(" FROM ")
		w.Node(s.From)
	}
	w.joins(s.Joins)
}

func (w *writer) tail(s *tree.Select) {
	w.list(" WHERE ", s.Where, " AND ")
	w.list(" GROUP BY ", s.GroupBy, ", ")
	w.list(" HAVING ", s.Having, " AND ")
	w.orderBy(" ORDER BY ", s.OrderBy)
	if limit := limitOf(s, w.traits); limit != nil {
		w.text(" LIMIT ")
		w.number(*limit)
	}
	if s.Offset > 0 {
		w.text(" OFFSET ")
		w.number(s.Offset)
	}
	if s.Lock != nil {
		w.Node(s.Lock)
	}
}

func limitOf(s *tree.Select, traits *engine.Traits) *int {
	if s.Limit == nil && s.Offset > 0 && !traits.OffsetAlone {
		return new(math.MaxInt)
	}
	return s.Limit
}

func (w *writer) outputs(outputs []tree.Output) {
	for i, o := range outputs {
		w.comma(i)
		if w.Node(o.Value); o.As != "" {
			w.text(" AS ")
			w.Name(o.As)
		}
	}
}

func (w *writer) joins(joins []tree.Join) {
	for _, j := range joins {
		switch j.Kind {
		case tree.InnerJoin:
			w.text(" INNER JOIN ")
		case tree.LeftJoin:
			w.text(" LEFT JOIN ")
		case tree.OrderedJoin:
			w.Text(" ", w.traits.OrderedJoin, " ")
		case tree.WrittenJoin:
			w.text(" ")
		}
		w.Node(j.Source)
		if w.list(" ON ", j.On, " AND "); len(j.On) == 0 && j.Kind != tree.WrittenJoin {
			w.text(" ON TRUE")
		}
	}
}

func (w *writer) orderBy(keyword string, order []tree.Order) {
	for _, o := range order {
		w.text(keyword)
		if w.Node(o.By); o.Desc {
			w.text(" DESC")
		}
		if o.NullsFirst {
			w.text(" NULLS FIRST")
		} else if o.NullsLast {
			w.text(" NULLS LAST")
		}
		keyword = ", "
	}
}

func (w *writer) source(n tree.Node) bool {
	switch n := n.(type) {
	case *tree.Table:
		if w.Table(n.Name); n.Alias != n.Name.Name {
			w.alias(n.Alias)
		}
	case *tree.Derived:
		if n.Lateral {
			w.text("LATERAL ")
		}
		w.enclosed(n.Query)
		w.alias(n.Alias)
	case *tree.Snapshot:
		w.enclosed(n.Query)
		w.alias(n.Alias)
	case *tree.Nested:
		w.text("(")
		w.Node(n.From)
		w.joins(n.Joins)
		w.text(")")
	default:
		return false
	}
	return true
}

func (w *writer) alias(name string) {
	w.text(" ")
	w.Name(name)
}

// Clauses is a SELECT in ? form, cut up for another builder. No clause has its
// keyword, but for the joins and the lock.
type Clauses struct {
	Distinct                                               bool
	Select, From, Joins, Where, Group, Having, Order, Lock sqltext.Statement
	Limit                                                  *int
	Offset                                                 int
	// Prefix goes before the statement. Unnumbered starts with it too.
	Prefix string
}

// Split renders each clause of a SELECT by itself.
func Split(e engine.Engine, s *tree.Select) (c Clauses, err error) {
	clause := func(write func(*writer)) sqltext.Statement {
		w := newWriter(e, false)
		w.Fail(err)
		write(w)
		var text sqltext.Statement
		if text, err = w.finish(); len(text.SQL) > 0 && text.SQL[0] == ' ' {
			text.SQL = text.SQL[1:]
		}
		return text
	}
	c = Clauses{
		Distinct: s.Distinct, Limit: limitOf(s, e.Traits()), Offset: s.Offset,
		Select: clause(func(w *writer) { w.outputs(s.Columns) }),
		From:   clause(func(w *writer) { w.Node(s.From) }),
		Joins:  clause(func(w *writer) { w.joins(s.Joins) }),
		Where:  clause(func(w *writer) { w.list(" ", s.Where, " AND ") }),
		Group:  clause(func(w *writer) { w.list(" ", s.GroupBy, ", ") }),
		Having: clause(func(w *writer) { w.list(" ", s.Having, " AND ") }),
		Order:  clause(func(w *writer) { w.orderBy(" ", s.OrderBy) }),
	}
	if tree.Any(s, func(n tree.Node) bool { _, ok := n.(*tree.Recursive); return ok }) {
		c.Prefix = e.Traits().Unbounded
	}
	if s.Lock != nil {
		c.Lock = clause(func(w *writer) { w.Node(s.Lock) })
	}
	return c, err
}
