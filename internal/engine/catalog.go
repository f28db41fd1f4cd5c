package engine

import "github.com/relate/relate/internal/value"

// A Catalog says how to read an engine's description of its tables, and how to
// write the DDL that mends one.
type Catalog struct {
	// Columns and Indexes take a schema, which may be empty, and a table. One gives
	// a column's name, type, collation and nullability, and whether it is a view's,
	// is filled by an insert that leaves it out, and is computed. The other gives an
	// index's name, uniqueness, partiality and columns, in order, and whether it can serve an equality.
	Columns, Indexes string
	// EchoTime gives its parameter back, if the driver's settings can change a time on the way.
	EchoTime string

	// ColumnTypes is the first two columns of Columns, if that is much quicker.
	ColumnTypes string

	// Types has a column type for each class of field.
	Types map[value.Class]string
	// GeneratedKey is the type of an integer key that the database makes.
	GeneratedKey string
	// NativeUUID is the type for a UUID that is sent as text, if that is not a text type.
	NativeUUID string
	// Retype is a format for changing a column's type, or empty if that cannot be done.
	// Its arguments are the table, the column, the type and the column's whole definition.
	Retype string

	CaseSensitive bool   // whether quoted names differ by case
	IndexPrefix   string // follows a long text or binary column in an index
	SchemaOnIndex bool   // whether CREATE INDEX names the schema with the index, not the table
}
