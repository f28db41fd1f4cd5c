package field

import (
	"reflect"
)

// State is what a record remembers about its row. Copies of a struct share
// the memory behind it, so that memory is replaced, never changed in place.
type State struct {
	// Row holds the columns as last read or written, laid out as Notes.Layout
	// says. It is nil for a record that has no row.
	Row Ptr
	*Notes
}

// Notes is the part of State that records share until one of them changes it.
// It is small, since each member that is staged makes a new one.
type Notes struct {
	*Marks // never nil
	Staged []Staged
}

// Marks is all that is noted of a record but its staged changes.
type Marks struct {
	Layout any     // a *model.RowLayout
	Unread []bool  // by column: left out of the select list
	Stated []bool  // by column: to be written, even if it is zero or unchanged
	Given  []int   // if the struct began as a bare key, the columns that relate has set since
	Added  []Added // to autosaved collections that were not loaded
	Saved  *Saved  // set while the hooks after a save run
	Label  string  // the index under which nested input submitted the record
	Turn   int     // its place in that submission, from 1

	New       bool // made to be created, so its key names no stored row
	Borrowed  bool // it is new, and input has named members of the row that has its key
	ReadOnly  bool
	Destroyed bool
	Marked    bool
}

// NoNotes stands for those of a record that has none.
var NoNotes = &Notes{Marks: &Marks{}}

// Added is a member that no field holds, and whose changes its owner's save is to find.
type Added struct {
	Offset uintptr // of the association's slot
	Record Ptr
}

// Saved is what a save wrote.
type Saved struct {
	Before, After State
	Columns       []int
}

// Staged is a change to an association that waits for its owner to be saved.
type Staged struct {
	Offset  uintptr // of the association's slot
	Members []Member
	Leaving []Ptr // stored members that a list of ids left out
	// Replaced is the stored target that a has-one's new member is to replace.
	Replaced Ptr
	Seen     bool // the has-one was loaded, so Replaced is all that its caller meant to replace
	Listed   bool // the members were given as a whole list
}

// A Member is a record that was added in memory.
type Member struct {
	Record Ptr
	Owner  Ptr // the struct that it was added to, of which its owner may be a copy
	// Stamp digests the foreign key that the record was given. If that has
	// changed since, the record has been moved to another owner.
	Stamp uint64
}

// Note returns the notes, which must not be changed.
func (s *State) Note() *Notes {
	if s == nil || s.Notes == nil {
		return NoNotes
	}
	return s.Notes
}

// Amend replaces the notes with a changed copy.
func (s *State) Amend(change func(*Notes)) {
	notes := &Notes{Marks: new(*s.Note().Marks), Staged: s.Note().Staged}
	change(notes)
	s.Notes = notes
}

// StagedAt returns the change that waits in a slot, and whether there is one.
func (s *State) StagedAt(offset uintptr) (Staged, bool) {
	if s != nil && s.Notes != nil {
		for _, staged := range s.Staged {
			if staged.Offset == offset {
				return staged, true
			}
		}
	}
	return Staged{Offset: offset}, false
}

// Stage replaces the change that waits in a slot.
func (s *State) Stage(staged Staged) {
	next := &struct { // in one piece, since each Build comes here
		Notes
		only [1]Staged
	}{}
	next.Marks, next.Staged = s.Note().Marks, append(appendOthers(next.only[:0], s.Note().Staged, staged.Offset), staged)
	s.Notes = &next.Notes
}

// Unstage drops the change that waits in a slot.
func (s *State) Unstage(offset uintptr) {
	if _, had := s.StagedAt(offset); had {
		s.Notes = &Notes{Marks: s.Marks, Staged: appendOthers(nil, s.Staged, offset)}
	}
}

// IsStated reports whether the next save writes a column whatever it holds.
func (s *State) IsStated(column int) bool {
	return s != nil && s.Notes != nil && column < len(s.Stated) && s.Stated[column]
}

// WasRead reports whether the column's field holds what the row had.
func (s *State) WasRead(column int) bool {
	return s == nil || s.Notes == nil || column >= len(s.Unread) || !s.Unread[column]
}

// IsRecord reports whether t is schema.Record.
func IsRecord(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && t.NumField() == 1 && t.Field(0).Type == reflect.TypeFor[State]()
}

func appendOthers(others, all []Staged, offset uintptr) []Staged {
	for _, staged := range all {
		if staged.Offset != offset {
			others = append(others, staged)
		}
	}
	return others
}
