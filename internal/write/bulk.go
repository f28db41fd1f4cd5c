package write

import (
	"maps"
	"reflect"
	"slices"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/store"
	"github.com/relate/relate/internal/value"
)

// ownerOf returns the association that a query reads for one owner, if it does.
func ownerOf(q clause.Query) (slot, bool) {
	if q.Of == nil {
		return slot{}, false
	}
	a, ok := q.Of.Assoc.(*model.Assoc)
	return slot{record.Of(a.Owner, q.Of.Record), a}, ok
}

// changeable returns the model of a relation whose rows may be changed.
func (u *Unit) changeable(q clause.Query) (*model.Model, error) {
	var clauses clause.Set
	m, _, err := layout.Fold(q, &clauses)
	if err != nil {
		return nil, err
	}
	if clauses.Readonly {
		return nil, errs.New(errs.ReadOnly, "the relation of %s is Readonly", m.Name)
	}
	if s, ok := ownerOf(q); ok {
		if u.Hold(s.owner); !s.assoc.KeyIsOwners() && s.owner.Differs(s.assoc.OwnerKey...) {
			return nil, errs.Queryf("the key by which %s has its %s has been changed, so these may be another owner's rows; save it first", s.owner, s.assoc.Name)
		}
	}
	return m, nil
}

// DeleteAll deletes a relation's rows.
func (u *Unit) DeleteAll(q clause.Query) (int64, error) { return u.ChangeAll(q, nil) }

// ChangeAll updates a relation's rows or, if values is nil, deletes them.
func (u *Unit) ChangeAll(q clause.Query, values map[string]any) (int64, error) {
	m, err := u.changeable(q)
	if err != nil {
		return 0, err
	}
	set, err := assignments(m, values)
	if err != nil {
		return 0, err
	}
	set = withVersion(m, set)
	return u.keepInContext(q, m, set, func() (int64, error) { return u.rows.ChangeAll(q, set) })
}

// withVersion adds to some assignments those that raise the optimistic locks of m and its subtypes.
func withVersion(m *model.Model, set []plan.Assignment) []plan.Assignment {
	for _, kin := range m.Family {
		if c := kin.Version; c != nil && len(set) > 0 && !store.Assigns(set, []*model.Column{c}) {
			set = append(set, plan.Assignment{Column: c, Value: value.OfInt(1), Add: true})
		}
	}
	return set
}

func assignments(m *model.Model, values map[string]any) (set []plan.Assignment, err error) {
	for _, name := range slices.Sorted(maps.Keys(values)) {
		a, err := assignment(m, name, values[name])
		if err != nil {
			return nil, err
		}
		if store.Assigns(set, []*model.Column{a.Column}) {
			return nil, errs.Queryf("the column %q is given twice", a.Column.Name)
		}
		set = append(set, a)
	}
	return set, nil
}

func assignment(m *model.Model, name string, given any) (plan.Assignment, error) {
	a := plan.Assignment{Column: m.Column(name)}
	switch {
	case a.Column == nil:
		return a, m.UnknownColumn(name)
	case a.Column.ReadOnly:
		return a, errs.New(errs.ReadOnly, "%s is tagged readonly or virtual", a.Column.Field)
	}
	if sql, ok := given.(sq.Sqlizer); ok {
		a.SQL = clause.FragmentOf(sql)
		return a, a.SQL.Err
	}
	operand := value.NewOperand(given)
	if stored, ok := a.Column.EncodeUnlessStored(operand); ok {
		operand = value.Operand{Value: stored}
	}
	operand, ok := operand.For(a.Column.Class)
	if a.Value = operand.Value; !ok {
		return a, errs.Queryf("%q does not fit %s", errs.Clip(value.Of(given).String()), a.Column.Field)
	}
	if a.Value.Kind == value.Null && !a.Column.Nullable {
		return a, errs.Queryf("%s (%s) could not read NULL back; make the field a pointer or an sql.Null", a.Column.Field, a.Column.Type)
	}
	if reflect.TypeOf(given) == a.Column.Type || reflect.TypeOf(given) == value.Inner(a.Column.Type) {
		return a, nil
	}
	return a, a.Column.NeedReadable(a.Value)
}

// Recount sets the counter that an association keeps, in every row.
func (u *Unit) Recount(a *model.Assoc) error {
	for _, v := range a.Targets() {
		if v.Counter == nil {
			return errs.Queryf("no counter is kept by %s alone; name the belongs-to that has CounterCache", a)
		}
		if _, err := u.rows.Exec(plan.Recount(u.rows.Env(), v.Counter.Keepers())); err != nil {
			return err
		}
	}
	return nil
}
