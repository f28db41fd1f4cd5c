package law

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/preload"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

type Node struct {
	schema.Record
	ID       int64
	ParentID *int64
	Place    int64
	State    string
	Total    int64 `db:"total,virtual"`

	Parent                                        schema.One[Node]
	Children, Open                                schema.Many[Node]
	Descendants, Ancestors, Near, ByID, Few, Even schema.Many[Node]
	AllOpen, NearShut, Parents, FromShut          schema.Many[Node]
}

func (n *Node) Define(m *schema.Model[Node]) {
	m.DefaultScope(scope.Where(sq.NotEq{"state": "gone"}))
	schema.BelongsTo(m, &n.Parent).Optional()
	schema.HasMany(m, &n.Children).ForeignKey("parent_id").Scope(scope.Order("place"))
	schema.HasMany(m, &n.Open).ForeignKey("parent_id").Scope(scope.Where(sq.Expr("nodes.state = ?", "open")))
	schema.HasMany(m, &n.Descendants).Recursive(&n.Children)
	schema.HasMany(m, &n.Ancestors).Recursive(&n.Parent).Scope(scope.Order("id"))
	schema.HasMany(m, &n.Near).Recursive(&n.Children).MaxDepth(2)
	schema.HasMany(m, &n.ByID).Recursive(&n.Children).Scope(scope.Order("id"))
	schema.HasMany(m, &n.Few).Recursive(&n.Children).Scope(scope.Limit(2))
	schema.HasMany(m, &n.Even).Recursive(&n.Children).Scope(scope.Where(query.Raw("{id} % 2 = 0")))
	schema.HasMany(m, &n.AllOpen).Recursive(&n.Open).Scope(scope.Order("id"))
	shut := sq.Eq{"state": "shut"}
	schema.HasMany(m, &n.NearShut).Recursive(&n.Children).MaxDepth(2).Scope(scope.Where(shut))
	schema.HasMany(m, &n.Parents).Recursive(&n.Children).Scope(scope.Joins("children"))
	schema.HasMany(m, &n.FromShut).Recursive(&n.Children).Scope(scope.FromSQL(query.Raw("SELECT * FROM nodes WHERE state = 'shut'")))
}

var nodes = relation.From[Node]()

func nodeIDs(list []*Node) []int64 {
	return append([]int64{}, expect.Map(list, func(n *Node) int64 { return n.ID })...)
}

// 1 has 3 and 2, 2 has 4, which has 5. 6 is gone, and hides 7. 8 and 9 have each other.
func onNodes(t *testing.T, test func(*testing.T, *testdb.DB)) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE nodes (id $id, parent_id BIGINT, place BIGINT, state $text); CREATE INDEX nodes_parent ON nodes (parent_id);
			INSERT INTO nodes VALUES (1, NULL, 0, 'open'), (2, 1, 5, 'open'), (3, 1, 4, 'open'), (4, 2, 3, 'shut'), (5, 4, 2, 'open'),
			(6, 3, 1, 'gone'), (7, 6, 6, 'open'), (8, 9, 7, 'open'), (9, 8, 8, 'open')`)
		test(t, db)
	})
}

func TestARecursiveAssociationMeansOneThing(t *testing.T) {
	onNodes(t, func(t *testing.T, db *testdb.DB) {
		for _, c := range []struct {
			name  string
			field func(*Node) *schema.Many[Node]
			owner int64
			want  []int64
		}{
			{"descendants", func(n *Node) *schema.Many[Node] { return &n.Descendants }, 1, []int64{5, 4, 3, 2}},
			{"descendants", func(n *Node) *schema.Many[Node] { return &n.Descendants }, 8, []int64{8, 9}},
			{"descendants", func(n *Node) *schema.Many[Node] { return &n.Descendants }, 3, []int64{}},
			{"ancestors", func(n *Node) *schema.Many[Node] { return &n.Ancestors }, 5, []int64{1, 2, 4}},
			{"ancestors", func(n *Node) *schema.Many[Node] { return &n.Ancestors }, 7, []int64{}},
			{"near", func(n *Node) *schema.Many[Node] { return &n.Near }, 1, []int64{4, 3, 2}},
			{"few", func(n *Node) *schema.Many[Node] { return &n.Few }, 1, []int64{5, 4}},
			{"even", func(n *Node) *schema.Many[Node] { return &n.Even }, 1, []int64{4, 2}},
			{"all_open", func(n *Node) *schema.Many[Node] { return &n.AllOpen }, 1, []int64{2, 3}},
		} {
			log, one := db.Logged(), nodes.Where(sq.Eq{"id": c.owner})
			n := expect.Of(one.First(ctx, db)).OK(t)
			expect.Equal(t, nodeIDs(expect.Of(relation.Load(ctx, log, n, c.field(n))).OK(t)), c.want)
			expect.Equal(t, nodeIDs(c.field(expect.Of(one.Preload(c.name).First(ctx, log)).OK(t)).MustGet()), c.want)
			expect.Equal(t, nodeIDs(c.field(expect.Of(one.EagerLoad(c.name).First(ctx, log)).OK(t)).MustGet()), c.want)
			expect.Equal(t, len(log.Take()), 4)
			joined := expect.Of(relation.Pluck[int64](ctx, db, one.Joins(c.name).Order(c.name+".id"), c.name+".id")).OK(t)
			expect.Equal(t, fmt.Sprint(joined), fmt.Sprint(slices.Sorted(slices.Values(c.want))))
			expect.Of(one.WhereHas(c.name).Exists(ctx, db)).Is(t, len(c.want) > 0)
			expect.Equal(t, expect.Of(one.SelectCount("total", c.name).First(ctx, db)).OK(t).Total, int64(len(c.want)))
		}
		root := expect.Of(nodes.Find(ctx, db, 1)).OK(t)
		expect.Of(relation.Of(root, &root.Descendants).Unscoped().Count(ctx, db)).Is(t, 6)
		expect.Of(relation.Pluck[int64](ctx, db, nodes.WhereHas("ancestors", scope.Where(sq.Eq{"id": 2})).Order("id"), "id")).Is(t, []int64{4, 5})
		expect.Of(persist.UpdateAll(ctx, db, nodes.WhereHas("ancestors", scope.Where(sq.Eq{"id": 2})), map[string]any{"place": 50})).Is(t, 2)
		expect.Of(persist.DeleteAll(ctx, db, relation.Of(root, &root.Even))).Is(t, 2)
	})
}

func TestALeftJoinOfATreeHasNullsOnlyForOwnersWithoutRecords(t *testing.T) {
	onNodes(t, func(t *testing.T, db *testdb.DB) {
		for name, want := range map[string][2]string{
			"even":      {"[1 1 2 3 4 5 7 8 9]", "[3 4 5 7]"},
			"near_shut": {"[1 2 3 4 5 7 8 9]", "[3 4 5 7 8 9]"},
			"from_shut": {"[1 2 3 4 5 7 8 9]", "[3 4 5 7 8 9]"},
			"parents":   {"[1 1 2 3 4 5 7 8 8 9 9]", "[3 4 5 7]"},
		} {
			joined, missing := nodes.LeftJoins(name).Order("id"), sq.Eq{name + ".id": nil}
			expect.Equal(t, fmt.Sprint(expect.Of(relation.Pluck[int64](ctx, db, joined, "id")).OK(t)), want[0])
			expect.Equal(t, fmt.Sprint(expect.Of(relation.Pluck[int64](ctx, db, joined.Where(missing), "id")).OK(t)), want[1])
			expect.Equal(t, fmt.Sprint(nodeIDs(expect.Of(nodes.EagerLoad(name).Where(missing).Order("id").All(ctx, db)).OK(t))), want[1])
		}
		expect.Of(persist.DeleteAll(ctx, db, nodes.LeftJoins("even").Where(sq.Eq{"even.id": nil}))).Is(t, 4)
	})
}

func TestUnscopeLiftsAConditionAtEachStepOfATree(t *testing.T) {
	onNodes(t, func(t *testing.T, db *testdb.DB) {
		root, all := expect.Of(nodes.Find(ctx, db, 1)).OK(t), []int64{2, 3, 4, 5, 6, 7}
		below := relation.Of(root, &root.ByID)
		expect.Of(relation.Pluck[int64](ctx, db, below.Unscope(scope.WherePart, "state"), "id")).Is(t, all)
		expect.Of(relation.Pluck[int64](ctx, db, below.Unscope(scope.WherePart), "id")).Is(t, all)
		expect.Of(relation.Pluck[int64](ctx, db, below.Unscope(scope.WherePart, "place"), "id")).Is(t, all[:4])
		root = expect.Of(nodes.PreloadWith("by_id", scope.Unscope(scope.WherePart, "state")).Find(ctx, db, 1)).OK(t)
		expect.Equal(t, nodeIDs(root.ByID.MustGet()), all)
		expect.Equal(t, root.Children.Loaded(), false)
	})
}

// outline shows the loaded children below a node, and a ? where they are not loaded.
func outline(n *Node) string {
	if !n.Children.Loaded() {
		return fmt.Sprint(n.ID, "?")
	}
	return fmt.Sprint(n.ID, expect.Map(n.Children.MustGet(), outline))
}

func TestATreesPreloadFillsTheInnerAssociationWhereItIsComplete(t *testing.T) {
	onNodes(t, func(t *testing.T, db *testdb.DB) {
		const whole = "1 [3 [] 2 [4 [5 []]]]"
		for _, c := range []struct {
			rel  relation.Relation[Node]
			want string
		}{
			{nodes.Preload("descendants"), whole},
			{nodes.Preload("by_id"), whole},
			{nodes.Preload("children", "descendants"), whole},
			{nodes.Preload("descendants.children"), whole},
			{nodes.Preload("near"), "1 [3 [] 2 [4?]]"},
			{nodes.Preload("few"), "1?"},
			{nodes.PreloadWith("by_id", scope.Lock()), "1?"},
			{nodes.Preload("even"), "1?"},
			{nodes.PreloadWith("descendants", scope.Unscoped()), "1?"},
			{nodes.PreloadWith("descendants", scope.Select("id")), "1?"},
		} {
			log := db.Logged()
			expect.Equal(t, outline(expect.Of(c.rel.Find(ctx, log, 1)).OK(t)), c.want)
			expect.Equal(t, len(log.Take()), 2)
		}
		leaf := expect.Of(nodes.Preload("ancestors").Find(ctx, db, 5)).OK(t)
		expect.Same(t, leaf.Parent.MustGet().Parent.MustGet().Parent.MustGet(), leaf.Ancestors.MustGet()[0])
		expect.Same(t, leaf.Ancestors.MustGet()[0].Parent.MustGet(), nil)

		ring := expect.Of(nodes.Preload("descendants").Find(ctx, db, 8)).OK(t)
		expect.Equal(t, nodeIDs(ring.Children.MustGet()[0].Children.MustGet()), []int64{8})
		expect.Of(json.Marshal(ring)).OK(t)

		shut := scope.Where(sq.Eq{"state": "shut"})
		root := expect.Of(nodes.PreloadWith("descendants.open", shut).Preload("children.open").Find(ctx, db, 2)).OK(t)
		expect.Equal(t, nodeIDs(root.Children.MustGet()[0].Open.MustGet()), []int64{5})
		expect.Equal(t, nodeIDs(root.Descendants.MustGet()[1].Open.MustGet()), []int64{})
	})
}

func TestADeepChainIsWhole(t *testing.T) {
	const depth = 1500
	onNodes(t, func(t *testing.T, db *testdb.DB) {
		var rows [][]any
		for id := 100; id <= 100+depth; id++ {
			rows = append(rows, []any{id, id - 1, id, "open"})
		}
		db.Insert(t, "nodes", rows...)
		top := nodes.Where(sq.Eq{"id": 100})
		for _, handle := range []query.Handle{db, query.Wrap(db.DB, query.WithStatementCache(db.CacheSize(8)))} {
			for range 2 {
				expect.Equal(t, len(expect.Of(top.Preload("descendants").First(ctx, handle)).OK(t).Descendants.MustGet()), depth)
				expect.Equal(t, len(expect.Of(top.EagerLoad("descendants").First(ctx, handle)).OK(t).Descendants.MustGet()), depth)
				expect.Equal(t, expect.Of(top.SelectCount("total", "descendants").First(ctx, handle)).OK(t).Total, depth)
			}
		}
		last := expect.Of(nodes.Find(ctx, db, 100+depth)).OK(t)
		expect.Of(relation.Size(ctx, db, last, &last.Ancestors)).Is(t, depth)

		joined := top.Joins("descendants").Select("id")
		expect.Of(joined.Explain(ctx, db)).OK(t)
		builders := []sq.Sqlizer{expect.Of(joined.SelectBuilder(db.Dialect)).OK(t)}
		if db.Dialect != query.PostgreSQL {
			builders = append(builders, joined)
		}
		for _, b := range builders {
			var ids []int64
			text, args, err := b.ToSql()
			expect.OK(t, err)
			expect.OK(t, db.Select(&ids, text, args...))
			expect.Equal(t, len(ids), depth)
		}
		expect.Of(persist.UpdateAll(ctx, db, top.WhereHas("descendants", scope.Where(sq.Eq{"id": last.ID})), map[string]any{"place": 0})).Is(t, 1)
	})
}

type Topic struct {
	ID          string
	ParentID    *string
	Parent      schema.One[Topic]
	Children    schema.Many[Topic]
	Descendants schema.Many[Topic]
	Ancestors   schema.Many[Topic]
}

func (x *Topic) Define(m *schema.Model[Topic]) {
	schema.HasMany(m, &x.Children).ForeignKey("parent_id")
	schema.HasMany(m, &x.Descendants).Recursive(&x.Children)
	schema.HasMany(m, &x.Ancestors).Recursive(&x.Parent)
}

func TestATreeGoesByTheDatabasesCollation(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		text := map[query.Dialect]string{query.SQLite: "TEXT COLLATE NOCASE", query.MySQL: "VARCHAR(9) COLLATE utf8mb4_general_ci"}[db.Dialect]
		if text == "" {
			t.Skip("its collations tell cases apart")
		}
		db.Run(t, fmt.Sprintf(`CREATE TABLE topics (id %s PRIMARY KEY, parent_id %[1]s);
			INSERT INTO topics VALUES ('a', NULL), ('b', 'a'), ('c', 'B'), ('x', NULL), ('y', 'x')`, text))
		top, leaf, exact := &Topic{ID: "a"}, &Topic{ID: "c", ParentID: new("B")}, &Topic{ID: "x"}
		expect.OK(t, preload.Load(ctx, db, []*Topic{top}, "descendants"))
		expect.OK(t, preload.Load(ctx, db, []*Topic{exact}, "descendants"))
		expect.OK(t, preload.Load(ctx, db, []*Topic{leaf}, "ancestors"))
		expect.Equal(t, []int{len(top.Descendants.MustGet()), len(leaf.Ancestors.MustGet())}, []int{2, 2})
		expect.Equal(t, []bool{top.Children.Loaded(), leaf.Parent.Loaded(), exact.Children.Loaded()}, []bool{false, false, true})
	})
}

func TestATreePreloadsBesideItsInnerAssociationInParallel(t *testing.T) {
	onNodes(t, func(t *testing.T, db *testdb.DB) {
		log := db.Logged()
		root := expect.Of(nodes.Preload("children", "open", "near", "descendants").Find(ctx, query.Wrap(log, query.WithParallelPreloads(4)), 1)).OK(t)
		expect.Equal(t, nodeIDs(root.Children.MustGet()), []int64{3, 2})
		expect.Equal(t, len(log.Take()), 4)
	})
}

func TestARecursiveAssociationCannotBeWritten(t *testing.T) {
	onNodes(t, func(t *testing.T, db *testdb.DB) {
		root := expect.Of(nodes.Preload("descendants", "ancestors").Find(ctx, db, 2)).OK(t)
		for _, members := range []persist.Members[Node]{persist.Collection(root, &root.Descendants), persist.Collection(root, &root.Ancestors)} {
			for _, err := range []error{members.Add(ctx, db, &Node{}), members.Build(ctx, &Node{}), members.Clear(ctx, db), members.Replace(ctx, db)} {
				expect.Error(t, err, persist.ErrReadonly, "is recursive")
			}
		}
		root.Place = 9
		expect.OK(t, persist.Save(ctx, db, root))
		root.ParentID = nil
		expect.Equal(t, root.Ancestors.Loaded(), false)
	})
}

// A Faulty has the mistake that the size of S picks.
type Faulty[S any] struct {
	ID, ParentID, NodeID int64
	Node                 schema.One[Node]
	Kids, All, More      schema.Many[Faulty[S]]
}

func (f *Faulty[S]) Define(m *schema.Model[Faulty[S]]) {
	kids, all := schema.HasMany(m, &f.Kids).ForeignKey("parent_id"), schema.HasMany(m, &f.All).Recursive(&f.Kids)
	more := schema.HasMany(m, &f.More).Recursive(&f.Kids)
	[]func(){
		func() { all.Dependent(schema.Destroy) },
		func() { all.CounterCache() },
		func() { all.AcceptsNested(schema.Nested[Faulty[S]]{}) },
		func() { all.MaxDepth(0) },
		func() { kids.MaxDepth(2) },
		func() { all.Recursive(&f.Node) },
		func() { more.Recursive(&f.All) },
		func() { all.ForeignKey("parent_id") },
		func() { kids.ScopeFor(func(*Faulty[S]) scope.Scope { return scope.Limit(1) }) },
		func() { all.Through(&f.Kids) },
	}[seedOf[S]()]()
}

func refused[T any](t *testing.T, text string) {
	t.Helper()
	expect.Of(relation.From[T]().SQL(query.SQLite)).Fails(t, schema.ErrDeclaration, text)
}

func TestFaultyRecursions(t *testing.T) {
	refused[Faulty[[0]byte]](t, "a Recursive one cannot")
	refused[Faulty[[1]byte]](t, "a Recursive one cannot")
	refused[Faulty[[2]byte]](t, "a Recursive one cannot")
	refused[Faulty[[3]byte]](t, "MaxDepth is 0")
	refused[Faulty[[4]byte]](t, "MaxDepth applies only to a Recursive")
	refused[Faulty[[5]byte]](t, "from a model to itself")
	refused[Faulty[[6]byte]](t, "is recursive itself")
	refused[Faulty[[7]byte]](t, "the association that Recursive repeats")
	refused[Faulty[[8]byte]](t, "depends on its owner")
	refused[Faulty[[9]byte]](t, "without Through")
}
