package write

import (
	"fmt"
	"maps"
	"slices"

	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/store"
	"github.com/relate/relate/internal/value"
)

// A uniqueCheck is the records that must differ in the columns of one Unique.
// Where new parents are still to give some of those, it is about the others:
// no stored row can collide, and new ones only under one parent.
type uniqueCheck struct {
	plan.Uniqueness
	rule    []*model.Column
	nodes   []*node
	parents []string // of each node, as addresses
}

// unique reports the records whose unique columns are taken, with one statement for the graph.
func (v *validation) unique(fresh []*node) error {
	if !slices.ContainsFunc(fresh, func(n *node) bool { return len(n.M.Uniques) > 0 }) {
		return nil
	}
	checks, err := v.uniqueChecks()
	if err != nil {
		return err
	}
	for _, c := range checks {
		c.Except = v.vacating(c)
	}
	before := maps.Clone(v.messages)
	if err := v.checkUnique(checks); err != nil || maps.EqualFunc(before, v.messages, slices.Equal) {
		return err
	}
	// Only the database knows the join records that go with removed links, and a has-one that is not loaded, so it is asked only now.
	if found, err := v.exceptLeaving(checks); err != nil || !found {
		return err
	}
	v.messages = before
	return v.checkUnique(checks)
}

// exceptLeaving has checks pass over such rows that the save deletes, and reports whether there are any.
func (v *validation) exceptLeaving(checks []*uniqueCheck) (found bool, err error) {
	for _, r := range v.removals {
		m, keys, err := v.deletedUnseen(r)
		if err != nil {
			return false, err
		}
		for _, c := range checks {
			if len(keys) > 0 && c.Model.Table == m.Table {
				c.Except, found = append(c.Except, keys...), true
			}
		}
	}
	return found, nil
}

// deletedUnseen returns the rows that a removal deletes, where it has no structs for them.
func (v *validation) deletedUnseen(r removal) (m *model.Model, keys []value.Tuple, err error) {
	a := r.assoc
	owner := locked{Rec: r.owner, row: r.owner.AsStored(a.OwnerKey)}
	switch deletes := a.Dependent.Deletes(); {
	case !r.owner.Tracked():
	case r.kind == replaced && a.IsDirect() && deletes && !a.IsWindow() && len(a.Target.Key) > 0:
		keys, err = v.rows.Keys(load.Of(a, owner.row), a.Target)
		return a.Target, keys, err
	case a.Through != nil && len(a.Through.Target.Key) > 0 && (r.kind == marked || r.kind == leftOut && a.Dependent != model.Nullify):
		reads, err := within(a, owner, slices.DeleteFunc(slices.Clone(r.records), func(member Rec) bool { return !member.NamesRow() }))
		if err == nil {
			keys, err = v.joinKeys(a, reads)
		}
		return a.Through.Target, keys, err
	}
	return nil, nil, nil
}

// uniqueDefaults checks, once they are written, the records that left a unique column to its default.
func (g *graph) uniqueDefaults() error {
	v := validation{graph: g}
	var checks []*uniqueCheck
	for _, n := range g.order {
		for _, rule := range n.M.Uniques {
			values := model.Values(n.P, rule)
			if !n.defaultsUnique || !n.Tracked() || len(n.M.Key) == 0 || store.HasNull(values) {
				continue
			}
			c := checkFor(&checks, n, rule, rule, true)
			c.nodes, c.Values, c.parents, c.Except = append(c.nodes, n), append(c.Values, values), append(c.parents, ""), append(c.Except, n.Key())
		}
	}
	if len(checks) == 0 {
		return nil
	}
	if err := v.checkUnique(checks); err != nil {
		return err
	}
	for _, n := range g.order {
		v.addMessages(n)
	}
	return v.problems.Err()
}

// checkFor finds or adds the check of some of a rule's columns.
func checkFor(checks *[]*uniqueCheck, n *node, rule, columns []*model.Column, inTable bool) *uniqueCheck {
	for _, c := range *checks {
		if slices.Equal(c.rule, rule) && slices.Equal(c.Columns, columns) && c.InTable == inTable {
			return c
		}
	}
	c := &uniqueCheck{rule: rule, Uniqueness: plan.Uniqueness{Model: n.M.Root, Columns: columns, InTable: inTable}}
	*checks = append(*checks, c)
	return c
}

func (v *validation) checkUnique(checks []*uniqueCheck) error {
	var asked []*uniqueCheck
	var plans []plan.Uniqueness
	firsts := map[*uniqueCheck][]int{} // the first value that equals each, or -1 for a stored row
	for _, c := range checks {
		firsts[c] = make([]int, len(c.nodes))
		if len(c.Columns) == 0 {
			continue
		}
		for i := range c.nodes {
			firsts[c][i] = i
		}
		asked, plans = append(asked, c), append(plans, c.Uniqueness)
	}
	err := v.rows.Duplicates(plans, func(check, place, first int) {
		firsts[asked[check]][place] = min(first, firsts[asked[check]][place])
	})
	type class struct {
		first   int
		parents string
	}
	for _, c := range checks {
		holders := map[class]*node{}
		for i, n := range c.nodes {
			id := class{firsts[c][i], c.parents[i]}
			if holder := holders[id]; id.first < 0 || holder != nil && holder.Identity() != n.Identity() {
				v.report(n, c.rule[0].Name, "has already been taken")
			} else {
				holders[id] = n
			}
		}
	}
	return err
}

func (v *validation) uniqueChecks() (checks []*uniqueCheck, err error) {
	for _, n := range v.order {
		for _, rule := range n.M.Uniques {
			columns, parents := slices.Clone(rule), ""
			for i := range n.edges {
				if e := &n.edges[i]; model.Overlap(e.To, rule) && v.nodeOf(e.Parent.P) != nil && e.Pending() {
					columns = slices.DeleteFunc(columns, func(c *model.Column) bool { return slices.Contains(e.To, c) })
					parents += fmt.Sprint(e.Parent.P)
				}
			}
			values := model.Values(n.P, columns)
			if !n.prepared || n.unchecked || n.Tracked() && parents == "" && !n.Differs(rule...) {
				continue
			}
			if !n.Tracked() && slices.ContainsFunc(columns, n.Omits) {
				n.defaultsUnique = true
				continue
			}
			if store.HasNull(values) {
				continue
			}
			unset := slices.DeleteFunc(slices.Clone(columns), func(c *model.Column) bool { return n.Differs(c) })
			if err := n.NeedRead("Unique", unset...); err != nil {
				return nil, err
			}
			c := checkFor(&checks, n, rule, columns, parents == "" && !n.replaces(rule))
			c.nodes, c.Values, c.parents = append(c.nodes, n), append(c.Values, values), append(c.parents, parents)
		}
	}
	return checks, nil
}

// replaces reports whether the node is a new has-one, whose old row will have
// given up the foreign key among some columns.
func (n *node) replaces(columns []*model.Column) bool {
	a := n.assoc
	return a != nil && a.Kind == model.HasOne && a.IsDirect() && len(n.edges) > 0 && a.Segment.IsPlain() &&
		!slices.ContainsFunc(a.Hops[0].To, func(c *model.Column) bool { return !slices.Contains(columns, c) })
}

// vacating returns the keys of the stored rows that this save changes in a check's columns, or destroys.
func (v *validation) vacating(c *uniqueCheck) (keys []value.Tuple) {
	add := func(r Rec) {
		if r.M.Table == c.Model.Table && r.Tracked() && len(r.M.Key) > 0 {
			keys = append(keys, r.Key())
		}
	}
	for _, n := range v.order {
		if slices.ContainsFunc(n.M.Uniques, func(rule []*model.Column) bool { return slices.Equal(rule, c.rule) }) && n.Differs(c.rule...) {
			add(n.Rec)
		}
	}
	for _, r := range v.removals {
		deletes := r.assoc.IsDirect() && r.assoc.Dependent.Deletes()
		switch change, _ := r.owner.State().StagedAt(r.assoc.Offset); {
		case r.kind == replaced && deletes && change.Replaced != nil:
			add(record.Of(r.assoc.Target, change.Replaced))
		case r.kind == marked && r.assoc.IsDirect(), r.kind == leftOut && deletes:
			for _, member := range r.records {
				add(member)
			}
		}
	}
	return keys
}
