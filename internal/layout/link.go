package layout

import (
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
)

// Link lays out an association of two hops for a statement on its first table,
// which keeps its own name. Each row counts, whatever limit the scope has.
func (l *Layout) Link(a *model.Assoc, owner field.Ptr) *Select {
	s, whole := &Select{}, segment{Segment: a.Segment, hops: a.Hops, clauses: l.orNone(a.Segment.Fold(owner, nil, false)), owner: owner}
	whole.clauses = l.withPreloads(whole)
	s.adopt(l.hopByHop(whole, nil))
	l.Name(s.First, "")
	l.nameGroup(s.Group)
	l.joinScopes(s.Group, nil)
	l.openSubqueries()
	return s
}
