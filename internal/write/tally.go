package write

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/value"
)

// A parent is a row that a child's belongs-to counts in or touches.
type parent struct {
	assoc *model.Assoc
	key   value.Tuple
	// quiet says that a touch goes no further up. As in Rails, that is so
	// where a child leaves a counted parent which it has not loaded.
	quiet, loaded bool
}

// A tally is all that a unit has to add to one parent's row, and to touch in it.
type tally struct {
	id     rowID
	rows   plan.Rows
	set    []plan.Assignment
	climbs bool // whether its own parents are touched too
}

// parentColumns returns the columns that say where a row of m's table counts
// and, if asked, what it touches.
func parentColumns(m *model.Model, touches bool) (columns []*model.Column) {
	for _, kin := range m.Root.Family {
		for _, a := range kin.Assocs {
			if a.Kind == model.BelongsTo && slices.ContainsFunc(a.Targets(), func(v *model.Assoc) bool { return v.Counter != nil || touches && v.Touches }) {
				columns = union(union(columns, a.OwnerKey...), a.OwnerType, m.TypeColumn)
			}
		}
	}
	return columns
}

// parentsOf returns the parents of a row of m's table.
func parentsOf(m *model.Model, get func(*model.Column) value.Value) (parents []parent) {
	if m.TypeColumn != nil {
		name := get(m.TypeColumn)
		kin, err := m.Root.Subtype(name.String())
		if m = m.Root; err == nil && name.Kind != value.Null {
			m = kin
		}
	}
	for _, a := range m.Assocs {
		if a.Kind == model.BelongsTo && a.IsPolymorphic() {
			a, _ = a.Named(get(a.OwnerType)) // a type that we do not know keeps no counter of ours
		}
		if a == nil || a.Kind != model.BelongsTo || a.Counter == nil && !a.Touches {
			continue
		}
		key := make(value.Tuple, len(a.OwnerKey))
		for i, c := range a.OwnerKey {
			key[i] = get(c)
		}
		if key = model.Convert(key, a.OwnerKey, a.Hops[0].To); key != nil {
			parents = append(parents, parent{assoc: a, key: key})
		}
	}
	return parents
}

func (r Rec) parents() []parent {
	return parentsOf(r.M, func(c *model.Column) value.Value {
		if c = r.M.OwnColumn(c.Name); c == nil {
			return value.Value{}
		}
		return c.Get(r.P)
	})
}

func (p parent) equal(o parent) bool { return p.assoc == o.assoc && slices.Equal(p.key, o.key) }

// move tallies a row's change from one list of parents to another.
func (u *Unit) move(from, to []parent, touch bool) {
	for i, p := range from {
		if !slices.ContainsFunc(to, p.equal) {
			p.quiet = p.assoc.Counter != nil && !p.loaded
			u.tally(p, -countsOnce(from, i), touch)
		}
	}
	for i, p := range to {
		if slices.ContainsFunc(from, p.equal) {
			u.tally(p, 0, touch)
		} else {
			u.tally(p, countsOnce(to, i), touch)
		}
	}
}

// countsOnce is 1, or 0 if an earlier association keeps that counter by that key.
func countsOnce(parents []parent, i int) int64 {
	a := parents[i].assoc
	if slices.ContainsFunc(parents[:i], func(p parent) bool { return p.assoc.Counter == a.Counter && slices.Equal(p.assoc.OwnerKey, a.OwnerKey) }) {
		return 0
	}
	return 1
}

func (u *Unit) tally(p parent, add int64, touch bool) {
	a, by := p.assoc, p.assoc.Hops[0].To
	if touch = touch && a.Touches; !touch && (add == 0 || a.Counter == nil) {
		return
	}
	id := idOf(a.Target, by, p.key)
	t := u.tallies[id]
	if t == nil {
		if u.tallies == nil {
			u.tallies = map[rowID]*tally{}
		}
		t = &tally{id: id, rows: plan.Rows{Table: a.Target.Table, Model: a.Target, Columns: by, Keys: []value.Tuple{p.key}}}
		u.tallies[id] = t
	}
	if a.Counter != nil {
		sum := t.assignment(a.Counter)
		sum.Add, sum.Value = true, value.OfInt(sum.Value.Int()+add)
	}
	if touch {
		for _, c := range a.Touch {
			t.assignment(c).Value = u.now()
		}
		t.climbs = t.climbs || !p.quiet
	}
}

func (t *tally) assignment(c *model.Column) *plan.Assignment {
	i, found := slices.BinarySearchFunc(t.set, c.Name, func(a plan.Assignment, name string) int { return strings.Compare(a.Column.Name, name) })
	if !found {
		t.set = slices.Insert(t.set, i, plan.Assignment{Column: c})
	}
	return &t.set[i]
}

// runs returns the tallies that pass a test, in the order of their rows, with
// neighbours that one statement can serve together. Only integer keys are
// gathered: two texts may name one row.
func (u *Unit) runs(tallies map[rowID]*tally, wanted func(*tally) bool, alike func(a, b *tally) bool) (runs []tally) {
	for _, t := range slices.SortedFunc(maps.Values(tallies), func(a, b *tally) int {
		return cmp.Or(strings.Compare(a.id.table, b.id.table), strings.Compare(a.id.by, b.id.by), value.Compare(a.id.key, b.id.key))
	}) {
		if u.gone[t.id] || !wanted(t) {
			continue
		}
		if n := len(runs) - 1; n >= 0 && t.id.key.Kind == value.Int && runs[n].rows.Model == t.rows.Model && runs[n].id.by == t.id.by && alike(&runs[n], t) {
			runs[n].rows.Keys = append(runs[n].rows.Keys, t.rows.Keys...)
		} else {
			runs = append(runs, *t)
		}
	}
	return runs
}

// flush writes the tallies. Every unit takes rows in one order, so that two
// do not deadlock on them.
func (u *Unit) flush() error {
	if len(u.tallies) == 0 {
		return nil
	}
	if err := u.climb(); err != nil {
		return err
	}
	changes := func(t *tally) bool {
		t.set = slices.DeleteFunc(t.set, func(a plan.Assignment) bool { return a.Add && a.Value.Int() == 0 })
		return len(t.set) > 0
	}
	for _, run := range u.runs(u.tallies, changes, func(a, b *tally) bool { return slices.Equal(a.set, b.set) }) {
		if _, err := u.send(run.rows, run.set); err != nil {
			return err
		}
	}
	return u.showTallies()
}

// climb touches the parents of touched rows, level by level.
func (u *Unit) climb() error {
	level := u.tallies
	for climbed := map[rowID]bool{}; len(level) > 0; {
		runs := u.runs(level, func(t *tally) bool { return t.climbs && !climbed[t.id] }, func(_, _ *tally) bool { return true })
		for id, t := range level {
			climbed[id] = climbed[id] || t.climbs
		}
		level = map[rowID]*tally{}
		for _, run := range runs {
			parents, err := u.touchedBy(run.rows)
			if err != nil {
				return err
			}
			for _, p := range parents {
				u.tally(p, 0, true)
				id := idOf(p.assoc.Target, p.assoc.Hops[0].To, p.key)
				level[id] = u.tallies[id]
			}
		}
	}
	return nil
}

func touching(a *model.Assoc) bool {
	return slices.ContainsFunc(a.Targets(), func(v *model.Assoc) bool { return v.Touches })
}

func (u *Unit) touchedBy(rows plan.Rows) (parents []parent, err error) {
	m := rows.Model
	if !slices.ContainsFunc(m.Family, func(kin *model.Model) bool { return slices.ContainsFunc(kin.Assocs, touching) }) {
		return nil, nil
	}
	found, err := u.fetch(rows, parentColumns(m, true))
	for _, r := range found {
		parents = append(parents, slices.DeleteFunc(parentsOf(m, r.get), func(p parent) bool { return !p.assoc.Touches })...)
	}
	return parents, err
}

// hold notes a struct that should show what is tallied for its row, and so
// should the parents that it has loaded.
func (u *Unit) hold(r Rec) { u.held = append(u.held, r) }

func (u *Unit) holdParents(r Rec) {
	for _, a := range r.M.Assocs {
		if a.Kind != model.BelongsTo {
			continue
		}
		if v, p := a.Held(r.P), a.One(r.P); p != nil && (v.Counter != nil || v.Touches) {
			u.hold(recOf(v.Target, p))
		}
	}
}

func (u *Unit) showTallies() error {
	ways := map[rowID][]*model.Column{} // in which rows are named, without a key
	for id, t := range u.tallies {
		ways[rowID{table: id.table, by: id.by}] = t.rows.Columns
	}
	seen := map[field.Ptr]bool{}
	for i := 0; i < len(u.held); i++ {
		r := u.held[i]
		if seen[r.P] {
			continue
		}
		seen[r.P] = true
		u.holdParents(r)
		for way, by := range ways {
			if way.table != r.M.Table.Full || slices.ContainsFunc(by, func(c *model.Column) bool { return r.M.OwnColumn(c.Name) != c }) {
				continue
			}
			if t := u.tallies[idOf(r.M, by, model.Values(r.P, by))]; t != nil && !u.gone[t.id] {
				if err := u.showTally(r, t); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (u *Unit) showTally(r Rec, t *tally) error {
	for _, a := range t.set {
		c, v := r.M.OwnColumn(a.Column.Name), a.Value
		if c == nil || a.Add && !r.state().WasRead(c.Index) {
			continue
		}
		if a.Add {
			v = value.OfInt(r.stored(c).Int() + v.Int())
		}
		if v.Kind == value.Int && v.Int() < 0 { // the struct was stale
			v = value.OfInt(0)
		}
		if err := u.show(r, c, v); err != nil {
			return err
		}
	}
	return nil
}
