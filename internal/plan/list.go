package plan

import (
	"slices"

	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// Lists up to these lengths get a parameter for each value, which reads best and
// tells the engine's planner most. A longer one travels in one parameter, which
// keeps the text constant and has no bind limit.
const (
	shortList = 100
	longList  = 10_000 // for values that one parameter carries less well
	maxParams = 30_000 // in a statement: under every engine's limit
)

// list returns membership in a list. A nil in it stands for NULL.
func (p *planner) list(left layout.Ref, given []value.Operand, not bool) tree.Node {
	values, null := make([]value.Operand, 0, len(given)), false
	for _, v := range given {
		if v, ok := p.fit(left, v); v.Kind == value.Null {
			null = true
		} else if ok {
			values = p.appendMeant(values, left.Class(), v)
		}
	}
	var terms []tree.Node
	if len(values) > 0 {
		terms = append(terms, p.among(p.node(left), definition(left), values, not))
	}
	if len(given) > 0 && len(values) == 0 && !null && left.MayBeNull() && not != p.negated {
		return p.noValue(left, not)
	}
	if null {
		terms = append(terms, &tree.IsNull{Value: p.node(left), Not: not})
	}
	switch {
	case len(terms) == 1:
		return terms[0]
	case not:
		return &tree.And{Terms: terms}
	}
	return &tree.Or{Terms: terms}
}

// withForms returns a list with the stored forms of its plain strings in their places.
func withForms(left layout.Ref, given []value.Operand) []value.Operand {
	if left.Column == nil || left.Column.Class == value.TextClass || !slices.ContainsFunc(given, value.Operand.IsString) {
		return given
	}
	all := make([]value.Operand, 0, len(given))
	for _, v := range given {
		if forms := left.Column.Forms(v); forms != nil {
			all = append(all, forms...)
		} else {
			all = append(all, v)
		}
	}
	return all
}

// valueSet returns the right side of IN for values that are compared with a column.
func (p *planner) valueSet(values []value.Operand, column tree.ColumnDef) tree.Node {
	if len(values) == 0 && !p.traits.Arrays || len(values) > 0 && !p.travelsAsOne(values, column) {
		return p.paramList(values, column)
	}
	keys := &layout.OwnerKeys{Keys: *keysOf(values)}
	if column.Table.Name != "" {
		keys.Columns = []tree.ColumnDef{column}
	}
	return p.keySet(keys, false)
}

func keysOf(values []value.Operand) *tree.Keys {
	keys := &tree.Keys{}
	ints := !slices.ContainsFunc(values, func(v value.Operand) bool { return v.Kind != value.Int })
	for _, v := range values {
		if ints {
			keys.Ints = append(keys.Ints, v.Int())
		} else {
			keys.Tuples = append(keys.Tuples, value.Tuple{v.Value})
		}
	}
	return keys
}

func (p *planner) travelsAsOne(values []value.Operand, column tree.ColumnDef) bool {
	kind, most := values[0].Kind, longList
	if p.Engine.Carries(engine.List{Kind: kind, Class: column.Class}) {
		most = shortList
	}
	if len(values) <= most && p.params+len(values) <= maxParams {
		return false
	}
	return kind != value.Null && !slices.ContainsFunc(values, func(v value.Operand) bool { return v.Kind != kind }) &&
		p.Engine.KeyList(&tree.Keys{}, false) != engine.AsParams
}

func (p *planner) paramList(values []value.Operand, column tree.ColumnDef) *tree.List {
	items := make([]tree.Node, len(values))
	for i, v := range values {
		items[i] = p.param(v, column)
	}
	return &tree.List{Items: items}
}

// keySet returns the right side of IN for keys of one column that travel together.
func (p *planner) keySet(keys *layout.OwnerKeys, ofOwners bool) tree.Node {
	p.params++
	form := p.Engine.KeyList(&keys.Keys, ofOwners)
	if form != engine.AsArray && form != engine.AsNumbers {
		p.KeyTable(keys)
	}
	return setOf(&keys.Keys, form)
}

// setOf returns keys in a form. For a table, they have their alias.
func setOf(keys *tree.Keys, form engine.ListForm) tree.Node {
	switch form {
	case engine.AsArray:
		return &tree.Array{Keys: keys, Compared: true}
	case engine.AsNumbers:
		return &tree.Numbers{Values: keys.Ints}
	default:
		return &tree.Select{Columns: []tree.Output{{Value: &tree.KeyColumn{Keys: keys}}}, From: keys}
	}
}
