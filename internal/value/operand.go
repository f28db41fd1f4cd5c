package value

import (
	"database/sql/driver"
	"encoding/json"
	"reflect"
	"time"
)

// An Operand is a value from the user, for a column that is not known yet. One of
// Go's basic types reaches the driver, and a golden file, as the type that it was given in.
type Operand struct {
	Value
	given any // as it was given if nothing can change it, or else a snapshot
}

// A snapshot is what a JSON column needs of a value that may change later.
type snapshot struct {
	json  Value
	t     reflect.Type
	depth int
}

// NewOperand returns x as an Operand.
func NewOperand(x any) Operand {
	if o, ok := x.(Operand); ok {
		return o
	}
	o := Operand{Value: Of(x), given: x}
	if isBasic(x) {
		return o
	}
	inner := unwrap(x)
	switch t := reflect.TypeOf(inner); {
	case inner == nil, isBytes(t) && t.Kind() == reflect.Slice && t != reflect.TypeFor[json.RawMessage]():
		o.given = nil
	case isFixed(t):
		o.given = fixed{inner}
	default:
		o.given = snapshot{marshal(inner), t, depthOf(reflect.ValueOf(inner))}
	}
	return o
}

// A fixed is a value that nothing can change, and that a driver does not take as it is.
type fixed struct{ x any }

func isBasic(x any) bool {
	switch x.(type) {
	case string, bool, int, int8, int16, int32, int64, uint, uint8, uint16, uint32, uint64, float64:
		return true
	}
	return false
}

func isFixed(t reflect.Type) bool {
	kind := t.Kind()
	return kind <= reflect.Float64 || kind == reflect.String || t == timeType || kind == reflect.Array && isBytes(t)
}

// unwrap looks through a pointer and an sql.Null. It returns nil for NULL.
func unwrap(x any) any {
	v := reflect.Indirect(reflect.ValueOf(x))
	switch {
	case !v.IsValid():
		return nil
	case !IsNullWrapper(v.Type()):
		return v.Interface()
	case v.Field(1).Bool():
		return unwrap(v.Field(0).Interface())
	}
	return nil
}

// Arg returns o as a driver takes it.
func (o Operand) Arg() any {
	if isBasic(o.given) {
		return o.given
	}
	return o.Value.Arg()
}

// IsString reports whether o is a string as it was given, through any pointer or sql.Null, and not what a Valuer made of one.
func (o Operand) IsString() bool {
	if given, ok := o.given.(fixed); ok && o.Kind == Text {
		v := reflect.ValueOf(given.x)
		return v.Kind() == reflect.String && v.String() == o.s
	}
	_, ok := o.given.(string)
	return ok
}

// IsDuration reports whether o was given as a time.Duration.
func (o Operand) IsDuration() bool {
	given, _ := o.given.(fixed)
	_, ok := given.x.(time.Duration)
	return ok
}

// Err reports why no column of any type can take o, or is nil.
func (o Operand) Err() error {
	if s, ok := o.given.(snapshot); ok && s.json.Kind != Invalid {
		return nil
	}
	return o.Value.Err()
}

// For converts o for comparison with a column of class c. It reports false if
// no value of such a column can equal o.
func (o Operand) For(c Class) (Operand, bool) {
	switch given := o.given.(type) {
	case snapshot:
		if c.IsJSON() {
			return Operand{Value: given.json}, true
		}
	case fixed:
		if t, ok := given.x.(time.Time); ok && c == DateClass {
			return Operand{Value: storedTime(t, c)}, true
		} else if c.IsJSON() {
			return Operand{Value: marshal(given.x)}, true
		}
	}
	if c == BytesClass && o.Kind != Array {
		return o, true // the column may hold text or bytes
	}
	v, ok := o.As(c)
	if !ok && c == IntClass {
		v, ok = o.number()
	}
	if v != o.Value {
		o = Operand{Value: v}
	}
	return o, ok
}

// List returns the elements of x if x is a list of values, rather than one
// value such as a byte slice or a Valuer. An empty list is not nil.
func List(x any) ([]Operand, bool) {
	switch x.(type) {
	case nil, int, int64, string, bool, driver.Valuer:
		return nil, false
	}
	v := reflect.Indirect(reflect.ValueOf(x))
	if !v.IsValid() || !isList(v.Type()) {
		return nil, false
	}
	list := make([]Operand, v.Len())
	for i := range list {
		list[i] = NewOperand(v.Index(i).Interface())
	}
	return list, true
}

// HoldsByte reports whether the field is a uint8. A list of those has the type of a []byte.
func (c *Codec) HoldsByte() bool { return Inner(c.Type).Kind() == reflect.Uint8 }

// ByteList returns bytes as a list of numbers.
func (o Operand) ByteList() []Operand {
	list := make([]Operand, len(o.s))
	for i := range list {
		list[i] = NewOperand(o.s[i])
	}
	return list
}

// KeepList returns what [Codec.Whole] needs of a list besides its elements. Most
// lists never meet a field that is one too, so where the type will do, that is all.
func KeepList(x any) any {
	v := reflect.Indirect(reflect.ValueOf(x))
	if v.Kind() != reflect.Slice || v.IsNil() || !isFixed(v.Type().Elem()) {
		return NewOperand(x)
	}
	return v.Type()
}

// Whole returns a kept list as one value, if the field holds lists like it. It
// reports false for a list of the field's values.
func (c *Codec) Whole(kept any, elements []Operand) (Operand, bool) {
	if !c.Class.IsDocument() || kept == nil {
		return Operand{}, false
	}
	if t, ok := kept.(reflect.Type); ok {
		list := reflect.MakeSlice(t, len(elements), len(elements))
		for i, element := range elements {
			if given, ok := element.given.(fixed); ok {
				element.given = given.x
			}
			list.Index(i).Set(reflect.ValueOf(element.given))
		}
		kept = list.Interface()
	}
	o, t := NewOperand(kept), Inner(c.Type)
	s, _ := o.given.(snapshot)
	return o, s.t == t || t.Kind() == reflect.Interface && s.t == reflect.TypeFor[[]any]() || s.depth <= depthOf(reflect.Zero(t))
}

// depthOf returns how deep lists nest in a value, by its type or else its first element.
func depthOf(v reflect.Value) (depth int) {
	for ; v.IsValid() && isList(v.Type()) && depth <= maxDimensions; depth++ {
		if element := v.Type().Elem(); element.Kind() == reflect.Interface && v.Len() > 0 {
			v = v.Index(0).Elem()
		} else {
			v = reflect.Zero(Inner(element))
		}
	}
	return depth
}

// GivenTime returns the time in x, also behind a pointer or in an sql.Null.
func GivenTime(x any) (time.Time, bool) {
	t, ok := unwrap(x).(time.Time)
	return t, ok
}
