package scope

import (
	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/clause"
)

// Where adds a condition: any squirrel predicate, or query.Raw.
//
//	Where(sq.Eq{"published": true, "author.name": "Ann"})
//
// The keys of a map are columns, or paths that are joined and their columns. A
// nil value is NULL, a slice is a list, and a relation is a subquery. An empty
// list matches nothing. A Sqlizer of any other type is taken as written.
func (s Scope) Where(cond sq.Sqlizer) Scope {
	return of(s.chain().Filter(clause.Where, cond))
}

// WhereNot adds the negation of a whole condition. As in SQL, a row for which
// the condition is NULL matches neither it nor its negation.
func (s Scope) WhereNot(cond sq.Sqlizer) Scope {
	return of(s.chain().WhereNot(cond))
}

// WhereHas keeps the records that have something at path which the scopes
// match, by EXISTS. No record is repeated. The scopes choose among the
// association's records after its own limit.
func (s Scope) WhereHas(path string, scopes ...Scope) Scope {
	return of(s.chain().Filter(clause.Where, Has(path, scopes...)))
}

// WhereMissing keeps the records that WhereHas would drop.
func (s Scope) WhereMissing(path string, scopes ...Scope) Scope {
	return of(s.chain().Filter(clause.Where, Missing(path, scopes...)))
}

// Having adds a condition on groups.
func (s Scope) Having(cond sq.Sqlizer) Scope {
	return of(s.chain().Filter(clause.Having, cond))
}

// Joins adds an inner join along each path, such as "comments.author", or
// "imageable:Post" for one type of a polymorphic association. A path is joined
// once, however often it is named. A collection repeats its owner for each
// match; see Distinct and WhereHas.
func (s Scope) Joins(paths ...string) Scope {
	return of(s.chain().Names(clause.Join, paths))
}

// LeftJoins is like Joins, but keeps the records that have no match.
func (s Scope) LeftJoins(paths ...string) Scope {
	return of(s.chain().Names(clause.LeftJoin, paths))
}

// JoinSQL adds a hand-written join, JOIN keyword and all, after those of
// associations. Its tables keep their names, and associations take aliases.
func (s Scope) JoinSQL(join sq.Sqlizer) Scope {
	return of(s.chain().SQL(clause.JoinSQL, join))
}

// Order adds to the order. A term is "[path.]column [ASC|DESC] [NULLS FIRST|LAST]".
// Anything else is an error, so a request's sort parameter is never SQL.
func (s Scope) Order(terms ...string) Scope {
	return of(s.chain().Names(clause.Order, terms))
}

// OrderSQL adds a hand-written term, with its direction, to the order.
func (s Scope) OrderSQL(term sq.Sqlizer) Scope {
	return of(s.chain().SQL(clause.OrderSQL, term))
}

// Reorder replaces the order, an association's or a default scope's too.
func (s Scope) Reorder(terms ...string) Scope {
	return of(s.chain().Names(clause.Reorder, terms))
}

// Limit sets the most records to read. In an association's scope it is per owner.
func (s Scope) Limit(n int) Scope {
	return of(s.chain().Number(clause.Limit, n))
}

// Offset sets how many records to skip. In an association's scope it is per owner.
func (s Scope) Offset(n int) Scope {
	return of(s.chain().Number(clause.Offset, n))
}

// Distinct gives each record once, at its first place in the order.
func (s Scope) Distinct() Scope {
	return of(s.chain().Number(clause.Distinct, 0))
}

// Select reads only the given columns, each "[path.]column [AS name]" or "*".
// Values for virtual fields alone are read in addition to the model's columns.
// Keys that loading needs are always read.
func (s Scope) Select(columns ...string) Scope {
	return of(s.chain().Names(clause.Select, columns))
}

// SelectSQL selects a hand-written expression into the field for the column name,
// which Where, Having, Group and Order can then use.
func (s Scope) SelectSQL(name string, expr sq.Sqlizer) Scope {
	return of(s.chain().SQL(clause.SelectSQL, expr, name))
}

// SelectCount selects how many records each owner has at path, without loading
// them, into the field for the column name. Where and Order can use the name.
//
//	CommentTotal int64 `db:"comment_total,virtual"`
//	SelectCount("comment_total", "comments").Order("comment_total DESC")
func (s Scope) SelectCount(name, path string, scopes ...Scope) Scope {
	return of(s.chain().Count(path, name, clause.Merged(scopes)))
}

// Group adds columns to GROUP BY.
func (s Scope) Group(columns ...string) Scope {
	return of(s.chain().Names(clause.GroupBy, columns))
}

// GroupSQL adds a hand-written term to GROUP BY.
func (s Scope) GroupSQL(term sq.Sqlizer) Scope {
	return of(s.chain().SQL(clause.GroupSQL, term))
}

// FromSQL reads from a subquery in place of the model's table. It must have the
// model's columns. Conditions, an association's keys included, still apply.
func (s Scope) FromSQL(subquery sq.Sqlizer) Scope {
	return of(s.chain().SQL(clause.From, subquery))
}

// Preload loads associations with one more statement each; for a polymorphic
// belongs-to, one for each type that is present.
func (s Scope) Preload(paths ...string) Scope {
	return of(s.chain().Names(clause.Preload, paths))
}

// PreloadWith is like Preload, and adds scopes to that of the path's last association.
func (s Scope) PreloadWith(path string, scopes ...Scope) Scope {
	return of(s.chain().Scoped(path, clause.Merged(scopes)))
}

// EagerLoad loads associations in the same statement, by LEFT JOIN. The limit and
// Count are about owners, and a condition on a path also filters what it loads.
// In an association's scope it preloads.
func (s Scope) EagerLoad(paths ...string) Scope {
	return of(s.chain().Names(clause.EagerLoad, paths))
}

// Includes is EagerLoad as far along each path as a condition or an order names
// it, and Preload for the rest.
func (s Scope) Includes(paths ...string) Scope {
	return of(s.chain().Names(clause.Includes, paths))
}

// Unscope removes clauses given so far, an association's and a default scope's
// too. With columns, it removes only the conditions on those. The key that ties
// an association to its owner, and a subtype's type, always stay.
func (s Scope) Unscope(parts Part, columns ...string) Scope {
	return of(s.chain().Unscope(clause.Parts(parts), columns))
}

// Unscoped leaves out the model's default scope, and nothing else.
func (s Scope) Unscoped() Scope {
	return of(s.chain().Number(clause.Unscoped, 0))
}

// None matches nothing. Running it sends no statement.
func (s Scope) None() Scope {
	return of(s.chain().Where(clause.Cond{Op: clause.None}))
}

// Readonly marks the records so that package persist refuses to change them.
func (s Scope) Readonly() Scope {
	return of(s.chain().Number(clause.Readonly, 0))
}

// Lock locks the rows for update until the transaction ends. It does nothing on
// SQLite, which has no row locks.
func (s Scope) Lock() Scope {
	return of(s.chain().Number(clause.Lock, clause.LockUpdate))
}

// LockShared is like Lock, but lets others take shared locks too.
func (s Scope) LockShared() Scope {
	return of(s.chain().Number(clause.Lock, clause.LockShare))
}

// SkipLocked locks the rows as Lock does, or as an earlier LockShared says, and
// leaves out those that another transaction has locked.
func (s Scope) SkipLocked() Scope {
	return of(s.chain().Number(clause.Lock, clause.SkipLocked))
}

// NoWait is like SkipLocked, but a row that another transaction has locked fails
// the call at once, with query.ErrConflict.
func (s Scope) NoWait() Scope {
	return of(s.chain().Number(clause.Lock, clause.NoWait))
}

// Extending attaches extensions: values of types that embed relation.Extension.
// relation.Extended gets them back.
func (s Scope) Extending(extensions ...any) Scope {
	return of(s.chain().Extend(extensions))
}
