package plan

import (
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// Values is a statement that reads values, not records.
type Values struct {
	Tree  *tree.Select
	Names []string // of the result's columns, for a projection
	Empty bool     // known to match nothing
	// Sources has the model's column for each name that was asked for, or nil where it is computed.
	Sources []*model.Column
}

func values(e Env, q clause.Query, refs []string, build func(relation) *tree.Select) (Values, error) {
	p := newPlanner(e)
	r, ok := p.relation(q, refs)
	if !ok {
		return Values{}, p.Err()
	}
	r.Scope.Lean = true
	v := Values{Tree: r.checkLock(build(r)), Empty: r.Empty}
	for _, name := range refs {
		v.Sources = append(v.Sources, r.Resolve(r.Scope, name).Column)
	}
	return v, p.Err()
}

// Count plans the count of the records that Select reads.
func Count(e Env, q clause.Query) (Values, error) {
	return values(e, q, nil, func(r relation) *tree.Select {
		if !r.aggregates() && r.isUncut() {
			return r.plainSelect(countAll)
		}
		return r.over(selectOne(countAll), r.recordRows(nil, false))
	})
}

// Exists plans a statement that has a row if the relation has a record.
func Exists(e Env, q clause.Query) (Values, error) {
	return values(e, q, nil, func(r relation) (s *tree.Select) {
		if r.Clauses.Offset == 0 && !r.aggregates() && !r.choosesByLock() {
			s = r.plainSelect(one)
		} else {
			s = r.over(selectOne(one), r.recordRows(nil, false))
		}
		s.Limit = new(1)
		return s
	})
}

// aggregates reports whether the relation's rows may be groups.
func (r relation) aggregates() bool {
	return r.Clauses.Grouped() || slices.ContainsFunc(r.Clauses.Select, func(t clause.Term) bool { return t.SQL != nil })
}

// isUncut reports whether nothing drops any of the relation's joined rows.
func (r relation) isUncut() bool {
	return !r.Clauses.Sliced() && !r.Clauses.Distinct && (!r.Eager || !r.Repeats()) && !r.choosesByLock()
}

func (r relation) plainSelect(n tree.Node) *tree.Select {
	r.order(rowOptions{})
	r.chosen(r.Scope)
	return r.fromWhere(selectOne(n), &r.Select)
}

// recordRows returns a row for each record, with as few columns as give the
// same number of rows, after the wanted ones.
func (r relation) recordRows(wanted []output, ordered bool) *tree.Select {
	outputs, set, chosen := wanted, &r.Clauses, r.chosen(r.Scope)
	whole := additive(r.Model, chosen)
	switch {
	case r.Eager:
		outputs, whole = append(outputs, outputsOf(r.Last, r.Last.Key())...), true
	case !set.Distinct && !r.aggregates():
	case whole && len(r.Model.Key) > 0 && len(set.Group) == 0:
		outputs = append(append(outputs, outputsOf(r.Last, r.Model.Key)...), chosen...)
	case set.Distinct:
		loads, err := Loads(r.Model, set.Loads)
		r.Fail(err)
		all, _ := r.recordOutputs(nil, r.Scope, &Shape{}, r.needs(loads))
		outputs = append(outputs, spelledOut(all)...)
	default:
		outputs = append(outputs, chosen...)
	}
	if len(outputs) == 0 {
		outputs = []output{{Ref: layout.Ref{Node: one}}}
	}
	// Hand-written SQL may use the names that were given to terms.
	named := numbered(outputs)
	for i := len(wanted); i < len(outputs); i++ {
		if outputs[i].Term != nil {
			named[i].as = outputs[i].into
		}
	}
	return r.rows(named, rowOptions{ordered: ordered && set.Sliced(), records: whole})
}

// Pluck plans the reading of some columns.
func Pluck(e Env, q clause.Query, refs []string) (Values, error) {
	return values(e, q, refs, func(r relation) *tree.Select {
		outputs := make([]output, len(refs))
		for i, name := range refs {
			o := &outputs[i]
			if o.Ref = r.Resolve(r.Scope, name); o.Term != nil {
				o.as = o.Term.Name
			}
		}
		return r.rows(outputs, rowOptions{ordered: true, locked: true})
	})
}

// Project plans the reading of the relation's select list into the given
// fields. Where that list only adds to the model's columns, those that have a
// field are read too.
func Project(e Env, q clause.Query, fields []*model.Column) (Values, error) {
	var names []string
	var sources []*model.Column
	v, err := values(e, q, nil, func(r relation) *tree.Select {
		outputs := r.chosen(r.Scope)
		if !slices.ContainsFunc(r.Clauses.Select, clause.Term.IsColumn) {
			for _, f := range fields {
				if !slices.ContainsFunc(outputs, func(o output) bool { return o.into == f.Name }) && !f.Virtual {
					outputs = append(outputs, output{Ref: r.Resolve(r.Scope, f.Name), into: f.Name})
				}
			}
		}
		for _, o := range outputs {
			names, sources = append(names, o.into), append(sources, o.Column)
		}
		if len(outputs) == 0 {
			r.Failf("the struct has no fields to read")
		}
		return r.rows(outputs, rowOptions{ordered: true, locked: true})
	})
	v.Names, v.Sources = names, sources
	return v, err
}

// Aggregate plans a function over the records that Select reads. by is the
// column to group them by, if any; without a column the function counts.
func Aggregate(e Env, q clause.Query, function string, column, by *string) (Values, error) {
	var names []string
	groups := 0
	if by != nil {
		names, groups = append(names, *by), 1
	}
	if column != nil {
		names = append(names, *column)
	}
	return values(e, q, names, func(r relation) *tree.Select {
		inputs := make([]output, len(names))
		for i, name := range names {
			inputs[i].Ref = r.Resolve(r.Scope, name)
		}
		other := func(t clause.Term) bool { return by == nil || t.Name != *by }
		if slices.ContainsFunc(r.Clauses.Group, other) || by == nil && len(r.Clauses.Having) > 0 {
			r.Failf("the relation is grouped; group by one column with SumBy or its like, or select the aggregate and use Scan")
		}
		r.Clauses.Group = nil
		// A computed key goes through a subquery, where it has a name to group by.
		if !r.isUncut() || by != nil && inputs[0].Term != nil {
			return r.aggregateOverRows(function, inputs, groups)
		}
		refs := refsOf(inputs)
		out := r.aggregate(function, refs, groups)
		r.order(rowOptions{})
		r.groupBy(r.fromWhere(out, &r.Select), r.Scope, refs[:groups], nil)
		return out
	})
}

// aggregate returns a SELECT of the first inputs, and of a function of the rest.
func (p *planner) aggregate(function string, inputs []layout.Ref, groups int) *tree.Select {
	nodes, out := p.nodes(inputs), &tree.Select{}
	call := &tree.Call{Name: function, Args: nodes[groups:]}
	if len(call.Args) == 0 {
		call = countAll
	} else if of := inputs[groups]; of.Class() == value.DurationClass || of.Class() == value.IntervalClass {
		call.Of = definition(of)
	}
	for _, n := range append(nodes[:groups:groups], call) {
		out.Columns = append(out.Columns, tree.Output{Value: n})
	}
	return out
}

func (r relation) aggregateOverRows(function string, inputs []output, groups int) *tree.Select {
	rows, refs := r.Derived("relate_rows"), make([]layout.Ref, len(inputs))
	for i, o := range inputs {
		refs[i] = rows.Column(columnName(i), o.Column)
	}
	if len(r.Clauses.Having) > 0 {
		r.Failf("Having cannot be combined with a limit, Distinct or eager loading here; select the aggregate and use Scan")
	}
	out := r.aggregate(function, refs, groups)
	if call, ok := out.Columns[groups].Value.(*tree.Call); ok && call.Of.Name != "" {
		call.Of = definition(inputs[groups].Ref) // which has the real table
	}
	out.From, out.GroupBy = &tree.Derived{Query: r.recordRows(inputs, true), Alias: rows.Alias}, r.nodes(refs[:groups])
	return out
}
