package value

import (
	"strconv"
	"time"
)

// Class is what a field's Go type and tag tell about its column.
type Class uint8

// The classes of column.
const (
	OpaqueClass Class = iota // a Scanner, or any: the type tells nothing
	IntClass
	FloatClass
	BoolClass
	TextClass
	BytesClass
	UUIDClass // [16]byte
	TimeClass
	DateClass
	ISOClass // a time as ISO 8601 text
	UnixClass
	UnixMilliClass
	UnixMicroClass
	UnixNanoClass
	DurationClass // nanoseconds, unless the database says that the column is an interval
	IntervalClass
	AddressClass // the types of net/netip
	JSONClass
	JSONTextClass // JSON whose field may hold a string, so that no string is taken for a document's text
	ArrayClass
)

// IsTime reports whether the field holds a time.Time, however that is stored.
func (c Class) IsTime() bool { return c >= TimeClass && c <= UnixNanoClass }

// IsInteger reports whether the column's values are whole numbers.
func (c Class) IsInteger() bool { return c == IntClass || c >= UnixClass && c <= DurationClass }

// IsJSON reports whether the field is tagged json.
func (c Class) IsJSON() bool { return c == JSONClass || c == JSONTextClass }

// IsDocument reports whether one value of the column has parts.
func (c Class) IsDocument() bool { return c.IsJSON() || c == ArrayClass }

// unit returns what a Unix time counts, or 0 for any other class.
func (c Class) unit() time.Duration {
	if c < UnixClass || c > UnixNanoClass {
		return 0
	}
	return [...]time.Duration{time.Second, time.Millisecond, time.Microsecond, time.Nanosecond}[c-UnixClass]
}

// As converts v for comparison with a column of class c. It reports false if
// no value of such a column can equal v.
func (v Value) As(c Class) (Value, bool) {
	switch {
	case v.Kind == Null, v.Kind == Invalid:
	case v.Kind == Array && !c.IsDocument():
		return invalid("a list is not one value, unless the field is a slice"), true
	case c.IsTime() && (v.IsTime() || v.Kind == Text && c != TimeClass):
		return v.asTime(c)
	case c == IntervalClass && v.Kind == Text:
		d, err := ParseDuration(v.s)
		if err != nil {
			return invalid("%v", err), true
		}
		return OfInterval(d), true
	case c == DurationClass && v.Kind == Text:
		if d, err := ParseDuration(v.s); err == nil {
			return OfInt(int64(d)), true
		}
		return v.asInteger()
	case c.IsInteger() && (v.Kind == Text || v.Kind == Bytes):
		return v.asInteger()
	case c == IntervalClass && v.Kind == Int:
		return OfInterval(time.Duration(v.n)), true
	case c == AddressClass && v.Kind == Text:
		return v.asAddress()
	case c == JSONTextClass && v.Kind != JSON:
		return marshal(v.Arg()), true
	case c == JSONClass && v.Kind != JSON:
		return v.asJSON(), true
	case c == ArrayClass && v.Kind != Array:
		return v.asArray()
	case c == TextClass && (v.Kind == Int || v.Kind == Uint):
		return OfText(v.String()), true
	case c == TextClass && v.Kind == Bytes:
		return OfText(v.s), true
	case c == UUIDClass && v.Kind == Text:
		raw, ok := parseUUID(v.s)
		return Value{Kind: Bytes, s: string(raw)}, ok
	case c == BytesClass && v.Kind == Text:
		return Value{Kind: Bytes, s: v.s}, true
	}
	return v, true
}

// asInteger takes only the canonical spelling, which is what a cast to text would match.
func (v Value) asInteger() (Value, bool) {
	if n, err := strconv.ParseInt(v.s, 10, 64); err == nil {
		return OfInt(n), strconv.FormatInt(n, 10) == v.s
	}
	n, err := strconv.ParseUint(v.s, 10, 64)
	return ofUint(n), err == nil && strconv.FormatUint(n, 10) == v.s
}

// Between converts a key read from a column of one class for a column of another.
func (v Value) Between(from, to Class) (Value, bool) {
	if from == UUIDClass && (to == TextClass || to == OpaqueClass) && v.Kind == Bytes {
		return OfText(v.uuid()), true
	}
	return v.As(to)
}
