package record

import (
	"slices"
	"sync"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/undo"
	"github.com/relate/relate/internal/value"
)

// An Editor changes structs, and first notes each in a log that can put it back.
type Editor struct {
	Log *undo.Log // nil for an edit that cannot fail halfway
	// Held is the structs that should show what the call counts or touches in their rows.
	Held []Rec

	kept map[field.Ptr]reach
	last field.Ptr // that was kept, since edits of one struct come in runs
}

// reach is how much around a struct is in the log.
type reach uint8

const (
	itself reach = iota + 1
	withParents
	withMembers
)

// Keep notes a struct as it is before its first change.
func (e *Editor) Keep(r Rec) {
	if e.Log == nil || e.last == r.P {
		return
	}
	if e.last = r.P; e.kept[r.P] != 0 {
		return
	}
	if e.kept == nil {
		e.kept = map[field.Ptr]reach{}
	}
	e.kept[r.P] = itself
	e.Log.Keep(r.M, r.P)
}

// spareKept hands the map of one save on to the next.
var spareKept = sync.Pool{New: func() any { return map[field.Ptr]reach{} }}

// Expect makes room for n structs.
func (e *Editor) Expect(n int) {
	if e.kept == nil {
		e.kept, _ = spareKept.Get().(map[field.Ptr]reach)
		e.Log.Grow(n)
	}
}

// Recycle hands the editor's memory on, once its work is done.
func (e *Editor) Recycle() {
	const most = 1000
	if n := len(e.kept); n > 0 && n <= most {
		clear(e.kept)
		spareKept.Put(e.kept)
	}
	e.kept, e.last = nil, nil
}

// KeepAround notes the structs that a hook of r is likely to change: r, what it
// holds at any depth, and their parents. A parent's other members are left out,
// or saving each of a long list would copy the whole list.
func (e *Editor) KeepAround(r Rec) { e.keepAround(r, withMembers) }

func (e *Editor) keepAround(r Rec, wanted reach) {
	if e.kept[r.P] >= wanted {
		return
	}
	e.Keep(r)
	e.kept[r.P] = wanted
	for _, a := range r.M.Assocs {
		next := wanted
		if a.KeyIsOwners() {
			next = withParents
		} else if a.IsMany() && wanted == withParents {
			continue
		}
		for _, p := range a.Members(r.P) {
			e.keepAround(Of(a.Held(r.P).Target, p), next)
		}
	}
}

// Amend changes a record's notes.
func (e *Editor) Amend(r Rec, change func(*field.Notes)) {
	if r.M.HasRecord {
		e.Keep(r)
		r.State().Amend(change)
	}
}

// MarkDestroyed has a struct show that its row is gone.
func (e *Editor) MarkDestroyed(r Rec) {
	e.Amend(r, func(n *field.Notes) { n.Destroyed, n.Marked = true, false })
}

// MarkNew has a record inserted, even if a row has its key.
func (e *Editor) MarkNew(r Rec) {
	if len(r.M.Key) > 0 && !r.M.Unsaved(r.P) || r.M.Generated() == nil {
		e.Amend(r, func(n *field.Notes) { n.New = true })
	}
}

// State has the next save write some columns, whatever they hold.
func (e *Editor) State(r Rec, columns ...*model.Column) {
	e.Amend(r, func(n *field.Notes) {
		n.Stated = slices.Clone(n.Stated)
		for _, c := range columns {
			n.Stated = append(n.Stated, make([]bool, max(0, c.Index+1-len(n.Stated)))...)
			n.Stated[c.Index] = true
		}
	})
}

// Setting comes before a field is given a value on purpose. It has that value
// written even if it is zero, and the column has a default or was not read.
func (e *Editor) Setting(r Rec, c *model.Column) {
	e.NoteGiven(r, c)
	if e.Keep(r); c.Default && !r.Tracked() || !r.State().WasRead(c.Index) && !r.M.InKey(c) {
		e.State(r, c)
	}
}

// NoteGiven comes before relate sets a field of a struct that may be a bare key,
// so that the struct's other fields are not then taken for its row's values.
func (e *Editor) NoteGiven(r Rec, c *model.Column) {
	if r.BeganAsKey() {
		e.Amend(r, func(n *field.Notes) { n.Given = append(slices.Clip(n.Given), c.Index) })
	}
}

// Set gives a field a value for the next save to write.
func (e *Editor) Set(r Rec, c *model.Column, v value.Value) error {
	if c.Get(r.P) == v && r.State().WasRead(c.Index) && !c.Default && !r.BeganAsKey() {
		return nil
	}
	e.Setting(r, c)
	return c.Set(r.P, v)
}

// Show gives a field a value that its row already has.
func (e *Editor) Show(r Rec, c *model.Column, v value.Value) error {
	e.NoteGiven(r, c)
	e.Keep(r)
	err := c.Put(r.P, v)
	e.Written(r, c)
	return err
}

// Written notes that some fields hold what their row does.
func (e *Editor) Written(r Rec, columns ...*model.Column) {
	if r.Tracked() {
		e.Keep(r)
		r.M.Restate(r.P, columns)
	}
}

// Become gives a struct the columns and the state of another, which was just read.
func (e *Editor) Become(r Rec, row field.Ptr) {
	e.Keep(r)
	for _, c := range r.M.Columns {
		c.Reflect(r.P).Set(c.Reflect(row))
	}
	if r.M.HasRecord {
		readOnly := r.Notes().ReadOnly
		if *r.State() = *r.M.State(row); readOnly {
			e.Amend(r, func(n *field.Notes) { n.ReadOnly = true })
		}
	}
}

// Hold adds a struct to Held.
func (e *Editor) Hold(r Rec) { e.Held = append(e.Held, r) }

// HoldParents holds the loaded parents that r counts in or touches.
func (e *Editor) HoldParents(r Rec) {
	for _, a := range r.M.Assocs {
		if a.Kind != model.BelongsTo {
			continue
		}
		if v := a.Held(r.P); (v.Counter != nil || v.Touches) && a.One(r.P) != nil {
			e.Hold(Of(v.Target, a.One(r.P)))
		}
	}
}

// SetType stores a subtype's name in a new record, and refuses a name that could not be read back.
func (e *Editor) SetType(r Rec) error {
	c := r.M.TypeColumn
	switch {
	case c == nil:
		return nil
	case r.Tracked():
		if !r.Differs(c) || c.IsZero(r.P) {
			return nil
		}
		_, err := r.M.Root.Subtype(c.Get(r.P).String())
		return err
	case c.IsZero(r.P):
		name, stored, err := r.M.NewType()
		if !stored {
			return err
		}
		return e.Set(r, c, name)
	}
	named, err := r.M.Subtype(c.Get(r.P).String())
	if err == nil && len(named.Columns) > len(r.M.Columns) {
		return errs.Queryf("this %s has the type of a %s, whose further fields are out of reach; pass schema.As[%[1]s] of the %[2]s", r.M.Name, named.Name)
	}
	return err
}
