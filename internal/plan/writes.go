package plan

import (
	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/value"
)

// An Assignment is one item of SET.
type Assignment struct {
	Column *model.Column
	Value  value.Value
	Add    bool             // whether Value is added to what the column holds
	SQL    *clause.Fragment // in place of Value
}

// Insert plans one INSERT of some rows, whose values come from cell.
func Insert(d sqltext.Dialect, t *model.Table, columns []*model.Column, rows int, cell func(row, column int) value.Value, returning []*model.Column) (conn.Statement, error) {
	b := newBuilder(d)
	b.texts("INSERT INTO ", t.Quoted[d])
	if len(columns) == 0 && d != sqltext.MySQL {
		b.text(" DEFAULT VALUES")
	} else {
		b.text(" (")
		b.names(columns)
		b.text(") VALUES ")
		for i := range rows {
			b.comma(i)
			b.text("(")
			for j, c := range columns {
				b.comma(j)
				b.store(t, c, cell(i, j))
			}
			b.text(")")
		}
	}
	if len(returning) > 0 {
		b.text(" RETURNING ")
		b.names(returning)
	}
	return b.finish()
}

func (b *builder) names(columns []*model.Column) {
	for i, c := range columns {
		b.comma(i)
		b.text(c.Quoted[b.d])
	}
}

func (b *builder) store(t *model.Table, c *model.Column, v value.Value) {
	switch {
	case b.isUUID(t, c, v):
		b.uuid(t, c, v)
	case v.Kind == value.Invalid:
		b.failf("%s: %w", c.Field, v.Err())
	case v.Kind == value.Uint:
		b.bind(value.Operand{Value: v})
	default:
		b.param(v.Arg())
	}
}

// Rows names rows of one table by the values of some columns.
type Rows struct {
	Table   *model.Table
	Model   *model.Model // needed only where an Assignment has SQL
	Columns []*model.Column
	Keys    []value.Tuple
}

// Change plans an UPDATE of rows or, without assignments, a DELETE.
func Change(d sqltext.Dialect, rows Rows, set []Assignment) (conn.Statement, error) {
	b := newBuilder(d)
	t := b.newTable()
	t.src, t.model = rows.Table, rows.Model
	b.use(t, "")
	b.change(&frame{set: &noClauses, self: t, first: t}, set)
	b.text(" WHERE ")
	b.amongKeys(columnsOf(t, rows.Columns), rows.Keys)
	return b.finish()
}

func (b *builder) change(f *frame, set []Assignment) {
	b.writes = true
	b.texts(either(len(set) == 0, "DELETE FROM ", "UPDATE "), f.self.src.Quoted[b.d])
	for i, a := range set {
		b.texts(either(i == 0, " SET ", ", "), a.Column.Quoted[b.d], " = ")
		if a.Add {
			b.texts("COALESCE(", a.Column.Quoted[b.d], ", 0) + ")
		}
		if a.SQL != nil {
			b.enclosed(f, a.SQL)
		} else {
			b.store(f.self.src, a.Column, a.Value)
		}
	}
}

// ChangeAll plans Change for a relation's rows. It reports false where one
// portable statement cannot say which they are: with joins, a limit or a filter.
func ChangeAll(d sqltext.Dialect, q clause.Query, set []Assignment) (s conn.Statement, ok bool, err error) {
	b := newBuilder(d)
	if r := b.root(q, nil); r != nil {
		ok = r.first == r.last && r.last.pick == nil && !r.last.joins() && r.last.from == nil && !r.set.Sliced() && !r.aggregates()
		if ok {
			b.rootOrder(r, rowOptions{})
			b.change(r.frame, set)
			b.where(&r.selection)
		}
		// MySQL refuses a subquery on the table that is being changed.
		ok = ok && (d != sqltext.MySQL || b.tables == 1 || len(r.model.Key) == 0)
	}
	s, err = b.finish()
	return s, ok, err
}

// Recount plans setting a counter to the number of rows that point at each
// parent, by any of the belongs-to associations that keep it.
func Recount(d sqltext.Dialect, keepers []*model.Assoc) (conn.Statement, error) {
	b := newBuilder(d)
	parent := b.hopTable(&keepers[0].Hops[0], nil)
	b.use(parent, "")
	b.writes = true
	b.texts("UPDATE ", parent.src.Quoted[d], " SET ", keepers[0].Counter.Quoted[d], " = ")
	for i, child := range keepers {
		kids := b.newTable()
		kids.src, kids.model = child.Owner.Table, child.Owner
		b.text(either(i == 0, "(SELECT COUNT(*) FROM ", " + (SELECT COUNT(*) FROM "))
		if b.use(kids, "relate_children"); d == sqltext.MySQL && kids.src == parent.src {
			// MySQL reads the table that it changes only through a materialised copy.
			b.texts("(SELECT * FROM ", kids.src.Quoted[d], " LIMIT 18446744073709551615) ", kids.ref)
		} else {
			b.source(kids)
		}
		where := conjunction{b: b, keyword: " WHERE "}
		b.link(&where, &child.Hops[0], kids, parent)
		b.filters(&where, kids, false)
		b.text(")")
	}
	return b.finish()
}
