package value

import (
	"database/sql/driver"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"
	"unicode/utf8"
	"unsafe"

	"github.com/relate/relate/internal/errs"
)

// maxDimensions is PostgreSQL's limit. It also ends a list that holds itself.
const maxDimensions = 6

func listCodec(t reflect.Type) (Codec, bool) {
	leaf := t
	for depth := 0; isList(leaf) && !reflect.PointerTo(leaf).Implements(scannerType); depth++ {
		if leaf = Inner(leaf.Elem()); depth == maxDimensions {
			return Codec{}, false
		}
	}
	element, ok := CodecFor(t.Elem())
	c := Codec{Class: ArrayClass, Nullable: t.Kind() == reflect.Slice}
	c.Read = func(src unsafe.Pointer) Value { return ofList(reflect.NewAt(t, src).Elem()) }
	c.Decode = func(dst unsafe.Pointer, src any) error {
		field := reflect.NewAt(t, dst).Elem()
		items, err := toItems(src, t)
		if err != nil {
			return err
		}
		if items == nil {
			if field.SetZero(); !c.Nullable {
				return ErrNull
			}
			return nil
		}
		return fillList(field, element, items)
	}
	// Nothing would tell the type of an any, nor nanoseconds from an interval.
	return c, ok && leaf.Kind() != reflect.Interface && leaf != durationType
}

func toItems(src any, t reflect.Type) ([]any, error) {
	if items, ok := src.([]any); ok || src == nil {
		return items, nil
	}
	text, _ := toText(src) // it is not NULL
	items, err := parseList(text)
	if raw, ok := src.([]byte); ok && err != nil && t.Elem().Kind() == reflect.Uint8 {
		// The first release stored a list of a named uint8 as bytes.
		items, err = make([]any, len(raw)), nil
		for i, b := range raw {
			items[i] = int64(b)
		}
	}
	return items, err
}

func fillList(field reflect.Value, element Codec, items []any) error {
	list := reflect.New(field.Type()).Elem()
	if field.Kind() == reflect.Slice {
		list = reflect.MakeSlice(field.Type(), len(items), len(items))
	} else if list.Len() != len(items) {
		return fmt.Errorf("%d elements do not fit %s", len(items), field.Type())
	}
	for i, item := range items {
		switch given := item.(type) {
		case json.Number:
			item = string(given)
		case string:
			if digits, ok := strings.CutPrefix(given, `\x`); ok && (element.Class == BytesClass || element.Class == UUIDClass) {
				if raw, err := hex.DecodeString(digits); err == nil {
					item = raw
				}
			}
		case []any, map[string]any:
			if _, nested := given.([]any); !nested || element.Class != ArrayClass {
				return fmt.Errorf("element %d has parts, which a %s cannot hold", i+1, element.Type)
			}
		}
		if err := element.Decode(list.Index(i).Addr().UnsafePointer(), item); errors.Is(err, ErrNull) {
			return fmt.Errorf("element %d is NULL; make the elements pointers", i+1)
		} else if err != nil {
			return fmt.Errorf("element %d: %w", i+1, err)
		}
	}
	field.Set(list)
	return nil
}

// ofList returns a slice or an array as an Array. A nil slice is NULL.
func ofList(list reflect.Value) Value {
	if list.Kind() == reflect.Slice && list.IsNil() {
		return Value{}
	}
	text, err := appendList(nil, list, 1)
	if err != nil {
		return invalid("in a %s: %v", list.Type(), err)
	}
	return Value{Kind: Array, s: string(text)}
}

func appendList(text []byte, list reflect.Value, depth int) (_ []byte, err error) {
	if depth > maxDimensions {
		return nil, fmt.Errorf("lists nest more than %d deep", maxDimensions)
	}
	text = append(text, '[')
	for i := range list.Len() {
		if i > 0 {
			text = append(text, ',')
		}
		if text, err = appendElement(text, list.Index(i).Interface(), depth); err != nil {
			return nil, err
		}
	}
	return append(text, ']'), nil
}

func appendElement(text []byte, x any, depth int) ([]byte, error) {
	_, valuer := x.(driver.Valuer)
	given := reflect.ValueOf(unwrap(x))
	if given.IsValid() && !valuer && isList(given.Type()) && (given.Kind() != reflect.Slice || !given.IsNil()) {
		return appendList(text, given, depth+1)
	}
	v := Of(x)
	plain := v.Arg()
	switch f, _ := plain.(float64); {
	case v.Kind == Invalid:
		return nil, v.Err()
	case v.Kind == Text && !utf8.ValidString(v.s):
		return nil, fmt.Errorf("%q is not UTF-8", errs.Clip(v.s))
	case v.Kind == Bytes && given.Kind() == reflect.Array && v.Len() == 16:
		plain = v.uuid()
	case v.Kind == Bytes:
		plain = `\x` + v.String()
	case math.IsNaN(f) || math.IsInf(f, 0):
		plain = strings.Replace(v.String(), "Inf", "Infinity", 1)
	case v.Kind == Float && given.Kind() == reflect.Float32:
		plain = float32(f)
	}
	encoded, err := json.Marshal(plain)
	return append(text, encoded...), err
}

// asArray takes text in either spelling of a list, as pq.StringArray gives.
func (v Value) asArray() (Value, bool) {
	items, err := parseList(v.s)
	if err != nil || items == nil {
		return invalid("the field is a list, and %q is not one; compare whole lists, or use query.Raw", errs.Clip(v.String())), true
	}
	return Value{Kind: Array, s: marshal(items).s}, true
}

// parseList reads a JSON array or an array as PostgreSQL writes it. JSON's null gives nil.
func parseList(text string) (items []any, err error) {
	rest := ""
	if strings.HasPrefix(text, "{") {
		items, rest, err = parseBraces(text, 1)
	} else {
		decoder := json.NewDecoder(strings.NewReader(text))
		decoder.UseNumber()
		if err = decoder.Decode(&items); err == nil {
			rest = strings.TrimSpace(text[decoder.InputOffset():])
		}
	}
	if err != nil || rest != "" {
		return nil, fmt.Errorf("%q is neither a JSON array nor a PostgreSQL array that counts from 1", errs.Clip(text))
	}
	return items, nil
}

var errBraces = errors.New("malformed array")

// parseBraces reads the array that text starts with. Its items are strings, nil or arrays.
func parseBraces(text string, depth int) (items []any, rest string, err error) {
	items = []any{}
	if rest, empty := strings.CutPrefix(text, "{}"); empty {
		return items, rest, nil
	}
	for rest = text; depth <= maxDimensions; {
		var item any
		if item, rest, err = parseItem(rest[1:], depth); err != nil || rest == "" {
			break
		}
		if items = append(items, item); rest[0] == '}' {
			return items, rest[1:], nil
		} else if rest[0] != ',' {
			break
		}
	}
	return nil, "", errBraces
}

func parseItem(text string, depth int) (item any, rest string, err error) {
	if strings.HasPrefix(text, "{") {
		return parseBraces(text, depth+1)
	}
	if !strings.HasPrefix(text, `"`) {
		end := strings.IndexAny(text, `,{}"\`)
		if end <= 0 {
			return nil, "", errBraces
		} else if text[:end] == "NULL" {
			return nil, text[end:], nil
		}
		return text[:end], text[end:], nil
	}
	var b strings.Builder
	for i := 1; i < len(text); i++ {
		if text[i] == '"' {
			return b.String(), text[i+1:], nil
		}
		if text[i] == '\\' && i+1 < len(text) {
			i++
		}
		b.WriteByte(text[i])
	}
	return nil, "", errBraces
}

// Braces returns an Array as PostgreSQL reads one.
func (v Value) Braces() string {
	items, _ := parseList(v.s) // it is our own JSON
	return string(appendBraces(nil, items))
}

var quoteEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

// AppendQuoted appends text as an element of a PostgreSQL array.
func AppendQuoted(b []byte, text string) []byte {
	return append(append(append(b, '"'), quoteEscaper.Replace(text)...), '"')
}

func appendBraces(b []byte, items []any) []byte {
	b = append(b, '{')
	for i, item := range items {
		if i > 0 {
			b = append(b, ',')
		}
		switch item := item.(type) {
		case nil:
			b = append(b, "NULL"...)
		case []any:
			b = appendBraces(b, item)
		case string:
			b = AppendQuoted(b, item)
		default:
			b = fmt.Append(b, item)
		}
	}
	return append(b, '}')
}
