// Package value moves single values between struct fields, keys and drivers.
package value

import (
	"cmp"
	"database/sql/driver"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"hash/maphash"
	"math"
	"net/netip"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/relate/relate/internal/errs"
)

// Kind is what a Value holds.
type Kind uint8

// The kinds of Value.
const (
	Null Kind = iota
	Int
	Uint // only above math.MaxInt64
	Float
	Bool
	Text
	Bytes
	Time
	Date    // a calendar day
	ISOTime // a time that is stored as text
	Interval
	JSON    // a document, as encoding/json writes it
	Array   // likewise
	Invalid // something a database cannot store; Err says why
)

// A Value is one database value in a canonical, comparable form: equal
// integers of any width, behind pointers or Valuers, are ==.
type Value struct {
	Kind Kind
	nsec int32
	n    int64
	s    string
}

// OfInt returns n as a Value.
func OfInt(n int64) Value { return Value{Kind: Int, n: n} }

// OfText returns s as a Value.
func OfText(s string) Value { return Value{Kind: Text, s: s} }

func ofUint(n uint64) Value {
	if n > math.MaxInt64 {
		return Value{Kind: Uint, n: int64(n)}
	}
	return OfInt(int64(n))
}

func ofFloat(f float64) Value { return Value{Kind: Float, n: int64(math.Float64bits(f))} }

func ofTime(t time.Time) Value { return Value{Kind: Time, n: t.Unix(), nsec: int32(t.Nanosecond())} }

func ofBool(b bool) Value {
	if b {
		return Value{Kind: Bool, n: 1}
	}
	return Value{Kind: Bool}
}

func invalid(format string, args ...any) Value {
	return Value{Kind: Invalid, s: fmt.Sprintf(format, args...)}
}

// Of returns x as a Value. It copies bytes.
func Of(x any) Value {
	switch x := x.(type) {
	case nil:
		return Value{}
	case int64:
		return OfInt(x)
	case int:
		return OfInt(int64(x))
	case string:
		return OfText(x)
	case bool:
		return ofBool(x)
	case time.Time:
		return ofTime(x)
	case Value:
		return x
	case netip.Addr:
		return ofAddress(x)
	case netip.Prefix:
		return ofAddress(x)
	case netip.AddrPort:
		return ofAddress(x)
	case json.RawMessage:
		if x == nil {
			return Value{}
		}
		return OfText(string(x))
	}
	v := reflect.ValueOf(x)
	if v.Kind() == reflect.Pointer && v.IsNil() {
		return Value{}
	}
	if IsNullWrapper(v.Type()) { // its Value takes only what a driver does
		return Of(unwrap(x))
	}
	if valuer, ok := x.(driver.Valuer); ok {
		return ofValuer(valuer)
	}
	return ofKind(v)
}

func ofValuer(valuer driver.Valuer) Value {
	inner, err := func() (inner any, err error) {
		defer errs.Recover(&err, "Value")
		return valuer.Value()
	}()
	if err != nil {
		return invalid("%T: %v", valuer, err)
	}
	if reflect.TypeOf(inner) == reflect.TypeOf(valuer) {
		return invalid("%T: Value returns its own type", valuer)
	}
	return Of(inner)
}

func ofKind(v reflect.Value) Value {
	switch {
	case v.CanInt():
		return OfInt(v.Int())
	case v.CanUint():
		return ofUint(v.Uint())
	case v.CanFloat():
		return ofFloat(v.Float())
	case v.Kind() == reflect.Bool:
		return ofBool(v.Bool())
	case v.Kind() == reflect.String:
		return OfText(v.String())
	case v.Kind() == reflect.Pointer:
		return Of(v.Elem().Interface())
	case v.Kind() == reflect.Slice && isBytes(v.Type()):
		if v.IsNil() {
			return Value{}
		}
		return Value{Kind: Bytes, s: string(v.Bytes())}
	case isBytes(v.Type()):
		addressable := reflect.New(v.Type()).Elem()
		addressable.Set(v)
		return Value{Kind: Bytes, s: string(addressable.Bytes())}
	case isList(v.Type()):
		return ofList(v)
	case v.Type().ConvertibleTo(timeType):
		return Of(v.Convert(timeType).Interface())
	}
	return invalid("a %s is not a database value; implement driver.Valuer", v.Type())
}

// isBytes is false for a slice of a named uint8, which is a list of those.
func isBytes(t reflect.Type) bool {
	return (t.Kind() == reflect.Slice || t.Kind() == reflect.Array) && t.Elem() == reflect.TypeFor[byte]()
}

func isList(t reflect.Type) bool {
	return (t.Kind() == reflect.Slice || t.Kind() == reflect.Array) && !isBytes(t)
}

// Err reports why v is Invalid, or is nil.
func (v Value) Err() error {
	if v.Kind == Invalid {
		return errors.New(v.s)
	}
	return nil
}

// Int returns the number of an Int, or the nanoseconds of an Interval.
func (v Value) Int() int64 { return v.n }

// Len returns the length of a Text, Bytes, JSON or Array, or else 0.
func (v Value) Len() int { return len(v.s) }

// Arg returns v as a driver takes it. Times are in UTC, so that engines
// without zones store and compare instants.
func (v Value) Arg() any {
	switch v.Kind {
	case Int:
		return v.n
	case Uint:
		return uint64(v.n)
	case Float:
		return math.Float64frombits(uint64(v.n))
	case Bool:
		return v.n != 0
	case Text, JSON, Array:
		return v.s
	case Date, ISOTime, Interval:
		return v.String()
	case Bytes:
		return []byte(v.s)
	case Time:
		return v.Time()
	default:
		return nil
	}
}

// String returns v as plain text; bytes are in hexadecimal.
func (v Value) String() string {
	switch v.Kind {
	case Null:
		return "NULL"
	case Int:
		return strconv.FormatInt(v.n, 10)
	case Text, JSON, Array, Invalid:
		return v.s
	case Date:
		return v.Time().Format(time.DateOnly)
	case ISOTime:
		return v.Time().Format(isoSeconds + ".000000000Z") // of one width, so that the texts sort as the times do
	case Interval:
		return formatInterval(time.Duration(v.n))
	case Bytes:
		return hex.EncodeToString([]byte(v.s))
	case Time:
		return v.Time().Format("2006-01-02 15:04:05.999999999-07:00")
	default:
		return fmt.Sprint(v.Arg())
	}
}

// TextOf returns a driver's value as text. Bytes are taken as they are.
func TextOf(src any) string {
	if b, ok := src.([]byte); ok {
		return string(b)
	}
	return Of(src).String()
}

// Texts is TextOf for each cell of a row.
func Texts(row []any) []string {
	cells := make([]string, len(row))
	for i, cell := range row {
		cells[i] = TextOf(cell)
	}
	return cells
}

// Compare orders values by kind, then content.
func Compare(a, b Value) int {
	return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.n, b.n), cmp.Compare(a.nsec, b.nsec), strings.Compare(a.s, b.s))
}

var seed = maphash.MakeSeed()

// Mix folds v into a running hash.
func (v Value) Mix(h uint64) uint64 {
	if v.Kind != Int {
		h ^= maphash.Comparable(seed, v)
	}
	return (h + uint64(v.n) + 1) * 0x9E3779B97F4A7C15
}

// uuid returns 16 bytes as a UUID is written.
func (v Value) uuid() string {
	h := v.String()
	return h[:8] + "-" + h[8:12] + "-" + h[12:16] + "-" + h[16:20] + "-" + h[20:]
}

func parseUUID(s string) ([]byte, bool) {
	raw, err := hex.DecodeString(strings.ReplaceAll(s, "-", ""))
	return raw, err == nil && len(raw) == 16
}

// Check is Err as the error of a query.
func (v Value) Check() error {
	if v.Kind == Invalid {
		return errs.Queryf("%w", v.Err())
	}
	return nil
}
