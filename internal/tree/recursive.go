package tree

// A Recursive is a SELECT from a table that is made in rounds: the rows of Seed,
// then those that Step gives for the rows of the round before, until none is new.
type Recursive struct {
	Name               string
	Seed, Step, Result *Select
}

func (*Recursive) node() {}
