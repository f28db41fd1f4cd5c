package vet

import (
	"go/ast"
	"go/constant"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ast/edge"
	"golang.org/x/tools/go/ast/inspector"
)

var untraced = value{Partial: true}

// text returns a constant string.
func (c *checker) text(e ast.Expr) (string, bool) {
	if v := c.TypesInfo.Types[e].Value; v != nil && v.Kind() == constant.String {
		return constant.StringVal(v), true
	}
	return "", false
}

// trace returns what an expression may come to. That of a function is what it returns.
func (c *checker) trace(cursor inspector.Cursor) value {
	e, _ := cursor.Node().(ast.Expr)
	if text, ok := c.text(e); ok {
		return value{Names: []name{{Text: text, source: ast.Unparen(e)}}}
	}
	if _, isBasic := c.typeAt(cursor).Underlying().(*types.Basic); isBasic {
		return value{Partial: !c.TypesInfo.Types[e].IsNil()}
	}
	switch e := e.(type) {
	case *ast.ParenExpr:
		return c.trace(cursor.ChildAt(edge.ParenExpr_X, -1))
	case *ast.CompositeLit:
		return c.traceLiteral(cursor, e)
	case *ast.FuncLit:
		return c.traceResults(cursor)
	case *ast.CallExpr:
		return c.traceCall(cursor, e)
	case *ast.Ident, *ast.SelectorExpr:
		return c.traceObject(c.TypesInfo.Uses[calleeName(e)], e)
	case *ast.IndexExpr, *ast.IndexListExpr:
		if f, ok := c.TypesInfo.Uses[calleeName(e)].(*types.Func); ok {
			return c.traceObject(f, e)
		}
	}
	return untraced
}

func (c *checker) traceLiteral(cursor inspector.Cursor, literal *ast.CompositeLit) (v value) {
	t := c.typeAt(cursor)
	if name, _ := libraryType(t); name == "" && types.NewMethodSet(t).Lookup(nil, "ToSql") != nil {
		return untraced // a predicate of the user's own
	}
	for i := range literal.Elts {
		element := cursor.ChildAt(edge.CompositeLit_Elts, i)
		_, keyed := element.Node().(*ast.KeyValueExpr)
		switch t.Underlying().(type) {
		case *types.Map:
			v = v.with(c.entry(element.ChildAt(edge.KeyValueExpr_Key, -1), element.ChildAt(edge.KeyValueExpr_Value, -1)))
		case *types.Slice:
			if keyed {
				return untraced
			}
			v = v.with(c.trace(element))
		default:
			return untraced
		}
	}
	return v
}

// entry returns the names in a map's key and in the SQL that it maps to.
func (c *checker) entry(key, item inspector.Cursor) value {
	return value{Names: c.trace(key).Names}.with(c.operand(item))
}

// operand returns the references in what a column is compared with or set to.
func (c *checker) operand(cursor inspector.Cursor) value {
	return value{Names: slices.DeleteFunc(slices.Clone(c.trace(cursor).Names), func(n name) bool { return n.Role != column })}
}

func (c *checker) traceCall(cursor inspector.Cursor, e *ast.CallExpr) (v value) {
	if k := c.callAt(cursor); k != nil {
		return c.traceLibraryCall(k)
	}
	switch builtin := c.builtinAt(cursor); {
	case builtin == "make":
		return value{}
	case c.isConversion(cursor):
		if name, _ := libraryType(c.typeAt(cursor)); name == "" {
			return untraced
		}
		fallthrough
	case builtin == "append":
		for i := range e.Args {
			v = v.with(c.trace(cursor.ChildAt(edge.CallExpr_Args, i)))
		}
		return v
	}
	return c.trace(cursor.ChildAt(edge.CallExpr_Fun, -1))
}

func (c *checker) traceLibraryCall(k *call) value {
	result, _ := libraryType(c.TypesInfo.TypeOf(k.CallExpr))
	switch {
	case k.name == "query.Raw", k.name == "sq.Expr":
		return c.traceFragment(k)
	case k.name == "relation.Of":
		return value{Extras: extras{Reach: imported}} // the association's scope is part of it
	case result != "relation.Relation" && result != "scope.Scope" && result != "persist.Option" && signatures[k.name] == nil:
		return untraced
	}
	v := c.arguments(k)
	if k.receiver != nil {
		v = c.traceClauses(k.child(k.receiver)).with(v)
	}
	if result == "relation.Relation" { // its names are checked where they are given
		v.Names = nil
	}
	return v
}

// traceClauses is trace for a scope or a relation.
func (c *checker) traceClauses(cursor inspector.Cursor) value {
	v := c.trace(cursor)
	if v.Partial {
		v.Extras.Reach, v.Partial = anywhere, false
	}
	return v
}

func (c *checker) traceObject(object types.Object, mention ast.Expr) value {
	if f, ok := object.(*types.Func); ok {
		object = f.Origin()
	}
	if object == nil || object.Pkg() == nil {
		return untraced
	}
	if object.Pkg() != c.Pkg {
		var v value
		if !c.ImportObjectFact(object, &v) {
			return untraced
		}
		return v.mentioned(mention)
	}
	if v, done := c.values[object]; done {
		return v
	}
	if i := slices.Index(c.tracing, object); i >= 0 {
		// What a variable adds to itself is met on the way out. A longer circle is given up.
		return value{Partial: i < len(c.tracing)-1}
	}
	c.tracing = append(c.tracing, object)
	v := untraced
	if body, ok := c.bodies[object]; ok {
		v = c.traceResults(body)
	} else if variable := c.variables[object]; variable != nil {
		v = c.traceVariable(variable, object.Type())
	}
	c.tracing, c.values[object] = c.tracing[:len(c.tracing)-1], v
	return v
}

func (c *checker) traceVariable(variable *variable, t types.Type) value {
	v := value{Partial: variable.unknown}
	for _, given := range variable.given {
		v = v.with(c.trace(given))
	}
	if variable.unknown || len(variable.given) > 1 && !variable.hasOneReader() {
		v = v.doubted()
	}
	switch t.Underlying().(type) {
	case *types.Map, *types.Slice:
		entries, ok := c.additions(variable)
		if !ok {
			return value{Extras: v.Extras, Partial: true}
		}
		for _, entry := range entries {
			v = v.with(entry.doubted())
		}
	}
	return v
}

// traceResults returns a function's first result.
func (c *checker) traceResults(function inspector.Cursor) (v value) {
	returns := 0
	function.Inspect([]ast.Node{(*ast.FuncLit)(nil), (*ast.ReturnStmt)(nil)}, func(cursor inspector.Cursor) bool {
		statement, ok := cursor.Node().(*ast.ReturnStmt)
		if !ok {
			return cursor == function
		}
		result := untraced
		if len(statement.Results) > 0 {
			result = c.trace(cursor.ChildAt(edge.ReturnStmt_Results, 0))
		}
		if v = v.with(result); len(result.Names) > 0 {
			returns++
		}
		return false
	})
	if returns > 1 { // its arguments may choose the one that fits the caller's model
		return v.doubted()
	}
	return v
}

// exportValues tells importers what the package's scopes, predicates and relations hold.
func (c *checker) exportValues() {
	for _, object := range c.TypesInfo.Defs {
		if object == nil || !object.Exported() {
			continue
		}
		t := object.Type()
		_, hasBody := c.bodies[object]
		if !hasBody && (c.variables[object] == nil || object.Parent() != c.Pkg.Scope()) {
			continue
		}
		if signature, ok := t.(*types.Signature); ok && signature.Results().Len() > 0 {
			t = signature.Results().At(0).Type()
		}
		if name, _ := libraryType(t); name != "" {
			c.ExportObjectFact(object, new(c.traceObject(object, nil)))
		}
	}
}
