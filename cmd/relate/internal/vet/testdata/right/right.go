// Package right has no mistake that can be known.
package right

import (
	"context"
	"fmt"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/cmd/relate/internal/vet/testdata/shop"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/preload"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

var (
	ctx       context.Context
	db        query.Handle
	customers = relation.From[shop.Customer]()
	orders    = shop.Orders
	notes     = relation.From[shop.Note]()
)

func fields() {
	customers.Where(sq.Eq{"full_name": "", "Name": "", "created_at": nil, "billing_city": "", "nickname": "", "spent": 0})
	customers.Joins("Orders.Lines").Order(" Orders.Lines.Quantity desc nulls last ").Select("*", "orders.total AS spent")
	orders.Where(sq.Lt{"deadline": 0, "customer": nil}).Preload("courier.orders")
	relation.From[shop.Film]().Order("film_id", "ID", "old_film.title")
	_, _ = relation.Pluck[int](ctx, db, orders.SelectSQL("double", query.Raw("2 * {total}")), "double")
}

func tables() {
	customers.Joins("orders", "agent.agent", "tags").Where(sq.Eq{
		"sales.total": 1, "customers.id": 1, "agents_customers.id": 1, "agents_customers_2.id": 1, "labels.anything": 1,
	})
	customers.WhereHas("orders", scope.Where(query.Raw("{total} > {customers.id}")))
	customers.WhereHas("agent", scope.Where(query.Raw("{id} > {outer.id}")).Where(sq.Eq{"outer.agent": nil}))
	customers.WhereHas("orders", scope.Where(orders.Joins("courier"))).Joins("orders").Merge(orders.Joins("courier"))
	customers.Joins("orders").Where(sq.NotEq{"orders.customer": &shop.Customer{}})
	_, _ = relation.Paginate(ctx, db, relation.Union(orders.Limit(1), orders.SkipLocked()).Order("total"), 20, "any text")
	orders.Where(sq.Eq{"line.x": 1, "Customer.y": 1}).JoinSQL(sq.Expr(`JOIN a line ON 1 = 1 JOIN b AS "customer" ON 1 = 1`))
	customers.PreloadWith("big", scope.Where(sq.Eq{"r.level": 2}).Order("weight"))
	shop.Ranked.Order("rank", "k.place")
	_, _ = relation.WithContext(ctx, shop.Ranked).Order("rank").All(ctx, db)
}

func later(c *shop.Customer) {
	r := orders.Order("totals", "customers2.id")
	r = r.SelectSQL("totals", query.Raw("1"))
	_, _ = r.JoinSQL(sq.Expr("JOIN customers customers2 ON 1 = 1")).SQL(query.SQLite)
	counted(orders.Order("lines_total"))
	relation.Of(c, &c.Big).Order("weight", "r.level")
}

func counted(r relation.Relation[shop.Order]) {
	_, _ = relation.Scan[struct{ LinesTotal int }](ctx, db, r.SelectCount("lines_total", "lines"))
}

func Given(r relation.Relation[shop.Order], s scope.Scope) {
	r.Order("margin", "x.y", "customer2.id")
	orders.Merge(s).Order("margin")
}

func dynamic(name, join string, names []string) {
	orders.Joins(name).Order(name + " DESC").Where(sq.Eq{name: 1}).Preload(names...)
	orders.SelectSQL(name, query.Raw(name, 1)).Order("stat")
	orders.JoinSQL(sq.Expr(fmt.Sprint("JOIN ", join))).Order("custome.id")
}

func generic[T any](r relation.Relation[T], records []*T) {
	_ = preload.Load(ctx, db, records, "anything")
	r.Joins("anything").Merge(shop.Newest)
}

type Tree[T any] struct {
	ID    int64
	Items schema.Many[T]
}

func genericModel[T any]() { relation.From[Tree[T]]().Joins("items.anything") }

func fragments(args []any) {
	orders.Where(query.Raw(`{state} <> '?{no}' /* ? {no} */ AND "?" ?? ? AND {id} IN (?)`, "a", []int{1, 2}))
	orders.Where(query.Raw("{state} = $$?{no}$$ OR [?] = 1", 1))
	orders.Where(query.Raw("? = ?", args...)).Where(sq.Expr("{taken} = 1"))
	orders.Where(sq.Eq{"customer_id": customers.Select("id").Where(sq.Eq{"full_name": "state"})})
	orders.Merge(customers.Where(sq.Eq{"full_name": ""})).Where(own{"anything": 1})
	_, _ = orders.FromSQL(orders.Select("*").SelectSQL("place", query.Raw("1"))).All(ctx, db)
	sq.Select("x").Where(sq.Eq{"anything": 1})
}

type own map[string]any

func (own) ToSql() (string, []any, error) { return "1 = 1", nil, nil }

func reused(kind string) {
	s := scope.Where(sq.Eq{"state": ""})
	orders.Merge(s)
	s = scope.Where(sq.Eq{"label": ""})
	relation.From[shop.Tag]().Merge(s)
	orders.Merge(byKind(kind))

	cond := sq.Eq{"stale": 1}
	delete(cond, "stale")
	paths := []string{"line"}
	paths[0] += "s"
	orders.Where(cond).Joins(paths...)
}

func byKind(kind string) scope.Scope {
	if kind == "tag" {
		return scope.Order("label")
	}
	return scope.Order("total")
}

type Video struct {
	ID     int64
	Frames schema.Many[shop.Line]
}

func (*Video) Define(m *schema.Model[Video]) { shop.Legacy(m, "clips") }

func polymorphic() {
	_ = schema.AddType[shop.Note]("subject", schema.Type[Video]())
	notes.Preload("subject.lines", "subject.tags", "subject.frames", "subject.added_elsewhere").Joins("subject:Video.frames", "subject:Elsewhere")
	relation.From[Video]().Order("legacy_clips.id")
}

func input(c *shop.Customer) {
	_ = persist.Apply(ctx, db, c, persist.Map(map[string]any{"any": 1}), persist.Under("customer"),
		persist.Permit("*", "full_name", "tag_ids", "orders.id", "orders._destroy", "orders.lines.*"))
	orders.Joins("lnes") //relate:ignore
}
