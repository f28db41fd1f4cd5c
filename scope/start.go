package scope

import sq "github.com/Masterminds/squirrel"

// Where starts a scope with [Scope.Where].
func Where(cond sq.Sqlizer) Scope { return Scope{}.Where(cond) }

// WhereNot starts a scope with [Scope.WhereNot].
func WhereNot(cond sq.Sqlizer) Scope { return Scope{}.WhereNot(cond) }

// WhereHas starts a scope with [Scope.WhereHas].
func WhereHas(path string, scopes ...Scope) Scope { return Scope{}.WhereHas(path, scopes...) }

// WhereMissing starts a scope with [Scope.WhereMissing].
func WhereMissing(path string, scopes ...Scope) Scope { return Scope{}.WhereMissing(path, scopes...) }

// Having starts a scope with [Scope.Having].
func Having(cond sq.Sqlizer) Scope { return Scope{}.Having(cond) }

// Joins starts a scope with [Scope.Joins].
func Joins(paths ...string) Scope { return Scope{}.Joins(paths...) }

// LeftJoins starts a scope with [Scope.LeftJoins].
func LeftJoins(paths ...string) Scope { return Scope{}.LeftJoins(paths...) }

// JoinSQL starts a scope with [Scope.JoinSQL].
func JoinSQL(join sq.Sqlizer) Scope { return Scope{}.JoinSQL(join) }

// Order starts a scope with [Scope.Order].
func Order(terms ...string) Scope { return Scope{}.Order(terms...) }

// OrderSQL starts a scope with [Scope.OrderSQL].
func OrderSQL(term sq.Sqlizer) Scope { return Scope{}.OrderSQL(term) }

// Reorder starts a scope with [Scope.Reorder].
func Reorder(terms ...string) Scope { return Scope{}.Reorder(terms...) }

// Limit starts a scope with [Scope.Limit].
func Limit(n int) Scope { return Scope{}.Limit(n) }

// Offset starts a scope with [Scope.Offset].
func Offset(n int) Scope { return Scope{}.Offset(n) }

// Distinct starts a scope with [Scope.Distinct].
func Distinct() Scope { return Scope{}.Distinct() }

// Select starts a scope with [Scope.Select].
func Select(columns ...string) Scope { return Scope{}.Select(columns...) }

// SelectSQL starts a scope with [Scope.SelectSQL].
func SelectSQL(name string, expr sq.Sqlizer) Scope { return Scope{}.SelectSQL(name, expr) }

// SelectCount starts a scope with [Scope.SelectCount].
func SelectCount(name, path string, scopes ...Scope) Scope {
	return Scope{}.SelectCount(name, path, scopes...)
}

// Group starts a scope with [Scope.Group].
func Group(columns ...string) Scope { return Scope{}.Group(columns...) }

// GroupSQL starts a scope with [Scope.GroupSQL].
func GroupSQL(term sq.Sqlizer) Scope { return Scope{}.GroupSQL(term) }

// FromSQL starts a scope with [Scope.FromSQL].
func FromSQL(subquery sq.Sqlizer) Scope { return Scope{}.FromSQL(subquery) }

// Preload starts a scope with [Scope.Preload].
func Preload(paths ...string) Scope { return Scope{}.Preload(paths...) }

// PreloadWith starts a scope with [Scope.PreloadWith].
func PreloadWith(path string, scopes ...Scope) Scope { return Scope{}.PreloadWith(path, scopes...) }

// EagerLoad starts a scope with [Scope.EagerLoad].
func EagerLoad(paths ...string) Scope { return Scope{}.EagerLoad(paths...) }

// Includes starts a scope with [Scope.Includes].
func Includes(paths ...string) Scope { return Scope{}.Includes(paths...) }

// Unscope starts a scope with [Scope.Unscope].
func Unscope(parts Part, columns ...string) Scope { return Scope{}.Unscope(parts, columns...) }

// Unscoped starts a scope with [Scope.Unscoped].
func Unscoped() Scope { return Scope{}.Unscoped() }

// None starts a scope with [Scope.None].
func None() Scope { return Scope{}.None() }

// Readonly starts a scope with [Scope.Readonly].
func Readonly() Scope { return Scope{}.Readonly() }

// Lock starts a scope with [Scope.Lock].
func Lock() Scope { return Scope{}.Lock() }

// LockShared starts a scope with [Scope.LockShared].
func LockShared() Scope { return Scope{}.LockShared() }

// Extending starts a scope with [Scope.Extending].
func Extending(extensions ...any) Scope { return Scope{}.Extending(extensions...) }
