package value

import (
	"regexp"
	"strconv"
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
