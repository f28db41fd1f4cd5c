// Package shop has the models and scopes that the other packages here use.
package shop

import (
	"database/sql"
	"time"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

type Stamps struct{ CreatedAt time.Time }

// Hidden names a column that only those who embed it have.
type Hidden struct{}

func (*Hidden) Define(m *schema.Model[Hidden]) { m.DefaultScope(scope.Where(sq.Eq{"hidden": false})) }

type Address struct{ Street, City string }

type Customer struct {
	schema.Record
	Stamps
	ID             int64
	Name           string  `db:"full_name"`
	Secret         string  `db:"-"`
	Billing        Address `db:",prefix"`
	sql.NullString `db:"nickname"`
	Spent          int64 `db:"spent,virtual"`
	unlisted       string

	Orders schema.Many[Order]
	Big    schema.Many[Order]
	Lines  schema.Many[Line]
	Notes  schema.Many[Note]
	Tags   schema.Many[Tag]
	Agent  schema.One[Customer]
}

func (c *Customer) Define(m *schema.Model[Customer]) {
	schema.HasMany(m, &c.Big).Scope(scope.JoinSQL(query.Raw("JOIN rates r ON r.id = {id}")).Where(sq.Gt{"r.level": 1}).SelectSQL("weight", query.Raw("1")))
	schema.HasMany(m, &c.Lines).Through(&c.Orders).Source("lines").Scope(scope.Where(sq.Gt{"orders.total": 0}))
	schema.HasMany(m, &c.Notes).As("subject").InverseOf("subject")
	schema.HasAndBelongsToMany(m, &c.Tags).JoinTable("labels").ForeignKey("whose").Scope(scope.Order("labels.place"))
}

type Order struct {
	schema.Record
	ID, CustomerID int64
	Type, State    string
	Total          int

	Customer schema.One[Customer]
	Lines    schema.Many[Line]
}

type Rush struct {
	Order
	Deadline time.Time
	Courier  schema.One[Customer]
}

func (o *Order) Define(m *schema.Model[Order]) { define(o, m) }

func define(o *Order, m *schema.Model[Order]) {
	m.Table("sales")
	schema.Subtype[Rush](m)
	schema.BelongsTo(m, &o.Customer).ForeignKey("CustomerID").PrimaryKey("id")
}

type Line struct {
	Hidden
	ID, OrderID int64
	Quantity    int
	IsHidden    bool `db:"hidden"`
}

type Tag struct {
	ID    int64
	Label string
}

type Note struct {
	ID, SubjectID int64
	SubjectType   string
	Subject       schema.Any
}

func (n *Note) Define(m *schema.Model[Note]) {
	schema.BelongsToAny(m, &n.Subject, schema.Type[Customer](), schema.Type[Order]())
}

type Film struct {
	ID    int64
	Title string
}

func (*Film) Define(m *schema.Model[Film]) {
	m.Convention(schema.Convention{SingularTables: true, TableKeys: true, TablePrefix: "old_"})
}

// Legacy declares for any model, so what it says cannot be followed.
func Legacy[T any](m *schema.Model[T], table string) { m.Table("legacy_" + table) }

var (
	Orders = relation.From[Order]()
	Newest = scope.Order("created_at DESC")
	Ranked = Orders.SelectSQL("rank", query.Raw("1")).JoinSQL(sq.Expr("JOIN ranks k ON 1 = 1"))
)

func InState(state string) sq.Sqlizer { return sq.Eq{"state": state} }
