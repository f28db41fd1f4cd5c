package value

import (
	"database/sql/driver"
	"reflect"
)

// An Operand is a value from the user. One of Go's basic types reaches the
// driver, and a golden file, as the type that it was given in.
type Operand struct {
	Value
	given any
}

// NewOperand returns x as an Operand.
func NewOperand(x any) Operand {
	o := Operand{Value: Of(x)}
	switch x.(type) {
	case string, bool, int, int8, int16, int32, int64, uint, uint8, uint16, uint32, uint64, float64:
		o.given = x
	}
	return o
}

// Arg returns o as a driver takes it.
func (o Operand) Arg() any {
	if o.given != nil {
		return o.given
	}
	return o.Value.Arg()
}

// For converts o for comparison with a column of class c. It reports false if
// no value of such a column can equal o.
func (o Operand) For(c Class) (Operand, bool) {
	if c == BytesClass {
		return o, true // the column may hold text or bytes
	}
	v, ok := o.As(c)
	if v.Kind != o.Kind {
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
	if v.Kind() != reflect.Slice && v.Kind() != reflect.Array || isBytes(v.Type()) {
		return nil, false
	}
	list := make([]Operand, v.Len())
	for i := range list {
		list[i] = NewOperand(v.Index(i).Interface())
	}
	return list, true
}
