package layout

import (
	"slices"
	"strings"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/model"
)

// This file resolves the names in a condition that are not a column at the end of a joined path.

// outer is the first step of a name that is about the row around a filter or count.
const outer = "outer."

// outside returns the namespace that a name leaves for, and the rest of the name.
// An association or a table that is called outer keeps its meaning.
func (ns *Namespace) outside(name string) (*Namespace, string) {
	for ns.Outer != nil && strings.HasPrefix(name, outer) && !ns.Table.Model.HasAssoc("outer") && ns.tableNamed("outer") == nil {
		ns, name = ns.Outer, name[len(outer):]
	}
	return ns, name
}

// Association returns the branches of the association that a name ends in, and its owner's table.
// It returns nil if the name is anything else.
func (ns *Namespace) Association(name string) (*Table, []model.Branch) {
	ns, name = ns.outside(name)
	if ns.Table.Model.Column(name) != nil || ns.selected(name) != nil {
		return nil, nil
	}
	t, dot := ns.Table, strings.LastIndexByte(name, '.')
	if dot >= 0 {
		t = ns.tableAt(name[:dot])
	}
	last := name[dot+1:]
	if t == nil || t.Model == nil || t.Model.Column(last) != nil || !t.Model.HasAssoc(last) {
		return nil, nil
	}
	branches, _ := t.Model.Branches(last)
	return t, branches
}

// tableAt returns the table at the end of a joined path, or else one of that name, or nil.
func (ns *Namespace) tableAt(path string) *Table {
	t, joins := ns.Table, ns.Joins
	for step := range strings.SplitSeq(path, ".") {
		j := findJoin(joins, t.Model, step)
		if j == nil {
			for t = nil; t == nil && ns != nil; ns = ns.Outer {
				t = ns.tableNamed(path)
			}
			break
		}
		t, joins = j.Group.Last, j.Joins
	}
	return t
}

// hasVirtual reports whether t is read from a relation that selects into a virtual column.
func (t *Table) hasVirtual(c *model.Column) bool {
	var set clause.Set
	if t.From == nil || t.From.Relation == nil {
		return false
	}
	if _, _, err := Fold(*t.From.Relation, &set); err != nil {
		return false
	}
	return slices.ContainsFunc(set.Select, func(term clause.Term) bool {
		_, name := SplitAs(&term)
		return t.Model.Column(name) == c
	})
}
