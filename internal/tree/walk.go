package tree

import "reflect"

// Any reports whether a node, or one inside it, passes a test.
func Any(n Node, test func(Node) bool) bool { return search(reflect.ValueOf(n), test) }

func search(v reflect.Value, test func(Node) bool) bool {
	switch v.Kind() {
	case reflect.Interface:
		return search(v.Elem(), test)
	case reflect.Pointer:
		n, ok := v.Interface().(Node)
		if !ok || v.IsNil() {
			return false
		}
		switch n.(type) {
		case *Param, *DriverParam, *Keys, *Numbers: // values, with no nodes inside
			return test(n)
		}
		return test(n) || search(v.Elem(), test)
	case reflect.Slice:
		for _, item := range v.Seq2() {
			if search(item, test) {
				return true
			}
		}
	case reflect.Struct:
		for f, field := range v.Fields() {
			if f.IsExported() && search(field, test) {
				return true
			}
		}
	default:
	}
	return false
}
