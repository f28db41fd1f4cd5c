package scope_test

import (
	"reflect"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/conformance/blog"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/scope"
)

func TestAScopeHasEveryClauseOfARelation(t *testing.T) {
	posts := reflect.TypeFor[relation.Relation[blog.Post]]()
	for method := range posts.Methods() {
		if _, ok := reflect.TypeFor[scope.Scope]().MethodByName(method.Name); !ok && method.Type.Out(0) == posts {
			t.Errorf("Scope has no %s", method.Name)
		}
	}
}

func TestEachStarterMatchesItsRelationMethod(t *testing.T) {
	r, cond, sql := relation.From[blog.Review]().Order("id"), sq.Eq{"stars": 1}, query.Raw("{stars} + 1")
	join, from := query.Raw("CROSS JOIN tags"), query.Raw("SELECT * FROM reviews")
	plan := func(r relation.Relation[blog.Review]) []relation.Step {
		return expect.Of(r.Plan(query.PostgreSQL)).OK(t)
	}
	for s, direct := range map[scope.Scope]relation.Relation[blog.Review]{
		scope.Where(cond): r.Where(cond), scope.WhereNot(cond): r.WhereNot(cond), scope.Having(cond): r.Having(cond),
		scope.WhereHas("post"): r.WhereHas("post"), scope.WhereMissing("post"): r.WhereMissing("post"),
		scope.Joins("post"): r.Joins("post"), scope.LeftJoins("post"): r.LeftJoins("post"), scope.JoinSQL(join): r.JoinSQL(join),
		scope.Order("stars"): r.Order("stars"), scope.OrderSQL(sql): r.OrderSQL(sql), scope.Reorder("stars"): r.Reorder("stars"),
		scope.Limit(2): r.Limit(2), scope.Offset(2): r.Offset(2), scope.Distinct(): r.Distinct(),
		scope.Select("id"): r.Select("id"), scope.SelectSQL("total", sql): r.SelectSQL("total", sql), scope.SelectCount("total", "post"): r.SelectCount("total", "post"),
		scope.Group("id"): r.Group("id"), scope.GroupSQL(sql): r.GroupSQL(sql), scope.FromSQL(from): r.FromSQL(from),
		scope.Preload("post"): r.Preload("post"), scope.PreloadWith("post", scope.None()): r.PreloadWith("post", scope.None()),
		scope.EagerLoad("post"): r.EagerLoad("post"), scope.Includes("post"): r.Includes("post"),
		scope.Unscope(scope.OrderPart): r.Unscope(scope.OrderPart), scope.Unscoped(): r.Unscoped(), scope.None(): r.None(),
		scope.Lock(): r.Lock(), scope.LockShared(): r.LockShared(),
	} {
		expect.Equal(t, plan(r.Merge(s)), plan(direct))
		expect.Equal(t, reflect.DeepEqual(plan(direct), plan(r)), false)
	}
}

func TestAScopeDoesNotChangeAfterwards(t *testing.T) {
	ids, terms := []int{1, 2}, []string{"id", "title", "score"}
	cond := sq.Eq{"id": ids}
	base := scope.Where(cond).Order(terms...)
	before := relation.From[blog.Post]().Merge(base).String()
	ids[0], terms[0], cond["title"] = 9, "score DESC", "x"
	base.Where(sq.Eq{"score": 1}).Limit(1)
	expect.Equal(t, relation.From[blog.Post]().Merge(base).String(), before)
}
