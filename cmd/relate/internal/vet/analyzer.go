// Package vet checks the constant names in calls of the library against the
// structs that they are about.
//
// A package goes through four stages. Its variables are indexed. What its Define
// methods declare, and what its scopes hold, become facts for its importers. Each
// call in the table of calls.go then has its arguments traced to constants, which
// are looked up in the models. Last, the mistakes that are certain are reported.
package vet

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ast/inspector"
	"golang.org/x/tools/go/types/typeutil"

	"github.com/relate/relate/internal/errs"
)

// Analyzer is relate vet.
var Analyzer = &analysis.Analyzer{
	Name:      "relate",
	Doc:       "check association paths and columns against the models' structs",
	URL:       "https://" + module + "/blob/main/docs/command.md",
	FactTypes: []analysis.Fact{new(declaration), new(value), new(pool)},
	Run:       run,
}

// A pool is what a package and all that it imports may add to any relation.
type pool struct {
	Extras extras
	Added  []typeRef // to polymorphic associations, by schema.AddType
}

func (*pool) AFact() {}

// A checker is the analysis of one package.
type checker struct {
	*analysis.Pass
	root  inspector.Cursor
	calls []*call
	pool  pool

	variables    map[types.Object]*variable
	bodies       map[types.Object]inspector.Cursor
	values       map[types.Object]value
	tracing      []types.Object
	declarations map[*types.TypeName]*declaration
	models       modelCache
	used         *typeutil.Map // the types that the package uses as models
	tables       *tables
	verdicts     verdicts
}

func run(pass *analysis.Pass) (_ any, err error) {
	defer errs.Recover(&err, "vet")
	c := &checker{Pass: pass, values: map[types.Object]value{}, declarations: map[*types.TypeName]*declaration{}}
	if !c.importPools() {
		return nil, nil
	}
	c.root = inspector.New(pass.Files).Root()
	c.indexVariables()
	for cursor := range c.root.Preorder((*ast.CallExpr)(nil)) {
		if call := c.callAt(cursor); call != nil {
			c.calls = append(c.calls, call)
		}
	}
	c.readDeclarations()
	c.exportValues()
	for _, call := range c.calls {
		c.pool.Extras = c.pool.Extras.with(c.arguments(call).Extras)
	}
	c.ExportPackageFact(&c.pool)
	for _, call := range c.calls {
		c.checkCall(call)
	}
	c.report()
	return nil, nil
}

// importPools reports whether the package can have anything to do with the library.
func (c *checker) importPools() (concerned bool) {
	if libraryName(c.Pkg) != "" {
		return false
	}
	for _, imported := range c.Pkg.Imports() {
		var p pool
		concerned = c.ImportPackageFact(imported, &p) || libraryName(imported) != "" || concerned
		c.pool.Extras = c.pool.Extras.with(p.Extras)
		for _, t := range p.Added {
			if !slices.Contains(c.pool.Added, t) {
				c.pool.Added = append(c.pool.Added, t)
			}
		}
	}
	return concerned
}
