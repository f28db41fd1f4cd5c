package value

import (
	"fmt"
	"math/big"
	"regexp"
	"strings"
	"time"

	"github.com/relate/relate/internal/errs"
)

// OfInterval returns d as an Interval.
func OfInterval(d time.Duration) Value { return Value{Kind: Interval, n: int64(d)} }

// formatInterval writes hours, minutes and seconds, which suits an INTERVAL and a TIME.
func formatInterval(d time.Duration) string {
	sign, n := "", uint64(d)
	if d < 0 {
		sign, n = "-", -n
	}
	seconds := n / 1e9
	return fmt.Sprintf("%s%02d:%02d:%02d", sign, seconds/3600, seconds/60%60, seconds%60) + strings.TrimRight(fmt.Sprintf(".%09d", n%1e9), ".0")
}

// Both patterns give years, months, days, the sign of what follows, hours,
// minutes and seconds. They are PostgreSQL's styles postgres and iso_8601.
var intervalStyles = []*regexp.Regexp{
	regexp.MustCompile(`^(?:([+-]?\d+) years? ?)?(?:([+-]?\d+) mons? ?)?(?:([+-]?\d+) days? ?)?(?:([+-]?)(\d+):(\d\d)(?::(\d\d(?:\.\d+)?))?)?$`),
	regexp.MustCompile(`^P(?:(-?\d+)Y)?(?:(-?\d+)M)?(?:(-?\d+)D)?(?:T()(?:(-?\d+)H)?(?:(-?\d+)M)?(?:(-?\d+(?:\.\d+)?)S)?)?$`),
}

// ParseInterval reads an interval as a database or ISO 8601 writes it. A month is
// 30 days and a year 12 months, which is how PostgreSQL compares them.
func ParseInterval(text string) (time.Duration, error) {
	for _, style := range intervalStyles {
		parts := style.FindStringSubmatch(text)
		if parts == nil || !strings.ContainsAny(text, "0123456789") {
			continue
		}
		const day = 24 * time.Hour
		total := new(big.Rat)
		for i, unit := range []time.Duration{1: 360 * day, 2: 30 * day, 3: day, 5: time.Hour, 6: time.Minute, 7: time.Second} {
			if i > 4 && parts[4] == "-" {
				unit = -unit
			}
			if n, ok := new(big.Rat).SetString(parts[i]); ok {
				total.Add(total, n.Mul(n, big.NewRat(int64(unit), 1)))
			}
		}
		if !total.IsInt() || !total.Num().IsInt64() {
			return 0, fmt.Errorf("%q does not fit a time.Duration", errs.Clip(text))
		}
		return time.Duration(total.Num().Int64()), nil
	}
	return 0, fmt.Errorf("%q is not an interval such as 01:30:00 or PT90M", errs.Clip(text))
}

// ParseDuration reads a length of time as Go or as [ParseInterval] writes it.
func ParseDuration(text string) (time.Duration, error) {
	if d, err := time.ParseDuration(text); err == nil {
		return d, nil
	}
	return ParseInterval(text)
}

// toDuration takes a number for nanoseconds.
func toDuration(src any) (time.Duration, error) {
	if n, ok := src.(int64); ok {
		return time.Duration(n), nil
	}
	if t, ok := src.(time.Time); ok && t.Year() == 0 { // lib/pq's time of day
		return t.Sub(time.Date(0, 1, 1, 0, 0, 0, 0, t.Location())), nil
	}
	if text, err := toText(src); err == nil && strings.ContainsAny(text, ": P") {
		return ParseInterval(text)
	}
	n, err := ToInt(src)
	return time.Duration(n), err
}
