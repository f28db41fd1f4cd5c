package plan

import (
	"slices"
	"sync"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// A Template is what [Select] plans for every chain of one [clause.Shape]. Its tree
// has blanks for the conditions that have values, since their form depends on those.
// Goroutines share a template, so nothing may change it.
type Template struct {
	Records
	blanks  []blank
	planner planner // for the blanks: it has no tables, and has counted the other parameters
}

// A blank is a condition that a template leaves to each call. One of its first three fields is set.
type blank struct {
	left    layout.Ref        // of a comparison
	scope   *layout.Namespace // of hand-written SQL
	owned   *layout.Table     // that is held to the owner's key
	open    int               // the place of either of the first two in [clause.Shape.Open]
	negated bool
}

// blankKey stands for the key of a template's owner, however wide that is.
var blankKey = make(value.Tuple, 1)

// NewTemplate returns the template for a query that has a shape, or nil if it
// needs a plan of its own. So does one that fails, or has a scope that depends on the context or the owner.
func NewTemplate(e engine.Engine, q clause.Query, end End) *Template {
	p := newPlanner(Env{Engine: e})
	if q.Chain = q.Chain.Blanked(); q.Of != nil {
		q.Of = &clause.Owner{Assoc: q.Of.Assoc, Type: q.Of.Type, Key: blankKey}
	}
	records := p.selectRecords(q, end)
	if p.Err() != nil {
		return nil
	}
	t := &Template{Records: records, blanks: p.blanks, planner: *newPlanner(p.env)}
	t.planner.params = p.params
	return t
}

// blankCond leaves a condition to each call. It must be about plain columns, which need nothing else of the statement.
func (p *planner) blankCond(ns *layout.Namespace, c *clause.Cond) tree.Node {
	b := blank{open: int(c.Blank - 1), negated: p.negated}
	for around := ns; around != nil; around = around.Outer {
		if slices.ContainsFunc(around.Clauses.Select, func(t clause.Term) bool { return !t.IsColumn() }) {
			p.Failf("a condition may name a computed value")
		}
	}
	if c.Op == clause.SQL {
		b.scope = ns
	} else if _, associations := ns.Association(c.Name); associations != nil {
		p.Failf("%q is an association", c.Name)
	} else {
		b.left = p.Resolve(ns, c.Name)
		b.left.Node = p.node(b.left)
	}
	return p.leaveBlank(b)
}

func (p *planner) leaveBlank(b blank) tree.Node {
	p.blanks = append(p.blanks, b)
	return &tree.Blank{Index: len(p.blanks) - 1}
}

// fillers saves a twentieth of the time to build a query.
var fillers = sync.Pool{New: func() any { return new(planner) }}

// Fill plans the blanks for a chain's open conditions and its owner's key. It reports false if one fails, or
// bears on the rest of the statement: a long list may need an alias, or leave too few parameters for another.
func (t *Template) Fill(open []*clause.Cond, key value.Tuple) (blanks []tree.Node, ok bool) {
	if slices.ContainsFunc(open, func(c *clause.Cond) bool { return c.More != nil && len(c.List) > shortList }) {
		return nil, false
	}
	p, _ := fillers.Get().(*planner)
	defer fillers.Put(p)
	*p, blanks = t.planner, make([]tree.Node, len(t.blanks))
	for i := range t.blanks {
		b := &t.blanks[i]
		switch p.negated = b.negated; {
		case b.owned != nil:
			blanks[i] = p.ofOwnerKey(b.owned, key)
		case b.scope != nil:
			blanks[i] = p.enclosed(b.scope, open[b.open].Fragment)
		default:
			blanks[i] = p.compareRef(nil, b.left, open[b.open])
		}
	}
	return blanks, p.Err() == nil && p.Tables() == 0 && p.params <= maxParams-longList
}
