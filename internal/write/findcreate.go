package write

import (
	"context"
	"errors"
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/store"
	"github.com/relate/relate/internal/value"
)

// FindOrCreate returns a relation's first record, or else saves one that has the
// relation's equalities and what fill sets. If another writer saves it first, it returns theirs.
func FindOrCreate(ctx context.Context, db conn.Handle, q clause.Query, fill func(field.Ptr)) (p field.Ptr, created bool, err error) {
	c, err := conn.Open(ctx, db)
	if err != nil {
		return nil, false, err
	}
	find := func(q clause.Query) (field.Ptr, error) {
		p, err := load.End(ctx, &c, q, plan.First)
		if errors.Is(err, errs.NotFound) {
			return nil, nil
		}
		return p, err
	}
	for try := 0; ; try++ {
		if p, err = find(q); p != nil || err != nil {
			return p, false, err
		}
		var r Rec
		var respelled *model.Column
		// Outside the transaction, which may hold the one connection that fill needs.
		if err := InMemory(ctx, &c, func(u *Unit) (err error) {
			if r, respelled, err = u.newIn(q); err == nil {
				fill(r.P)
			}
			return err
		}); err != nil {
			return nil, false, err
		}
		err = Atomic(ctx, &c, func(u *Unit) error {
			err := u.createIn(q, r)
			if err == nil && respelled != nil {
				err = u.needFindable(q, r, respelled)
			}
			u.after = append(u.after, func() error { return u.loadLike(q, r.P) })
			return err
		})
		if err == nil {
			return r.P, true, nil
		}
		if !errors.Is(err, errs.Conflict) || c.InTransaction() || try == maxTries {
			break
		}
		if ended := conn.Pause(ctx, try); ended != nil {
			return nil, false, ended
		}
	}
	if !errors.Is(err, errs.Unique) && !errors.Is(err, errs.Invalid) { // Unique may have seen the other row
		return nil, false, err
	}
	var set clause.Set
	if _, _, failure := layout.Fold(q, &set); failure == nil && set.From == nil && c.InTransaction() { // only a locking read sees past MySQL's snapshot
		q.Chain = q.Chain.Number(clause.Lock, clause.LockShare)
	}
	if p, failure := find(q); p != nil || errors.Is(failure, errs.Conflict) {
		return p, false, failure
	}
	return nil, false, hiddenBySnapshot(ctx, &c, err)
}

// newIn returns a new record that has a relation's equalities.
// respelled is a column whose field stores its text in another spelling.
func (u *Unit) newIn(q clause.Query) (r Rec, respelled *model.Column, err error) {
	m, err := u.changeable(q)
	if err != nil {
		return Rec{}, nil, err
	}
	var set clause.Set
	if _, _, err := layout.Fold(q, &set); err != nil {
		return Rec{}, nil, err
	}
	r = record.Zero(m)
	if err := r.NeedRecord(); err != nil {
		return Rec{}, nil, err
	}
	if set.Empty() {
		return Rec{}, nil, errs.Queryf("the relation matches nothing, so no new %s could be found by it", m.Name)
	}
	if set.United() {
		return Rec{}, nil, errs.Queryf("a union does not say which of its relations a new %s should be in; find by the union, and create by one", m.Name)
	}
	wanted := record.Equalities(m, set.Where)
	slices.Reverse(wanted) // the relation's own come before its default scope's
	if i := slices.IndexFunc(wanted, func(e record.Equality) bool {
		return e.Table == "" && m.TypeColumn != nil && m.OwnColumn(e.Column) == m.TypeColumn
	}); i >= 0 {
		if named, err := m.Subtype(wanted[i].Value.String()); err == nil {
			r = record.Zero(named)
		}
	}
	u.MarkNew(r)
	if err := u.FillZeros(r, wanted); err != nil {
		return Rec{}, nil, err
	}
	for i := range set.Where {
		if c := m.OwnColumn(set.Where[i].Name); c != nil && c.Nullable && set.Where[i].Op == clause.Eq && set.Where[i].More == nil && c.IsZero(r.P) {
			u.Setting(r, c) // NULL beats a default too
		}
	}
	for _, e := range wanted {
		if c := m.OwnColumn(e.Column); c != nil && e.Table == "" && c.Class == value.OpaqueClass && e.Value.Kind == value.Text && c.Get(r.P) != e.Value {
			respelled = c
		}
	}
	return r, respelled, nil
}

// needFindable returns an error if a relation misses the record that was made for it, and so would make another each time.
func (u *Unit) needFindable(q clause.Query, r Rec, respelled *model.Column) error {
	if len(r.M.Key) == 0 {
		return nil
	}
	found, err := u.rows.Exists(store.Among(q, model.Names(r.M.Key), r.Key()), r.M)
	if err == nil && !found {
		return errs.Queryf("%s stores the text of its condition in another spelling, so the relation would not find the new record; give it as a %s", respelled.Field, respelled.Type)
	}
	return err
}

// createIn saves such a record, as a member if the relation is one owner's.
func (u *Unit) createIn(q clause.Query, r Rec) error {
	s, ok := ownerOf(q)
	if !ok {
		return u.Save(r)
	}
	c := Change{Assoc: s.assoc, Owner: s.owner}
	if err := c.Check(); err != nil {
		return err
	}
	c, err := c.in(u)
	if err != nil {
		return err
	}
	if s.assoc.IsMany() {
		return c.Create([]Rec{r})
	}
	return c.CreateOne(r)
}

// loadLike loads into a new record what a relation loads into those that it finds.
func (u *Unit) loadLike(q clause.Query, p field.Ptr) error {
	var set clause.Set
	m, _, err := layout.Fold(q, &set)
	if err != nil {
		return err
	}
	loads, err := plan.Loads(m, set.Loads)
	if err != nil {
		return err
	}
	return load.Into(u.rows.Ctx, u.rows.Conn, loads, []field.Ptr{p})
}
