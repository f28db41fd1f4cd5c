package cursor

import (
	"encoding/base64"
	"encoding/binary"
	"hash/crc32"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/value"
)

var sample = Cursor{
	Order: OrderOf("posts"), Seen: 2, Taken: 300,
	After: value.Tuple{{}, value.OfInt(math.MinInt64), value.Of(0.1), value.OfText("é\x00"), value.Of([]byte{}), value.Of([]byte{255})},
}

// sealed returns any contents as text, with the right checksum.
func sealed(b []byte) string {
	return base64.RawURLEncoding.EncodeToString(binary.BigEndian.AppendUint32(slices.Clip(b), crc32.ChecksumIEEE(b)))
}

func TestACursorComesBackAsItWas(t *testing.T) {
	text := expect.Of(sample.Encode()).OK(t)
	expect.Equal(t, reflect.DeepEqual(expect.Of(Decode(text)).OK(t), sample), true)
	for i := range text {
		expect.Of(Decode(text[:i])).Fails(t, errs.Cursor, "cut or changed")
		expect.Of(Decode(text[:i]+string(text[i]^1)+text[i+1:])).Fails(t, errs.Cursor)
	}
	for given, cause := range map[string]string{
		text + "\n":                                        `'\n' at byte`,
		"\ufeff" + text:                                    "at byte 0",
		text + "==":                                        "'='",
		strings.Repeat("A", MaxLength+1):                   "the most is 4096",
		sealed([]byte("\x02abcdefgh\x00\x00")):             "version 2",
		sealed([]byte("\x01abcdefgh\x00\x00\x03\x7f")):     "malformed",
		sealed([]byte("\x01abcdefgh\xff\xff\xff\x7f\x00")): "malformed",
	} {
		expect.Of(Decode(given)).Fails(t, errs.Cursor, cause)
	}
}

func FuzzDecode(f *testing.F) {
	text, _ := sample.Encode()
	contents, _ := base64.RawURLEncoding.DecodeString(text)
	f.Add([]byte(text))
	f.Add(contents[:len(contents)-crc32.Size])
	f.Fuzz(func(t *testing.T, b []byte) {
		for _, text := range []string{string(b), sealed(b)} {
			if c, err := Decode(text); err != nil {
				expect.Error(t, err, errs.Cursor)
			} else {
				expect.Of(c.Encode()).Is(t, text)
			}
		}
	})
}
