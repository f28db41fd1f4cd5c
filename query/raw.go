package query

import (
	"strings"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/render"
)

// Raw returns hand-written SQL. Never build sql from a user's text.
//
//	query.Raw("lower({author.name}) = ? AND {id} NOT IN (?)", "ann", []int{1, 2})
//
// {column} and {path.column} become the quoted column of the right table,
// whatever its alias. Each ? takes one argument: a value, a slice (which
// expands, and may be empty or very long in IN), a relation, or more SQL.
// Write ?? for PostgreSQL's ? operators. Literals, quoted names and comments
// are left as they are. A wrong number of arguments is an error.
func Raw(sql string, args ...any) sq.Sqlizer { return raw{clause.NewFragment(sql, args, true)} }

type raw struct{ fragment *clause.Fragment }

func (r raw) Fragment() *clause.Fragment { return r.fragment }

func (r raw) ToSql() (string, []any, error) { //nolint:revive // squirrel's name
	n, err := plan.Fragment(plan.Env{Engine: engine.Portable}, r.fragment)
	if err != nil {
		return "", nil, err
	}
	s, err := render.Statement(engine.Portable, n)
	return s.SQL, s.Args, err
}

var likeEscaper = strings.NewReplacer(`\`, `\\`, "%", `\%`, "_", `\_`)

// EscapeLike makes text match only itself in a pattern of squirrel's Like
// family, on every engine.
//
//	sq.Like{"title": "%" + query.EscapeLike(search) + "%"}
//
// In [Raw] on SQLite, add ESCAPE '\' after the pattern.
func EscapeLike(text string) string { return likeEscaper.Replace(text) }
