package write

import (
	"slices"

	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/store"
)

// A struct with nothing but its key stands for a row. This file gives it that row's values before a hook sees it.

// fillForHooks fills those of some records of one table whose destruction runs a hook of their own.
func (u *Unit) fillForHooks(list []locked) error {
	return u.fillBare(slices.DeleteFunc(recordsOf(list), func(r Rec) bool {
		return !hasHooks(r.M, model.BeforeDestroy, model.AfterDestroy, model.AfterCommit)
	}))
}

// fillBare fills those of some records of one table that are bare keys. The hooks of a handle do not see its read, since they record golden files.
func (u *Unit) fillBare(records []Rec) error {
	bare := slices.DeleteFunc(slices.Clone(records), func(r Rec) bool { return !r.M.HasRecord || r.Status() != record.Reference })
	for _, group := range record.Groups(bare, func(r Rec) *model.Model { return r.M }) {
		if err := u.rows.Claim(group[0].M); err != nil {
			return err
		}
		quiet := u.rows.Quiet()
		rows, err := quiet.FindRecords(store.Unscoped(group[0].M), rowsOf(group), quiet.Lock)
		if err != nil {
			return err
		}
		for i, row := range rows {
			if row != nil {
				u.Become(group[i], row)
			}
		}
	}
	return nil
}
