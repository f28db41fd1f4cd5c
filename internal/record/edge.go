package record

import (
	"fmt"
	"slices"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/value"
)

// An Edge is a foreign key that a child takes from a parent struct, whichever
// side declared the association.
type Edge struct {
	Parent Rec
	// Source has the key: the parent, or a copy of it with the key that its row has.
	Source   field.Ptr
	From, To []*model.Column // on the parent, and on the child
	Type     *model.Column   // on the child, if it is polymorphic
	TypeName string
	Slot     *model.Assoc // the child's belongs-to, if it has one
	// Asked says that the slot was assigned, and is no mere back reference.
	Asked bool
	// Moves lets a stored child's primary key change, as a has-one's join record's may.
	Moves bool
}

// ToOwner returns the edge from a member of a direct association to its owner.
func ToOwner(a *model.Assoc, owner Rec, source field.Ptr) Edge {
	hop := &a.Hops[0]
	return Edge{Parent: owner, Source: source, From: hop.From, To: hop.To, Type: hop.ToType, TypeName: hop.TypeName, Slot: a.Inverse}
}

// ToTarget returns the edge of a belongs-to, or of one type of a polymorphic one.
func ToTarget(a *model.Assoc, target Rec) Edge {
	hop := &a.Hops[0]
	return Edge{Parent: target, Source: target.P, From: hop.To, To: hop.From, Type: hop.FromType, TypeName: hop.TypeName, Slot: a, Asked: true}
}

// Same reports whether two edges give one key from one struct.
func (e *Edge) Same(o *Edge) bool { return e.Parent.P == o.Parent.P && slices.Equal(e.To, o.To) }

// Own returns the columns of a foreign key of m that it shares with nothing, type column included.
func Own(m *model.Model, key []*model.Column, typeColumn *model.Column) []*model.Column {
	return model.Union(slices.DeleteFunc(slices.Clone(key), func(c *model.Column) bool { return m.Shares(key, c) }), typeColumn)
}

// KeyFor returns a record's side of a hop as the other side holds it.
func KeyFor(r Rec, from, to []*model.Column) (value.Tuple, error) {
	key := make(value.Tuple, len(from))
	for i := range from {
		var err error
		if key[i], err = partFor(r, from[i], to[i]); err != nil {
			return nil, err
		}
	}
	return key, nil
}

func partFor(r Rec, from, to *model.Column) (value.Value, error) {
	if err := r.NeedRead("an association", from); err != nil {
		return value.Value{}, err
	}
	v, ok := from.Get(r.P).Between(from.Class, to.Class)
	if !ok || v.Kind == value.Null {
		return v, errs.New(errs.Invalid, "%s cannot be referred to: its %s is %q, which %s cannot point at", r, from.Name, errs.Clip(from.Get(r.P).String()), to.Field)
	}
	return v, nil
}

// unknown reports whether a part of the parent's key is still to be made.
func (e *Edge) unknown(c *model.Column) bool {
	p := e.Parent
	return p.M.HasRecord && !p.Tracked() && (p.Omits(c) || c.IsZero(p.P) && (c.Nullable || p.M.Unsaved(p.P)))
}

// Pending reports whether any part is.
func (e *Edge) Pending() bool { return slices.ContainsFunc(e.From, e.unknown) }

// Lacks reports whether a record that was not loaded has no value yet for a
// column that it shares with others, and would get none from the database.
func (r Rec) Lacks(c *model.Column) bool { return !r.Tracked() && c.IsZero(r.P) && !r.Omits(c) }

// Holds reports whether a child has the parent's key.
func (e *Edge) Holds(child Rec) bool {
	key, err := KeyFor(Rec{e.Parent.M, e.Source}, e.From, e.To)
	return err == nil && slices.Equal(key, model.Values(child.P, e.To))
}

// Shared reports whether the key has a column that the child uses for something else too.
func (e *Edge) Shared(child Rec) bool {
	return len(e.To) > 1 || child.M.Shares(e.To, e.To[0])
}

// Point gives a child its foreign key, and fills its belongs-to. While the
// parent has no key yet, the child's is cleared in its place.
func (ed *Editor) Point(child Rec, e Edge) error {
	asked := e.Asked || e.Slot != nil && e.Slot.One(child.P) == e.Parent.P && !e.Slot.IsBackRef(child.P)
	ed.HoldParents(child)
	var others []*model.Assoc // that share a column, such as a tenant, and are not outdated by it
	for _, a := range child.M.Assocs {
		if link := a.Link(child.P); link != nil && link.Pending && !slices.Equal(a.OwnerKey, e.To) && a.Loaded(child.P) {
			others = append(others, a.Held(child.P))
		}
	}
	agreed, err := ed.copyKey(child, &e)
	for _, a := range others {
		if !a.Loaded(child.P) {
			a.MarkPending(child.P)
		}
	}
	if err == nil && e.Type != nil {
		err = ed.Set(child, e.Type, e.Type.TypeValue(e.TypeName))
	}
	if err != nil || e.Slot == nil {
		return err
	}
	if ed.Keep(child); asked {
		e.Slot.SetOne(child.P, e.Parent.P)
	} else {
		e.Slot.SetBackRef(child.P, e.Parent.P)
	}
	if !agreed || e.Parent.M.HasRecord && !e.Parent.Tracked() || !e.Parent.M.HasRecord && e.Parent.Status() == Reference {
		e.Slot.MarkPending(child.P)
	}
	return nil
}

// copyKey gives a child the parts of the parent's key that are known, and a new
// parent the shared parts that it lacks. It reports false if a new child's other
// parents disagree, which its save finds if that is still so.
func (ed *Editor) copyKey(child Rec, e *Edge) (agreed bool, err error) {
	agreed = true
	for i := 0; i < len(e.From) && err == nil; i++ {
		from, to := e.From[i], e.To[i]
		shared := child.M.Shares(e.To, to)
		switch {
		case shared && len(e.From) > 1 && e.Parent.Lacks(from) && !to.IsZero(child.P):
			err = ed.Give(e.Parent, from, child, to)
		case !e.unknown(from):
			var ok bool
			ok, err = ed.copyPart(child, e, i, shared)
			agreed = agreed && ok
		case shared && child.Tracked() && !e.mayMove(child, to):
			err = disagreement(child, e, to)
		case !child.Tracked() && !to.Default && to.IsZero(child.P) && !child.NamesRow(): // there is nothing to clear
		case len(e.From) == 1 && !child.M.InKey(to), !shared:
			err = ed.Set(child, to, value.Value{})
		}
	}
	return agreed, err
}

// Give copies a shared column from one record to another.
func (ed *Editor) Give(r Rec, c *model.Column, source Rec, from *model.Column) error {
	v, err := partFor(source, from, c)
	if err != nil {
		return err
	}
	return ed.Set(r, c, v)
}

func (ed *Editor) copyPart(child Rec, e *Edge, i int, shared bool) (agreed bool, err error) {
	to := e.To[i]
	v, err := partFor(Rec{e.Parent.M, e.Source}, e.From[i], to)
	switch {
	case err != nil:
		return false, err
	case !shared:
	case child.Tracked() && !e.mayMove(child, to):
		// A parent's key that is about to change takes its children along.
		if err := child.NeedRead("an association", to); err != nil || v == to.Get(child.P) || e.Parent.Stored(e.From[i]) == to.Get(child.P) {
			return true, err
		}
		return false, disagreement(child, e, to)
	case child.Tracked(), v == to.Get(child.P), to.IsZero(child.P):
	case usedByAnother(child, e.To, to):
		return false, nil
	case e.Asked && e.Slot.Link(child.P) == nil && len(Own(child.M, e.To, nil)) > 0:
		return false, disagreement(child, e, to)
	}
	return true, ed.Set(child, to, v)
}

// mayMove reports whether a stored child may change a shared column: only if nothing else
// goes by it at present, and it is all of this key or the edge Moves.
func (e *Edge) mayMove(child Rec, c *model.Column) bool {
	if len(e.To) > 1 {
		return e.Moves && !usedByAnother(child, e.To, c)
	}
	return e.Moves || !child.M.InKey(c) && !usedByAnother(child, e.To, c)
}

// usedByAnother reports whether a belongs-to with another key has a target by way of c.
func usedByAnother(r Rec, key []*model.Column, c *model.Column) bool {
	return slices.ContainsFunc(r.M.Assocs, func(a *model.Assoc) bool {
		if a.Kind != model.BelongsTo || !slices.Contains(a.OwnerKey, c) || slices.Equal(a.OwnerKey, key) {
			return false
		}
		own := slices.DeleteFunc(slices.Clone(a.OwnerKey), func(o *model.Column) bool { return slices.Contains(key, o) })
		if link := a.Link(r.P); len(own) == 0 {
			return link != nil && !link.Inverse && a.One(r.P) != nil
		}
		return a.One(r.P) != nil || !slices.ContainsFunc(own, func(o *model.Column) bool { return o.IsZero(r.P) && r.State().WasRead(o.Index) })
	})
}

func disagreement(child Rec, e *Edge, c *model.Column) error {
	path := c.Name
	if e.Asked {
		path = e.Slot.Name
	}
	why := "other keys share that column"
	if len(e.To) == 1 && child.M.InKey(c) {
		why += "; to change its primary key, set the field and save it"
	}
	return Problems{{path, fmt.Sprintf("cannot be given to %s from a %s whose %s differs: %s", child, e.Parent.M.Name, c.Name, why), errs.Invalid}}
}

// Loosen clears a foreign key in a struct: its nullable parts or, if it has
// none, those that it shares with nothing.
func (ed *Editor) Loosen(r Rec, key []*model.Column, typeColumn *model.Column) error {
	columns := r.M.Clearable(key, nil)
	if len(columns) == 0 {
		columns = Own(r.M, key, nil)
	}
	if len(Own(r.M, key, nil)) == 0 { // all of it is shared
		needed := func(c *model.Column) bool { return r.M.InKey(c) || usedByAnother(r, key, c) }
		if columns = slices.DeleteFunc(slices.Clone(key), needed); len(columns) == 0 && r.Tracked() {
			return Problems{{key[0].Name, "cannot be cleared: other keys share that column", errs.Invalid}}
		} else if len(columns) == 0 && len(key) == 1 {
			columns = key
		}
	}
	for _, c := range model.Union(columns, typeColumn) {
		if err := ed.Set(r, c, value.Value{}); err != nil {
			return err
		}
	}
	return nil
}

// AssignParent sets a belongs-to and its key. An empty target clears both.
func (ed *Editor) AssignParent(a *model.Assoc, child, target Rec) error {
	if target.P == nil {
		ed.HoldParents(child)
		err := ed.Loosen(child, a.OwnerKey, a.OwnerType)
		ed.Keep(child)
		a.SetOne(child.P, nil)
		return err
	}
	if err := target.NeedAlive(); err != nil {
		return err
	}
	if !target.Tracked() && target.M.HasRecord { // the field will know it only as its base
		if err := ed.SetType(target); err != nil {
			return err
		}
	}
	return ed.Point(child, ToTarget(a, target))
}

// Inherited returns the columns of a linked target that must equal its owner's,
// such as a tenant, and the owner's column for each.
func Inherited(a *model.Assoc) (target, owner []*model.Column) {
	if len(a.Hops) != 2 {
		return nil, nil
	}
	near, far := &a.Hops[0], &a.Hops[1]
	for i, c := range far.From {
		if at := model.IndexOf(near.To, c); at >= 0 && len(far.From) > 1 {
			target, owner = append(target, far.To[i]), append(owner, near.From[at])
		}
	}
	return target, owner
}
