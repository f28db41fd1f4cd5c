package engine

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// This file has how values and lists of keys reach MySQL.

// mysqlDoubt is for text beside a column of numbers, where '7up' equals 7.
func mysqlDoubt(v value.Value, c tree.ColumnDef) Need {
	if v.Kind == value.Text && (c.Class == value.FloatClass || c.Class == value.BoolClass) && !v.IsNumeral() {
		if _, isBool := v.BoolWord(); !isBool || c.Class == value.FloatClass {
			return Always
		}
	}
	if v.Kind != value.Text || !c.Key || c.Class != value.TextClass && c.Class != value.OpaqueClass {
		return NotNeeded
	}
	if text := v.String(); text != "" && text[0] >= '0' && text[0] <= '9' && !looksLikeUUID(text) && strings.Trim(text, "0123456789") != "" {
		return Always
	}
	return NotNeeded
}

func (e mysql) param(w Writer, p *tree.Param) bool {
	switch v := inColumn(w, p.Value.Value, p.For); {
	case isUUID(p):
		w.Text("UNHEX(") // the driver would send bytes as text, which a native UUID column refuses
		w.Bind(v.String())
		w.Text(")")
	case v.Kind == value.Interval, v.Kind == value.Date:
		w.Bind(e.spell(v, time.UTC).String())
	case p.For.Class == value.BoolClass && v.Kind == value.Text:
		meant, ok := v.BoolWord()
		if !ok || !isNumber(w.ColumnType(p.For, Always)) {
			return false
		}
		w.Bind(meant.Arg()) // or 'true' would be 0
	default:
		return false
	}
	return true
}

// spell returns a time as text, as the driver writes a parameter.
func (mysql) spell(v value.Value, zone *time.Location) value.Value {
	switch {
	case v.Kind == value.Date && v.Time().IsZero():
		return value.OfText("0000-00-00")
	case v.Kind == value.Time && v.Time().IsZero():
		return value.OfText("0000-00-00 00:00:00")
	case v.Kind == value.Time:
		return value.OfText(v.Time().In(zone).Format("2006-01-02 15:04:05.999999999"))
	}
	return v
}

// hasBackslash reports whether a pattern has a parameter with one.
func hasBackslash(n tree.Node) bool {
	switch n := n.(type) {
	case *tree.Param:
		return strings.Contains(value.TextOf(n.Value.Arg()), `\`)
	case *tree.Paren:
		return hasBackslash(n.Inner)
	case *tree.Raw:
		return slices.ContainsFunc(n.Parts, func(part tree.RawPart) bool { return hasBackslash(part.Then) })
	}
	return false
}

// decimalType returns the type that keeps some values exact, if they are numbers in
// text for a column of numbers, and too long for the DOUBLE that they would be compared as.
func decimalType(s Server, c tree.ColumnDef, n int, at func(int) value.Value) string {
	const doubleDigits = 15
	long, scale := false, 0
	for i := range n {
		v := at(i)
		if v.Kind == value.Null {
			continue
		}
		if v.Kind != value.Text || strings.Trim(v.String(), "+-.0123456789") != "" {
			return ""
		}
		_, fraction, _ := strings.Cut(v.String(), ".")
		long, scale = long || v.Len() > doubleDigits, max(scale, len(fraction))
	}
	if !long || !isExactNumber(s.ColumnType(c, Always)) {
		return ""
	}
	return "DECIMAL(65, " + strconv.Itoa(min(scale, 30)) + ")"
}

// decimals writes a list of long numbers for one column.
func (mysql) decimals(w Writer, list *tree.List) bool {
	var column tree.ColumnDef
	for i, item := range list.Items {
		p, ok := item.(*tree.Param)
		if !ok || p.Stored || p.Value.Kind != value.Text || i > 0 && p.For != column {
			return false
		}
		column = p.For
	}
	exact := decimalType(w, column, len(list.Items), func(i int) value.Value {
		p, _ := list.Items[i].(*tree.Param)
		return p.Value.Value
	})
	if exact == "" {
		return false
	}
	before := "CAST("
	for _, item := range list.Items {
		wrap(w, before, item, " AS "+exact+")")
		before = ", CAST("
	}
	return true
}

// indexable is the longest text on which MariaDB indexes a derived table.
const indexable = 190

// wraps reports whether keys go inside a subquery. Without one, a table that has
// no index on the key would be read once for every key.
func (mysql) wraps(keys *tree.Keys) bool {
	return keys.Ints == nil && len(keys.Columns) > 0 && !slices.ContainsFunc(keys.Tuples, func(key value.Tuple) bool {
		return slices.ContainsFunc(key, func(v value.Value) bool { return v.Len() > indexable || v.Kind == value.JSON || v.Kind == value.Array })
	})
}

func (e mysql) keyTable(w Writer, keys *tree.Keys) {
	if !e.wraps(keys) {
		e.jsonTable(w, keys)
		return
	}
	// An empty first part gives each column the type and collation of the real one.
	w.Text("(SELECT 0 AS ", positionName)
	for i, c := range keys.Columns {
		w.Text(", ")
		w.Name(c.Name)
		w.Text(" AS ", keyName(i))
	}
	w.Text(" FROM ")
	w.Table(keys.Columns[0].Table)
	w.Text(" WHERE 1 = 0 UNION ALL SELECT ")
	e.jsonColumn(w, keys, tree.KeyPosition)
	w.Text(" AS ", positionName)
	for i := range keys.Width() {
		if e.keyType(w, keys, i) == "JSON" {
			w.Text(", LEFT(")
			e.jsonColumn(w, keys, i)
			w.Text(", ", strconv.Itoa(indexable), ")")
		} else {
			w.Text(", ")
			e.jsonColumn(w, keys, i)
		}
		w.Text(" AS ", keyName(i))
	}
	w.Text(" FROM ")
	e.jsonTable(w, keys)
	w.Text(") ")
	w.Name(keys.Alias)
}

func (e mysql) jsonTable(w Writer, keys *tree.Keys) {
	w.Text("JSON_TABLE(")
	e.jsonList(w, keys)
	if w.Text(", '$[*]' COLUMNS ("); keys.Ints == nil {
		w.Text(positionName, " FOR ORDINALITY, ")
	}
	for i := range keys.Width() {
		path := "$"
		if keys.Width() > 1 {
			path = "$[" + strconv.Itoa(i) + "]"
		}
		if i > 0 {
			w.Text(", ")
		}
		w.Text(keyName(i), " ", e.keyType(w, keys, i), " PATH '", path, "'")
	}
	w.Text(")) ")
	w.Name(keys.Alias)
}

// jsonList writes keys as JSON. Times need the driver's zone, and where that
// is unknown, each value is a parameter for the driver to write.
func (e mysql) jsonList(w Writer, keys *tree.Keys) {
	zone := time.UTC
	if slices.ContainsFunc(keys.Tuples, func(key value.Tuple) bool {
		return slices.ContainsFunc(key, func(v value.Value) bool { return v.Kind == value.Time })
	}) {
		zone = w.Zone()
	}
	if zone != nil {
		w.Bind(jsonKeys(w, keys.Keys, func(v value.Value) value.Value { return e.spell(v, zone) }))
		return
	}
	list := &tree.Call{Name: "JSON_ARRAY"}
	for _, key := range keys.Tuples {
		parts := make([]tree.Node, len(key))
		for i, v := range key {
			if v.Kind == value.Bytes {
				v = value.OfText(v.String())
			}
			parts[i] = &tree.Param{Value: value.Operand{Value: v}}
		}
		if len(parts) > 1 {
			parts = []tree.Node{&tree.Call{Name: "JSON_ARRAY", Args: parts}}
		}
		list.Args = append(list.Args, parts[0])
	}
	w.Node(list)
}

func (mysql) keyType(s Server, keys *tree.Keys, i int) string {
	switch kind := keys.Kind(i); {
	case slices.ContainsFunc(keys.Tuples, func(t value.Tuple) bool { return t[i].Kind == value.Uint }):
		return "DECIMAL(20)"
	case kind == value.Int, kind == value.Bool:
		return "BIGINT"
	case kind == value.Float:
		return "DOUBLE"
	case kind == value.Time:
		return "DATETIME(6)"
	case kind == value.Date:
		return "DATE"
	case kind == value.Interval:
		return "TIME(6)"
	}
	exact := decimalType(s, keys.Column(i), keys.Len(), func(n int) value.Value { return keys.At(n, i) })
	return cmp.Or(exact, "JSON") // unquoted text gives way to the column's collation; a VARCHAR would clash with it
}

func (e mysql) jsonColumn(w Writer, keys *tree.Keys, i int) {
	column := mysqlTraits.Syntax.Quote(keys.Alias) + "." + keyName(i)
	switch {
	case i < 0:
		w.Text(column, " - 1")
	case keys.Kind(i) == value.Bytes:
		w.Text("UNHEX(JSON_UNQUOTE(", column, "))")
	case e.keyType(w, keys, i) == "JSON":
		w.Text("JSON_UNQUOTE(", column, ")")
	default:
		w.Text(column)
	}
}

// sortedAs returns the kind of value that a column is sorted as. An ENUM and a SET
// go by their numbers, though beside text they are compared as text.
func (mysql) sortedAs(s Server, c tree.ColumnDef) value.Kind {
	switch base := baseType(s.ColumnType(c, Always)); {
	case integerBits[base] > 0, slices.Contains([]string{"enum", "set", "bit", "year"}, base), base == "" && c.Class == value.IntClass:
		return value.Int
	case base == "float", base == "double", base == "" && c.Class == value.FloatClass:
		return value.Float
	case strings.HasSuffix(base, "binary"), strings.HasSuffix(base, "blob"):
		return value.Bytes
	}
	return value.Text
}

// sortValue writes a column as text, which every protocol and zone leaves as it is.
func (e mysql) sortValue(w Writer, n *tree.SortValue) {
	switch e.sortedAs(w, n.Of) {
	case value.Int:
		wrap(w, "CONCAT(", n.Value, " + 0)")
	case value.Float:
		wrap(w, "CONCAT(", n.Value, " + 0e0)") // a FLOAT alone shows six digits
	default:
		wrap(w, "CONCAT(", n.Value, ")")
	}
}

func (e mysql) sortParam(w Writer, n *tree.SortParam) {
	text, kind := value.TextOf(n.Value.Arg()), e.sortedAs(w, n.For)
	if signed, err := strconv.ParseInt(text, 10, 64); err == nil && kind == value.Int {
		w.Bind(signed)
	} else if unsigned, err := strconv.ParseUint(text, 10, 64); err == nil && kind == value.Int {
		w.Bind(unsigned)
	} else if float, err := strconv.ParseFloat(text, 64); err == nil && kind == value.Float {
		w.Bind(float)
	} else if kind == value.Bytes {
		w.Text("UNHEX(")
		w.Bind(value.Of([]byte(text)).String())
		w.Text(")")
	} else if param := (&tree.Param{Value: value.Operand{Value: value.OfText(text)}, For: n.For}); !e.decimals(w, &tree.List{Items: []tree.Node{param}}) {
		w.Bind(text)
	}
}
