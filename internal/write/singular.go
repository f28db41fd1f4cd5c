package write

import (
	"cmp"
	"reflect"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
)

// Target returns the record in v, a pointer or nil, and the association or
// the variant of it that holds such a record.
func Target(a *model.Assoc, v any) (*model.Assoc, Rec, error) {
	p := reflect.ValueOf(v)
	if v == nil || p.Kind() == reflect.Pointer && p.IsNil() {
		return a, Rec{}, nil
	}
	var names []string
	for _, variant := range a.Targets() {
		for _, kin := range variant.Target.Family {
			if p.Type() == reflect.PointerTo(kin.Type) {
				r, err := record.Given(kin.Type, p.UnsafePointer())
				return variant, r, err
			}
		}
		names = append(names, "*"+variant.Target.Name)
	}
	return nil, Rec{}, errs.Unknown(errs.UnknownType, p.Type().String(), a.String(), names)
}

// stageOne makes a record, or nothing, an owner's target in memory. source has the owner's key.
func (u *Unit) stageOne(a *model.Assoc, owner Rec, source field.Ptr, target Rec) error {
	if a.Kind == model.BelongsTo {
		return u.AssignParent(a, owner, target)
	}
	if err := cmp.Or(u.overruleOther(a, owner, target), u.disownWaiting(a, owner)); err != nil {
		return err
	}
	change, again := owner.State().StagedAt(a.Offset)
	change.Seen = change.Seen || !again && a.Loaded(owner.P)
	if change.Members = nil; target.P != nil {
		member, err := u.Adopt(a, owner, source, target)
		if err != nil {
			return err
		}
		change.Members = []field.Member{member}
	}
	if old := a.One(owner.P); old != nil && (Rec{M: a.Target, P: old}).Tracked() && change.Replaced == nil {
		change.Replaced = old
	}
	u.Keep(owner)
	owner.State().Stage(change)
	a.SetOne(owner.P, target.P)
	return nil
}

// Assign sets a singular association. A has-one of a stored owner is written.
func (c Change) Assign(target Rec) error {
	a, owner := c.Assoc, c.Owner
	if err := c.stageOne(a, owner, cmp.Or(c.row, owner.P), target); err != nil || c.row == nil || a.Kind == model.BelongsTo {
		return err
	}
	if a.Through != nil && target.P != nil && !a.Through.IsMany() {
		c.unmark(a.Through, owner, markedIn(a.Through, owner))
	}
	return c.saveInto(func(g *graph) error { return g.addStaged(owner, nil, a) })
}

// CreateOne saves a new record as the target. A belongs-to's owner is not saved.
func (c Change) CreateOne(target Rec) error {
	if err := c.needCreatable([]Rec{target}); err != nil {
		return err
	}
	if c.Assoc.Kind == model.BelongsTo {
		if err := c.AssignParent(c.Assoc, c.Owner, target); err != nil { // first, for the tenant
			return err
		}
		if err := c.Save(target); err != nil {
			return err
		}
	}
	return c.Assign(target)
}
