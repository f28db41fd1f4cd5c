// Package cursor turns a place in an order into URL-safe text, and back.
//
// The text is base64 of a version, a digest of the order, two counts, the values
// and a checksum. The checksum finds accidents. It is no signature.
package cursor

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"hash/crc32"
	"math"
	"strings"
	"unicode/utf8"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/value"
)

const (
	version = 1
	// MaxLength is the most characters in a cursor, which leaves room in a URL of 8 KiB.
	MaxLength = 4096
	maxCount  = 1 << 30
	maxSeen   = 100_000
)

// The tags of the values. They are part of the version, as value.Kind is not.
const (
	nullTag byte = iota
	intTag
	floatTag
	textTag
	bytesTag
)

// An Order is a digest of what a cursor's values are of.
type Order [8]byte

// OrderOf returns the digest of an order's description.
func OrderOf(description string) Order {
	sum := sha256.Sum256([]byte(description))
	return Order(sum[:])
}

// A Cursor is where a page ended.
type Cursor struct {
	Order Order
	After value.Tuple // the last row's sort values
	// Seen is how many rows with those very values have been given, if more of them follow.
	Seen int
	// Taken is how many rows have been given in all, if the relation has a limit or an offset.
	Taken int
}

// Encode returns the cursor's text.
func (c Cursor) Encode() (string, error) {
	if c.Seen > maxSeen || c.Taken > maxCount {
		return "", errs.Queryf("a cursor cannot count this many rows; add Distinct, or drop the limit and offset")
	}
	b := append([]byte{version}, c.Order[:]...)
	b = binary.AppendUvarint(binary.AppendUvarint(b, uint64(c.Seen)), uint64(c.Taken))
	for _, v := range c.After {
		switch x := v.Arg().(type) {
		case nil:
			b = append(b, nullTag)
		case int64:
			b = binary.AppendVarint(append(b, intTag), x)
		case float64:
			b = binary.BigEndian.AppendUint64(append(b, floatTag), math.Float64bits(x))
		case string:
			b = append(binary.AppendUvarint(append(b, textTag), uint64(len(x))), x...)
		case []byte:
			b = append(binary.AppendUvarint(append(b, bytesTag), uint64(len(x))), x...)
		default:
			return "", errs.Queryf("the driver gave a %T, which a cursor cannot hold", x)
		}
	}
	text := base64.RawURLEncoding.EncodeToString(binary.BigEndian.AppendUint32(b, crc32.ChecksumIEEE(b)))
	if len(text) > MaxLength {
		return "", errs.Queryf("the values that this page ends at need a cursor of %d characters, and the most is %d; order by shorter columns", len(text), MaxLength)
	}
	return text, nil
}

// Invalid returns an error that matches errs.Cursor.
func Invalid(format string, args ...any) error { return errs.New(errs.Cursor, format, args...) }

// Decode reads what Encode wrote, and nothing else.
func Decode(text string) (Cursor, error) {
	if len(text) > MaxLength {
		return Cursor{}, Invalid("it has %d bytes, and the most is %d", len(text), MaxLength)
	}
	if at := strings.IndexFunc(text, isForeign); at >= 0 {
		r, _ := utf8.DecodeRuneInString(text[at:])
		return Cursor{}, Invalid("it has %q at byte %d; pass a page's Next as it is", r, at)
	}
	b, err := base64.RawURLEncoding.Strict().DecodeString(text)
	end := len(b) - crc32.Size
	if err != nil || end <= len(Order{}) || binary.BigEndian.Uint32(b[end:]) != crc32.ChecksumIEEE(b[:end]) {
		return Cursor{}, Invalid("it has been cut or changed, or is no cursor; pass a page's Next as it is")
	}
	if b[0] != version {
		return Cursor{}, Invalid("it is of version %d, and this release reads version %d; start from the first page", b[0], version)
	}
	r := reader{rest: b[1:end]}
	c := Cursor{Order: Order(r.take(len(Order{}))), Seen: r.count(maxSeen), Taken: r.count(maxCount)}
	for len(r.rest) > 0 {
		c.After = append(c.After, r.value())
	}
	if again, err := c.Encode(); err != nil || again != text {
		return Cursor{}, Invalid("its contents are malformed")
	}
	return c, nil
}

func isForeign(r rune) bool {
	return (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && (r < '0' || r > '9') && r != '-' && r != '_'
}

// A reader takes the parts of a cursor. It gives zeros for a faulty part, which
// then shows in that the cursor does not encode to its own text.
type reader struct{ rest []byte }

func (r *reader) take(n int) []byte {
	part := make([]byte, n)
	r.rest = r.rest[copy(part, r.rest):]
	return part
}

func (r *reader) count(most int) int {
	n, size := binary.Uvarint(r.rest)
	if r.take(max(size, 1)); n > uint64(most) {
		return 0
	}
	return int(n)
}

func (r *reader) value() value.Value {
	switch r.take(1)[0] {
	case intTag:
		n, size := binary.Varint(r.rest)
		r.take(max(size, 1))
		return value.OfInt(n)
	case floatTag:
		return value.Of(math.Float64frombits(binary.BigEndian.Uint64(r.take(8))))
	case textTag:
		return value.OfText(string(r.take(r.count(len(r.rest)))))
	case bytesTag:
		return value.Of(r.take(r.count(len(r.rest))))
	}
	return value.Value{}
}
