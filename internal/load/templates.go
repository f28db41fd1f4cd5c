package load

import (
	"context"
	"fmt"
	"reflect"
	"sync"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/render"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// A program sends a few shapes of query many times, and planning one anew would
// add a fifth to a small load on SQLite. So each shape's template is kept.

var (
	templates         kept[plan.Template]
	childrenTemplates kept[plan.ChildrenTemplate]
)

// Plan is [plan.Select], by way of a template where one serves. Nothing in
// the plan may be changed, and the statement to render is the node, not its Tree.
func Plan(ctx context.Context, e engine.Engine, q clause.Query, end plan.End) (*plan.Records, tree.Node, error) {
	var shape clause.Shape
	var owner clause.Owner
	if q.Of != nil {
		owner = *q.Of
	}
	if (q.Of == nil || owner.Key != nil && owner.Keys == nil) && shape.Add(q.Chain) {
		t, head := templates.get(subject{e.Traits(), q.Model, owner.Assoc, end}, shape.Key(), func() (*plan.Template, string) {
			if t := plan.NewTemplate(e, q, end); t != nil {
				return t, render.Head(e, t.Tree)
			}
			return nil, ""
		})
		if t != nil {
			if blanks, ok := t.Fill(shape.Open(), owner.Key); ok {
				return &t.Records, &tree.Filled{Query: t.Tree, Head: head, Blanks: blanks}, nil
			}
		}
	}
	records, err := plan.Select(plan.In(ctx, e), q, end)
	return &records, records.Tree, err
}

// planChildren is Plan for [plan.SelectChildren].
func planChildren(ctx context.Context, e engine.Engine, load *plan.Load, keys value.Keys) (*plan.Children, tree.Node, error) {
	if load.FitsTemplate(keys) {
		t, head := childrenTemplates.get(subject{engine: e.Traits(), assoc: load.Assoc}, nil, func() (*plan.ChildrenTemplate, string) {
			if t := plan.NewChildrenTemplate(e, load); t != nil {
				return t, render.Head(e, t.Tree)
			}
			return nil, ""
		})
		if t != nil {
			return &t.Children, &tree.Filled{Query: t.Tree, Head: head, Blanks: t.Fill(keys)}, nil
		}
	}
	children, err := plan.SelectChildren(plan.In(ctx, e), load, keys)
	return &children, children.Tree, err
}

// A subject is what a template depends on besides its chain's shape.
type subject struct {
	engine *engine.Traits
	model  reflect.Type
	assoc  fmt.Stringer
	end    plan.End
}

type templateKey struct {
	subject
	shape string
}

// kept has templates of one kind.
type kept[T any] struct {
	mu    sync.RWMutex
	byKey map[templateKey]entry[T]
}

type entry[T any] struct {
	template *T     // nil where there is none
	head     string // of its statement
	version  int64  // of the models
}

// maxTemplates bounds their memory, to a few megabytes.
const maxTemplates = 512

// get returns a template and its head, and has build make them unless they are kept.
func (k *kept[T]) get(s subject, shape []byte, build func() (*T, string)) (*T, string) {
	version := model.Version()
	k.mu.RLock()
	e, found := k.byKey[templateKey{s, string(shape)}]
	k.mu.RUnlock()
	if found && e.version == version {
		return e.template, e.head
	}
	template, head := build()
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.byKey == nil {
		k.byKey = map[templateKey]entry[T]{}
	}
	delete(k.byKey, templateKey{s, string(shape)}) // it takes no other's place
	for key := range k.byKey {                     // in no order, so any may go
		if len(k.byKey) < maxTemplates {
			break
		}
		delete(k.byKey, key)
	}
	k.byKey[templateKey{s, string(shape)}] = entry[T]{template, head, version}
	return template, head
}
