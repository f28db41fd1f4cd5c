package layout

import (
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
		path, named := load.Path, namedSteps(r.Model, load.Path, found.names)
		if load.How == clause.Includes {
			if named == 0 {
				continue
			}
			path = strings.Join(strings.Split(path, ".")[:named], ".")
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
	if r.Eager {
		l.Fail(r.Model.NeedKey("eager loading"))
	}
}

// references gathers the columns that clauses name.
type references struct {
	syntax *sqltext.Syntax
	names  []string
	opaque bool // whether there is SQL, which may name tables without saying so
}

func (r *references) addSet(set *clause.Set) {
	r.addConds(set.Where)
	r.addConds(set.Having)
	for _, terms := range [][]clause.Term{set.Order, set.Group, set.Select} {
		for _, term := range terms {
			r.names, r.opaque = append(r.names, term.Name), r.opaque || term.Model != nil
			r.addFragment(term.SQL)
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
			r.addConds(c.Kids)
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
