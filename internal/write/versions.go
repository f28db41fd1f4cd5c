package write

import (
	"slices"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/store"
	"github.com/relate/relate/internal/value"
)

// This file checks optimistic locks. Clearing a row's key raises its version, and
// that does not make a struct stale for the rest of the call that did it.

// A rowVersion is a version that a row has had.
type rowVersion struct {
	row     store.RowID
	version value.Value
}

// noteRaised comes before the keys of some rows of m are cleared.
func (u *Unit) noteRaised(m *model.Model, rows []store.Row) {
	for _, row := range rows {
		share(u, &u.call.raised, rowVersion{store.ID(m, m.Key, row.Tuple(m.Key)), row.Get(m.Version)}, true)
	}
}

// latest returns what this call has made of a version of a record's row.
func (u *Unit) latest(r Rec, version value.Value) value.Value {
	for len(u.call.raised) > 0 && u.call.raised[rowVersion{idOf(r), version}] {
		version = value.OfInt(version.Int() + 1)
	}
	return version
}

// catchUp gives a struct that version.
func (u *Unit) catchUp(r Rec) error {
	c := r.M.Version
	if c == nil || !r.Tracked() || !r.State().WasRead(c.Index) && !r.Differs(c) {
		return nil
	}
	if latest := u.latest(r, c.Get(r.P)); latest != c.Get(r.P) {
		return u.Show(r, c, latest)
	}
	return nil
}

func stale(r Rec) error {
	return errs.New(errs.Stale, "%s has been changed since its version %s was read; reload it", r, r.M.Version.Get(r.P))
}

// checkVersions returns an error if the caller named a record, or had loaded a
// dependent, whose row has been changed since it was read.
func (u *Unit) checkVersions(list []locked, named bool) error {
	for _, l := range list {
		if err := u.catchUp(l.Rec); err != nil {
			return err
		}
		version := l.M.Version
		if !named && version != nil && l.row != nil && l.Tracked() && l.State().WasRead(version.Index) &&
			u.rows.Fate(idOf(l.Rec)) == store.Present && u.latest(l.Rec, version.Get(l.row)) != version.Get(l.P) {
			return stale(l.Rec)
		}
	}
	versioned := slices.DeleteFunc(recordsOf(list), func(r Rec) bool {
		return !named || r.M.Version == nil || !r.Tracked() || u.rows.Fate(idOf(r)) != store.Present
	})
	for _, group := range record.Groups(versioned, func(r Rec) *model.Column { return r.M.Version }) {
		version := group[0].M.Version
		rows, err := u.rows.Find(rowsOf(group), []*model.Column{version})
		for i := 0; i < len(rows) && err == nil; i++ {
			if err = group[i].NeedRead("an optimistic lock", version); err == nil && rows[i].Found() && rows[i].Get(version) != version.Get(group[i].P) {
				err = stale(group[i])
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}
