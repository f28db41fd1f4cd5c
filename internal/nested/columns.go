package nested

import (
	"errors"
	"reflect"
	"slices"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/value"
)

// This file puts submitted values into fields.

// columns fills a record's fields with the cells of some settings. listed says that a list of ids came with them.
func (ap *applier) columns(r record.Rec, columns []setting, cells []reflect.Value, t target, listed bool) {
	// A form of another version shows other values than the struct remembers.
	version := slices.IndexFunc(columns, func(s setting) bool { return s.column == r.M.Version })
	outdated := version >= 0 && r.Tracked() && cells[version].IsValid() && valueOf(r.M.Version, cells[version]) != r.Stored(r.M.Version)
	for i, cell := range cells {
		if !cell.IsValid() {
			continue
		}
		c := columns[i].column
		// The struct may remember the submitted value, while its row has another by now.
		if ap.fill(r, c, cell); t.row != nil && t.row != r.P && record.Writes(c) && c != r.M.Version && !r.Differs(c) && !model.Unchanged(r.M.State(t.row), c, r.P) {
			ap.State(r, c)
		}
		if outdated && record.Writes(c) {
			ap.State(r, c)
		}
		// A list of ids replaces what the form showed, as a column does, so the lock must cover it.
		if c == r.M.Version && listed {
			ap.State(r, c)
		}
	}
}

// cell returns what a setting puts in its field, which is not valid if it puts nothing.
func (ap *applier) cell(r record.Rec, s setting, t target, assocs []submission, leaving bool) reflect.Value {
	c, path := s.column, record.Join(t.path, s.column.Name)
	cell, err := convert(c, s.Value, ap.Zone)
	if err == nil && s.asksForDefault() {
		if !r.Tracked() {
			return reflect.Value{}
		}
		err = errors.New("cannot be empty")
	}
	at := slices.IndexFunc(assocs, func(n submission) bool {
		return n.assoc.KeyIsOwners() && slices.Contains(n.assoc.OwnerKey, c) && n.kind != null
	})
	switch {
	case c == r.M.Version && !r.Tracked() && !r.BeganAsKey():
	case err != nil && !leaving:
		ap.report(errs.Invalid, path, "%v", err)
	case err != nil:
	case at < 0 && (!r.Tracked() || !isShared(r.M, c)):
		return cell
	case valueOf(c, cell) == c.Get(r.P):
	case at < 0:
		ap.report(errs.NotPermitted, path, "is part of several keys, and cannot be changed")
	default:
		ap.report(errs.NotPermitted, path, "cannot be changed along with %s%s", assocs[at].assoc.Name, suffix)
	}
	return reflect.Value{}
}

// asksForDefault reports whether the value is an empty one that only the column's default could fill.
func (s setting) asksForDefault() bool {
	c := s.column
	takesText := c.Type.Kind() == reflect.String || c.Class == value.BytesClass || c.Class == value.BoolClass
	return c.Default && !c.Nullable && (s.kind == null || s.blank() && !takesText)
}

// isShared reports whether a composite foreign key has a column in common with another key.
func isShared(m *model.Model, c *model.Column) bool {
	return slices.ContainsFunc(m.Assocs, func(a *model.Assoc) bool {
		return a.Kind == model.BelongsTo && len(a.OwnerKey) > 1 && slices.Contains(a.OwnerKey, c) && m.Shares(a.OwnerKey, c)
	})
}

func (ap *applier) fill(r record.Rec, c *model.Column, cell reflect.Value) {
	ap.Setting(r, c)
	c.Reflect(r.P).Set(cell)
}
