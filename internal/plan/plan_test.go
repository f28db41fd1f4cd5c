package plan_test

import (
	"os"
	"reflect"
	"strings"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conformance/blog"
	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/render"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/query"
	"github.com/relate/relate/scope"
)

func authors(t *testing.T, d query.Dialect, s scope.Scope) (engine.Engine, *tree.Select) {
	e, _ := engine.For(engine.Dialect(d))
	q := clause.Query{Model: reflect.TypeFor[blog.Author](), Chain: clause.Unwrap(s.Select("id")).Chain}
	return e, expect.Of(plan.Select(plan.Env{Engine: e}, q, plan.Whole)).OK(t).Tree
}

func TestTrees(t *testing.T) {
	for _, tt := range []struct {
		name    string
		dialect query.Dialect
		scope   scope.Scope
		want    string
	}{
		{"a nil in a list is a test of its own", query.SQLite, scope.Where(sq.Eq{"mentor_id": []any{1, nil}}),
			"Or{Terms: [In{Left: authors.mentor_id, Set: List{Items: [Param(1)]}} IsNull{Value: authors.mentor_id}]}"},
		{"text that is no number matches no number", query.SQLite, scope.Where(sq.Eq{"id": "7up"}), "Where: [Or{}]"},
		{"a long list is a table", query.SQLite, scope.Where(sq.Eq{"id": make([]int, 101)}), "Output{Value: relate_keys[0]}"},
		{"a long list is an array", query.PostgreSQL, scope.Where(sq.Eq{"id": make([]int, 101)}), "Set: Array{"},
		{"a scope lands in its join", query.SQLite, scope.LeftJoins("published_posts"),
			"Join{Kind: left Source: posts On: [Compare{Left: posts.author_id, Op: =, Right: authors.id} And{"},
		{"a filter is correlated", query.SQLite, scope.WhereHas("mentees"),
			"From: authors as mentees_authors Where: [Compare{Left: mentees_authors.mentor_id, Op: =, Right: authors.id}]"},
		{"NULLs sort by the engine's own means", query.PostgreSQL, scope.Order("name NULLS LAST"), "[Order{By: authors.name, NullsLast: true}]"},
		{"NULLs sort by a term of ours", query.MySQL, scope.Order("name NULLS LAST"), "[Order{By: IsNull{Value: authors.name}}, Order{By: authors.name}]"},
		{"a fragment is cut at its references", query.SQLite, scope.Where(query.Raw("lower({name})")), "RawPart{SQL: lower(, Then: authors.name}"},
		{"a limit beside a collection counts owners", query.SQLite, scope.EagerLoad("posts").Limit(2), "Limit: 2} Alias: relate_page}"},
	} {
		t.Run(tt.name, func(t *testing.T) {
			_, s := authors(t, tt.dialect, tt.scope)
			oneLine := strings.Join(strings.Fields(tree.Print(s)), " ")
			expect.Contains(t, strings.NewReplacer("{ ", "{", " }", "}", "[ ", "[", " ]", "]").Replace(oneLine), tt.want)
		})
	}
}

func TestTheManualShowsTheRealStages(t *testing.T) {
	e, s := authors(t, query.PostgreSQL, scope.Joins("mentor.recent_posts").Where(sq.Eq{"mentor.name": "Ann"}))
	statement := expect.Of(render.Statement(e, s)).OK(t)
	page := strings.ReplaceAll(string(expect.Of(os.ReadFile("../../docs/architecture.md")).OK(t)), "\r\n", "\n")
	expect.Contains(t, page, tree.Print(s), e.Traits().Syntax.Format(statement.SQL, statement.Args))
}
