// Package plan turns a query into SQL. It resolves paths against the models,
// lays out the tables that each association's hops need, names them, and
// writes the statement with its parameters numbered as it goes.
//
// One layout serves every use of an association. A join puts it after its
// owner's table; a load, a filter and a count make it the FROM clause of a
// selection that is tied to the owner's keys or row.
package plan

import (
	"strconv"
	"sync"

	"github.com/relate/relate/alias"
	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/value"
)

// Limits that turn a runaway query or a cyclic declaration into a quick error.
const (
	MaxDepth  = 32  // associations in a path, or scopes within scopes
	MaxJoins  = 61  // tables in one SELECT: MySQL's limit, and under SQLite's
	maxTables = 999 // in a statement, subqueries included
)

// A builder writes one statement. It keeps its first error and carries on with
// stand-ins, so that only the end of a plan has to check.
type builder struct {
	d       sqltext.Dialect
	sql     []byte
	args    []any
	number  bool // whether parameters are $1, $2
	aliases alias.Tracker
	err     error

	depth   int
	tables  int
	pending []*table // picks whose own tables wait for the joins to be named
	lean    bool     // whether to leave out the joins that only eager loading needs
	oneOff  bool     // whether the text holds keys
	writes  bool     // whether the statement changes rows
	marks   []mark   // where the outermost clauses start, if that is wanted

	// A small statement's layout comes from here, not from the heap.
	first      root
	room       clause.Room
	keys       [4]sortKey
	tableArena arena[table]
	frameArena arena[frame]
	nodeArena  arena[node]
	partArena  arena[part]
}

type arena[T any] struct {
	items [12]T
	used  int
}

func (a *arena[T]) new() *T {
	if a.used == len(a.items) {
		return new(T)
	}
	a.used++
	return &a.items[a.used-1]
}

func (a *arena[T]) reset() {
	clear(a.items[:a.used])
	a.used = 0
}

var builders = sync.Pool{New: func() any { return &builder{sql: make([]byte, 0, 1024)} }}

func newBuilder(d sqltext.Dialect) *builder {
	b, _ := builders.Get().(*builder)
	b.d, b.number = d, d == sqltext.PostgreSQL
	b.aliases = alias.Tracker{MaxBytes: d.MaxIdentifier()}
	return b
}

// finish returns the statement and releases b, and every table laid out by it.
func (b *builder) finish() (conn.Statement, error) {
	s, err := conn.Statement{OneOff: b.oneOff}, b.err
	if err == nil {
		s.SQL = string(b.sql)
		s.Args = append(s.Args, b.args...)
	}
	clear(b.args)
	b.sql, b.args, b.err, b.pending, b.marks = b.sql[:0], b.args[:0], nil, nil, nil
	b.depth, b.tables, b.lean, b.oneOff, b.writes = 0, 0, false, false, false
	b.first = root{}
	b.tableArena.reset()
	b.frameArena.reset()
	b.nodeArena.reset()
	b.partArena.reset()
	if cap(b.sql) <= 1<<16 {
		builders.Put(b)
	}
	return s, err
}

func (b *builder) fail(err error) {
	if b.err == nil {
		b.err = err
	}
}

func (b *builder) failf(format string, args ...any) { b.fail(errs.Queryf(format, args...)) }

// enter reports whether there is room for one more level; if so, leave follows.
func (b *builder) enter(what string) bool {
	if b.depth >= 2*MaxDepth {
		b.failf("scopes and subqueries nest more than %d deep at %s; do scopes join or filter by each other in a loop?", 2*MaxDepth, what)
	}
	if b.err != nil {
		return false
	}
	b.depth++
	return true
}

func (b *builder) leave() { b.depth-- }

func (b *builder) text(s string) { b.sql = append(b.sql, s...) }

func (b *builder) texts(parts ...string) {
	for _, s := range parts {
		b.text(s)
	}
}

func (b *builder) int(n int) { b.sql = strconv.AppendInt(b.sql, int64(n), 10) }

func (b *builder) name(name string) { b.sql = b.d.AppendQuoted(b.sql, name) }

// comma separates the items of a list.
func (b *builder) comma(i int) {
	if i > 0 {
		b.text(", ")
	}
}

func (b *builder) param(arg any) {
	b.args = append(b.args, arg)
	if !b.number {
		b.sql = append(b.sql, '?')
		return
	}
	b.sql = append(b.sql, '$')
	b.int(len(b.args))
}

func (b *builder) bind(o value.Operand) {
	b.storable(o.Value)
	if o.Kind == value.Uint && b.d == sqltext.PostgreSQL {
		b.param(o.String()) // not every driver takes a uint64
		return
	}
	b.param(o.Arg())
}

func (b *builder) storable(v value.Value) {
	switch {
	case v.Kind == value.Invalid:
		b.failf("%w", v.Err())
	case v.Kind == value.Uint && b.d == sqltext.SQLite:
		b.failf("%s is beyond SQLite's integers; keep such numbers in a string field", v)
	}
}

// A conjunction writes conditions joined by AND, after a keyword that appears
// only if there are any.
type conjunction struct {
	b       *builder
	keyword string
	started bool
}

func (c *conjunction) next() {
	if c.started {
		c.b.text(" AND ")
	} else {
		c.b.text(c.keyword)
	}
	c.started = true
}
