package plan

import (
	"reflect"
	"slices"
	"strconv"

	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/tree"
)

// This file computes tables of [model.Pairs]. Each part has names of its own, so
// that a scope's hand-written SQL names its table as it does in a plain load.

const depthName = "relate_depth"

func carriedName(i int) string { return "relate_next_" + strconv.Itoa(i) }

func (p *planner) inCondition(t *layout.Table) bool {
	return t.IsPairs() && p.Seeding(t) == layout.InCondition
}

// pairs returns the query for a table of pairs. It has the owner's columns only
// where it is computed for more than one owner.
func (p *planner) pairs(t *layout.Table) tree.Node {
	if !p.Enter(t.Hop.Name) {
		return never
	}
	defer p.Leave()
	if t.Hop.Pairs.Step != nil {
		return p.closure(t)
	}
	all := &tree.UnionAll{}
	for i := range t.Hop.Pairs.Parts {
		p.Apart(func() { all.Parts = append(all.Parts, p.branch(t, &t.Hop.Pairs.Parts[i])) })
	}
	return all
}

// branch returns the pairs of the owners whose type has one branch of an association.
func (p *planner) branch(t *layout.Table, b *model.Branch) *tree.Select {
	out, s, g := p.seed(t, b.Assoc)
	if p.Err() != nil {
		return out
	}
	gate := s.First
	if t.Hop.Pairs.Ranked {
		order := p.orderBy(layout.BreakTies(p.SortKeys(nil, g), g.Last), nil)
		place := &tree.RowNumber{PartitionBy: p.nodes(gate.Refs(gate.Hop.To)), OrderBy: order}
		out.Columns = append(out.Columns, tree.Output{Value: place, As: model.PlaceName})
	}
	out.Where = append(out.Where, p.isAmong(gate, b.Models))
	return out
}

// seed returns the pairs that an association gives for the owners of a table of pairs.
func (p *planner) seed(t *layout.Table, a *model.Assoc) (*tree.Select, *layout.Select, *layout.Group) {
	out, s := &tree.Select{}, p.Seed(t)
	g := p.Part(t, a, s)
	if p.Err() != nil {
		return out, s, g
	}
	if s.Owner == nil {
		for i, owner := range p.Owners(s) {
			out.Columns = append(out.Columns, tree.Output{Value: p.node(owner), As: model.PairOwnerPrefix + strconv.Itoa(i)})
		}
	}
	out.Columns = append(out.Columns, pairKeys(t, s.Last)...)
	if p.fromWhere(out, s); s.Beside {
		startAt(out, &tree.Derived{Query: &tree.Select{Columns: carried(t.Prev, s.Owner.Carries)}, Alias: s.Owner.Alias})
	}
	return out, s, g
}

// closure returns everything that steps of an association reach. A pair that has
// been found is not followed again, so a cycle ends.
func (p *planner) closure(t *layout.Table) tree.Node {
	pairs, found := t.Hop.Pairs, p.Derived("relate_found")
	found.Carries = pairs.Step.OwnerKey
	source := &tree.Table{Name: tree.TableName{Name: found.Alias}, Alias: found.Alias}
	// With a greatest depth, a record is found again at each depth that it has.
	out := &tree.Recursive{Name: found.Alias, Step: &tree.Select{}, Result: &tree.Select{From: source, Distinct: pairs.MaxDepth > 0}}
	p.Apart(func() {
		p.Keep(found)
		seed, s, _ := p.seed(t, pairs.Parts[0].Assoc)
		for _, o := range seed.Columns {
			out.Result.Columns = append(out.Result.Columns, tree.Output{Value: &tree.Column{Table: found.Alias, Name: o.As}, As: o.As})
		}
		seed.Columns = append(seed.Columns, carried(s.Last, found.Carries)...)
		out.Seed = seed
	})
	p.Apart(func() {
		p.Keep(found)
		s := &layout.Select{Owner: found, Beside: true}
		if p.Part(t, pairs.Step, s); p.Err() == nil {
			owners := out.Result.Columns[:len(out.Result.Columns)-len(pairs.Keys)]
			out.Step.Columns = slices.Concat(owners, pairKeys(t, s.Last), carried(s.Last, found.Carries))
			startAt(p.fromWhere(out.Step, s), source)
		}
	})
	if pairs.MaxDepth > 0 {
		depth := &tree.Column{Table: found.Alias, Name: depthName}
		out.Seed.Columns = append(out.Seed.Columns, tree.Output{Value: one, As: depthName})
		out.Step.Columns = append(out.Step.Columns, tree.Output{Value: &tree.Sum{Terms: []tree.Node{depth, one}}})
		out.Step.Where = append(out.Step.Where, &tree.Compare{Left: depth, Op: tree.Lt, Right: &tree.Number{Value: pairs.MaxDepth}})
	}
	return out
}

// pairKeys returns a target's key under the names that a table of pairs has for it.
func pairKeys(pairs, target *layout.Table) []tree.Output {
	outputs := make([]tree.Output, len(target.Model.Key))
	for i, c := range target.Model.Key {
		outputs[i] = tree.Output{Value: column(target, c), As: pairs.Hop.Pairs.Keys[i].Name}
	}
	return outputs
}

// carried returns some columns of t for another table to carry.
func carried(t *layout.Table, columns []*model.Column) []tree.Output {
	outputs := make([]tree.Output, len(columns))
	for i, c := range columns {
		outputs[i] = tree.Output{Value: column(t, c), As: carriedName(i)}
	}
	return outputs
}

// startAt puts a table first in FROM.
func startAt(s *tree.Select, first tree.Node) {
	s.From, s.Joins = first, slices.Insert(s.Joins, 0, tree.Join{Kind: tree.OrderedJoin, Source: s.From})
}

// innerPlace returns a record's place in the order of the association that a
// recursive one repeats, or nil if the rows of its load come in that order.
func (p *planner) innerPlace(a *model.Assoc, s *layout.Select) tree.Node {
	inner, err := a.Through.Segment.Fold(nil, nil, false)
	if p.Fail(err); err != nil || !a.Through.IsMany() || len(inner.Order) == 0 && !inner.Sliced() {
		return nil
	}
	if len(inner.Order) > 0 && reflect.DeepEqual(inner.Order, s.Scope.Clauses.Order) {
		return nil
	}
	t := s.Last
	order := p.SortKeys(nil, &layout.Group{First: t, Last: t, Scope: &layout.Namespace{Clauses: inner, Table: t, First: t}})
	return &tree.RowNumber{OrderBy: p.orderBy(layout.BreakTies(order, t), nil)}
}
