package vet

import (
	"go/ast"
	"go/token"
	"go/types"

	"golang.org/x/tools/go/ast/edge"
	"golang.org/x/tools/go/ast/inspector"
)

// A variable is all that a package does with one, in whatever order.
type variable struct {
	given []inspector.Cursor // the expressions that it is set to
	reads []inspector.Cursor
	// unknown says that it also gets values that cannot be seen: it is a
	// parameter, or its address is taken, for instance.
	unknown bool
}

func (c *checker) indexVariables() {
	c.variables, c.bodies = map[types.Object]*variable{}, map[types.Object]inspector.Cursor{}
	for cursor := range c.root.Preorder((*ast.Ident)(nil)) {
		id, _ := cursor.Node().(*ast.Ident)
		switch object := c.TypesInfo.ObjectOf(id).(type) {
		case *types.Func:
			if cursor.ParentEdgeKind() == edge.FuncDecl_Name {
				c.bodies[object] = cursor.Parent()
			}
		case *types.Var:
			if object.Pkg() != c.Pkg || object.IsField() {
				continue
			}
			if c.variables[object] == nil {
				kind := object.Kind()
				c.variables[object] = &variable{unknown: kind == types.ParamVar || kind == types.RecvVar}
			}
			c.variables[object].note(outermost(cursor), c.TypesInfo.Defs[id] != nil)
		}
	}
	for object, v := range c.variables { // one that is only declared is there for importers to set
		v.unknown = v.unknown || object.Exported() && object.Parent() == c.Pkg.Scope() && len(v.given) == 0
	}
	for _, object := range c.TypesInfo.Implicits { // those of type switches
		if v := c.variables[object]; v != nil {
			v.unknown = true
		}
	}
}

// outermost returns an expression with the parentheses around it.
func outermost(cursor inspector.Cursor) inspector.Cursor {
	for cursor.ParentEdgeKind() == edge.ParenExpr_X {
		cursor = cursor.Parent()
	}
	return cursor
}

func (v *variable) note(cursor inspector.Cursor, declares bool) {
	kind, i := cursor.ParentEdge()
	set := func(values edge.Kind, n int) {
		if i < n { // of a call with several results, only the first is traced
			v.given = append(v.given, cursor.Parent().ChildAt(values, i))
		}
		v.unknown = v.unknown || n > 0 && i >= n
	}
	switch parent := cursor.Parent().Node().(type) {
	case *ast.AssignStmt:
		if kind == edge.AssignStmt_Lhs {
			set(edge.AssignStmt_Rhs, len(parent.Rhs))
			return
		}
	case *ast.ValueSpec:
		if kind == edge.ValueSpec_Names {
			set(edge.ValueSpec_Values, len(parent.Values))
			return
		}
	case *ast.RangeStmt:
		v.unknown = v.unknown || kind != edge.RangeStmt_X
	case *ast.UnaryExpr:
		v.unknown = v.unknown || parent.Op == token.AND
	}
	if !declares {
		v.reads = append(v.reads, cursor)
	}
}

// hasOneReader reports whether, but for adding to itself, the variable is read in one
// place, and not to be returned. All that it is set to is then meant for that place.
func (v *variable) hasOneReader() bool {
	readers := 0
reads:
	for _, read := range v.reads {
		for _, given := range v.given {
			if given.Contains(read) {
				continue reads
			}
		}
		for range read.Enclosing((*ast.ReturnStmt)(nil)) {
			return false
		}
		readers++
	}
	return readers == 1
}

// additions returns the keys and values that a map's variable is given by index.
// It reports false if a map or a slice may be changed in any other way.
func (c *checker) additions(v *variable) (entries []value, ok bool) {
	for _, read := range v.reads {
		parent := read.Parent()
		switch read.ParentEdgeKind() {
		case edge.IndexExpr_X:
			kind, i := parent.ParentEdge()
			assignment, assigned := parent.Parent().Node().(*ast.AssignStmt)
			if !assigned || kind != edge.AssignStmt_Lhs {
				continue
			}
			if _, isMap := c.typeAt(read).Underlying().(*types.Map); !isMap || len(assignment.Lhs) != len(assignment.Rhs) {
				return nil, false
			}
			entries = append(entries, c.entry(parent.ChildAt(edge.IndexExpr_Index, -1), parent.Parent().ChildAt(edge.AssignStmt_Rhs, i)))
		case edge.CallExpr_Args:
			if name := c.builtinAt(parent); name != "len" && name != "append" && c.callAt(parent) == nil && !c.isConversion(parent) {
				return nil, false
			}
		case edge.RangeStmt_X, edge.CompositeLit_Elts, edge.ReturnStmt_Results, edge.BinaryExpr_X:
		default:
			return nil, false
		}
	}
	return entries, true
}

func (c *checker) typeAt(cursor inspector.Cursor) types.Type {
	if e, ok := cursor.Node().(ast.Expr); ok && c.TypesInfo.TypeOf(e) != nil {
		return c.TypesInfo.TypeOf(e)
	}
	return types.Typ[types.Invalid]
}

// builtinAt returns the name of the built-in function that is called at a cursor, or "".
func (c *checker) builtinAt(cursor inspector.Cursor) string {
	if expr, ok := cursor.Node().(*ast.CallExpr); ok {
		if builtin, ok := c.TypesInfo.Uses[calleeName(expr.Fun)].(*types.Builtin); ok {
			return builtin.Name()
		}
	}
	return ""
}

func (c *checker) isConversion(cursor inspector.Cursor) bool {
	expr, ok := cursor.Node().(*ast.CallExpr)
	return ok && c.TypesInfo.Types[expr.Fun].IsType()
}

// localAssignedAt returns the local variable that an expression is assigned to, or nil.
func (c *checker) localAssignedAt(cursor inspector.Cursor) (v *variable, blank bool) {
	var target ast.Expr
	switch kind, i := cursor.ParentEdge(); parent := cursor.Parent().Node().(type) {
	case *ast.AssignStmt:
		if kind == edge.AssignStmt_Rhs {
			target = parent.Lhs[i]
		}
	case *ast.ValueSpec:
		if kind == edge.ValueSpec_Values {
			target = parent.Names[i]
		}
	}
	id, ok := target.(*ast.Ident)
	if !ok || id.Name == "_" {
		return nil, ok
	}
	if object, ok := c.TypesInfo.ObjectOf(id).(*types.Var); ok && object.Kind() == types.LocalVar {
		return c.variables[object], false
	}
	return nil, false
}
