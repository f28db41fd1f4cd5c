// Package store runs the statements of one write. It deals in rows and never
// changes a struct. It keeps counters true, and sends them last.
//
// A write decides from rows that it has locked, never from what a struct
// remembers, so a stale copy cannot spoil a counter or a cascade.
package store

import (
	"context"
	"errors"
	"iter"
	"slices"
	"time"

	"github.com/relate/relate/internal/batch"
	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/undo"
	"github.com/relate/relate/internal/value"
)

// ErrOneByOne says that a statement for several rows went wrong where one for each
// might not, as when rows swap a unique value. The write is rolled back and done again that way.
var ErrOneByOne = errors.New("relate: these rows must be written one at a time")

// A Store is the rows of one write.
type Store struct {
	Ctx  context.Context //nolint:containedctx // it lasts one call
	Conn *conn.Conn      // nil where no row is read or written
	// OneByOne says that this is the second try, after ErrOneByOne.
	OneByOne bool
	// Writing says that the transaction has written, or need not before it reads.
	Writing bool
	// Unclaimed says that it has read before it wrote. On SQLite its first write then fails at once if another has the lock.
	Unclaimed bool
	// Late says that the transaction was begun before this write, and may have an old snapshot.
	Late bool
	// Records counts the records that have been written.
	Records int
	Ledger  *Ledger
	// Nested is the log of a write that a hook began, which may fail while its caller goes on.
	Nested *undo.Log

	shares   bool // whether plain reads of values lock their rows
	now      time.Time
	returns  model.Switch // unset until the server has been asked
	parents  map[RowID]*ParentUpdate
	pointers map[RowID][]Pointer
}

// Traits returns the engine's.
func (s *Store) Traits() *engine.Traits { return s.Conn.Engine.Traits() }

// Env returns what the write's plans depend on.
func (s *Store) Env() plan.Env { return plan.In(s.Ctx, s.Conn.Engine) }

// Exec runs a planned statement, and returns how many rows the engine reports.
func (s *Store) Exec(n tree.Node, err error) (int64, error) {
	if err != nil {
		return 0, err
	}
	s.Writing = true
	result, err := s.Conn.Write(s.Ctx, n)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

// Claim takes SQLite's write lock before a first read. A transaction that reads
// first fails at once if another writes, whatever the busy timeout.
func (s *Store) Claim(m *model.Model) error {
	if s.Writing {
		return nil
	}
	c := m.Selected[max(slices.IndexFunc(m.Selected, func(c *model.Column) bool { return !c.ReadOnly }), 0)]
	_, err := s.Exec(plan.Change(s.Env(), plan.Rows{Table: m.Table, Columns: []*model.Column{c}}, []plan.Assignment{{Column: c}}))
	return err
}

// ByKey names rows of m's table by their primary keys.
func ByKey(m *model.Model, keys ...value.Tuple) plan.Rows { return By(m, m.Key, keys...) }

// By names rows of m's table by the values of some columns.
func By(m *model.Model, columns []*model.Column, keys ...value.Tuple) plan.Rows {
	return plan.Rows{Table: m.Table, Model: m, Columns: columns, Keys: keys}
}

// chunks yields rows as many at a time as one statement can name.
func chunks(rows plan.Rows) iter.Seq[plan.Rows] {
	return func(yield func(plan.Rows) bool) {
		for keys := range slices.Chunk(rows.Keys, batch.KeysPerStatement(rows.Columns)) {
			chunk := rows
			if chunk.Keys = keys; !yield(chunk) {
				return
			}
		}
	}
}

// Unscoped returns the query for every record of m.
func Unscoped(m *model.Model) clause.Query {
	return clause.Query{Model: m.Type, Chain: (*clause.Chain)(nil).Number(clause.Unscoped, 0)}
}

// Among narrows a query to the rows that have one of some keys in the named columns.
func Among(q clause.Query, columns []string, keys ...value.Tuple) clause.Query {
	q.Chain = q.Chain.Where(clause.Cond{Op: clause.In, More: &clause.More{Columns: columns, Keys: keys}})
	return q
}
