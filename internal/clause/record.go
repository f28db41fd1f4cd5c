package clause

import (
	"database/sql/driver"
	"fmt"
	"reflect"
	"time"

	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/value"
)

// Records is the structs that an Eq or NotEq was given, in case its name turns
// out to be a belongs-to. Models cannot be compiled while a chain is built.
type Records struct {
	// List has a pointer to a copy of each struct, or nil for a nil.
	List []any
}

// recordsOf returns an operand as records, or nil if it is not structs and nils
// alone. sure says that they are of models, and of no use to any column.
func recordsOf(operand any) (records *Records, sure bool) {
	v := reflect.ValueOf(operand)
	list := reflect.Indirect(v)
	if kind := list.Kind(); kind == reflect.Struct {
		list = reflect.ValueOf([]any{operand})
	} else if kind != reflect.Slice && kind != reflect.Array {
		return nil, false
	}
	var copies []any
	found := false
	for i := range list.Len() {
		item := list.Index(i)
		if item.Kind() == reflect.Interface {
			item = item.Elem()
		}
		if item = reflect.Indirect(item); !item.IsValid() {
			copies = append(copies, nil)
			continue
		}
		if t := item.Type(); t.Kind() != reflect.Struct || t == timeType || value.IsNullWrapper(t) {
			return nil, false
		}
		clone := reflect.New(item.Type())
		clone.Elem().Set(item)
		if !found {
			found, sure = true, isModel(item.Type()) && !clone.Type().Implements(valuerType)
		}
		copies = append(copies, clone.Interface())
	}
	if !found {
		return nil, false
	}
	return &Records{copies}, sure
}

var (
	timeType   = reflect.TypeFor[time.Time]()
	valuerType = reflect.TypeFor[driver.Valuer]()
)

// isModel reports whether a struct has a schema.Record or an association.
func isModel(t reflect.Type) bool {
	for f := range t.Fields() {
		if shape, _ := field.ShapeOf(f.Type); shape != 0 || field.IsRecord(f.Type) || f.Anonymous && f.Type.Kind() == reflect.Struct && isModel(f.Type) {
			return true
		}
	}
	return false
}

func (r *Records) digest(h uint64) uint64 {
	for i := 0; r != nil && i < len(r.List); i++ {
		if h = value.OfText(fmt.Sprintf("%T", r.List[i])).Mix(h); r.List[i] != nil {
			h = digestFields(h, reflect.ValueOf(r.List[i]).Elem())
		}
	}
	return h
}

func digestFields(h uint64, record reflect.Value) uint64 {
	for f, v := range record.Fields() {
		if f.IsExported() {
			h = value.Of(v.Interface()).Mix(h)
		}
		if f.Anonymous && v.Kind() == reflect.Struct {
			h = digestFields(h, v)
		}
	}
	return h
}
