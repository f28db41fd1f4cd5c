package plan

import (
	"context"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/tree"
)

// An Env is what a plan depends on besides its chain.
type Env struct {
	engine.Engine
	// Context is for the models' context scopes. It is nil where there is none.
	Context context.Context //nolint:containedctx // it lasts one plan
	// Lifted leaves those scopes out, for a write to tell a row that they hide from one that is gone.
	Lifted bool
}

// In returns the Env of a call.
func In(ctx context.Context, e engine.Engine) Env { return Env{Engine: e, Context: ctx} }

// inContext appends the conditions of a table's context scope. They are no
// clauses of any relation, so nothing in a chain can lift them.
func (p *planner) inContext(list []tree.Node, t *layout.Table) []tree.Node {
	conds := p.contextConds(t.Model)
	if len(conds) == 0 {
		return list
	}
	return p.conds(list, &layout.Namespace{Clauses: &clause.Set{}, Table: t, First: t}, conds)
}

// contextConds returns those conditions for a model, which may be nil.
func (p *planner) contextConds(m *model.Model) []clause.Cond {
	if m == nil || !m.HasContextScope() || p.env.Lifted {
		return nil
	}
	conds, asked := p.contexts[m.Root]
	if !asked {
		var err error
		if conds, err = m.ContextConds(p.env.Context); p.contexts == nil {
			p.contexts = map[*model.Model][]clause.Cond{}
		}
		p.Fail(err)
		p.contexts[m.Root] = conds
	}
	return conds
}
