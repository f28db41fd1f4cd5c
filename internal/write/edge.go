package write

import (
	"cmp"
	"slices"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/value"
)

// An edge is a foreign key that a child takes from a parent struct, whichever
// side declared the association.
type edge struct {
	parent Rec
	assoc  *model.Assoc
	asked  bool // whether the child's belongs-to was assigned, and is no mere back reference
}

// ownerEdge is the edge from a member of a direct association to its owner.
func ownerEdge(a *model.Assoc, owner Rec) edge { return edge{owner, a, false} }

// targetEdge is the edge of a belongs-to, or of one type of a polymorphic one.
func targetEdge(a *model.Assoc, target Rec) edge { return edge{target, a, true} }

// from returns the parent's columns.
func (e edge) from() []*model.Column {
	return either(e.assoc.Kind == model.BelongsTo, e.assoc.Hops[0].To, e.assoc.Hops[0].From)
}

// to returns the child's columns.
func (e edge) to() []*model.Column {
	return either(e.assoc.Kind == model.BelongsTo, e.assoc.Hops[0].From, e.assoc.Hops[0].To)
}

// slot returns the child's belongs-to, or nil if it has none.
func (e edge) slot() *model.Assoc {
	return either(e.assoc.Kind == model.BelongsTo, e.assoc, e.assoc.Inverse)
}

// keyOf appends to key a record's side of a hop as the other side holds it.
func keyOf(key value.Tuple, r Rec, from, to []*model.Column) (value.Tuple, error) {
	if err := r.needRead("an association", from); err != nil {
		return nil, err
	}
	for _, c := range from {
		key = append(key, c.Get(r.P))
	}
	if model.Convert(key, from, to) == nil {
		return nil, errs.New(errs.Invalid, "%s cannot be referred to: its %s is %q, which %s cannot point at",
			r, from[0].Name, errs.Clip(model.Values(r.P, from).String()), to[0].Field)
	}
	return key, nil
}

// point gives a child its foreign key, and fills its belongs-to. While the
// parent has no key yet, the child's is cleared in its place.
func (u *Unit) point(child Rec, e edge) error {
	asked := e.asked || e.slot() != nil && e.slot().One(child.P) == e.parent.P && !e.slot().IsBackRef(child.P)
	u.holdParents(child)
	var room [2]*model.Assoc
	others := room[:0] // that share a column, such as a tenant, and are not outdated by it
	for _, a := range child.M.Assocs {
		if link := a.Link(child.P); link != nil && link.Pending && a.Loaded(child.P) && !slices.Equal(a.OwnerKey, e.to()) {
			others = append(others, a.Held(child.P))
		}
	}
	err := u.copyKey(child, e)
	for _, a := range others {
		if !a.Loaded(child.P) {
			a.MarkPending(child.P)
		}
	}
	if hop := &e.assoc.Hops[0]; err == nil && hop.TypeName != "" {
		err = u.set(child, cmp.Or(hop.FromType, hop.ToType), value.OfText(hop.TypeName))
	}
	if err != nil || e.slot() == nil {
		return err
	}
	if u.keep(child); asked {
		e.slot().SetOne(child.P, e.parent.P)
	} else {
		e.slot().SetBackRef(child.P, e.parent.P)
	}
	if e.parent.M.HasRecord && !e.parent.Tracked() {
		e.slot().MarkPending(child.P)
	}
	return nil
}

// unknown reports whether a part of the parent's key is still to be made.
func (e edge) unknown(c *model.Column) bool {
	p := e.parent
	return p.M.HasRecord && !p.Tracked() && (omitted(p, c) || c.IsZero(p.P) && (c.Nullable || p.M.Unsaved(p.P)))
}

// pending reports whether any part is.
func (e edge) pending() bool { return slices.ContainsFunc(e.from(), e.unknown) }

// holds reports whether a child has the parent's key.
func (e edge) holds(child Rec) bool {
	key, err := keyOf(nil, e.parent, e.from(), e.to())
	return err == nil && slices.Equal(key, model.Values(child.P, e.to()))
}

// copyKey gives a child the parts of the parent's key that are known.
func (u *Unit) copyKey(child Rec, e edge) error {
	from, to := e.from(), e.to()
	if e.pending() && len(from) == 1 {
		return u.loosen(child, to, nil)
	}
	for i, c := range from {
		var room [1]value.Value
		key, err := value.Tuple(room[:]), error(nil)
		if !e.unknown(c) {
			key, err = keyOf(room[:0], e.parent, from[i:i+1], to[i:i+1])
		} else if !to[i].Nullable { // it may be shared with another parent, who knows it
			continue
		}
		if err == nil {
			err = u.set(child, to[i], key[0])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// loosen clears a foreign key in a struct: its nullable parts or, if it has
// none, those outside the primary key.
func (u *Unit) loosen(r Rec, key []*model.Column, typeColumn *model.Column) error {
	columns := clearable(r.M, key, nil)
	if len(columns) == 0 {
		if columns = key; slices.ContainsFunc(key, r.M.InKey) {
			columns = slices.DeleteFunc(slices.Clone(key), r.M.InKey)
		}
	}
	for _, c := range union(columns, typeColumn) {
		if err := u.set(r, c, value.Value{}); err != nil {
			return err
		}
	}
	return nil
}
