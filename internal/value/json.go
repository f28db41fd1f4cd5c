package value

import (
	"encoding/json"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
	"unsafe"

	"github.com/relate/relate/internal/errs"
)

func jsonCodec(t reflect.Type) (Codec, bool) {
	kind := t.Kind()
	c := Codec{Class: JSONClass, Nullable: kind == reflect.Map || kind == reflect.Slice || kind == reflect.Interface}
	if kind == reflect.String || kind == reflect.Interface || t == reflect.TypeFor[[]byte]() {
		c.Class = JSONTextClass
	}
	c.Decode = func(dst unsafe.Pointer, src any) error {
		// A new value, or Unmarshal would add to the field's own map.
		fresh := reflect.New(t)
		if src != nil || !c.Nullable {
			text, err := toText(src)
			if err == nil {
				err = unmarshal(text, fresh)
			}
			if err != nil {
				return err
			}
		}
		reflect.NewAt(t, dst).Elem().Set(fresh.Elem())
		return nil
	}
	c.Read = func(src unsafe.Pointer) Value { return ofJSON(reflect.NewAt(t, src)) }
	marshals := reflect.PointerTo(t).Implements(reflect.TypeFor[json.Marshaler]())
	return c, marshals || !slices.Contains([]reflect.Kind{reflect.Chan, reflect.Func, reflect.Complex64, reflect.Complex128, reflect.UnsafePointer}, kind)
}

// ofJSON marshals what p points at, so that methods of the pointer count.
func ofJSON(p reflect.Value) Value {
	v := p.Elem()
	if kind := v.Kind(); (kind == reflect.Map || kind == reflect.Slice || kind == reflect.Interface) && v.IsNil() {
		return Value{}
	}
	text, err := func() (text []byte, err error) {
		defer errs.Recover(&err, "MarshalJSON")
		return json.Marshal(p.Interface())
	}()
	if err != nil {
		return invalid("%v", err)
	}
	return Value{Kind: JSON, s: string(text)}
}

// marshal returns x, which is not nil, as a JSON.
func marshal(x any) Value {
	p := reflect.New(reflect.TypeOf(x))
	p.Elem().Set(reflect.ValueOf(x))
	return ofJSON(p)
}

// asJSON takes text that is an object or an array for that document, and any other for a string.
func (v Value) asJSON() Value {
	if text := strings.TrimSpace(v.s); text != "" && (text[0] == '{' || text[0] == '[') && json.Valid([]byte(text)) {
		return marshal(json.RawMessage(text))
	}
	return marshal(v.Arg())
}

// Escapings returns a JSON or an Array as the common encoders escape its strings,
// for an engine that compares those as they are written. The first is v itself.
func (v Value) Escapings() []Value {
	all := []Value{v}
	if !strings.ContainsFunc(v.s, func(r rune) bool { return r > unicode.MaxASCII || r == '/' || r == '\\' }) {
		return all
	}
	for _, style := range []escaping{{}, {ascii: true}, {slash: true}, {ascii: true, slash: true}} {
		other := Value{Kind: v.Kind, s: jsonString.ReplaceAllStringFunc(v.s, style.rewrite)}
		if !slices.Contains(all, other) {
			all = append(all, other)
		}
	}
	return all
}

var jsonString = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)

// An escaping is what an encoder escapes beyond what JSON demands.
type escaping struct{ ascii, slash bool }

func (e escaping) rewrite(quoted string) string {
	var text string
	if json.Unmarshal([]byte(quoted), &text) != nil {
		return quoted
	}
	b := []byte{'"'}
	for _, r := range text {
		switch short := strings.IndexRune("\"\\\b\f\n\r\t", r); {
		case short >= 0:
			b = append(b, '\\', `"\bfnrt`[short])
		case r == '/' && e.slash:
			b = append(b, `\/`...)
		case r < ' ' || r > unicode.MaxASCII && e.ascii:
			for _, unit := range utf16.AppendRune(nil, r) {
				b = fmt.Appendf(b, `\u%04x`, unit)
			}
		default:
			b = utf8.AppendRune(b, r)
		}
	}
	return string(append(b, '"'))
}
