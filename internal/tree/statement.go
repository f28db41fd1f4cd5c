// Package tree is a statement as plain structs: what package plan makes, and
// package render writes. Every name in a tree is resolved, and none is quoted.
package tree

import "github.com/relate/relate/internal/value"

// A Node is any part of a statement: the whole of one, an item of FROM or an expression.
type Node interface{ node() }

// A Select is a SELECT. Inside another statement it has no parentheses of its own.
type Select struct {
	Distinct bool
	Columns  []Output
	From     Node
	Joins    []Join
	Where    []Node
	GroupBy  []Node
	Having   []Node
	OrderBy  []Order
	Limit    *int
	Offset   int
	Lock     *Lock
}

// An Output is one item of a select list.
type Output struct {
	Value Node
	As    string
}

// JoinKind is how a table is joined.
type JoinKind uint8

// The kinds of join.
const (
	InnerJoin JoinKind = iota
	LeftJoin
	// OrderedJoin is an inner join that is slow unless the tables before it are read first.
	OrderedJoin
	// WrittenJoin has the user's SQL, keyword and all, as its source.
	WrittenJoin
)

func (k JoinKind) String() string { return [...]string{"inner", "left", "ordered", "written"}[k] }

// A Join adds a table to FROM. Without conditions, it matches every row.
type Join struct {
	Kind   JoinKind
	Source Node
	On     []Node
}

// An Order is one item of ORDER BY.
type Order struct {
	By                    Node
	Desc                  bool
	NullsFirst, NullsLast bool
}

// A Lock locks the rows of one table.
type Lock struct {
	Table  string
	Shared bool
	// KeepsKey says that the rows' keys will not change, so new rows may refer to them meanwhile.
	KeepsKey bool
	// Skips leaves out the rows that others have locked, and NoWait fails on one.
	Skips, NoWait bool
}

// A UnionAll is the rows of several SELECTs, none of which has an order or a limit.
type UnionAll struct{ Parts []*Select }

// A Find reads whole rows of one table by a key whose values the caller binds.
type Find struct {
	Table        TableName
	Columns, Key []string
}

// An Insert adds rows. Without columns, it adds one row of defaults.
type Insert struct {
	Table   TableName
	Columns []ColumnDef
	Rows    []value.Tuple
	// Omitted, unless it is nil, marks the cells that take their column's default.
	Omitted [][]bool
	// Defaults spells those, by column, where VALUES does not take DEFAULT.
	Defaults  []Node
	Returning []string
}

// An Update changes rows.
type Update struct {
	Table TableName
	Set   []Assignment
	// From, if it is set, is joined to the rows by Where, and Set may read it.
	From      *Derived
	Where     []Node
	OrderBy   []Order
	Returning []string
}

// An Assignment is one item of SET.
type Assignment struct {
	Column string
	Value  Node
}

// A Delete removes rows.
type Delete struct {
	Table TableName
	Where []Node
}

func (*Select) node()   {}
func (*Find) node()     {}
func (*Insert) node()   {}
func (*Update) node()   {}
func (*Delete) node()   {}
func (*UnionAll) node() {}
func (*Lock) node()     {}
