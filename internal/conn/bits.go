package conn

import (
	"bytes"
	"database/sql"
	"slices"
	"strings"

	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// withBits returns a reader that marks the values of BIT columns, which would
// pass for text: the bits of 49 are those of "1".
func withBits(rows *sql.Rows, r result) (RowReader, error) {
	types, err := rows.ColumnTypes()
	var positions []int
	for i, t := range types {
		if t.DatabaseTypeName() == "BIT" {
			positions = append(positions, i)
		}
	}
	if positions == nil {
		return r.reader, err
	}
	return RowFunc(func(row []any) error {
		for _, i := range positions {
			// A function of a BIT has that type too, but gives digits.
			if b, ok := row[i].([]byte); ok && (!isComputed(r.tree, i) || len(bytes.Trim(b, "0123456789")) > 0) {
				row[i] = value.Bits(b)
			}
		}
		return r.reader.Row(row)
	}), nil
}

// isComputed reports whether a column of a result is more than a column of a table.
func isComputed(n tree.Node, position int) bool {
	s := tree.SelectOf(n)
	for i := 0; s != nil && i < len(s.Columns); i++ {
		if several, ok := s.Columns[i].Value.(*tree.Columns); ok {
			position -= len(several.Names)
		} else if position--; position == -1 {
			return !isColumn(s.Columns[i].Value)
		}
		if position < 0 {
			break
		}
	}
	return false
}

func isColumn(n tree.Node) bool {
	switch n := n.(type) {
	case nil, *tree.Column, *tree.Star:
		return true
	case *tree.Paren:
		return isColumn(n.Inner)
	case *tree.Raw:
		return !slices.ContainsFunc(n.Parts, func(part tree.RawPart) bool {
			return strings.ContainsAny(strings.TrimSpace(part.SQL), "( \t\n") || !isColumn(part.Then)
		})
	}
	return false
}
