package write

import (
	"cmp"
	"context"
	"maps"
	"reflect"
	"slices"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/store"
	"github.com/relate/relate/internal/value"
)

// This file writes some columns of a record at once, with no validation or hooks.

// UpdateColumns writes values, and has the struct show them.
func UpdateColumns(ctx context.Context, db conn.Handle, r Rec, values map[string]any) error {
	c, err := conn.Open(ctx, db)
	if err != nil {
		return err
	}
	set, err := assignments(r.M, asOwnStrings(r.M, values))
	if err != nil {
		return err
	}
	var computed []*model.Column
	mayFail := false // once the row is written
	for _, a := range set {
		switch {
		case r.M.OwnColumn(a.Column.Name) == nil:
			return r.M.UnknownColumn(a.Column.Name)
		case a.Column.IsCounter():
			return errs.New(errs.ReadOnly, "%s is a counter, which must stay true; use Recount", a.Column.Field)
		case r.M.InKey(a.Column):
			return errs.Queryf("%s is part of the key; change that with Save", a.Column.Field)
		case mayNotFit(c.Engine.Traits(), r.M, a):
			computed, mayFail = append(computed, a.Column), true
		case a.SQL != nil, store.MayRound(c.Engine.Traits(), a.Value):
			computed = append(computed, a.Column)
		}
	}
	computed = append(computed, generatedColumns(r.M)...)
	rekeys := slices.DeleteFunc(slices.Clone(referencedColumns(r.M)), func(c *model.Column) bool { return !store.Assigns(set, []*model.Column{c}) })
	run, traits := Atomic, c.Engine.Traits()
	if !mayFail && !store.Moves(r.M, set) && len(rekeys) == 0 && !r.M.HasContextScope() && (len(computed) == 0 || traits.UpdateReturns) &&
		(!traits.FailureEndsTx || !c.InTransaction()) {
		run = Plain
	}
	return run(ctx, &c, func(u *Unit) error {
		if err := u.needStored(r, "UpdateColumns"); err != nil {
			return err
		}
		if len(rekeys) == 0 {
			return u.updateColumns(r, set, computed)
		}
		return u.rekey(r, rekeys, new(roll), func() error { return u.updateColumns(r, set, computed) })
	})
}

// asOwnStrings returns values with each plain string as its field's own type, where that encodes it.
func asOwnStrings(m *model.Model, values map[string]any) map[string]any {
	values = maps.Clone(values)
	for name, given := range values {
		c := m.OwnColumn(name)
		if _, isSQL := given.(sq.Sqlizer); c == nil || isSQL || value.Inner(c.Type).Kind() != reflect.String {
			continue
		}
		text := value.NewOperand(given)
		if _, ok := c.Encode(text); ok {
			own := reflect.New(value.Inner(c.Type))
			own.Elem().SetString(text.String())
			values[name] = own.Interface()
		}
	}
	return values
}

// generatedColumns returns those that the database may change in any update.
func generatedColumns(m *model.Model) []*model.Column {
	return slices.DeleteFunc(slices.Clone(m.Columns), func(c *model.Column) bool { return !c.ReadOnly || c.Virtual || m.InKey(c) })
}

// mayNotFit reports whether an assignment may store what its field cannot read.
func mayNotFit(traits *engine.Traits, m *model.Model, a plan.Assignment) bool {
	c := a.Column
	if a.SQL == nil {
		return c.Assume(reflect.New(c.Type).UnsafePointer(), a.Value) != nil
	}
	mentions := func(name string) bool {
		return traits.Syntax.Mentions(a.SQL.SQL, name) || slices.Contains(traits.Syntax.References(a.SQL.SQL), name)
	}
	mayBeNull := a.SQL.Relation != nil || mentions("SELECT") || mentions("NULL") || mentions("NULLIF") ||
		slices.ContainsFunc(m.Columns, func(other *model.Column) bool { return other.Nullable && mentions(other.Name) })
	return c.Class == value.OpaqueClass || mayBeNull && !c.Nullable
}

// needStored returns an error unless a record stands for a row that may be written.
func (u *Unit) needStored(r Rec, call string) error {
	if err := u.CompleteKey(r); err != nil {
		return err
	}
	if !r.NamesRow() {
		return errs.Queryf("%s needs a stored record, and %s is new; save it first", call, r)
	}
	if err := cmp.Or(r.NeedAlive(), r.NeedWritable(), r.NeedRow(call)); err != nil || r.M.Parent == nil {
		return err
	}
	stored, err := u.ownsRow(r) // the row with its key may be of another type
	if err == nil && !stored {
		return r.Gone()
	}
	return err
}

func (u *Unit) updateColumns(r Rec, set []plan.Assignment, computed []*model.Column) error {
	rows := store.ByKey(r.M, r.Key())
	u.rows.Records++
	u.HoldParents(r)
	row, err := u.rows.UpdateRow(rows, store.Among(store.Unscoped(r.M.Root), model.Names(r.M.Key), r.Key()), set, computed)
	if err != nil {
		return err
	}
	if !row.Found() {
		return r.Gone()
	}
	var written []*model.Column
	for _, a := range set {
		if written = append(written, a.Column); !slices.Contains(computed, a.Column) {
			u.NoteGiven(r, a.Column)
			u.Keep(r)
			if err := a.Column.Put(r.P, a.Value); err != nil {
				return err
			}
		}
	}
	u.Written(r, written...)
	if err := u.showRow(r, row, computed); err != nil {
		return err
	}
	return u.needInContext([]Rec{r}, written)
}

// Touch sets a record's time of update, and some more columns, and so on up.
func (u *Unit) Touch(r Rec, names []string) error {
	if err := u.needStored(r, "Touch"); err != nil {
		return err
	}
	columns := r.M.UpdatedStamps
	for _, name := range names {
		switch c := r.M.OwnColumn(name); {
		case c == nil:
			return r.M.UnknownColumn(name)
		case r.M.Timestamp(name) == nil || r.M.InKey(c):
			return errs.Queryf("Touch sets times, and %s is none that it can write", c.Field)
		default:
			columns = model.Union(columns, c)
		}
	}
	if len(columns) == 0 && !store.Touches(r.M) {
		return errs.Queryf("%s has no updated_at and touches no parent; name a column to set", r.M.Name)
	}
	set := make([]plan.Assignment, len(columns))
	for i, c := range columns {
		set[i] = plan.Assignment{Column: c, Value: u.rows.Now(c)}
	}
	if u.Hold(r); len(set) > 0 {
		if err := u.updateColumns(r, set, generatedColumns(r.M)); err != nil {
			return err
		}
	}
	_, err := u.rows.TouchParents(store.ByKey(r.M, r.Key()))
	return err
}
