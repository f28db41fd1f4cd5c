// Package plan turns a chain into a tree of plain structs, and writes no text.
// It has package layout resolve the paths and name the tables, then chooses the
// shape of the statement and builds each clause.
//
// Subqueries get their aliases as they are built. Users' golden files hold
// those, so build the clauses of a statement in the order in which it is read.
package plan

import (
	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/tree"
)

// A planner builds the parts that every statement has: values, conditions and FROM.
type planner struct {
	layout.Layout
	env      Env
	traits   *engine.Traits
	contexts map[*model.Model][]clause.Cond // asked for once in a statement
	params   int                            // bound so far
	writes   bool                           // whether the statement changes rows
	negated  bool                           // whether the condition at hand is under a NOT
	// closed is the last SELECT whose clauses are not those of its relation.
	closed *tree.Select
	// having is set while HAVING is built.
	having *grouping
	// blanks are the conditions that a template leaves to each call.
	blanks []blank
}

func newPlanner(e Env) *planner {
	return &planner{Layout: layout.New(e.Engine), traits: e.Traits(), env: e}
}

// relation lays a relation out, or returns false after an error.
func (p *planner) relation(q clause.Query, also []string) (relation, bool) {
	root := p.Root(q, also)
	return relation{p, root}, root != nil
}

// node returns what a reference stands for.
func (p *planner) node(r layout.Ref) tree.Node {
	switch {
	case r.Column != nil && r.Node == nil:
		return column(r.Table, r.Column)
	case r.Term == nil:
		return r.Node
	case p.having != nil && p.having.hides(p, r):
		return p.having.node(p, r)
	case r.Term.Count != nil:
		return &tree.Paren{Inner: p.filter(r.Scope, r.Term.Count, true)}
	}
	return p.enclosed(r.Scope, r.Term.SQL)
}

func (p *planner) nodes(refs []layout.Ref) []tree.Node {
	nodes := make([]tree.Node, len(refs))
	for i, r := range refs {
		nodes[i] = p.node(r)
	}
	return nodes
}

// row returns one reference as it is, and several in parentheses.
func (p *planner) row(refs []layout.Ref) tree.Node {
	if len(refs) == 1 {
		return p.node(refs[0])
	}
	return &tree.Paren{Inner: &tree.List{Items: p.nodes(refs)}}
}

func column(t *layout.Table, c *model.Column) *tree.Column {
	if t.Spelling != "" {
		return &tree.Column{Table: t.Spelling, Name: c.Name, Verbatim: true}
	}
	if t.Carries != nil {
		return &tree.Column{Table: t.Alias, Name: carriedName(model.IndexOf(t.Carries, c))}
	}
	return &tree.Column{Table: t.Alias, Name: c.Name}
}

func tableName(t *model.Table) tree.TableName {
	if t == nil {
		return tree.TableName{}
	}
	return tree.TableName{Schema: t.Schema, Name: t.Name}
}

func definitions(t *model.Table, columns []*model.Column) []tree.ColumnDef {
	defs := make([]tree.ColumnDef, len(columns))
	for i, c := range columns {
		defs[i] = tree.ColumnDef{Table: tableName(t), Name: c.Name, Class: c.Class, Key: c.IsKey()}
	}
	return defs
}

// definition returns what is known of the column that a reference stands for.
func definition(r layout.Ref) tree.ColumnDef {
	if r.Column == nil {
		return tree.ColumnDef{Class: r.Class()}
	}
	return tree.ColumnDef{Table: tableName(r.Table.Real), Name: r.Column.Name, Class: r.Column.Class, Key: r.Column.IsKey()}
}

var (
	one      = &tree.Number{Value: 1}
	countAll = &tree.Call{Name: "COUNT", Args: []tree.Node{&tree.Star{}}}
	never    = &tree.Or{}
)

// selectOne returns a SELECT of one value.
func selectOne(n tree.Node) *tree.Select { return &tree.Select{Columns: []tree.Output{{Value: n}}} }
