package plan

import (
	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// This file has the database compare lists of values, since only it knows a
// column's type and collation. No value in a list may be NULL.

// listOf returns values of some columns as a table.
func (p *planner) listOf(t *model.Table, columns []*model.Column, values []value.Tuple) *tree.Keys {
	return p.KeyTable(&layout.OwnerKeys{Keys: tree.Keys{Keys: value.Keys{Tuples: values}, Columns: definitions(t, columns)}}).Keys
}

// matching returns a SELECT, with no columns yet, of the rows of m's table that equal an item of a list.
func (p *planner) matching(m *model.Model, by []*model.Column, list *tree.Keys) (*tree.Select, *layout.Table) {
	t := p.ModelTable(m.Table, m.Root)
	p.Name(t, m.Table.Name)
	join := tree.Join{Kind: tree.OrderedJoin, Source: p.source(t), On: p.equalKeys(t, by, list)}
	return &tree.Select{From: list, Joins: []tree.Join{join}, Where: p.filters(nil, t, false)}, t
}

func position(list *tree.Keys) tree.Node { return &tree.KeyColumn{Keys: list, Index: tree.KeyPosition} }

// Match plans the reading of some columns of the rows that have one of a list of
// values. The last column of the result is that value's place in the list.
func Match(e Env, m *model.Model, by []*model.Column, values []value.Tuple, columns []*model.Column, locked bool) (Values, error) {
	p := newPlanner(e)
	list := p.listOf(m.Table, by, values)
	s, t := p.matching(m, by, list)
	if s.Columns = append(p.outputs(outputsOf(t, columns)), tree.Output{Value: position(list)}); locked {
		s.Lock = lock(clause.LockUpdate, t)
	}
	return Values{Tree: s}, p.Err()
}

// A Uniqueness is values that are to be unique in some columns.
type Uniqueness struct {
	Model   *model.Model
	Columns []*model.Column
	Values  []value.Tuple
	// InTable says that stored rows count too, but for those with the keys in Except.
	InTable bool
	Except  []value.Tuple
}

// Duplicates plans the search for values that are not unique. A row of the result
// has the place of a check, that of a value in it, and that of the first equal
// value, or -1 for a stored row. It returns nil if there is nothing to ask.
func Duplicates(e Env, checks []Uniqueness) (tree.Node, error) {
	p, all := newPlanner(e), &tree.UnionAll{}
	for i, c := range checks {
		check := tree.Output{Value: &tree.Number{Value: i}}
		if c.InTable {
			list := p.listOf(c.Model.Table, c.Columns, c.Values)
			s, t := p.matching(c.Model, c.Columns, list)
			s.Columns = []tree.Output{check, {Value: position(list)}, {Value: &tree.Number{Value: -1}}}
			if len(c.Except) > 0 {
				keys, own := p.listOf(c.Model.Table, c.Model.Key, c.Except), selectOne(one)
				own.From, own.Where = keys, p.equalKeys(t, c.Model.Key, keys)
				s.Where = append(s.Where, &tree.Not{Inner: &tree.Exists{Query: own}})
			}
			all.Parts = append(all.Parts, s)
		}
		if len(c.Values) > 1 {
			s := p.repeats(c)
			s.Columns = append([]tree.Output{check}, s.Columns...)
			all.Parts = append(all.Parts, s)
		}
	}
	if len(all.Parts) == 0 {
		return nil, p.Err()
	}
	return all, p.Err()
}

// repeats selects the place of each value that equals an earlier one, and the place of the first.
func (p *planner) repeats(c Uniqueness) *tree.Select {
	const place, first = "relate_place", "relate_first"
	list, t := p.listOf(c.Model.Table, c.Columns, c.Values), p.ModelTable(c.Model.Table, nil)
	p.Name(t, c.Model.Table.Name)
	// An empty first part gives the values the type and collation of their columns.
	typed := &tree.Select{Columns: []tree.Output{{Value: &tree.Number{}, As: place}}, From: p.source(t), Where: []tree.Node{never}}
	given := &tree.Select{Columns: []tree.Output{{Value: position(list)}}, From: list}
	lowest := &tree.Over{Call: &tree.Call{Name: "MIN", Args: []tree.Node{&tree.Column{Name: place}}}}
	for i, own := range c.Columns {
		typed.Columns = append(typed.Columns, tree.Output{Value: column(t, own), As: columnName(i)})
		given.Columns = append(given.Columns, tree.Output{Value: &tree.KeyColumn{Keys: list, Index: i}})
		lowest.PartitionBy = append(lowest.PartitionBy, &tree.Column{Name: columnName(i)})
	}
	ranked := &tree.Select{
		Columns: []tree.Output{{Value: &tree.Column{Name: place}}, {Value: lowest, As: first}},
		From:    &tree.Derived{Query: &tree.UnionAll{Parts: []*tree.Select{typed, given}}, Alias: p.Derived("relate_values").Alias},
	}
	return p.over(&tree.Select{
		Columns: []tree.Output{{Value: &tree.Column{Name: place}}, {Value: &tree.Column{Name: first}}},
		Where:   []tree.Node{&tree.Compare{Left: &tree.Column{Name: place}, Op: tree.Gt, Right: &tree.Column{Name: first}}},
	}, ranked)
}
