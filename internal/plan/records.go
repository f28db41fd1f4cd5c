package plan

import (
	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// Records is a statement that reads a relation's records, and how to read them.
type Records struct {
	Tree *tree.Select
	// Closed says that a clause added to Tree would not mean what it does on the relation.
	Closed bool
	Shape
	Total  int  // columns in the result
	Empty  bool // known to match nothing
	Limit  int  // 0 if there is none
	Assoc  *model.Assoc
	Joined []*Joined // the associations that this statement fills
	Eager  bool
	Key    []int // for an eager statement, the positions that tell one record from another
	Unique bool  // whether an eager statement has one row for each record
	Loads  []*Load
}

// End says which record of a relation is wanted.
type End uint8

// The ends.
const (
	Whole End = iota // in the order asked for
	First            // ties broken by key
	Last             // likewise, reversed
)

// Select plans the statement for a relation's records.
func Select(e Env, q clause.Query, end End) (Records, error) {
	p := newPlanner(e)
	out := p.selectRecords(q, end)
	return out, p.Err()
}

func (p *planner) selectRecords(q clause.Query, end End) (out Records) {
	r, ok := p.records(q, &out)
	if !ok {
		return out
	}
	if r.Clauses.Limited {
		out.Limit = r.Clauses.Limit
	}
	outputs, whole := p.recordOutputs(nil, r.Scope, &out.Shape, r.needs(out.Loads))
	out.Total = len(out.Columns())
	o := rowOptions{ordered: true, total: end != Whole, reversed: end == Last, locked: true, records: whole}
	if r.Eager {
		out.Tree = r.eagerRows(outputs, &out, o)
	} else {
		out.Tree = r.rows(outputs, o)
	}
	out.Closed = r.checkLock(out.Tree) == p.closed
	return out
}

// records lays a relation out, and notes in out what any statement for its records has.
func (p *planner) records(q clause.Query, out *Records) (relation, bool) {
	r, ok := p.relation(q, nil)
	if !ok {
		return r, false
	}
	loads, err := Loads(r.Model, r.Clauses.Loads)
	p.Fail(err)
	out.Loads, out.Empty, out.Assoc, out.Eager = loads, r.Empty, r.Assoc, r.Eager
	return r, err == nil
}

// needs returns the columns to read even where Select leaves them out.
func (r relation) needs(loads []*Load) []*model.Column {
	if len(r.Clauses.Select) == 0 {
		return nil
	}
	columns := neededBy(loads)
	if r.Eager {
		columns = append(columns, r.Model.Key...)
	}
	return columns
}

// CanFind reports whether [Find] serves a key: the model has no scope, and the
// key can be bound as it is.
func CanFind(e engine.Engine, m *model.Model, key []any) bool {
	if !m.IsBare() || len(key) != len(m.Key) || len(key) == 0 {
		return false
	}
	for i, part := range key {
		class, wide := value.IntClass, false
		switch part := part.(type) {
		case int:
			wide = engine.IsWide(int64(part))
		case int64:
			wide = engine.IsWide(part)
		case string:
			class = value.TextClass
		default:
			return false
		}
		if class != m.Key[i].Class || wide && e.Traits().TypedParams {
			return false
		}
	}
	return true
}

// KeyColumns returns what is known of the columns of a primary key.
func KeyColumns(m *model.Model) []tree.ColumnDef { return definitions(m.Table, m.Key) }

// Find plans the commonest query, for one record by its key. Its text is the same for every key.
func Find(m *model.Model) *tree.Find {
	return &tree.Find{Table: tableName(m.Table), Columns: m.SelectedNames, Key: model.Names(m.Key)}
}

// An Alias is the name that a path's table received.
type Alias struct{ Path, Table, Name string }

// Aliases returns the joined paths, depth first.
func Aliases(e Env, q clause.Query) ([]Alias, error) {
	p := newPlanner(e)
	r, ok := p.relation(q, nil)
	if !ok {
		return nil, p.Err()
	}
	return aliasesOf(nil, r.Scope.Joins, ""), nil
}

func aliasesOf(aliases []Alias, joins []*layout.Join, prefix string) []Alias {
	for _, j := range joins {
		path := prefix + j.Assoc.Name
		if j.Assoc.Owner.AssocAt(j.Assoc.Offset).IsPolymorphic() {
			path += ":" + j.Assoc.Target.Name
		}
		aliases = aliasesOf(append(aliases, Alias{path, j.Group.Last.Real.Full, j.Group.Last.Alias}), j.Joins, path+".")
	}
	return aliases
}
