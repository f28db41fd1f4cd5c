package vet

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ast/inspector"
	"golang.org/x/tools/go/types/typeutil"
)

const (
	module   = "github.com/relate/relate"
	squirrel = "github.com/Masterminds/squirrel"
)

// A role is what an argument means to the library.
type role uint8

const (
	other   role = iota
	subject      // a record, a list of them or a relation, whose model the names are about

	path        // "comments.author"
	association // one step of a path
	column      // "[path.]column"
	key         // of a predicate: a column, or an association
	order       // a column and a direction
	selection   // "column [AS name]" or "*"
	alias       // the name that a selected value gets
	unscoped    // a key that the library does not look up
	field       // a column of the model itself, or a map with such keys
	permit      // "path.column", "path.*" or "path._destroy"

	joined  // a path that is joined
	sql     // a predicate or a fragment
	join    // a fragment that brings in tables
	clauses // a scope, options, or a function that returns them
	below   // scopes for the path in the argument before
)

// signatures has the roles of each call's arguments. The last role also serves
// for the rest of a variadic call. A method's subject is its receiver, and a
// clause is a method of Relation, a method of Scope and a function of scope.
var signatures = map[string][]role{
	"clause.Where":        {sql},
	"clause.WhereNot":     {sql},
	"clause.WhereHas":     {path, below},
	"clause.WhereMissing": {path, below},
	"clause.Has":          {path, below},
	"clause.Missing":      {path, below},
	"clause.Having":       {sql},
	"clause.Joins":        {joined},
	"clause.LeftJoins":    {joined},
	"clause.JoinSQL":      {join},
	"clause.Order":        {order},
	"clause.OrderSQL":     {sql},
	"clause.Reorder":      {order},
	"clause.Select":       {selection},
	"clause.SelectSQL":    {alias, sql},
	"clause.SelectCount":  {alias, path, below},
	"clause.Group":        {column},
	"clause.GroupSQL":     {sql},
	"clause.Preload":      {path},
	"clause.PreloadWith":  {path, below},
	"clause.EagerLoad":    {joined},
	"clause.Includes":     {path},
	"clause.Unscope":      {other, unscoped},
	"clause.Merge":        {clauses},
	"clause.Or":           {clauses},

	"relation.Union":       {clauses},
	"relation.WithContext": {other, clauses},
	"relation.Pluck":       {other, other, subject, column},
	"relation.Sum":         {other, other, subject, column},
	"relation.Average":     {other, other, subject, column},
	"relation.Minimum":     {other, other, subject, column},
	"relation.Maximum":     {other, other, subject, column},
	"relation.CountBy":     {other, other, subject, column},
	"relation.SumBy":       {other, other, subject, column, column},
	"relation.AverageBy":   {other, other, subject, column, column},
	"relation.MinimumBy":   {other, other, subject, column, column},
	"relation.MaximumBy":   {other, other, subject, column, column},

	"preload.Load":     {other, other, subject, path},
	"preload.LoadWith": {other, other, subject, path, below},

	"persist.Apply":         {other, other, subject, other, clauses},
	"persist.Permit":        {permit},
	"persist.UpdateAll":     {other, other, subject, field},
	"persist.UpdateColumns": {other, other, subject, field},
	"persist.Upsert":        {other, other, subject, field},
	"persist.Touch":         {other, other, subject, field},
	"persist.MarkChanged":   {subject, field},
	"persist.Recount":       {other, other, association}, // without a subject, the model is the first type argument

	"schema.AddType":       {association, other},
	"Model.PrimaryKey":     {field},
	"Model.TypeColumn":     {field},
	"Model.Unique":         {field},
	"Model.Counter":        {field},
	"Model.OptimisticLock": {field},
	"Model.DefaultScope":   {clauses},
	"Model.ContextScope":   {clauses},
	"Association.Scope":    {clauses},
	"Association.ScopeFor": {clauses},
}

// recordReaders are the calls that put what is selected into the model's own fields.
var recordReaders = []string{"clause.All", "clause.First", "clause.Last", "clause.Find", "clause.Batches", "relation.Paginate"}

// A call is one of the library or of squirrel.
type call struct {
	*ast.CallExpr
	cursor   inspector.Cursor
	name     string       // as in signatures
	receiver ast.Expr     // nil for a function
	typeArgs []types.Type // of the receiver or the function
	model    types.Type   // that its names are about; nil for a scope
}

// libraryName returns the name of a public package of the library, "sq" for squirrel, or "".
func libraryName(pkg *types.Package) string {
	if pkg == nil {
		return ""
	}
	if pkg.Path() == squirrel {
		return "sq"
	}
	name, ours := strings.CutPrefix(pkg.Path(), module+"/")
	if !ours || !slices.Contains([]string{"golden", "persist", "preload", "query", "relation", "schema", "scope"}, name) {
		return ""
	}
	return name
}

// libraryType returns a name such as "scope.Scope", and its type arguments, for a type of the library.
func libraryType(t types.Type) (string, []types.Type) {
	named, ok := types.Unalias(pointee(t)).(*types.Named)
	if !ok || libraryName(named.Obj().Pkg()) == "" {
		return "", nil
	}
	return libraryName(named.Obj().Pkg()) + "." + named.Obj().Name(), slices.Collect(named.TypeArgs().Types())
}

func isRelation(t types.Type) bool {
	name, _ := libraryType(t)
	return name == "relation.Relation"
}

func pointee(t types.Type) types.Type {
	if p, ok := types.Unalias(t).(*types.Pointer); ok {
		return p.Elem()
	}
	return t
}

// calleeName returns the identifier in f, x.f or x.f[T], or nil.
func calleeName(fun ast.Expr) *ast.Ident {
	switch fun := ast.Unparen(fun).(type) {
	case *ast.Ident:
		return fun
	case *ast.SelectorExpr:
		return fun.Sel
	case *ast.IndexExpr:
		return calleeName(fun.X)
	case *ast.IndexListExpr:
		return calleeName(fun.X)
	}
	return nil
}

// callAt returns the call at a cursor, or nil if it is not one of the library.
func (c *checker) callAt(cursor inspector.Cursor) *call {
	expr, ok := cursor.Node().(*ast.CallExpr)
	if !ok || typeutil.StaticCallee(c.TypesInfo, expr) == nil {
		return nil
	}
	id := calleeName(expr.Fun)
	f, ok := c.TypesInfo.Uses[id].(*types.Func)
	if !ok || libraryName(f.Pkg()) == "" {
		return nil
	}
	found := &call{CallExpr: expr, cursor: cursor, typeArgs: slices.Collect(c.TypesInfo.Instances[id].TypeArgs.Types())}
	owner := libraryName(f.Pkg())
	if receiver := f.Signature().Recv(); receiver != nil {
		selector, ok := ast.Unparen(expr.Fun).(*ast.SelectorExpr)
		if !ok || c.TypesInfo.Selections[selector].Kind() != types.MethodVal {
			return nil
		}
		owner, found.typeArgs = libraryType(receiver.Type())
		found.receiver, owner = selector.X, strings.TrimPrefix(owner, "schema.")
	}
	if owner == "relation.Relation" || owner == "scope.Scope" || owner == "scope" {
		owner = "clause"
	}
	found.name = owner + "." + f.Name()

	if i := slices.Index(signatures[found.name], subject); i >= 0 && i < len(expr.Args) {
		found.model = subjectOf(c.TypesInfo.TypeOf(expr.Args[i]))
	} else if len(found.typeArgs) > 0 {
		found.model = found.typeArgs[0]
	}
	return found
}

// subjectOf returns the T of a *T, a []*T or a Relation[T].
func subjectOf(t types.Type) types.Type {
	if name, args := libraryType(t); name == "relation.Relation" {
		return args[0]
	}
	switch under := t.Underlying().(type) {
	case *types.Pointer:
		return under.Elem()
	case *types.Slice:
		return pointee(under.Elem())
	}
	return t
}

// roleOf returns the role of a call's i-th argument.
func (k *call) roleOf(i int) role {
	roles := signatures[k.name]
	if len(roles) == 0 {
		return other
	}
	return roles[min(i, len(roles)-1)]
}

// child returns the cursor of an expression inside the call.
func (k *call) child(e ast.Expr) inspector.Cursor { return find(k.cursor, e) }

func find(within inspector.Cursor, n ast.Node) inspector.Cursor {
	cursor, _ := within.FindNode(n)
	return cursor
}
