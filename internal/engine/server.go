package engine

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// A Server tells what a statement may need to know of the database that it is for.
type Server interface {
	// Zone returns the zone that the driver writes times in, or nil if that is unknown.
	Zone() *time.Location
	// ColumnType returns a column's type from the catalog, in lower case. It is
	// empty if that is unknown, or not worth asking for.
	ColumnType(tree.ColumnDef, Need) string
	// MayHold reports whether a row may have one of some values in a column.
	MayHold(tree.ColumnDef, *tree.List) bool
}

// Offline stands in where there is no database.
var Offline Server = offline{}

type offline struct{}

func (offline) Zone() *time.Location                    { return time.UTC }
func (offline) MayHold(tree.ColumnDef, *tree.List) bool { return false }
func (offline) ColumnType(tree.ColumnDef, Need) string  { return "" }

// Need is how much a statement needs a column's type. A field's Go type nearly
// always tells enough, and asking costs a round trip.
type Need uint8

// The needs.
const (
	NotNeeded Need = iota
	IfRefused      // without it, the statement may fail
	Always         // without it, the result may be wrong
	Afresh         // what is remembered would leave rows out, and the table may have changed since
)

// Misfit reports whether no row can hold v in a column, where the engine would
// refuse to compare the two, or take v for another value.
func Misfit(e Engine, s Server, v value.Value, c tree.ColumnDef) bool {
	doubt := e.Traits().Doubt
	if doubt == nil {
		return false
	}
	if c.Key && v.Kind == value.Text && e.Traits().StrictTypes && (!utf8.ValidString(v.String()) || strings.ContainsRune(v.String(), 0)) {
		return c.Class == value.TextClass // no text type holds it
	}
	need := doubt(v, c)
	return need != NotNeeded && !fits(v, s.ColumnType(c, need)) && !fits(v, s.ColumnType(c, Afresh))
}

var (
	uuidText = regexp.MustCompile(`^(?:(?:[[:xdigit:]]{4}-?){7}[[:xdigit:]]{4}|\{(?:[[:xdigit:]]{4}-?){7}[[:xdigit:]]{4}\})$`)
)

// looksLikeUUID is a quick test of the usual spelling.
func looksLikeUUID(text string) bool {
	digits := 0
	for i := 0; i < len(text) && len(text) == 36; i++ {
		c := text[i]
		if dash := i == 8 || i == 13 || i == 18 || i == 23; dash && c == '-' || !dash && (c >= '0' && c <= '9' || c|0x20 >= 'a' && c|0x20 <= 'f') {
			digits++
		}
	}
	return digits == 36
}

var integerBits = map[string]int{"smallint": 16, "integer": 32, "bigint": 64, "tinyint": 64, "mediumint": 64, "int": 64}

// baseType returns a type without its size and its modifiers.
func baseType(sqlType string) string {
	if end := strings.IndexAny(sqlType, "( "); end >= 0 && !strings.HasSuffix(sqlType, "]") {
		return sqlType[:end]
	}
	return sqlType
}

func isExactNumber(sqlType string) bool {
	base := baseType(sqlType)
	return integerBits[base] > 0 || base == "decimal" || base == "numeric"
}

func isNumber(sqlType string) bool { return isExactNumber(sqlType) || sqlType == "bit(1)" }

func fits(v value.Value, sqlType string) bool {
	if sqlType == "" {
		return true
	}
	base := baseType(sqlType)
	switch bits := integerBits[base]; {
	case base == "uuid":
		return uuidText.MatchString(v.String())
	case bits > 0 && v.Kind == value.Int:
		return v.Int()>>(bits-1) == v.Int()>>63
	case bits > 0:
		text := strings.TrimSpace(v.String())
		_, signed := strconv.ParseInt(text, 10, bits)
		_, unsigned := strconv.ParseUint(text, 10, 64)
		return signed == nil || unsigned == nil && strings.Contains(sqlType, "unsigned")
	case isExactNumber(sqlType):
		return v.Kind == value.Int || v.IsNumeral() || v.String() == "NaN"
	case sqlType == "bit(1)", base == "float", base == "double" && !strings.HasSuffix(sqlType, "precision"): // MySQL's, which have no words
		return v.Kind == value.Int || v.IsNumeral()
	}
	return true
}

// holdsIntervals reports whether a column of durations is an interval or a time of day, and no number.
func holdsIntervals(s Server, c tree.ColumnDef) bool {
	if c.Class != value.DurationClass {
		return c.Class == value.IntervalClass
	}
	base := baseType(s.ColumnType(c, Always))
	return base == "interval" || base == "time"
}

// inColumn returns a number of nanoseconds as an Interval, if its column holds those.
func inColumn(s Server, v value.Value, c tree.ColumnDef) value.Value {
	if v.Kind == value.Int && holdsIntervals(s, c) {
		return value.OfInterval(time.Duration(v.Int()))
	}
	return v
}

// inColumns is inColumn for each of some keys. It does not change them.
func inColumns(s Server, keys *tree.Keys) *tree.Keys {
	if !slices.ContainsFunc(keys.Columns, func(c tree.ColumnDef) bool { return c.Class == value.DurationClass && holdsIntervals(s, c) }) {
		return keys
	}
	converted := &tree.Keys{Columns: keys.Columns, Alias: keys.Alias}
	for n := range keys.Len() {
		key := make(value.Tuple, keys.Width())
		for i := range key {
			key[i] = inColumn(s, keys.At(n, i), keys.Columns[i])
		}
		converted.Tuples = append(converted.Tuples, key)
	}
	return converted
}
