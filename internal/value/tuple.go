package value

import (
	"encoding/binary"
	"strings"
)

// A Tuple is a key of one or more columns.
type Tuple []Value

// ID returns a map key that is equal for equal tuples of one width only.
func (t Tuple) ID() Value {
	if len(t) == 1 {
		return t[0]
	}
	b := make([]byte, 0, 64)
	for _, v := range t {
		b = append(b, byte(v.Kind))
		b = binary.AppendVarint(b, v.n)
		b = binary.AppendVarint(b, int64(v.nsec))
		b = binary.AppendVarint(b, int64(len(v.s)))
		b = append(b, v.s...)
	}
	return Value{Kind: Bytes, s: string(b)}
}

func (t Tuple) String() string {
	parts := make([]string, len(t))
	for i, v := range t {
		parts[i] = v.String()
	}
	return strings.Join(parts, ", ")
}

// Keys is a list of keys that travels as one parameter. A single integer
// column, the common case, needs only Ints.
type Keys struct {
	Ints   []int64
	Tuples []Tuple
}

// Len returns the number of keys.
func (k Keys) Len() int { return len(k.Ints) + len(k.Tuples) }

// At returns one column of the nth key.
func (k Keys) At(n, column int) Value {
	if k.Ints != nil {
		return OfInt(k.Ints[n])
	}
	return k.Tuples[n][column]
}
