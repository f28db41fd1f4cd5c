package tree

import "github.com/relate/relate/internal/value"

// A TableName is a table of the database. Schema may be empty, or have dots in it.
type TableName struct{ Schema, Name string }

func (t TableName) String() string {
	if t.Schema == "" {
		return t.Name
	}
	return t.Schema + "." + t.Name
}

// A ColumnDef is what is known of a column's type. Table is empty unless the
// column is in a table of the database.
type ColumnDef struct {
	Table TableName
	Name  string
	Class value.Class
	Key   bool // whether it is in a primary key, or in that of an association
	// Owner is the column that the values for this one were read from, if they are owners' keys.
	Owner *ColumnDef
}

// A Table is a table of the database as an item of FROM.
type Table struct {
	Name  TableName
	Alias string
}

// A Derived is a subquery as an item of FROM.
type Derived struct {
	Query   Node
	Alias   string
	Lateral bool
}

// A Snapshot is a [Derived] that reads the table which its statement changes.
type Snapshot struct {
	Query *Select
	Alias string
}

// A Nested is a table with its own joins, which is joined as a whole.
type Nested struct {
	From  Node
	Joins []Join
}

// Elements is the one column of a correlated subquery as a table, on an engine
// that has no LATERAL. [Element] reads it.
type Elements struct {
	Query  *Select
	Column string
	Alias  string
}

// Keys is a list of keys that travels in one parameter, or one for each column.
// With an alias it is an item of FROM, which [KeyColumn] reads.
type Keys struct {
	value.Keys
	// Columns are those that the keys are compared with, if that is known.
	Columns []ColumnDef
	Alias   string
	// Spelled asks for a row for each spelling of a key's times, all with the key's position.
	Spelled bool
}

// Width returns the number of columns in a key.
func (k *Keys) Width() int { return max(len(k.Columns), 1) }

// Kind returns what a column of the keys holds, or would if there were any.
func (k *Keys) Kind(i int) value.Kind {
	for _, key := range k.Tuples {
		if key[i].Kind != value.Null {
			return key[i].Kind
		}
	}
	switch {
	case k.Ints != nil || k.Class(i).IsInteger():
		return value.Int
	case k.Class(i) == value.BytesClass || k.Class(i) == value.UUIDClass:
		return value.Bytes
	}
	return value.Text
}

// Class returns the class of the column that a part of the keys is compared with.
func (k *Keys) Class(i int) value.Class { return k.Column(i).Class }

// Column returns what is known of that column.
func (k *Keys) Column(i int) ColumnDef {
	if i < len(k.Columns) {
		return k.Columns[i]
	}
	return ColumnDef{}
}

// Any reports whether a column of the keys has a value that passes a test.
func (k *Keys) Any(i int, test func(value.Value) bool) bool {
	for n := range k.Len() {
		if test(k.At(n, i)) {
			return true
		}
	}
	return false
}

func (*Table) node()    {}
func (*Derived) node()  {}
func (*Snapshot) node() {}
func (*Nested) node()   {}
func (*Elements) node() {}
func (*Keys) node()     {}
