package vet

import (
	"go/ast"
	"go/constant"
	"go/types"
	"reflect"
	"slices"
	"strings"

	"github.com/relate/relate/internal/naming"

	"golang.org/x/tools/go/ast/edge"
	"golang.org/x/tools/go/ast/inspector"
	"golang.org/x/tools/go/types/typeutil"
)

// A declaration is what a struct's Define method says about names.
type declaration struct {
	Tables, TypeNames []string
	JoinTables        []string
	Through           []string // the fields that associations go through
	Subtypes          []typeRef
	Variants          map[string][]typeRef // of each polymorphic field
	Convention        *naming.Convention
	Scoped            bool // whether a scope comes with every read
	// Partial says that it may say more: it calls what cannot be followed, or gives names that are not constant.
	Partial bool
}

func (*declaration) AFact() {}

// A typeRef names a type in a fact. That of a local or generic type is never found again.
type typeRef struct{ Package, Name string }

func refTo(t types.Type) typeRef {
	named, ok := types.Unalias(t).(*types.Named)
	if !ok || named.Obj().Pkg() == nil || named.Obj().Parent() != named.Obj().Pkg().Scope() || named.TypeArgs().Len() > 0 {
		return typeRef{}
	}
	return typeRef{named.Obj().Pkg().Path(), named.Obj().Name()}
}

// lookUp finds a type in a package or in what that imports, or returns nil.
func (r typeRef) lookUp(in *types.Package) types.Type {
	packages := []*types.Package{in}
	for i := 0; i < len(packages); i++ {
		if object, ok := packages[i].Scope().Lookup(r.Name).(*types.TypeName); ok && packages[i].Path() == r.Package {
			return object.Type()
		}
		packages = union(packages, packages[i].Imports())
	}
	return nil
}

// ownDeclaration returns the declaration to fill for a struct of this package, or nil.
func (c *checker) ownDeclaration(t types.Type) *declaration {
	named, ok := types.Unalias(t).(*types.Named)
	if !ok || named.Obj().Pkg() != c.Pkg {
		return nil
	}
	if c.declarations[named.Obj()] == nil {
		c.declarations[named.Obj()] = &declaration{Variants: map[string][]typeRef{}}
	}
	return c.declarations[named.Obj()]
}

// declarationOf returns what a struct's own Define says.
func (c *checker) declarationOf(t types.Type) *declaration {
	named, ok := types.Unalias(t).(*types.Named)
	if !ok {
		return &declaration{}
	}
	if d := c.declarations[named.Obj()]; d != nil {
		return d
	}
	d := &declaration{}
	if named.Obj().Pkg() != nil && !c.ImportObjectFact(named.Obj(), d) {
		d.Partial = slices.ContainsFunc(slices.Collect(named.Methods()), func(f *types.Func) bool { return f.Name() == "Define" })
	}
	return d
}

// readDeclarations goes by the type of m, so it also sees the functions that Define passes m to.
func (c *checker) readDeclarations() {
	for object, v := range c.variables {
		if name, args := libraryType(object.Type()); name == "schema.Model" && c.ownDeclaration(args[0]) != nil {
			d := c.ownDeclaration(args[0])
			d.Partial = d.Partial || slices.ContainsFunc(v.reads, c.escapes)
		}
	}
	for _, k := range c.calls {
		if k.name == "schema.AddType" && len(k.Args) == 2 {
			c.pool.Added = union(c.pool.Added, c.typesIn(k, 1))
		}
		owner := k.model
		if k.name == "schema.Subtype" {
			owner = k.typeArgs[1]
		}
		if d := c.ownDeclaration(owner); d != nil && owner != nil {
			c.declare(d, k)
		}
	}
	for object, d := range c.declarations {
		c.ExportObjectFact(object, d)
	}
}

// escapes reports whether a use of Define's m gives it to code that readDeclarations does not see.
func (c *checker) escapes(read inspector.Cursor) bool {
	parent := read.Parent()
	switch read.ParentEdgeKind() {
	case edge.SelectorExpr_X:
		return parent.ParentEdgeKind() != edge.CallExpr_Fun
	case edge.CallExpr_Args:
		expr, _ := parent.Node().(*ast.CallExpr)
		f := typeutil.StaticCallee(c.TypesInfo, expr)
		if f == nil || f.Pkg() != c.Pkg {
			return c.callAt(parent) == nil
		}
		_, i := read.ParentEdge()
		params := f.Origin().Signature().Params()
		return i >= params.Len() || !types.Identical(params.At(i).Type(), c.typeAt(read))
	default:
		return true
	}
}

func (c *checker) declare(d *declaration, k *call) {
	record := func(list *[]string) {
		text, ok := c.text(k.Args[0])
		*list, d.Partial = append(*list, text), d.Partial || !ok
	}
	switch k.name {
	case "Model.Table":
		record(&d.Tables)
	case "Model.TypeName":
		record(&d.TypeNames)
	case "Association.JoinTable":
		record(&d.JoinTables)
	case "Association.Through":
		via := fieldName(k.Args[0])
		d.Through, d.Partial = append(d.Through, via), d.Partial || via == ""
	case "Model.DefaultScope", "Model.ContextScope":
		d.Scoped = true
	case "Model.Convention":
		d.Convention = c.conventionIn(k.child(ast.Unparen(k.Args[0])))
		d.Partial = d.Partial || d.Convention == nil
	case "schema.Subtype":
		d.Subtypes = append(d.Subtypes, refTo(k.typeArgs[0]))
	case "schema.BelongsToAny":
		if len(k.Args) > 1 {
			d.Variants[fieldName(k.Args[1])] = c.typesIn(k, 2)
		}
	}
}

// conventionIn returns a literal of constants, or nil for anything else.
func (c *checker) conventionIn(cursor inspector.Cursor) *naming.Convention {
	literal, ok := cursor.Node().(*ast.CompositeLit)
	if !ok {
		return nil
	}
	convention := &naming.Convention{}
	for _, element := range literal.Elts {
		pair, ok := element.(*ast.KeyValueExpr)
		if !ok || c.TypesInfo.Types[pair.Value].Value == nil {
			return nil
		}
		f, given := reflect.ValueOf(convention).Elem().FieldByName(calleeName(pair.Key).Name), reflect.ValueOf(constant.Val(c.TypesInfo.Types[pair.Value].Value))
		if f.Kind() != given.Kind() {
			return nil
		}
		f.Set(given)
	}
	return convention
}

// typesIn returns the T of each schema.Type[T]() among a call's arguments from the given one on.
func (c *checker) typesIn(k *call, from int) (refs []typeRef) {
	for _, arg := range k.Args[from:] {
		ref := typeRef{}
		if inner := c.callAt(k.child(ast.Unparen(arg))); inner != nil && inner.name == "schema.Type" {
			ref = refTo(inner.model)
		}
		refs = append(refs, ref)
	}
	return refs
}

// fieldName returns the F of &x.F, or "".
func fieldName(e ast.Expr) string {
	if address, ok := ast.Unparen(e).(*ast.UnaryExpr); ok {
		if selector, ok := ast.Unparen(address.X).(*ast.SelectorExpr); ok {
			return selector.Sel.Name
		}
	}
	return ""
}

// chainOf returns the calls of the association's declaration that k is one of, by
// name. Its "" is the call that starts it, and is missing if that is elsewhere.
func (c *checker) chainOf(k *call) map[string]*call {
	last := k
	for next := k; next != nil; {
		if last = next; last.cursor.ParentEdgeKind() != edge.SelectorExpr_X {
			break
		}
		next = c.callAt(last.cursor.Parent().Parent())
	}
	chain := map[string]*call{}
	for link := last; link != nil; link = c.callAt(link.child(ast.Unparen(link.receiver))) {
		if link.receiver == nil {
			if last.cursor.ParentEdgeKind() == edge.ExprStmt_X { // so no option follows in another statement
				chain[""] = link
			}
			break
		}
		chain[strings.TrimPrefix(link.name, "Association.")] = link
	}
	return chain
}
