package render

import (
	"slices"

	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// withoutMisfits takes the values that their column cannot hold out of an
// equality, a list or a table of keys. They equal no row, and need not be sent.
func (w *writer) withoutMisfits(n tree.Node) tree.Node {
	switch n := n.(type) {
	case *tree.Compare:
		if n.Op <= tree.NotEq && w.isMisfit(n.Right) {
			return noValue(n.Left, n.Op == tree.NotEq)
		}
	case *tree.In:
		if set, left := w.fitting(n.Set); left == 0 {
			return noValue(n.Left, n.Not)
		} else if set != n.Set {
			return &tree.In{Left: n.Left, Not: n.Not, Set: set}
		}
	case *tree.Keys:
		return w.blanked(n)
	}
	return n
}

// noValue is a comparison with what no row holds. Like any other, it is NULL for NULL.
func noValue(column tree.Node, not bool) tree.Node {
	if not {
		return &tree.Compare{Left: column, Right: column}
	}
	return &tree.Compare{Left: column, Op: tree.NotEq, Right: column}
}

func (w *writer) isMisfit(n tree.Node) bool {
	p, ok := n.(*tree.Param)
	return ok && engine.Misfit(w.engine, w.Server, p.Value.Value, p.For)
}

func (w *writer) misfitIn(keys *tree.Keys, i int) func(value.Value) bool {
	column := keys.Column(i)
	return func(v value.Value) bool { return engine.Misfit(w.engine, w.Server, v, column) }
}

// fitting returns the right side of IN, and how many values are left in it, or -1 if none went.
func (w *writer) fitting(set tree.Node) (_ tree.Node, left int) {
	switch set := set.(type) {
	case *tree.List:
		if slices.ContainsFunc(set.Items, w.isMisfit) {
			items := slices.DeleteFunc(slices.Clone(set.Items), w.isMisfit)
			return &tree.List{Items: items}, len(items)
		}
	case *tree.Array:
		if keys := w.fittingKeys(set.Keys); keys != nil {
			return &tree.Array{Keys: keys, Compared: set.Compared}, keys.Len()
		}
	case *tree.Select:
		if all, ok := set.From.(*tree.Keys); ok && len(set.Joins) == 0 {
			if keys := w.fittingKeys(all); keys != nil {
				return &tree.Select{Columns: []tree.Output{{Value: &tree.KeyColumn{Keys: keys}}}, From: keys}, keys.Len()
			}
		}
	}
	return set, -1
}

// fittingKeys returns keys of one column without their misfits, or nil if they have none.
func (w *writer) fittingKeys(keys *tree.Keys) *tree.Keys {
	misfit := w.misfitIn(keys, 0)
	suspects := keys
	if len(keys.Ints) > 2 { // if these fit, so do those between
		suspects = &tree.Keys{Keys: value.Keys{Ints: []int64{slices.Min(keys.Ints), slices.Max(keys.Ints)}}}
	}
	if len(keys.Columns) != 1 || !suspects.Any(0, misfit) {
		return nil
	}
	rest := *keys
	rest.Ints = slices.DeleteFunc(slices.Clone(keys.Ints), func(n int64) bool { return misfit(value.OfInt(n)) })
	rest.Tuples = slices.DeleteFunc(slices.Clone(keys.Tuples), func(key value.Tuple) bool { return misfit(key[0]) })
	return &rest
}

// blanked returns a table of keys with NULL for each misfit, so that the others keep their places.
func (w *writer) blanked(keys *tree.Keys) *tree.Keys {
	for i := range keys.Columns {
		misfit := w.misfitIn(keys, i)
		if keys.Ints != nil || !keys.Any(i, misfit) {
			continue
		}
		copied := *keys
		copied.Tuples = slices.Clone(keys.Tuples)
		for n, key := range copied.Tuples {
			if misfit(key[i]) {
				copied.Tuples[n] = slices.Clone(key)
				copied.Tuples[n][i] = value.Value{}
			}
		}
		keys = &copied
	}
	return keys
}
