package layout

import (
	"slices"
	"strings"
	"unicode"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// A Ref is a resolved reference. It has a column of a table, or a computed term
// and the namespace of that, or a finished node. After an error it has none.
type Ref struct {
	Table  *Table
	Column *model.Column
	Term   *clause.Term
	Scope  *Namespace
	Node   tree.Node
}

// Class returns what is known of the value's type.
func (r Ref) Class() value.Class {
	switch {
	case r.Column != nil:
		return r.Column.Class
	case r.Term != nil && r.Term.Count != nil:
		return value.IntClass
	}
	return value.OpaqueClass
}

// MayBeNull reports whether the value may be NULL in a row of its own table.
func (r Ref) MayBeNull() bool { return r.Column == nil || r.Column.Nullable }

// Refs returns some of a table's columns.
func (t *Table) Refs(columns []*model.Column) []Ref {
	refs := make([]Ref, len(columns))
	for i, c := range columns {
		refs[i] = Ref{Table: t, Column: c}
	}
	return refs
}

// Resolve finds what a name stands for: in this order, a column of the namespace's
// model, a name from its select list, a path's column, or a table's.
func (l *Layout) Resolve(ns *Namespace, name string) Ref {
	ns, name = ns.outside(name)
	if c := ns.Table.Model.Column(name); c != nil && !c.Virtual {
		return Ref{Table: ns.Table, Column: c}
	}
	if term := ns.selected(name); term != nil && !term.IsColumn() {
		return Ref{Term: term, Scope: ns}
	} else if term != nil {
		name, _ = SplitAs(term)
		if c := ns.Table.Model.Column(name); c != nil && !c.Virtual {
			return Ref{Table: ns.Table, Column: c}
		}
	}
	ref, err := ns.qualified(name)
	l.Fail(err)
	return ref
}

// Term resolves an item of GROUP BY or the select list.
func (l *Layout) Term(ns *Namespace, term *clause.Term) Ref {
	if !term.IsColumn() {
		return Ref{Term: term, Scope: ns}
	}
	name, _ := SplitAs(term)
	return l.Resolve(ns, name)
}

// selected finds the term of the select list that is given a name, or returns nil.
func (ns *Namespace) selected(name string) *clause.Term {
	if len(ns.Clauses.Select) == 0 {
		return nil
	}
	m := ns.Table.Model
	if c := m.Column(name); c != nil {
		name = c.Name
	}
	for i := range slices.Backward(ns.Clauses.Select) {
		term := &ns.Clauses.Select[i]
		ref, as := SplitAs(term)
		if c := m.Column(as); (as == name || c != nil && c.Name == name) && ref != name {
			return term
		}
	}
	return nil
}

// SplitAs returns what a term of the select list refers to, and its name.
func SplitAs(term *clause.Term) (ref, name string) {
	if !term.IsColumn() {
		return "", term.Name
	}
	for _, as := range [...]string{" AS ", " as "} {
		if i := strings.LastIndex(term.Name, as); i > 0 && IsIdentifier(term.Name[i+len(as):]) {
			return term.Name[:i], term.Name[i+len(as):]
		}
	}
	return term.Name, term.Name[strings.LastIndexByte(term.Name, '.')+1:]
}

func (ns *Namespace) qualified(name string) (Ref, error) {
	t, joins, rest := ns.Table, ns.Joins, name
	for {
		step, after, dotted := strings.Cut(rest, ".")
		if !dotted || t.Model.Column(rest) != nil {
			return t.find(rest)
		}
		j := findJoin(joins, t.Model, step)
		if j == nil {
			break
		}
		t, joins, rest = j.Group.Last, j.Joins, after
	}
	dot := strings.LastIndexByte(name, '.')
	for around := ns; around != nil; around = around.Outer {
		if named := around.tableNamed(name[:dot]); named != nil {
			return named.find(name[dot+1:])
		}
	}
	step, _, _ := strings.Cut(rest, ".")
	a, err := t.Model.Joinable(step)
	if err == nil {
		err = a.NeedType("name a column of")
	}
	if err == nil {
		path := name[:len(name)-len(rest)] + step
		err = errs.Queryf("%q names the path %q, which is not joined; add Joins(%[2]q), or use WhereHas", errs.Clip(name), path)
	}
	return Ref{}, err
}

func findJoin(joins []*Join, m *model.Model, step string) *Join {
	if len(joins) == 0 || !m.HasAssoc(step) {
		return nil
	}
	a, _ := m.Joinable(step)
	for _, j := range joins {
		if j.Assoc == a && j.Group != nil {
			return j
		}
	}
	return nil
}

// find returns a column of t. Without a model, any plain name is taken on trust.
func (t *Table) find(name string) (Ref, error) {
	if t.Model == nil {
		if !IsIdentifier(name) {
			return Ref{}, errs.New(errs.UnknownColumn, "%q is not a plain name, and no model describes %s; use query.Raw", errs.Clip(name), t.Alias)
		}
		return t.Column(name, nil), nil
	}
	switch c := t.Model.Column(name); {
	case c == nil:
		return Ref{}, t.Model.UnknownColumn(name)
	case c.Virtual && !t.hasVirtual(c):
		return Ref{}, errs.New(errs.UnknownColumn, "%s is virtual, and nothing here selects into %q", c.Field, c.Name)
	default:
		return Ref{Table: t, Column: c}, nil
	}
}

// IsIdentifier reports whether a name is of letters, digits and underscores.
func IsIdentifier(name string) bool {
	return name != "" && !strings.ContainsFunc(name, func(r rune) bool {
		return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r)
	})
}

// Via goes before a column's name, and stands for the last table on the way to an
// association's target. No real name has a NUL in it.
const Via = "\x00."

// tableNamed finds a table by its own name or its alias. An association's own
// tables come first, whatever aliases they were given.
func (ns *Namespace) tableNamed(name string) *Table {
	if name+"." == Via && ns.Table != ns.First {
		return ns.Table.Prev
	}
	is := func(t *Table) bool { return t.Real.Name == name || t.Real.Full == name }
	for t := ns.Table; ; t = t.Prev {
		if is(t) || t.Alias == name || t != ns.Table && t.Hop.Name == name {
			return t
		}
		if t == ns.First {
			break
		}
	}
	for _, t := range ns.Written {
		if strings.EqualFold(t.Alias, name) {
			return t
		}
	}
	var found *Table
	AllJoined(ns.Joins, func(t *Table) bool {
		if t.Alias == name || found == nil && is(t) {
			found = t
		}
		return t.Alias != name
	})
	return found
}
