package tree

import "github.com/relate/relate/internal/value"

// Op is the operator of a comparison.
type Op uint8

// The operators.
const (
	Eq Op = iota
	NotEq
	Lt
	LtOrEq
	Gt
	GtOrEq
)

func (op Op) String() string { return [...]string{"=", "<>", "<", "<=", ">", ">="}[op] }

// A Compare compares two values.
type Compare struct {
	Left  Node
	Op    Op
	Right Node
	// Class is that of Left, where Right is a value of ours for it.
	Class value.Class
}

// An EqualAsText equates two keys whose types may differ, by how they are spelled.
type EqualAsText struct {
	Left, Right           Node
	LeftClass, RightClass value.Class
	InWrite               bool // whether the statement changes rows
}

// A SameTime equates two times that are stored as text, however each is spelled.
type SameTime struct {
	Left, Right Node
	ISO         bool
	BothColumns bool // whether Right may have an index too
}

// A Like matches a pattern, in which a backslash escapes.
type Like struct {
	Left, Pattern Node
	Not           bool
	IgnoreCase    bool
}

// An IsNull tests for NULL.
type IsNull struct {
	Value Node
	Not   bool
}

// An In tests membership in a subquery, a [List], [Numbers] or an [Array].
// Without Left, it follows the user's own SQL.
type In struct {
	Left Node
	Not  bool
	Set  Node
}

// Numbers is integer keys that are written into the statement.
type Numbers struct{ Values []int64 }

// An Exists tests whether a subquery has a row.
type Exists struct{ Query *Select }

// An And holds if all its terms do, and so also without any.
type And struct {
	Terms []Node
	Bare  bool // whether it needs no parentheses
}

// An Or holds if one of its terms does, and so never without any.
type Or struct{ Terms []Node }

// An OfType holds if a polymorphic type column has the first of some names, a
// base's, or another, which are its subtypes'. Few tables have those, and users'
// golden files hold the plain equality, so they are written only where one does.
type OfType struct {
	Column *Column
	Of     ColumnDef
	Names  []*Param
}

// A Not negates a node that needs no more parentheses.
type Not struct{ Inner Node }

func (*Compare) node()     {}
func (*EqualAsText) node() {}
func (*SameTime) node()    {}
func (*Like) node()        {}
func (*IsNull) node()      {}
func (*In) node()          {}
func (*Numbers) node()     {}
func (*Exists) node()      {}
func (*And) node()         {}
func (*Or) node()          {}
func (*OfType) node()      {}
func (*Not) node()         {}
