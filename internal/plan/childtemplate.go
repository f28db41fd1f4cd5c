package plan

import (
	"reflect"

	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// A ChildrenTemplate is what [SelectChildren] plans for an association and any short list of integer keys.
type ChildrenTemplate struct {
	Children
	engine engine.Engine
	left   tree.Node
	keys   tree.Keys
}

// FitsTemplate reports whether a load is one that a ChildrenTemplate may serve.
func (l *Load) FitsTemplate(keys value.Keys) bool {
	return l.Scope == nil && keys.Ints != nil && len(keys.Ints) <= shortList && !l.Assoc.HasPairs()
}

// NewChildrenTemplate returns the template for a load that fits one. It is nil
// unless the keys appear only in a first condition, and all columns are read.
func NewChildrenTemplate(e engine.Engine, load *Load) *ChildrenTemplate {
	p, keys := newPlanner(Env{Engine: e}), ownerKeys(load, value.Keys{Ints: []int64{0, 1}})
	children := p.selectChildren(load, keys)
	if p.Err() != nil || children.Names != nil || len(children.Tree.Where) == 0 {
		return nil
	}
	in, ok := children.Tree.Where[0].(*tree.In)
	if !ok || !reflect.DeepEqual(in.Set, setOf(&keys.Keys, e.KeyList(&keys.Keys, true))) {
		return nil
	}
	if children.Tree.Where[0] = (&tree.Blank{}); tree.Any(children.Tree, func(n tree.Node) bool { return n == tree.Node(&keys.Keys) }) {
		return nil
	}
	return &ChildrenTemplate{Children: children, engine: e, left: in.Left, keys: keys.Keys}
}

// Fill returns the one blank for some keys.
func (t *ChildrenTemplate) Fill(keys value.Keys) []tree.Node {
	own := t.keys
	own.Keys = keys
	return []tree.Node{&tree.In{Left: t.left, Set: setOf(&own, t.engine.KeyList(&own, true))}}
}
