package plan

import (
	"slices"
	"sync"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/tree"
)

// A Template is what [Select] plans for every chain of one [clause.Shape]. Its tree
// has blanks for the comparisons, whose form depends on their values.
// Goroutines share a template, so nothing may change it.
type Template struct {
	Records
	blanks  []blank
	planner planner // for the blanks: it has no tables, and has counted the other parameters
}

// A blank is where a template has one of the chain's comparisons.
type blank struct {
	left       layout.Ref
	comparison int
}

// NewTemplate returns the template for a query that has a shape, or nil if it
// needs a plan of its own. So does one that fails, or that has a context scope.
func NewTemplate(e engine.Engine, q clause.Query, end End) *Template {
	p := newPlanner(Env{Engine: e})
	q.Chain = q.Chain.Blanked()
	records := p.selectRecords(q, end)
	if p.Err() != nil {
		return nil
	}
	t := &Template{Records: records, blanks: p.blanks, planner: *newPlanner(p.env)}
	t.planner.params = p.params
	return t
}

// blank leaves a comparison to each call. Only one with a plain column needs nothing else of the statement.
func (p *planner) blank(ns *layout.Namespace, c *clause.Cond) tree.Node {
	left := p.Resolve(ns, c.Name)
	if _, associations := ns.Association(c.Name); associations != nil || left.Column == nil {
		p.Failf("%q is no plain column", c.Name)
	}
	left.Node = p.node(left)
	p.blanks = append(p.blanks, blank{left, int(c.Blank - 1)})
	return &tree.Blank{Index: len(p.blanks) - 1}
}

// fillers saves a twentieth of the time to build a query.
var fillers = sync.Pool{New: func() any { return new(planner) }}

// Fill plans a chain's comparisons for the blanks. It reports false if one fails, or bears on
// the rest of the statement: a long list may need an alias, or leave too few parameters for another.
func (t *Template) Fill(comparisons []*clause.Cond) (blanks []tree.Node, ok bool) {
	if slices.ContainsFunc(comparisons, func(c *clause.Cond) bool { return c.More != nil && len(c.List) > shortList }) {
		return nil, false
	}
	p, _ := fillers.Get().(*planner)
	defer fillers.Put(p)
	*p, blanks = t.planner, make([]tree.Node, len(t.blanks))
	for i, b := range t.blanks {
		blanks[i] = p.compareRef(nil, b.left, comparisons[b.comparison])
	}
	return blanks, p.Err() == nil && p.Tables() == 0 && p.params <= maxParams-longList
}
