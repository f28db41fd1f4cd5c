package nested

import (
	"slices"

	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/value"
	"github.com/relate/relate/internal/write"
)

// This file reads ahead, a level at a time, the associations below the members
// that input names, so that each is one statement and not one for each owner.

// An edit is a submitted object, and the stored row that it is for.
type edit struct {
	input *Value
	row   field.Ptr
}

// named returns the objects of a list that name one of some members.
func (ap *applier) named(list []entry, t target, members map[value.Value]write.Member) (edits []edit) {
	quiet := applier{Unit: ap.Unit, Options: ap.Options}
	for _, item := range list {
		if t.input = item.Value; item.kind != object {
			continue
		}
		if row := members[quiet.key(t.via.Target, t, nil).values.ID()].Row; row != nil {
			edits = append(edits, edit{item.Value, row})
		}
	}
	return edits
}

// prefetch reads what some edits of t's records go on to.
func (ap *applier) prefetch(edits []edit, t target) error {
	for _, a := range t.via.Target.Assocs {
		below := target{via: a, permit: t.permit.association(a)}
		if a.Nested == nil || a.IsPolymorphic() || below.permit == nil {
			continue
		}
		var owners []field.Ptr
		var lists [][]entry
		for _, e := range edits {
			if list := ap.toRead(e.input.get(a.Name+suffix), below); list != nil {
				owners, lists = append(owners, e.row), append(lists, list)
			}
		}
		rows, err := ap.Prefetch(a, owners)
		if err != nil {
			return err
		}
		var next []edit
		for i, own := range rows {
			members := map[value.Value]write.Member{}
			for _, p := range own {
				members[model.Values(p, keyColumns(a.Target, a)).ID()] = write.Member{Row: p}
			}
			if next = append(next, ap.named(lists[i], below, members)...); a.Nested.UpdateOnly && len(own) > 0 {
				next = append(next, edit{lists[i][0].Value, own[0]})
			}
			for _, item := range lists[i] {
				item.prefetched = true
			}
		}
		if len(next) > 0 {
			err = ap.prefetch(record.Unique(next, func(e edit) *Value { return e.input }), below)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// toRead returns the objects that are submitted for an association, or nil if applying them reads nothing more.
func (ap *applier) toRead(v *Value, t target) []entry {
	if v == nil || v.scalar() {
		return nil
	}
	list, quiet := []entry{{"", v}}, applier{Unit: ap.Unit, Options: ap.Options}
	if t.via.IsMany() {
		list = items(t.via, v)
	}
	if !slices.ContainsFunc(list, func(item entry) bool {
		t.input = item.Value
		return item.kind == object && !item.prefetched && (t.via.Nested.UpdateOnly || quiet.key(t.via.Target, t, nil).given)
	}) {
		return nil
	}
	return list
}
