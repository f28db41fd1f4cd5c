package load

import (
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/value"
)

// A joined reads one association out of the rows of an eager load.
type joined struct {
	*plan.Joined
	reader  reader
	kids    []*joined
	shared  bool // whether owners can share one struct for a row
	records value.Index[field.Ptr]
	edges   map[edge]field.Ptr
	members map[field.Ptr][]field.Ptr
}

type edge struct {
	owner    field.Ptr
	identity value.Value
}

func newJoined(plans []*plan.Joined) ([]*joined, error) {
	all := make([]*joined, len(plans))
	for i, p := range plans {
		j := &joined{Joined: p, records: recordIndexes.New(0), shared: p.Names == nil && p.KeyWidth > 0 && p.Assoc.Branches == nil && (p.Assoc.Inverse == nil || p.Assoc.Kind == model.BelongsTo)}
		if p.Assoc.IsMany() {
			j.edges, j.members = map[edge]field.Ptr{}, map[field.Ptr][]field.Ptr{}
		}
		err := j.reader.init(&p.Shape, 8)
		if err == nil {
			j.kids, err = newJoined(p.Kids)
		}
		if err != nil {
			return nil, err
		}
		all[i] = j
	}
	return all, nil
}

// assocOf returns the association as an owner's own type has it, or nil if it does not.
func (j *joined) assocOf(owner field.Ptr) *model.Assoc {
	if j.Assoc.Branches == nil {
		return j.Assoc
	}
	for i := range j.Assoc.Branches {
		if b := &j.Assoc.Branches[i]; b.Has(owner) {
			return b.Assoc
		}
	}
	return nil
}

// row reads what a row has for owner. back is the record that owner was
// reached from, if this association is the way back to it.
func (j *joined) row(row []any, owner, back field.Ptr) (err error) {
	a := j.assocOf(owner)
	if a == nil {
		return nil
	}
	matched := row[j.Identity[0]] != nil
	var target field.Ptr
	if a.IsMany() {
		if !matched {
			if _, seen := j.members[owner]; !seen {
				j.members[owner] = nil // an owner without members is loaded too
			}
			return nil
		}
		e := edge{owner, idOf(row, j.Identity)}
		if target = j.edges[e]; target == nil {
			if target, err = j.record(row); err != nil {
				return err
			}
			j.edges[e], j.members[owner] = target, append(j.members[owner], target)
		}
	} else if target, err = j.one(a, row, owner, back, matched); target == nil {
		return err
	}
	for _, kid := range j.kids {
		var from field.Ptr
		if kid.Assoc == a.Inverse && kid.Assoc.Kind == model.BelongsTo && len(kid.kids) == 0 && !kid.Apart {
			from = owner
		}
		if err := kid.row(row, target, from); err != nil {
			return err
		}
	}
	return nil
}

// one fills a singular slot from the first row that matches, and returns the
// target if this row is about it.
func (j *joined) one(a *model.Assoc, row []any, owner, target field.Ptr, matched bool) (_ field.Ptr, err error) {
	held := a.One(owner)
	switch {
	case held != nil && !a.IsBackRef(owner):
		if matched && len(j.kids) > 0 && j.isAbout(row, held) {
			return held, nil
		}
		return nil, nil
	case !matched:
		// Another type's record is not ours to call missing.
		if a.OwnerType == nil || a.OwnerType.IsZero(owner) || a.Hops[0].Reads(a.OwnerType.Get(owner)) {
			a.SetOne(owner, nil)
		}
		return nil, nil
	case target == nil:
		if target, err = j.record(row); err != nil {
			return nil, err
		}
	}
	a.AttachOne(owner, target)
	return target, nil
}

// isAbout reports whether a row holds the given record: a has-one may have more
// rows than it is trusted to.
func (j *joined) isAbout(row []any, record field.Ptr) bool {
	return j.Assoc.Kind == model.BelongsTo || j.records.Get(j.id(row)) == record || !j.shared && j.records.Get(j.id(row)) != nil
}

func (j *joined) id(row []any) value.Value { return idOf(row, j.Identity[:j.KeyWidth]) }

func (j *joined) record(row []any) (p field.Ptr, err error) {
	id := j.id(row)
	if j.shared {
		if p = j.records.Get(id); p != nil {
			return p, nil
		}
	}
	if p, err = j.reader.read(row); err == nil && (j.shared || !j.Assoc.IsMany()) {
		j.records.Put(id, p)
	}
	return p, err
}

func (j *joined) finish() {
	j.records.Recycle()
	for owner, members := range j.members {
		j.assocOf(owner).Attach(owner, members)
	}
	for _, kid := range j.kids {
		kid.finish()
	}
}
