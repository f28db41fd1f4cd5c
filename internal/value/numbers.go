package value

import (
	"encoding/json"
	"reflect"
	"strconv"
	"strings"
)

// unmarshal decodes a document into what p points at. In an any, a number is a
// float64 as usual, unless that would round it: then it is a json.Number, so
// that saving the document writes it back as it was.
func unmarshal(text string, p reflect.Value) error {
	if !hasLongNumber(text) || !json.Valid([]byte(text)) {
		return json.Unmarshal([]byte(text), p.Interface())
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	err := decoder.Decode(p.Interface())
	restoreFloats(p, maxJSONDepth)
	return err
}

const (
	floatDigits  = 15     // that a float64 always keeps
	maxJSONDepth = 30_000 // beyond what encoding/json takes; a type's own UnmarshalJSON may make a cycle
)

func hasLongNumber(text string) bool {
	digits := 0
	for _, b := range []byte(text) {
		if b >= '0' && b <= '9' {
			digits++
		} else if b != '.' {
			digits = 0
		}
		if digits > floatDigits {
			return true
		}
	}
	return false
}

// restoreFloats replaces each json.Number in an any below v by its float64, where that is exact.
func restoreFloats(v reflect.Value, depth int) {
	if depth == 0 {
		return
	}
	switch v.Kind() {
	case reflect.Interface:
		if n, ok := v.Interface().(json.Number); !ok {
			restoreFloats(v.Elem(), depth-1)
		} else if f, err := n.Float64(); err == nil && v.CanSet() && v.NumMethod() == 0 && significant(string(n)) == significant(strconv.FormatFloat(f, 'e', -1, 64)) {
			v.Set(reflect.ValueOf(f))
		}
	case reflect.Pointer:
		restoreFloats(v.Elem(), depth-1)
	case reflect.Slice, reflect.Array:
		for i := range v.Len() {
			restoreFloats(v.Index(i), depth-1)
		}
	case reflect.Map:
		item := reflect.New(v.Type().Elem()).Elem()
		for key, held := range v.Seq2() {
			item.Set(held)
			restoreFloats(item, depth-1)
			v.SetMapIndex(key, item)
		}
	case reflect.Struct:
		for f, field := range v.Fields() {
			if f.IsExported() || f.Anonymous && field.Kind() == reflect.Struct {
				restoreFloats(field, depth-1)
			}
		}
	default:
	}
}

// significant returns a number's digits, without its sign, point, exponent and outer zeros.
func significant(number string) string {
	digits, _, _ := strings.Cut(strings.ToLower(number), "e")
	return strings.Trim(strings.ReplaceAll(digits, ".", ""), "-0")
}
