package write

import (
	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
)

func (u *Unit) fillFromContext(Rec) error                  { return nil }
func (u *Unit) needInContext([]Rec, []*model.Column) error { return nil }
func (u *Unit) needInContextNow([]Rec) error               { return nil }
func (v *validation) mustSee(*node, *model.Assoc) bool     { return false }
func (u *Unit) keepInContext(q clause.Query, m *model.Model, set []plan.Assignment, change func() (int64, error)) (int64, error) {
	return change()
}
