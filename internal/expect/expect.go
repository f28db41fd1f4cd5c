// Package expect has the few assertions that our tests share.
package expect

import (
	"errors"
	"strings"

	"github.com/google/go-cmp/cmp"
)

// T is a *testing.T or a *rapid.T.
type T interface {
	Helper()
	Errorf(format string, args ...any)
	Fatalf(format string, args ...any)
}

// Equal reports a difference.
func Equal[V any](t T, got, want V) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

// Same reports two pointers that differ.
func Same[V any](t T, got, want *V) {
	t.Helper()
	if got != want {
		t.Errorf("got the %T at %[1]p, want the one at %p", got, want)
	}
}

// OK ends the test on an error.
func OK(t T, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

// Error reports an error that does not match kind, or lacks one of the texts.
// A nil kind stands for any error.
func Error(t T, err, kind error, texts ...string) {
	t.Helper()
	if err == nil || kind != nil && !errors.Is(err, kind) {
		t.Errorf("got the error %v, want %v", err, kind)
		return
	}
	Contains(t, err.Error(), texts...)
}

// Contains reports a text that lacks one of the parts.
func Contains(t T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in:\n%s", part, text)
		}
	}
}

// A Result is what a call returned.
type Result[V any] struct {
	value V
	err   error
}

// Of takes a call's results.
func Of[V any](value V, err error) Result[V] { return Result[V]{value, err} }

// OK returns the value, and ends the test on an error.
func (r Result[V]) OK(t T) V {
	t.Helper()
	OK(t, r.err)
	return r.value
}

// Is reports any outcome but want.
func (r Result[V]) Is(t T, want V) {
	t.Helper()
	Equal(t, r.OK(t), want)
}

// Fails is [Error] for the call's error.
func (r Result[V]) Fails(t T, kind error, texts ...string) {
	t.Helper()
	Error(t, r.err, kind, texts...)
}

// Map returns what get gives for each item.
func Map[I, V any](items []I, get func(I) V) []V {
	values := make([]V, len(items))
	for i, item := range items {
		values[i] = get(item)
	}
	return values
}
