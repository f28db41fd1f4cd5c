package tree

// A Case is the value of the first of its branches whose condition holds.
type Case struct {
	Branches []Branch
	Else     Node // nil for NULL
}

// A Branch is one WHEN of a [Case].
type Branch struct{ When, Then Node }

// An Over is an aggregate over the rows of each partition.
type Over struct {
	Call        *Call
	PartitionBy []Node
}

func (*Case) node() {}
func (*Over) node() {}
