// Package relation builds, inspects and runs queries over a model.
//
//	posts := relation.From[Post]().
//		Joins("author").
//		Where(sq.Eq{"published": true, "author.name": "Ann"}).
//		Order("score DESC").Limit(10).
//		Preload("comments")
//
//	statement, err := posts.SQL(query.PostgreSQL) // no database needed
//	list, err := posts.All(ctx, db)
//
// Name tables by association path, never by alias: "comments.author.name" is
// the name in whichever table that path joined. A bare column is the model's
// own. Names are checked against the model and quoted, so they are never SQL;
// SQL goes in query.Raw and the methods that end in SQL.
//
// [Of] starts from one record's association, and [Load] reads one into its
// field. [Pluck], [Scan] and the aggregates read values in place of records.
package relation

import (
	"reflect"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/scope"
)

// ErrNotFound matches the error for a record that does not exist. So does
// sql.ErrNoRows.
var ErrNotFound = errs.NotFound

// A Relation is a query for records of T. Methods return a copy, so it is safe
// to share between goroutines and to keep in a package variable. A chain keeps
// its first error, and returns it when it is rendered or run.
//
// The zero value is [From].
type Relation[T any] struct{ carrier }

type carrier = clause.Carrier

// From returns the relation of all T.
func From[T any]() Relation[T] { return Relation[T]{}.with(nil) }

func (r Relation[T]) query() clause.Query {
	q := clause.Open(r.carrier)
	if q.Model == nil {
		q.Model = reflect.TypeFor[T]()
	}
	return q
}

func (r Relation[T]) chain() *clause.Chain { return clause.Open(r.carrier).Chain }

func (r Relation[T]) with(chain *clause.Chain) Relation[T] {
	q := r.query()
	q.Chain = chain
	return Relation[T]{clause.Wrap(q)}
}

// Merge adds the clauses of a scope or a relation, as if they had been called
// here. Conditions add up, even on one column; orders follow each other; a
// later limit or offset replaces an earlier one.
//
// The conditions and order of another model's relation apply to the one joined
// path that ends at that model.
func (r Relation[T]) Merge(other scope.Clauses) Relation[T] {
	return r.with(combine(r.query(), clause.Merge, other))
}

// Or matches what the conditions so far match, or what those of a scope or a
// relation do. other must have no other clause that r lacks. A default scope
// and an association's key and scope hold for both sides.
func (r Relation[T]) Or(other scope.Clauses) Relation[T] {
	return r.with(combine(r.query(), clause.OrWhere, other))
}

func combine(q clause.Query, verb clause.Verb, other scope.Clauses) *clause.Chain {
	if v := reflect.ValueOf(other); other == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return q.Chain.Fail(errs.Queryf("the scope or relation to combine with is nil"))
	}
	o := clause.Unwrap(other)
	var foreign reflect.Type
	if o.Model != nil && o.Model != q.Model {
		foreign = o.Model
	}
	switch {
	case o.Of != nil && (q.Of == nil || q.Of.Assoc != o.Of.Assoc || q.Of.Record != o.Of.Record):
		return q.Chain.Fail(errs.Queryf(`one owner's association combines only with itself; use it as a subquery, as in sq.Eq{"id": relation}`))
	case foreign != nil && verb == clause.OrWhere:
		return q.Chain.Fail(errs.Queryf("Or needs a relation of %s, and this one is of %s", q.Model.Name(), foreign.Name()))
	}
	return q.Chain.Combine(verb, o.Chain, foreign)
}
