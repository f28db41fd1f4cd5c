package nested

import (
	"database/sql/driver"
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/relate/relate/internal/value"
)

type mapParser struct {
	limits Limits
	size   int
}

// ParseMap reads Go values. Maps have no order, so names are sorted.
func ParseMap(m map[string]any, limits Limits) (*Value, error) {
	return (&mapParser{limits: limits}).value(m, 0)
}

func (p *mapParser) value(x any, depth int) (*Value, error) {
	v := reflect.ValueOf(x)
	_, isValuer := x.(driver.Valuer)
	isMap := v.Kind() == reflect.Map && v.Type().Key().Kind() == reflect.String
	isList := (v.Kind() == reflect.Slice || v.Kind() == reflect.Array) && v.Type().Elem().Kind() != reflect.Uint8
	if isValuer || !isMap && !isList {
		leaf := scalarOf(x)
		if leaf.kind != null && (isValuer || reflect.PointerTo(v.Type()).Implements(reflect.TypeFor[driver.Valuer]())) {
			leaf.own = x
		}
		return leaf, p.spend(len(leaf.text) + len(leaf.document))
	}
	if depth >= p.limits.Depth {
		return nil, p.limits.tooDeep()
	}
	if err := p.spend(v.Len()); err != nil {
		return nil, err
	}
	node, keys := &Value{kind: list}, []reflect.Value(nil)
	if isMap {
		node.kind, keys = object, v.MapKeys()
		slices.SortFunc(keys, func(a, b reflect.Value) int { return compareNames(a.String(), b.String()) })
	}
	for i := range v.Len() {
		var name string
		var item reflect.Value
		if isMap {
			name, item = keys[i].String(), v.MapIndex(keys[i])
		} else {
			name, item = strconv.Itoa(i), v.Index(i)
		}
		field, err := p.value(item.Interface(), depth+1)
		if err != nil {
			return nil, err
		}
		node.add(name, field)
		p.size += len(name)
	}
	return node, nil
}

func (p *mapParser) spend(bytes int) error {
	if p.size += bytes; p.size > p.limits.Bytes {
		return p.limits.tooLong()
	}
	return nil
}

func scalarOf(x any) *Value {
	if n, ok := x.(json.Number); ok {
		return &Value{kind: number, text: string(n)}
	}
	if t, ok := value.GivenTime(x); ok { // in its own zone, which decides its day
		return ofText(t.Format(time.RFC3339Nano))
	}
	v := value.Of(x)
	switch arg := v.Arg().(type) {
	case int64, uint64:
		return &Value{kind: number, text: v.String()}
	case float64:
		leaf := &Value{kind: number, text: strconv.FormatFloat(arg, 'f', -1, 64)}
		if math.Abs(arg) >= 1<<53 { // it may have been rounded, so no integer column takes it
			leaf.text = strconv.FormatFloat(arg, 'e', -1, 64)
		}
		return leaf
	case bool:
		return &Value{kind: boolean, text: v.String()}
	case string:
		return ofText(arg)
	case []byte:
		return &Value{kind: binary, text: string(arg)}
	case time.Time:
		return ofText(arg.Format(time.RFC3339Nano))
	}
	if v.Err() != nil {
		document, _ := json.Marshal(x) // without one, the flaw stands
		return &Value{kind: text, flaw: "cannot be used: " + v.String(), document: document}
	}
	return &Value{}
}
