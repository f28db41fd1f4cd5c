package conn

import (
	"database/sql"
	"sync"

	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/tree"
)

// A scanner takes a row's values from database/sql as the driver gave them,
// with no conversion and no copy. The last cell calls the reader from inside
// Rows.Scan, the only time that the driver's bytes are safe from a
// cancellation closing the rows.
type scanner struct {
	values []any
	dests  []any
	reader RowReader
	err    error
}

// A cell takes a value without a copy.
type cell struct{ value *any }

func (c cell) Scan(src any) error {
	*c.value = src
	return nil
}

func (s *scanner) Scan(src any) error {
	// A panic from here would leave the rows locked for good.
	defer errs.Recover(&s.err, "scanning a row")
	s.values[len(s.values)-1] = src
	s.err = s.reader.Row(s.values)
	return nil
}

var scanners = sync.Pool{New: func() any { return new(scanner) }}

// reset readies the scanner. database/sql fills an *any sooner than it calls a
// Scanner, but copies bytes, and those are all that some drivers give.
func (s *scanner) reset(width int, reader RowReader, bytes bool) {
	if cap(s.values) < width {
		s.values, s.dests = make([]any, width), make([]any, width)
	}
	s.values, s.dests, s.reader, s.err = s.values[:width], s.dests[:width], reader, nil
	for i := range width - 1 {
		if s.dests[i] = &s.values[i]; bytes {
			s.dests[i] = cell{&s.values[i]}
		}
	}
	s.dests[width-1] = s
}

// A result is what is known of a statement's rows, and who takes them.
type result struct {
	width  int // 0 if it is unknown
	reader RowReader
	tree   tree.Node // nil if the statement was not planned
}

func readAll(rows *sql.Rows, r result, traits *engine.Traits) (n int64, err error) {
	width, reader := r.width, r.reader
	s, _ := scanners.Get().(*scanner)
	defer func() {
		if closeErr := rows.Close(); err == nil {
			err = closeErr
		}
		clear(s.values)
		s.reader = nil
		scanners.Put(s)
	}()
	if width == 0 {
		columns, err := rows.Columns()
		if err != nil {
			return 0, err
		}
		width = max(len(columns), 1)
	}
	if traits.BitColumns {
		if reader, err = withBits(rows, r); err != nil {
			return 0, err
		}
	}
	s.reset(width, reader, traits.ResultsAsBytes)
	for rows.Next() {
		if err := rows.Scan(s.dests...); err != nil {
			return n, err
		}
		if s.err != nil {
			return n, s.err
		}
		n++
	}
	return n, rows.Err()
}
