package write

import (
	"slices"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/value"
)

// This file writes the rows of join tables.

// linkColumns returns the columns that say whose a link is, and their values:
// the owner's key, and what the scope wants in the join table.
func linkColumns(a *model.Assoc, owner Rec, from, to, other []*model.Column) ([]*model.Column, value.Tuple, error) {
	values, err := record.KeyFor(owner, from, to)
	if err != nil {
		return nil, nil, err
	}
	wanted, err := record.ScopeEqualities(a, owner)
	for _, eq := range wanted {
		if c := model.NewColumn(eq.Column, value.Codec{}); a.IsVia(eq.Table) && model.IndexOf(to, c) < 0 && model.IndexOf(other, c) < 0 {
			to, values = append(slices.Clip(to), c), append(values, eq.Value)
		}
	}
	return to, values, err
}

// addLinks adds to rows those that tie targets to an owner.
func addLinks(rows *plan.Rows, a *model.Assoc, owner Rec, targets []Rec) error {
	near, far := &a.Hops[0], &a.Hops[1]
	columns, shared, err := linkColumns(a, owner, near.From, near.To, far.From)
	if err != nil {
		return err
	}
	rows.Table, rows.Columns = near.Table, model.Union(columns, far.From...)
	for _, target := range targets {
		key, err := record.KeyFor(Rec{M: target.M, P: target.AsStored(far.To)}, far.To, far.From)
		if err != nil {
			return err
		}
		row := slices.Clip(shared)
		for i, c := range far.From {
			if at := model.IndexOf(near.To, c); at < 0 {
				row = append(row, key[i])
			} else if row[at] != key[i] {
				return record.Problems{{Path: a.Name, Message: "cannot link records whose " + c.Name + " differs", Kind: errs.Invalid}}
			}
		}
		rows.Keys = append(rows.Keys, row)
	}
	return nil
}

// insertLinks inserts the new links of each association together.
func (g *graph) insertLinks() error {
	type together struct {
		assoc *model.Assoc
		owner field.Ptr
	}
	for _, links := range record.Groups(g.links, func(l link) together {
		if len(l.assoc.Callbacks[model.InsertLink]) > 0 || l.assoc.Segment.DependsOnOwner() {
			return together{l.assoc, l.owner.P}
		}
		return together{l.assoc, nil}
	}) {
		if err := g.insertLinksOf(links[0].assoc, links); err != nil {
			return err
		}
	}
	return nil
}

func (g *graph) insertLinksOf(a *model.Assoc, links []link) error {
	var rows plan.Rows
	var all []Rec
	for _, own := range record.Groups(links, func(l link) field.Ptr { return l.owner.P }) {
		owner, targets := own[0].owner, make([]Rec, len(own))
		for i, l := range own {
			targets[i] = l.target
		}
		if all = append(all, targets...); len(a.Callbacks[model.InsertLink]) > 0 {
			if err := g.needVisible(targets); err != nil {
				return err
			}
			return g.callbacks(a, model.InsertLink, owner, targets)
		}
		if g.nodeOf(owner.P) == nil || !g.nodeOf(owner.P).begun || mayBeStale(own[0].slot) {
			owner.P = own[0].source
		}
		if err := g.inheritAll(a, owner, targets); err != nil {
			return err
		}
		if err := addLinks(&rows, a, owner, targets); err != nil {
			return err
		}
	}
	if err := g.needVisible(all); err != nil {
		return err
	}
	return g.rows.InsertLinks(plan.NewRows{Table: rows.Table, Columns: rows.Columns, Values: rows.Keys})
}

func (u *Unit) inheritAll(a *model.Assoc, owner Rec, targets []Rec) error {
	for _, r := range targets {
		if err := u.Inherit(a, owner, r); err != nil {
			return err
		}
	}
	return nil
}

// deleteLinks deletes the links by which owners have some members.
func (u *Unit) deleteLinks(a *model.Assoc, groups []group) error {
	rows := plan.Rows{Link: &plan.Link{Assoc: a, Owner: groups[0].owner.row}}
	for _, g := range groups {
		targets := record.Unique(recordsOf(g.members), Rec.Identity)
		if len(a.Callbacks[model.DeleteLink]) > 0 {
			return u.callbacks(a, model.DeleteLink, g.owner.Rec, targets)
		}
		if err := u.needWholeLinks(a, g); err != nil {
			return err
		}
		if err := addLinks(&rows, a, Rec{M: g.owner.M, P: g.owner.row}, targets); err != nil {
			return err
		}
	}
	_, err := u.rows.Send(rows, nil)
	return err
}

// needWholeLinks returns an error if a limit falls between two links to one
// member. Without a key, nothing tells the link inside it from the one outside.
func (u *Unit) needWholeLinks(a *model.Assoc, g group) error {
	set, err := a.Segment.Fold(g.owner.row, nil, false)
	if err != nil || !set.Sliced() || set.Distinct {
		return err
	}
	records, key := record.Unique(recordsOf(g.members), Rec.Identity), a.Target.Key
	reads, err := within(a, g.owner, records)
	if err != nil {
		return err
	}
	all, err := u.pluck(reads, model.Names(key), key)
	if err != nil || len(all) == len(records) {
		return err
	}
	inside, err := u.rows.Keys(load.Of(a, g.owner.row), a.Target)
	count := map[value.Value]int{}
	for _, key := range inside {
		count[key.ID()]++
	}
	for _, row := range all {
		if count[row.Values.ID()]--; count[row.Values.ID()] < 0 && err == nil {
			return errs.Queryf("the limit of %s leaves out one of several links to %s %q, and they have no key to tell them apart; give the join a model with a primary key",
				a, a.Target.Name, errs.Clip(row.Values.String()))
		}
	}
	return err
}

// deleteAllLinks removes the links of owners that are going, and those that point
// at them if the association is between their own kind.
func (u *Unit) deleteAllLinks(a *model.Assoc, owners []locked) error {
	if len(owners) > 1 && a.Segment.DependsOnOwner() {
		return oneByOne(owners, func(one []locked) error { return u.deleteAllLinks(a, one) })
	}
	if len(a.Callbacks[model.DeleteLink]) > 0 {
		return u.clearLinks(a, model.Delete, owners)
	}
	near, far := &a.Hops[0], &a.Hops[1]
	for i, side := range [][3][]*model.Column{{near.From, near.To, far.From}, {far.To, far.From, near.To}} {
		rows := plan.Rows{Table: near.Table, Link: &plan.Link{Assoc: a, Owner: owners[0].row, Going: true}}
		for _, owner := range owners {
			if i == 1 && !owner.M.IsA(a.Target) || model.Convert(model.Values(owner.row, side[0]), side[0], side[1]) == nil {
				continue
			}
			columns, key, err := linkColumns(a, Rec{M: owner.M, P: owner.row}, side[0], side[1], side[2])
			if err != nil {
				return err
			}
			rows.Columns, rows.Keys = columns, append(rows.Keys, key)
		}
		if _, err := u.rows.Send(rows, nil); err != nil {
			return err
		}
	}
	return nil
}

func oneByOne(owners []locked, step func([]locked) error) error {
	for one := range slices.Chunk(owners, 1) {
		if err := step(one); err != nil {
			return err
		}
	}
	return nil
}

// clearLinks removes the links or join records of all of some owners' members.
func (u *Unit) clearLinks(a *model.Assoc, how model.Dependent, owners []locked) error {
	if how != model.Nullify {
		how = model.Delete
	}
	if len(owners) > 1 {
		return u.removeAllJoins(a, owners, how, func(one []locked) error { return u.clearLinks(a, how, one) })
	}
	members, err := u.members(a, owners[0])
	if err != nil || len(members) == 0 {
		return err
	}
	if err := writable(a); err != nil {
		return err
	}
	if a.Through == nil {
		return u.deleteLinks(a, []group{{owners[0], members}})
	}
	return u.removeJoins(a, []group{{owners[0], members}}, how, false)
}
