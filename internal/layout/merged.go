package layout

import (
	"reflect"
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/model"
)

// addMerged adds the joins of other models' relations, each below the path that ends at its model.
func (l *Layout) addMerged(ns *Namespace) {
	for _, path := range ns.Clauses.Joins {
		if len(path.Models) == 0 {
			continue
		}
		m, list := ns.Table.Model, &ns.Joins
		for _, t := range path.Models {
			if j := l.mergeTarget(m, *list, t); j != nil {
				m, list = j.Assoc.Target, &j.Joins
			}
		}
		l.walk(m, path.Path, "join", func(a *model.Assoc) {
			i := slices.IndexFunc(*list, func(j *Join) bool { return j.Assoc == a })
			if i < 0 {
				i, *list = len(*list), append(*list, &Join{Assoc: a, Left: true, Merged: true})
			}
			j := (*list)[i]
			j.Left, j.Asked, list = path.Left && (j.Left || !j.Asked), true, &j.Joins
		})
	}
}

// mergeTarget returns the one join, at any depth, that a relation of t is about.
// It returns nil if that is the owner itself, and after an error.
func (l *Layout) mergeTarget(owner *model.Model, joins []*Join, t reflect.Type) *Join {
	m, err := model.For(t)
	if l.Fail(err); err != nil || owner.IsA(m) {
		return nil
	}
	found := joinsOf(joins, m, false)
	if len(found) != 1 {
		l.Failf("merging a relation of %s needs exactly one joined path that ends there, and there are %d; name the path in Where instead", m.Name, len(found))
		return nil
	}
	return found[0]
}

// joinsOf returns the joins that end at a model. Below one of them, it leaves
// out those of merged relations, which may join their way back to their own model.
func joinsOf(joins []*Join, m *model.Model, below bool) (found []*Join) {
	for _, j := range joins {
		ends := j.Assoc.Target.IsA(m)
		if ends && (!below || !j.Merged) {
			found = append(found, j)
		}
		found = append(found, joinsOf(j.Joins, m, below || ends)...)
	}
	return found
}

// Foreign returns a namespace whose bare columns are those of a joined model.
func (l *Layout) Foreign(ns *Namespace, t reflect.Type) *Namespace {
	j := l.mergeTarget(ns.Table.Model, ns.Joins, t)
	if j == nil || j.Group == nil {
		return ns
	}
	return &Namespace{Clauses: &clause.Set{}, Table: j.Group.Last, First: j.Group.Last, Joins: j.Joins, Written: ns.Written, Outer: ns.Outer}
}
