package record

import (
	"reflect"
	"slices"

	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/value"
)

// Stored returns a column as it was last read or written.
func (r Rec) Stored(c *model.Column) value.Value {
	if !r.Tracked() {
		return c.Get(r.P)
	}
	return model.Stored(r.State(), c)
}

// StoredValues is Stored for several columns.
func (r Rec) StoredValues(columns []*model.Column) value.Tuple {
	values := make(value.Tuple, len(columns))
	for i, c := range columns {
		values[i] = r.Stored(c)
	}
	return values
}

// AsStored returns the struct, or a copy of it in which some columns are as they are stored.
func (r Rec) AsStored(columns []*model.Column) field.Ptr {
	p := r.P
	for _, c := range columns {
		if r.Tracked() && r.State().WasRead(c.Index) && !model.Unchanged(r.State(), c, r.P) {
			if p == r.P {
				p = r.M.Copy(r.P)
			}
			original, _ := model.Original(r.State(), c) // a key that was read can be scanned
			c.Reflect(p).Set(original)
		}
	}
	return p
}

// Differs reports whether any of some columns of a stored record has changed.
func (r Rec) Differs(columns ...*model.Column) bool {
	if !r.Tracked() {
		return false
	}
	state := r.State()
	for _, c := range columns {
		switch {
		case c == nil:
		case state.IsStated(c.Index):
			return true
		case !state.WasRead(c.Index):
			if !c.IsZero(r.P) {
				return true
			}
		case !model.Unchanged(state, c, r.P):
			return true
		}
	}
	return false
}

// Writes reports whether a save may write a column.
func Writes(c *model.Column) bool { return !c.ReadOnly && !c.IsCounter() }

// Changed returns the columns that an update has to write. A foreign key is
// written whole, or two saves could leave half of each.
func (r Rec) Changed(edges ...Edge) (columns []*model.Column) {
	for _, c := range r.M.Columns {
		if Writes(c) && r.Differs(c) {
			columns = append(columns, c)
		}
	}
	if len(columns) == 0 {
		return nil
	}
	for _, a := range r.M.Assocs {
		if a.Kind == model.BelongsTo {
			columns = r.withWholeKey(columns, a.OwnerKey, a.OwnerType)
		}
	}
	for _, e := range edges {
		columns = r.withWholeKey(columns, e.To, e.Type)
	}
	return columns
}

func (r Rec) withWholeKey(columns, key []*model.Column, typeColumn *model.Column) []*model.Column {
	if len(key) == 1 && typeColumn == nil {
		return columns
	}
	own := Own(r.M, key, typeColumn)
	if !r.Differs(own...) {
		return columns
	}
	own = slices.DeleteFunc(own, func(c *model.Column) bool { return !Writes(c) || !r.State().WasRead(c.Index) })
	columns = model.Union(columns, own...)
	slices.SortFunc(columns, func(a, b *model.Column) int { return a.Index - b.Index })
	return columns
}

// Omits reports whether an insert leaves a column to the database.
func (r Rec) Omits(c *model.Column) bool {
	return c.ReadOnly || (c == r.M.Generated() || c.Default && !r.State().IsStated(c.Index)) && c.IsZero(r.P)
}

// Pending returns the columns that a save would give a value: the changed ones
// or, of a new record, those that are set.
func (r Rec) Pending() []*model.Column {
	if r.Tracked() {
		return r.Changed()
	}
	return slices.DeleteFunc(slices.Clone(r.M.Columns), func(c *model.Column) bool {
		return !Writes(c) || c.IsZero(r.P) && !r.State().IsStated(c.Index)
	})
}

// Changes visits each column that a save would write, with its field's value
// before and after. In the hooks after a save, it visits those that it wrote.
func (r Rec) Changes(visit func(c *model.Column, from, to reflect.Value)) {
	if saved := r.Notes().Saved; saved != nil {
		for _, i := range saved.Columns {
			if i < len(r.M.Columns) { // it may be held as its base
				c := r.M.Columns[i]
				from, _ := model.Original(&saved.Before, c)
				to, ok := model.Original(&saved.After, c)
				if !ok {
					to = c.Reflect(r.P)
				}
				visit(c, from, to)
			}
		}
		return
	}
	for _, c := range r.Pending() {
		from, _ := model.Original(r.State(), c)
		visit(c, from, c.Reflect(r.P))
	}
}

// HasEdits reports whether a save of a stored record would write anything, in it or below it.
func (r Rec) HasEdits() bool { return r.hasEdits(map[field.Ptr]bool{}) }

func (r Rec) hasEdits(seen map[field.Ptr]bool) bool {
	if seen[r.P] || !r.Tracked() || r.Notes().Destroyed {
		return false
	}
	seen[r.P] = true
	return len(r.Notes().Staged) > 0 || len(r.Changed()) > 0 || slices.ContainsFunc(r.M.Assocs, func(a *model.Assoc) bool {
		return a.Autosave == model.On && !a.IsBackRef(r.P) && slices.ContainsFunc(All(a.Held(r.P).Target, a.Members(r.P)), func(member Rec) bool {
			return member.Notes().Marked || member.hasEdits(seen)
		})
	})
}
