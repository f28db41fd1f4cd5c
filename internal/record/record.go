// Package record is the writer's view of structs: which row each stands for,
// what has changed in it, and how to change it so that a rollback can put it
// back. It reads and writes no rows.
package record

import (
	"fmt"
	"reflect"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
)

// A Rec is a struct and its most specific model.
type Rec struct {
	M *model.Model
	P field.Ptr
}

// Given returns a caller's record, whose struct is at least a t.
func Given(t reflect.Type, p field.Ptr) (Rec, error) {
	m, err := model.For(t)
	if err != nil {
		return Rec{}, err
	}
	return GivenAs(m, p)
}

// GivenAs is Given for a caller that has the model.
func GivenAs(m *model.Model, p field.Ptr) (Rec, error) {
	if p == nil {
		return Rec{}, errs.Queryf("the record is a nil *%s", m.Name)
	}
	m.Remember(p)
	return Of(m, p), nil
}

// Of returns the record at p, which is held as an m.
func Of(m *model.Model, p field.Ptr) Rec { return Rec{m.Whole(p), p} }

// All is Of for each of a list.
func All(m *model.Model, list []field.Ptr) []Rec {
	records := make([]Rec, len(list))
	for i, p := range list {
		records[i] = Of(m, p)
	}
	return records
}

// Zero returns a new record with no values.
func Zero(m *model.Model) Rec {
	r := Rec{m, m.New()}
	m.Remember(r.P)
	return r
}

// Addresses returns where the records are.
func Addresses(records []Rec) []field.Ptr {
	list := make([]field.Ptr, len(records))
	for i, r := range records {
		list[i] = r.P
	}
	return list
}

func (r Rec) String() string {
	if len(r.M.Key) == 0 || r.M.Unsaved(r.P) {
		return "this " + r.M.Name
	}
	return fmt.Sprintf("%s %q", r.M.Name, errs.Clip(r.Key().String()))
}

// State returns the record's state, or nil if its model has no schema.Record.
func (r Rec) State() *field.State { return r.M.State(r.P) }

// Notes returns the record's notes, which must not be changed.
func (r Rec) Notes() *field.Notes { return r.State().Note() }

// Gone returns the error for a record whose row was not found.
func (r Rec) Gone() error { return errs.New(errs.NotFound, "the row of %s does not exist", r) }

// Taken returns the error for a new record that has a stored row's key.
func (r Rec) Taken() error {
	return errs.New(errs.Unique, "%s counts as new, since relate did not load it, and a row has its key; to act on that row, find it or use persist.Reload", r)
}

// NeedRow returns an error unless the record can name its row.
func (r Rec) NeedRow(purpose string) error {
	if err := r.M.NeedKey(purpose); err != nil {
		return err
	}
	return r.NeedRead(purpose, r.M.Key...)
}

// NeedRead returns an error if a Select left one of some columns out, and nothing has set it since.
func (r Rec) NeedRead(purpose string, columns ...*model.Column) error {
	for _, c := range columns {
		if state := r.State(); !state.WasRead(c.Index) && (r.M.InKey(c) || !state.IsStated(c.Index)) {
			return errs.Queryf("%s needs the column %q, which this %s's Select left out", purpose, c.Name, r.M.Name)
		}
	}
	return nil
}

// NeedRecord returns an error unless the model embeds schema.Record.
func (r Rec) NeedRecord() error {
	if r.M.HasRecord {
		return nil
	}
	return errs.New(errs.Declaration, "%s: embed schema.Record to write it", r.M.Name)
}

// NeedWritable returns an error if the record was loaded with Readonly.
func (r Rec) NeedWritable() error {
	if r.Notes().ReadOnly {
		return errs.New(errs.ReadOnly, "%s was loaded with Readonly", r)
	}
	return nil
}

// NeedAlive returns an error if the record has been destroyed.
func (r Rec) NeedAlive() error {
	if r.Notes().Destroyed {
		return errs.New(errs.NotFound, "%s has been destroyed", r)
	}
	return nil
}
