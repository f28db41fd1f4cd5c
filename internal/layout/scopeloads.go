package layout

import (
	"slices"
	"strings"

	"github.com/relate/relate/internal/clause"
)

// withPreloads returns a segment's clauses with the EagerLoad and Includes of its
// own scope made preloads, which is all that a load for many owners can do. A path
// that the scope's clauses name is joined for them, and has no record repeat.
func (l *Layout) withPreloads(s segment) *clause.Set {
	joins := func(load clause.Load) bool { return load.How != clause.Preload }
	if !slices.ContainsFunc(s.clauses.Loads, joins) {
		return s.clauses
	}
	own := l.orNone(s.Fold(s.owner, nil, s.clauses.Unscoped))
	found := references{syntax: &l.Engine.Traits().Syntax}
	found.addSet(own)
	set := *s.clauses
	set.Loads = slices.Clone(set.Loads)
	for _, load := range own.Loads {
		at := slices.Index(set.Loads, load) // the scope's come before a caller's
		if !joins(load) || at < 0 {
			continue
		}
		named := found.steps(s.Target, load.Path, own.Joins)
		// A join that is there only to be loaded gives the same, unless it hides repeats.
		if named > 0 || load.How == clause.EagerLoad && s.repeats() {
			set.Loads[at].How = clause.Preload
		}
		if path := firstSteps(load.Path, named); named > 0 && !isJoined(own.Joins, path) {
			set.Joins, set.Distinct = append(slices.Clip(set.Joins), clause.Path{Path: path, Left: true}), true
		}
	}
	return &set
}

func firstSteps(path string, n int) string { return strings.Join(strings.Split(path, ".")[:n], ".") }

func isJoined(joins []clause.Path, path string) bool {
	return slices.ContainsFunc(joins, func(j clause.Path) bool { return len(j.Models) == 0 && strings.HasPrefix(j.Path+".", path+".") })
}
