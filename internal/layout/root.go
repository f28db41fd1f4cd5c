package layout

import (
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/value"
)

// A Root is a relation, laid out.
type Root struct {
	Select
	Model   *model.Model
	Assoc   *model.Assoc // set for one owner's association
	Clauses clause.Set
	Eager   bool // whether any path is loaded by a join
	Empty   bool // whether it is known to match nothing
}

// Fold returns the model that a relation reads, its association if it is one
// owner's, and puts in set, which is empty, its clauses with the scopes underneath them.
func Fold(q clause.Query, set *clause.Set) (m *model.Model, a *model.Assoc, err error) {
	if err := q.Chain.Err(); err != nil {
		return nil, nil, err
	}
	if q.Of == nil {
		if m, err = model.For(q.Model); err != nil {
			return nil, nil, err
		}
		if !m.IsBare() {
			*set = q.Chain.Under(m.DefaultSet(false))
		}
		return m, nil, set.Apply(q.Chain)
	}
	a, _ = q.Of.Assoc.(*model.Assoc)
	folded, err := a.Segment.Fold(q.Of.Copy, q.Chain, false)
	if err != nil {
		return nil, nil, err
	}
	*set = *folded
	return a.Target, a, nil
}

// Root lays a relation out, or returns nil after an error. also lists the
// references that the statement will use besides the relation's own.
func (l *Layout) Root(q clause.Query, also []string) *Root {
	r := new(Root)
	var err error
	if r.Model, r.Assoc, err = Fold(q, &r.Clauses); err != nil {
		l.Fail(err)
		return nil
	}
	set := &r.Clauses
	if q.Of == nil {
		t := l.ModelTable(r.Model.Table, r.Model)
		r.adopt(&Group{First: t, Last: t})
		r.scope(set)
	} else {
		if r.Key, r.Among = q.Of.Key, q.Of.Keys; r.Key == nil {
			set.Where = append(slices.Clip(set.Where), clause.Cond{Op: clause.None})
			r.Key = make([]value.Value, len(r.Assoc.OwnerKey))
		}
		whole := segment{Segment: r.Assoc.Segment, hops: r.Assoc.Hops, clauses: set, owner: q.Of.Copy, distinct: true}
		*set = *l.withPreloads(whole)
		r.adopt(l.hopByHop(whole, nil))
	}
	r.Empty = set.Empty() || set.Limited && set.Limit == 0

	// The root and hand-written joins claim their names first.
	l.Name(r.Last, r.Last.Real.Name)
	r.Scope.Written = l.claim(set.JoinSQL)
	l.nameGroup(r.Group)
	l.joinScopes(r.Group, r.Scope)
	l.addJoins(r.Scope)
	l.addEager(r, also)
	l.addMerged(r.Scope)
	l.claimScopes(r.Scope.Joins)
	l.layJoins(r.Scope.Joins, r.Last)
	if l.openSubqueries(); l.err != nil {
		return nil
	}
	if r.Eager {
		numberKeyless(r.Scope.Joins)
		r.Last.Numbered = len(r.Model.Key) == 0 && (set.Distinct || !r.JoinsByKey())
	}
	return r
}
