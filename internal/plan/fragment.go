package plan

import (
	"slices"

	"github.com/relate/relate/alias"
	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/value"
)

// Fragment renders hand-written SQL outside any relation, in ? form.
func Fragment(f *clause.Fragment) (conn.Statement, error) {
	b := newBuilder(sqltext.Portable)
	b.fragment(nil, f)
	return b.finish()
}

func (b *builder) enclosed(f *frame, fragment *clause.Fragment) {
	b.text("(")
	b.fragment(f, fragment)
	b.text(")")
}

func (b *builder) isQuery(fragment *clause.Fragment) bool {
	first := sqltext.At(b.d.Tokens(fragment.SQL), 0)
	return fragment.Relation != nil || first.Is("SELECT") || first.Is("WITH") || first.Is("VALUES")
}

// rowSet writes the right side of IN.
func (b *builder) rowSet(f *frame, fragment *clause.Fragment, width int) {
	b.text("(")
	if fragment.Relation != nil {
		b.subquery(fragment, width)
	} else {
		b.fragment(f, fragment)
	}
	b.text(")")
}

// fragment copies hand-written SQL, putting in its arguments and references.
func (b *builder) fragment(f *frame, fragment *clause.Fragment) {
	if fragment.Relation != nil {
		b.subquery(fragment, 0)
		return
	}
	sql := fragment.SQL
	tokens, err := b.d.CheckFragment(sql, len(fragment.Args))
	if fragment.Err != nil || err != nil {
		b.fail(fragment.Err)
		b.fail(err)
	}
	if !b.enter("a fragment") {
		return
	}
	defer b.leave()
	copied, args := 0, fragment.Args
	for i, t := range tokens {
		reference := t.Kind == sqltext.Reference && fragment.Resolve
		if t.Kind != sqltext.Param && !reference && (t.Kind != sqltext.Escaped || !b.number) {
			continue
		}
		first, last := t, t
		var site inSite
		if t.Kind == sqltext.Param {
			if site = findIn(tokens, i); site.found && takesIn(args[0]) {
				first, last = site.first, site.last
			}
		}
		b.text(sql[copied:first.At])
		copied = last.At + len(last.Text)
		switch {
		case t.Kind == sqltext.Escaped:
			b.text("?")
		case reference && f == nil:
			b.failf("%s can be resolved only inside a relation or a scope", errs.Clip(t.Text))
		case reference:
			b.expr(b.resolve(f, t.Text[1:len(t.Text)-1]))
		default:
			// A word that touched the ? must not run into what replaces it.
			b.text(either(sqltext.Touches(sql, first.At-1), " ", ""))
			b.argument(f, args[0], site, tokens, i)
			b.text(either(sqltext.Touches(sql, copied), " ", ""))
			args = args[1:]
		}
	}
	b.text(sql[copied:])
	if last := tokens[len(tokens)-1]; endsInComment(b.d, sql[last.At+len(last.Text):]) {
		b.text("\n") // or the comment would swallow what follows
	}
}

func endsInComment(d sqltext.Dialect, tail string) (open bool) {
	for tail != "" {
		text, kind := d.Next(tail)
		tail, open = tail[len(text):], kind == sqltext.LineComment
	}
	return open
}

// An inSite is "[NOT] IN (?)", which a list or a relation rewrites whole.
type inSite struct {
	found, not  bool
	first, last sqltext.Token
}

func findIn(tokens []sqltext.Token, param int) inSite {
	first, last := param-1, param
	if sqltext.At(tokens, first).Is("(") && sqltext.At(tokens, last+1).Is(")") {
		first, last = first-1, last+1
	}
	if !sqltext.At(tokens, first).Is("IN") {
		return inSite{}
	}
	not := sqltext.At(tokens, first-1).Is("NOT")
	if not {
		first--
	}
	return inSite{true, not, tokens[first], tokens[last]}
}

func takesIn(arg any) bool {
	inner, _ := arg.(*clause.Fragment)
	_, list := arg.([]value.Operand)
	return list || inner != nil && inner.Relation != nil
}

func (b *builder) argument(f *frame, arg any, site inSite, tokens []sqltext.Token, at int) {
	before := sqltext.At(tokens, at-1)
	switch arg := arg.(type) {
	case value.Operand:
		b.bind(arg)
	case []value.Operand:
		quantifier := sqltext.At(tokens, at-2)
		b.expand(arg, site, before.Is("(") && (quantifier.Is("ANY") || quantifier.Is("ALL")))
	case *clause.Fragment:
		switch {
		case arg.Relation != nil && site.found:
			b.text(either(site.not, "NOT IN ", "IN "))
			b.rowSet(f, arg, -1)
		case arg.Relation != nil && (!before.Is("(") || !sqltext.At(tokens, at+1).Is(")")):
			b.enclosed(f, arg)
		default:
			b.fragment(f, arg)
		}
	default:
		b.param(arg)
	}
}

func (b *builder) expand(list []value.Operand, site inSite, quantified bool) {
	switch {
	case site.found:
		if n := len(b.sql); n > 0 && b.sql[n-1] == ' ' {
			b.sql = b.sql[:n-1] // among brings its own space
		}
		b.among(expr{}, list, site.not)
	case quantified && b.d == sqltext.PostgreSQL:
		b.param(b.postgresArray(len(list), func(i int) value.Value { return list[i].Value }, true))
	case len(list) == 0:
		b.failf("an empty list can stand only in IN (?)")
	default:
		for i, v := range list {
			b.comma(i)
			b.bind(v)
		}
	}
}

// subquery writes a relation that is used as a value. width is how many
// columns it must have, -1 if any number, or 0 if it is not right of IN.
func (b *builder) subquery(fragment *clause.Fragment, width int) {
	if !b.enter("a subquery") {
		return
	}
	defer b.leave()
	// It has names of its own, so that its hand-written SQL means the same as
	// when it stands alone.
	aliases, pending, lean, marks := b.aliases, b.pending, b.lean, b.marks
	b.aliases, b.pending, b.marks = alias.Tracker{MaxBytes: aliases.MaxBytes}, nil, nil
	defer func() { b.aliases, b.pending, b.lean, b.marks = aliases, pending, lean, marks }()

	r := b.root(*fragment.Relation, nil)
	if r == nil {
		return
	}
	outputs := b.chosen(r.frame)
	o := rowOptions{ordered: r.set.Sliced()}
	counted := !slices.ContainsFunc(outputs, func(o output) bool { return o.term == nil || o.term.Count == nil })
	if fragment.Keys || width != 0 && additive(r.model, outputs) {
		o.records = true
		b.fail(r.model.NeedKey("a subquery without Select"))
		outputs = outputsOf(r.last, r.model.Key)
	} else if counted {
		outputs, o.records = append(outputsOf(r.last, r.model.Selected), outputs...), true
	}
	if width > 0 && len(outputs) != width {
		b.failf("a subquery of %s has %d columns where %d is needed; choose with Select", r.model.Name, len(outputs), width)
	}
	// A hand-written order may use a selected name, which must then be in reach.
	if o.records && width != 0 && o.ordered && len(r.set.Select) > 0 && slices.ContainsFunc(r.set.Order, func(t clause.Term) bool { return t.SQL != nil }) {
		named := numbered(outputs)
		for i, o := range named {
			b.text(either(i == 0, "SELECT ", ", "))
			b.name(o.as)
		}
		b.text(" FROM (")
		b.rows(r, append(named, slices.DeleteFunc(b.chosen(r.frame), func(o output) bool { return o.as == "" })...), o)
		b.texts(") ", b.derived("relate_rows").ref)
		return
	}
	if width != 0 && r.frame.set.Sliced() && (b.d == sqltext.MySQL || b.d == sqltext.Portable) {
		b.text("SELECT * FROM (") // MySQL takes no LIMIT right of IN
		b.rows(r, outputs, o)
		b.texts(") ", b.derived("relate_rows").ref)
		return
	}
	b.rows(r, outputs, o)
}
