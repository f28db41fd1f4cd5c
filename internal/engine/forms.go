package engine

import "github.com/relate/relate/internal/value"

// A LimitForm is a way to read a few rows for each owner.
type LimitForm uint8

// The forms. Only Window ranks the rows of owners that nobody asked about, so it
// is the last resort.
const (
	Window   LimitForm = iota + 1 // ROW_NUMBER() OVER (PARTITION BY owner)
	Lateral                       // JOIN LATERAL (SELECT ... LIMIT n)
	KeyIn                         // id IN (SELECT ... LIMIT n)
	KeyEqual                      // id = (SELECT ... LIMIT 1)
	Elements                      // a correlated subquery's keys as a table
)

// Limited describes an association that is cut for each owner.
type Limited struct {
	// KeysSuffice says that nothing is selected from the tables on its way.
	KeysSuffice bool
	// OwnOrder says that its order is of plain columns of its target.
	OwnOrder bool
	// Unique says that it has no record twice.
	Unique bool
	// One says that its limit is 1, and that it goes through nothing.
	One bool
	// ByList says that the owners are a list of keys.
	ByList bool
	// Key has the class of each column of the target's primary key.
	Key []value.Class
}

// A ListForm is a way to test a column against keys that travel together.
type ListForm uint8

// The forms.
const (
	AsTable   ListForm = iota + 1 // IN (SELECT ... FROM a table made of the parameter)
	AsArray                       // = ANY(?)
	AsNumbers                     // IN (1,2,3)
	AsParams                      // IN (?, ?, ?)
)

// A List describes values of one kind, and the class of the column that they are compared with.
type List struct {
	Kind  value.Kind
	Class value.Class
}
