package plan

import (
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// comparable returns a value for DISTINCT or GROUP BY. A field that takes text may
// stand for a column whose type has no equality, which only the catalog tells.
func (p *planner) comparable(r layout.Ref) tree.Node {
	class := r.Class()
	takesText := class == value.TextClass || class == value.BytesClass || class == value.OpaqueClass || class.IsDocument()
	if !p.traits.LimitedDistinct || r.Column == nil || r.Table.Real == nil || r.Table.Model == nil || !takesText || r.Column.IsKey() {
		return p.node(r)
	}
	return &tree.Comparable{Value: p.node(r), Of: definition(r)}
}

// selectList returns outputs as a select list, whose rows are compared if it is distinct.
func (p *planner) selectList(outputs []output, distinct bool) []tree.Output {
	if !distinct || !p.traits.LimitedDistinct {
		return p.outputs(outputs)
	}
	var list []tree.Output
	for _, o := range outputs {
		if !o.isWholeRow() {
			list = append(list, tree.Output{Value: p.comparable(o.Ref), As: o.as})
			continue
		}
		for _, r := range o.Table.Refs(o.Table.Model.Selected) {
			list = append(list, tree.Output{Value: p.comparable(r)})
		}
	}
	return list
}
