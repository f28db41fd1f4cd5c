// Package law checks, on generated models, rows and paths, that an association
// means one thing: every way to read it agrees with a plain evaluation in memory.
package law

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strconv"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

type key interface{ int64 | string }

// An Item has associations that are drawn from a seed, the size of S. An odd
// seed makes the keys composite, and one from 4 on gives it a subtype.
type Item[K key, S any] struct {
	Tenant   int64
	ID       K
	ParentID *K
	Score    int64
	Name     string
	Type     K
	Total    int64 `db:"total,virtual"`

	O0, O1, O2, O3                         schema.One[Item[K, S]]
	M0, M1, M2, M3, M4, M5, M6, M7, M8, M9 schema.Many[Item[K, S]]
	R0, R1, R2, R3, T0, T1                 schema.Many[Item[K, S]]
}

// A Special declares some of them again.
type Special[K key, S any] struct{ Item[K, S] }

func hasSubtype(seed uint64) bool { return seed >= 4 }

func seedOf[S any]() uint64 { return uint64(reflect.TypeFor[S]().Size()) }

type kind int

const (
	parent kind = iota
	children
	linked
	through
	recursive
)

// A spec is one association, for both the library and the evaluation.
type spec struct {
	name        string
	kind        kind
	one         bool
	via, source *spec
	depth       int   // of a recursive one, or 0
	special     *spec // what stands in its place for a Special
	clauses
}

type clauses struct {
	least         int64 // score
	order         []string
	limit, offset int // a limit of -1 is none
	distinct      bool
}

func drawClauses(pick func(n int) int, total bool) clauses {
	c := clauses{least: int64(max(pick(5)-2, 0)), limit: -1, distinct: pick(4) == 0}
	c.order = [][]string{nil, {"score DESC"}, {"name"}, {"name", "score DESC"}, {"id DESC"}}[pick(5)]
	if pick(2) == 0 {
		c.limit = []int{1, 2, 2, 3, 3, 4, 0}[pick(7)]
	}
	if pick(5) == 0 {
		c.offset = 1 + pick(2)
	}
	if total && (c.sliced() || c.order != nil) { // so that an order inherited on the way decides nothing
		c.order = append(slices.Clip(c.order), "id")
	}
	return c
}

func (c clauses) sliced() bool { return c.limit >= 0 || c.offset > 0 }

func (c clauses) scope() scope.Scope {
	s := scope.Order(c.order...).Offset(c.offset)
	if c.least > 0 {
		s = s.Where(sq.GtOrEq{"score": c.least})
	}
	if c.limit >= 0 {
		s = s.Limit(c.limit)
	}
	if c.distinct {
		s = s.Distinct()
	}
	return s
}

func specsOf(seed uint64) []*spec {
	stream, _ := strconv.ParseUint(os.Getenv("RELATE_MODEL_SEED"), 10, 64) // for drawing other models
	pick := rand.New(rand.NewPCG(seed, stream)).IntN
	plain := clauses{limit: -1}
	first := func() clauses {
		return clauses{least: int64(pick(2)), order: []string{[]string{"score DESC", "name"}[pick(2)]}, limit: -1, offset: pick(3) / 2}
	}
	specs := []*spec{
		{name: "o0", kind: parent, one: true, clauses: plain},
		{name: "o1", kind: parent, one: true, clauses: clauses{least: 1, limit: -1}},
		{name: "o2", kind: children, one: true, clauses: first()},
		{name: "m0", kind: children, clauses: plain},
		{name: "m1", kind: linked, clauses: plain},
	}
	for i, k := range []kind{children, linked, kind(1 + pick(2))} {
		specs = append(specs, &spec{name: fmt.Sprint("m", i+2), kind: k, clauses: drawClauses(pick, false)})
	}
	direct := len(specs)
	specs = append(specs, &spec{name: "o3", kind: through, one: true, via: specs[pick(3)], source: specs[pick(2)], clauses: plain})
	for i := 5; i < 10; i++ {
		via := specs[pick(min(len(specs), direct+3))]
		specs = append(specs, &spec{name: fmt.Sprint("m", i), kind: through, via: via, source: specs[pick(direct)], clauses: drawClauses(pick, true)})
	}
	trees := len(specs)
	specs = append(specs,
		&spec{name: "r0", kind: recursive, via: specs[[]int{3, 5}[pick(2)]], depth: pick(3), clauses: plain},
		&spec{name: "r1", kind: recursive, via: specs[pick(3)], depth: pick(2) * 2, clauses: drawClauses(pick, true)},
		&spec{name: "r2", kind: recursive, via: specs[3+pick(direct-3)], depth: pick(4), clauses: drawClauses(pick, true)},
		&spec{name: "r3", kind: recursive, via: specs[4+pick(direct-2)], clauses: drawClauses(pick, true)})
	specs = append(specs,
		&spec{name: "t0", kind: through, via: specs[trees+pick(4)], source: specs[pick(direct)], clauses: drawClauses(pick, true)},
		&spec{name: "t1", kind: through, via: specs[pick(direct)], source: specs[trees+pick(4)], clauses: drawClauses(pick, true)})
	if hasSubtype(seed) {
		specs[1].special = &spec{name: "o1", kind: parent, one: true, clauses: clauses{least: 2, limit: -1}}
		specs[5].special = &spec{name: "m2", kind: kind(1 + pick(2)), clauses: drawClauses(pick, false)}
	}
	return specs
}

// ordered reports whether every owner's records have an order.
func (s *spec) ordered() bool {
	return (s.order != nil || s.sliced()) && (s.special == nil || s.special.ordered())
}

func (x *Item[K, S]) slot(name string) any {
	return reflect.ValueOf(x).Elem().FieldByName(string(name[0]-'a'+'A') + name[1:]).Addr().Interface()
}

func (x *Item[K, S]) field(name string) schema.FieldOf[Item[K, S]] {
	f, _ := x.slot(name).(schema.FieldOf[Item[K, S]])
	return f
}

func (x *Item[K, S]) Define(m *schema.Model[Item[K, S]]) {
	m.Table("items")
	m.PrimaryKey(keyed[S]("id")...)
	if hasSubtype(seedOf[S]()) {
		schema.Subtype[Special[K, S]](m)
	}
	declare(m, x, specsOf(seedOf[S]()))
}

func (x *Special[K, S]) Define(m *schema.Model[Special[K, S]]) {
	m.TypeName("1")
	own := expect.Map(specsOf(seedOf[S]()), func(s *spec) *spec { return s.special })
	declare(m, &x.Item, slices.DeleteFunc(own, func(s *spec) bool { return s == nil }))
}

func keyed[S any](column string) []string { return []string{"tenant", column}[1-seedOf[S]()%2:] }

func declare[O any, K key, S any](m *schema.Model[O], x *Item[K, S], specs []*spec) {
	keyed := keyed[S]
	for _, s := range specs {
		one, _ := x.slot(s.name).(*schema.One[Item[K, S]])
		many, _ := x.slot(s.name).(*schema.Many[Item[K, S]])
		var a *schema.Association[O, Item[K, S]]
		switch {
		case s.kind == parent:
			a = schema.BelongsTo(m, one)
		case s.kind == linked:
			a = schema.HasAndBelongsToMany(m, many)
		case s.one:
			a = schema.HasOne(m, one)
		default:
			a = schema.HasMany(m, many)
		}
		switch a.Scope(s.scope()); s.kind {
		case through:
			a.Through(x.field(s.via.name)).Source(s.source.name)
		case recursive:
			if a.Recursive(x.field(s.via.name)); s.depth > 0 {
				a.MaxDepth(s.depth)
			}
		case linked:
			a.JoinTable("links").ForeignKey(keyed("from_id")...).AssociationForeignKey(keyed("to_id")...)
		default:
			a.ForeignKey(keyed("parent_id")...)
		}
	}
}

// A row is an item in memory. n is its id within its tenant.
type row struct {
	tenant, n int64
	parent    *row
	links     []*row
	score     int64
	name      string
	special   bool
}

// evaluate returns an association's rows for one owner. In a join, distinct
// without a limit is ignored.
func (s *spec) evaluate(all []*row, owner *row, join bool) (rows []*row) {
	if owner.special && s.special != nil {
		s = s.special
	}
	c := s.clauses
	if s.one && c.order != nil {
		c.limit = 1
	}
	join = join && !c.sliced()
	switch s.kind {
	case parent:
		if owner.parent != nil && slices.Contains(all, owner.parent) {
			rows = []*row{owner.parent}
		}
	case children:
		rows = slices.DeleteFunc(slices.Clone(all), func(r *row) bool { return r.parent != owner })
	case linked:
		rows = slices.Clone(owner.links)
	case through:
		for _, middle := range s.via.evaluate(all, owner, join) {
			rows = append(rows, s.source.evaluate(all, middle, join)...)
		}
	case recursive:
		rows = s.reach(all, owner)
	}
	return c.apply(rows, join)
}

// reach returns each row that some steps lead to, once.
func (s *spec) reach(all []*row, owner *row) (rows []*row) {
	for level, steps := []*row{owner}, 0; len(level) > 0 && (s.depth == 0 || steps < s.depth); steps++ {
		found := len(rows)
		for _, from := range level {
			for _, r := range s.via.evaluate(all, from, false) {
				if !slices.Contains(rows, r) {
					rows = append(rows, r)
				}
			}
		}
		level = rows[found:]
	}
	return rows
}

func (c clauses) apply(rows []*row, join bool) []*row {
	rows = slices.DeleteFunc(rows, func(r *row) bool { return r.score < c.least })
	slices.SortStableFunc(rows, func(a, b *row) int {
		for _, term := range c.order {
			orders := map[string]int{"score DESC": cmp.Compare(b.score, a.score), "name": cmp.Compare(a.name, b.name), "id DESC": cmp.Compare(b.n, a.n), "id": cmp.Compare(a.n, b.n)}
			if orders[term] != 0 {
				return orders[term]
			}
		}
		return cmp.Or(cmp.Compare(a.tenant, b.tenant), cmp.Compare(a.n, b.n))
	})
	if c.distinct && !join {
		rows = slices.Compact(rows)
	}
	if rows = rows[min(c.offset, len(rows)):]; c.limit >= 0 {
		rows = rows[:min(c.limit, len(rows))]
	}
	return rows
}
