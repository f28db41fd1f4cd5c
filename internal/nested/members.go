package nested

import (
	"maps"
	"slices"

	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/value"
	"github.com/relate/relate/internal/write"
)

// This file finds the members that input names.

// members returns what an association holds, for input to name.
func (ap *applier) members(a *model.Assoc, owner record.Rec) ([]write.Member, error) {
	if ap.rowless[owner.P] && !a.KeyIsOwners() {
		return ap.Waiting(a, owner), nil
	}
	return ap.Members(a, owner)
}

func (ap *applier) byKey(owner record.Rec, a *model.Assoc, columns []*model.Column) (map[value.Value]write.Member, error) {
	list, err := ap.members(a, owner)
	members := make(map[value.Value]write.Member, len(list))
	for _, r := range record.LeftOut(a, owner) { // a form may have fields for a member whose box is cleared
		list = append(list, write.Member{Rec: r})
	}
	for _, r := range slices.Backward(list) {
		id := r.StoredValues(columns).ID()
		if later := members[id]; !r.M.Unsaved(r.P) && (later.P == nil || later.Tracked() || !r.Notes().Marked) { // a new one may have a marked one's key
			members[id] = r
		}
	}
	return members, err
}

// respell adds to members those that the ids of a list spell in another way, as a UUID in capitals does.
func (ap *applier) respell(members map[value.Value]write.Member, list []entry, t target) error {
	quiet := applier{Unit: ap.Unit, Options: ap.Options}
	var missing []value.Tuple
	for _, item := range list {
		if t.input = item.Value; item.kind != object {
			continue
		}
		if k := quiet.key(t.via.Target, t, nil); k.given && !k.faulty && !k.natural && members[k.values.ID()].P == nil {
			missing = append(missing, k.values)
		}
	}
	if len(missing) == 0 {
		return nil
	}
	stored := slices.DeleteFunc(slices.Collect(maps.Values(members)), func(m write.Member) bool { return !m.Tracked() })
	found, err := ap.Respelled(stored, keyColumns(t.via.Target, t.via), missing)
	for i, m := range found {
		if m.P != nil {
			members[missing[i].ID()] = m
		}
	}
	return err
}

// leaving returns the keys of the records that a submission destroys.
func (ap *applier) leaving(list []entry, t target) map[value.Value]bool {
	keys, quiet := map[value.Value]bool{}, applier{Unit: ap.Unit, Options: ap.Options}
	for _, item := range list {
		if flag := item.get(destroyKey); flag != nil && t.via.Nested.AllowDestroy {
			if on, _ := truth(flag); on {
				t.input = item.Value
				keys[quiet.key(t.via.Target, t, nil).values.ID()] = true
			}
		}
	}
	return keys
}

// left returns the keys of the members that earlier calls have marked or left out of a list.
func (ap *applier) left(owner record.Rec, a *model.Assoc) map[value.Value]bool {
	gone := slices.DeleteFunc(record.All(a.Target, a.Members(owner.P)), func(r record.Rec) bool { return !r.Notes().Marked })
	if !ap.listed[submitted{owner.P, a}] {
		gone = append(gone, record.LeftOut(a, owner)...)
	}
	keys, columns := map[value.Value]bool{}, keyColumns(a.Target, a)
	for _, r := range gone {
		keys[r.StoredValues(columns).ID()] = true
	}
	return keys
}
