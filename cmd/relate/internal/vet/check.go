package vet

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ast/edge"
	"golang.org/x/tools/go/types/typeutil"

	"github.com/relate/relate/internal/naming"
)

// checkCall checks the names in a call that knows its model. Those of a scope wait for such a call.
func (c *checker) checkCall(k *call) {
	owner, _, _ := strings.Cut(k.name, ".")
	switch {
	case k.name == "query.Raw":
		c.checkPlaceholders(k)
	case owner == "Association":
		c.checkOption(k)
	case signatures[k.name] == nil || k.model == nil:
	case owner == "Model":
		c.checkNames(k, c.declaredOn(k.model), c.arguments(k), fate{extras: extras{Reach: imported}})
	default:
		c.checkNames(k, c.placeOf(k.model), c.arguments(k), c.fateOf(k))
	}
}

// fateOf returns the fate of the relation that a call adds to or runs.
func (c *checker) fateOf(k *call) fate {
	if isRelation(c.typeAt(k.cursor)) {
		return c.follow(k.cursor, map[*variable]bool{})
	}
	if i := slices.Index(signatures[k.name], subject); i >= 0 && i < len(k.Args) && isRelation(c.TypesInfo.TypeOf(k.Args[i])) {
		return c.follow(k.cursor.ChildAt(edge.CallExpr_Args, i), nil)
	}
	return fate{}
}

func (c *checker) checkNames(k *call, p place, v value, f fate) {
	e := f.with(v.Extras)
	for _, m := range p.models {
		if m.declares(func(d *declaration) bool { return d.Scoped || d.Partial }) {
			e.Reach = max(e.Reach, imported)
		}
	}
	for _, n := range v.Names {
		if n.Role == alias && (!f.records || f.values) {
			continue // any name will do for Scan or a subquery
		}
		if n.Text == "" && (n.Role == field || n.Role == association) {
			continue // in Define, it stands for the default
		}
		end, wrong := c.resolve(p, n, e)
		c.verdicts.add(n, k.CallExpr, wrong)
		if n.Below == nil {
			continue
		}
		scopes := *n.Below
		if n.Doubtful {
			scopes = scopes.doubted()
		}
		// The association's own scope is part of these, and a filter can name the tables around it.
		c.checkNames(k, end, scopes, fate{extras: extras{Reach: max(e.Reach, imported), AnyTable: e.AnyTable, Filter: true}})
	}
}

// declaredOn returns the models that the Define of t speaks for. Unless t is used
// as a model, it may be a base that names the columns of structs that embed it.
func (c *checker) declaredOn(t types.Type) place {
	p := c.placeOf(t)
	if c.used == nil {
		c.used = &typeutil.Map{}
		for id, instance := range c.TypesInfo.Instances {
			if slices.Contains(modelUses, libraryName(c.TypesInfo.Uses[id].Pkg())+"."+id.Name) {
				c.used.Set(instance.TypeArgs.At(0), true)
			}
		}
	}
	if c.used.At(t) != nil {
		return p
	}
	for _, name := range c.Pkg.Scope().Names() {
		if object, ok := c.Pkg.Scope().Lookup(name).(*types.TypeName); ok && len(p.models) > 0 && embeds(object.Type(), t) {
			p.models = append(p.models, c.modelOf(object.Type()))
		}
	}
	p.open = true
	return p
}

var modelUses = []string{"schema.One", "schema.Many", "schema.Type", "relation.From", "relation.Relation", "persist.Save"}

func embeds(t, inner types.Type) bool {
	s, ok := t.Underlying().(*types.Struct)
	return ok && slices.ContainsFunc(slices.Collect(s.Fields()), func(f *types.Var) bool {
		return f.Embedded() && (types.Identical(f.Type(), inner) || embeds(f.Type(), inner))
	})
}

// checkOption checks an option of an association. Whose name it takes depends on the kind.
func (c *checker) checkOption(k *call) {
	chain := c.chainOf(k)
	option, start := strings.TrimPrefix(k.name, "Association."), chain[""]
	target := c.placeOf(k.typeArgs[1])
	if option == "Scope" || option == "ScopeFor" {
		if start != nil && start.name == "schema.BelongsToAny" && len(start.Args) > 1 {
			target, _ = c.step(c.placeOf(k.model), fieldName(start.Args[1]), 0)
		}
		c.checkNames(k, target, c.arguments(k), fate{extras: extras{Reach: imported}})
		return
	}
	if start == nil || len(k.Args) == 0 {
		return
	}
	child, parent := target, c.declaredOn(k.model)
	if strings.HasPrefix(start.name, "schema.BelongsTo") {
		child, parent = parent, child
	} else if start.name == "schema.HasAndBelongsToMany" {
		child = place{} // the join table has no struct
	}
	check := func(p place, r role) {
		for i := range k.Args {
			c.checkNames(k, p, c.trace(k.cursor.ChildAt(edge.CallExpr_Args, i)).as(r), fate{})
		}
	}
	switch option {
	case "ForeignKey", "ForeignType":
		check(child, field)
	case "PrimaryKey", "CounterCache", "Touch":
		check(parent, field)
	case "InverseOf":
		check(target, association)
	case "Source":
		if through := chain["Through"]; through != nil {
			via, _ := c.step(c.placeOf(k.model), fieldName(through.Args[0]), 0)
			check(via, association)
		}
	case "As":
		if chain["ForeignType"] == nil {
			c.checkAs(k, k.Args[0], target)
		}
	}
}

// checkAs looks for the type column that the name of a polymorphic association implies.
func (c *checker) checkAs(k *call, arg ast.Expr, target place) {
	const suffix = "_type"
	text, ok := c.text(arg)
	if !ok || text == "" || target.hasColumn(naming.Snake(text)+suffix) {
		return
	}
	wrong := target.unknownColumn(naming.Snake(text)+suffix, 0)
	if wrong != nil {
		right, isType := strings.CutSuffix(wrong.right, suffix)
		if wrong.wrong, wrong.right = text, right; !isType {
			wrong.right = ""
		}
	}
	c.verdicts.add(name{Text: text, source: arg}, k.CallExpr, wrong)
}
