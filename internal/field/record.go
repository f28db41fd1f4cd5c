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
type Notes struct {
	Layout    any    // a *model.RowLayout
	Unread    []bool // by column: left out of the select list
	Staged    []Staged
	Replaced  map[uintptr]Ptr // by slot: the stored target that a staged has-one is to replace
	Label     string          // the index under which nested input submitted the record
	ReadOnly  bool
	Destroyed bool
	Marked    bool
}

// Staged is a change to an association that waits for its owner to be saved.
type Staged struct {
	Offset  uintptr // of the association's slot
	Members []Member
}

// A Member is a record that was added in memory.
type Member struct {
	Record Ptr
	Owner  Ptr // the struct that it was added to, of which its owner may be a copy
	// Stamp digests the foreign key that the record was given. If that has
	// changed since, the record has been moved to another owner.
	Stamp uint64
}

// Note returns the notes, which may be all zero.
func (s *State) Note() Notes {
	if s == nil || s.Notes == nil {
		return Notes{}
	}
	return *s.Notes
}

// Amend replaces the notes with a changed copy.
func (s *State) Amend(change func(*Notes)) {
	notes := s.Note()
	change(&notes)
	s.Notes = &notes
}

// StagedAt returns the members staged in a slot, and whether it has a change at all.
func (s *State) StagedAt(offset uintptr) ([]Member, bool) {
	if s != nil && s.Notes != nil {
		for _, staged := range s.Staged {
			if staged.Offset == offset {
				return staged.Members, true
			}
		}
	}
	return nil, false
}

// Stage replaces the staged change of a slot; keep false drops it.
func (s *State) Stage(offset uintptr, members []Member, keep bool) {
	if _, had := s.StagedAt(offset); !had && !keep {
		return
	}
	both := &struct { // one allocation in place of two
		notes Notes
		room  [1]Staged
	}{notes: s.Note()}
	all := both.room[:0]
	for _, staged := range both.notes.Staged {
		if staged.Offset != offset {
			all = append(all, staged)
		}
	}
	if keep {
		all = append(all, Staged{offset, members})
	}
	if s.Notes, both.notes.Staged = &both.notes, all; len(all) == 0 {
		s.Staged = nil
	}
}

// WasRead reports whether the column's field holds what the row had.
func (s *State) WasRead(column int) bool {
	return s == nil || s.Notes == nil || column >= len(s.Unread) || !s.Unread[column]
}

// IsRecord reports whether t is schema.Record.
func IsRecord(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && t.NumField() == 1 && t.Field(0).Type == reflect.TypeFor[State]()
}
