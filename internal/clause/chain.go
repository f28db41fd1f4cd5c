package clause

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/value"
)

// Verb is the call that made a link of a chain.
type Verb uint8

// The verbs.
const (
	Where Verb = iota
	OrWhere
	Having
	Join
	LeftJoin
	JoinSQL
	Order
	OrderSQL
	Reorder
	Limit
	Offset
	Distinct
	Select
	SelectSQL
	SelectCount
	GroupBy
	GroupSQL
	From
	Preload
	EagerLoad
	Includes
	Merge
	Unscope
	Unscoped
	Readonly
	Lock
	Extend
	unite
	renderFor
	failed
)

// A Chain is an immutable list of calls, newest first. Nil is the empty chain.
type Chain struct {
	prev     *Chain
	verb     Verb
	unscoped bool // whether this or an earlier call was Unscoped
	united   bool // whether the chain starts at a union
	n        int
	names    []string
	conds    []Cond
	*rare
}

type rare struct {
	err       error
	fragment  *Fragment
	other     *Chain
	model     reflect.Type
	extension any
}

// A Query is a chain and, for a relation, where it starts. Keep it to four words:
// the compiler holds no more in registers, and every model's methods would double in size.
type Query struct {
	Chain *Chain
	Model reflect.Type // nil for a scope
	Of    *Owner       // set for one owner's association
}

// Owner names one record's association.
type Owner struct {
	Assoc  fmt.Stringer // the compiled association
	Type   reflect.Type
	Record field.Ptr
	Key    value.Tuple // as it was when the relation was made; nil if it can match nothing
	Copy   field.Ptr   // the record as it was then, for scopes that depend on it
	// Keys, if it is set, is the keys of several owners, and then there is no Record.
	Keys []value.Tuple
}

// A Carrier is embedded by the public types. It has no exported methods, so
// it adds nothing to their API, yet lets our packages reach the query.
type Carrier struct{ query Query }

func (c Carrier) carried() Query { return c.query }

// A Holder is a scope or a relation.
type Holder interface{ carried() Query }

// Wrap returns a carrier for q.
func Wrap(q Query) Carrier { return Carrier{q} }

// Unwrap returns the query in h.
func Unwrap[H Holder](h H) Query { return h.carried() }

// Open returns the query in c, without Unwrap's indirect call.
func Open(c Carrier) Query { return c.query }

func (c *Chain) add(link *Chain) *Chain {
	if c.Err() != nil {
		return c
	}
	link.prev = c
	link.unscoped = link.unscoped || link.verb == Unscoped || c != nil && c.unscoped
	link.united = link.united || c != nil && c.united
	return link
}

// Err returns the chain's first error.
func (c *Chain) Err() error {
	if c == nil || c.verb != failed {
		return nil
	}
	return c.err
}

// IsUnscoped reports whether the chain leaves out the default scope.
func (c *Chain) IsUnscoped() bool { return c != nil && (c.unscoped || c.united) }

// Fail records an error, unless there is one already.
func (c *Chain) Fail(err error) *Chain { return c.add(&Chain{verb: failed, rare: &rare{err: err}}) }

// Number adds a call that takes a number or nothing.
func (c *Chain) Number(verb Verb, n int) *Chain {
	if n < 0 {
		return c.Fail(errs.Queryf("a limit or offset cannot be negative, and this is %d", n))
	}
	return c.add(&Chain{verb: verb, n: n})
}

// Names adds a call that takes columns or paths.
func (c *Chain) Names(verb Verb, names []string) *Chain {
	return c.add(&Chain{verb: verb, names: slices.Clone(names)})
}

// Filter adds a Where or a Having.
func (c *Chain) Filter(verb Verb, s sq.Sqlizer) *Chain {
	conds, err := Conds(nil, s)
	if err != nil {
		return c.Fail(err)
	}
	return c.add(&Chain{verb: verb, conds: conds})
}

// Where adds finished conditions.
func (c *Chain) Where(conds ...Cond) *Chain { return c.add(&Chain{verb: Where, conds: conds}) }

// WhereNot adds the negation of s as a whole.
func (c *Chain) WhereNot(s sq.Sqlizer) *Chain {
	conds, err := Conds(nil, s)
	if err != nil {
		return c.Fail(err)
	}
	return c.Where(Group(Not, All(conds)))
}

// Exists returns the filter for records that have something at path.
func Exists(path string, scope *Chain) Predicate {
	return Predicate{Cond{Op: Has, Name: path, More: &More{Scope: scope}}, scope.Err()}
}

// SQL adds a call that takes a fragment, and perhaps a name for it.
func (c *Chain) SQL(verb Verb, s sq.Sqlizer, name ...string) *Chain {
	f := FragmentOf(s)
	if f.Err != nil {
		return c.Fail(f.Err)
	}
	if verb == From && f.Relation != nil {
		f = &Fragment{Relation: f.Relation, Records: true}
	}
	return c.add(&Chain{verb: verb, names: name, rare: &rare{fragment: f}})
}

// Count adds the selection of an association's size into a column.
func (c *Chain) Count(path, column string, scope *Chain) *Chain {
	if err := scope.Err(); err != nil {
		return c.Fail(err)
	}
	return c.add(&Chain{verb: SelectCount, names: []string{column, path}, rare: &rare{other: scope}})
}

// Scoped adds a preload of path with a scope for its last association.
func (c *Chain) Scoped(path string, scope *Chain) *Chain {
	if err := scope.Err(); err != nil {
		return c.Fail(err)
	}
	return c.add(&Chain{verb: Preload, names: []string{path}, rare: &rare{other: scope}})
}

// Unscope adds the removal of clauses; columns narrows that of Where.
func (c *Chain) Unscope(parts Parts, columns []string) *Chain {
	return c.add(&Chain{verb: Unscope, n: int(parts), names: slices.Clone(columns)})
}

// Extend attaches extensions.
func (c *Chain) Extend(extensions []any) *Chain {
	for _, e := range extensions {
		if e == nil {
			return c.Fail(errs.Queryf("an extension is nil"))
		}
		c = c.add(&Chain{verb: Extend, rare: &rare{extension: e}})
	}
	return c
}

// RenderFor adds the context for rendering without running. A call goes by its own.
func (c *Chain) RenderFor(ctx context.Context) *Chain {
	return c.add(&Chain{verb: renderFor, rare: &rare{extension: ctx}})
}

// Context returns what the latest RenderFor was given, or nil.
func (c *Chain) Context() context.Context {
	for c != nil && c.verb != renderFor {
		c = c.prev
	}
	if c == nil {
		return nil
	}
	ctx, _ := c.extension.(context.Context)
	return ctx
}

// Combine adds a Merge or an OrWhere. model is set if other is about a
// different model than the chain.
func (c *Chain) Combine(verb Verb, other *Chain, model reflect.Type) *Chain {
	switch {
	case other.Err() != nil:
		return c.Fail(other.err)
	case verb == Merge && other == nil && model == nil:
		return c
	}
	unscoped := verb == Merge && model == nil && other.unscoped
	return c.add(&Chain{verb: verb, unscoped: unscoped, rare: &rare{other: other, model: model}})
}

// Merged returns the chains of scopes as one.
func Merged[H Holder](scopes []H) *Chain {
	var c *Chain
	for _, s := range scopes {
		c = c.Combine(Merge, Unwrap(s).Chain, nil)
	}
	return c
}
