package persist

import (
	"context"
	"reflect"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/write"
	"github.com/relate/relate/query"
)

// A Change is a field's value before and after. Both have the field's type.
type Change struct{ From, To any }

// Changes returns what a save would write, by column: the fields that have
// changed since the record was loaded or, of a new one, those that are set. In
// the hooks of a save, before and after, it is what that save writes. It leaves
// out what relate fills in: generated keys, timestamps and versions.
//
//	if change, ok := persist.Changes(post)["title"]; ok { ... }
func Changes[T any](record *T) map[string]Change { return subjectOf(record).changes() }

func (s subject) changes() map[string]Change {
	changes := map[string]Change{}
	if s.err == nil {
		s.Changes(func(c *model.Column, from, to reflect.Value) {
			changes[c.Name] = Change{from.Interface(), to.Interface()}
		})
	}
	return changes
}

// MarkChanged has the next save write some columns, whatever they hold: a zero
// in a field that Select left out, or in a new record's field that is tagged default.
func MarkChanged[T any](record *T, columns ...string) error {
	return subjectOf(record).markChanged(columns)
}

func (s subject) markChanged(names []string) error {
	if s.err != nil {
		return s.err
	}
	columns := make([]*model.Column, len(names))
	for i, name := range names {
		switch columns[i] = s.M.OwnColumn(name); {
		case columns[i] == nil:
			return s.M.UnknownColumn(name)
		case !record.Writes(columns[i]) || s.Tracked() && s.M.InKey(columns[i]):
			return errs.New(errs.ReadOnly, "a save does not write %s as it is", columns[i].Field)
		}
	}
	var editor record.Editor // with nothing to undo
	for _, c := range columns {
		editor.NoteGiven(s.Rec, c)
	}
	editor.State(s.Rec, columns...)
	return nil
}

// UpdateColumns writes the named columns of a stored record now, with no
// validation, hooks or timestamps. A value may be query.Raw. The struct then shows
// what the row has in them, and its other changes stay unsaved. Counters stay true.
//
//	err := persist.UpdateColumns(ctx, db, post, map[string]any{"views": query.Raw("{views} + 1")})
//
// With no counter involved it is one statement and no transaction, unless MySQL has a value to read back.
func UpdateColumns[T any](ctx context.Context, db query.Handle, record *T, values map[string]any) error {
	return subjectOf(record).updateColumns(ctx, db, values)
}

func (s subject) updateColumns(ctx context.Context, db query.Handle, values map[string]any) error {
	switch {
	case s.err != nil:
		return s.err
	case len(values) == 0:
		return errs.Queryf("UpdateColumns needs at least one column to set")
	}
	return publish(write.UpdateColumns(ctx, db, s.Rec, values))
}

// Touch sets a stored record's updated_at, and the named columns, to the present
// time, and touches its parents. It runs no hooks, and leaves other changes unsaved.
func Touch[T any](ctx context.Context, db query.Handle, record *T, columns ...string) error {
	return subjectOf(record).touch(ctx, db, columns)
}

func (s subject) touch(ctx context.Context, db query.Handle, columns []string) error {
	return s.run(ctx, db, write.Atomic, func(u *write.Unit, r write.Rec) error { return u.Touch(r, columns) })
}
