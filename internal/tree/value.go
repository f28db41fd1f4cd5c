package tree

import "github.com/relate/relate/internal/value"

// A Column is a column of the table with the given alias or, without one, a
// name from the select list.
type Column struct {
	Table, Name string
	// Verbatim says that Table is spelled as in the user's own join, quotes and all.
	Verbatim bool
}

// Columns is several columns of one table, in a select list.
type Columns struct {
	Table string
	Names []string
}

// A Star is the * of a select list or of COUNT.
type Star struct{}

// A Number is an integer of ours, written into the statement.
type Number struct{ Value int }

// A Param is a bound value.
type Param struct {
	Value value.Operand
	// For is the column that the value is compared with or stored in, if that is known.
	For    ColumnDef
	Stored bool
}

// A DriverParam is a bound value of a type that only the driver knows.
type DriverParam struct{ Value any }

// An Array is a list of one column in one parameter, on an engine with arrays.
type Array struct {
	Keys     *Keys
	Compared bool // whether it is compared with a column
}

// A KeyColumn is a column of a table of [Keys], or one of the two below.
type KeyColumn struct {
	Keys  *Keys
	Index int
}

// What a table of keys has besides its columns.
const (
	KeyPosition = -1 // the key's place in the list, from 0
	KeyOrder    = -2 // something to sort by that place
)

// An Element is the value in a row of [Elements], or its place.
type Element struct {
	Table    string
	Position bool
}

// A Call is a call of a function that every engine has.
type Call struct {
	Name string
	Args []Node
	Of   ColumnDef // what an aggregate is of, if that is a column of durations
}

// A Document is JSON, or a list, in a form that is equal for equal contents.
type Document struct {
	Value Node
	List  bool
}

// A PaddedTime is a time that is stored as text, in one spelling for each instant.
type PaddedTime struct{ Value Node }

// A Text is a string of ours, written into the statement. It has no quote and no backslash.
type Text struct{ Value string }

// A Concat joins texts.
type Concat struct{ Terms []Node }

// A Sum adds its terms.
type Sum struct{ Terms []Node }

// A RowNumber numbers the rows of each partition.
type RowNumber struct {
	PartitionBy []Node
	OrderBy     []Order
	Dense       bool // whether rows that tie share a number
}

// A Comparable is a column's value in a form that DISTINCT can compare.
type Comparable struct {
	Value Node
	Of    ColumnDef
}

// A List is values with commas between them. In a [Paren] it is a row.
type List struct{ Items []Node }

// A Paren puts parentheses around a node.
type Paren struct{ Inner Node }

// A Raw is the user's own SQL, cut where its arguments and references stand.
type Raw struct{ Parts []RawPart }

// A RawPart is a stretch of the user's SQL, and what comes after it, if anything.
type RawPart struct {
	SQL  string
	Then Node
	// Padded says that Then replaces a ?, and must not run into a word beside it.
	Padded bool
}

// A QuestionMark is the operator that a fragment writes as ??.
type QuestionMark struct{}

func (*Column) node()       {}
func (*Columns) node()      {}
func (*Star) node()         {}
func (*Number) node()       {}
func (*Param) node()        {}
func (*DriverParam) node()  {}
func (*Array) node()        {}
func (*KeyColumn) node()    {}
func (*Element) node()      {}
func (*Call) node()         {}
func (*Document) node()     {}
func (*PaddedTime) node()   {}
func (*Text) node()         {}
func (*Concat) node()       {}
func (*Sum) node()          {}
func (*RowNumber) node()    {}
func (*Comparable) node()   {}
func (*List) node()         {}
func (*Paren) node()        {}
func (*Raw) node()          {}
func (*QuestionMark) node() {}
