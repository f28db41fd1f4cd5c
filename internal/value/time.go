package value

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/relate/relate/internal/naming"
)

const isoSeconds = "2006-01-02T15:04:05"

var timeClasses = map[naming.Format]Class{
	naming.Date: DateClass, naming.ISO: ISOClass,
	naming.Unix: UnixClass, naming.UnixMilli: UnixMilliClass, naming.UnixMicro: UnixMicroClass, naming.UnixNano: UnixNanoClass,
}

// IsTime reports whether v is a Time, a Date or an ISOTime.
func (v Value) IsTime() bool { return v.Kind >= Time && v.Kind <= ISOTime }

// Time returns the instant of a value that [Value.IsTime], in UTC.
func (v Value) Time() time.Time { return time.Unix(v.n, int64(v.nsec)).UTC() }

// storedTime returns what a column of class c holds for t.
func storedTime(t time.Time, c Class) Value {
	v := ofTime(t)
	switch unit := int64(c.unit()); {
	case c == DateClass:
		v = ofTime(dayOf(t))
		v.Kind = Date
	case c == ISOClass:
		if year := t.UTC().Year(); year < 0 || year > 9999 {
			return invalid("the year %d has no ISO 8601 text that sorts", year)
		}
		v.Kind = ISOTime
	case unit != 0:
		perSecond := int64(time.Second) / unit
		if v.n >= math.MaxInt64/perSecond || v.n <= math.MinInt64/perSecond {
			return invalid("%s does not fit 64 bits as a Unix time of this unit; for no time, make the field a pointer", v)
		}
		return OfInt(v.n*perSecond + int64(v.nsec)/unit)
	}
	return v
}

// dayOf returns midnight UTC of the day that t shows in its own zone.
func dayOf(t time.Time) time.Time {
	year, month, day := t.Date()
	return time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
}

func (v Value) asTime(c Class) (Value, bool) {
	if v.IsTime() {
		return storedTime(v.Time(), c), true
	}
	if t, err := toTime(v.s); err == nil {
		return storedTime(t, c), true
	}
	if c.IsInteger() {
		return v.asInteger()
	}
	return v, false
}

func timeCodec(c Class) Codec {
	return simple(c, func(src any) (time.Time, error) { return readTime(src, c) }, func(t time.Time) Value { return storedTime(t, c) })
}

func readTime(src any, c Class) (time.Time, error) {
	_, parsed := src.(time.Time)
	if unit := int64(c.unit()); unit != 0 {
		if t, ok := src.(time.Time); ok {
			return t.Truncate(c.unit()).UTC(), nil
		}
		n, err := ToInt(src)
		perSecond := int64(time.Second) / unit
		return time.Unix(n/perSecond, n%perSecond*unit).UTC(), err
	}
	t, err := toTime(src)
	if c == DateClass {
		return dayOf(t), err
	}
	// A driver that parses the text keeps its offset, in a zone without a name.
	if _, offset := t.Zone(); offset != 0 && (!parsed || t.Location().String() == "") {
		return t, fmt.Errorf("%s is not in UTC, so no condition would find it; convert the column, or use a string field", t.Format(time.RFC3339Nano))
	}
	return t.UTC(), err
}

// fractions returns the ways to write the part of a second: as short as can be,
// then with 3, 6 and 9 digits. One that would cut it repeats the first.
func (v Value) fractions() (short, milli, micro, nano string) {
	nano = fmt.Sprintf(".%09d", v.nsec)
	short = strings.TrimRight(nano, ".0")
	milli, micro = short, short
	if len(short) <= 4 {
		milli = nano[:4]
	}
	if len(short) <= 7 {
		micro = nano[:7]
	}
	return short, milli, micro, nano
}

// Spellings returns the texts that programs commonly store for a time. Their
// number is the same for every value of a kind, so some may repeat.
func (v Value) Spellings() []string {
	short, milli, micro, nano := v.fractions()
	if v.Kind == ISOTime {
		s := v.Time().Format(isoSeconds)
		return []string{
			s + nano + "Z", s + short + "Z", s + milli + "Z", s + micro + "Z",
			s + short + "+00:00", s + milli + "+00:00", s + micro + "+00:00", s + short, s + milli, s + micro,
		}
	}
	s := v.Time().Format(time.DateTime)
	first, _ := v.Bounds()
	return []string{s + short + "+00:00", s + short + " +0000 UTC", s + micro + "+00:00", first, s + short, s + milli, s + micro, s + nano}
}

// Bounds returns two texts between which all the spellings of a time sort, and
// none of any other. For an ISOTime both are the time without its zone, to nine digits.
func (v Value) Bounds() (first, last string) {
	short, _, _, nano := v.fractions()
	if v.Kind == ISOTime {
		padded := v.Time().Format(isoSeconds) + nano
		return padded, padded
	}
	s := v.Time().Format(time.DateTime)
	return strings.TrimSuffix(s+short, " 00:00:00"), s + nano + "+00:00"
}

// Seconds returns two texts that all the spellings of an ISOTime's second sort
// between, zones and all. The second is of the next one.
func (v Value) Seconds() (this, next string) {
	t := v.Time()
	if t.Add(time.Second).Year() > 9999 {
		return t.Format(isoSeconds), "9999-12-31T23:59:60"
	}
	return t.Format(isoSeconds), t.Add(time.Second).Format(isoSeconds)
}
