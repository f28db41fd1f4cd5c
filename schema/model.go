package schema

import (
	"context"
	"reflect"
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/query"
	"github.com/relate/relate/scope"
)

// A Model collects what T's Define method declares. It is valid only there.
// What an embedded struct's Define declares holds for T too.
type Model[T any] struct {
	_    [0]*T // package model knows this type by its layout
	decl *model.Decl
}

// Table names the table. "shop.orders" is the table orders in the schema shop.
func (m *Model[T]) Table(name string) {
	if m.decl.Table = name; name == "" {
		m.decl.Fail("the name given to m.Table is empty")
	}
}

// TypeName sets the name that stands for T in polymorphic and subtype
// columns, such as a Rails application's "Shop::Order". The default is the Go
// type's name, so set it before you rename a type that has stored rows. For a column
// of integers it is the type's number, as in m.TypeName("2").
func (m *Model[T]) TypeName(name string) {
	if m.decl.TypeName = name; name == "" {
		m.decl.Fail("the name given to m.TypeName is empty")
	}
}

// TypeColumn names the column that tells subtypes apart. The default is type.
func (m *Model[T]) TypeColumn(column string) { m.decl.TypeColumn = column }

// PrimaryKey names the columns of the primary key. The default is id.
func (m *Model[T]) PrimaryKey(columns ...string) { m.decl.Key = append([]string{}, columns...) }

// DefaultScope adds a scope to every read of T, through associations too,
// unless that read is Unscoped.
func (m *Model[T]) DefaultScope(s scope.Scope) {
	m.decl.Default = append(m.decl.Default, clause.Unwrap(s).Chain)
}

// ContextScope holds every statement on T's table to the conditions that a
// function gives for the call's context, such as its tenant. Unscoped, Unscope and
// Or do not lift them, and the function's error ends the call. Their equalities fill
// a new record, and a write that would reach or leave a row outside them is an error.
func (m *Model[T]) ContextScope(of func(ctx context.Context) (scope.Scope, error)) {
	m.decl.AddContext(of == nil, chainOf(of))
}

// chainOf is not inlined, or each model would get a copy of the closure.
//
//go:noinline
func chainOf(of func(context.Context) (scope.Scope, error)) model.ContextScope {
	return func(ctx context.Context) (*clause.Chain, error) {
		s, err := of(ctx)
		return clause.Unwrap(s).Chain, err
	}
}

// A Hook runs while a record is written. db is the running transaction, and an
// error rolls it back. Hooks of one kind run in the order declared.
type Hook[T any] func(ctx context.Context, db query.Handle, record *T) error

// hook is not inlined, or each model would get a copy of the closure for every moment.
//
//go:noinline
func (m *Model[T]) hook(moment model.Moment, hook Hook[T]) {
	m.decl.AddHook(moment, hook == nil, func(ctx context.Context, db model.Handle, p field.Ptr) error {
		return hook(ctx, db, field.As[T](p))
	})
}

// BeforeValidate adds a hook that runs before any validation, that of required parents too.
func (m *Model[T]) BeforeValidate(hook Hook[T]) { m.hook(model.BeforeValidate, hook) }

// Validate adds a check that runs before anything is written. It reports
// problems by returning persist.Invalid, or several joined with errors.Join.
// Any other error ends the call as it is.
func (m *Model[T]) Validate(hook Hook[T]) { m.hook(model.Validate, hook) }

// BeforeSave adds a hook that runs after validation, and may change the record.
func (m *Model[T]) BeforeSave(hook Hook[T]) { m.hook(model.BeforeSave, hook) }

// BeforeCreate adds a hook that runs after BeforeSave for a new record, and may set its key.
func (m *Model[T]) BeforeCreate(hook Hook[T]) { m.hook(model.BeforeCreate, hook) }

// BeforeUpdate adds a hook that runs after BeforeSave for a stored record.
func (m *Model[T]) BeforeUpdate(hook Hook[T]) { m.hook(model.BeforeUpdate, hook) }

// AfterUpdate adds a hook that runs before AfterSave for a stored record.
func (m *Model[T]) AfterUpdate(hook Hook[T]) { m.hook(model.AfterUpdate, hook) }

// AfterCreate adds a hook that runs before AfterSave for a record that was inserted.
func (m *Model[T]) AfterCreate(hook Hook[T]) { m.hook(model.AfterCreate, hook) }

// AfterSave adds a hook that runs once the whole graph is written, before the commit.
func (m *Model[T]) AfterSave(hook Hook[T]) { m.hook(model.AfterSave, hook) }

// BeforeDestroy adds a hook that runs before the record's dependents are dealt with.
func (m *Model[T]) BeforeDestroy(hook Hook[T]) { m.hook(model.BeforeDestroy, hook) }

// AfterDestroy adds a hook that runs once the row is deleted, before the commit.
func (m *Model[T]) AfterDestroy(hook Hook[T]) { m.hook(model.AfterDestroy, hook) }

// AfterCommit adds a hook that runs once for a record that was saved or destroyed,
// after the outermost commit, and never for work that was rolled back. A panic in
// it is logged. Writing such a record in a transaction that you began yourself is
// an error, since relate cannot see its commit; use query.Transaction.
func (m *Model[T]) AfterCommit(hook func(ctx context.Context, record *T)) {
	m.decl.AddHook(model.AfterCommit, hook == nil, func(ctx context.Context, _ model.Handle, p field.Ptr) error {
		hook(ctx, field.As[T](p))
		return nil
	})
}

// Unique adds a validation that no other row has the same values in some columns,
// by the database's own comparison, so a NULL equals nothing. It reports on the
// first column. Only a unique index also stops two writers at once.
func (m *Model[T]) Unique(columns ...string) { m.decl.AddUnique(columns) }

// OptimisticLock names an integer column that each update raises. Saving or
// destroying a record whose field has another version than its row is persist.ErrStale.
func (m *Model[T]) OptimisticLock(column string) { m.decl.SetVersion(column) }

// Counter declares columns that another model's CounterCache keeps. A save and
// input then never write them, even before that model is first used. It is
// needed only if T has no association that leads to that model.
func (m *Model[T]) Counter(columns ...string) { m.decl.AddCounters(columns) }

// Subtype declares that S, which embeds T as its first field, shares T's table
// by single-table inheritance. S inherits T's associations, scopes and hooks,
// and may add columns. Reading S gives only S and its descendants.
func Subtype[S, T any](m *Model[T]) {
	if t := reflect.TypeFor[S](); !slices.Contains(m.decl.Subtypes, t) {
		m.decl.Subtypes = append(m.decl.Subtypes, t)
	}
}

// A ModelType names a model where a value is needed.
type ModelType struct{ t reflect.Type }

// Type returns the ModelType of T.
func Type[T any]() ModelType { return ModelType{reflect.TypeFor[T]()} }

// AddType makes t one more type of O's polymorphic association, for a package
// that O's own cannot import. Call it from an init function, or at any time
// before the first such row is read.
func AddType[O any](association string, t ModelType) error {
	return model.AddType(reflect.TypeFor[O](), association, t.t)
}

func typesOf(types []ModelType) []reflect.Type {
	list := make([]reflect.Type, len(types))
	for i, t := range types {
		list[i] = t.t
	}
	return list
}
