package write

import (
	"context"
	"slices"

	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
)

// This file changes associations in memory, for a later save to write.

// writable returns an error unless records can be added to an association.
func writable(a *model.Assoc) error {
	switch {
	case a.Through == nil:
		return nil
	case a.IsRecursive():
		return errs.New(errs.ReadOnly, "%s is recursive; write through %s", a, a.Through)
	case !a.Through.IsDirect():
		return errs.New(errs.ReadOnly, "%s goes through %s, which is no has-one or has-many of join records; write through that", a, a.Through)
	case a.Source.Kind != model.BelongsTo:
		return errs.New(errs.ReadOnly, "%s has the source %s, which is no belongs-to; write through that", a, a.Source)
	case a.HasPairs():
		return errs.New(errs.ReadOnly, "%s has the source %s, which differs by subtype; write through %s", a, a.Source, a.Through)
	}
	return nil
}

// Build is [Unit.Build] as a call of its own.
func Build(ctx context.Context, a *model.Assoc, owner Rec, records []Rec) error {
	return InMemory(ctx, nil, func(u *Unit) error { return u.Build(a, owner, records) })
}

// BuildOne is Build for one record.
func BuildOne(ctx context.Context, a *model.Assoc, owner, r Rec) (err error) {
	if ctx == nil || conn.LogOf(ctx) != nil || !isOneStep(a, r) {
		return Build(ctx, a, owner, []Rec{r})
	}
	// Copying both structs for an undo would be a tenth of the time to build and save a graph.
	defer errs.Recover(&err, "building a record")
	var u Unit
	return u.stageMany(a, owner, []Rec{r})
}

// isOneStep reports whether building r can fail only before it has changed anything.
func isOneStep(a *model.Assoc, r Rec) bool {
	if !a.IsMany() || !a.IsDirect() || !a.Segment.IsPlain() || len(a.Callbacks[model.BeforeAdd])+len(a.Callbacks[model.AfterAdd]) > 0 {
		return false
	}
	hop := &a.Hops[0]
	return !r.Tracked() && len(hop.To) == 1 && hop.ToType == nil && !hop.To[0].Default
}

// Build makes new records members in memory, with the scope's values as defaults.
func (u *Unit) Build(a *model.Assoc, owner Rec, records []Rec) error {
	if err := u.ApplyDefaults(a, owner, records); err != nil {
		return err
	}
	return u.Stage(a, owner, records)
}

// Stage makes records members in memory; a singular association takes one.
func (u *Unit) Stage(a *model.Assoc, owner Rec, records []Rec) error {
	if err := writable(a); err != nil {
		return err
	}
	if !a.IsMany() {
		return u.stageOne(a, owner, owner.P, records[0])
	}
	return u.stageMany(a, owner, records)
}

func (u *Unit) stageMany(a *model.Assoc, owner Rec, records []Rec) error {
	if err := u.callbacks(a, model.BeforeAdd, owner, records); err != nil {
		return err
	}
	u.Keep(owner)
	change, _ := owner.State().StagedAt(a.Offset)
	maybeThere := false
	if a.IsDirect() {
		records = record.Unique(records, Rec.Itself)
		change.Members, maybeThere = withoutRestaged(a, change.Members, records)
	}
	for _, r := range records {
		member, err := u.Adopt(a, owner, owner.P, r)
		if err != nil {
			return err
		}
		change.Members, maybeThere = field.Append(change.Members, member), maybeThere || r.NamesRow()
	}
	if len(change.Leaving) > 0 {
		back := record.Identities(records)
		change.Leaving = slices.DeleteFunc(slices.Clone(change.Leaving), func(p field.Ptr) bool {
			return a.IsDirect() && back[Rec{M: a.Target, P: p}.Identity()]
		})
	}
	if !a.KeyIsOwners() && !a.Loaded(owner.P) && owner.M.Unsaved(owner.P) {
		a.Attach(owner.P, nil)
	}
	u.Include(a, owner, records, maybeThere)
	owner.State().Stage(change)
	return u.callbacks(a, model.AfterAdd, owner, records)
}

// withoutRestaged returns staged members without those that are being staged again, and whether there were any.
func withoutRestaged(a *model.Assoc, staged []field.Member, records []Rec) ([]field.Member, bool) {
	mayBeBack := func(r Rec) bool { return a.Inverse == nil || a.Inverse.Link(r.P) != nil }
	if len(staged) == 0 || !slices.ContainsFunc(records, mayBeBack) {
		return staged, false
	}
	var again map[field.Ptr]bool
	for _, r := range records[1:] {
		put(&again, r.P, true)
	}
	isAgain := func(m field.Member) bool { return m.Record == records[0].P || again != nil && again[m.Record] }
	if !slices.ContainsFunc(staged, isAgain) {
		return staged, false
	}
	return slices.DeleteFunc(slices.Clone(staged), isAgain), true
}

// disownWaiting disowns every member that no save has added yet.
func (u *Unit) disownWaiting(a *model.Assoc, owner Rec) error {
	for _, p := range load.Waiting(a, owner.P) {
		if err := u.Disown(a, record.Of(a.Target, p)); err != nil {
			return err
		}
	}
	return nil
}
