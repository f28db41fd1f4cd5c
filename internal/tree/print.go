package tree

import (
	"fmt"
	"reflect"
	"strings"
)

// Print lays a tree out for reading. It leaves out empty fields, and keeps
// short nodes on one line.
func Print(n Node) string { return show(reflect.ValueOf(n), "") }

// width is the most that a node may take of one line.
const width = 90

func show(v reflect.Value, indent string) string {
	if !v.IsValid() {
		return "nil"
	}
	if text, ok := leaf(v.Interface()); ok {
		return text
	}
	var items []string
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		return show(v.Elem(), indent)
	case reflect.Slice:
		for _, item := range v.Seq2() {
			items = append(items, show(item, indent+"  "))
		}
		return enclose("[", items, "]", indent)
	case reflect.Struct:
		for f, field := range v.Fields() {
			// An operator shows even where it is the first of its constants.
			if _, always := field.Interface().(Op); always || !field.IsZero() && (field.Kind() != reflect.Slice || field.Len() > 0) {
				items = append(items, f.Name+": "+show(field, indent+"  "))
			}
		}
		return enclose(v.Type().Name()+"{", items, "}", indent)
	default:
		return fmt.Sprint(v.Interface())
	}
}

func leaf(v any) (string, bool) {
	switch v := v.(type) {
	case *Column:
		return strings.TrimPrefix(v.Table+"."+v.Name, "."), true
	case *Columns:
		return v.Table + ".(" + strings.Join(v.Names, ", ") + ")", true
	case *Table:
		return strings.TrimSuffix(v.Name.String()+" as "+v.Alias, " as "+v.Name.Name), true
	case *Param:
		return fmt.Sprintf("Param(%s)", v.Value), true
	case *KeyColumn:
		return fmt.Sprintf("%s[%d]", v.Keys.Alias, v.Index), true
	case ColumnDef:
		return v.Name, true
	case fmt.Stringer:
		return v.String(), true
	}
	return "", false
}

func enclose(opening string, items []string, closing, indent string) string {
	if line := opening + strings.Join(items, ", ") + closing; len(indent+line) <= width && !strings.Contains(line, "\n") {
		return line
	}
	inner := "\n" + indent + "  "
	return opening + inner + strings.Join(items, inner) + "\n" + indent + closing
}
