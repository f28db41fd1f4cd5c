package nested

import (
	"bytes"
	"cmp"
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/value"
)

// This file fills JSON columns.

// fillJSON replaces a whole document. Text is the document's own if the field
// can read it so, which is how a form sends one, and otherwise a string.
func fillJSON(c *model.Column, cell reflect.Value, v *Value) error {
	takesString := v.quoted && c.Decode(reflect.New(c.Type).UnsafePointer(), `""`) == nil
	if v.kind == text && !takesString && c.Class == value.JSONClass && c.Decode(cell.UnsafePointer(), v.text) == nil {
		return needKnownMembers(c, []byte(v.text))
	}
	encoded, err := json.Marshal(v.plainFor(value.Inner(c.Type)))
	if long, ok := errors.AsType[tooLongError](err); ok {
		return long
	}
	if err != nil {
		return fmt.Errorf("is not valid: %w", err)
	}
	return decodeJSON(c, cell, encoded)
}

func decodeJSON(c *model.Column, cell reflect.Value, encoded []byte) error {
	err := c.Decode(cell.UnsafePointer(), encoded)
	switch wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); {
	case ok && wrong.Field != "":
		return fmt.Errorf("cannot have a JSON %s for %q", shown(wrong.Value), shown(wrong.Field))
	case ok:
		return fmt.Errorf("cannot be a JSON %s", shown(wrong.Value))
	case err != nil:
		return fmt.Errorf("is not valid: %w", err)
	}
	return needKnownMembers(c, encoded)
}

// needKnownMembers returns an error if a document has a member that its struct would drop.
func needKnownMembers(c *model.Column, document []byte) error {
	strict := json.NewDecoder(bytes.NewReader(document))
	strict.DisallowUnknownFields()
	if err := strict.Decode(reflect.New(value.Inner(c.Type)).Interface()); err != nil {
		if name, unknown := strings.CutPrefix(err.Error(), "json: unknown field "); unknown { // that error has no type
			return fmt.Errorf("has no member %q", shown(strings.Trim(name, `"`)))
		}
	}
	return nil
}

// plainFor is plain for a part of a document that is to be read into a t. A form has only text and
// names, so text becomes the number or boolean that t wants, and an object with indexes a list.
func (v *Value) plainFor(t reflect.Type) any {
	for t != nil && t.Kind() == reflect.Pointer {
		if t = t.Elem(); v.blank() && t.Kind() != reflect.String {
			return nil
		}
	}
	if t == nil || readsItself(t) {
		return v.plain()
	}
	isIndexed := v.kind == list || v.kind == object && len(v.fields) > 0 && !slices.ContainsFunc(v.fields, func(f entry) bool { return !isDigits(f.name) })
	switch kind := t.Kind(); {
	case v.kind == text && kind == reflect.Bool:
		if on, err := truth(v); err == nil {
			return on
		}
	case v.kind == text && kind >= reflect.Int && kind <= reflect.Float64:
		if v.blank() {
			return nil
		}
		if decimal.MatchString(v.trimmed()) && json.Valid([]byte(v.trimmed())) {
			return json.Number(v.trimmed())
		}
	case isIndexed && kind == reflect.Array && len(v.fields) > t.Len():
		return tooLongError{len(v.fields), t.Len()}
	case isIndexed && (kind == reflect.Slice || kind == reflect.Array):
		items := make([]any, len(v.fields))
		for i, f := range v.inOrder() {
			items[i] = f.plainFor(t.Elem())
		}
		return items
	case v.kind == object && (kind == reflect.Map || kind == reflect.Struct):
		members := make(map[string]any, len(v.fields))
		for _, f := range v.fields {
			members[f.name] = f.plainFor(memberType(t, f.name))
		}
		return members
	}
	return v.plain()
}

// A tooLongError stands in for a list that its array would cut short, and fails to marshal.
type tooLongError struct{ items, most int }

func (e tooLongError) Error() string {
	return fmt.Sprintf("has a list of %d items, where %d fit", e.items, e.most)
}

func (e tooLongError) MarshalJSON() ([]byte, error) { return nil, e }

func readsItself(t reflect.Type) bool {
	p := reflect.PointerTo(t)
	return p.Implements(reflect.TypeFor[json.Unmarshaler]()) || p.Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

// memberType returns the type of a map's or a struct's member, or nil if it has none, or one that JSON has in a string.
func memberType(t reflect.Type, member string) (found reflect.Type) {
	if t.Kind() == reflect.Map {
		return t.Elem()
	}
	for _, f := range reflect.VisibleFields(t) {
		tag := strings.Split(f.Tag.Get("json"), ",")
		name := cmp.Or(tag[0], f.Name)
		if !f.IsExported() || !strings.EqualFold(name, member) || slices.Contains(tag[1:], "string") {
			continue
		}
		if found == nil || name == member {
			found = f.Type
		}
	}
	return found
}
