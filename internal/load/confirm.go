package load

import (
	"context"
	"regexp"
	"slices"

	"github.com/relate/relate/internal/batch"
	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// A locking read that has waited for a row tests it again, but only by the conditions of its own
// WHERE. Those in a subquery or a union, and all of a distinct read, which cannot lock, have seen
// the row as it was before the wait. This file asks again once the rows are held.

// A Confirmer knows which of the rows that a query has picked it still picks. Hooks do not
// see its statements, since they record golden files.
type Confirmer struct {
	conn  *conn.Conn
	model *model.Model
	query clause.Query // without its limit and its lock
	// Unlocked says that the query itself could not lock its rows.
	Unlocked bool
}

// NewConfirmer returns one for a query of m that is read with a lock, or nil if that needs none.
func NewConfirmer(ctx context.Context, c *conn.Conn, q clause.Query) (*Confirmer, error) {
	var set clause.Set
	m, _, err := layout.Fold(q, &set)
	if err != nil || c.Engine.Traits().LocksDatabase || set.Lock.IfBusy() != 0 || set.Grouped() || len(m.Key) == 0 {
		return nil, err
	}
	if slices.ContainsFunc(set.Select, func(t clause.Term) bool { return !t.IsColumn() && m.InKey(m.Column(t.Name)) }) {
		return nil, nil // its records do not hold their rows' keys
	}
	q.Chain = q.Chain.Unscope(clause.LimitPart|clause.OffsetPart|clause.LockPart|clause.OrderPart|clause.DistinctPart, nil)
	statement, err := plan.Pluck(plan.In(ctx, c.Engine), q, model.Names(m.Key))
	if err != nil || statement.Tree == nil || !set.Distinct && !hasSubquery(statement.Tree) || isUnsteady(statement.Tree) {
		return nil, err
	}
	return &Confirmer{conn: c.WithoutHooks(), model: m, query: q, Unlocked: set.Distinct || set.From != nil}, nil
}

// maxReads bounds how often a locked read with a limit is made again to fill it.
const maxReads = 100

// readHeld is read for a caller's relation. If that locks, and is a union or a distinct join,
// whose conditions go in a subquery of our making, it gives only records that still match.
func readHeld(ctx context.Context, c *conn.Conn, q clause.Query, end plan.End) (*result, error) {
	r, err := read(ctx, c, q, end)
	if err != nil || len(r.records) == 0 || r.plan.Tree.Lock == nil || !c.InTransaction() {
		return r, err
	}
	var set clause.Set
	m, _, err := layout.Fold(q, &set)
	if err != nil || !set.United() && !set.Distinct || slices.ContainsFunc(m.Key, func(key *model.Column) bool { return r.plan.Position(key) < 0 }) {
		return r, err
	}
	confirmer, err := NewConfirmer(ctx, c, q)
	keyOf := func(p field.Ptr) value.Tuple { return model.Values(p, m.Key) }
	for reads := 1; err == nil; reads++ {
		var lapsed []field.Ptr
		if r.records, lapsed, err = sift(ctx, confirmer, r.records, keyOf); err != nil || len(lapsed) == 0 || !set.Sliced() {
			break
		}
		if reads == maxReads {
			return nil, errs.New(errs.Conflict, "the rows of %s to lock were changed before each of %d reads", m.Name, maxReads)
		}
		// A snapshot may go on showing them.
		q.Chain = q.Chain.Where(clause.Cond{Op: clause.Not, More: &clause.More{Kids: []clause.Cond{among(m, lapsed, keyOf)}}})
		r, err = read(ctx, c, q, end)
	}
	return r, err
}

func hasSubquery(s *tree.Select) bool {
	return tree.Any(s, func(n tree.Node) bool { inner, ok := n.(*tree.Select); return ok && inner != s })
}

// isUnsteady reports whether a statement may pick other rows each time, as by chance or under an inner limit.
func isUnsteady(s *tree.Select) bool {
	return tree.Any(s, func(n tree.Node) bool {
		switch n := n.(type) {
		case *tree.Select:
			return n.Limit != nil || n.Offset > 0 || n.Lock != nil
		case *tree.Raw:
			return slices.ContainsFunc(n.Parts, func(part tree.RawPart) bool { return unsteadySQL.MatchString(part.SQL) })
		}
		return false
	})
}

var unsteadySQL = regexp.MustCompile(`(?i)\b(rand|random|\w*uuid\w*)\s*\(|\b(tablesample|limit|fetch)\b`)

// Keep returns the items whose rows still match.
func Keep[T any](ctx context.Context, c *Confirmer, items []T, keyOf func(T) value.Tuple) ([]T, error) {
	kept, _, err := sift(ctx, c, items, keyOf)
	return kept, err
}

// sift is Keep, and also returns the others.
func sift[T any](ctx context.Context, c *Confirmer, items []T, keyOf func(T) value.Tuple) (kept, lapsed []T, err error) {
	if c == nil {
		return items, nil, nil
	}
	matches := map[value.Value]bool{}
	for some := range slices.Chunk(items, batch.KeysPerStatement(c.model.Key)) {
		q := c.query
		q.Chain = q.Chain.Where(among(c.model, some, keyOf))
		if err := c.read(ctx, q, matches); err != nil {
			return nil, nil, err
		}
	}
	for _, item := range items {
		if matches[keyOf(item).ID()] {
			kept = append(kept, item)
		} else {
			lapsed = append(lapsed, item)
		}
	}
	return kept, lapsed, nil
}

// among returns the condition that a row of m has the key of one of some items.
func among[T any](m *model.Model, items []T, keyOf func(T) value.Tuple) clause.Cond {
	cond := clause.Cond{Op: clause.In, More: &clause.More{Columns: model.Names(m.Key)}}
	for _, item := range items {
		cond.Keys = append(cond.Keys, keyOf(item))
	}
	return cond
}

func (c *Confirmer) read(ctx context.Context, q clause.Query, matches map[value.Value]bool) error {
	key := c.model.Key
	statement, err := plan.Pluck(plan.In(ctx, c.conn.Engine), q, model.Names(key))
	if err != nil || statement.Empty {
		return err
	}
	if c.conn.Engine.Traits().StaleReads {
		statement.Tree.Lock = &tree.Lock{Shared: true}
		plan.LockSubqueries(statement.Tree)
	}
	found := c.model.New()
	return Rows(ctx, c.conn, statement, len(key), func(row []any) error {
		for i, column := range key {
			if err := column.Scan(found, row[i]); err != nil {
				return err
			}
		}
		matches[model.Values(found, key).ID()] = true
		return nil
	})
}
