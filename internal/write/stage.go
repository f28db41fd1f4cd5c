package write

import (
	"slices"
	"strings"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/value"
)

// This file changes associations in memory, for a later save to write.

// Writable returns an error unless records can be added to an association.
func Writable(a *model.Assoc) error {
	switch {
	case a.Through == nil:
		return nil
	case !a.Through.IsDirect():
		return errs.New(errs.ReadOnly, "%s goes through %s, which is no has-one or has-many of join records; write through that", a, a.Through)
	case a.Source.Kind != model.BelongsTo:
		return errs.New(errs.ReadOnly, "%s has the source %s, which is no belongs-to; write through that", a, a.Source)
	}
	return nil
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
	if err := Writable(a); err != nil {
		return err
	}
	if !a.IsMany() {
		return u.stageOne(a, owner, records[0])
	}
	return u.stageMany(a, owner, records)
}

// equalities returns the values that a scope wants in columns, by the name
// that it gives each.
func equalities(a *model.Assoc, owner Rec, visit func(table, column string, v value.Operand) error) error {
	set, err := a.Span.Fold(owner.P, nil, false)
	if err != nil {
		return err
	}
	for _, cond := range set.Where {
		v := cond.Value
		if cond.More != nil && len(cond.List) == 1 {
			v = cond.List[0]
		}
		if cond.Op != clause.Eq || v.Kind == value.Null {
			continue
		}
		table, column := "", cond.Name
		if dot := strings.LastIndexByte(column, '.'); dot >= 0 && a.Target.Column(column) == nil {
			table, column = column[:dot], column[dot+1:]
		}
		if err := visit(either(table == a.Target.Table.Name, "", table), column, v); err != nil {
			return err
		}
	}
	return nil
}

// ApplyDefaults gives the zero fields of new records what the scope wants in them.
func (u *Unit) ApplyDefaults(a *model.Assoc, owner Rec, records []Rec) error {
	return equalities(a, owner, func(table, column string, v value.Operand) error {
		for _, r := range records {
			if err := u.setDefault(r, table == "", column, v); err != nil {
				return err
			}
		}
		return nil
	})
}

func (u *Unit) setDefault(r Rec, applies bool, column string, v value.Operand) error {
	c := r.M.OwnColumn(column)
	if !applies || c == nil || r.Tracked() || !c.IsZero(r.P) {
		return nil
	}
	return u.set(r, c, v.Value)
}

func isVia(a *model.Assoc, table string) bool {
	via := &a.Hops[0]
	return table == via.Table.Name || table == via.Table.Full || table == via.Name
}

// newJoinRecord makes the record that a through association goes by, with what
// both scopes want in it.
func (u *Unit) newJoinRecord(a *model.Assoc, owner Rec) (Rec, error) {
	r := New(a.Through.Target)
	if err := u.ApplyDefaults(a.Through, owner, []Rec{r}); err != nil {
		return r, err
	}
	return r, equalities(a, owner, func(table, column string, v value.Operand) error {
		return u.setDefault(r, isVia(a, table), column, v)
	})
}

func (u *Unit) stageMany(a *model.Assoc, owner Rec, records []Rec) error {
	if err := u.callbacks(a, model.BeforeAdd, owner, records); err != nil {
		return err
	}
	u.keep(owner)
	if owner.M.Unsaved(owner.P) && !a.KeyIsOwners() && !a.Loaded(owner.P) {
		a.Attach(owner.P, nil)
	}
	staged, _ := owner.state().StagedAt(a.Offset)
	for _, r := range records {
		at := -1
		if a.IsDirect() && (a.Inverse == nil || a.Inverse.Link(r.P) != nil) { // it may have been here before
			at = slices.IndexFunc(staged, func(m field.Member) bool { return m.Record == r.P })
		}
		member, err := u.adopt(a, owner, r)
		if err != nil {
			return err
		}
		if at >= 0 {
			staged = slices.Delete(slices.Clone(staged), at, at+1)
		}
		staged = field.Append(staged, member)
		u.include(a, owner, r, at >= 0 || r.Tracked())
	}
	owner.state().Stage(a.Offset, staged, true)
	return u.callbacks(a, model.AfterAdd, owner, records)
}

// adopt points a future member at its owner, as far as it can be yet.
func (u *Unit) adopt(a *model.Assoc, owner, r Rec) (field.Member, error) {
	err := r.needAlive()
	if err != nil || !a.IsDirect() {
		return field.Member{Record: r.P}, err
	}
	if err = r.NeedRecord(); err == nil {
		err = u.point(r, ownerEdge(a, owner))
	}
	return field.Member{Record: r.P, Stamp: a.MemberStamp(r.P)}, err
}

// include puts a record in an association's field, if that is loaded. One that
// may be there already takes its own place.
func (u *Unit) include(a *model.Assoc, owner, r Rec, maybeThere bool) {
	if !a.Loaded(owner.P) {
		return
	}
	if u.keep(owner); !a.IsMany() {
		a.SetOne(owner.P, r.P)
		return
	}
	members, at := a.Members(owner.P), -1
	if maybeThere && a.IsDirect() {
		at = slices.IndexFunc(members, func(p field.Ptr) bool { return p == r.P || r.Tracked() && a.Target.Same(p, r.P) })
	}
	if at < 0 {
		a.AppendMember(owner.P, r.P)
		return
	}
	members = slices.Clone(members)
	members[at] = r.P
	a.SetMany(owner.P, members)
}

// An identity is equal for one struct, and for two that stand for one row.
type identity struct {
	p   field.Ptr
	key value.Value
}

func (r Rec) identity() identity {
	if len(r.M.Key) == 0 || r.M.Unsaved(r.P) || r.needRead("", r.M.Key) != nil || !r.Tracked() && slices.ContainsFunc(r.M.Key, func(c *model.Column) bool { return omitted(r, c) }) {
		return identity{p: r.P}
	}
	return identity{key: r.key().ID()}
}

func identities(records []Rec) map[identity]bool {
	set := make(map[identity]bool, len(records))
	for _, r := range records {
		set[r.identity()] = true
	}
	return set
}

// exclude takes records out of an association's field and its staged members.
func (u *Unit) exclude(a *model.Assoc, owner Rec, leaving map[identity]bool) {
	leaves := func(p field.Ptr) bool { return leaving[Rec{a.Target, p}.identity()] }
	u.dropStaged(a, owner, leaves)
	if members := a.Members(owner.P); slices.ContainsFunc(members, leaves) {
		if u.keep(owner); a.IsMany() {
			a.SetMany(owner.P, slices.DeleteFunc(slices.Clone(members), leaves))
		} else {
			a.SetOne(owner.P, nil)
		}
	}
}

func (u *Unit) dropStaged(a *model.Assoc, owner Rec, leaves func(field.Ptr) bool) {
	if staged, _ := owner.state().StagedAt(a.Offset); len(staged) > 0 {
		u.keep(owner)
		staged = slices.DeleteFunc(slices.Clone(staged), func(m field.Member) bool { return leaves(m.Record) })
		owner.state().Stage(a.Offset, staged, len(staged) > 0)
	}
}

// disown undoes adopt: a member that was only staged gets its own key back.
func (u *Unit) disown(a *model.Assoc, r Rec) error {
	if !a.IsDirect() {
		return nil
	}
	hop := &a.Hops[0]
	if u.keep(r); a.Inverse != nil {
		a.Inverse.Reset(r.P)
	}
	if !r.Tracked() {
		return u.loosen(r, hop.To, hop.ToType)
	}
	for _, c := range union(hop.To, hop.ToType) {
		if v := r.stored(c); v.Kind != value.Invalid {
			if err := c.Set(r.P, v); err != nil {
				return err
			}
		}
	}
	return nil
}

// refresh has a loaded association with a scope read again at the unit's end,
// since only the database can say what it holds now, and in what order.
func (u *Unit) refresh(a *model.Assoc, owner Rec) {
	if a.Span.IsPlain() || !a.Loaded(owner.P) || u.refreshing[slot{owner, a}] {
		return
	}
	if u.refreshing == nil {
		u.refreshing = map[slot]bool{}
	}
	u.refreshing[slot{owner, a}] = true
	u.after = slices.Insert(u.after, 0, func() error {
		if owner.note().Destroyed {
			return nil
		}
		found, err := load.Records(u.ctx, u.c, load.Of(a, owner.P), plan.Whole)
		known := knownMembers(a, owner)
		for i, p := range found {
			if mine := known[Rec{a.Target, p}.identity()]; mine != nil {
				found[i] = mine
			}
		}
		u.keep(owner)
		a.Attach(owner.P, found)
		return err
	})
}

// knownMembers returns the structs that an owner has for its association.
func knownMembers(a *model.Assoc, owner Rec) map[identity]field.Ptr {
	known := map[identity]field.Ptr{}
	if held := a.Owner.AssocAt(a.Offset).Held(owner.P); held.Target != a.Target {
		return known // it holds another type
	}
	staged, _ := a.Staged(owner.P)
	for _, p := range slices.Concat(a.Members(owner.P), staged) {
		known[Rec{a.Target, p}.identity()] = p
	}
	return known
}

// Members returns what an owner's association holds, and first loads it if need be.
func (u *Unit) Members(a *model.Assoc, owner Rec) ([]Rec, error) {
	if !a.Loaded(owner.P) {
		u.keep(owner)
		if err := load.Association(u.ctx, u.c, a, owner.P); err != nil {
			return nil, err
		}
	}
	members := recsOf(a.Held(owner.P).Target, a.Members(owner.P))
	return slices.DeleteFunc(members, func(r Rec) bool { return r.note().Destroyed }), nil
}

// New returns a zero record.
func New(m *model.Model) Rec {
	r := Rec{m, m.New()}
	m.Remember(r.P)
	return r
}
