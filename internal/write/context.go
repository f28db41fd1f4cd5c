package write

import (
	"cmp"
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/store"
	"github.com/relate/relate/internal/value"
)

// This file holds writes to their models' context scopes. Every statement has the
// scope's conditions, so none reaches a row outside. What is left is to say so, and
// to see that no row ends up outside.

// FillFromContext gives a new record the equalities of its context scope.
func (u *Unit) FillFromContext(r Rec) error {
	if !r.M.HasContextScope() {
		return nil
	}
	conds, err := r.M.ContextConds(u.rows.Ctx)
	if err != nil {
		return err
	}
	return u.FillZeros(r, record.Equalities(r.M, conds))
}

// ownEqualities returns a context scope's conditions by column, or false if it has any other kind.
func (u *Unit) ownEqualities(m *model.Model) (wanted map[*model.Column]value.Value, ok bool, err error) {
	conds, err := m.ContextConds(u.rows.Ctx)
	wanted = map[*model.Column]value.Value{}
	for i := range conds {
		eq, ok := record.EqualityOf(m, &conds[i])
		c := m.OwnColumn(eq.Column)
		if _, twice := wanted[c]; !ok || c == nil || eq.Table != "" || twice {
			return nil, false, nil
		}
		wanted[c], _ = eq.Value.As(c.Class)
	}
	return wanted, true, err
}

// needInContext returns an error if rows of one table have left their scope.
// written is the columns that were updated, or nil after an insert.
func (u *Unit) needInContext(records []Rec, written []*model.Column) error {
	for _, group := range record.Groups(records, func(r Rec) *model.Table { return r.M.Table }) {
		m := group[0].M.Root
		if !m.HasContextScope() {
			continue
		}
		wanted, plain, err := u.ownEqualities(m)
		if err != nil {
			return err
		}
		for c, v := range wanted {
			plain = plain && (written != nil && !slices.Contains(written, c) || !slices.ContainsFunc(group, func(r Rec) bool { return c.Get(r.P) != v }))
		}
		if plain {
			continue
		}
		if len(m.Key) == 0 {
			return outside(m)
		}
		if i, err := u.firstHidden(rowsOf(group)); err != nil || i >= 0 {
			return cmp.Or(err, outside(m))
		}
	}
	return nil
}

func outside(m *model.Model) error {
	return errs.New(errs.NotPermitted, "the write would leave a %s outside its ContextScope", m.Name)
}

// needVisible returns an error if the row of a stored record is outside its scope.
func (u *Unit) needVisible(records []Rec) error {
	scoped := slices.DeleteFunc(slices.Clone(records), func(r Rec) bool { return !r.M.HasContextScope() || r.NeedRow("") != nil })
	for _, group := range record.Groups(record.Unique(scoped, Rec.ByKey), func(r Rec) *model.Table { return r.M.Table }) {
		if i, err := u.firstHidden(rowsOf(group)); err != nil || i >= 0 {
			return cmp.Or(err, group[max(i, 0)].Gone())
		}
	}
	return nil
}

// visible returns, for each of the keys of rows, whether its scope shows a row that has it.
func (u *Unit) visible(rows plan.Rows) ([]bool, error) {
	q := store.Unscoped(rows.Model.Root)
	q.Chain = q.Chain.Names(clause.Select, model.Names(rows.Columns))
	found, err := u.rows.FindExpected(q, rows)
	seen := make([]bool, len(found))
	for i, p := range found {
		seen[i] = p != nil
	}
	return seen, err
}

func (u *Unit) firstHidden(rows plan.Rows) (int, error) {
	seen, err := u.visible(rows)
	return slices.Index(seen, false), err
}

// keepInContext calls change, which gives a relation's rows some assignments, and
// returns an error if that has taken one out of its scope.
func (u *Unit) keepInContext(q clause.Query, m *model.Model, set []plan.Assignment, change func() (int64, error)) (int64, error) {
	if !m.HasContextScope() || len(set) == 0 {
		return change()
	}
	wanted, plain, err := u.ownEqualities(m)
	if err != nil {
		return 0, err
	}
	if plain && !slices.ContainsFunc(set, func(a plan.Assignment) bool {
		v, scoped := wanted[a.Column]
		return scoped && (a.SQL != nil || a.Value != v)
	}) {
		return change()
	}
	if len(m.Key) == 0 || slices.ContainsFunc(set, func(a plan.Assignment) bool { return a.SQL != nil && m.InKey(a.Column) }) {
		return 0, errs.New(errs.NotPermitted, "the write may leave a %s outside its ContextScope, and its rows cannot be found again to check", m.Name)
	}
	keys, err := u.rows.Keys(q, m)
	if err != nil {
		return 0, err
	}
	n, err := change()
	if err != nil {
		return 0, err
	}
	for i, key := range keys {
		keys[i] = store.Row{Columns: m.Key, Values: key}.With(set).Values
	}
	if i, err := u.firstHidden(store.ByKey(m, keys...)); err != nil || i >= 0 {
		return 0, cmp.Or(err, outside(m))
	}
	return n, nil
}

// needDependentsInContext returns an error if owners that every context shares
// have dependents that this one cannot reach.
func (u *Unit) needDependentsInContext(a *model.Assoc, owners []locked) error {
	hop := &a.Hops[0]
	if a.KeyIsOwners() || a.Owner.HasContextScope() || !cmp.Or(hop.Model, a.Target).HasContextScope() {
		return nil
	}
	rows := plan.Rows{Table: hop.Table, Model: hop.Model, Columns: model.Union(hop.To, hop.ToType)}
	for _, owner := range owners {
		key := model.Convert(model.Values(owner.row, hop.From), hop.From, hop.To)
		if key != nil && hop.ToType != nil {
			key = append(key, hop.ToType.TypeValue(hop.TypeName))
		}
		if key != nil {
			rows.Keys = append(rows.Keys, key)
		}
	}
	if hop.Model != nil {
		return u.rows.NeedInContext(rows, "orphan")
	}
	far := &a.Hops[1]
	linked, err := u.rows.Values(rows, far.From, far.To)
	if err != nil {
		return err
	}
	return u.rows.NeedInContext(store.By(a.Target, far.To, record.Unique(linked, value.Tuple.ID)...), "unlink")
}

// CompleteKey gives a struct that was not loaded the parts of its key that come from its context, such as a tenant.
func (u *Unit) CompleteKey(r Rec) error {
	if len(r.M.Key) < 2 || !r.M.HasContextScope() || !r.MayBeStored() {
		return nil
	}
	conds, err := r.M.ContextConds(u.rows.Ctx)
	if err != nil {
		return err
	}
	return u.FillZeros(r, slices.DeleteFunc(record.Equalities(r.M, conds), func(e record.Equality) bool { return !r.M.InKey(r.M.OwnColumn(e.Column)) }))
}
