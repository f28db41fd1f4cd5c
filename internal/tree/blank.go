package tree

// A Blank stands for a condition in a statement that many calls share.
type Blank struct{ Index int }

// A Filled is such a statement, with one call's conditions for its blanks.
type Filled struct {
	Query  *Select
	Head   string // if it is set, the text of all before WHERE
	Blanks []Node
}

// SelectOf returns the SELECT that a statement is, or nil.
func SelectOf(statement Node) *Select {
	if filled, ok := statement.(*Filled); ok {
		return filled.Query
	}
	s, _ := statement.(*Select)
	return s
}

func (*Blank) node()  {}
func (*Filled) node() {}
