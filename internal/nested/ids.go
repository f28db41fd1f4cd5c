package nested

import (
	"reflect"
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
		if a.IsMany() && !a.IsRecursive() && (idsName(a) == name || m.Convention.Singular(a.Name)+idsSuffix == name) && a.Autosave != model.Off && (len(keyColumns(a.Target, a)) == 1 || len(a.Target.Key) > 1 && a.Target.HasContextScope()) {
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
	key, place := ap.keyAround(a, owner)
	if place < 0 {
		ap.report(errs.Invalid, t.path, "cannot name its members, whose key has several columns: %v", model.Names(keyColumns(a.Target, a)))
		return nil
	}
	c, before := a.Target.Key[place], len(ap.problems)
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
		key[place] = valueOf(c, cell)
		keys, ids = append(keys, slices.Clone(key)), append(ids, trimmed.text)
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
	ap.listed[submitted{owner.P, a}] = true
	return ap.StageIDs(a, owner, records)
}

// keyAround returns the parts of a member's primary key that its owner and its context give,
// and the place of the one that is left for an id, or -1.
func (ap *applier) keyAround(a *model.Assoc, owner record.Rec) (key value.Tuple, place int) {
	to, from := inherited(a)
	if a.IsDirect() {
		to, from = a.Hops[0].To, a.Hops[0].From
	}
	own := keyColumns(a.Target, a)
	key, place = make(value.Tuple, len(a.Target.Key)), -1
	for i, c := range a.Target.Key {
		var cell reflect.Value
		if len(own) > 1 {
			cell = ap.fromContext(a.Target, c)
		}
		switch at := slices.Index(to, c); {
		case !slices.Contains(own, c):
			key[i], _ = owner.Stored(from[at]).Between(from[at].Class, c.Class)
		case cell.IsValid():
			key[i] = valueOf(c, cell)
		case place >= 0:
			return nil, -1
		default:
			place = i
		}
	}
	return key, place
}
