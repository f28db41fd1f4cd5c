package model

import (
	"context"
	"database/sql"
	"fmt"
	"reflect"
	"runtime"
	"strings"
	"unsafe"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/naming"
)

// A Decl is what one struct's Define method said.
type Decl struct {
	Table, TypeName, TypeColumn string
	Key                         []string
	Convention                  *naming.Convention
	Default                     []*clause.Chain
	Subtypes                    []reflect.Type
	Assocs                      []*AssocDecl
	Hooks                       [Moments][]Hook
	RulesDecl

	probe field.Ptr // the receiver of Define
	t     reflect.Type
	err   error
}

// Moment is when a hook runs.
type Moment uint8

// The moments.
const (
	BeforeValidate Moment = iota
	Validate
	BeforeSave
	BeforeCreate
	BeforeUpdate
	AfterCreate
	AfterUpdate
	AfterSave
	BeforeDestroy
	AfterDestroy
	AfterCommit
	Moments // how many there are
)

// A Handle is query.Handle.
type Handle interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
}

// A Hook is called with a record.
type Hook func(ctx context.Context, db Handle, record field.Ptr) error

// Change is when an association's callback runs.
type Change uint8

// The changes. InsertLink and DeleteLink stand in for our own statements.
const (
	BeforeAdd Change = iota
	AfterAdd
	BeforeRemove
	AfterRemove
	InsertLink
	DeleteLink
	changes
)

// A Callback is called with an owner and one of its members.
type Callback func(ctx context.Context, db Handle, owner, member field.Ptr) error

// Kind is how an association was declared. Only compiling and writing ask.
type Kind uint8

// The kinds.
const (
	BelongsTo Kind = iota + 1
	HasOne
	HasMany
	ManyToMany
)

// Dependent equals schema.Dependent.
type Dependent uint8

// What becomes of dependent records.
const (
	Destroy Dependent = iota + 1
	Delete
	Nullify
	Restrict
)

// Deletes reports whether a dependent's row goes.
func (d Dependent) Deletes() bool { return d == Destroy || d == Delete }

// Switch is an option that may be left unset.
type Switch uint8

// The positions of a Switch.
const (
	Unset Switch = iota
	On
	Off
)

// An AssocDecl is one association as declared.
type AssocDecl struct {
	Kind                          Kind
	Offset                        uintptr
	Through, Recursive            *uintptr
	MaxDepth                      *int
	Types                         []reflect.Type
	Scopes                        []Layer
	ForeignKey, PrimaryKey        []string
	AssociationForeignKey         []string
	JoinTable, As, ForeignType    string
	Source, SourceType, InverseOf string
	CounterCache, Touch           *string // empty for the default column
	Options
}

// Options are the parts of a declaration that only writing uses.
type Options struct {
	Autosave, Validate Switch
	Optional           bool
	Dependent          Dependent
	Callbacks          [changes][]Callback
	Nested             *Nested
}

// A Layer is one scope of an association.
type Layer struct {
	Chain    *clause.Chain
	ForOwner func(owner field.Ptr) *clause.Chain
}

// Nested is how an association takes nested attributes.
type Nested struct {
	AllowDestroy, UpdateOnly bool
	RejectIf                 func(map[string]any) bool
	Limit                    func(owner field.Ptr) int
}

// Fail records a mistake in the declaration, unless there is one already.
func (d *Decl) Fail(format string, args ...any) {
	if d.err == nil {
		d.err = faulty(d.t, "", format, args...)
	}
}

// Add records an association.
func (d *Decl) Add(a *AssocDecl) {
	for _, other := range d.Assocs {
		if other.Offset == a.Offset {
			d.Fail("one association is declared twice; chain all its options on one declaration")
		}
	}
	d.Assocs = append(d.Assocs, a)
}

// OffsetOf returns where a field of Define's receiver lies in it.
func (d *Decl) OffsetOf(p field.Ptr) uintptr {
	offset := uintptr(p) - uintptr(d.probe)
	if offset >= d.t.Size() {
		d.Fail("an association must be a field of Define's own receiver, and that must be a pointer")
	}
	return offset
}

func faulty(t reflect.Type, fieldName, format string, args ...any) error {
	where := goName(t)
	if fieldName != "" {
		where += "." + fieldName
	}
	return errs.New(errs.Declaration, "%s: %w", where, fmt.Errorf(format, args...))
}

func goName(t reflect.Type) string {
	if t.Name() == "" {
		return t.String()
	}
	name, _, _ := strings.Cut(t.Name(), "[")
	return name
}

// declOf returns t's own declaration, without what t embeds. The lock is held.
func declOf(t reflect.Type) *Decl {
	d := registry.decls[t]
	if d == nil {
		d = &Decl{t: t}
		if err := d.define(); err != nil {
			d.Fail("%w", err)
		}
		registry.decls[t] = d
	}
	return d
}

// define calls Define(*schema.Model[T]). schema imports this package, so its
// Model is known by layout: a marker for T, then a *Decl.
func (d *Decl) define() (err error) {
	defer errs.Recover(&err, "Define")
	probe := reflect.New(d.t)
	d.probe = probe.UnsafePointer()
	method := probe.MethodByName("Define")
	if !method.IsValid() {
		return nil
	}
	wrong := fmt.Errorf("its Define method must have the signature func(*schema.Model[%s])", goName(d.t))
	signature := method.Type()
	if signature.NumIn() != 1 || signature.NumOut() != 0 || signature.In(0).Kind() != reflect.Pointer {
		return wrong
	}
	param := signature.In(0).Elem()
	if param.Kind() != reflect.Struct || param.NumField() != 2 || param.Field(1).Type != reflect.TypeFor[*Decl]() {
		return wrong
	}
	if about := param.Field(0).Type.Elem().Elem(); about != d.t {
		if embeds(d.t, about) {
			return nil // promoted, and run for the embedded struct itself
		}
		return wrong
	}
	m := reflect.New(param)
	*(**Decl)(m.UnsafePointer()) = d
	method.Call([]reflect.Value{m})
	return nil
}

func embeds(t, inner reflect.Type) bool {
	for f := range t.Fields() {
		if f.Anonymous && f.Type.Kind() == reflect.Struct && (f.Type == inner || embeds(f.Type, inner)) {
			return true
		}
	}
	return false
}

// insideDefine reports whether this goroutine is running a Define method, and
// so holds the lock.
func insideDefine() bool {
	pcs := make([]uintptr, 256)
	frames := runtime.CallersFrames(pcs[:runtime.Callers(2, pcs)])
	for more := true; more; {
		var frame runtime.Frame
		if frame, more = frames.Next(); strings.HasSuffix(frame.Function, "/internal/model.(*Decl).define") {
			return true
		}
	}
	return false
}

// shifted returns the declaration as seen from a struct that embeds its owner
// at the given offset.
func (a AssocDecl) shifted(by uintptr) *AssocDecl {
	a.Offset += by
	if a.Through != nil {
		a.Through = new(*a.Through + by)
	}
	if a.Recursive != nil {
		a.Recursive = new(*a.Recursive + by)
	}
	if by == 0 {
		return &a
	}
	layers := make([]Layer, len(a.Scopes))
	for i, layer := range a.Scopes {
		if layers[i] = layer; layer.ForOwner != nil {
			layers[i].ForOwner = func(owner field.Ptr) *clause.Chain { return layer.ForOwner(unsafe.Add(owner, by)) }
		}
	}
	a.Scopes = layers
	for change, callbacks := range a.Callbacks {
		a.Callbacks[change] = nil
		for _, call := range callbacks {
			a.Callbacks[change] = append(a.Callbacks[change], func(ctx context.Context, db Handle, owner, member field.Ptr) error {
				return call(ctx, db, unsafe.Add(owner, by), member)
			})
		}
	}
	if a.Nested != nil && a.Nested.Limit != nil {
		limit := a.Nested.Limit
		a.Nested = new(*a.Nested)
		a.Nested.Limit = func(owner field.Ptr) int { return limit(unsafe.Add(owner, by)) }
	}
	return &a
}

func (h Hook) shifted(by uintptr) Hook {
	return func(ctx context.Context, db Handle, record field.Ptr) error {
		return h(ctx, db, unsafe.Add(record, by))
	}
}
