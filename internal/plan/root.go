package plan

import (
	"slices"
	"strings"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/value"
)

// A root is a relation, laid out.
type root struct {
	selection
	model *model.Model
	assoc *model.Assoc // set for one owner's association
	set   clause.Set   // storage for frame.set
	eager bool         // whether any path is loaded by a join
	empty bool         // whether it is known to match nothing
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
		if room := set.Room; !m.IsBare() {
			*set = m.DefaultSet(q.Chain.IsUnscoped())
			set.Room = room
		}
		return m, nil, set.Apply(q.Chain)
	}
	a, _ = q.Of.Assoc.(*model.Assoc)
	folded, err := a.Span.Fold(q.Of.Copy, q.Chain, false)
	if err != nil {
		return nil, nil, err
	}
	*set = *folded
	return a.Target, a, nil
}

// root lays a relation out, or returns nil after an error. also lists the
// references that the statement will use besides the relation's own.
func (b *builder) root(q clause.Query, also []string) *root {
	r := &b.first
	if r.model != nil { // a subquery
		r = new(root)
	} else {
		r.set.Room = &b.room
	}
	var err error
	if r.model, r.assoc, err = Fold(q, &r.set); err != nil {
		b.fail(err)
		return nil
	}
	if q.Of == nil {
		t := b.newTable()
		t.src, t.model = r.model.Table, r.model
		r.part = b.partArena.new()
		r.first, r.last, r.frame = t, t, b.scope(&r.set, t, t)
	} else {
		if r.key = q.Of.Key; r.key == nil {
			r.set.Where = append(slices.Clip(r.set.Where), clause.Cond{Op: clause.None})
			r.key = make([]value.Value, len(r.assoc.OwnerKey))
		}
		r.part = b.spread(r.assoc.Hops, r.assoc.Span, &r.set, nil, reading{owner: q.Of.Copy, exact: true})
	}
	r.empty = r.set.Empty() || r.set.Limited && r.set.Limit == 0
	r.own()

	// The root and hand-written joins claim their names first.
	b.use(r.last, r.last.src.Name)
	b.claimRaw(r.frame)
	b.nameRun(r.part)
	own := r.frame.set
	r.frame.set = &noClauses
	b.joinScopes(r.part)
	r.frame.set = own
	b.addJoins(r.frame)
	if len(r.set.Loads) > 0 {
		b.addEager(r, also)
	}
	b.claimScopes(r.frame.nodes)
	b.layNodes(r.frame.nodes, r.last)
	if b.openPicks(); b.err != nil {
		return nil
	}
	return r
}

var noClauses clause.Set

// addEager joins the paths of EagerLoad, and those of Includes as far as a
// condition or an order names them.
func (b *builder) addEager(r *root, refs []string) {
	if !slices.ContainsFunc(r.set.Loads, func(l clause.Load) bool { return l.How != clause.Preload }) {
		return
	}
	refs, opaque := references(&r.set, slices.Clip(refs))
	for _, load := range r.set.Loads {
		if load.How == clause.Preload {
			continue
		}
		path, named := load.Path, namedSteps(r.model, load.Path, refs)
		if load.How == clause.Includes {
			if named == 0 {
				continue
			}
			path = strings.Join(strings.Split(path, ".")[:named], ".")
		}
		r.eager = true
		b.addPath(r.frame, path, "eager-load", func(n *node) {
			n.eager, n.named = true, n.named || named > 0 || opaque
			named--
		})
	}
	if r.eager && r.set.Grouped() {
		b.failf("a grouped relation cannot load by a join; use Preload, and Joins for the conditions")
	}
	if r.eager {
		b.fail(r.model.NeedKey("eager loading"))
	}
}

// references appends what a set's clauses name, and reports whether it holds
// SQL that may name more.
func references(set *clause.Set, refs []string) (_ []string, opaque bool) {
	add := func(ref string) { refs = append(refs, ref) }
	for _, conds := range [][]clause.Cond{set.Where, set.Having} {
		for i := range conds {
			opaque = conds[i].Walk(add) || opaque
		}
	}
	for _, terms := range [][]clause.Term{set.Order, set.Group, set.Select} {
		for _, term := range terms {
			add(term.Name)
			opaque = term.SQL.Walk(add) || opaque || term.Model != nil
		}
	}
	for _, join := range set.JoinSQL {
		opaque = join.Walk(add) || opaque
	}
	return refs, opaque
}

// namedSteps returns how many of a path's first steps some reference goes through.
func namedSteps(m *model.Model, path string, refs []string) (most int) {
	steps := strings.SplitN(path, ".", MaxDepth+1)
	for _, ref := range refs {
		parts := strings.Split(ref, ".")
		parts = parts[:len(parts)-1]
		byPath := len(parts) > 0 && (m.HasAssoc(parts[0]) || parts[0] == m.Table.Name)
		for i, at := 0, m; i < len(steps) && at != nil && len(parts) > 0; i++ {
			a, err := at.Assoc(steps[i])
			if err != nil {
				break
			}
			if byPath {
				if i >= len(parts) {
					break
				}
				if named, err := at.Assoc(parts[i]); err != nil || named.Offset != a.Offset || named != a && !a.IsPolymorphic() {
					break
				}
				most = max(most, i+1)
			} else if slices.ContainsFunc(a.Hops, func(h model.Hop) bool { return h.Table.Name == parts[len(parts)-1] }) {
				most = max(most, i+1)
				break
			}
			at = a.Target
		}
	}
	return most
}
