package write

import (
	"cmp"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/store"
	"github.com/relate/relate/internal/value"
)

// This file reads records and associations into the caller's structs.

// An ownerKey names an association's rows for one key.
type ownerKey struct {
	assoc *model.Assoc
	key   value.Value
}

// Prefetch reads an association for several owners in one statement, for Members
// to find. It returns each owner's rows, or nil if they must be read one by one.
func (u *Unit) Prefetch(a *model.Assoc, owners []field.Ptr) ([][]field.Ptr, error) {
	if len(owners) < 2 || a.IsPolymorphic() || a.Segment.DependsOnOwner() {
		return nil, nil
	}
	copies := make([]field.Ptr, len(owners))
	for i, p := range owners {
		copies[i] = a.Owner.Copy(p)
		a.Reset(copies[i])
		a.Owner.State(copies[i]).Unstage(a.Offset)
	}
	loads, err := plan.Loads(a.Owner, []clause.Load{{Path: a.Name, How: clause.Preload}})
	if err == nil {
		err = load.Preload(u.rows.Ctx, u.rows.Conn, loads, copies)
	}
	if err != nil {
		return nil, err
	}
	rows := make([][]field.Ptr, len(owners))
	for i, p := range copies {
		rows[i] = a.Members(p)
		put(&u.prefetched, ownerKey{a, model.Values(p, a.OwnerKey).ID()}, rows[i])
	}
	return rows, nil
}

// rowsNow reads an association's records for the key that a struct has.
func (u *Unit) rowsNow(a *model.Assoc, owner field.Ptr) ([]field.Ptr, error) {
	key := ownerKey{a, model.Values(owner, a.OwnerKey).ID()}
	if rows, ok := u.prefetched[key]; ok && !a.Owner.Unsaved(owner) {
		if a.Kind != model.BelongsTo {
			delete(u.prefetched, key)
		}
		return rows, nil
	}
	return u.rows.Read(load.Of(a, owner))
}

// readPastSnapshot has the next read of an association give its rows as they are now, where
// a transaction's plain reads would not. A list is compared with those.
func (u *Unit) readPastSnapshot(a *model.Assoc, owner Rec) error {
	if !owner.Tracked() || !u.rows.Traits().StaleReads || !u.rows.Conn.InTransaction() {
		return nil
	}
	source := owner.AsStored(a.OwnerKey)
	rows, err := u.rows.Lock(load.Of(a, source))
	put(&u.prefetched, ownerKey{a, model.Values(source, a.OwnerKey).ID()}, rows)
	return err
}

// reread loads an association afresh, and keeps the structs that the owner has for its rows.
func (u *Unit) reread(a *model.Assoc, owner Rec) error {
	rows, err := u.rowsNow(a, owner.AsStored(a.OwnerKey))
	if err == nil {
		u.Attach(a, owner, rows)
	}
	return err
}

// A Member is a record that an association holds, and its row as just read, if it has one.
type Member struct {
	Rec
	Row field.Ptr
}

// Members loads an owner's association afresh, since what it had loaded may have
// gone to another owner, and returns what it holds. A belongs-to goes by its key.
func (u *Unit) Members(a *model.Assoc, owner Rec) ([]Member, error) {
	if a.Kind == model.BelongsTo && a.Loaded(owner.P) {
		return heldIn(a, owner, nil), nil
	}
	source := owner.P
	if a.Kind != model.BelongsTo {
		source = owner.AsStored(a.OwnerKey)
	}
	rows, err := u.rowsNow(a, source)
	if err != nil {
		return nil, err
	}
	u.Attach(a, owner, rows)
	return heldIn(a, owner, rows), nil
}

// Waiting is Members for an owner that is to be inserted, whatever rows point at its key.
func (u *Unit) Waiting(a *model.Assoc, owner Rec) []Member {
	u.Attach(a, owner, nil)
	return heldIn(a, owner, nil)
}

func heldIn(a *model.Assoc, owner Rec, rows []field.Ptr) (members []Member) {
	fresh := make(map[record.Identity]field.Ptr, len(rows))
	for _, p := range rows {
		fresh[Rec{M: a.Target, P: p}.Identity()] = p
	}
	for _, r := range record.All(a.Held(owner.P).Target, a.Members(owner.P)) {
		if !r.Notes().Destroyed {
			members = append(members, Member{r, fresh[r.Identity()]})
		}
	}
	return members
}

// Reload reads a record's row again, and forgets all else about it.
func (u *Unit) Reload(r Rec) error {
	if err := cmp.Or(u.CompleteKey(r), r.NeedRow("reloading")); err != nil {
		return err
	}
	found, err := u.rows.Read(store.Among(store.Unscoped(r.M), model.Names(r.M.Key), r.Key()))
	if err != nil {
		return err
	}
	if len(found) == 0 {
		return r.Gone()
	}
	u.Become(r, found[0])
	for _, a := range r.M.Assocs {
		a.Reset(r.P)
	}
	return nil
}

// Respelled returns, for each of some keys, the member that has it by the database's own comparison, if any does.
func (u *Unit) Respelled(members []Member, columns []*model.Column, keys []value.Tuple) ([]Member, error) {
	if len(members) == 0 || len(keys) == 0 {
		return make([]Member, len(keys)), nil
	}
	wanted := store.By(members[0].M.Root, columns, append(keys, keys[0])...) // with two keys at least, none is taken on trust
	found, err := store.Align(u.rows.Quiet(), wanted, members, func(m Member) value.Tuple { return m.StoredValues(columns) })
	return found[:len(keys)], err
}
