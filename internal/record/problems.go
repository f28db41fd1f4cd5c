package record

import (
	"strings"
)

// A Problem is one thing wrong with a record or with submitted input.
type Problem struct {
	Path, Message string
	Kind          error // a sentinel
}

func (p Problem) Error() string { return strings.TrimSpace(p.Path + " " + p.Message) }

func (p Problem) Unwrap() error { return p.Kind }

// Problems is all that one call found.
type Problems []Problem

func (p Problems) Error() string {
	const most = 20
	var texts []string
	for _, problem := range p[:min(len(p), most)] {
		texts = append(texts, problem.Error())
	}
	if len(p) > most {
		texts = append(texts, "and more")
	}
	return "relate: " + p[0].Kind.Error() + ": " + strings.Join(texts, "; ")
}

func (p Problems) Unwrap() []error {
	all := make([]error, len(p))
	for i, problem := range p {
		all[i] = problem
	}
	return all
}

// Err returns the problems as an error, or nil if there are none.
func (p Problems) Err() error {
	if len(p) == 0 {
		return nil
	}
	return p
}

// Join puts a dot between the parts of a path.
func Join(path, name string) string {
	if path == "" || name == "" {
		return path + name
	}
	return path + "." + name
}

// Absorb adds the problems in a validator's error, below path. It reports
// false if the error holds anything else.
func (p *Problems) Absorb(path string, err error) bool {
	switch err := err.(type) { //nolint:errorlint // this is the walk
	case Problem:
		err.Path = Join(path, err.Path)
		*p = append(*p, err)
		return true
	case interface{ Unwrap() error }:
		return p.Absorb(path, err.Unwrap())
	case interface{ Unwrap() []error }:
		for _, part := range err.Unwrap() {
			if !p.Absorb(path, part) {
				return false
			}
		}
		return len(err.Unwrap()) > 0
	}
	return false
}
