// Package load runs planned statements and turns their rows into records:
// it scans, assembles eager loads, and preloads.
package load

import (
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/value"
)

// A reader makes records from some of a result's columns.
type reader struct {
	model.Reader
	start int
}

func (r *reader) init(shape *plan.Shape, expected int) (err error) {
	r.Reader, err = shape.Model.Reader(shape.Names, shape.ReadOnly, expected)
	r.start = shape.Start
	return err
}

func (r *reader) read(row []any) (field.Ptr, error) { return r.Read(row[r.start:]) }

var (
	recordIndexes value.Indexes[field.Ptr]
	placeIndexes  value.Indexes[int32]
)

func idOf(row []any, positions []int) value.Value {
	if len(positions) == 1 {
		return value.Of(row[positions[0]])
	}
	key := make(value.Tuple, 0, 8)
	for _, at := range positions {
		key = append(key, value.Of(row[at]))
	}
	return key.ID()
}

func keyPositions(shape *plan.Shape) []int {
	positions := make([]int, len(shape.Model.Key))
	for i, c := range shape.Model.Key {
		positions[i] = shape.Position(c)
	}
	return positions
}
