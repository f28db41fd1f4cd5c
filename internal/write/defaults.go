package write

import (
	"strings"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/value"
)

// This file gives new records the values that an association's scope wants.

// equalities visits the values that a scope wants in columns, by the name
// that it gives each.
func equalities(a *model.Assoc, owner Rec, visit func(table, column string, v value.Operand) error) error {
	set, err := a.Segment.Fold(owner.P, nil, false)
	if err != nil {
		return err
	}
	for _, cond := range set.Where {
		v := cond.Value
		if cond.More != nil && len(cond.List) == 1 {
			v = cond.List[0]
		}
		if cond.Op != clause.Eq || v.Kind == value.Null {
			continue
		}
		table, column := "", cond.Name
		if dot := strings.LastIndexByte(column, '.'); dot >= 0 && a.Target.Column(column) == nil {
			table, column = column[:dot], column[dot+1:]
		}
		if err := visit(either(table == a.Target.Table.Name, "", table), column, v); err != nil {
			return err
		}
	}
	return nil
}

// ApplyDefaults gives the zero fields of new records what the scope wants in them.
func (u *Unit) ApplyDefaults(a *model.Assoc, owner Rec, records []Rec) error {
	return equalities(a, owner, func(table, column string, v value.Operand) error {
		for _, r := range records {
			if err := u.setDefault(r, table == "", column, v); err != nil {
				return err
			}
		}
		return nil
	})
}

func (u *Unit) setDefault(r Rec, applies bool, column string, v value.Operand) error {
	c := r.M.OwnColumn(column)
	if !applies || c == nil || r.Tracked() || !c.IsZero(r.P) {
		return nil
	}
	return u.set(r, c, v.Value)
}

func isVia(a *model.Assoc, table string) bool {
	via := &a.Hops[0]
	return table == via.Table.Name || table == via.Table.Full || table == via.Name
}

// newJoinRecord makes the record that a through association goes by, with what
// both scopes want in it.
func (u *Unit) newJoinRecord(a *model.Assoc, owner Rec) (Rec, error) {
	r := New(a.Through.Target)
	if err := u.ApplyDefaults(a.Through, owner, []Rec{r}); err != nil {
		return r, err
	}
	return r, equalities(a, owner, func(table, column string, v value.Operand) error {
		return u.setDefault(r, isVia(a, table), column, v)
	})
}
