// Package club has the models that the write cases were recorded against.
package club

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

// ErrRefused is a callback's own error.
var ErrRefused = errors.New("refused")

type logKey struct{}

// Watch returns a context under which hooks tell see what they saw.
func Watch(ctx context.Context, see func(line string)) context.Context {
	return context.WithValue(ctx, logKey{}, see)
}

func log(ctx context.Context, format string, args ...any) error {
	if see, ok := ctx.Value(logKey{}).(func(string)); ok {
		see(fmt.Sprintf(format, args...))
	}
	return nil
}

// Base is what every model has.
type Base struct {
	schema.Record
	ID int64
}

func (b *Base) id() int64 { return b.ID }

func logDestroy[T any, P interface {
	*T
	id() int64
}](m *schema.Model[T], table string) {
	m.BeforeDestroy(func(ctx context.Context, _ query.Handle, r *T) error {
		return log(ctx, "destroy %s %d", table, P(r).id())
	})
}

func needs[T any](m *schema.Model[T], column string, get func(*T) string) {
	m.Validate(func(_ context.Context, _ query.Handle, r *T) error {
		if strings.TrimSpace(get(r)) == "" {
			return persist.Invalid(column, "must not be blank")
		}
		return nil
	})
}

// Member has every option.
type Member struct {
	Base
	Name                       string
	AddressID                  *int64
	ArticlesCount, DraftsCount int64
	UpdatedAt                  time.Time

	Invoices             schema.Many[Invoice]
	Loans                schema.Many[Loan]
	Address              schema.One[Address]
	Badge                schema.One[Badge]
	Locker               schema.One[Locker]
	Passport             schema.One[Passport]
	Articles             schema.Many[Article]
	Drafts, UrgentDrafts schema.Many[Draft]
	Logins               schema.Many[Login]
	Attachments          schema.Many[Attachment]
	Cars                 schema.Many[Car]
	Memberships          schema.Many[Membership]
	Teams                schema.Many[Team]
	Remarks              schema.Many[Remark]
	Skills               schema.Many[Skill]
}

func refuse(title string) schema.Callback[Member, Article] {
	return func(_ context.Context, _ query.Handle, _ *Member, a *Article) error {
		if a.Title == title {
			return ErrRefused
		}
		return nil
	}
}

func logged(event string) schema.Callback[Member, Article] {
	return func(ctx context.Context, _ query.Handle, _ *Member, a *Article) error {
		return log(ctx, "%s %s", event, a.Title)
	}
}

// Define declares the model.
func (x *Member) Define(m *schema.Model[Member]) {
	logDestroy(m, "members")
	needs(m, "name", func(x *Member) string { return x.Name })
	destroyable := schema.Nested[Member]{AllowDestroy: true}

	schema.HasMany(m, &x.Invoices).Dependent(schema.Restrict)
	schema.HasMany(m, &x.Loans).Dependent(schema.Restrict)
	schema.BelongsTo(m, &x.Address).Optional().Dependent(schema.Destroy).AcceptsNested(destroyable)
	schema.HasOne(m, &x.Badge).Dependent(schema.Destroy).AcceptsNested(destroyable)
	schema.HasOne(m, &x.Locker).Dependent(schema.Nullify).AcceptsNested(schema.Nested[Member]{UpdateOnly: true})
	schema.HasOne(m, &x.Passport).Dependent(schema.Delete)
	schema.HasMany(m, &x.Articles).Dependent(schema.Destroy).
		BeforeAdd(refuse("forbidden")).BeforeAdd(logged("before_add")).AfterAdd(logged("after_add")).
		BeforeRemove(refuse("sticky")).BeforeRemove(logged("before_remove")).AfterRemove(logged("after_remove")).
		AcceptsNested(schema.Nested[Member]{AllowDestroy: true, Limit: 4, RejectIf: func(in map[string]any) bool { return in["title"] == "skip" }})
	schema.HasMany(m, &x.UrgentDrafts).Scope(scope.Where(sq.Eq{"urgent": true})).InverseOf("member")
	schema.HasMany(m, &x.Logins).Dependent(schema.Delete).AcceptsNested(schema.Nested[Member]{RejectIf: schema.AllBlank})
	schema.HasMany(m, &x.Attachments).As("attachable").Dependent(schema.Nullify)
	schema.HasMany(m, &x.Memberships).Dependent(schema.Destroy)
	schema.HasMany(m, &x.Teams).Through(&x.Memberships)
	schema.HasMany(m, &x.Remarks).Through(&x.Articles)
	schema.HasAndBelongsToMany(m, &x.Skills).AcceptsNested(destroyable)
}

// Article is counted, touches, and has counted children.
type Article struct {
	Base
	MemberID           int64
	Title              string
	Words, RemarkTotal int64
	RemarkedAt         *time.Time
	Member             schema.One[Member]
	Remarks            schema.Many[Remark]
}

// Define declares the model.
func (x *Article) Define(m *schema.Model[Article]) {
	logDestroy(m, "articles")
	needs(m, "title", func(x *Article) string { return x.Title })
	schema.BelongsTo(m, &x.Member).CounterCache().Touch()
	schema.HasMany(m, &x.Remarks).Dependent(schema.Destroy).CounterCache("remark_total").
		AcceptsNested(schema.Nested[Article]{AllowDestroy: true})
}

// Remark names the columns that it keeps.
type Remark struct {
	Base
	ArticleID int64
	Body      string
	Article   schema.One[Article]
}

// Define declares the model.
func (x *Remark) Define(m *schema.Model[Remark]) {
	logDestroy(m, "remarks")
	needs(m, "body", func(x *Remark) string { return x.Body })
	schema.BelongsTo(m, &x.Article).CounterCache("remark_total").Touch("remarked_at")
}

// Draft is counted, and may have no member.
type Draft struct {
	Base
	MemberID *int64
	Title    string
	Urgent   bool
	Member   schema.One[Member]
}

// Define declares the model.
func (x *Draft) Define(m *schema.Model[Draft]) {
	logDestroy(m, "drafts")
	needs(m, "title", func(x *Draft) string { return x.Title })
	schema.BelongsTo(m, &x.Member).Optional().CounterCache()
}

// Address is a dependent parent.
type Address struct {
	Base
	City string
}

// Define declares the model.
func (*Address) Define(m *schema.Model[Address]) {
	logDestroy(m, "addresses")
	needs(m, "city", func(x *Address) string { return x.City })
}

// Owned is embedded by models that need a member.
type Owned struct {
	Base
	MemberID int64
	Member   schema.One[Member]
}

// Badge is destroyed when replaced.
type Badge struct {
	Owned
	Icon string
}

// Define declares the model.
func (*Badge) Define(m *schema.Model[Badge]) {
	logDestroy(m, "badges")
	needs(m, "icon", func(x *Badge) string { return x.Icon })
}

// Locker is set free when replaced.
type Locker struct {
	Base
	MemberID *int64
	Code     string
	Member   schema.One[Member]
}

// Define declares the model.
func (x *Locker) Define(m *schema.Model[Locker]) {
	logDestroy(m, "lockers")
	schema.BelongsTo(m, &x.Member).Optional()
}

// Passport is deleted when replaced.
type Passport struct {
	Owned
	Number string
}

// Define declares the model.
func (*Passport) Define(m *schema.Model[Passport]) { logDestroy(m, "passports") }

// Login is deleted with its member.
type Login struct {
	Owned
	Place string
}

// Define declares the model.
func (*Login) Define(m *schema.Model[Login]) { logDestroy(m, "logins") }

// Invoice holds its member back.
type Invoice struct{ Owned }

// Define declares the model.
func (*Invoice) Define(m *schema.Model[Invoice]) { logDestroy(m, "invoices") }

// Loan holds its member back.
type Loan struct{ Owned }

// Define declares the model.
func (*Loan) Define(m *schema.Model[Loan]) { logDestroy(m, "loans") }

// Attachment is polymorphic.
type Attachment struct {
	Base
	AttachableType *string
	AttachableID   *int64
	File           string
	Attachable     schema.Any
}

// Define declares the model.
func (x *Attachment) Define(m *schema.Model[Attachment]) {
	logDestroy(m, "attachments")
	schema.BelongsToAny(m, &x.Attachable, schema.Type[Member](), schema.Type[Vehicle]()).Optional()
}

// Membership is a join record.
type Membership struct {
	Owned
	TeamID int64
	Team   schema.One[Team]
}

// Define declares the model.
func (*Membership) Define(m *schema.Model[Membership]) { logDestroy(m, "memberships") }

// Team is reached through memberships.
type Team struct {
	Base
	Name        string
	Memberships schema.Many[Membership]
	Members     schema.Many[Member]
}

// Define declares the model.
func (x *Team) Define(m *schema.Model[Team]) {
	logDestroy(m, "teams")
	needs(m, "name", func(x *Team) string { return x.Name })
	schema.HasMany(m, &x.Members).Through(&x.Memberships)
}

// Skill is reached by a join table.
type Skill struct {
	Base
	Name    string
	Members schema.Many[Member]
}

// Define declares the model.
func (x *Skill) Define(m *schema.Model[Skill]) {
	logDestroy(m, "skills")
	schema.HasAndBelongsToMany(m, &x.Members)
}

// Vehicle is the base of a hierarchy.
type Vehicle struct {
	Base
	Type        *string
	MemberID    *int64
	Color       string
	Member      schema.One[Member]
	Attachments schema.Many[Attachment]
}

// Define declares the model.
func (x *Vehicle) Define(m *schema.Model[Vehicle]) {
	logDestroy(m, "vehicles")
	schema.Subtype[Car](m)
	schema.Subtype[SportsCar](m)
	schema.Subtype[Bicycle](m)
	schema.BelongsTo(m, &x.Member).Optional()
	schema.HasMany(m, &x.Attachments).As("attachable").Dependent(schema.Destroy)
}

// Car is a subtype.
type Car struct{ Vehicle }

// SportsCar is a subtype of a subtype.
type SportsCar struct{ Car }

// Bicycle is a sibling of Car.
type Bicycle struct{ Vehicle }
