package value

import (
	"math"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/relate/relate/internal/expect"
)

func FuzzParseList(f *testing.F) {
	for _, text := range []string{`{}`, `{a,"b\"c",NULL,"NULL"}`, `{{1,2},{3,4}}`, `["a",null,[1.5]]`, `{a`, `{"a\`, `{,}`, `[0:1]={a,b}`, `{{{{{{{{a}}}}}}}}`} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if items, err := parseList(text); err == nil && strings.HasPrefix(text, "{") {
			expect.Of(parseList(string(appendBraces(nil, items)))).Is(t, items)
		}
		if utf8.ValidString(text) {
			expect.Of(parseList(Of([]*string{&text, nil}).Braces())).Is(t, []any{text, nil})
		}
	})
}

func TestMalformedListsAreErrors(t *testing.T) {
	for _, text := range []string{``, `{`, `{a,}`, `{a}b`, `{"a"b}`, `[1] 2`, `[0:1]={a,b}`, `{"k": 1}`, `7`} {
		expect.Of(parseList(text)).Fails(t, nil, "neither")
	}
	loop := []any{nil}
	loop[0] = loop
	expect.Error(t, NewOperand(loop).Err(), nil, "nest")
	expect.Error(t, Of([]string{"\xff"}).Err(), nil, "UTF-8")
}

func TestParseInterval(t *testing.T) {
	const day = 24 * time.Hour
	for text, want := range map[string]time.Duration{
		"00:00:00": 0, "-838:59:59.5": -839*time.Hour + 500*time.Millisecond, "1 year 2 mons 3 days": 423 * day,
		"-1 days +02:03:00": -day + 123*time.Minute, "1 day -00:00:01": day - time.Second, "P1M2DT-3H0.5S": 32*day - 3*time.Hour + 500*time.Millisecond,
		formatInterval(math.MinInt64): math.MinInt64,
	} {
		expect.Of(ParseInterval(text)).Is(t, want)
	}
	for text, want := range map[string]string{"": "not an interval", "PT": "not an interval", "1-2 3 4:05:06": "not an interval", "300 years": "does not fit"} {
		expect.Of(ParseInterval(text)).Fails(t, nil, want)
	}
}

func TestUnixNanosecondsHaveAnEnd(t *testing.T) {
	expect.Error(t, storedTime(time.Time{}, UnixNanoClass).Err(), nil, "make the field a pointer")
}
