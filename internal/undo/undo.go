// Package undo keeps what a transaction must do in memory when it ends: put
// structs back after a rollback, or run hooks after the commit.
package undo

import (
	"context"
	"slices"
	"sync"

	"github.com/relate/relate/internal/field"
)

// A Log belongs to one transaction or savepoint. One that succeeds hands its
// entries to the log around it, so the oldest copy of a struct is the last to be put back.
type Log struct {
	Outer *Log
	// Foreign says that the outermost transaction is the user's own, whose end we do not see.
	Foreign bool
	// Call is what the writer shares with the calls that its hooks make.
	Call any

	mu      sync.Mutex // goroutines may load through one transaction
	entries []entry
	room    *[]entry // from the pool
	commits []Commit
	over    bool
}

// A Keeper copies structs of one type.
type Keeper interface {
	Copy(record field.Ptr) field.Ptr
	// Overwrite makes one struct a copy of another, or zero if that is nil.
	Overwrite(clone, record field.Ptr)
	Restore(record, clone field.Ptr)
}

// An entry is a copy of a struct, or else a function.
type entry struct {
	keeper        Keeper
	record, clone field.Ptr
	undo          func()
}

// A Commit is a record's hooks that wait for the outermost commit.
type Commit struct {
	Record field.Ptr
	Row    any  // comparable, and equal for structs of one row
	New    bool // whether the row was inserted, perhaps under the key of a deleted one
	Run    func(context.Context)
}

// Grow makes room for n more entries.
func (l *Log) Grow(n int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.entries == nil {
		l.room, _ = rooms.Get().(*[]entry)
		l.entries = *l.room
	}
	l.entries = slices.Grow(l.entries, n)
}

// rooms hands the memory of one save's entries on to the next.
var rooms = sync.Pool{New: func() any { return new([]entry) }}

// release hands on the memory of entries that are done with. Each keeps its emptied copy.
func (l *Log) release(entries []entry) {
	const most = 1000
	if len(entries) > most || l.room == nil {
		return
	}
	for i := range entries {
		e := &entries[i]
		if e.record, e.undo = nil, nil; e.keeper != nil {
			e.keeper.Overwrite(e.clone, nil)
		}
	}
	*l.room = entries[:0]
	rooms.Put(l.room)
}

// Keep notes a struct as it is now.
func (l *Log) Keep(k Keeper, record field.Ptr) {
	l.mu.Lock()
	defer l.mu.Unlock()
	e := entry{keeper: k, record: record}
	if spare := l.entries[len(l.entries):cap(l.entries)]; len(spare) > 0 && spare[0].keeper == k {
		e.clone = spare[0].clone
		k.Overwrite(e.clone, record)
	} else {
		e.clone = k.Copy(record)
	}
	l.entries = append(l.entries, e)
}

// OnRollback notes a function that undoes something.
func (l *Log) OnRollback(undo func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.entries = append(l.entries, entry{undo: undo})
}

// OnCommit notes hooks to run if the work is committed.
func (l *Log) OnCommit(c Commit) { l.commits = append(l.commits, c) }

// Over reports whether End has been called.
func (l *Log) Over() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.over
}

// End closes the log. Work that does not stand is undone, and work that does
// passes to the outer log. Without one, End returns the hooks to run: each record's once.
func (l *Log) End(stands bool) []Commit {
	l.mu.Lock()
	entries, commits := l.entries, l.commits
	l.entries, l.commits, l.over = nil, nil, true
	l.mu.Unlock()
	switch {
	case !stands:
		for _, e := range slices.Backward(entries) {
			if e.undo != nil {
				e.undo()
			} else {
				e.keeper.Restore(e.record, e.clone)
			}
		}
	case l.Outer != nil:
		l.Outer.mu.Lock()
		defer l.Outer.mu.Unlock()
		l.Outer.entries, l.Outer.commits = append(l.Outer.entries, entries...), append(l.Outer.commits, commits...)
	default:
		l.release(entries)
		return onceEach(commits)
	}
	return nil
}

func onceEach(commits []Commit) []Commit {
	if len(commits) == 0 {
		return nil
	}
	seen := map[any]bool{}
	return slices.DeleteFunc(commits, func(c Commit) bool {
		repeated := seen[c.Record] || seen[c.Row] && !c.New
		seen[c.Record], seen[c.Row] = true, true
		return repeated
	})
}
