package vet

import (
	"go/ast"
	"slices"
)

// A value is what is known of an expression: a string, a predicate, a scope, a
// relation, or a list or function that gives some. It is never changed.
type value struct {
	Names  []name
	SQL    []string // the texts that a fragment may have
	Extras extras
	// Partial says that there may be more, which could not be traced.
	Partial bool
}

func (*value) AFact() {}

// A name is a constant that the library will look up in a model.
type name struct {
	Text  string
	Role  role   // other, until it reaches an argument
	Below *value // the scopes given to a path
	// Doubtful says that it may not reach the place where it was traced from.
	Doubtful bool

	source ast.Expr // the constant, or the mention of another package's scope
	offset int      // of Text in the constant, or -1 if source is no constant
}

// Extras are the names that clauses make valid, besides those of the models.
type extras struct {
	Selected, Tables, Joined []string
	AnyName, AnyTable        bool // some are not constant
	Filter                   bool // whether there may be a row around them
	Reach                    reach
}

// Reach says where a relation's other clauses may have been written.
type reach uint8

const (
	here     reach = iota // all are known
	imported              // in this package or those it imports, and so are in the pool
	anywhere
)

func (e extras) with(o extras) extras {
	return extras{
		Selected: union(e.Selected, o.Selected), Tables: union(e.Tables, o.Tables), Joined: union(e.Joined, o.Joined),
		AnyName: e.AnyName || o.AnyName, AnyTable: e.AnyTable || o.AnyTable, Filter: e.Filter || o.Filter, Reach: max(e.Reach, o.Reach),
	}
}

func union[T comparable](a, b []T) []T {
	a = slices.Clip(a)
	for _, item := range b {
		if !slices.Contains(a, item) {
			a = append(a, item)
		}
	}
	return a
}

func (v value) with(o value) value {
	return value{Names: union(v.Names, o.Names), SQL: union(v.SQL, o.SQL), Extras: v.Extras.with(o.Extras), Partial: v.Partial || o.Partial}
}

// edited returns v with a change to each of its own names.
func (v value) edited(change func(*name)) value {
	v.Names = slices.Clone(v.Names)
	for i := range v.Names {
		change(&v.Names[i])
	}
	return v
}

func (v value) doubted() value { return v.edited(func(n *name) { n.Doubtful = true }) }

// as gives a role to the names that have none.
func (v value) as(r role) value {
	return v.edited(func(n *name) {
		if n.Role == other {
			n.Role = r
		}
	})
}

// mentioned returns another package's value, with its names at any depth placed at e.
func (v value) mentioned(e ast.Expr) value {
	return v.edited(func(n *name) {
		if n.source, n.offset = e, -1; n.Below != nil {
			n.Below = new(n.Below.mentioned(e))
		}
	})
}
