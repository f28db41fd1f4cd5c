package write

import (
	"maps"
	"reflect"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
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
				r, err := Given(kin.Type, p.UnsafePointer())
				return variant, r, err
			}
		}
		names = append(names, "*"+variant.Target.Name)
	}
	return nil, Rec{}, errs.Unknown(errs.UnknownType, p.Type().String(), a.String(), names)
}

// assignParent sets a belongs-to and its key. An empty target clears both.
func (u *Unit) assignParent(a *model.Assoc, owner, target Rec) error {
	if target.P != nil {
		if err := target.needAlive(); err != nil {
			return err
		}
		if !target.Tracked() && target.M.HasRecord { // the field will know it only as its base
			if err := u.settleType(target); err != nil {
				return err
			}
		}
		return u.point(owner, targetEdge(a, target))
	}
	u.holdParents(owner)
	err := u.loosen(owner, a.OwnerKey, a.OwnerType)
	u.keep(owner)
	a.SetOne(owner.P, nil)
	return err
}

// stageOne makes a record, or nothing, an owner's target in memory.
func (u *Unit) stageOne(a *model.Assoc, owner, target Rec) error {
	if a.Kind == model.BelongsTo {
		return u.assignParent(a, owner, target)
	}
	if err := u.disownWaiting(a, owner); err != nil {
		return err
	}
	var staged []field.Member
	if target.P != nil {
		member, err := u.adopt(a, owner, target)
		if staged = append(staged, member); err != nil {
			return err
		}
	}
	if old := a.One(owner.P); old != nil && (Rec{a.Target, old}).Tracked() && owner.note().Replaced[a.Offset] == nil {
		u.Amend(owner, func(n *field.Notes) {
			n.Replaced = maps.Collect(maps.All(n.Replaced))
			n.Replaced[a.Offset] = old
		})
	}
	u.keep(owner)
	owner.state().Stage(a.Offset, staged, true)
	a.SetOne(owner.P, target.P)
	return nil
}

// Assign sets a singular association. A has-one of a stored owner is written.
func (c Change) Assign(target Rec) error {
	a, owner := c.Assoc, c.Owner
	if err := c.stageOne(a, owner, target); err != nil || !c.stored || a.Kind == model.BelongsTo {
		return err
	}
	return c.save(func(g *graph) error {
		return g.addStaged(owner, nil, a)
	})
}

// CreateOne saves a new record as the target. A belongs-to's owner is not saved.
func (c Change) CreateOne(target Rec) error {
	if err := c.needCreatable([]Rec{target}); err != nil {
		return err
	}
	if c.Assoc.Kind == model.BelongsTo {
		if err := c.Save(target); err != nil {
			return err
		}
	}
	return c.Assign(target)
}
