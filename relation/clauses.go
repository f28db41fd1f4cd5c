package relation

import (
	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/scope"
)

// Where adds a condition: any squirrel predicate, or [query.Raw].
//
//	Where(sq.Eq{"published": true, "author.name": "Ann"})
//
// The keys of a map are columns, or paths that are joined and their columns. A
// nil value is NULL, a slice is a list, and a relation is a subquery. An empty
// list matches nothing. A Sqlizer of any other type is taken as written.
func (r Relation[T]) Where(cond sq.Sqlizer) Relation[T] {
	return r.with(r.chain().Filter(clause.Where, cond))
}

// WhereNot adds the negation of a whole condition. As in SQL, a row for which
// the condition is NULL matches neither it nor its negation.
func (r Relation[T]) WhereNot(cond sq.Sqlizer) Relation[T] {
	return r.with(r.chain().WhereNot(cond))
}

// WhereHas keeps the records that have something at path which the scopes
// match, by EXISTS. No record is repeated. The scopes choose among the
// association's records after its own limit.
func (r Relation[T]) WhereHas(path string, scopes ...scope.Scope) Relation[T] {
	return r.with(r.chain().Filter(clause.Where, scope.Has(path, scopes...)))
}

// WhereMissing keeps the records that WhereHas would drop.
func (r Relation[T]) WhereMissing(path string, scopes ...scope.Scope) Relation[T] {
	return r.with(r.chain().Filter(clause.Where, scope.Missing(path, scopes...)))
}

// Having adds a condition on groups.
func (r Relation[T]) Having(cond sq.Sqlizer) Relation[T] {
	return r.with(r.chain().Filter(clause.Having, cond))
}

// Joins adds an inner join along each path, such as "comments.author", or
// "imageable:Post" for one type of a polymorphic association. A path is joined
// once, however often it is named. A collection repeats its owner for each
// match; see Distinct and WhereHas.
func (r Relation[T]) Joins(paths ...string) Relation[T] {
	return r.with(r.chain().Names(clause.Join, paths))
}

// LeftJoins is like Joins, but keeps the records that have no match.
func (r Relation[T]) LeftJoins(paths ...string) Relation[T] {
	return r.with(r.chain().Names(clause.LeftJoin, paths))
}

// JoinSQL adds a hand-written join, JOIN keyword and all, after those of
// associations. Its tables keep their names, and associations take aliases.
func (r Relation[T]) JoinSQL(join sq.Sqlizer) Relation[T] {
	return r.with(r.chain().SQL(clause.JoinSQL, join))
}

// Order adds to the order. A term is "[path.]column [ASC|DESC] [NULLS FIRST|LAST]".
// Anything else is an error, so a request's sort parameter is never SQL.
func (r Relation[T]) Order(terms ...string) Relation[T] {
	return r.with(r.chain().Names(clause.Order, terms))
}

// OrderSQL adds a hand-written term, with its direction, to the order.
func (r Relation[T]) OrderSQL(term sq.Sqlizer) Relation[T] {
	return r.with(r.chain().SQL(clause.OrderSQL, term))
}

// Reorder replaces the order, an association's or a default scope's too.
func (r Relation[T]) Reorder(terms ...string) Relation[T] {
	return r.with(r.chain().Names(clause.Reorder, terms))
}

// Limit sets the most records to read. In an association's scope it is per owner.
func (r Relation[T]) Limit(n int) Relation[T] {
	return r.with(r.chain().Number(clause.Limit, n))
}

// Offset sets how many records to skip. In an association's scope it is per owner.
func (r Relation[T]) Offset(n int) Relation[T] {
	return r.with(r.chain().Number(clause.Offset, n))
}

// Distinct gives each record once, at its first place in the order.
func (r Relation[T]) Distinct() Relation[T] {
	return r.with(r.chain().Number(clause.Distinct, 0))
}

// Select reads only the given columns, each "[path.]column [AS name]" or "*".
// Values for virtual fields alone are read in addition to the model's columns.
// Keys that loading needs are always read.
func (r Relation[T]) Select(columns ...string) Relation[T] {
	return r.with(r.chain().Names(clause.Select, columns))
}

// SelectSQL selects a hand-written expression into the field for the column name,
// which Where, Having, Group and Order can then use.
func (r Relation[T]) SelectSQL(name string, expr sq.Sqlizer) Relation[T] {
	return r.with(r.chain().SQL(clause.SelectSQL, expr, name))
}

// SelectCount selects how many records each owner has at path, without loading
// them, into the field for the column name. Where and Order can use the name.
//
//	CommentTotal int64 `db:"comment_total,virtual"`
//	SelectCount("comment_total", "comments").Order("comment_total DESC")
func (r Relation[T]) SelectCount(name, path string, scopes ...scope.Scope) Relation[T] {
	return r.with(r.chain().Count(path, name, clause.Merged(scopes)))
}

// Group adds columns to GROUP BY.
func (r Relation[T]) Group(columns ...string) Relation[T] {
	return r.with(r.chain().Names(clause.GroupBy, columns))
}

// GroupSQL adds a hand-written term to GROUP BY.
func (r Relation[T]) GroupSQL(term sq.Sqlizer) Relation[T] {
	return r.with(r.chain().SQL(clause.GroupSQL, term))
}

// FromSQL reads from a subquery in place of the model's table. It must have the
// model's columns. Conditions, an association's keys included, still apply.
func (r Relation[T]) FromSQL(subquery sq.Sqlizer) Relation[T] {
	return r.with(r.chain().SQL(clause.From, subquery))
}

// Preload loads associations with one more statement each; for a polymorphic
// belongs-to, one for each type that is present.
func (r Relation[T]) Preload(paths ...string) Relation[T] {
	return r.with(r.chain().Names(clause.Preload, paths))
}

// PreloadWith is like Preload, and adds scopes to that of the path's last association.
func (r Relation[T]) PreloadWith(path string, scopes ...scope.Scope) Relation[T] {
	return r.with(r.chain().Scoped(path, clause.Merged(scopes)))
}

// EagerLoad loads associations in the same statement, by LEFT JOIN. The limit and
// Count are about owners, and a condition on a path also filters what it loads.
// In an association's scope it preloads.
func (r Relation[T]) EagerLoad(paths ...string) Relation[T] {
	return r.with(r.chain().Names(clause.EagerLoad, paths))
}

// Includes is EagerLoad as far along each path as a condition or an order names
// it, and Preload for the rest.
func (r Relation[T]) Includes(paths ...string) Relation[T] {
	return r.with(r.chain().Names(clause.Includes, paths))
}

// Unscope removes clauses given so far, an association's and a default scope's
// too. With columns, it removes only the conditions on those. The key that ties
// an association to its owner, and a subtype's type, always stay.
func (r Relation[T]) Unscope(parts scope.Part, columns ...string) Relation[T] {
	return r.with(r.chain().Unscope(clause.Parts(parts), columns))
}

// Unscoped leaves out the model's default scope, and nothing else.
func (r Relation[T]) Unscoped() Relation[T] {
	return r.with(r.chain().Number(clause.Unscoped, 0))
}

// None matches nothing. Running it sends no statement.
func (r Relation[T]) None() Relation[T] {
	return r.with(r.chain().Where(clause.Cond{Op: clause.None}))
}

// Readonly marks the records so that package persist refuses to change them.
func (r Relation[T]) Readonly() Relation[T] {
	return r.with(r.chain().Number(clause.Readonly, 0))
}

// Lock locks the rows for update until the transaction ends. It does nothing on
// SQLite, which has no row locks.
func (r Relation[T]) Lock() Relation[T] {
	return r.with(r.chain().Number(clause.Lock, clause.LockUpdate))
}

// LockShared is like Lock, but lets others take shared locks too.
func (r Relation[T]) LockShared() Relation[T] {
	return r.with(r.chain().Number(clause.Lock, clause.LockShare))
}

// SkipLocked locks the rows as Lock does, or as an earlier LockShared says, and
// leaves out those that another transaction has locked.
func (r Relation[T]) SkipLocked() Relation[T] {
	return r.with(r.chain().Number(clause.Lock, clause.SkipLocked))
}

// NoWait is like SkipLocked, but a row that another transaction has locked fails
// the call at once, with query.ErrConflict.
func (r Relation[T]) NoWait() Relation[T] {
	return r.with(r.chain().Number(clause.Lock, clause.NoWait))
}

// Extending attaches extensions: values of types that embed relation.Extension.
// relation.Extended gets them back.
func (r Relation[T]) Extending(extensions ...any) Relation[T] {
	return r.with(r.chain().Extend(extensions))
}
