package clause

import (
	"reflect"
	"slices"

	"github.com/relate/relate/internal/errs"
)

// UnionOf returns the query for the records that any of some relations of one model has.
//
// It is a condition on the model's own table, so it takes every clause. That
// table has no default scope, since each branch has applied its own, or left it out.
func UnionOf(model reflect.Type, branches []Query) Query {
	link, sets := &Chain{verb: unite, united: true}, make([]Set, len(branches))
	var chain *Chain
	var live []Query
	for i, branch := range branches {
		if err := sets[i].Apply(branch.Chain); err != nil {
			chain = chain.Fail(err)
		}
		if link.unscoped = link.unscoped || branch.Chain != nil && branch.Chain.unscoped; !sets[i].Empty() {
			live = append(live, branch)
		}
	}
	if link.conds = []Cond{{Op: Union, More: &More{Relations: live}}}; len(live) == 0 {
		link.conds = []Cond{{Op: None}}
	}
	return Query{Model: model, Chain: chain.add(link).inherit(sets)}
}

// inherit adds what a union's branches ask of their records, besides choosing them.
func (c *Chain) inherit(branches []Set) *Chain {
	var loads []Load
	for i := range branches {
		set := &branches[i]
		if set.Lock != NoLock {
			c = c.Fail(errs.Queryf("a branch of a union cannot lock; lock the union"))
		}
		if set.Readonly {
			c = c.Number(Readonly, 0)
		}
		for _, load := range set.Loads {
			switch at := slices.IndexFunc(loads, func(l Load) bool { return l.Path == load.Path }); {
			case at < 0:
				loads, c = append(loads, load), c.Scoped(load.Path, load.Scope)
			case !reflect.DeepEqual(loads[at].Scope, load.Scope):
				c = c.Fail(errs.Queryf("a union's branches load %q with different scopes; load it on the union", errs.Clip(load.Path)))
			}
		}
	}
	return c.inheritSelect(branches)
}

// inheritSelect adds the columns that the branches select, and the counts that they all
// do. Hand-written SQL stays behind, since it may depend on its branch's rows, as a window does.
func (c *Chain) inheritSelect(branches []Set) *Chain {
	if len(branches) == 0 {
		return c
	}
	columns := func(set *Set) []Term {
		terms := slices.DeleteFunc(slices.Clone(set.Select), func(t Term) bool { return !t.IsColumn() })
		if len(terms) == 0 {
			return []Term{{Name: "*"}}
		}
		return terms
	}
	for i := range branches {
		if !slices.Equal(columns(&branches[i]), columns(&branches[0])) {
			return c.Fail(errs.Queryf("a union is of records, and its branches select different columns; give Select to the union"))
		}
	}
	if name := disputedName(branches); name != "" {
		return c.Fail(errs.Queryf("a union's branches compute %q in different ways; give SelectCount or SelectSQL to the union, or give each a name of its own", errs.Clip(name)))
	}
	for _, term := range branches[0].Select {
		switch {
		case term.IsColumn():
			c = c.Names(Select, []string{term.Name})
		case term.Count != nil && !slices.ContainsFunc(branches, func(set Set) bool { return !contains(set.Select, term) }):
			c = c.Count(term.Count.Name, term.Name, term.Count.Scope)
		}
	}
	return c
}

// disputedName returns a name that two branches give to different terms, or "".
func disputedName(branches []Set) string {
	named := map[string]Term{}
	for i := range branches {
		seen := map[string]bool{}
		for _, term := range slices.Backward(branches[i].Select) {
			if term.IsColumn() || seen[term.Name] {
				continue
			}
			if other, ok := named[term.Name]; ok && !reflect.DeepEqual(other, term) {
				return term.Name
			}
			named[term.Name], seen[term.Name] = term, true
		}
	}
	return ""
}

// Under returns what a chain starts from, given its model's default scope. A union
// keeps only what is asked of the records, since its branches have chosen them.
func (c *Chain) Under(defaults Set) Set {
	switch {
	case c == nil || !c.IsUnscoped():
		return defaults
	case c.unscoped:
		return Set{}
	}
	kept := Set{Loads: defaults.Loads, Extensions: defaults.Extensions, Readonly: defaults.Readonly}
	if len(defaults.Joins)+len(defaults.JoinSQL) == 0 {
		kept.Select = defaults.Select
	}
	return kept
}
