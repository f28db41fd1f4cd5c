package law

import (
	"context"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/preload"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
)

var ctx = context.Background()

// TestMain sets defaults that the command line can override.
func TestMain(m *testing.M) {
	for name, v := range map[string]string{"rapid.seed": "1", "rapid.checks": "25", "rapid.nofailfile": "true", "rapid.shrinktime": "3s"} {
		if err := flag.Set(name, v); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

func TestEveryStrategyAgreesWithMemory(t *testing.T) {
	for i, test := range []func(*testing.T, *testdb.DB){
		agree[int64, [0]byte], agree[int64, [1]byte], agree[string, [2]byte], agree[string, [3]byte],
		agree[int64, [4]byte], agree[int64, [5]byte], agree[string, [6]byte], agree[string, [7]byte],
	} {
		t.Run(fmt.Sprint("model ", i), func(t *testing.T) { testdb.Each(t, test) })
	}
}

func idOf[K key](n int64) (id K) {
	if p, ok := any(&id).(*int64); ok {
		*p = n
	} else if p, ok := any(&id).(*string); ok {
		*p = fmt.Sprintf("k'%d", n)
	}
	return id
}

func drawRows[K key](t *rapid.T, outer *testing.T, db *testdb.DB, seed uint64) (all []*row) {
	var items, links [][]any
	for tenant := range int64(1 + seed%2) {
		rows := make([]*row, rapid.IntRange(3, 8).Draw(t, "rows"))
		for n := range rows {
			rows[n] = &row{tenant: tenant, n: int64(n)}
		}
		for _, r := range rows {
			r.score, r.name = rapid.Int64Range(0, 3).Draw(t, "score"), rapid.SampledFrom([]string{"a", "b", "c"}).Draw(t, "name")
			var parentID any
			if r.parent = rapid.SampledFrom(append(rows[:3:3], nil, &row{n: 9}, rows[len(rows)-1])).Draw(t, "parent"); r.parent != nil {
				parentID = idOf[K](r.parent.n)
			}
			r.links = rapid.SliceOfN(rapid.SampledFrom(rows), 0, 3).Draw(t, "links")
			for _, to := range r.links {
				links = append(links, []any{tenant, idOf[K](r.n), idOf[K](to.n)})
			}
			var typeName any = *new(K)
			if r.special = hasSubtype(seed) && rapid.Bool().Draw(t, "special"); r.special {
				typeName = "1"
			}
			items = append(items, []any{tenant, idOf[K](r.n), parentID, r.score, r.name, typeName})
		}
		all = append(all, rows...)
	}
	slices.Reverse(items) // so that no order comes by luck
	db.Run(outer, "DELETE FROM items; DELETE FROM links")
	db.Insert(outer, "items", items...)
	db.Insert(outer, "links", links...)
	if db.Dialect == query.PostgreSQL {
		db.Run(outer, "ANALYZE items, links") // or it expects enough rows to compile each query
	}
	return all
}

func agree[K key, S any](outer *testing.T, db *testdb.DB) {
	seed, column := seedOf[S](), "BIGINT"
	if _, text := any(*new(K)).(string); text {
		column = "$text"
	}
	db.Run(outer, fmt.Sprintf(`
		CREATE TABLE items (tenant BIGINT, id %s, parent_id %[1]s, score BIGINT, name $text, type %[1]s, PRIMARY KEY (tenant, id));
		CREATE TABLE links (tenant BIGINT, from_id %[1]s, to_id %[1]s)`, column))
	specs := specsOf(seed)
	rapid.Check(outer, func(t *rapid.T) {
		c := check[K, S]{t: t, db: db, all: drawRows[K](t, outer, db, seed)}
		pick := func(n int) int { return rapid.IntRange(0, 1<<20).Draw(t, "pick") * 7919 % 10007 % n }
		for range 1 + pick(2) {
			c.path = append(c.path, specs[pick(len(specs))])
		}
		c.sibling, c.root = specs[pick(8)], drawClauses(pick, false)
		c.root.order, c.root.distinct = append(c.root.order, "tenant", "id"), false
		t.Logf("the path is %s, beside %s", c.pathName(), c.sibling.name)
		c.loads()
		c.joins()
		c.filtersAndCounts()
		c.scopeAtTheCall(drawClauses(pick, false))
		c.unions(drawClauses(pick, false))
	})
}

type check[K key, S any] struct {
	t       *rapid.T
	db      *testdb.DB
	all     []*row
	path    []*spec
	sibling *spec
	root    clauses
}

func (c check[K, S]) pathName() string {
	return strings.Join(expect.Map(c.path, func(s *spec) string { return s.name }), ".")
}

func (c check[K, S]) roots() ([]*row, relation.Relation[Item[K, S]]) {
	root := c.root
	root.order = slices.DeleteFunc(slices.Clone(root.order), func(term string) bool { return term == "id" })
	return root.apply(slices.Clone(c.all), false), relation.From[Item[K, S]]().Merge(c.root.scope())
}

func (c check[K, S]) run(r relation.Relation[Item[K, S]]) []*Item[K, S] {
	items, err := r.All(ctx, c.db)
	if err != nil {
		s, _ := r.SQL(c.db.Dialect)
		c.t.Fatalf("%v\n%s", err, s)
	}
	expect.Of(r.Count(ctx, c.db)).Is(c.t, int64(len(items)))
	return items
}

func (x *Item[K, S]) label() string { return fmt.Sprint(x.Tenant, "/", x.ID) }

func label[K key](r *row) string { return fmt.Sprint(r.tenant, "/", idOf[K](r.n)) }

func (x *Item[K, S]) held(name string) []*Item[K, S] {
	if many, ok := x.slot(name).(*schema.Many[Item[K, S]]); ok {
		return many.MustGet()
	}
	one, _ := x.slot(name).(*schema.One[Item[K, S]])
	return slices.DeleteFunc([]*Item[K, S]{one.MustGet()}, func(x *Item[K, S]) bool { return x == nil })
}

// tree describes what lies along a path, sorted where no order is declared.
func tree[R any](r R, path []*spec, name func(R) string, members func(R, *spec) []R) string {
	if len(path) == 0 {
		return name(r)
	}
	below := expect.Map(members(r, path[0]), func(m R) string { return tree(m, path[1:], name, members) })
	if !path[0].ordered() {
		slices.Sort(below)
	}
	return fmt.Sprint(name(r), below)
}

func (c check[K, S]) wanted(rows []*row, path []*spec) []string {
	return expect.Map(rows, func(r *row) string {
		return tree(r, path, label[K], func(r *row, s *spec) []*row { return s.evaluate(c.all, r, false) })
	})
}

func (c check[K, S]) loaded(items []*Item[K, S], path []*spec) []string {
	return expect.Map(items, func(x *Item[K, S]) string {
		return tree(x, path, (*Item[K, S]).label, func(x *Item[K, S], s *spec) []*Item[K, S] { return x.held(s.name) })
	})
}

func (c check[K, S]) loadOneByOne(x *Item[K, S], path []*spec) {
	if len(path) == 0 {
		return
	}
	if many, ok := x.slot(path[0].name).(*schema.Many[Item[K, S]]); ok {
		n := expect.Of(relation.Size(ctx, c.db, x, many)).OK(c.t)
		expect.Equal(c.t, int64(len(expect.Of(relation.Load(ctx, c.db, x, many)).OK(c.t))), n)
	} else if one, ok := x.slot(path[0].name).(*schema.One[Item[K, S]]); ok {
		expect.Of(relation.Load(ctx, c.db, x, one)).OK(c.t)
	}
	for _, member := range x.held(path[0].name) {
		c.loadOneByOne(member, path[1:])
	}
}

func (c check[K, S]) loads() {
	rows, rel := c.roots()
	paths := [][]*spec{c.path, {c.sibling}}
	single := c.run(rel)
	for _, x := range single {
		c.loadOneByOne(x, paths[0])
		c.loadOneByOne(x, paths[1])
	}
	for way, items := range map[string][]*Item[K, S]{
		"one by one": single,
		"Preload":    c.run(rel.Preload(c.pathName(), c.sibling.name)),
		"EagerLoad":  c.run(rel.EagerLoad(c.pathName(), c.sibling.name)),
	} {
		for _, path := range paths {
			expect.Equal(c.t, append(c.loaded(items, path), way), append(c.wanted(rows, path), way))
		}
	}
	if tree := c.path[0]; tree.kind == recursive {
		for _, x := range c.run(rel.Preload(tree.name)) {
			for _, x := range append(x.held(tree.name), x) {
				c.innerIsRightOrNotLoaded(x, tree.via)
			}
		}
	}
}

func (c check[K, S]) innerIsRightOrNotLoaded(x *Item[K, S], inner *spec) {
	if slot, _ := x.slot(inner.name).(interface{ Loaded() bool }); slot.Loaded() {
		at := slices.IndexFunc(c.all, func(r *row) bool { return label[K](r) == x.label() })
		expect.Equal(c.t, c.loaded([]*Item[K, S]{x}, []*spec{inner}), c.wanted(c.all[at:at+1], []*spec{inner}))
	}
}

func (c check[K, S]) leaves(owner *row, join bool) []*row {
	rows := []*row{owner}
	for _, s := range c.path {
		rows = slices.Concat(expect.Map(rows, func(r *row) []*row { return s.evaluate(c.all, r, join) })...)
	}
	return rows
}

func (c check[K, S]) joins() {
	type pair struct {
		Tenant   int64
		ID, Leaf K
	}
	want := []string{"Joins"}
	for _, r := range c.all {
		for _, leaf := range c.leaves(r, true) {
			if r.score >= c.root.least {
				want = append(want, fmt.Sprint(pair{r.tenant, idOf[K](r.n), idOf[K](leaf.n)}))
			}
		}
	}
	rel := relation.From[Item[K, S]]().Merge(clauses{least: c.root.least, limit: -1}.scope()).Joins(c.pathName())
	pairs := expect.Of(relation.Scan[pair](ctx, c.db, rel.Select("tenant", "id", c.pathName()+".id AS leaf"))).OK(c.t)
	got := append(expect.Map(pairs, func(p pair) string { return fmt.Sprint(p) }), "Joins")
	slices.Sort(got)
	slices.Sort(want)
	expect.Equal(c.t, got, want)
}

func (c check[K, S]) filtersAndCounts() {
	has, missing, counts := []string{}, []string{}, []int64{}
	for _, r := range c.all {
		n := len(c.leaves(r, false))
		if counts = append(counts, int64(n)); n > 0 {
			has = append(has, label[K](r))
		} else {
			missing = append(missing, label[K](r))
		}
	}
	rel := relation.From[Item[K, S]]().Order("tenant", "id")
	expect.Equal(c.t, c.loaded(c.run(rel.WhereHas(c.pathName())), nil), has)
	expect.Equal(c.t, c.loaded(c.run(rel.WhereMissing(c.pathName())), nil), missing)
	expect.Equal(c.t, c.loaded(c.run(rel.Joins(c.pathName()).Distinct()), nil), has)
	expect.Equal(c.t, expect.Map(c.run(rel.SelectCount("total", c.pathName())), func(x *Item[K, S]) int64 { return x.Total }), counts)
}

// unions reads the path from the union of the roots, another cut of the rows, and one owner's association.
func (c check[K, S]) unions(other clauses) {
	other.order, other.distinct = append(other.order, "tenant", "id"), false
	second := c
	second.root = other
	rows, rel := c.roots()
	more, moreRel := second.roots()
	owner := c.run(relation.From[Item[K, S]]().Order("tenant", "id").Limit(1))[0]
	rows = slices.Concat(rows, more, c.path[0].evaluate(c.all, c.all[0], false))
	rows = slices.DeleteFunc(slices.Clone(c.all), func(r *row) bool { return !slices.Contains(rows, r) })

	union := relation.Union(rel, moreRel, relation.Of(owner, owner.field(c.path[0].name))).Order("tenant", "id")
	expect.Equal(c.t, c.loaded(c.run(union.Preload(c.pathName())), c.path), c.wanted(rows, c.path))
	expect.Equal(c.t, c.loaded(c.run(union.EagerLoad(c.pathName())), c.path), c.wanted(rows, c.path))
	having := slices.DeleteFunc(rows, func(r *row) bool { return len(c.leaves(r, false)) == 0 })
	expect.Equal(c.t, c.loaded(c.run(union.Joins(c.pathName()).Distinct()), nil), c.wanted(having, nil))
}

// scopeAtTheCall gives a plain association a scope that no declaration has.
func (c check[K, S]) scopeAtTheCall(extra clauses) {
	rows, rel := c.roots()
	for name, k := range map[string]kind{"m0": children, "m1": linked} {
		path, items := []*spec{{name: name, kind: k, clauses: extra}}, c.run(rel)
		expect.OK(c.t, preload.LoadWith(ctx, c.db, items, name, extra.scope()))
		expect.Equal(c.t, c.loaded(items, path), c.wanted(rows, path))
		for _, x := range items[:min(len(items), 2)] {
			own := tree(x, path, (*Item[K, S]).label, func(x *Item[K, S], _ *spec) []*Item[K, S] {
				return c.run(relation.Of(x, x.field(name)).Merge(extra.scope()))
			})
			expect.Equal(c.t, own, c.loaded([]*Item[K, S]{x}, path)[0])
		}
	}
}
