// Package errs holds the errors that callers match with errors.Is. Each is
// published, with its documentation, by exactly one public package.
package errs

import (
	"database/sql"
	"errors"
	"fmt"
)

// Published by schema.
var (
	Declaration        = errors.New("faulty declaration")
	NotLoaded          = errors.New("association not loaded")
	UnknownAssociation = errors.New("unknown association")
	UnknownColumn      = errors.New("unknown column")
	UnknownType        = errors.New("unknown type")
	Polymorphic        = errors.New("polymorphic association needs a type")
	OwnerScope         = errors.New("scope depends on its owner")
)

// Published by query.
var (
	Query    = errors.New("invalid query")
	Conflict = errors.New("conflict with another transaction")
)

// Published by relation.
var (
	NotFound error = notFound{}
	Cursor   error = badCursor{}
)

// Published by persist.
var (
	Invalid      = errors.New("invalid")
	ReadOnly     = errors.New("read-only")
	Restricted   = errors.New("restricted by dependent records")
	Unique       = errors.New("unique constraint violated")
	ForeignKey   = errors.New("foreign key constraint violated")
	NotPermitted = errors.New("not permitted")
	Stale        = errors.New("stale record")
	TooMany      = errors.New("too many records")
	TooLarge     = errors.New("input too large")
)

// MissingTable is only for choosing a hint.
var MissingTable = errors.New("missing table")

type notFound struct{}

func (notFound) Error() string { return "record not found" }
func (notFound) Unwrap() error { return sql.ErrNoRows }

type badCursor struct{}

func (badCursor) Error() string { return "invalid cursor" }
func (badCursor) Unwrap() error { return Query }

// New returns an error that matches kind and reads "relate: kind: detail".
func New(kind error, format string, args ...any) error {
	return fmt.Errorf("relate: %w: %w", kind, fmt.Errorf(format, args...))
}

// Queryf returns an error that matches [Query].
func Queryf(format string, args ...any) error { return New(Query, format, args...) }

// Recover is deferred, and turns a panic in a user's code into *err.
func Recover(err *error, where string) {
	switch cause := recover().(type) {
	case nil:
	case error:
		*err = fmt.Errorf("relate: panic in %s: %w", where, cause)
	default:
		*err = fmt.Errorf("relate: panic in %s: %v", where, cause)
	}
}
