// This package has a mistake on each line with a comment. That is the wrong name,
// and what the fix makes of it if there is one.
package main

import (
	"context"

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
)

const totl = "totl"

func main() {
	customers.Order("secret")                                // secret
	customers.Order("unlisted")                              // unlisted
	customers.Order("orders.\x74otl")                        // totl: "orders.total"
	customers.Order("CreatedAd DESC")                        // CreatedAd: CreatedAt
	customers.Order("id DESC, full_name")                    // id DESC, full_name
	customers.Order("sales.totl")                            // totl: total
	customers.Select("orders.stat AS spent")                 // stat: state
	customers.LeftJoins("orders", "orders.lins")             // lins: lines
	customers.Includes("nothing")                            // nothing
	customers.Having(sq.Or{sq.And{sq.Like{"ful_name": ""}}}) // ful_name: full_name
	customers.Unscope(scope.WherePart, "ful_name")           // ful_name: full_name
	orders.Group(totl)                                       // totl
	orders.Where(sq.Eq{"custmer.id": 1})                     // custmer: customer
	orders.Where(sq.Eq{"total": query.Raw("{idd} + 1")})     // idd: id
	orders.Where(sq.Expr("1 = ?", query.Raw("{idd}")))       // idd: id
	orders.Where(sq.Or{scope.Missing("lins")})               // lins: lines
	orders.JoinSQL(query.Raw("JOIN x ON x.a = {idd}"))       // idd: id
	orders.Where(query.Raw("? = ?", 1))                      // ? = ?
	relation.From[shop.Film]().Order("flm_id")               // flm_id: film_id
	orders.OrderSQL(query.Raw(`{total} +
		{stat} -- // stat: state
	`))

	notes := relation.From[shop.Note]()
	notes.Preload("subject.nothing")                            // nothing
	notes.Joins("subject:Ordr")                                 // Ordr: Order
	notes.Order("subject:Order.totl")                           // totl: total
	_, _ = customers.SelectCount("spnt", "orders").All(ctx, db) // spnt: spent
}

func values(c *shop.Customer, list []*shop.Order) {
	_, _ = relation.Pluck[int](ctx, db, orders, "totl")                                          // totl: total
	_, _ = relation.SumBy[string, int](ctx, db, orders, "stat", "total")                         // stat: state
	_, _ = relation.Of(c, &c.Orders).Order("totl").Count(ctx, db)                                // totl: total
	_ = preload.Load(ctx, db, list, "custmer")                                                   // custmer: customer
	_ = preload.LoadWith(ctx, db, list, "lines", scope.Order("quantty"))                         // quantty: quantity
	_, _ = persist.UpdateAll(ctx, db, orders, map[string]any{"totl": 1})                         // totl: total
	_, _ = persist.UpdateAll(ctx, db, orders, sq.Eq{"total": query.Raw("{totl}")})               // totl: total
	_ = persist.UpdateColumns(ctx, db, list[0], map[string]any{"totl": 1})                       // totl: total
	_ = persist.Upsert(ctx, db, list, "id", "stat")                                              // stat: state
	_ = persist.Touch(ctx, db, c, "creted_at")                                                   // creted_at: created_at
	_ = persist.MarkChanged(c, "ful_name")                                                       // ful_name: full_name
	_ = persist.Recount[shop.Order](ctx, db, "custmer")                                          // custmer: customer
	_ = schema.AddType[shop.Note]("subjet", schema.Type[shop.Tag]())                             // subjet: subject
	_ = persist.Apply(ctx, db, c, persist.Map(nil), permitted, persist.Permit("orders._destry")) // _destry: _destroy
}

var permitted = persist.Permit("ordrs.total") // ordrs: orders

var open = scope.Where(sq.Eq{"stat": "open"}) // stat: state

var byTotal = scope.Order("total")

func heavy(n int) scope.Scope { return scope.Where(sq.Gt{"quantty": n}) } // quantty: quantity

func traced(r relation.Relation[shop.Order], on bool) {
	orders.Merge(open).Merge(byTotal)
	customers.Merge(byTotal)          // total
	orders.Merge(shop.Newest)         // created_at
	customers.Where(shop.InState("")) // state
	customers.WhereHas("orders", scope.PreloadWith("lines", heavy(1)))
	r.Order("totl") // totl: total

	conds := sq.And{}
	if on {
		conds = append(conds, sq.Eq{"nothing": 1}) // nothing
	}
	where := sq.Eq{}
	where["stte"] = 1         // stte: state
	paths := []string{"lins"} // lins: lines
	orders.Where(conds).Where(where).Preload(paths...)
}

type Recent struct{ relation.Extension[shop.Order] }

func (e Recent) Large() relation.Relation[shop.Order] { return e.Where(sq.Gt{"totl": 9}) } // totl: total

type Store struct {
	ID, OwnerID int64
	Code        string
	Owner       schema.One[shop.Customer]
	Orders      schema.Many[shop.Order]
	Lines       schema.Many[shop.Line]
	Notes       schema.Many[shop.Note]
}

func (s *Store) Define(m *schema.Model[Store]) {
	m.PrimaryKey("cod")                  // cod: code
	m.DefaultScope(scope.Order("codee")) // codee: code
	m.Unique("code", "ownr_id")          // ownr_id: owner_id
	m.ContextScope(func(ctx context.Context) (scope.Scope, error) {
		if ctx.Err() != nil {
			return scope.Scope{}, ctx.Err()
		}
		return scope.Where(sq.Eq{"ower_id": 1}), nil // ower_id: owner_id
	})
	schema.BelongsTo(m, &s.Owner).
		ForeignKey("ownr_id"). // ownr_id: owner_id
		Touch("creted_at")     // creted_at: created_at
	schema.HasMany(m, &s.Orders).
		ForeignKey("custmer_id").                                         // custmer_id: customer_id
		InverseOf("custmer").                                             // custmer: customer
		ScopeFor(func(*Store) scope.Scope { return scope.Order("totl") }) // totl: total
	schema.HasMany(m, &s.Lines).Through(&s.Orders).Source("lins") // lins: lines
	schema.HasMany(m, &s.Notes).As("subjet")                      // subjet: subject
}
