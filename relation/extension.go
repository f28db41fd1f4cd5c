package relation

import (
	"reflect"
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
)

// Extension is embedded by a type that adds methods to relations of T. A scope
// attaches it with Extending, so associations can share it, and [Extended]
// gets it back.
//
//	type Recent[T any] struct{ relation.Extension[T] }
//
//	func (e Recent[T]) Since(t time.Time) relation.Relation[T] { return e.Where(sq.Gt{"created_at": t}) }
type Extension[T any] struct{ Relation[T] }

func (e *Extension[T]) bind(r Relation[T]) { e.Relation = r }

// AssociationInfo describes an association.
type AssociationInfo struct {
	Name       string // as in paths
	Owner      string // the name of the model that declares it
	Target     string // the name of the model that it holds
	Collection bool
	Through    string // the name of the association that it goes through, if any
	// ForeignKey holds the columns that tie it to its owner: in the owner for a
	// belongs-to, and otherwise in the first table on the way.
	ForeignKey []string
}

func (e Extension[T]) assoc() (*model.Assoc, *clause.Owner) {
	of := e.query().Of
	if of == nil {
		return nil, nil
	}
	a, _ := of.Assoc.(*model.Assoc)
	return a, of
}

// Owner returns a pointer to the record given to [Of], as the model that
// declares the association. It is nil for a relation that has no owner.
func (e Extension[T]) Owner() any {
	a, of := e.assoc()
	if a == nil {
		return nil
	}
	return reflect.NewAt(a.Owner.Type, of.Record).Interface()
}

// Association describes the association given to [Of], or is the zero value.
func (e Extension[T]) Association() AssociationInfo {
	a, _ := e.assoc()
	if a == nil {
		return AssociationInfo{}
	}
	info := AssociationInfo{Name: a.Name, Owner: a.Owner.Name, Target: a.Target.Name, Collection: a.IsMany(), ForeignKey: model.Names(a.Entry().To)}
	if a.KeyIsOwners() {
		info.ForeignKey = model.Names(a.OwnerKey)
	}
	if a.Through != nil {
		info.Through = a.Through.Name
	}
	return info
}

// Target returns the records in the owner's field, or schema.ErrNotLoaded.
func (e Extension[T]) Target() ([]*T, error) {
	a, of := e.assoc()
	switch {
	case a == nil:
		return nil, errs.New(errs.NotLoaded, "this relation has no owner; start it with relation.Of")
	case !a.Loaded(of.Record):
		return nil, errs.New(errs.NotLoaded, "%s needs Preload or relation.Load first", a)
	}
	return field.Typed[T](slices.Clone(a.Members(of.Record))), nil
}

// Extended returns the extension of type E that is attached to r, with r as
// its relation. For an interface, it is the last attached that implements it.
func Extended[E, T any](r Relation[T]) (E, error) {
	var set clause.Set
	if _, _, err := layout.Fold(r.query(), &set); err != nil {
		return *new(E), err
	}
	for _, attached := range slices.Backward(set.Extensions) {
		v := reflect.ValueOf(attached)
		if v.Kind() == reflect.Pointer && v.IsNil() {
			v = reflect.New(v.Type().Elem())
		}
		fresh := reflect.New(reflect.Indirect(v).Type())
		fresh.Elem().Set(reflect.Indirect(v))
		if _, ok := fresh.Interface().(E); !ok {
			if _, ok := fresh.Elem().Interface().(E); !ok {
				continue
			}
		}
		if err := bind(fresh.Interface(), r); err != nil {
			return *new(E), err
		}
		if e, ok := fresh.Elem().Interface().(E); ok {
			return e, nil
		}
		e, _ := fresh.Interface().(E)
		return e, nil
	}
	return *new(E), errs.Queryf("no %s is attached to this relation; add it with Extending", reflect.TypeFor[E]())
}

func bind[T any](extension any, r Relation[T]) (err error) {
	wrong := errs.Queryf("%T must embed relation.Extension[%s], by value", extension, reflect.TypeFor[T]().Name())
	binder, ok := extension.(interface{ bind(Relation[T]) })
	if !ok {
		return wrong
	}
	defer func() {
		if recover() != nil { // it embeds a nil pointer
			err = wrong
		}
	}()
	binder.bind(r)
	return nil
}
