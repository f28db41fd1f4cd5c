package layout

import (
	"slices"
	"strings"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/sqltext"
)

// joinScopes lays out what the scopes of a group's tables join, but for one.
func (l *Layout) joinScopes(g *Group, except *Namespace) {
	for t := g.First; t != nil; t = t.Next {
		for _, ns := range t.Scopes {
			if ns != except && (len(ns.Clauses.JoinSQL) > 0 || len(ns.Clauses.Joins) > 0) {
				ns.Written = l.claim(ns.Clauses.JoinSQL)
				l.addJoins(ns)
				l.addMerged(ns)
				l.layJoins(ns.Joins, ns.Table)
			}
		}
	}
}

// claim reserves the names in hand-written joins, and returns their tables.
func (l *Layout) claim(joins []*clause.Fragment) (tables []*Table) {
	for _, join := range joins {
		for _, joined := range sqltext.JoinedTables(l.Engine.Traits().Syntax.Tokens(join.SQL)) {
			l.aliases.Claim(joined.Name)
			tables = append(tables, &Table{Alias: joined.Name, Spelling: joined.Written})
		}
	}
	return tables
}

// claimScopes claims the tables that joined associations' scopes join by hand,
// before any association takes those names.
func (l *Layout) claimScopes(joins []*Join) {
	for _, j := range joins {
		l.claim(j.Assoc.Segment.JoinSQL)
		l.claimScopes(j.Joins)
	}
}

func (l *Layout) addJoins(ns *Namespace) {
	for _, join := range ns.Clauses.Joins {
		if len(join.Models) > 0 {
			continue
		}
		l.addPath(ns, join.Path, "join", func(j *Join) {
			j.Left, j.Asked = join.Left && (j.Left || !j.Asked), true
		})
	}
}

// addPath adds a path to a namespace's tree of joins, and visits each on the way.
func (l *Layout) addPath(ns *Namespace, path, purpose string, visit func(*Join)) {
	list := &ns.Joins
	l.walk(ns.Table.Model, path, purpose, func(a *model.Assoc) {
		i := slices.IndexFunc(*list, func(j *Join) bool { return j.Assoc == a })
		if i < 0 {
			i, *list = len(*list), append(*list, &Join{Assoc: a, Left: true})
		}
		visit((*list)[i])
		list = &(*list)[i].Joins
	})
}

// walk visits the associations along a path, which must all have one target.
func (l *Layout) walk(m *model.Model, path, purpose string, visit func(*model.Assoc)) {
	if err := CheckDepth(path); err != nil {
		l.Fail(err)
		return
	}
	for more := true; more; {
		var step string
		step, path, more = strings.Cut(path, ".")
		a, err := m.Joinable(step)
		if err == nil {
			err = a.NeedType(purpose)
		}
		if err != nil {
			l.Fail(err)
			return
		}
		visit(a)
		m = a.Target
	}
}

// CheckDepth returns an error for a path that is too long.
func CheckDepth(path string) error {
	if len(path) >= MaxDepth && strings.Count(path, ".") >= MaxDepth {
		return errs.Queryf("the path %q is more than %d associations long", errs.Clip(path), MaxDepth)
	}
	return nil
}

// layJoins lays out a tree of joins, depth first.
func (l *Layout) layJoins(joins []*Join, owner *Table) {
	for _, j := range joins {
		if !l.Enter(j.Assoc.Segment.Name) {
			return
		}
		s := l.fold(j.Assoc, nil, false)
		s.distinct, s.numbered = j.Eager, j.Eager
		j.Group = l.group(s, owner)
		l.nameGroup(j.Group)
		l.joinScopes(j.Group, nil)
		l.layJoins(j.Joins, j.Group.Last)
		l.Leave()
	}
}
