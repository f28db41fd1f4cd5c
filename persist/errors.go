package persist

import (
	"errors"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/record"
)

// Match these with errors.Is. A missing row or id is relation.ErrNotFound, and
// a call that can be retried gives query.ErrConflict.
var (
	// ErrInvalid is a record that failed validation, or input that cannot be
	// read. A [ValidationError] has the details.
	ErrInvalid = errs.Invalid
	// ErrReadonly is a change to a Readonly record or relation, or to a through
	// association that has no one join record to make.
	ErrReadonly = errs.ReadOnly
	// ErrRestricted is the destruction of a record that Dependent(schema.Restrict) holds back.
	ErrRestricted = errs.Restricted
	// ErrUnique is a violated primary key or unique index, on any engine.
	ErrUnique = errs.Unique
	// ErrForeignKey is a violated foreign key constraint, on any engine.
	ErrForeignKey = errs.ForeignKey
	// ErrStale is the save or destruction of a record whose row has another version by now.
	ErrStale = errs.Stale
	// ErrNotPermitted is a submitted field that the caller did not permit, or
	// that input can never set.
	ErrNotPermitted = errs.NotPermitted
	// ErrTooManyRecords is input with more records than an association's Limit
	// or the call's [Limits] allow.
	ErrTooManyRecords = errs.TooMany
	// ErrTooLarge is input that is longer or deeper than the call's [Limits] allow.
	ErrTooLarge = errs.TooLarge
)

// A ValidationError lists all that is wrong with a graph of records or with
// submitted input. It marshals to JSON that a handler can return, and matches
// the error for each of its problems' codes.
type ValidationError struct {
	Problems []Problem `json:"errors"`
}

// A Problem is one thing that is wrong.
type Problem struct {
	// Path is like posts[2].comments[0].body, with each index as submitted. It
	// is empty for the record or the input as a whole.
	Path string `json:"path"`
	// Code is invalid, not_found, not_permitted, too_many_records or too_large.
	Code string `json:"code"`
	// Message reads on from the path, as in "must exist".
	Message string `json:"message"`
}

var codes = map[error]string{
	errs.Invalid: "invalid", errs.NotFound: "not_found", errs.NotPermitted: "not_permitted",
	errs.TooMany: "too_many_records", errs.TooLarge: "too_large",
}

func (e *ValidationError) problems() record.Problems {
	list := make(record.Problems, len(e.Problems))
	for i, p := range e.Problems {
		list[i] = record.Problem{Path: p.Path, Message: p.Message, Kind: errs.Invalid}
		for kind, code := range codes {
			if code == p.Code {
				list[i].Kind = kind
			}
		}
	}
	return list
}

// Error lists the first problems.
func (e *ValidationError) Error() string {
	if len(e.Problems) == 0 {
		return "relate: invalid"
	}
	return e.problems().Error()
}

// Unwrap returns an error for each problem.
func (e *ValidationError) Unwrap() []error { return e.problems().Unwrap() }

// Invalid returns the error by which a model's Validate hook reports a problem
// with a column, or with the whole record if column is empty.
//
//	return persist.Invalid("title", "must not be blank")
func Invalid(column, message string) error {
	return &ValidationError{[]Problem{{Path: column, Code: codes[errs.Invalid], Message: message}}}
}

// publish gives the problems of a call their public type.
func publish(err error) error {
	problems, ok := errors.AsType[record.Problems](err)
	if !ok {
		return err
	}
	e := &ValidationError{}
	for _, p := range problems {
		e.Problems = append(e.Problems, Problem{p.Path, codes[p.Kind], p.Message})
	}
	return e
}
