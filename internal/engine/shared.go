package engine

import (
	"reflect"
	"strconv"
	"strings"

	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// This file has what more than one engine uses.

// A table of keys has column names that hand-written SQL will not mistake for a model's.
const positionName = "relate_n"

func keyName(i int) string {
	if i < 0 {
		return positionName
	}
	return "relate_k" + strconv.Itoa(i)
}

// keyColumn writes a column of a table of keys by its own name.
func keyColumn(w Writer, keys *tree.Keys, i int) {
	w.Name(keys.Alias)
	w.Text(".", keyName(i))
}

// jsonKeys returns keys as a JSON list, in which a key of several columns is a
// list too. spell gives a value as the engine takes it; Ints need neither it nor w.
func jsonKeys(w Writer, keys value.Keys, spell func(value.Value) value.Value) string {
	text := append(make([]byte, 0, 2+keys.Len()*6), '[')
	for _, n := range keys.Ints {
		text = append(strconv.AppendInt(text, n, 10), ',')
	}
	for _, key := range keys.Tuples {
		if len(key) > 1 {
			text = append(text, '[')
		}
		for _, v := range key {
			text = append(appendJSON(text, spell(v)), ',')
			w.Fail(v.Check())
		}
		if len(key) > 1 {
			text = append(text[:len(text)-1], "],"...)
		}
	}
	if keys.Len() > 0 {
		text = text[:len(text)-1]
	}
	return string(append(text, ']'))
}

// appendJSON passes bytes through as they are, where encoding/json would
// replace those that are not UTF-8 and so change the key.
func appendJSON(text []byte, v value.Value) []byte {
	spelling := v.String()
	switch v.Kind {
	case value.Null:
		return append(text, "null"...)
	case value.Bool:
		return strconv.AppendInt(text, v.Int(), 10)
	case value.Int, value.Uint, value.Float:
		return append(text, spelling...)
	default:
	}
	const digits = "0123456789abcdef"
	text = append(text, '"')
	for _, c := range []byte(spelling) {
		switch {
		case c == '"', c == '\\':
			text = append(text, '\\', c)
		case c < ' ':
			text = append(text, '\\', 'u', '0', '0', digits[c>>4], digits[c&15])
		default:
			text = append(text, c)
		}
	}
	return append(text, '"')
}

// isUUID reports whether a parameter is a [16]byte for a column of a real table.
func isUUID(p *tree.Param) bool {
	return p.Value.Kind == value.Bytes && p.For.Class == value.UUIDClass && p.For.Table.Name != ""
}

// wrap writes a node between two texts.
func wrap(w Writer, before string, n tree.Node, after string) {
	w.Text(before)
	w.Node(n)
	w.Text(after)
}

// numberAndText returns the sides of a comparison of an integer with text.
func numberAndText(n *tree.EqualAsText) (number, text tree.Node) {
	if n.LeftClass == value.IntClass {
		return n.Left, n.Right
	}
	return n.Right, n.Left
}

// equalSpelled writes an equality with its integer side between two texts.
func equalSpelled(w Writer, n *tree.EqualAsText, before, after string) {
	if n.LeftClass == value.IntClass {
		wrap(w, before, n.Left, after)
		wrap(w, " = ", n.Right, "")
		return
	}
	wrap(w, "", n.Left, " = ")
	wrap(w, before, n.Right, after)
}

// errorField returns a field of a driver's error, which is not valid if there is none.
func errorField(err error, name string) reflect.Value {
	if v := reflect.Indirect(reflect.ValueOf(err)); v.Kind() == reflect.Struct {
		return v.FieldByName(name)
	}
	return reflect.Value{}
}

func joinCells(rows [][]string) []string {
	lines := make([]string, len(rows))
	for i, cells := range rows {
		lines[i] = strings.Join(cells, " | ")
	}
	return lines
}

// WriteLike writes a pattern match in standard SQL.
func WriteLike(w Writer, n *tree.Like) {
	before, after, operator := "", "", " LIKE "
	if n.IgnoreCase {
		before, after = "LOWER(", ")"
	}
	if n.Not {
		operator = " NOT LIKE "
	}
	wrap(w, before, n.Left, after+operator)
	wrap(w, before, n.Pattern, after)
}

// WriteFind writes a find with the given quotes. The text is as short as it can
// safely be, since parsing it is most of what the engine does.
func WriteFind(w Writer, n *tree.Find, quotes *sqltext.Syntax) {
	keyword := "SELECT "
	for _, name := range n.Columns {
		w.Text(keyword, quotes.Quote(name))
		keyword = ", "
	}
	w.Text(" FROM ", quotes.QuoteTable(n.Table.Schema, n.Table.Name))
	keyword = " WHERE "
	for _, name := range n.Key {
		w.Text(keyword, quotes.Quote(name), " = ")
		w.Bind(nil)
		keyword = " AND "
	}
}

// WriteReturning writes a RETURNING clause, if there are columns for one.
func WriteReturning(w Writer, columns []string) {
	keyword := " RETURNING "
	for _, name := range columns {
		w.Text(keyword)
		w.Name(name)
		keyword = ", "
	}
}

func writeIfBusy(w Writer, n *tree.Lock) {
	switch {
	case n.Skips:
		w.Text(" SKIP LOCKED")
	case n.NoWait:
		w.Text(" NOWAIT")
	}
}
