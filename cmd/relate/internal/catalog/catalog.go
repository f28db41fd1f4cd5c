// Package catalog reads what a database says about its tables, in the same terms
// for every engine. It never writes.
package catalog

import (
	"slices"
	"strings"
)

// A Catalog is the tables and views of one schema, in order of name.
type Catalog struct {
	Tables []*Table
	// Qualifier is what goes before a table's name, with its dot. It is empty for the default schema.
	Qualifier string
}

// A Table is a table or a view.
type Table struct {
	Name, Comment string
	View          bool
	Columns       []*Column
	Key           []*Column   // the primary key, if it has one
	Unique        [][]*Column // what no two rows share, the key too
	ForeignKeys   []ForeignKey
	// Unusable says why no model can be made of it, or is empty.
	Unusable string
}

// A ForeignKey is a constraint as declared. What it names may not exist.
type ForeignKey struct {
	Columns []*Column
	Schema  string // of Table, if that is not the catalog's
	Table   string
	To      []string // empty for the primary key
}

// A Column is one of a table's.
type Column struct {
	Name, Comment string
	Declared      string // its type, as the engine spells it
	Collation     string // where two that differ cannot be compared
	Type
	Nullable  bool
	Default   string // as SQL; empty if there is none, or it is NULL
	Counts    bool   // whether the engine numbers new rows in it
	Generated bool   // whether it cannot be written
	// Doubt says how its rows depart from its declared type, or is empty.
	Doubt string
}

// A Type is what a column holds.
type Type struct {
	Kind Kind
	Bits int // of an integer or a float
	Enum *Enum
	// An array has one dimension or more, and the rest of its type is that of its elements.
	Dimensions   int
	NullElements bool
}

// An Enum is a type's labels, in order. One that a column declares in place has no name.
type Enum struct {
	Name   string
	Labels []string
}

// A Kind is a family of types.
type Kind uint8

// The kinds.
const (
	Other Kind = iota // a type of the engine's own, which has a form as text
	Mixed             // values of any type
	Bool
	Int
	Uint
	Float
	Decimal
	Text
	UUID       // that is sent as text
	BinaryUUID // that is sent as 16 bytes
	Bytes
	JSON
	Time
	Date
	ISOTime
	UnixTime
	UnixMilliTime
	Duration
	Address // of IP
	Network // an address with a prefix length
)

// Column finds a column by its name, in any letter case if none has it exactly, or returns nil.
func (t *Table) Column(name string) *Column {
	return named(t.Columns, name, func(c *Column) string { return c.Name })
}

// Table finds a table as [Table.Column] finds a column.
func (c *Catalog) Table(name string) *Table {
	return named(c.Tables, name, func(t *Table) string { return t.Name })
}

func named[T any](list []*T, name string, nameOf func(*T) string) (found *T) {
	for _, item := range list {
		if nameOf(item) == name {
			return item
		}
		if strings.EqualFold(nameOf(item), name) {
			found = item
		}
	}
	return found
}

// IsUnique reports whether no two rows have the same values in some columns.
func (t *Table) IsUnique(columns []*Column) bool {
	return slices.ContainsFunc(t.Unique, func(unique []*Column) bool {
		return !slices.ContainsFunc(unique, func(c *Column) bool { return !slices.Contains(columns, c) })
	})
}

// Names returns the columns' names.
func Names(columns []*Column) []string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.Name
	}
	return names
}

// A keyPart is one column of an index or a foreign key, as every engine lists them.
type keyPart struct {
	Table      string `db:"owner"`
	Constraint string `db:"name"`
	Column     string `db:"part"` // empty for an expression
	Primary    bool   `db:"is_primary"`
	ToSchema   string `db:"to_schema"`
	ToTable    string `db:"to_table"` // empty for a unique index
	ToColumn   string `db:"to_column"`
}

// addKeys adds unique indexes and foreign keys, whose parts come in order.
func (c *Catalog) addKeys(parts []keyPart) {
	for len(parts) > 0 {
		n := 1
		for n < len(parts) && parts[n].Table == parts[0].Table && parts[n].Constraint == parts[0].Constraint {
			n++
		}
		if t := c.Table(parts[0].Table); t != nil && t.Name == parts[0].Table {
			t.addKey(parts[:n])
		}
		parts = parts[n:]
	}
}

func (t *Table) addKey(parts []keyPart) {
	key := ForeignKey{Schema: parts[0].ToSchema, Table: parts[0].ToTable}
	for _, part := range parts {
		column := t.Column(part.Column)
		if column == nil {
			return
		}
		if key.Columns = append(key.Columns, column); part.ToColumn != "" {
			key.To = append(key.To, part.ToColumn)
		}
	}
	if key.Table != "" {
		t.ForeignKeys = append(t.ForeignKeys, key)
		return
	}
	if t.Unique = append(t.Unique, key.Columns); parts[0].Primary {
		t.Key = key.Columns
	}
}

// decimal returns the type of a number with the given digits. Precision is 0 if there is no limit.
func decimal(precision, scale int) Type {
	if scale == 0 && precision > 0 && precision <= 18 {
		return Type{Kind: Int, Bits: 64}
	}
	return Type{Kind: Decimal}
}
