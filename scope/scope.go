// Package scope has Scope, an immutable, reusable bundle of clauses.
//
// A scope belongs to no model. Its names are checked where it is used: merged
// into a relation, declared on an association, or given to a filter or a
// preload. There a bare column is one of that model's own copy of its table.
//
//	var newest = scope.Where(sq.Eq{"published": true}).Order("id DESC").Limit(3)
//
// Each function starts a scope, and the method of the same name continues one.
// A scope keeps its first error, and reports it where it is used.
package scope

import (
	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/clause"
)

// A Scope is a bundle of clauses. Methods return a copy, so a Scope is safe to
// share and to keep in a package variable. The zero value has no clauses.
type Scope struct{ carrier }

type carrier = clause.Carrier

// Clauses is a [Scope] or a relation.
type Clauses interface{ clause.Holder }

func of(chain *clause.Chain) Scope { return Scope{clause.Wrap(clause.Query{Chain: chain})} }

func (s Scope) chain() *clause.Chain { return clause.Open(s.carrier).Chain }

// Merge adds the clauses of other, as if they had been called here. Conditions
// add up, even on one column; orders follow each other; a later limit or
// offset replaces an earlier one.
func (s Scope) Merge(other Scope) Scope {
	return of(s.chain().Combine(clause.Merge, other.chain(), nil))
}

// Or matches what the conditions so far match, or what other's do. other must
// have no other clause that s lacks. Whatever the scope is later used with,
// such as a default scope or an association's key, holds for both sides.
func (s Scope) Or(other Scope) Scope {
	return of(s.chain().Combine(clause.OrWhere, other.chain(), nil))
}

// Has returns the condition of [Scope.WhereHas], for use inside sq.Or and sq.And.
func Has(path string, scopes ...Scope) sq.Sqlizer { return clause.Exists(path, clause.Merged(scopes)) }

// Missing returns the condition of [Scope.WhereMissing], for use inside sq.Or and sq.And.
func Missing(path string, scopes ...Scope) sq.Sqlizer {
	has := clause.Exists(path, clause.Merged(scopes))
	has.Cond = clause.Group(clause.Not, has.Cond)
	return has
}

// A Part is a kind of clause that Unscope removes. Combine parts with |.
type Part uint16

// The kinds of clause.
const (
	WherePart Part = 1 << iota
	JoinsPart
	OrderPart
	LimitPart
	OffsetPart
	DistinctPart
	SelectPart
	GroupPart
	HavingPart
	FromPart
	LoadsPart // Preload, EagerLoad and Includes
	ReadonlyPart
	LockPart
)
