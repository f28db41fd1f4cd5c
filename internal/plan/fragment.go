package plan

import (
	"strings"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// Fragment plans hand-written SQL outside any relation.
func Fragment(e Env, f *clause.Fragment) (tree.Node, error) {
	p := newPlanner(e)
	n := p.fragment(nil, f)
	return n, p.Err()
}

func (p *planner) enclosed(ns *layout.Namespace, f *clause.Fragment) tree.Node {
	return &tree.Paren{Inner: p.fragment(ns, f)}
}

func (p *planner) isQuery(f *clause.Fragment) bool {
	first := sqltext.At(p.traits.Syntax.Tokens(f.SQL), 0)
	return f.Relation != nil || first.Is("SELECT") || first.Is("WITH") || first.Is("VALUES")
}

// rowSet returns the right side of IN.
func (p *planner) rowSet(ns *layout.Namespace, f *clause.Fragment, width int) tree.Node {
	if f.Relation != nil {
		return p.subquery(f, width)
	}
	return p.fragment(ns, f)
}

// fragment cuts hand-written SQL where its arguments and references stand.
func (p *planner) fragment(ns *layout.Namespace, f *clause.Fragment) tree.Node {
	if f.Relation != nil {
		return p.subquery(f, notInList)
	}
	for _, t := range f.Models {
		ns = p.Foreign(ns, t)
	}
	syntax := p.traits.Syntax
	syntax.PlainBraces = !f.Resolve
	sql, tokens, err := syntax.Fragment(f.SQL, len(f.Args))
	p.Fail(f.Err)
	if p.Fail(err); !p.Enter("a fragment") {
		return nil
	}
	defer p.Leave()
	raw, copied, args := &tree.Raw{}, 0, f.Args
	var named layout.Ref
	for i := 0; i < len(tokens); i++ {
		part, t, last := tree.RawPart{}, tokens[i], tokens[i]
		switch compared, width, used := p.comparison(ns, tokens, i, args); {
		case compared != nil:
			i += width - 1
			part.Then, last, args = compared, tokens[i], args[used:]
		case t.Kind == sqltext.Param:
			at := placeholderAt(tokens, i, args[0])
			t, last, at.after = at.first, at.last, named
			part.Then, part.Padded, args = p.argument(ns, args[0], at), true, args[1:]
		case t.Kind == sqltext.Escaped:
			part.Then = &tree.QuestionMark{}
		case t.Kind != sqltext.Reference:
			continue
		case ns == nil:
			p.Failf("%s can be resolved only inside a relation or a scope", errs.Clip(t.Text))
		default:
			named = p.Resolve(ns, t.Text[1:len(t.Text)-1])
			part.Then = p.node(named)
		}
		part.SQL, copied = sql[copied:t.At], last.At+len(last.Text)
		if in, ok := part.Then.(*tree.In); ok && in.Left != nil { // it brings its own space
			part.SQL, part.Padded = strings.TrimSuffix(part.SQL, " "), false
		}
		raw.Parts = append(raw.Parts, part)
	}
	raw.Parts = append(raw.Parts, tree.RawPart{SQL: sql[copied:]})
	return raw
}

// A placeholder is a ?, and what stands around it.
type placeholder struct {
	// first and last are the tokens that its argument replaces. A list or a
	// relation replaces the whole of [NOT] IN (?).
	first, last sqltext.Token
	after       layout.Ref // the last reference before it
	in, not     bool
	enclosed    bool // (?)
	quantified  bool // ANY(? or ALL(?
}

func placeholderAt(tokens []sqltext.Token, i int, arg any) placeholder {
	is := func(i int, text string) bool { return sqltext.At(tokens, i).Is(text) }
	at := placeholder{
		first: tokens[i], last: tokens[i],
		enclosed:   is(i-1, "(") && is(i+1, ")"),
		quantified: is(i-1, "(") && (is(i-2, "ANY") || is(i-2, "ALL")),
	}
	first, last := i-1, i
	if at.enclosed {
		first, last = i-2, i+1
	}
	inner, _ := arg.(*clause.Fragment)
	if _, list := arg.([]value.Operand); is(first, "IN") && (list || inner != nil && inner.Relation != nil) {
		if at.in, at.not = true, is(first-1, "NOT"); at.not {
			first--
		}
		at.first, at.last = tokens[first], tokens[last]
	}
	return at
}

func (p *planner) argument(ns *layout.Namespace, arg any, at placeholder) tree.Node {
	switch arg := arg.(type) {
	case value.Operand:
		if class := at.after.Class(); arg.IsDuration() && (class == value.DurationClass || class == value.IntervalClass) {
			param := p.param(arg, definition(at.after))
			param.Value, _ = arg.For(class)
			param.Stored = true // the user's SQL gives it its type
			return param
		}
		return p.param(arg, tree.ColumnDef{})
	case []value.Operand:
		return p.expand(arg, at)
	case *clause.Fragment:
		switch {
		case at.in:
			return &tree.In{Not: at.not, Set: p.subquery(arg, anyWidth)}
		case arg.Relation != nil && !at.enclosed:
			return p.enclosed(ns, arg)
		}
		return p.fragment(ns, arg)
	}
	p.params++
	return &tree.DriverParam{Value: arg}
}

func (p *planner) expand(list []value.Operand, at placeholder) tree.Node {
	switch {
	case at.in:
		return &tree.In{Left: &tree.Raw{}, Not: at.not, Set: p.valueSet(p.spelledOut(list), tree.ColumnDef{})}
	case at.quantified && p.traits.Arrays:
		p.params++
		return &tree.Array{Keys: keysOf(list)}
	case len(list) == 0:
		p.Failf("an empty list can stand only in IN (?)")
	}
	return p.paramList(list, tree.ColumnDef{})
}
