package relation

import (
	"context"
	"strings"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/render"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/query"
)

func named(d query.Dialect) (engine.Engine, error) {
	e, known := engine.For(engine.Dialect(d))
	if !known {
		return nil, errs.Queryf("%s is no dialect; use query.SQLite, query.PostgreSQL or query.MySQL", d)
	}
	return e, nil
}

func statementOf(e engine.Engine, n tree.Node) (query.Statement, error) {
	s, err := render.Statement(e, n)
	if err != nil {
		return query.Statement{}, err
	}
	return query.Statement{SQL: s.SQL, Args: s.Args, Dialect: query.Dialect(e.Traits().Dialect)}, nil
}

func firstStatement(e engine.Engine, q clause.Query) (query.Statement, error) {
	_, statement, err := load.Plan(q.Chain.Context(), e, q, plan.Whole)
	if err != nil {
		return query.Statement{}, err
	}
	return statementOf(e, statement)
}

// WithContext returns a relation that is rendered for ctx by the calls that take
// none: SQL, Plan, ToSql and golden.Assert. A model with a ContextScope needs
// that. A call that runs the relation goes by its own context.
func WithContext[T any](ctx context.Context, r Relation[T]) Relation[T] {
	return r.with(r.chain().RenderFor(ctx))
}

// SQL returns the statement that All runs first. It needs no database, and the
// same chain always gives the same text.
func (r Relation[T]) SQL(d query.Dialect) (query.Statement, error) {
	e, err := named(d)
	if err != nil {
		return query.Statement{}, err
	}
	return firstStatement(e, r.query())
}

// ToSql makes a relation a squirrel Sqlizer. Since that knows no dialect, the
// SQL has ? parameters and only what all three engines accept. Names that need
// quotes get double quotes, which MySQL refuses; [Relation.SelectBuilder] has
// no such limit. Inside another relation, a relation takes that one's dialect.
func (r Relation[T]) ToSql() (string, []any, error) { //nolint:revive // squirrel's name
	s, err := firstStatement(engine.Portable, r.query())
	return s.SQL, s.Args, err
}

// SelectBuilder returns the statement as a squirrel builder to add to. Its
// parameters are numbered once, over the finished statement. To nest it in
// another builder, give it PlaceholderFormat(sq.Question) and the outer one
// PlaceholderFormat(d).
func (r Relation[T]) SelectBuilder(d query.Dialect) (sq.SelectBuilder, error) {
	return selectBuilder(d, r.query())
}

func selectBuilder(d query.Dialect, q clause.Query) (sq.SelectBuilder, error) {
	e, err := named(d)
	if err != nil {
		return sq.Select(), err
	}
	p, err := plan.Select(plan.In(q.Chain.Context(), e), q, plan.Whole)
	if err != nil {
		return sq.Select(), err
	}
	c, err := render.Split(e, p.Tree)
	if err != nil {
		return sq.Select(), err
	}
	b := sq.Select().PlaceholderFormat(d)
	if c.Prefix != "" {
		b = b.Prefix(strings.TrimSpace(c.Prefix))
	}
	if !p.Closed && len(c.Group.Args) == 0 { // squirrel's GroupBy takes no arguments
		return assemble(b, c), nil
	}
	whole, err := render.Unnumbered(e, p.Tree)
	return b.Column("*").JoinClause(verbatim{SQL: "FROM (" + strings.TrimPrefix(whole.SQL, c.Prefix) + ") relate_rows", Args: whole.Args}), err
}

func assemble(b sq.SelectBuilder, c render.Clauses) sq.SelectBuilder {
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
		b = b.Limit(uint64(*c.Limit))
	}
	if c.Offset > 0 {
		b = b.Offset(uint64(c.Offset))
	}
	if c.Lock.SQL != "" {
		b = b.Suffix(c.Lock.SQL)
	}
	return b
}

// verbatim is finished SQL, which unlike sq.Expr does not look for ? in it.
type verbatim sqltext.Statement

func (v verbatim) ToSql() (string, []any, error) { return v.SQL, v.Args, nil } //nolint:revive // squirrel's name
