package plan

import (
	"reflect"
	"slices"
	"strings"
	"unicode"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/value"
)

// An expr is a resolved reference: a column of a table, or a computed term.
type expr struct {
	table  *table
	column *model.Column
	term   *clause.Term
	frame  *frame
}

func (e expr) class() value.Class {
	switch {
	case e.column != nil:
		return e.column.Class
	case e.term != nil && e.term.Count != nil:
		return value.IntClass
	}
	return value.OpaqueClass
}

func (b *builder) expr(e expr) {
	switch {
	case e.table != nil && e.table.keys != nil:
		b.keyPart(e.table, e.column.Index)
	case e.column != nil:
		b.column(e.table, e.column)
	case e.term == nil: // stands in after an error
	case e.term.Count != nil:
		b.count(e.frame, e.term.Count)
	default:
		b.enclosed(e.frame, e.term.SQL)
	}
}

func (b *builder) column(t *table, c *model.Column) {
	b.sql = append(append(append(b.sql, t.ref...), '.'), c.Quoted[b.d]...)
}

func columnsOf(t *table, columns []*model.Column) []expr {
	exprs := make([]expr, len(columns))
	for i, c := range columns {
		exprs[i] = expr{table: t, column: c}
	}
	return exprs
}

// exprs writes a list; row puts several in parentheses.
func (b *builder) exprs(list []expr, row bool) {
	row = row && len(list) > 1
	if row {
		b.text("(")
	}
	for i, e := range list {
		b.comma(i)
		b.expr(e)
	}
	if row {
		b.text(")")
	}
}

// resolve finds what a reference names: in this order, a column of the frame's
// model, a name from its select list, a path's column, or a table's.
func (b *builder) resolve(f *frame, ref string) expr {
	if c := f.self.model.Column(ref); c != nil && !c.Virtual {
		return expr{table: f.self, column: c}
	}
	if e, ok := b.selected(f, ref); ok {
		return e
	}
	e, err := f.qualified(ref)
	if err != nil {
		b.fail(err)
	}
	return e
}

// selected finds the term of the select list that is given a name.
func (b *builder) selected(f *frame, name string) (expr, bool) {
	if len(f.set.Select) == 0 {
		return expr{}, false
	}
	if c := f.self.model.Column(name); c != nil {
		name = c.Name
	}
	for i := range slices.Backward(f.set.Select) {
		term := &f.set.Select[i]
		ref, as := splitAs(term)
		if c := f.self.model.Column(as); as != name && (c == nil || c.Name != name) || ref == name {
			continue
		}
		if !term.IsColumn() {
			return expr{term: term, frame: f}, true
		}
		e, err := f.qualified(ref)
		if c := f.self.model.Column(ref); c != nil && !c.Virtual {
			e, err = expr{table: f.self, column: c}, nil
		}
		if err != nil {
			b.fail(err)
		}
		return e, true
	}
	return expr{}, false
}

// splitAs returns what a term of the select list refers to, and its name.
func splitAs(term *clause.Term) (ref, name string) {
	if !term.IsColumn() {
		return "", term.Name
	}
	for _, as := range [...]string{" AS ", " as "} {
		if i := strings.LastIndex(term.Name, as); i > 0 && isIdentifier(term.Name[i+len(as):]) {
			return term.Name[:i], term.Name[i+len(as):]
		}
	}
	return term.Name, term.Name[strings.LastIndexByte(term.Name, '.')+1:]
}

func (f *frame) qualified(ref string) (expr, error) {
	t, nodes, rest := f.self, f.nodes, ref
	for {
		step, after, dotted := strings.Cut(rest, ".")
		if !dotted || t.model.Column(rest) != nil {
			return t.find(rest)
		}
		n := nodes.find(t.model, step)
		if n == nil {
			break
		}
		t, nodes, rest = n.part.last, n.kids, after
	}
	dot := strings.LastIndexByte(ref, '.')
	for around := f; around != nil; around = around.outer {
		if named := around.tableNamed(ref[:dot]); named != nil {
			return named.find(ref[dot+1:])
		}
	}
	step, _, _ := strings.Cut(rest, ".")
	a, err := t.model.Assoc(step)
	if err == nil {
		err = a.NeedType("name a column of")
	}
	if err == nil {
		path := ref[:len(ref)-len(rest)] + step
		err = errs.Queryf("%q names the path %q, which is not joined; add Joins(%[2]q), or use WhereHas", errs.Clip(ref), path)
	}
	return expr{}, err
}

func (n *node) find(m *model.Model, step string) *node {
	for named := n; named != nil; named = named.next { // the usual spelling needs no lookup
		if a := named.assoc; a.Name == step && a.OwnerType == nil && named.part != nil {
			return named
		}
	}
	if n == nil || !m.HasAssoc(step) {
		return nil
	}
	a, _ := m.Assoc(step)
	for n != nil && (n.assoc != a || n.part == nil) {
		n = n.next
	}
	return n
}

// find returns a column of t. Without a model, any plain name is taken on trust.
func (t *table) find(name string) (expr, error) {
	if t.model == nil {
		if !isIdentifier(name) {
			return expr{}, errs.New(errs.UnknownColumn, "%q is not a plain name, and no model describes %s; use query.Raw", errs.Clip(name), t.alias)
		}
		return expr{table: t, column: model.NewColumn(name, value.Codec{})}, nil
	}
	switch c := t.model.Column(name); {
	case c == nil:
		return expr{}, t.model.UnknownColumn(name)
	case c.Virtual:
		return expr{}, errs.New(errs.UnknownColumn, "%s is virtual, and nothing here selects into %q", c.Field, c.Name)
	default:
		return expr{table: t, column: c}, nil
	}
}

func isIdentifier(name string) bool {
	return name != "" && !strings.ContainsFunc(name, func(r rune) bool {
		return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r)
	})
}

// Via goes before a column's name, and stands for the last table on the way to an
// association's target. No real name has a NUL in it.
const Via = "\x00."

// tableNamed finds a table by its own name or its alias. An association's own
// tables come first, whatever aliases they were given.
func (f *frame) tableNamed(name string) *table {
	if name+"." == Via && f.self != f.first {
		return f.self.prev
	}
	is := func(t *table) bool { return t.src.Name == name || t.src.Full == name }
	for t := f.self; ; t = t.prev {
		if is(t) || t.alias == name || t != f.self && t.hop.Name == name {
			return t
		}
		if t == f.first {
			break
		}
	}
	for _, t := range f.raws {
		if strings.EqualFold(t.alias, name) {
			return t
		}
	}
	var found *table
	f.nodes.eachTable(func(t *table) bool {
		if t.alias == name || found == nil && is(t) {
			found = t
		}
		return t.alias != name
	})
	return found
}

// foreign returns a frame whose bare columns are those of a joined model.
func (b *builder) foreign(f *frame, t reflect.Type) *frame {
	m, err := model.For(t)
	if err != nil {
		b.fail(err)
		return f
	}
	if f.self.model.IsA(m) {
		return f
	}
	var found []*frame
	var search func(*node)
	search = func(n *node) {
		for ; n != nil && n.part != nil; n = n.next {
			if n.assoc.Target.IsA(m) {
				found = append(found, &frame{set: &clause.Set{}, self: n.part.last, first: n.part.last, nodes: n.kids})
			}
			search(n.kids)
		}
	}
	if search(f.nodes); len(found) != 1 {
		b.failf("merging a relation of %s needs exactly one joined path that ends there, and there are %d; name the path in Where instead", m.Name, len(found))
		return f
	}
	return found[0]
}

// term resolves an item of GROUP BY or the select list.
func (b *builder) term(f *frame, term *clause.Term) expr {
	if !term.IsColumn() {
		return expr{term: term, frame: f}
	}
	ref, _ := splitAs(term)
	return b.resolve(f, ref)
}
