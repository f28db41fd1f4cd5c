package write

import (
	"cmp"
	"slices"

	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
)

// This file compares a list of ids with the members, for a later save to write the difference.

// StageIDs is SetIDs in memory, for the owner's save to write.
func (u *Unit) StageIDs(a *model.Assoc, owner Rec, records []Rec) error {
	if err := writable(a); err != nil {
		return err
	}
	u.unmark(a, owner, records)
	u.Include(a, owner, record.LeftOut(a, owner), true) // an earlier list is overruled
	u.List(a, owner, nil)
	members, err := u.listable(a, owner)
	if err != nil {
		return err
	}
	wanted, there := record.Identities(records), map[record.Identity]bool{}
	var leaving, waiting []Rec
	for _, m := range members {
		switch there[m.Identity()] = true; {
		case wanted[m.Identity()] || !m.NamesRow(): // what input has built stays
		case m.Row == nil:
			waiting = append(waiting, m.Rec)
		default:
			leaving = append(leaving, m.Rec)
		}
	}
	if err := u.removeWaiting(a, owner, waiting); err != nil {
		return err
	}
	u.Exclude(a, owner, record.Identities(leaving))
	u.List(a, owner, record.Unique(leaving, Rec.Identity))
	added := slices.DeleteFunc(slices.Clone(record.Unique(records, Rec.Identity)), func(r Rec) bool { return there[r.Identity()] })
	if len(added) == 0 {
		return nil
	}
	return u.stageMany(a, owner, added)
}

// listable returns the members that a list is compared with. An owner that names no row has none stored, since its key may yet change.
func (u *Unit) listable(a *model.Assoc, owner Rec) ([]Member, error) {
	if !owner.NamesRow() {
		return u.Waiting(a, owner), nil
	}
	if err := u.readPastSnapshot(a, owner); err != nil {
		return nil, err
	}
	return u.Members(a, owner)
}

// isLinked reports whether a member that a list adds has been linked since the list
// was given, and takes it that it has until the database has been asked.
func (g *graph) isLinked(s slot, member Rec) bool {
	if s.assoc.IsDirect() || !s.owner.Tracked() || !member.NamesRow() || !record.IsListed(s.assoc, s.owner) {
		return false
	}
	linked, asked := g.linked[s]
	if !asked {
		g.questions.lists = append(g.questions.lists, s)
	}
	return !asked || linked[member.Identity()]
}

// findLinked reads one association of some owners. It takes no lock, since on MySQL that would hold the gaps into which others insert.
func (g *graph) findLinked(lists []slot) error {
	a, owners := lists[0].assoc, make([]field.Ptr, len(lists))
	for i, s := range lists {
		owners[i] = cmp.Or(g.sources[s], s.owner.AsStored(a.OwnerKey))
	}
	err := g.rows.Claim(a.Owner)
	if err == nil {
		_, err = g.Prefetch(a, owners)
	}
	for i := 0; i < len(lists) && err == nil; i++ {
		var rows []field.Ptr
		rows, err = g.rowsNow(a, owners[i])
		put(&g.linked, lists[i], record.Identities(record.All(a.Target, rows)))
	}
	return err
}
