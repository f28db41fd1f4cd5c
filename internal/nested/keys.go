package nested

import (
	"reflect"
	"slices"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/value"
	"github.com/relate/relate/internal/write"
)

// keyColumns returns the columns that tell an association's members apart: the
// primary key, without any part that the owner gives.
func keyColumns(m *model.Model, via *model.Assoc) []*model.Column {
	own := slices.DeleteFunc(slices.Clone(m.Key), func(c *model.Column) bool {
		return via != nil && via.IsDirect() && slices.Contains(tied(via), c)
	})
	if len(own) == 0 {
		return m.Key
	}
	return own
}

// isKey reports whether a submitted name identifies the record. A key of one
// column can be called id, whatever its name.
func isKey(m *model.Model, via *model.Assoc, name string) bool {
	key := keyColumns(m, via)
	return slices.ContainsFunc(key, func(c *model.Column) bool { return c.Name == name }) ||
		name == "id" && len(key) == 1 && m.Column("id") == nil
}

// A key is the submitted identity of a record.
type key struct {
	columns []*model.Column
	cells   []reflect.Value
	values  value.Tuple
	given   bool
	faulty  bool
	// natural says that a new record may take it: it is no id, and is permitted.
	natural bool
}

func (ap *applier) key(m *model.Model, t target) key {
	k := key{columns: keyColumns(m, t.via), natural: true}
	for _, c := range k.columns {
		name := c.Name
		if t.input.get(name) == nil && isKey(m, t.via, "id") && len(k.columns) == 1 {
			name = "id"
		}
		v := t.input.get(name)
		if v == nil || v.blank() {
			continue
		}
		trimmed := *v
		if name == "id" && v.kind == text {
			trimmed.text = v.trimmed()
		}
		cell, err := convert(c, &trimmed, ap.Zone)
		if k.given = true; err != nil {
			ap.report(errs.Invalid, write.Join(t.path, name), "%v", err)
			k.faulty = true
		}
		k.cells, k.values = append(k.cells, cell), append(k.values, c.Read(cell.Addr().UnsafePointer()))
		k.natural = k.natural && (name != "id" || t.via == nil) && t.permit.column(c) && !protected(m, t.via, c)
	}
	if k.given && len(k.values) < len(k.columns) {
		ap.report(errs.Invalid, t.path, "needs every part of its key: %v", model.Names(k.columns))
		k.faulty = true
	}
	return k
}

func (k key) names(p field.Ptr) bool { return slices.Equal(k.values, model.Values(p, k.columns)) }

func (ap *applier) setKey(r write.Rec, k key) {
	for i, cell := range k.cells {
		ap.fill(r, k.columns[i], cell)
	}
}

// rootKey lets input repeat the record's own key. It returns the key to set, if
// the record is new and may take one.
func (ap *applier) rootKey(r write.Rec, t target) key {
	switch k := ap.key(r.M, t); {
	case !k.given, k.faulty, k.names(r.P):
	case k.natural && !r.Tracked():
		return k
	default:
		ap.report(errs.NotPermitted, k.columns[0].Name, "is not this record's, and cannot be changed")
	}
	return key{}
}
