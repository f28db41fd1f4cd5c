// Package nested applies submitted input to a record and its associations, in
// memory. Every kind of input is first parsed into one tree.
package nested

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/record"
)

type kind uint8

const (
	null kind = iota
	text
	number
	boolean
	binary // bytes from a Go map
	list
	object
)

// A Value is one node of the input.
type Value struct {
	kind     kind
	text     string
	flaw     string  // why the text cannot be used, if it cannot
	quoted   bool    // a string of a JSON body, and so no document
	document []byte  // the JSON of a Go value that only a JSON column can hold
	own      any     // a Valuer from a Go map, which a field of its type takes as it is
	fields   []entry // of an object, or of a list with its indexes for names
	places   map[string]int
	// prefetched says that the association that this object is in has been read.
	prefetched bool
}

type entry struct {
	name string
	*Value
}

// Limits bound what one input may hold.
type Limits struct{ Bytes, Depth, Records int }

func problem(kind error, path, format string, args ...any) record.Problem {
	return record.Problem{Path: path, Message: fmt.Sprintf(format, args...), Kind: kind}
}

func refuse(kind error, path, format string, args ...any) error {
	return record.Problems{problem(kind, path, format, args...)}
}

func (l Limits) tooLong() error {
	return refuse(errs.TooLarge, "", "the input is longer than %d bytes", l.Bytes)
}

func (l Limits) tooDeep() error {
	return refuse(errs.TooLarge, "", "the input nests more than %d levels deep", l.Depth)
}

// shown returns a submitted name as it can stand in a message.
func shown(name string) string { return errs.Clip(strings.ToValidUTF8(name, "\uFFFD")) }

func ofText(s string) *Value {
	v := &Value{kind: text, text: s}
	if !utf8.ValidString(s) {
		v.flaw = "is not UTF-8"
	}
	return v
}

func (v *Value) scalar() bool { return v.kind < list }

// get returns an object's field, or nil.
func (v *Value) get(name string) *Value {
	if v.places != nil {
		if i, ok := v.places[name]; ok {
			return v.fields[i].Value
		}
		return nil
	}
	for _, f := range v.fields {
		if f.name == name {
			return f.Value
		}
	}
	return nil
}

func (v *Value) add(name string, field *Value) {
	const few = 16
	if v.fields = append(v.fields, entry{name, field}); v.kind == list || len(v.fields) < few {
		return
	}
	if v.places == nil {
		v.places = map[string]int{}
	}
	for i := len(v.places); i < len(v.fields); i++ {
		v.places[v.fields[i].name] = i
	}
}

// plain returns the value as RejectIf sees it.
func (v *Value) plain() any {
	switch v.kind {
	case null:
		return nil
	case number:
		return json.Number(v.text)
	case boolean:
		return v.text == "true"
	case list:
		items := make([]any, len(v.fields))
		for i, f := range v.fields {
			items[i] = f.plain()
		}
		return items
	case object:
		return v.attributes()
	default:
		return v.text
	}
}

func (v *Value) attributes() map[string]any {
	fields := make(map[string]any, len(v.fields))
	for _, f := range v.fields {
		fields[f.name] = f.plain()
	}
	return fields
}

// firstFlaw returns a flaw anywhere in the value, or nothing.
func (v *Value) firstFlaw() string {
	for _, f := range v.fields {
		if flaw := cmp.Or(ofText(f.name).flaw, f.firstFlaw()); flaw != "" {
			return flaw
		}
	}
	return v.flaw
}

func isDigits(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }

// compareNames orders text so that runs of digits count as numbers, of any size.
func compareNames(a, b string) int {
	for x, y := a, b; x != "" && y != ""; {
		i, j := len(x)-len(strings.TrimLeft(x, "0123456789")), len(y)-len(strings.TrimLeft(y, "0123456789"))
		var order int
		if i > 0 && j > 0 {
			m, n := strings.TrimLeft(x[:i], "0"), strings.TrimLeft(y[:j], "0")
			order = cmp.Or(len(m)-len(n), strings.Compare(m, n))
		} else {
			i, j, order = 1, 1, cmp.Compare(x[0], y[0])
		}
		if x, y = x[i:], y[j:]; order != 0 {
			return order
		}
		if (x == "") != (y == "") {
			return len(x) - len(y)
		}
	}
	return strings.Compare(a, b)
}

// inOrder returns a collection's records: by index if all have one, or else as submitted.
func (v *Value) inOrder() []entry {
	if v.kind == list || slices.ContainsFunc(v.fields, func(f entry) bool { return !isDigits(f.name) }) {
		return v.fields
	}
	return slices.SortedStableFunc(slices.Values(v.fields), func(a, b entry) int { return compareNames(a.name, b.name) })
}
