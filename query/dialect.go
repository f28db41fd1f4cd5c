package query

import (
	"strconv"

	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/sqltext"
)

// A Dialect is an engine's flavour of SQL.
type Dialect uint8

// The dialects. MySQL is also MariaDB's.
const (
	SQLite Dialect = iota + 1
	PostgreSQL
	MySQL
)

// String returns the dialect's name.
func (d Dialect) String() string {
	switch d {
	case SQLite:
		return "SQLite"
	case PostgreSQL:
		return "PostgreSQL"
	case MySQL:
		return "MySQL"
	}
	return "Dialect(" + strconv.Itoa(int(d)) + ")"
}

// ReplacePlaceholders makes a Dialect a squirrel PlaceholderFormat. Unlike
// squirrel's Dollar, it passes over a ? in a literal, a quoted name or a comment.
func (d Dialect) ReplacePlaceholders(sql string) (string, error) {
	return d.syntax().Number(sql)
}

func (d Dialect) syntax() *sqltext.Syntax {
	e, _ := engine.For(engine.Dialect(d))
	return &e.Traits().Syntax
}

// A Statement is finished SQL and its arguments.
type Statement struct {
	SQL     string
	Args    []any
	Dialect Dialect
}

// String lays the statement out with one clause a line, then one typed
// argument a line. Golden files hold this text.
func (s Statement) String() string { return s.Dialect.syntax().Format(s.SQL, s.Args) }

var (
	// ErrMalformed matches a mistake in a chain, a fragment or the arguments of a
	// call. An unknown name has an error of its own, in package schema.
	ErrMalformed = errs.Query
	// ErrConflict matches a deadlock, a serialization failure, a lock timeout
	// or a busy SQLite database. Nothing was written. Retry the call, or the
	// whole transaction if it is yours.
	ErrConflict = errs.Conflict
)
