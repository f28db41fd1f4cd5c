package relation

import (
	"context"
	"fmt"
	"strings"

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
	dialect, err := named(d)
	if err != nil {
		return nil, err
	}
	planned, err := plan.Aliases(dialect, r.query())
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
func (r Relation[T]) Plan(d query.Dialect) ([]Step, error) {
	dialect, err := named(d)
	var p plan.Records
	if err == nil {
		err = plan.Select(dialect, r.query(), plan.Whole, &p)
	}
	if err != nil {
		return nil, err
	}
	return addSteps([]Step{{Statement: query.Statement{SQL: p.SQL, Args: p.Args, Dialect: d}}}, d, p.Loads)
}

func addSteps(steps []Step, d query.Dialect, loads []*plan.Load) (_ []Step, err error) {
	for _, load := range loads {
		switch {
		case load.Joined:
			steps[0].Joined = append(steps[0].Joined, load.Path)
		case !load.Assoc.IsPolymorphic():
			var p plan.Children
			if err := plan.SelectChildren(sqltext.Dialect(d), load, noKeys(load.Assoc), &p); err != nil {
				return nil, err
			}
			steps = append(steps, Step{Path: load.Path, Statement: query.Statement{SQL: p.SQL, Args: p.Args, Dialect: d}})
		}
		if steps, err = addSteps(steps, d, load.Kids); err != nil {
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
	c, err := conn.Open(ctx, db)
	if err != nil {
		return "", err
	}
	s, err := r.SQL(query.Dialect(c.Dialect))
	if err != nil {
		return "", err
	}
	prefix := "EXPLAIN "
	if c.Dialect == sqltext.SQLite {
		prefix = "EXPLAIN QUERY PLAN "
	}
	var b strings.Builder
	depths := map[string]int{}
	err = c.Query(ctx, conn.Statement{SQL: prefix + s.SQL, Args: s.Args}, 0, conn.RowFunc(func(row []any) error {
		cells := value.Texts(row)
		if c.Dialect == sqltext.SQLite && len(cells) == 4 { // id, parent, unused, detail
			depths[cells[0]] = depths[cells[1]] + 1
			cells = []string{strings.Repeat("  ", depths[cells[1]]) + cells[3]}
		}
		b.WriteString(strings.Join(cells, " | ") + "\n")
		return nil
	}))
	if err != nil {
		return "", err
	}
	return b.String(), nil
}
