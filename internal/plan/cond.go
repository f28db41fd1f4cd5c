package plan

import (
	"math"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/value"
)

const always, never = "1 = 1", "1 = 0"

var operators = [...]string{
	clause.Eq: " = ", clause.NotEq: " <> ", clause.Lt: " < ", clause.LtOrEq: " <= ", clause.Gt: " > ", clause.GtOrEq: " >= ",
	clause.Like: " LIKE ", clause.NotLike: " NOT LIKE ", clause.ILike: " ILIKE ", clause.NotILike: " NOT ILIKE ",
}

// cond writes a condition so that it can stand beside AND, OR or NOT.
func (b *builder) cond(f *frame, c *clause.Cond) {
	switch c.Op {
	case clause.And:
		b.group(f, c.Kids, " AND ", always)
	case clause.Or:
		b.group(f, c.Kids, " OR ", never)
	case clause.Not:
		b.not(f, &c.Kids[0])
	case clause.None:
		b.text(never)
	case clause.SQL:
		b.enclosed(f, c.Fragment)
	case clause.Has:
		b.text("EXISTS ")
		b.filter(f, c, "1")
	case clause.Foreign:
		b.group(b.foreign(f, c.Model), c.Kids, " AND ", always)
	case clause.In:
		b.in(f, c)
	default:
		b.compare(f, c)
	}
}

func (b *builder) group(f *frame, conds []clause.Cond, joiner, empty string) {
	if len(conds) == 0 {
		b.text(empty)
		return
	}
	b.text("(")
	for i := range conds {
		if i > 0 {
			b.text(joiner)
		}
		b.cond(f, &conds[i])
	}
	b.text(")")
}

func (b *builder) not(f *frame, c *clause.Cond) {
	b.text("NOT ")
	if c.Op == clause.Has || c.Op == clause.SQL || (c.Op == clause.And || c.Op == clause.Or) && len(c.Kids) > 0 {
		b.cond(f, c)
		return
	}
	b.text("(")
	b.cond(f, c)
	b.text(")")
}

func (b *builder) compare(f *frame, c *clause.Cond) {
	e := b.resolve(f, c.Name)
	switch {
	case c.More != nil && c.Fragment != nil:
		b.compareSQL(f, e, c)
	case c.More != nil:
		b.list(e, c.List, c.Op == clause.NotEq)
	case c.Op >= clause.Like:
		b.like(e, c.Op, func() { b.bind(c.Value) })
	case c.Value.Kind == value.Null:
		b.isNull(e, c.Op == clause.NotEq)
	default:
		b.compareValue(e, c.Op, c.Value)
	}
}

func (b *builder) compareSQL(f *frame, e expr, c *clause.Cond) {
	operand := func() { b.enclosed(f, c.Fragment) }
	if c.Op >= clause.Like {
		b.like(e, c.Op, operand)
		return
	}
	b.expr(e)
	switch rows := c.Op <= clause.NotEq && b.isQuery(c.Fragment); {
	case !rows:
		b.text(operators[c.Op])
		operand()
	case c.Op == clause.Eq:
		b.text(" IN ")
		b.rowSet(f, c.Fragment, 1)
	default:
		b.text(" NOT IN ")
		b.rowSet(f, c.Fragment, 1)
	}
}

func (b *builder) isNull(e expr, not bool) {
	if b.expr(e); not {
		b.text(" IS NOT NULL")
	} else {
		b.text(" IS NULL")
	}
}

func (b *builder) compareValue(e expr, op clause.Op, given value.Operand) {
	v, ok := given.For(e.class())
	switch {
	case ok:
	case op == clause.Eq:
		b.text(never)
		return
	case op == clause.NotEq:
		b.isNull(e, true)
		return
	default:
		b.failf("the text %q cannot be compared with a column of numbers or UUIDs", errs.Clip(given.String()))
	}
	b.expr(e)
	if op == clause.Eq && v.Kind == value.Bytes && e.class() == value.BytesClass && b.d == sqltext.SQLite {
		// SQLite never equates a blob with text, and a []byte field reads both.
		b.text(" IN (")
		b.bind(v)
		b.text(", CAST(")
		b.bind(v)
		b.text(" AS TEXT))")
		return
	}
	b.text(operators[op])
	b.operand(e, v)
}

// operand binds a value that is compared with e. PostgreSQL gives a parameter
// the column's type, which would refuse a large number and cut a fraction off.
func (b *builder) operand(e expr, v value.Operand) {
	if e.table != nil && b.isUUID(e.table.src, e.column, v.Value) {
		b.uuid(e.table.src, e.column, v.Value)
		return
	}
	b.bind(v)
	if b.d != sqltext.PostgreSQL || e.class() != value.IntClass {
		return
	}
	switch {
	case v.Kind == value.Float, v.Kind == value.Uint:
		b.text("::numeric")
	case v.Kind == value.Int && isWide(v.Int()):
		b.text("::bigint")
	}
}

func isWide(n int64) bool { return n > math.MaxInt32 || n < math.MinInt32 }

func (b *builder) like(e expr, op clause.Op, pattern func()) {
	if op < clause.ILike || b.d == sqltext.PostgreSQL {
		b.expr(e)
		b.text(operators[op])
		pattern()
	} else {
		b.text("LOWER(")
		b.expr(e)
		b.texts(")", operators[op-clause.ILike+clause.Like], "LOWER(")
		pattern()
		b.text(")")
	}
	if b.d == sqltext.SQLite { // the others escape with a backslash unasked
		b.text(` ESCAPE '\'`)
	}
}

// list writes membership in a list. A nil in it stands for NULL.
func (b *builder) list(e expr, given []value.Operand, not bool) {
	values, null := make([]value.Operand, 0, len(given)), false
	for _, v := range given {
		if v, ok := v.For(e.class()); v.Kind == value.Null {
			null = true
		} else if ok {
			values = append(values, v)
		}
	}
	switch {
	case len(values) > 0 && null:
		b.text("(")
		b.expr(e)
		b.among(e, values, not)
		b.text(either(not, " AND ", " OR "))
		b.isNull(e, not)
		b.text(")")
	case len(values) > 0:
		b.expr(e)
		b.among(e, values, not)
	case null:
		b.isNull(e, not)
	default:
		b.text(either(not, always, never))
	}
}

func either[T any](which bool, ifTrue, ifFalse T) T {
	if which {
		return ifTrue
	}
	return ifFalse
}

// in writes that a row of columns is in a subquery, or among a few keys.
func (b *builder) in(f *frame, c *clause.Cond) {
	columns := make([]expr, len(c.Columns))
	for i, name := range c.Columns {
		columns[i] = b.resolve(f, name)
	}
	if c.Fragment == nil {
		b.amongKeys(columns, c.Keys)
		return
	}
	b.exprs(columns, true)
	b.text(" IN ")
	b.rowSet(f, c.Fragment, len(columns))
}

func (b *builder) amongKeys(columns []expr, keys []value.Tuple) {
	if len(columns) == 1 && len(keys) != 1 {
		values := make([]value.Operand, len(keys))
		for i, key := range keys {
			values[i].Value = key[0]
		}
		if len(values) == 0 {
			b.text(never)
			return
		}
		// A plain list: on MariaDB a subquery would make a write lock the whole table.
		b.expr(columns[0])
		b.plainList(columns[0], values, false)
		return
	}
	b.text(either(len(keys) == 1, "", "("))
	for i, key := range keys {
		b.text(either(i > 0, " OR ", ""))
		b.equal(columns, key)
	}
	b.text(either(len(keys) == 0, never, ""))
	b.text(either(len(keys) == 1, "", ")"))
}

func (b *builder) equal(columns []expr, key value.Tuple) {
	for i, e := range columns {
		b.text(either(i > 0, " AND ", ""))
		b.compareValue(e, clause.Eq, value.Operand{Value: key[i]})
	}
}
