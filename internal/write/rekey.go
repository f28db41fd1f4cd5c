package write

import (
	"fmt"
	"slices"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/store"
	"github.com/relate/relate/internal/value"
)

// This file takes the rows that point at a record along when its key changes.

// rekey calls update, which changes some columns of r's row, and then takes along
// the rows and the counts that went by those columns, and the structs: r's own members, and those of a roll.
func (u *Unit) rekey(r Rec, changed []*model.Column, structs *roll, update func() error) error {
	if err := checkUpdate(r, changed); err != nil {
		return err
	}
	referenced, list := referencedColumns(r.M), followers(r.M, changed)
	before := Rec{M: r.M, P: r.M.Copy(r.P)}
	old := store.Row{Columns: referenced, Values: r.StoredValues(referenced)}
	if slices.ContainsFunc(list, func(f follower) bool { return !slices.Equal(f.from, r.M.Key) }) {
		found, err := u.rows.Find(store.ByKey(r.M, r.Key()), referenced)
		if err != nil {
			return err
		}
		old = found[0]
	}
	if err := update(); err != nil {
		return err
	}
	if err := u.needExactKey(r, changed); err != nil {
		return err
	}
	structs.addBelow(r)
	if err := u.showTwins(structs, r, before); err != nil {
		return err
	}
	followed := map[*model.Column]bool{}
	for _, f := range list {
		ok, err := u.follow(r, f, old.Tuple(f.from))
		if followed[f.from[0]] = ok; ok && err == nil {
			err = u.showFollowed(structs, f, old.Tuple(f.from), r)
		}
		if err != nil {
			return err
		}
	}
	for _, by := range append([][]*model.Column{r.M.Key}, fromsOf(list)...) {
		if from, to := old.Tuple(by), r.StoredValues(by); !slices.Equal(from, to) {
			u.rows.Rekey(r.M, by, from, to)
		}
	}
	for _, a := range r.M.Assocs {
		if !a.KeyIsOwners() && model.Overlap(a.OwnerKey, changed) && (!owns(a) || !followed[a.OwnerKey[0]]) {
			u.rereadLater(a, r)
		}
	}
	return nil
}

func fromsOf(list []follower) (froms [][]*model.Column) {
	for _, f := range list {
		froms = append(froms, f.from)
	}
	return froms
}

// needExactKey returns an error if a column has rounded a new key.
func (u *Unit) needExactKey(r Rec, changed []*model.Column) error {
	i := slices.IndexFunc(r.M.Key, func(c *model.Column) bool {
		return slices.Contains(changed, c) && store.MayRound(u.rows.Traits(), r.Stored(c))
	})
	if i < 0 {
		return nil
	}
	found, err := u.rows.Fetch(store.ByKey(r.M, r.Key()), nil)
	if err == nil && len(found) == 0 {
		return store.Rounded(r.M.Key[i])
	}
	return err
}

// follow gives a follower's rows the record's new key, unless ON UPDATE CASCADE
// has. It reports false if they stay because they are another row's too.
func (u *Unit) follow(r Rec, f follower, old value.Tuple) (bool, error) {
	to, key := f.to(), f.key(old)
	if key == nil {
		return false, nil
	}
	if !slices.Equal(f.from, r.M.Key) && !slices.Equal(old, r.StoredValues(f.from)) {
		twins, err := u.rows.Fetch(store.By(r.M, f.from, old), nil)
		if err != nil || slices.ContainsFunc(twins, func(row store.Row) bool { return !slices.Equal(row.Tuple(r.M.Key), r.Key()) }) {
			return false, err
		}
	}
	var set []plan.Assignment
	now, stuck := model.Convert(r.StoredValues(f.from), f.from, to), false
	for i, c := range to {
		if now == nil || now[i] != key[i] {
			stuck = stuck || now == nil || f.rows.Model != nil && isLoadBearing(f.rows.Model, to, c)
		}
		if !stuck && now[i] != key[i] {
			set = append(set, plan.Assignment{Column: c, Value: now[i]})
		}
	}
	if f.rows.Keys = []value.Tuple{key}; !r.M.HasContextScope() && (stuck || len(set) > 0) {
		if err := u.rows.NeedInContext(f.rows, "orphan"); err != nil {
			return false, err
		}
	}
	if !stuck {
		if len(set) == 0 {
			return true, nil
		}
		_, err := u.rows.Send(f.rows, set)
		return true, err
	}
	left, err := u.rows.Count(f.rows)
	if err == nil && left > 0 { // the engine may take the new key for the old, as where only its case differs
		var same []store.Row
		if same, err = u.rows.Fetch(store.By(r.M, f.from, old), nil); len(same) > 0 || err != nil {
			return true, err
		}
		message := fmt.Sprintf("cannot be changed while %d rows of %s point at it; change them first, or declare their key ON UPDATE CASCADE", left, f.rows.Table.Name)
		return false, record.Problems{{Path: f.from[len(f.from)-1].Name, Message: message, Kind: errs.Invalid}}
	}
	return true, err
}

// splitRenaming tells the nodes that change a column which others may point at from the rest.
func splitRenaming(nodes []*node) (renaming, others []*node) {
	referenced := map[*model.Model][]*model.Column{}
	for _, n := range nodes {
		if _, ok := referenced[n.M]; !ok {
			referenced[n.M] = referencedColumns(n.M)
		}
		if n.Differs(referenced[n.M]...) {
			renaming = append(renaming, n)
		} else {
			others = append(others, n)
		}
	}
	return renaming, others
}

// rename updates the row of such a node.
func (u *Unit) rename(n *node, structs *roll) error {
	return u.rekey(n.Rec, n.Changed(), structs, func() error { return u.updateTable([]*node{n}) })
}

// renameFirst writes those of some nodes, has the whole graph show their new keys, and returns the rest.
func (g *graph) renameFirst(nodes []*node) (others []*node, err error) {
	renaming, others := splitRenaming(nodes)
	if len(renaming) == 0 {
		return others, nil
	}
	structs, holders, unwritten := g.roll(), g.holders(), g.unwrittenKeys()
	for _, n := range renaming {
		old := n.AsStored(referencedColumns(n.M))
		if err := g.rename(n, structs); err != nil {
			return nil, err
		}
		structs.index(n.Rec)
		if err := g.showHolders(n.Rec, old, holders[n.P]); err != nil {
			return nil, err
		}
		if err := g.repoint(unwritten, n.Rec, old); err != nil {
			return nil, err
		}
	}
	return others, nil
}
