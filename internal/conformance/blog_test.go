package conformance

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/conformance/blog"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

var ctx = context.Background()

type readCase struct {
	Name, From    string
	Of            []any
	Chain         [][]any
	Op            []string `json:"run"`
	Load, Ordered []string
	MaxStatements int `json:"max_statements"`
	Polymorphic   bool
	Count         int64
	Want          any
}

type reading struct {
	*testing.T
	readCase
	db      *testdb.Log
	dialect query.Dialect
	// rendered, if set, is given the case's statements, and the case is not run.
	rendered func([]rendering)
}

// A blogModel is the generic code for one model, reached by the model's name.
type blogModel struct {
	from func(r reading)
	of   func(r reading)
	load func(db query.Handle, owner any, name string)
}

var blogModels = map[string]blogModel{}

func addBlogModel[O any]() {
	blogModels[reflect.TypeFor[O]().Name()] = blogModel{
		from: func(r reading) { read(r, relation.From[O]()) },
		of: func(r reading) {
			owner := must(relation.From[O]().Unscoped().Find(ctx, r.db, plain(r.Of[1])))
			blogAssociation(owner, as[string](r.Of[2])).read(r)
		},
		load: func(db query.Handle, owner any, name string) { blogAssociation(as[*O](owner), name).load(db) },
	}
}

func init() {
	for _, add := range []func(){
		addBlogModel[blog.Publisher], addBlogModel[blog.Author], addBlogModel[blog.Profile], addBlogModel[blog.Avatar],
		addBlogModel[blog.Todo], addBlogModel[blog.Post], addBlogModel[blog.Comment], addBlogModel[blog.SpecialComment],
		addBlogModel[blog.PinnedComment], addBlogModel[blog.Review], addBlogModel[blog.Category], addBlogModel[blog.Reading],
		addBlogModel[blog.Tag], addBlogModel[blog.Tagging], addBlogModel[blog.Picture], addBlogModel[blog.Mixin],
	} {
		add()
	}
}

type readable struct {
	read func(r reading)
	load func(db query.Handle)
}

func blogAssociation[O any](owner *O, name string) *readable {
	slot := slotOf(owner, name)
	for _, try := range []func(*O, any) *readable{
		holding[O, blog.Publisher], holding[O, blog.Author], holding[O, blog.Profile], holding[O, blog.Avatar],
		holding[O, blog.Todo], holding[O, blog.Post], holding[O, blog.Comment], holding[O, blog.SpecialComment],
		holding[O, blog.Review], holding[O, blog.Category], holding[O, blog.Reading], holding[O, blog.Tag],
		holding[O, blog.Tagging], holding[O, blog.Picture], holding[O, blog.Mixin],
	} {
		if found := try(owner, slot); found != nil {
			return found
		}
	}
	return &readable{load: func(db query.Handle) { must(relation.Load(ctx, db, owner, as[*schema.Any](slot))) }}
}

func holding[O, T any](owner *O, slot any) *readable {
	f, ok := slot.(schema.FieldOf[T])
	if !ok {
		return nil
	}
	return &readable{
		read: func(r reading) { read(r, relation.Of(owner, f)) },
		load: func(db query.Handle) {
			if one, ok := slot.(*schema.One[T]); ok {
				must(relation.Load(ctx, db, owner, one))
			} else {
				must(relation.Load(ctx, db, owner, as[*schema.Many[T]](slot)))
			}
		},
	}
}

func TestBlog(t *testing.T) {
	needWorld(t, "blog")
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		Create(t, db, folder, "blog")
		eachCase(t, folder, "blog", func(t *testing.T, c readCase) {
			reading{T: t, readCase: c, db: db.Logged(), dialect: db.Dialect}.start()
		})
	})
}

func (r reading) start() {
	if r.Of != nil {
		blogModels[as[string](r.Of[0])].of(r)
	} else {
		blogModels[r.From].from(r)
	}
}

func read[T any](r reading, rel relation.Relation[T]) {
	for _, step := range r.Chain {
		rel = chain(rel, as[string](step[0]), step[1:])
	}
	if r.rendered != nil {
		r.rendered(renderings(r.readCase, rel))
		return
	}
	defer func() {
		if r.Failed() {
			r.Log(rel.SQL(r.dialect))
		}
	}()
	switch {
	case r.Load != nil:
		loadFourWays(r, rel)
	case r.Op == nil:
		same(r.T, "joined tables", r.Want, joinedTables(must(rel.SQL(r.dialect)).SQL))
	default:
		run(r, rel)
	}
}

func chain[T any](rel relation.Relation[T], op string, args []any) relation.Relation[T] {
	text := func(i int) string { return as[string](args[i]) }
	var scopes []scope.Scope
	if len(args) == 2 && strings.HasPrefix(op, "where_") {
		scopes = append(scopes, scope.Where(condition(args[1])))
	}
	switch op {
	case "joins":
		return rel.Joins(text(0))
	case "left_joins":
		return rel.LeftJoins(text(0))
	case "includes":
		return rel.Includes(text(0))
	case "joins_sql":
		return rel.JoinSQL(query.Raw(text(0)))
	case "where":
		return rel.Where(condition(args[0]))
	case "where_not":
		return rel.WhereNot(condition(args[0]))
	case "where_has":
		return rel.WhereHas(text(0), scopes...)
	case "where_missing":
		return rel.WhereMissing(text(0), scopes...)
	case "order":
		return rel.Order(text(0) + " " + text(1))
	case "reorder":
		return rel.Reorder(text(0) + " " + text(1))
	case "limit":
		return rel.Limit(int(as[int64](plain(args[0]))))
	case "offset":
		return rel.Offset(int(as[int64](plain(args[0]))))
	case "distinct":
		return rel.Distinct()
	}
	panic("unknown step " + op)
}

func condition(v any) sq.Sqlizer {
	var all sq.And
	for op, operand := range as[map[string]any](v) {
		var parts []sq.Sqlizer
		columns := map[string]any{}
		if list, ok := operand.([]any); ok {
			for _, part := range list {
				parts = append(parts, condition(part))
			}
		} else {
			for name, v := range as[map[string]any](operand) {
				columns[name] = plain(v)
			}
		}
		cond, ok := map[string]sq.Sqlizer{
			"eq": sq.Eq(columns), "not_eq": sq.NotEq(columns), "gt": sq.Gt(columns), "gt_or_eq": sq.GtOrEq(columns),
			"lt": sq.Lt(columns), "lt_or_eq": sq.LtOrEq(columns), "like": sq.Like(columns), "and": sq.And(parts), "or": sq.Or(parts),
		}[op]
		if !ok {
			panic("unknown condition " + op)
		}
		all = append(all, cond)
	}
	return all
}

var joinPattern = regexp.MustCompile(`JOIN (\w+(?: \w+)?) ON `)

func joinedTables(sql string) []string {
	tables := []string{}
	for _, match := range joinPattern.FindAllStringSubmatch(strings.NewReplacer(`"`, "", "`", "").Replace(sql), -1) {
		tables = append(tables, match[1])
	}
	slices.Sort(tables)
	return tables
}

func run[T any](r reading, rel relation.Relation[T]) {
	var got any
	switch op := r.Op[0]; op {
	case "ids":
		ids := idsOf(must(rel.All(ctx, r.db)))
		same(r.T, "Count", len(ids), must(rel.Count(ctx, r.db)))
		got = ids
	case "count":
		got = must(rel.Count(ctx, r.db))
	case "exists":
		got = must(rel.Exists(ctx, r.db))
	case "first":
		got = idOrNull(rel.First(ctx, r.db))
	case "last":
		got = idOrNull(rel.Last(ctx, r.db))
	case "association_counts":
		r.db.Take()
		pairs := [][2]int64{}
		for _, owner := range must(rel.SelectCount("total", r.Op[1]).All(ctx, r.db)) {
			pairs = append(pairs, [2]int64{idOf(owner), fieldOf(owner, "total").Int()})
		}
		got = pairs
		same(r.T, "statements", 1, len(r.db.Take()))
	case "graph":
		var paths []string
		for _, step := range r.Chain {
			if step[0] == "includes" {
				paths = append(paths, as[string](step[1]))
			}
		}
		got = r.graph(must(rel.All(ctx, r.db)), paths)
		same(r.T, "Count", r.Count, must(rel.Count(ctx, r.db)))
	default:
		values := map[reflect.Kind]func(reading, relation.Relation[T]) any{
			reflect.Int64: values[int64, T], reflect.String: values[string, T], reflect.Bool: values[bool, T],
		}
		got = values[columnKind(new(T), r.Op[1])](r, rel)
		if op == "group_count" {
			got, r.Want = sortedAsText(got), sortedAsText(r.Want)
		}
	}
	same(r.T, r.Op[0], r.Want, got)
}

func idOrNull[T any](record *T, err error) any {
	if errors.Is(err, relation.ErrNotFound) {
		return nil
	}
	return idOf(must(record, err))
}

// columnKind follows a path through the structs, to choose a type for its column.
func columnKind(record any, ref string) reflect.Kind {
	step, rest, more := strings.Cut(ref, ".")
	t := fieldOf(record, step).Type()
	if more {
		get, _ := reflect.PointerTo(t).MethodByName("MustGet")
		t = get.Type.Out(0)
	}
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	if more {
		return columnKind(reflect.New(t).Interface(), rest)
	}
	return t.Kind()
}

func values[V comparable, T any](r reading, rel relation.Relation[T]) any {
	orNull := func(v sql.Null[V]) any { return map[bool]any{true: v.V}[v.Valid] }
	switch column := r.Op[1]; r.Op[0] {
	case "pluck":
		return must(relation.Pluck[*V](ctx, r.db, rel, column))
	case "sum":
		return must(relation.Sum[V](ctx, r.db, rel, column))
	case "minimum":
		return orNull(must(relation.Minimum[V](ctx, r.db, rel, column)))
	case "maximum":
		return orNull(must(relation.Maximum[V](ctx, r.db, rel, column)))
	case "group_count":
		pairs := []any{}
		for key, n := range must(relation.CountBy[sql.Null[V]](ctx, r.db, rel, column)) {
			pairs = append(pairs, []any{orNull(key), n})
		}
		return pairs
	}
	panic("unknown run " + r.Op[0])
}

func sortedAsText(list any) []any {
	return slices.SortedFunc(slices.Values(as[[]any](list)), func(a, b any) int { return strings.Compare(fmt.Sprint(a), fmt.Sprint(b)) })
}
