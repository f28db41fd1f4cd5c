package relation

import (
	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/query"
)

func named(d query.Dialect) (sqltext.Dialect, error) {
	if !sqltext.Dialect(d).Named() {
		return 0, errs.Queryf("%s is no dialect; use query.SQLite, query.PostgreSQL or query.MySQL", d)
	}
	return sqltext.Dialect(d), nil
}

// SQL returns the statement that All runs first. It needs no database, and the
// same chain always gives the same text.
func (r Relation[T]) SQL(d query.Dialect) (query.Statement, error) {
	dialect, err := named(d)
	var p plan.Records
	if err == nil {
		err = plan.Select(dialect, r.query(), plan.Whole, &p)
	}
	if err != nil {
		return query.Statement{}, err
	}
	return query.Statement{SQL: p.SQL, Args: p.Args, Dialect: d}, nil
}

// ToSql makes a relation a squirrel Sqlizer. Since that knows no dialect, the
// SQL has ? parameters and only what all three engines accept. Names that need
// quotes get double quotes, which MySQL refuses; [Relation.SelectBuilder] has
// no such limit. Inside another relation, a relation takes that one's dialect.
func (r Relation[T]) ToSql() (string, []any, error) { //nolint:revive // squirrel's name
	s, err := plan.Unnumbered(sqltext.Portable, r.query())
	return s.SQL, s.Args, err
}

// SelectBuilder returns the statement as a squirrel builder to add to. Its
// parameters are numbered once, over the finished statement. To nest it in
// another builder, give it PlaceholderFormat(sq.Question) and the outer one
// PlaceholderFormat(d).
func (r Relation[T]) SelectBuilder(d query.Dialect) (sq.SelectBuilder, error) {
	dialect, err := named(d)
	var c plan.Clauses
	if err == nil {
		c, err = plan.Split(dialect, r.query())
	}
	if err != nil {
		return sq.Select(), err
	}
	b := sq.Select().PlaceholderFormat(d)
	if c.Whole == nil && len(c.Group.Args) > 0 { // squirrel's GroupBy takes no arguments
		s, err := plan.Unnumbered(dialect, r.query())
		if c.Whole = &s; err != nil {
			return b, err
		}
	}
	if c.Whole != nil {
		return b.Column("*").JoinClause(verbatim{SQL: "FROM (" + c.Whole.SQL + ") relate_rows", Args: c.Whole.Args}), nil
	}
	return assemble(b, c), nil
}

func assemble(b sq.SelectBuilder, c plan.Clauses) sq.SelectBuilder {
	if b = b.Column(verbatim(c.Select)); c.Distinct {
		b = b.Distinct()
	}
	if len(c.From.Args) == 0 {
		b = b.From(c.From.SQL)
	} else { // nor does From
		b = b.JoinClause(verbatim{SQL: "FROM " + c.From.SQL, Args: c.From.Args})
	}
	if c.Joins.SQL != "" {
		b = b.JoinClause(verbatim(c.Joins))
	}
	if c.Where.SQL != "" {
		b = b.Where(verbatim(c.Where))
	}
	if c.Group.SQL != "" {
		b = b.GroupBy(c.Group.SQL)
	}
	if c.Having.SQL != "" {
		b = b.Having(verbatim(c.Having))
	}
	if c.Order.SQL != "" {
		b = b.OrderByClause(verbatim(c.Order))
	}
	if c.Limit != nil {
		b = b.Limit(*c.Limit)
	}
	if c.Offset != nil {
		b = b.Offset(*c.Offset)
	}
	if c.Lock != "" {
		b = b.Suffix(c.Lock)
	}
	return b
}

// verbatim is finished SQL, which unlike sq.Expr does not look for ? in it.
type verbatim conn.Statement

func (v verbatim) ToSql() (string, []any, error) { return v.SQL, v.Args, nil } //nolint:revive // squirrel's name
