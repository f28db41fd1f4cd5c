package tree

import "github.com/relate/relate/internal/value"

// A SortValue reads a column in a form that loses nothing of its place in an
// order, whatever a driver or a field would make of it.
type SortValue struct {
	Value Node
	Of    ColumnDef
}

// A SortParam binds what a [SortValue] read, so that comparing it with its
// column agrees with ORDER BY.
type SortParam struct {
	Value value.Value
	For   ColumnDef
}

func (*SortValue) node() {}
func (*SortParam) node() {}
