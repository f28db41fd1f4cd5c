package vet

import (
	"slices"

	"golang.org/x/tools/go/ast/edge"

	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/sqltext"
)

// The engine is not known until the program runs, and each quotes in its own way.
// So a fragment is wrong only if it is wrong in every syntax.
var syntaxes = func() []*sqltext.Syntax {
	all := []*sqltext.Syntax{&engine.Portable.Traits().Syntax}
	for dialect := engine.Dialect(1); ; dialect++ {
		e, known := engine.For(dialect)
		if !known {
			return all
		}
		all = append(all, &e.Traits().Syntax)
	}
}()

// traceFragment returns the text and the references of query.Raw or sq.Expr, and those of its arguments.
func (c *checker) traceFragment(k *call) (v value) {
	for i := 1; i < len(k.Args); i++ {
		v = v.with(c.operand(k.cursor.ChildAt(edge.CallExpr_Args, i)))
	}
	text, ok := c.text(k.Args[0])
	if !ok {
		return v.with(untraced)
	}
	v.SQL = []string{text}
	if k.name != "query.Raw" {
		return v
	}
	for _, t := range syntaxes[0].Tokens(text) {
		differs := func(x *sqltext.Syntax) bool { return !slices.Contains(x.Tokens(text), t) }
		if t.Kind == sqltext.Reference && !slices.ContainsFunc(syntaxes, differs) {
			v.Names = append(v.Names, name{Text: t.Text[1 : len(t.Text)-1], Role: column, source: k.Args[0], offset: t.At + 1})
		}
	}
	return v
}

// checkPlaceholders compares the ? of query.Raw with its arguments.
func (c *checker) checkPlaceholders(k *call) {
	text, ok := c.text(k.Args[0])
	if !ok || k.Ellipsis.IsValid() {
		return
	}
	for _, x := range syntaxes {
		params := slices.DeleteFunc(x.Tokens(text), func(t sqltext.Token) bool { return t.Kind != sqltext.Param })
		if len(params) == len(k.Args)-1 {
			return
		}
	}
	_, err := syntaxes[0].CheckFragment(text, len(k.Args)-1)
	c.verdicts.add(name{Text: text, source: k.Args[0]}, k.CallExpr, &mistake{err: err})
}

// joinedTables returns the names that hand-written joins bring in.
func joinedTables(joins []string) (names []string) {
	for _, text := range joins {
		for _, x := range syntaxes {
			for _, table := range sqltext.JoinedTables(x.Tokens(text)) {
				names = union(names, []string{table.Name})
			}
		}
	}
	return names
}
