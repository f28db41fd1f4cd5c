package relation

import (
	"context"
	"fmt"
	"strings"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/value"
	"github.com/relate/relate/query"
)

// String returns the relation's SQL for SQLite, one clause a line, then its
// arguments and the alias of each joined path; or else its error.
func (r Relation[T]) String() string {
	s, err := r.SQL(query.SQLite)
	if err != nil {
		if s, _ = r.SQL(query.PostgreSQL); s.SQL == "" { // it may have that engine's operators
			return "error: " + err.Error()
		}
	}
	aliases, _ := r.Aliases(s.Dialect) // it has just been planned
	var b strings.Builder
	b.WriteString(s.String())
	for _, a := range aliases {
		fmt.Fprintf(&b, "-- %s: %s\n", a.Path, a.Name)
	}
	return b.String()
}

// An Alias is the name that a joined path's table has in a statement.
type Alias struct {
	Path  string
	Table string
	Name  string
}

// Aliases lists the joined paths, depth first, with the names they received.
func (r Relation[T]) Aliases(d query.Dialect) ([]Alias, error) {
	return aliasesOf(d, r.query())
}

func aliasesOf(d query.Dialect, q clause.Query) ([]Alias, error) {
	e, err := named(d)
	if err != nil {
		return nil, err
	}
	planned, err := plan.Aliases(plan.In(q.Chain.Context(), e), q)
	aliases := make([]Alias, len(planned))
	for i, a := range planned {
		aliases[i] = Alias(a)
	}
	return aliases, err
}

// A Step is one statement of a relation's loading plan.
type Step struct {
	// Path is the association that the statement preloads, with the type for a
	// polymorphic one. It is empty for the relation's own statement.
	Path string
	// Joined lists the paths that the statement loads by a join.
	Joined []string
	// Statement has an empty list in place of a preload's keys.
	Statement query.Statement
}

// Plan lists the statements that All may run, in order, without a database.
// A preload is skipped when it has no keys to look up, or when its association
// has been filled as an inverse.
func (r Relation[T]) Plan(d query.Dialect) ([]Step, error) { return planSteps(d, r.query()) }

func planSteps(d query.Dialect, q clause.Query) ([]Step, error) {
	e, err := named(d)
	if err != nil {
		return nil, err
	}
	env := plan.In(q.Chain.Context(), e)
	p, err := plan.Select(env, q, plan.Whole)
	if err != nil {
		return nil, err
	}
	first, err := statementOf(e, p.Tree)
	if err != nil {
		return nil, err
	}
	return addSteps([]Step{{Statement: first}}, env, p.Loads)
}

func addSteps(steps []Step, e plan.Env, loads []*plan.Load) (_ []Step, err error) {
	for _, load := range loads {
		switch {
		case load.Joined:
			steps[0].Joined = append(steps[0].Joined, load.Path)
		case !load.Assoc.IsPolymorphic():
			p, err := plan.SelectChildren(e, load, noKeys(load.Assoc))
			if err != nil {
				return nil, err
			}
			s, err := statementOf(e.Engine, p.Tree)
			if err != nil {
				return nil, err
			}
			steps = append(steps, Step{Path: load.Path, Statement: s})
		}
		if steps, err = addSteps(steps, e, load.Kids); err != nil {
			return nil, err
		}
	}
	return steps, nil
}

func noKeys(a *model.Assoc) value.Keys {
	if to := a.Hops[0].To; len(to) == 1 && to[0].Class == value.IntClass {
		return value.Keys{Ints: []int64{}}
	}
	return value.Keys{}
}

// Explain returns the engine's own plan for the statement of [Relation.SQL],
// one row a line, without running the statement.
func (r Relation[T]) Explain(ctx context.Context, db query.Handle) (string, error) {
	return explain(ctx, db, r.query())
}

func explain(ctx context.Context, db query.Handle, q clause.Query) (string, error) {
	c, err := conn.Open(ctx, db)
	if err != nil {
		return "", err
	}
	q.Chain = q.Chain.RenderFor(ctx)
	s, err := firstStatement(c.Engine, q)
	if err != nil {
		return "", err
	}
	var rows [][]string
	err = c.Query(ctx, sqltext.Statement{SQL: c.Engine.Traits().Explain + strings.TrimPrefix(s.SQL, c.Engine.Traits().Unbounded), Args: s.Args}, 0, conn.RowFunc(func(row []any) error {
		rows = append(rows, value.Texts(row))
		return nil
	}))
	if err != nil {
		return "", err
	}
	return strings.Join(append(c.Engine.ExplainRows(rows), ""), "\n"), nil
}
