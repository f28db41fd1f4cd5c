package vet

import (
	"slices"
	"strings"

	"golang.org/x/tools/go/ast/edge"
	"golang.org/x/tools/go/ast/inspector"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/layout"
)

// arguments returns the names that a call's own arguments have, and those that they make valid.
func (c *checker) arguments(k *call) (all value) {
	var scopes value
	for i := range k.Args {
		r, cursor := k.roleOf(i), k.cursor.ChildAt(edge.CallExpr_Args, i)
		switch r {
		case other, subject:
		case below:
			scopes = scopes.with(c.traceClauses(cursor))
		case clauses:
			all = all.with(c.traceClauses(cursor))
		default:
			all = all.with(argument(c.trace(cursor), r))
		}
	}
	if len(scopes.Names) == 0 {
		return all
	}
	return all.edited(func(n *name) {
		if n.Role == path {
			n.Below = &scopes
		}
	})
}

func argument(v value, r role) value {
	var e extras
	for _, n := range v.Names {
		_, as, renamed := splitAs(n.Text)
		switch {
		case r == joined:
			e.Joined = append(e.Joined, n.Text)
		case r == alias, r == selection && renamed:
			e.Selected = append(e.Selected, as)
		}
	}
	switch r {
	case alias, selection:
		e.AnyName = v.Partial
	case joined:
		r = path
	case join:
		e.Tables, e.AnyTable, r = joinedTables(v.SQL), v.Partial, key
	case sql:
		r = key
	default:
	}
	return value{Names: v.as(r).Names, Extras: e}
}

// splitAs returns what a term of Select refers to and its name, and whether they differ.
func splitAs(term string) (ref, as string, renamed bool) {
	ref, as = layout.SplitAs(&clause.Term{Name: term})
	return ref, as, strings.Contains(term, ".") || ref != term
}

// A fate is what becomes of a relation after some call.
type fate struct {
	extras
	records, values bool // whether it is read as records, and whether in any other way
}

// follow returns the fate of the relation at a cursor: all the clauses that it
// has or is given until it is run, or until it leaves the function.
func (c *checker) follow(cursor inspector.Cursor, seen map[*variable]bool) fate {
	cursor = outermost(cursor)
	var user *call
	subquery := false
	switch parent := cursor.Parent(); {
	case cursor.ParentEdgeKind() == edge.CallExpr_Args:
		user = c.callAt(parent)
		subquery = user != nil && user.roleOf(cursor.ParentEdgeIndex()) != clauses
	case cursor.ParentEdgeKind() == edge.SelectorExpr_X && parent.ParentEdgeKind() == edge.CallExpr_Fun:
		user = c.callAt(parent.Parent())
	}
	f := fate{extras: c.traceClauses(cursor).Extras}
	variable, blank := c.localAssignedAt(cursor)
	switch {
	case user != nil && isRelation(c.typeAt(user.cursor)) && !subquery:
		return f.and(c.follow(user.cursor, seen))
	case user != nil && user.name != "relation.Extended":
		f.records = slices.Contains(recordReaders, user.name)
		f.values = !f.records
	case variable != nil && !seen[variable]:
		seen[variable] = true
		for _, read := range variable.reads {
			f = f.and(c.follow(read, seen))
		}
	case variable == nil && !blank:
		f.Reach, f.values = max(f.Reach, imported), true
	}
	return f
}

func (f fate) and(o fate) fate {
	return fate{f.with(o.extras), f.records || o.records, f.values || o.values}
}
