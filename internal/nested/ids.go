package nested

import (
	"slices"
	"strings"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/naming"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/value"
)

// This file has tag_ids and its like, which set a collection's members.

const idsSuffix = "_ids"

func idsName(a *model.Assoc) string { return naming.TrueSingular(a.Name) + idsSuffix }

// idsAssoc returns the collection whose members a name sets, or nil.
func idsAssoc(m *model.Model, name string) *model.Assoc {
	if !strings.HasSuffix(name, idsSuffix) {
		return nil
	}
	for _, a := range m.Assocs {
		if a.IsMany() && !a.IsRecursive() && (idsName(a) == name || m.Convention.Singular(a.Name)+idsSuffix == name) && a.Autosave != model.Off && len(keyColumns(a.Target, a)) == 1 {
			return a
		}
	}
	return nil
}

// ids makes the records with the submitted ids an owner's members. Blank ids are
// skipped, since a form sends one so that an empty choice is sent at all.
func (ap *applier) ids(owner record.Rec, a *model.Assoc, t target) error {
	if t.input.kind == null {
		return nil
	}
	if t.input.scalar() && !t.input.blank() {
		ap.report(errs.Invalid, t.path, "must be a list; end its name in a form with []")
		return nil
	}
	if err := ap.FillFromContext(owner); err != nil { // a new owner's tenant is part of its members' keys
		return err
	}
	c, before := keyColumns(a.Target, a)[0], len(ap.problems)
	var keys []value.Tuple
	var ids []string
	for _, item := range t.input.inOrder() {
		if item.blank() {
			continue
		}
		trimmed := *item.Value
		trimmed.text = item.trimmed()
		cell, err := convert(c, &trimmed, ap.Zone)
		if err != nil {
			ap.report(errs.Invalid, t.path+"["+shown(item.name)+"]", "%v", err)
			continue
		}
		keys, ids = append(keys, wholeKey(a, owner, c, valueOf(c, cell))), append(ids, trimmed.text)
	}
	records, err := ap.FindMembers(a, owner, keys)
	for i, r := range records {
		if r.P == nil {
			ap.report(errs.NotFound, t.path, "has the id %q, which was not found", shown(ids[i]))
		}
	}
	if err != nil || len(ap.problems) > before {
		return err
	}
	return ap.StageIDs(a, owner, records)
}

// wholeKey returns the primary key of a member that has id in c, and its owner's values in the other parts.
func wholeKey(a *model.Assoc, owner record.Rec, c *model.Column, id value.Value) value.Tuple {
	to, from := inherited(a)
	if a.IsDirect() {
		to, from = a.Hops[0].To, a.Hops[0].From
	}
	key := make(value.Tuple, len(a.Target.Key))
	for i, part := range a.Target.Key {
		if at := slices.Index(to, part); part != c && at >= 0 {
			key[i], _ = owner.Stored(from[at]).Between(from[at].Class, part.Class)
		} else {
			key[i] = id
		}
	}
	return key
}
