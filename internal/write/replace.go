package write

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/store"
	"github.com/relate/relate/internal/value"
)

// Replace removes the members that are not among records, then adds the rest.
func (c Change) Replace(records []Rec) error { return c.replace(records, false) }

// SetIDs is Replace with the records that have the given keys. A list names a
// member once, so one that stays keeps all its links.
func (c Change) SetIDs(keys []value.Tuple) error {
	records, err := c.FindMembers(c.Assoc, c.Owner, keys)
	if i := slices.Index(records, Rec{}); i >= 0 {
		return errs.New(errs.NotFound, "no %s with the key %q for %s", c.Assoc.Target.Name, errs.Clip(keys[i].String()), c.Assoc)
	}
	if err != nil {
		return err
	}
	c.unmark(c.Assoc, c.Owner, records)
	return c.replace(records, true)
}

// FindMembers returns the record that has each key: the owner's own struct, if it
// has one, and an empty Rec if there is none.
func (u *Unit) FindMembers(a *model.Assoc, owner Rec, keys []value.Tuple) ([]Rec, error) {
	m := a.Target
	if len(keys) == 0 {
		return nil, nil
	}
	found, err := u.rows.FindExpected(clause.Query{Model: m.Type}, store.ByKey(m, keys...))
	if err == nil && owner.Tracked() && slices.Contains(found, nil) { // the association may lift a default scope
		var members []field.Ptr
		members, err = u.rows.Read(load.Of(a, owner.AsStored(a.OwnerKey)))
		byKey := map[value.Value]field.Ptr{}
		for _, p := range members {
			byKey[model.Values(p, m.Key).ID()] = p
		}
		for i, key := range keys {
			found[i] = cmp.Or(found[i], byKey[key.ID()])
		}
	}
	known, records := record.Known(a, owner), make([]Rec, len(found))
	for i, p := range found {
		if p != nil {
			records[i] = record.Of(m, cmp.Or(known[Rec{M: m, P: p}.Identity()], p))
		}
	}
	return records, err
}

// A replacement is the difference between an association's members and a list.
type replacement struct {
	ids           []record.Identity // of the row that each listed record stands for
	there, wanted map[record.Identity]int
	rows          map[record.Identity]locked
}

func (c Change) replace(records []Rec, keepLinks bool) error {
	a, owner := c.Assoc, c.Owner
	if a.IsDirect() {
		records = record.Unique(records, Rec.Identity)
	}
	rows, waiting, err := c.current()
	if err != nil {
		return err
	}
	if c.row == nil {
		rows, waiting = unread(waiting), nil
		c.List(a, owner, nil)
	}
	d, err := c.compare(rows, records)
	if err != nil {
		return err
	}
	var leaving []locked
	var surplus []Rec
	for _, l := range record.Unique(rows, locked.Identity) {
		switch id := l.Identity(); {
		case d.there[id] <= d.wanted[id]:
		case d.wanted[id] > 0 && c.row != nil && keepLinks:
			defer c.rereadLater(a, owner)
		case d.wanted[id] > 0 && c.row != nil && a.Through != nil && len(a.Through.Target.Key) > 0:
			surplus = append(surplus, l.Rec)
		default: // links without a key go together, so any that are to stay are made anew
			leaving, d.there[id] = append(leaving, l), 0
		}
	}
	if c.row == nil {
		err = c.removeWaiting(a, owner, recordsOf(leaving))
	} else {
		waiting = slices.DeleteFunc(waiting, func(r Rec) bool { return d.wanted[r.Identity()] > 0 })
		err = c.makeRoom(records, d, len(leaving) > 0, func() error { return c.removeRows(waiting, leaving, surplus, d.wanted) })
	}
	if err != nil {
		return err
	}
	return c.addRest(records, d)
}

// makeRoom calls remove, and returns an error if that takes a row which records are to bring in.
func (c Change) makeRoom(records []Rec, d replacement, anyLeave bool, remove func() error) error {
	var coming []Rec
	if anyLeave {
		for i, r := range records {
			if d.there[d.ids[i]] == 0 && !r.Notes().Destroyed {
				coming = append(coming, r)
			}
		}
		coming = append(coming, builtBelow(records)...)
	}
	if err := remove(); err != nil || len(coming) == 0 {
		return err
	}
	i, err := c.firstRemoved(coming, c.Assoc.Dependent == model.Destroy && deletesBelow(c.Assoc))
	if i >= 0 {
		return removedOnItsWay(coming[i].String())
	}
	return err
}

// compare finds which rows some listed records stand for.
func (c Change) compare(rows []locked, records []Rec) (d replacement, err error) {
	a := c.Assoc
	d = replacement{make([]record.Identity, len(records)), map[record.Identity]int{}, map[record.Identity]int{}, map[record.Identity]locked{}}
	alike := map[string]bool{}
	for _, l := range rows {
		alike[looseKey(l.Rec)] = true
		d.there[l.Identity()]++
		d.rows[l.Identity()] = l
	}
	var keyed []Rec // not loaded, and perhaps the key of a member, however that is spelled
	for _, r := range records {
		if c.row != nil && r.MayBeStored() {
			if err := c.lend(r); err != nil {
				return d, err
			}
			keyed = append(keyed, r)
		} else if c.row != nil && r.Tracked() && d.there[r.Identity()] == 0 && alike[looseKey(r)] { // saved under another spelling
			keyed = append(keyed, r)
		}
	}
	if len(keyed) > 0 && len(rows) > 0 {
		wanted := rowsOf(append(keyed, rows[0].Rec)) // with two keys at least, none is taken on trust
		found, err := store.Align(&c.rows, wanted, rows, locked.Key)
		if err != nil {
			return d, err
		}
		for i, r := range keyed {
			switch {
			case found[i].P == nil:
			case a.IsDirect() && !r.Tracked() && r.Status(model.Union(a.Hops[0].To, a.Hops[0].ToType)...) != record.Reference:
				return d, r.Taken()
			default:
				put(&c.spellings, r.P, found[i].Identity())
			}
		}
	}
	for i, r := range records {
		d.ids[i] = cmp.Or(c.spellings[r.P], r.Identity())
		d.wanted[d.ids[i]]++
	}
	return d, nil
}

// looseKey returns a record's key without what a collation or a UUID column may pass over.
func looseKey(r Rec) string {
	return strings.Map(func(c rune) rune {
		if strings.ContainsRune("- {}", c) {
			return -1
		}
		return unicode.ToLower(c)
	}, r.Key().String())
}

// lend gives a record that was not loaded the parts of its key that it shares with the owner.
func (c Change) lend(r Rec) error {
	if err := c.CompleteKey(r); err != nil {
		return err
	}
	hop, source := &c.Assoc.Hops[0], Rec{M: c.Owner.M, P: c.row}
	if !c.Assoc.IsDirect() {
		return c.Inherit(c.Assoc, source, r)
	}
	for i, to := range hop.To {
		if r.M.InKey(to) && r.Lacks(to) && r.NamesRow() {
			if err := c.Give(r, to, source, hop.From[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c Change) removeRows(waiting []Rec, leaving []locked, surplus []Rec, wanted map[record.Identity]int) error {
	a := c.Assoc
	err := c.removeWaiting(a, c.Owner, waiting)
	if err == nil {
		err = c.removeMembers(a, []group{{c.owner(), leaving}}, a.Dependent, true)
	}
	if err == nil && len(surplus) > 0 {
		err = c.trimJoins(a, c.owner(), surplus, wanted)
	}
	c.Unstage(a, c.Owner)
	return err
}

// addRest adds the listed records that are not members yet, and has the field hold the list.
func (c Change) addRest(records []Rec, d replacement) error {
	a := c.Assoc
	var added []Rec
	all := record.Addresses(records)
	for i, r := range records {
		if d.there[d.ids[i]] == 0 {
			added = append(added, r)
			continue
		}
		d.there[d.ids[i]]--
		row := d.rows[d.ids[i]]
		switch {
		case c.row != nil && r.Tracked() && record.Outranks(a, row.Rec, r):
			all[i] = row.P
			continue
		case c.row == nil || r.Tracked() || !r.M.HasRecord && !r.KeyOnly():
		case r.KeyOnly(a.Hops[0].To...) && r.M == row.M:
			if c.Become(r, row.row); row.P != row.row { // the owner's own struct may have edits that wait
				all[i] = row.P
				continue
			}
		default: // it was only pointed at, and may have values that its row has not
			all[i] = row.P
			continue
		}
		if !a.IsDirect() {
			continue
		}
		// It may have been given to another owner in memory, unless its key cannot change.
		if e := record.ToOwner(a, c.Owner, cmp.Or(c.row, c.Owner.P)); !r.Tracked() || r.Differs(e.To...) || len(record.Own(r.M, e.To, nil)) > 0 || e.Holds(r) {
			if err := c.Point(r, e); err != nil {
				return err
			}
		}
	}
	if c.Fill(a, c.Owner, nil); c.row == nil {
		staged, _ := a.Staged(c.Owner.P)
		c.Fill(a, c.Owner, staged)
	}
	if err := c.Add(added); err != nil {
		return err
	}
	// Add has put in the field the structs that show the added rows.
	if shown := a.Members(c.Owner.P); c.row != nil && !a.IsDirect() && len(shown) == len(added) {
		swaps := map[field.Ptr]field.Ptr{}
		for i, r := range added {
			swaps[r.P] = shown[i]
		}
		for i, p := range all {
			all[i] = cmp.Or(swaps[p], p)
		}
	}
	if c.Fill(a, c.Owner, all); c.row != nil {
		c.refresh(a, c.Owner)
	}
	return nil
}
