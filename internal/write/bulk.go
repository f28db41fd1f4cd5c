package write

import (
	"maps"
	"slices"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/value"
)

// ChangeAll updates a relation's rows or, if values is nil, deletes them.
func (u *Unit) ChangeAll(q clause.Query, values map[string]any) (int64, error) {
	var clauses clause.Set
	m, _, err := layout.Fold(q, &clauses)
	if err != nil {
		return 0, err
	}
	if clauses.Readonly {
		return 0, errs.New(errs.ReadOnly, "the relation of %s is Readonly", m.Name)
	}
	var set []plan.Assignment
	for _, name := range slices.Sorted(maps.Keys(values)) {
		a, err := assignment(m, name, values[name])
		if err != nil {
			return 0, err
		}
		if slices.ContainsFunc(set, func(o plan.Assignment) bool { return o.Column == a.Column }) {
			return 0, errs.Queryf("the column %q is given twice", a.Column.Name)
		}
		set = append(set, a)
	}
	if q.Of != nil {
		owner, _ := model.For(q.Of.Type) // Fold has compiled it
		u.hold(recOf(owner, q.Of.Record))
	}
	return u.changeAll(q, set)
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
	operand, ok := value.NewOperand(given).For(a.Column.Class)
	if a.Value = operand.Value; !ok {
		return a, errs.Queryf("%q does not fit %s", errs.Clip(value.Of(given).String()), a.Column.Field)
	}
	if a.Value.Kind == value.Null && !a.Column.Nullable {
		return a, errs.Queryf("%s (%s) could not read NULL back; make the field a pointer or an sql.Null", a.Column.Field, a.Column.Type)
	}
	return a, nil
}

// Recount sets the counter that an association keeps, in every row.
func (u *Unit) Recount(a *model.Assoc) error {
	for _, v := range a.Targets() {
		if v.Counter == nil {
			return errs.Queryf("no counter is kept by %s alone; name the belongs-to that has CounterCache", a)
		}
		if _, err := u.exec(plan.Recount(u.c.Engine, v.Counter.Keepers())); err != nil {
			return err
		}
	}
	return nil
}
