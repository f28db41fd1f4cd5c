package write

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/value"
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
	if p == nil {
		return Rec{}, errs.Queryf("the record is a nil *%s", m.Name)
	}
	m.Remember(p)
	return recOf(m, p), nil
}

func recOf(m *model.Model, p field.Ptr) Rec { return Rec{m.Actual(p), p} }

func recsOf(m *model.Model, list []field.Ptr) []Rec {
	recs := make([]Rec, len(list))
	for i, p := range list {
		recs[i] = recOf(m, p)
	}
	return recs
}

func (r Rec) String() string {
	if len(r.M.Key) == 0 || r.M.Unsaved(r.P) {
		return "this " + r.M.Name
	}
	return fmt.Sprintf("%s %q", r.M.Name, errs.Clip(r.key().String()))
}

func (r Rec) state() *field.State { return r.M.State(r.P) }

func (r Rec) note() field.Notes { return r.state().Note() }

// Tracked reports whether we have read or written the record's row.
func (r Rec) Tracked() bool { return r.M.HasRecord && r.state().Row != nil }

// stored returns a column as it was last read or written.
func (r Rec) stored(c *model.Column) value.Value {
	if !r.Tracked() {
		return c.Get(r.P)
	}
	return model.Stored(r.state(), c)
}

// key returns the primary key of the record's row.
func (r Rec) key() value.Tuple {
	key := make(value.Tuple, len(r.M.Key))
	for i, c := range r.M.Key {
		key[i] = r.stored(c)
	}
	return key
}

// asStored returns the record, or a copy of it with the key that an
// association's rows still hold, if that has been changed and not yet saved.
func (r Rec) asStored(a *model.Assoc) field.Ptr {
	p := r.P
	for _, c := range a.OwnerKey {
		if v := r.stored(c); v != c.Get(r.P) && v.Kind != value.Invalid {
			if p == r.P {
				p = r.M.Copy(r.P)
			}
			_ = c.Set(p, v) // the field has held it before
		}
	}
	return p
}

// needRow returns an error unless the record can name its row.
func (r Rec) needRow(purpose string) error {
	if err := r.M.NeedKey(purpose); err != nil {
		return err
	}
	return r.needRead(purpose, r.M.Key)
}

func (r Rec) needRead(purpose string, columns []*model.Column) error {
	for _, c := range columns {
		if !r.state().WasRead(c.Index) {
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

func (r Rec) needWritable() error {
	if r.note().ReadOnly {
		return errs.New(errs.ReadOnly, "%s was loaded with Readonly", r)
	}
	return nil
}

func (r Rec) needAlive() error {
	if r.note().Destroyed {
		return errs.New(errs.NotFound, "%s has been destroyed", r)
	}
	return nil
}

// differs reports whether any of some columns is not as it is stored.
func (r Rec) differs(columns []*model.Column) bool {
	return slices.ContainsFunc(columns, func(c *model.Column) bool { return c.Get(r.P) != r.stored(c) })
}

// changed returns the columns that an update has to write.
func (r Rec) changed() (columns []*model.Column) {
	for _, c := range r.M.Columns {
		if !c.ReadOnly && !c.IsCounter() && c.Get(r.P) != r.stored(c) {
			columns = append(columns, c)
		}
	}
	return columns
}

// A rowID names a row by its table and the values of some columns.
type rowID struct {
	table, by string
	key       value.Value
}

func idOf(m *model.Model, by []*model.Column, key value.Tuple) rowID {
	id := rowID{table: m.Table.Full, key: key.ID()}
	if !slices.Equal(by, m.Key) {
		id.by = strings.Join(model.Names(by), "\x00")
	}
	return id
}

func (r Rec) id() rowID { return idOf(r.M, r.M.Key, r.key()) }

// Amend changes a record's notes.
func (u *Unit) Amend(r Rec, change func(*field.Notes)) {
	if r.M.HasRecord {
		u.keep(r)
		r.state().Amend(change)
	}
}

// Changing comes before a field is given a value. It has the next save write
// that even if it is zero and a Select left the column out.
func (u *Unit) Changing(r Rec, c *model.Column) {
	u.keep(r)
	if !r.state().WasRead(c.Index) && !r.M.InKey(c) {
		r.restate([]*model.Column{c}, value.Value{Kind: value.Invalid})
	}
}

func (u *Unit) set(r Rec, c *model.Column, v value.Value) error {
	if c.Get(r.P) == v && r.state().WasRead(c.Index) {
		return nil
	}
	u.Changing(r, c)
	return c.Set(r.P, v)
}

// show gives a field a value that its row already has.
func (u *Unit) show(r Rec, c *model.Column, v value.Value) error {
	u.keep(r)
	err := c.Set(r.P, v)
	r.restate([]*model.Column{c}, c.Get(r.P))
	return err
}

// restate changes what a record remembers of some columns of its row.
func (r Rec) restate(columns []*model.Column, values ...value.Value) {
	if !r.Tracked() {
		return
	}
	state := r.state()
	if r.M.Restate(state, columns, values); state.Unread == nil {
		return
	}
	state.Amend(func(n *field.Notes) {
		n.Unread = slices.Clone(n.Unread)
		for _, c := range columns {
			if c.Index < len(n.Unread) {
				n.Unread[c.Index] = false
			}
		}
	})
}

// An identity is equal for one struct, and for two that stand for one row.
type identity struct {
	p   field.Ptr
	key value.Value
}

// identity tells records apart. A new one is only itself, whatever key it has been
// given. But a struct that we did not load, and that has a generated key, can only
// stand for that row.
func (r Rec) identity() identity {
	if r.isNew() || len(r.M.Key) == 0 || r.needRead("", r.M.Key) != nil {
		return identity{p: r.P}
	}
	return r.byKey()
}

func (r Rec) byKey() identity { return identity{key: r.key().ID()} }

// isNew reports whether nothing but the database could say that the record has a row.
func (r Rec) isNew() bool {
	generated := r.M.Generated()
	return r.M.HasRecord && !r.Tracked() && (generated == nil || generated.IsZero(r.P))
}

func identities(records []Rec) map[identity]bool {
	set := make(map[identity]bool, len(records))
	for _, r := range records {
		set[r.identity()] = true
	}
	return set
}

// New returns a zero record.
func New(m *model.Model) Rec {
	r := Rec{m, m.New()}
	m.Remember(r.P)
	return r
}
