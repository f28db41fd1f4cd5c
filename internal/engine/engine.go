// Package engine holds all that differs between database engines, one file
// each. Other packages ask an [Engine] what it can do, never which it is.
package engine

import (
	"slices"
	"strings"

	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// A Dialect equals a query.Dialect.
type Dialect uint8

// An Engine is one kind of database server.
type Engine interface {
	Traits() *Traits

	// PerOwnerLimit chooses how to read a few rows for each owner.
	PerOwnerLimit(Limited) LimitForm
	// Carries reports whether one parameter carries a long list of values well.
	Carries(List) bool
	// KeyList chooses how to test a column against keys that travel together.
	KeyList(keys *tree.Keys, ofOwners bool) ListForm

	// Write writes a node that the engine spells in a way of its own. It reports
	// false, and writes nothing, where standard SQL will do.
	Write(w Writer, n tree.Node) bool

	// ErrorKind returns the sentinel for a driver's error, or nil. We import no
	// driver, so errors are known by their shape.
	ErrorKind(err error) error
	// ExplainRows lays out the result of Traits.Explain.
	ExplainRows(rows [][]string) []string
	Catalog() *Catalog
}

// Traits are the facts about an engine that need no code.
type Traits struct {
	Dialect Dialect
	// Drivers are the names that its drivers register. One that ends in / is a prefix.
	Drivers []string
	Syntax  sqltext.Syntax
	// MaxName is the longest alias in bytes, or 0 for no limit.
	MaxName int

	// Reading.
	NullsOrder      bool   // ORDER BY takes NULLS FIRST and NULLS LAST
	OffsetAlone     bool   // OFFSET needs no LIMIT
	LimitInsideIn   bool   // a subquery right of IN may have a LIMIT
	Arrays          bool   // a list can be an array, as in = ANY(?)
	StrictTypes     bool   // values of different types cannot be compared
	TypedParams     bool   // a parameter takes the type of its column, and must fit it
	LimitedDistinct bool   // DISTINCT can neither compare every type nor lock
	OrderedJoin     string // the keyword of a tree.OrderedJoin
	EmptyList       string // what stands right of IN for no values
	Explain         string // goes before a statement, to get its plan
	ResultsAsBytes  bool   // the driver gives most values as bytes
	LooseGroups     bool   // it does not see that an expression outside GROUP BY is one inside
	NullsHigh       bool   // NULL sorts after every value, unless the order says otherwise
	RowRanges       bool   // an index serves (a, b) > (?, ?), and not the same spelled with OR
	SortedPrefix    int    // ORDER BY may look at no more characters of a text than this; 0 for all
	Lateral         bool   // a subquery in FROM can name the tables before it
	OuterInFrom     bool   // a subquery in FROM can name the tables of a statement around its own
	// Unbounded goes before a statement that has a recursion, and UnboundedHint after
	// its first word. They lift the engine's limit on the number of rounds.
	Unbounded, UnboundedHint string
	// Absent, if it is set, returns a query for the places of the integers that no row of a
	// table has in a column. The engine runs it much sooner than a list in IN.
	Absent func(t tree.TableName, column string, ints []int64) sqltext.Statement

	// Values.
	TextTimes    bool // a time is text, in the spelling of the program that wrote it
	MisreadsText bool // beside a time, a number or a boolean, it takes any text for something
	DriverZone   bool // the driver writes times in a zone that its DSN names
	EscapedJSON  bool // strings in JSON are compared as they were escaped
	BitColumns   bool // the driver gives a BIT as bytes, like text
	// Doubt tells whether a value may be one that a column cannot hold. It is nil if the engine copes.
	Doubt func(value.Value, tree.ColumnDef) Need

	// Writing.
	Returning         Returning
	ReturnsInOrder    bool // RETURNING gives the rows of an INSERT in the order sent
	CountsChangedRows bool // an UPDATE counts only the rows that came out different
	ChecksKeysByRow   bool // foreign keys are checked row by row, not after the statement
	ReadsChangedTable bool // a subquery may read the table that its statement changes
	LocksDatabase     bool // a writer locks the whole database, and must do so before it reads
	CommitMayStayOpen bool // a COMMIT that fails may leave the transaction open
	StoresAsSent      bool // no column rounds a number or a time
	UpdateReturns     bool // an UPDATE takes RETURNING
	UpdateOrders      bool // an UPDATE takes ORDER BY
	AssignsInTurn     bool // each item of SET sees the ones before it
	CaseConverts      bool // a CASE passes its branches through one type, which can lose precision
	LocksOnlyTables   bool // a lock does not reach the rows of a subquery in FROM
	LocksRowsRead     bool // a statement locks every row that it reads: in joined tables, and in a scan
	FailureEndsTx     bool // a failed statement leaves its transaction unusable, but for a savepoint
	LocksInScanOrder  bool // an UPDATE locks rows in the order in which it happens to read them
	SharesKeys        bool // a foreign key's check locks the row that it points at, in a way that only a locking read waits for
	StaleReads        bool // by default, a read that does not lock sees the transaction's snapshot, even as a subquery of one that does
	// Defaults, if it is set, says that VALUES does not take DEFAULT. Given a schema
	// and a table, this query lists the columns and the SQL of their defaults.
	Defaults string
	// Snapshot, if it is set, is a query that has a row if even a locking read
	// cannot see what was committed since the transaction began.
	Snapshot string
}

// Returning says whether an INSERT can return values.
type Returning struct {
	// Ask, if it is set, is a query whose answer tells. Otherwise the engine can.
	Ask string
	// Yes is part of the answer of a server that can.
	Yes string
}

// A Writer takes the text of a statement.
type Writer interface {
	Text(parts ...string)
	Name(name string)
	Table(t tree.TableName)
	// Bind writes a parameter for a value as a driver takes it.
	Bind(arg any)
	Node(n tree.Node)
	Fail(err error)
	Server
}

var all []Engine

// register is called by each engine's file.
func register(e Engine) { all = append(all, e) }

// For returns the engine of a dialect, or [Portable] and false if it has none.
func For(d Dialect) (Engine, bool) {
	for _, e := range all {
		if e.Traits().Dialect == d {
			return e, true
		}
	}
	return Portable, false
}

// ForDriver returns the engine of a driver's name, or nil.
func ForDriver(driver string) Engine {
	for _, e := range all {
		if slices.ContainsFunc(e.Traits().Drivers, func(name string) bool {
			return name == driver || strings.HasSuffix(name, "/") && strings.HasPrefix(driver, name)
		}) {
			return e
		}
	}
	return nil
}
