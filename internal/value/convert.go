package value

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/relate/relate/internal/errs"
)

// Drivers give the same column as a number, text or bytes, depending on the
// protocol and on whether the result column has a declared type. These
// functions convert by the destination, and refuse what would lose a part.

// Bits is what a BIT column holds. A field of integers reads it as a number,
// high byte first, and any other as the bytes that the driver gave.
type Bits []byte

func toText(src any) (string, error) {
	switch src := src.(type) {
	case nil:
		return "", ErrNull
	case string:
		return src, nil
	case []byte:
		return string(src), nil
	case Bits:
		return string(src), nil
	case time.Time:
		return src.Format(time.RFC3339Nano), nil
	case float64:
		return strconv.FormatFloat(src, 'f', -1, 64), nil
	}
	return fmt.Sprint(src), nil
}

func toBytes(src any) ([]byte, error) {
	switch src := src.(type) {
	case nil:
		return nil, nil
	case []byte:
		return append([]byte{}, src...), nil
	}
	text, err := toText(src)
	return []byte(text), err
}

func toAny(src any) (any, error) {
	switch src.(type) {
	case []byte, Bits:
		return toBytes(src)
	}
	return src, nil
}

// wholeNumber returns src as digits, without a fraction of zeros.
func wholeNumber(src any) (string, error) {
	switch b := src.(type) {
	case bool:
		src = ofBool(b).n
	case Bits:
		return new(big.Int).SetBytes(b).String(), nil
	}
	text, err := toText(src)
	if whole, fraction, ok := strings.Cut(text, "."); ok && strings.Trim(fraction, "0") == "" {
		text = whole
	}
	return text, err
}

// ToInt converts a driver's value to an integer.
func ToInt(src any) (int64, error) {
	if n, ok := src.(int64); ok {
		return n, nil
	}
	text, err := wholeNumber(src)
	if err != nil {
		return 0, err
	}
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		return 0, fmt.Errorf("%q is not a whole number that fits 64 bits", errs.Clip(text))
	}
	return n, nil
}

func toUint(src any) (uint64, error) {
	if n, ok := src.(int64); ok && n >= 0 {
		return uint64(n), nil
	}
	text, err := wholeNumber(src)
	if err != nil {
		return 0, err
	}
	n, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return 0, fmt.Errorf("%q is not an unsigned number that fits 64 bits", errs.Clip(text))
	}
	return n, nil
}

func toFloat[T float32 | float64](src any) (T, error) {
	f, ok := src.(float64)
	if !ok {
		text, err := toText(src)
		if err != nil {
			return 0, err
		}
		if f, err = strconv.ParseFloat(text, 64); err != nil {
			return 0, fmt.Errorf("%q is not a number", errs.Clip(text))
		}
	}
	if math.IsInf(float64(T(f)), 0) && !math.IsInf(f, 0) {
		return 0, fmt.Errorf("%g overflows %T", f, T(0))
	}
	return T(f), nil
}

func toBool(src any) (bool, error) {
	switch src {
	case true, int64(1):
		return true, nil
	case false, int64(0):
		return false, nil
	}
	text, err := toText(src)
	if err != nil {
		return false, err
	}
	if text == "\x00" || text == "\x01" { // MySQL's BIT(1)
		return text == "\x01", nil
	}
	b, err := strconv.ParseBool(text)
	if err != nil {
		return false, fmt.Errorf("%q is not a boolean", errs.Clip(text))
	}
	return b, nil
}

// Parsing accepts a fraction after the seconds without a layout for it.
var timeLayouts = []string{
	"2006-01-02 15:04:05",
	"2006-01-02 15:04:05Z07:00",
	"2006-01-02 15:04:05Z07",
	"2006-01-02 15:04:05Z07:00:00", // PostgreSQL, before a place had a standard zone
	"2006-01-02 15:04:05 -0700 MST",
	"2006-01-02 15:04",
	"2006-01-02",
}

func toTime(src any) (time.Time, error) {
	if t, ok := src.(time.Time); ok {
		return t, nil
	}
	text, err := toText(src)
	if err != nil {
		return time.Time{}, err
	}
	if strings.HasPrefix(text, "0000-00-00") { // MySQL's zero date
		return time.Time{}, nil
	}
	spaced := text
	if len(text) > 10 && text[10] == 'T' {
		spaced = text[:10] + " " + text[11:]
	}
	for _, layout := range timeLayouts {
		if t, err := time.Parse(layout, spaced); err == nil {
			return t, nil
		}
	}
	return time.Time{}, fmt.Errorf("%q is not a time", errs.Clip(text))
}
