package plan

import (
	"reflect"
	"slices"

	"github.com/relate/relate/internal/model"
)

// Two paths can lead to one struct: by an inverse, or by the association that a
// recursive one fills. A field of it cannot hold the records of two scopes, so
// this file finds the loads that need structs of their own.

// A slot is one association's field, in any member of a family.
type slot struct {
	base *model.Model
	name string
}

func (l *Load) slot() slot { return slot{l.Assoc.Owner.Root, l.Assoc.Name} }

func eachLoad(loads []*Load, visit func(*Load)) {
	for _, load := range loads {
		visit(load)
		eachLoad(load.Kids, visit)
	}
}

// keepApart sets Apart on the loads above an association that paths scope in different ways.
func keepApart(loads []*Load) {
	var scoped []*Load
	eachLoad(loads, func(l *Load) {
		if l.Scope != nil || l.filtered {
			scoped = append(scoped, l)
		}
	})
	if len(scoped) == 0 {
		return
	}
	contested := map[slot]bool{}
	eachLoad(loads, func(l *Load) {
		contested[l.slot()] = contested[l.slot()] || !l.Assoc.IsPolymorphic() && slices.ContainsFunc(scoped, func(o *Load) bool {
			return o.Path != l.Path && o.slot() == l.slot() && o.Assoc.Target == l.Assoc.Target && (o.filtered || !reflect.DeepEqual(o.Scope, l.Scope))
		})
	})
	markApart(loads, contested)
}

// markApart reports whether any of the loads, or one below them, is contested.
func markApart(loads []*Load, contested map[slot]bool) (found bool) {
	for _, l := range loads {
		l.Apart = markApart(l.Kids, contested)
		found = found || l.Apart || contested[l.slot()]
	}
	for _, l := range loads {
		l.Apart = l.Apart || slices.ContainsFunc(loads, func(o *Load) bool { return o.Apart && l.mayFill(o) })
	}
	return found
}

// mayFill reports whether l is of a recursive association, and other of the one that it repeats.
func (l *Load) mayFill(other *Load) bool {
	return l.Assoc.IsRecursive() && l.Assoc.Through.Offset == other.Assoc.Offset
}

// fillersFirst moves each load ahead of a sibling whose statement it may save.
func fillersFirst(loads []*Load) {
	for i, l := range loads {
		if first := slices.IndexFunc(loads[:i], l.mayFill); first >= 0 {
			copy(loads[first+1:], loads[first:i])
			loads[first] = l
		}
	}
}
