// Package batch sorts rows to write into statements. Rows and batches are plain
// data: it sees no struct and no connection.
package batch

import (
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/value"
)

// A statement carries at most this much. Binds stay under every engine's limit,
// and bytes under MySQL's smallest usual packet.
const (
	maxBinds = 30_000
	maxBytes = 3 << 20
	maxRows  = 1000
	// maxCompositeKeys keeps a list of them under SQLite's limit on expression depth.
	maxCompositeKeys = 500
)

// KeysPerStatement returns how many rows one statement can name by some columns.
func KeysPerStatement(by []*model.Column) int {
	if len(by) == 1 && keyBinds(by) == 1 {
		return maxRows
	}
	return min(maxCompositeKeys, maxBinds/2/max(1, keyBinds(by)))
}

// keyBinds returns the most parameters that naming one row takes. A value that
// is not a plain one may be sent in several spellings.
func keyBinds(by []*model.Column) (n int) {
	for _, c := range by {
		switch c.Class {
		case value.IntClass, value.TextClass, value.OpaqueClass, value.BoolClass:
			n++
		case value.UUIDClass, value.BytesClass:
			n += 4
		default:
			n += 10
		}
	}
	return n
}

// valueBinds returns the most parameters that storing one value takes.
func valueBinds(c *model.Column) int {
	if c.Class == value.UUIDClass {
		return 4
	}
	return 1
}

// A load is how much a statement carries.
type load struct{ rows, binds, bytes int }

// add adds a row's load, or reports false if the statement has no room for it.
func (l *load) add(row load, mostRows int) bool {
	sum := load{l.rows + 1, l.binds + row.binds, l.bytes + row.bytes}
	if l.rows > 0 && (sum.rows > mostRows || sum.binds > maxBinds || sum.bytes > maxBytes) {
		return false
	}
	*l = sum
	return true
}
