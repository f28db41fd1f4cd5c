package plan

import (
	"slices"
	"strconv"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/tree"
)

// An output is one item of a select list.
type output struct {
	layout.Ref
	as   string // its name in SQL, if it needs one
	into string // the column of the struct that it fills
}

func outputsOf(t *layout.Table, columns []*model.Column) []output {
	outputs := make([]output, len(columns))
	for i, c := range columns {
		outputs[i] = output{Ref: layout.Ref{Table: t, Column: c}, into: c.Name}
	}
	return outputs
}

// wholeRow returns all the columns of a table's model as one output.
func wholeRow(t *layout.Table) output {
	return output{Ref: layout.Ref{Table: t, Node: &tree.Columns{Table: t.Alias, Names: t.Model.SelectedNames}}}
}

func (o output) isWholeRow() bool { return o.Table != nil && o.Column == nil }

func refsOf(outputs []output) []layout.Ref {
	refs := make([]layout.Ref, len(outputs))
	for i, o := range outputs {
		refs[i] = o.Ref
	}
	return refs
}

func columnName(i int) string { return "column_" + strconv.Itoa(i) }

// numbered names the outputs, as a derived table needs them.
func numbered(outputs []output) []output {
	outputs = slices.Clone(outputs)
	for i := range outputs {
		outputs[i].as = columnName(i)
	}
	return outputs
}

// spelledOut returns the outputs one by one, each with a name of its own.
func spelledOut(outputs []output) []output {
	if len(outputs) > 0 && outputs[0].isWholeRow() {
		outputs = append(outputsOf(outputs[0].Table, outputs[0].Table.Model.Selected), outputs[1:]...)
	}
	outputs = slices.Clone(outputs)
	for i, o := range outputs {
		outputs[i].as = o.into
		if o.into == "" || slices.ContainsFunc(outputs[:i], func(e output) bool { return e.as == o.into }) {
			outputs[i].as = columnName(i)
		}
	}
	return outputs
}

func (p *planner) outputs(outputs []output) []tree.Output {
	list := make([]tree.Output, len(outputs))
	for i, o := range outputs {
		list[i] = tree.Output{Value: p.node(o.Ref), As: o.as}
	}
	return list
}

// chosen resolves what a scope selects.
func (p *planner) chosen(ns *layout.Namespace) (outputs []output) {
	for i := range ns.Clauses.Select {
		term := &ns.Clauses.Select[i]
		if term.IsColumn() && term.Name == "*" {
			outputs = append(outputs, outputsOf(ns.Table, ns.Table.Model.Selected)...)
			continue
		}
		o := p.output(ns, term)
		// A later value for one field replaces an earlier one.
		outputs = append(slices.DeleteFunc(outputs, func(e output) bool {
			return e.into == o.into && (e.Ref == o.Ref || o.as != "")
		}), o)
	}
	return outputs
}

func (p *planner) output(ns *layout.Namespace, term *clause.Term) output {
	m := ns.Table.Model
	ref, name := layout.SplitAs(term)
	if c := m.Column(term.Name); c != nil && term.IsColumn() {
		ref, name = term.Name, c.Name
	}
	o := output{Ref: layout.Ref{Term: term, Scope: ns}, into: name}
	if extra, ok := ns.Extra(term); ok {
		o.Ref = extra
	} else if term.IsColumn() {
		o.Ref = p.Resolve(ns, ref)
	}
	if c := m.Column(name); c != nil {
		o.into = c.Name
	} else if !layout.IsIdentifier(name) && o.Column == nil {
		p.Failf("%q cannot name a selected value; use letters, digits and underscores", name)
	}
	if o.Column == nil || o.Column.Name != o.into {
		o.as = o.into
	}
	return o
}

// additive reports whether the outputs all go to virtual fields, and so add
// to the model's columns where any other select list replaces them.
func additive(m *model.Model, outputs []output) bool {
	return !slices.ContainsFunc(outputs, func(o output) bool {
		c := m.Column(o.into)
		return (c == nil || !c.Virtual) && (o.Term == nil || o.Term.Count == nil)
	})
}

// selectsAll reports whether every key is in the select list, as DISTINCT needs.
func selectsAll(outputs []output, keys []layout.SortKey) bool {
	return !slices.ContainsFunc(keys, func(k layout.SortKey) bool {
		return !slices.ContainsFunc(outputs, func(o output) bool { return o.Ref == k.Ref || o.isWholeRow() && o.Table == k.Table })
	})
}

// A Shape says which columns of a result make up a record.
type Shape struct {
	Model    *model.Model
	Start    int
	Names    []string // of the struct's columns, in order; nil for Model.Selected
	ReadOnly bool
}

// Columns returns the names of the struct's columns.
func (s *Shape) Columns() []string {
	if s.Names == nil {
		return s.Model.SelectedNames
	}
	return s.Names
}

// Position returns where in the result a column is, or -1.
func (s *Shape) Position(c *model.Column) int {
	if i := slices.Index(s.Columns(), c.Name); i >= 0 {
		return s.Start + i
	}
	return -1
}

// recordOutputs appends the select list for a scope's records and describes it
// in shape. It reports whether the list has all of the model's columns.
func (p *planner) recordOutputs(outputs []output, ns *layout.Namespace, shape *Shape, needed []*model.Column) (_ []output, whole bool) {
	m := ns.Table.Model
	shape.Model, shape.ReadOnly = m, ns.Clauses.Readonly
	chosen := p.chosen(ns)
	if whole = additive(m, chosen); whole {
		outputs = append(outputs, wholeRow(ns.Table))
		if len(chosen) > 0 {
			shape.Names = slices.Clip(m.SelectedNames)
		}
	} else {
		if m.TypeColumn != nil && len(needed) > 0 {
			needed = append(needed, m.TypeColumn)
		}
		for _, o := range outputsOf(ns.Table, needed) {
			if !slices.ContainsFunc(chosen, func(e output) bool { return e.into == o.into }) {
				chosen = append(chosen, o)
			}
		}
	}
	for _, o := range chosen {
		shape.Names = append(shape.Names, o.into)
	}
	return append(outputs, chosen...), whole
}
