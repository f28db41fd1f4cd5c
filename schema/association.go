package schema

import (
	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/scope"
)

// An Association takes the options of an association from O to T, inside
// Define. An option that does not fit its kind is an [ErrDeclaration].
type Association[O, T any] struct {
	owner *model.Decl
	decl  *model.AssocDecl
}

func declare[O, T any](m *Model[O], kind model.Kind, f Field) *Association[O, T] {
	d := &model.AssocDecl{Kind: kind, Offset: m.decl.OffsetOf(field.AddressOf(f))}
	m.decl.Add(d)
	return &Association[O, T]{m.decl, d}
}

// BelongsTo declares that O holds the foreign key, by default <field>_id.
func BelongsTo[O, T any](m *Model[O], f *One[T]) *Association[O, T] {
	return declare[O, T](m, model.BelongsTo, f)
}

// BelongsToAny declares that O holds the type and the key, by default
// <field>_type and <field>_id, of a record of one of the given types.
func BelongsToAny[O any](m *Model[O], f *Any, types ...ModelType) *Association[O, any] {
	a := declare[O, any](m, model.BelongsTo, f)
	a.decl.Types = typesOf(types)
	return a
}

// HasOne declares that one T holds the foreign key, by default <owner>_id.
// With an order it is the first of any number; without, it is trusted to be unique.
func HasOne[O, T any](m *Model[O], f *One[T]) *Association[O, T] {
	return declare[O, T](m, model.HasOne, f)
}

// HasMany declares that any number of T hold the foreign key, by default <owner>_id.
func HasMany[O, T any](m *Model[O], f *Many[T]) *Association[O, T] {
	return declare[O, T](m, model.HasMany, f)
}

// HasAndBelongsToMany declares links in a join table that has no model. By
// default it is named for both tables in lexical order, such as categories_posts.
func HasAndBelongsToMany[O, T any](m *Model[O], f *Many[T]) *Association[O, T] {
	return declare[O, T](m, model.ManyToMany, f)
}

// Scope adds clauses to the association. Its conditions, order, limit, offset
// and distinct apply to each owner, however the association is read. A
// through association's scope can also name the tables on its way.
func (a *Association[O, T]) Scope(s scope.Scope) *Association[O, T] {
	a.decl.Scopes = append(a.decl.Scopes, model.Layer{Chain: clause.Unwrap(s).Chain})
	return a
}

// ScopeFor adds a scope that depends on the owner. The association can then be
// read only for one owner at a time; anything else is an [ErrOwnerScope].
func (a *Association[O, T]) ScopeFor(build func(owner *O) scope.Scope) *Association[O, T] {
	if build == nil {
		a.owner.Fail("the function given to ScopeFor is nil")
	}
	a.decl.Scopes = append(a.decl.Scopes, model.Layer{ForOwner: func(owner field.Ptr) *clause.Chain {
		return clause.Unwrap(build(field.As[O](owner))).Chain
	}})
	return a
}

// ForeignKey names the columns that point at the other side; with a join
// table, those in it that point at the owner.
func (a *Association[O, T]) ForeignKey(columns ...string) *Association[O, T] {
	a.decl.ForeignKey = append([]string{}, columns...)
	return a
}

// PrimaryKey names the columns that the foreign key points at, if they are not
// that model's primary key.
func (a *Association[O, T]) PrimaryKey(columns ...string) *Association[O, T] {
	if a.decl.PrimaryKey = append([]string{}, columns...); len(columns) == 0 {
		a.owner.Fail("an association's PrimaryKey needs at least one column")
	}
	return a
}

// JoinTable names the join table.
func (a *Association[O, T]) JoinTable(name string) *Association[O, T] {
	a.decl.JoinTable = name
	return a
}

// AssociationForeignKey names the join table's columns that point at the target.
func (a *Association[O, T]) AssociationForeignKey(columns ...string) *Association[O, T] {
	a.decl.AssociationForeignKey = append([]string{}, columns...)
	return a
}

// As names the target's polymorphic belongs-to, such as "imageable".
func (a *Association[O, T]) As(name string) *Association[O, T] {
	a.decl.As = name
	return a
}

// ForeignType names the type column of a polymorphic association.
func (a *Association[O, T]) ForeignType(column string) *Association[O, T] {
	a.decl.ForeignType = column
	return a
}

// Through reaches the target by way of another association of the owner, which
// may itself be a through association. If T is a subtype of what that leads to,
// the association has only the records that are a T.
func (a *Association[O, T]) Through(via Field) *Association[O, T] {
	a.decl.Through = new(a.owner.OffsetOf(field.AddressOf(via)))
	return a
}

// Recursive makes a has-many of everything that an association from the model
// to itself reaches, at any depth:
//
//	schema.HasMany(m, &f.Descendants).Recursive(&f.Children)
//	schema.HasMany(m, &f.Ancestors).Recursive(&f.Parent)
//
// It has each record once, and on a cycle also the owner. The scope of step
// holds at each step, and the association's own over all that is found. It
// cannot be written.
func (a *Association[O, T]) Recursive(step Field) *Association[O, T] {
	a.decl.Recursive = new(a.owner.OffsetOf(field.AddressOf(step)))
	return a
}

// MaxDepth has a Recursive association take no more than n steps, from 1 to 10,000.
func (a *Association[O, T]) MaxDepth(n int) *Association[O, T] {
	a.decl.MaxDepth = &n
	return a
}

// Source names the association to follow from Through's target. The default
// is the one named like this association, or else the only one that holds T.
func (a *Association[O, T]) Source(name string) *Association[O, T] {
	a.decl.Source = name
	return a
}

// SourceType names the type to follow where the source is polymorphic. It can
// only be T, so it is a check and may be left out.
func (a *Association[O, T]) SourceType(name string) *Association[O, T] {
	a.decl.SourceType = name
	return a
}

// InverseOf names the target's association that leads back to the owner. By
// default it is the one over the same keys that has no scope.
func (a *Association[O, T]) InverseOf(name string) *Association[O, T] {
	a.decl.InverseOf = name
	return a
}
