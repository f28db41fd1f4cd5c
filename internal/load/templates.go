package load

import (
	"context"
	"reflect"
	"sync"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/render"
	"github.com/relate/relate/internal/tree"
)

// A program sends a few shapes of query many times, and planning one anew would
// add a tenth to a small load on SQLite. So each shape's template is kept.

type template struct {
	*plan.Template        // nil for a shape that has none
	head           string // of its statement
	version        int64  // of the models
}

type templateKey struct {
	model  reflect.Type
	engine *engine.Traits
	end    plan.End
	shape  string
}

// maxTemplates bounds their memory, to a few megabytes.
const maxTemplates = 512

var templates = struct {
	sync.RWMutex
	byKey map[templateKey]template
}{byKey: map[templateKey]template{}}

// Plan is [plan.Select], by way of a template where one serves. Nothing in
// the plan may be changed, and the statement to render is the node, not its Tree.
func Plan(ctx context.Context, e engine.Engine, q clause.Query, end plan.End) (*plan.Records, tree.Node, error) {
	var shape clause.Shape
	if q.Of == nil && shape.Add(q.Chain) {
		if t := templateFor(e, q, end, shape.Key()); t.Template != nil {
			if blanks, ok := t.Fill(shape.Comparisons()); ok {
				return &t.Records, &tree.Filled{Query: t.Tree, Head: t.head, Blanks: blanks}, nil
			}
		}
	}
	records, err := plan.Select(plan.In(ctx, e), q, end)
	return &records, records.Tree, err
}

func templateFor(e engine.Engine, q clause.Query, end plan.End, shape []byte) template {
	version := model.Version()
	templates.RLock()
	t, found := templates.byKey[templateKey{q.Model, e.Traits(), end, string(shape)}]
	templates.RUnlock()
	if found && t.version == version {
		return t
	}
	if t = (template{Template: plan.NewTemplate(e, q, end), version: version}); t.Template != nil {
		t.head = render.Head(e, t.Tree)
	}
	templates.Lock()
	defer templates.Unlock()
	for key := range templates.byKey { // in no order, so any may go
		if len(templates.byKey) < maxTemplates {
			break
		}
		delete(templates.byKey, key)
	}
	templates.byKey[templateKey{q.Model, e.Traits(), end, string(shape)}] = t
	return t
}
