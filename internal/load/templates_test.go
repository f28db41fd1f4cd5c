package load

import (
	"context"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"sync"
	"testing"
	"time"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conformance/blog"
	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/render"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
	"github.com/relate/relate/query"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

func queryOf[T any](s scope.Scope) clause.Query {
	return clause.Query{Model: reflect.TypeFor[T](), Chain: clause.Unwrap(s).Chain}
}

func engineOf(d query.Dialect) engine.Engine {
	e, _ := engine.For(engine.Dialect(d))
	return e
}

// outcome returns all that a caller sees of a plan.
func outcome(e engine.Engine, records *plan.Records, statement tree.Node, err error) string {
	if err != nil {
		return err.Error()
	}
	s, err := render.Statement(e, statement)
	return fmt.Sprintf("%s %#v %v\n%v %v %v %v %v", s.SQL, s.Args, err, records.Columns(), records.Total, records.Empty, records.Limit, pathsOf(records.Loads))
}

func pathsOf(loads []*plan.Load) (paths []string) {
	for _, l := range loads {
		paths = append(append(paths, fmt.Sprint(l.Path, l.Joined, l.Scope != nil)), pathsOf(l.Kids)...)
	}
	return paths
}

// needSamePlan compares Plan with planning afresh, and reports whether a template served.
func needSamePlan(ctx context.Context, t *testing.T, e engine.Engine, q clause.Query, end plan.End) bool {
	t.Helper()
	fresh, err := plan.Select(plan.In(ctx, e), q, end)
	want := outcome(e, &fresh, fresh.Tree, err)
	kept, statement, err := Plan(ctx, e, q, end)
	if got := outcome(e, kept, statement, err); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	_, filled := statement.(*tree.Filled)
	return filled
}

// A drawer draws calls from one source and their values from another, so that a shape can come again with other values.
type drawer struct{ calls, values *rand.Rand }

func oneOf[T any](r *rand.Rand, items ...T) T { return items[r.IntN(len(items))] }

func (d drawer) value() any {
	noon := time.Date(2024, 1, 2, 12, 0, 0, 0, time.UTC)
	if d.values.IntN(3) > 0 {
		return oneOf[any](d.values, d.values.IntN(100), fmt.Sprint(d.values.IntN(100)))
	}
	return oneOf[any](d.values, nil, int64(1)<<40, "7up", `a\_b`, true, 1.5, noon, []byte("x"), make(chan int), &blog.Author{Base: blog.Base{ID: 4}},
		[]int{}, []any{1, nil}, make([]int, 100), make([]int, 101), slices.Repeat([]time.Time{noon}, 60), query.Raw("1"))
}

func (d drawer) cond(depth int) sq.Sqlizer {
	name := oneOf(d.calls, "id", "id", "name", "name", "active", "authors.name", "mentor_id", "guid", "mentor", "posts.title")
	switch n := d.calls.IntN(10); {
	case n == 0 && depth < 2:
		return sq.Or{d.cond(depth + 1), sq.And{d.cond(depth + 1), d.cond(depth + 1)}}
	case n == 1 && depth < 2:
		return scope.Has(oneOf(d.calls, "mentees", "friends"), scope.Where(d.cond(depth+1)))
	case n == 2:
		return sq.Gt{name: d.value()}
	case n == 3:
		return sq.Like{name: d.value()}
	case n == 5:
		return oneOf(d.calls, query.Raw("{"+name+"} IN (?)", d.value()), query.Raw("{"+name+"} >= ? OR id = ?", d.value(), d.value()), sq.Expr("name = '{id}' OR id = ?", d.value()))
	case n == 4:
		return sq.NotEq{name: d.value(), "guid": d.value()}
	}
	return sq.Eq{name: d.value()}
}

func (d drawer) scope(most int) (s scope.Scope) {
	for range 1 + d.calls.IntN(most) {
		path := oneOf(d.calls, "posts", "recent_posts", "mentor", "published_posts.comments", "pictures", "latest_post")
		s = oneOf(d.calls,
			func() scope.Scope { return s.Where(d.cond(0)) }, func() scope.Scope { return s.Where(d.cond(0)) },
			func() scope.Scope { return s.Where(d.cond(0)) }, func() scope.Scope { return s.WhereNot(d.cond(0)) },
			func() scope.Scope { return s.Or(scope.Where(d.cond(0))) }, func() scope.Scope { return s.Merge(d.scope(2)) },
			func() scope.Scope { return s.Joins(path) }, func() scope.Scope { return s.LeftJoins(path) },
			func() scope.Scope { return s.EagerLoad(path) }, func() scope.Scope { return s.Includes(path) },
			func() scope.Scope { return s.Preload(path) }, func() scope.Scope { return s.PreloadWith(path, scope.Limit(1)) },
			func() scope.Scope { return s.Order(oneOf(d.calls, "name", "id DESC")) }, func() scope.Scope { return s.Select("id", "name") },
			func() scope.Scope { return s.Limit(d.values.IntN(3)) }, func() scope.Scope { return s.Offset(d.values.IntN(2)) },
			func() scope.Scope { return s.Where(query.Raw("{id} > 0")) }, func() scope.Scope { return s.Where(sq.Expr("{id} > 0")) },
			func() scope.Scope { return s.Unscope(scope.WherePart, "name") }, func() scope.Scope { return s.Having(sq.Eq{"id": d.value()}) },
			s.Distinct, s.Lock, s.SkipLocked, s.None,
		)()
	}
	return s
}

func TestATemplateGivesWhatPlanningAfreshDoes(t *testing.T) {
	var all sync.WaitGroup
	for worker := range uint64(2) { // which share each shape
		all.Go(func() {
			values, served, total := rand.New(rand.NewPCG(worker, 1)), 0, 0
			for shape := range uint64(2 * maxTemplates) {
				for _, d := range []query.Dialect{query.SQLite, query.PostgreSQL, query.MySQL, query.SQLite} {
					q := queryOf[blog.Author](drawer{rand.New(rand.NewPCG(shape, 2)), values}.scope(5))
					if total++; needSamePlan(t.Context(), t, engineOf(d), q, plan.End(shape%3)) {
						served++
					}
				}
			}
			if served < total/3 {
				t.Errorf("templates served only %d of %d", served, total)
			}
		})
	}
	all.Wait()
	expect.Equal(t, len(templates.byKey), maxTemplates)
}

// eachAssoc calls f for every association that the blog's models have, in each dialect.
func eachAssoc(t *testing.T, f func(engine.Engine, *model.Assoc)) {
	for _, m := range model.Reachable([]*model.Model{expect.Of(model.For(reflect.TypeFor[blog.Author]())).OK(t)}) {
		for _, a := range m.Assocs {
			for _, v := range a.Targets() {
				for _, d := range []query.Dialect{query.SQLite, query.PostgreSQL, query.MySQL} {
					f(engineOf(d), v)
				}
			}
		}
	}
}

func TestATemplateTakesEachOwnersKey(t *testing.T) {
	served, total := 0, 0
	eachAssoc(t, func(e engine.Engine, a *model.Assoc) {
		for _, part := range []value.Value{value.OfInt(1), value.OfInt(1 << 40), value.OfText("b ")} {
			q := clause.Query{Model: a.Target.Type, Chain: clause.Unwrap(scope.Where(sq.Gt{"id": total})).Chain}
			q.Of = &clause.Owner{Assoc: a, Type: a.Owner.Type, Key: slices.Repeat(value.Tuple{part}, len(a.OwnerKey))}
			if total++; needSamePlan(t.Context(), t, e, q, plan.Whole) {
				served++
			}
		}
	})
	expect.Equal(t, served, total)
}

func TestAPreloadsTemplateTakesEachListOfKeys(t *testing.T) {
	served, total := 0, 0
	eachAssoc(t, func(e engine.Engine, a *model.Assoc) {
		load := &plan.Load{Branch: model.Branch{Assoc: a}}
		for _, ints := range [][]int64{{3}, {}, {4, 1 << 40}, make([]int64, 100), make([]int64, 2001)} {
			describe := func(children *plan.Children, statement tree.Node, err error) string {
				expect.OK(t, err)
				s := expect.Of(render.Statement(e, statement)).OK(t)
				return fmt.Sprint(s, children.Columns(), children.Total, children.Owner, children.Shared, children.Empty)
			}
			fresh, err := plan.SelectChildren(plan.Env{Engine: e}, load, value.Keys{Ints: ints})
			kept, statement, keptErr := planChildren(t.Context(), e, load, value.Keys{Ints: ints})
			expect.Equal(t, describe(kept, statement, keptErr), describe(&fresh, fresh.Tree, err))
			if total++; statement != tree.Node(kept.Tree) {
				served++
			}
		}
	})
	if served < total/2 {
		t.Errorf("templates served only %d of %d", served, total)
	}
}

func TestAScopeThatIsMergedTwiceLeavesTwoBlanks(t *testing.T) {
	ann, bob := scope.Where(sq.Eq{"name": "Ann"}), scope.Where(sq.Eq{"name": "Bob"})
	for _, second := range []scope.Scope{ann, bob} {
		q := queryOf[blog.Author](scope.Limit(1).Merge(ann).Merge(second))
		expect.Equal(t, needSamePlan(t.Context(), t, engineOf(query.SQLite), q, plan.Whole), true)
	}
}

type (
	firmKey struct{}
	desk    struct{ ID, FirmID int64 }
	sticker struct {
		ID, SubjectID int64
		SubjectType   string
		Subject       schema.Any
	}
)

func (*desk) Define(m *schema.Model[desk]) {
	m.ContextScope(func(ctx context.Context) (scope.Scope, error) {
		return scope.Where(sq.Eq{"firm_id": ctx.Value(firmKey{})}), nil
	})
}

func (s *sticker) Define(m *schema.Model[sticker]) {
	schema.BelongsToAny(m, &s.Subject, schema.Type[desk]())
}

func TestAContextScopeIsNeverKept(t *testing.T) {
	for firm := range 3 {
		for _, q := range []clause.Query{queryOf[desk](scope.Limit(1)), queryOf[sticker](scope.Joins("subject:desk"))} {
			expect.Equal(t, needSamePlan(context.WithValue(t.Context(), firmKey{}, firm), t, engineOf(query.SQLite), q, plan.Whole), false)
		}
	}
}

func TestAnAddedTypeOutdatesTemplates(t *testing.T) {
	q, e := queryOf[sticker](scope.Preload("subject")), engineOf(query.SQLite)
	needSamePlan(t.Context(), t, e, queryOf[blog.Author](scope.Limit(1)), plan.Whole) // so that AddType compiles nothing
	for range 2 {
		needSamePlan(t.Context(), t, e, q, plan.Whole)
	}
	expect.OK(t, schema.AddType[sticker]("subject", schema.Type[blog.Author]()))
	expect.Equal(t, needSamePlan(t.Context(), t, e, q, plan.Whole), true)
}

type listed struct {
	ID, Code int64
	At       time.Time
}

func (*listed) Define(m *schema.Model[listed]) {
	m.DefaultScope(scope.Where(sq.Eq{"code": make([]int, 101)}))
}

func TestAValueThatNeedsAnAliasIsPlannedWithItsStatement(t *testing.T) {
	days := slices.Repeat([]time.Time{time.Date(2024, 1, 2, 0, 0, 0, 0, time.UTC)}, 60) // each in several spellings
	expect.Equal(t, needSamePlan(t.Context(), t, engineOf(query.SQLite), queryOf[listed](scope.Where(sq.Eq{"at": days})), plan.Whole), false)
}
