package nested

import (
	"reflect"
	"slices"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/value"
)

// keyColumns returns the columns that tell an association's members apart: the
// primary key, without any part that the owner gives.
func keyColumns(m *model.Model, via *model.Assoc) []*model.Column {
	given, _ := inherited(via)
	own := slices.DeleteFunc(slices.Clone(m.Key), func(c *model.Column) bool {
		return via != nil && via.IsDirect() && slices.Contains(tied(via), c) || slices.Contains(given, c)
	})
	if len(own) == 0 {
		return m.Key
	}
	return own
}

// inherited returns the columns, such as a tenant, that the target of a link or a
// belongs-to has in common with its owner, and the owner's column for each.
func inherited(via *model.Assoc) (target, owner []*model.Column) {
	if via == nil || via.IsDirect() {
		return nil, nil
	}
	if via.Kind != model.BelongsTo {
		return record.Inherited(via)
	}
	for i, c := range via.OwnerKey {
		if len(via.OwnerKey) > 1 && via.Owner.Shares(via.OwnerKey, c) {
			target, owner = append(target, via.Hops[0].To[i]), append(owner, c)
		}
	}
	return target, owner
}

// isKey reports whether a submitted name identifies the record. A key of one
// column can be called id, whatever its name.
func isKey(m *model.Model, via *model.Assoc, name string) bool {
	key := keyColumns(m, via)
	given, _ := inherited(via)
	named := func(c *model.Column) bool { return c.Name == name && m.InKey(c) }
	return slices.ContainsFunc(key, named) || slices.ContainsFunc(given, named) || name == "id" && len(key) == 1 && m.Column("id") == nil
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

// key reads an object's key. known has the parts that input need not repeat.
func (ap *applier) key(m *model.Model, t target, known field.Ptr) key {
	k := key{columns: keyColumns(m, t.via), natural: true}
	for _, c := range k.columns {
		name := c.Name
		if id := t.input.get("id"); id != nil && isKey(m, t.via, "id") && len(k.columns) == 1 && (!id.blank() || t.input.get(name) == nil) {
			name = "id"
		}
		cell, given := ap.keyPart(&k, c, name, t)
		if name != c.Name && given {
			if other, ok := ap.keyPart(&k, c, c.Name, t); ok && !k.faulty && valueOf(c, other) != valueOf(c, cell) {
				ap.report(errs.NotPermitted, record.Join(t.path, c.Name), "is this record's key, and cannot be changed")
				k.faulty = true
			}
		}
		switch {
		case given:
			k.given = true
			k.natural = k.natural && (name != "id" || t.via == nil) && t.permit.column(c) && !protected(m, t.via, c)
		case known != nil && !c.IsZero(known):
			cell = c.Reflect(known)
		default:
			if cell = ap.fromContext(m, c); cell.IsValid() {
				break
			}
			if known != nil { // a new root may get this part from a hook or the database
				k.cells, k.values = append(k.cells, cell), append(k.values, c.Get(known))
			}
			continue
		}
		k.cells, k.values = append(k.cells, cell), append(k.values, valueOf(c, cell))
	}
	if !k.given {
		k.cells, k.values = nil, nil
	} else if len(k.values) < len(k.columns) {
		ap.report(errs.Invalid, t.path, "needs every part of its key: %v", model.Names(k.columns))
		k.faulty = true
	}
	return k
}

// fromContext returns what a model's context scope gives a column, which is not valid if it gives nothing.
func (ap *applier) fromContext(m *model.Model, c *model.Column) reflect.Value {
	if !m.HasContextScope() {
		return reflect.Value{}
	}
	r := record.Zero(m)
	if ap.FillFromContext(r) != nil || c.IsZero(r.P) { // the next statement meets that error too
		return reflect.Value{}
	}
	return c.Reflect(r.P)
}

// keyPart converts what is submitted under a name for a part of a key, and reports whether anything is.
func (ap *applier) keyPart(k *key, c *model.Column, name string, t target) (reflect.Value, bool) {
	v := t.input.get(name)
	if v == nil || v.blank() {
		return reflect.Value{}, false
	}
	trimmed := *v
	if name == "id" && v.kind == text {
		trimmed.text = v.trimmed()
	}
	cell, err := convert(c, &trimmed, ap.Zone)
	if err != nil {
		ap.report(errs.Invalid, record.Join(t.path, name), "%v", err)
		k.faulty = true
	}
	return cell, true
}

func valueOf(c *model.Column, cell reflect.Value) value.Value {
	return c.Read(cell.Addr().UnsafePointer())
}

// memberKey is key for a member of an owner. Input may repeat a part that they share, but not change it.
func (ap *applier) memberKey(owner record.Rec, t target) key {
	k := ap.key(t.via.Target, t, nil)
	columns, from := inherited(t.via)
	for i, c := range columns {
		if !t.via.Target.InKey(c) || slices.Contains(k.columns, c) {
			continue
		}
		own, _ := from[i].Get(owner.P).Between(from[i].Class, c.Class)
		if cell, given := ap.keyPart(&k, c, c.Name, t); given && !k.faulty && valueOf(c, cell) != own && !from[i].IsZero(owner.P) {
			ap.report(errs.NotPermitted, record.Join(t.path, c.Name), "is its owner's, and cannot be changed")
			k.faulty = true
		}
	}
	return k
}

func (k key) names(r record.Rec) bool { return slices.Equal(k.values, r.StoredValues(k.columns)) }

func (ap *applier) setKey(r record.Rec, k key) {
	for i, cell := range k.cells {
		if cell.IsValid() {
			ap.fill(r, k.columns[i], cell)
		}
	}
}

// rootKey lets input repeat the record's own key. It returns the key to set, if
// the record is new and may take one.
func (ap *applier) rootKey(r record.Rec, t target) key {
	switch k := ap.key(r.M, t, r.P); {
	case !k.given, k.faulty, k.names(r):
	case k.natural && !r.Tracked():
		return k
	default:
		ap.report(errs.NotPermitted, k.columns[0].Name, "is not this record's, and cannot be changed")
	}
	return key{}
}
