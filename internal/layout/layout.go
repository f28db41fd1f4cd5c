// Package layout is the first stage of planning. It resolves a chain's paths
// against the models, lays out the tables that each association's hops need,
// and gives each its alias. Package plan builds a statement from the result.
//
// One layout serves every use of an association. A join puts it after its
// owner's table; a load, a filter and a count make it the FROM clause of a
// [Select] that is restricted to the owner's keys or row.
package layout

import (
	"github.com/relate/relate/alias"
	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/errs"
)

// Limits that turn a runaway query or a cyclic declaration into a quick error.
const (
	MaxDepth  = 32  // associations in a path, or scopes within scopes
	maxTables = 999 // in a statement, subqueries included
)

// A Layout is the tables of one statement. It keeps its first error and carries
// on with stand-ins, so that only the end of a plan has to check.
type Layout struct {
	Engine engine.Engine

	aliases alias.Tracker
	err     error
	depth   int
	tables  int
	pending []*Table // whose per-owner subqueries wait for the joins to be named
}

// New returns an empty layout.
func New(e engine.Engine) Layout {
	return Layout{Engine: e, aliases: alias.Tracker{MaxBytes: e.Traits().MaxName}}
}

// Err returns the first error.
func (l *Layout) Err() error { return l.err }

// Fail records an error, unless it is nil or there is one already.
func (l *Layout) Fail(err error) {
	if l.err == nil {
		l.err = err
	}
}

// Failf records a mistake in the query.
func (l *Layout) Failf(format string, args ...any) { l.Fail(errs.Queryf(format, args...)) }

// Enter reports whether there is room for one more level; if so, Leave follows.
func (l *Layout) Enter(what string) bool {
	if l.depth >= 2*MaxDepth {
		l.Failf("scopes and subqueries nest more than %d deep at %s; do scopes join or filter by each other in a loop?", 2*MaxDepth, what)
	}
	if l.err != nil {
		return false
	}
	l.depth++
	return true
}

// Leave ends a level.
func (l *Layout) Leave() { l.depth-- }

// Apart calls plan with names of its own, so that the hand-written SQL of a
// relation that is used as a value means the same as when it stands alone.
func (l *Layout) Apart(plan func()) {
	outer := l.aliases
	l.aliases = alias.Tracker{MaxBytes: outer.MaxBytes}
	plan()
	l.aliases = outer
}

// Tables returns how many tables have been laid out.
func (l *Layout) Tables() int { return l.tables }

func (l *Layout) count(t *Table) *Table {
	if l.tables++; l.tables > maxTables {
		l.Failf("the statement needs more than %d tables; do scopes join or filter by each other in a loop?", maxTables)
	}
	return t
}

// Derived returns a named table that is no table of the database.
func (l *Layout) Derived(name string) *Table {
	return l.count(&Table{Alias: l.aliases.Next(name, name)})
}

// Name gives a table its own name, or if that is taken the fallback.
func (l *Layout) Name(t *Table, fallback string) { t.Alias = l.aliases.Next(t.Real.Name, fallback) }
