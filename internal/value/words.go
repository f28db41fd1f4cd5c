package value

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// This file tells what a text may stand for.

var numeral = regexp.MustCompile(`^\s*[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?\s*$`)

// IsNumeral reports whether v is written as a number.
func (v Value) IsNumeral() bool { return numeral.MatchString(v.String()) }

// BoolWord returns the boolean that a text such as "true" or "f" stands for.
func (v Value) BoolWord() (Value, bool) {
	b, err := strconv.ParseBool(v.s)
	return ofBool(b), err == nil && v.Kind == Text && v.s != "0" && v.s != "1"
}

// TimeText returns the time that a text stands for, in the zone that it names.
func (v Value) TimeText() (time.Time, bool) {
	if v.Kind != Text {
		return time.Time{}, false
	}
	t, err := toTime(v.s)
	return t, err == nil
}

// number returns the number in a text that is not its usual spelling, such as "02" or "2.5".
func (v Value) number() (Value, bool) {
	const longest = 40
	if v.Kind != Text || len(v.s) > longest || strings.ContainsAny(v.s, "eE") || !v.IsNumeral() {
		return v, false
	}
	whole, fraction, _ := strings.Cut(strings.TrimSpace(v.s), ".")
	if strings.Trim(fraction, "0") != "" {
		f, err := strconv.ParseFloat(whole+"."+fraction, 64)
		return ofFloat(f), err == nil && f != math.Trunc(f) // or it has been rounded
	}
	n, err := strconv.ParseInt(whole, 10, 64)
	return OfInt(n), err == nil
}
