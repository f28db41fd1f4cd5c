package nested

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"sync"

	"github.com/relate/relate/internal/errs"
)

// A Body keeps what has been read from a request, so that a retry gets the same input and not an empty one.
type Body struct {
	Reader io.Reader

	mu    sync.Mutex
	bytes []byte
	ended bool
	err   error
}

func (b *Body) read(limits Limits) ([]byte, error) {
	if b.Reader == nil {
		return nil, errs.Queryf("the body is nil")
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.bytes) <= limits.Bytes && !b.ended {
		more, err := io.ReadAll(io.LimitReader(b.Reader, min(int64(limits.Bytes-len(b.bytes)), math.MaxInt64-1)+1))
		if b.bytes == nil {
			b.bytes, more = more, nil
		}
		b.bytes, b.err = append(b.bytes, more...), err
		b.ended = err != nil || len(b.bytes) <= limits.Bytes
	}
	switch body := b.bytes; {
	case b.err != nil:
		return nil, fmt.Errorf("relate: reading the body: %w", b.err)
	case len(body) > limits.Bytes:
		return nil, limits.tooLong()
	case bytes.HasPrefix(body, []byte{0xFF, 0xFE}), bytes.HasPrefix(body, []byte{0xFE, 0xFF}), bytes.IndexByte(body[:min(len(body), 2)], 0) >= 0:
		return nil, refuse(errs.Invalid, "", "the body is UTF-16 or UTF-32; send UTF-8")
	}
	return bytes.TrimPrefix(b.bytes, []byte(byteOrderMark)), nil
}
