package layout

import (
	"reflect"
	"slices"
	"strings"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/sqltext"
)

// addEager joins the paths of EagerLoad, and those of Includes as far as a
// condition or an order names them.
func (l *Layout) addEager(r *Root, also []string) {
	if !slices.ContainsFunc(r.Clauses.Loads, func(load clause.Load) bool { return load.How != clause.Preload }) {
		return
	}
	found := references{syntax: &l.Engine.Traits().Syntax, names: slices.Clip(also)}
	found.addSet(&r.Clauses)
	for _, load := range r.Clauses.Loads {
		if load.How == clause.Preload {
			continue
		}
		path, named := load.Path, found.steps(r.Model, load.Path, r.Clauses.Joins)
		if load.How == clause.Includes {
			if named == 0 {
				continue
			}
			path = firstSteps(path, named)
		}
		r.Eager = true
		l.addPath(r.Scope, path, "eager-load", func(j *Join) {
			j.Eager, j.Named = true, j.Named || named > 0 || found.opaque
			named--
		})
	}
	if r.Eager && r.Clauses.Grouped() {
		l.Failf("a grouped relation cannot load by a join; use Preload, and Joins for the conditions")
	}
}

// references gathers the columns that clauses name.
type references struct {
	syntax *sqltext.Syntax
	names  []string
	merged []merged
	opaque bool // whether there is SQL, which may name tables without saying so
}

// merged is what a relation of another model has brought in.
type merged struct {
	model reflect.Type
	names []string // from that model on
}

// steps returns how many of a path's first steps the references go through. A merged
// relation names the one that ends at its model, unless it is about another join.
func (r *references) steps(m *model.Model, path string, joins []clause.Path) int {
	most := namedSteps(m, path, r.names)
	for _, merge := range r.merged {
		other, err := model.For(merge.model)
		if err != nil || m.IsA(other) {
			continue
		}
		n, end := stepsTo(m, path, other)
		if n == 0 || !isJoined(joins, firstSteps(path, n)) && slices.ContainsFunc(joins, func(j clause.Path) bool {
			n, _ := stepsTo(m, j.Path, other)
			return n > 0 && len(j.Models) == 0
		}) {
			continue
		}
		most = max(most, n+namedSteps(end, strings.Join(strings.Split(path, ".")[n:], "."), merge.names))
	}
	return most
}

// stepsTo returns how many steps a path takes to reach a model, or 0, and where it is then.
func stepsTo(m *model.Model, path string, to *model.Model) (int, *model.Model) {
	for i, step := range strings.SplitN(path, ".", MaxDepth+1) {
		a, err := m.Joinable(step)
		if err != nil || a.IsPolymorphic() {
			break
		}
		if m = a.Target; m.IsA(to) {
			return i + 1, m
		}
	}
	return 0, nil
}

func (r *references) addSet(set *clause.Set) {
	r.addConds(set.Where)
	r.addConds(set.Having)
	for _, terms := range [][]clause.Term{set.Order, set.Group, set.Select} {
		for _, term := range terms {
			r.names, r.opaque = append(r.names, term.Name), r.opaque || term.Model != nil
			if r.addFragment(term.SQL); term.Model != nil {
				r.merged = append(r.merged, merged{term.Model, []string{term.Name}})
			}
		}
	}
	for _, join := range set.JoinSQL {
		r.addFragment(join)
	}
}

func (r *references) addConds(conds []clause.Cond) {
	for _, c := range conds {
		if c.Op <= clause.NotILike {
			r.names = append(r.names, c.Name)
		}
		if c.More != nil {
			r.opaque = r.opaque || c.Op == clause.Foreign
			before := len(r.names)
			if r.addConds(c.Kids); c.Op == clause.Foreign && len(c.Kids) > 0 {
				r.merged = append(r.merged, merged{c.Model, slices.Clone(r.names[before:])})
			}
			r.addFragment(c.Fragment)
		}
	}
}

func (r *references) addFragment(f *clause.Fragment) {
	if f == nil {
		return
	}
	if r.opaque = true; f.Resolve && strings.Contains(f.SQL, "{") {
		for _, t := range r.syntax.Tokens(f.SQL) {
			if t.Kind == sqltext.Reference {
				r.names = append(r.names, t.Text[1:len(t.Text)-1])
			}
		}
	}
	for _, arg := range f.Args {
		inner, _ := arg.(*clause.Fragment)
		r.addFragment(inner)
	}
}

// namedSteps returns how many of a path's first steps some reference goes through.
func namedSteps(m *model.Model, path string, refs []string) (most int) {
	steps := strings.SplitN(path, ".", MaxDepth+1)
	for _, ref := range refs {
		parts := strings.Split(ref, ".")
		parts = parts[:len(parts)-1]
		byPath := len(parts) > 0 && (m.HasAssoc(parts[0]) || parts[0] == m.Table.Name)
		for i, at := 0, m; i < len(steps) && at != nil && len(parts) > 0; i++ {
			a, err := at.Joinable(steps[i])
			if err != nil {
				break
			}
			if byPath {
				if i >= len(parts) {
					break
				}
				if named, err := at.Joinable(parts[i]); err != nil || named.Offset != a.Offset || named != a && !a.IsPolymorphic() {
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
