package record

import (
	"errors"
	"slices"
	"strings"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/value"
)

// This file gives new records the values that a scope wants.

// An Equality is a value that a scope wants in a column. Table is as the scope
// names it, and empty for the model's own.
type Equality struct {
	Table, Column string
	Value         value.Value
}

// Equalities returns those among some conditions on m.
func Equalities(m *model.Model, conds []clause.Cond) (list []Equality) {
	for i := range conds {
		if e, ok := EqualityOf(m, &conds[i]); ok {
			list = append(list, e)
		} else if conds[i].Records != nil {
			list = append(list, targetEqualities(m, &conds[i])...)
		}
	}
	return list
}

// EqualityOf returns a condition on m as an Equality, if it is one.
func EqualityOf(m *model.Model, cond *clause.Cond) (Equality, bool) {
	e := Equality{Column: cond.Name, Value: cond.Value.Value}
	if cond.More != nil && len(cond.List) == 1 {
		e.Value = cond.List[0].Value
	}
	if dot := strings.LastIndexByte(e.Column, '.'); dot >= 0 && m.Column(e.Column) == nil {
		e.Table, e.Column = e.Column[:dot], e.Column[dot+1:]
	}
	if e.Table == m.Table.Name {
		e.Table = ""
	}
	if c := m.OwnColumn(e.Column); c != nil && e.Table == "" && (cond.Records == nil || !m.HasAssoc(e.Column)) {
		e.Value = operandFor(c, cond)
	}
	return e, cond.Op == clause.Eq && e.Value.Kind != value.Null && (cond.Records == nil || e.Value.Kind != value.Invalid && !m.HasAssoc(e.Column))
}

// operandFor returns the one value that a condition compares a column with, or NULL.
func operandFor(c *model.Column, cond *clause.Cond) value.Value {
	operand := cond.Value
	if cond.More != nil {
		whole, ok := c.Whole(cond.Whole, cond.List)
		switch {
		case ok:
			operand = whole
		case len(cond.List) == 1:
			operand = cond.List[0]
		}
	}
	if stored, ok := c.EncodeUnlessStored(operand); ok {
		return stored
	}
	if converted, ok := operand.For(c.Class); ok && operand.Kind != value.Null {
		return converted.Value
	}
	return operand.Value
}

// ScopeEqualities returns those of an association's scope.
func ScopeEqualities(a *model.Assoc, owner Rec) ([]Equality, error) {
	set, err := a.Segment.Fold(owner.P, nil, false)
	if err != nil {
		return nil, err
	}
	return append(Equalities(a.Target, set.Where), viaEqualities(a, set.Where)...), nil
}

// FillZeros gives the zero fields of a new record what some equalities on its own table want.
func (e *Editor) FillZeros(r Rec, wanted []Equality) error {
	for _, eq := range wanted {
		if c := r.M.OwnColumn(eq.Column); c != nil && eq.Table == "" && !r.Tracked() && c.IsZero(r.P) && !r.State().IsStated(c.Index) {
			if err := e.Set(r, c, eq.Value); err != nil {
				return err
			}
		}
	}
	return nil
}

// ApplyDefaults gives new records what an association's scope wants in them.
func (e *Editor) ApplyDefaults(a *model.Assoc, owner Rec, records []Rec) error {
	wanted, err := ScopeEqualities(a, owner)
	for i := 0; i < len(records) && len(wanted) > 0 && err == nil; i++ {
		if records[i].Status() != Reference {
			err = e.FillZeros(records[i], wanted)
		}
	}
	return err
}

// NewJoin makes the record that a through association goes by, with what both scopes want in it.
func (e *Editor) NewJoin(a *model.Assoc, owner Rec) (Rec, error) {
	r := Zero(a.Through.Target)
	e.MarkNew(r)
	if err := e.ApplyDefaults(a.Through, owner, []Rec{r}); err != nil {
		return r, err
	}
	wanted, err := ScopeEqualities(a, owner)
	wanted = slices.DeleteFunc(wanted, func(eq Equality) bool { return !a.IsVia(eq.Table) })
	for i := range wanted {
		wanted[i].Table = ""
	}
	return r, errors.Join(err, e.FillZeros(r, wanted))
}
