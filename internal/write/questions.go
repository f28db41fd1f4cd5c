package write

import (
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/store"
	"github.com/relate/relate/internal/value"
)

// This file asks the database what a walk of the graph could not know, with one
// statement for each kind of question and table.

type questions struct {
	targets []target // that were not loaded, and may have a row
	members []member // that are references, or may remember a stale owner
	owners  []slot   // whose key is no primary key, and so may be stale
	lists   []slot   // that add links, which another writer may have made since
}

type answers struct {
	hasRows map[field.Ptr]bool
	sources map[slot]field.Ptr                // the struct that has an owner's stored key
	shown   map[field.Ptr]field.Ptr           // the struct that a field is to show in place of another
	swaps   []slot                            // the fields that hold those others
	linked  map[slot]map[record.Identity]bool // the members that those lists have now
	removed map[removalID]bool
	tried   map[attempt]bool
	// pointing is the required parents whose keys were written before the removals.
	pointing []parentCheck
}

type target struct {
	Rec
	in slot
}

type member struct {
	Rec
	edge record.Edge
}

func put[K comparable, V any](m *map[K]V, key K, v V) {
	if *m == nil {
		*m = map[K]V{}
	}
	(*m)[key] = v
}

// hasRow reports whether a record that we did not load has a row, and takes it
// that one with a key does until the database has been asked.
func (g *graph) hasRow(r Rec, in slot) bool {
	switch status := r.Status(); status {
	case record.Stored, record.New:
		return status == record.Stored
	default:
	}
	found, asked := g.hasRows[r.P]
	if !asked {
		g.targets = append(g.targets, target{r, in})
	}
	if g.shown[r.P] != nil || !asked {
		g.swaps = append(g.swaps, in)
	}
	return found || !asked
}

// knowsMember reports whether a new member of a direct association can be visited
// yet. A reference is read first. And if a stored one remembers being the owner's
// already, that may be stale, and would keep its key from being written.
func (g *graph) knowsMember(r Rec, e record.Edge) bool {
	if g.hasRows[r.P] {
		return true
	}
	columns := model.Union(e.To, e.Type)
	status := r.Status(columns...)
	if status == record.Reference || status == record.Stored && len(r.M.Key) > 0 && (len(columns) > 1 || !r.Differs(columns...)) {
		g.questions.members = append(g.questions.members, member{r, e})
	}
	return status != record.Reference
}

// sourceOf returns the struct that has the key for an owner's new members.
func (g *graph) sourceOf(s slot) field.Ptr {
	if g.sources[s] != nil && g.nodeOf(s.owner.P) != nil && s.owner.Differs(s.assoc.OwnerKey...) {
		delete(g.sources, s) // a hook has changed the key since
	}
	if source := g.sources[s]; source != nil {
		return source
	}
	if s.owner.Tracked() && mayBeStale(s) && !s.owner.Differs(s.assoc.OwnerKey...) {
		g.owners = append(g.owners, s)
	}
	return s.owner.P
}

// ask answers the questions of a walk, and reports whether it must be made again.
func (g *graph) ask() (again bool, err error) {
	for _, group := range record.Groups(record.Unique(g.owners, func(s slot) slot { return s }), func(s slot) *model.Assoc { return s.assoc }) {
		owners := make([]Rec, len(group))
		for i, s := range group {
			owners[i] = s.owner
		}
		rows, err := g.ownersOf(group[0].assoc, owners)
		if err != nil {
			return false, err
		}
		for i, s := range group {
			put(&g.sources, s, rows[i].row)
		}
		again = true
	}
	for _, lists := range record.Groups(record.Unique(g.questions.lists, func(s slot) slot { return s }), func(s slot) *model.Assoc { return s.assoc }) {
		if again, err = true, g.findLinked(lists); err != nil {
			return false, err
		}
	}
	type kind struct {
		model     *model.Model
		to        *model.Column
		reference bool
	}
	for _, group := range record.Groups(g.questions.members, func(m member) kind { return kind{m.M, m.edge.To[len(m.edge.To)-1], !m.Tracked()} }) {
		if group[0].Tracked() {
			err = g.recheck(group)
		} else {
			again, err = true, g.fillMembers(group)
		}
		if err != nil {
			return false, err
		}
	}
	for _, group := range record.Groups(g.targets, func(t target) *model.Model { return t.M }) {
		isNew, err := g.findTargets(group)
		if again = again || isNew; err != nil {
			return false, err
		}
	}
	return again, nil
}

func recordsOf[T interface{ rec() Rec }](list []T) []Rec {
	records := make([]Rec, len(list))
	for i, item := range list {
		records[i] = item.rec()
	}
	return records
}

func (m member) rec() Rec { return m.Rec }
func (t target) rec() Rec { return t.Rec }
func (n *node) rec() Rec  { return n.Rec }
func (l locked) rec() Rec { return l.Rec }

func rowsOf(records []Rec) plan.Rows { return store.ByKey(records[0].M, record.Keys(records)...) }

// recheck has the key of stored members written where their rows have another.
func (g *graph) recheck(members []member) error {
	e := members[0].edge
	for _, m := range members {
		if err := m.NeedRow("adding a record"); err != nil {
			return err
		}
	}
	rows, err := g.rows.Find(rowsOf(recordsOf(members)), model.Union(e.To, e.Type))
	for i, row := range rows {
		r, own := members[i].Rec, record.Own(members[i].M, e.To, e.Type)
		if !row.Found() {
			return r.Gone()
		}
		if len(own) == 0 {
			own = e.To
		}
		if put(&g.hasRows, r.P, true); !slices.Equal(row.Tuple(own), model.Values(r.P, own)) && !r.Differs(own...) {
			g.State(r, own...)
		}
	}
	return err
}

// fillMembers reads references into their structs, so that they move as loaded records do.
func (g *graph) fillMembers(members []member) error {
	records := recordsOf(members)
	rows, err := g.rows.FindRecords(store.Unscoped(records[0].M), rowsOf(records), g.rows.Lock)
	for i, row := range rows {
		if row == nil {
			return records[i].Gone()
		}
		g.Become(records[i], row)
		put(&g.hasRows, records[i].P, true)
		if err := g.Point(records[i], members[i].edge); err != nil {
			return err
		}
	}
	return err
}

// isShown reports whether a field would show values of a target that are not its row's.
// A belongs-to that was given a key alone has no others to show.
func (t target) isShown() bool {
	if t.in.assoc.Kind == model.BelongsTo {
		return !t.KeyOnly()
	}
	return t.in.assoc.Loaded(t.in.owner.P) || !t.in.owner.Tracked()
}

// findTargets finds which targets of one model have rows, and reports whether any is new.
func (g *graph) findTargets(targets []target) (anyNew bool, err error) {
	records, m := recordsOf(targets), targets[0].M
	for _, r := range records {
		if err := g.CompleteKey(r); err != nil {
			return false, err
		}
	}
	rows := rowsOf(records)
	q, shown := store.Unscoped(m.Root), slices.ContainsFunc(targets, target.isShown)
	found := make([]field.Ptr, len(targets))
	exists, has, find := true, g.rows.HasExpected, g.rows.FindExpected
	if !slices.ContainsFunc(records, Rec.NamesRow) { // they may well be new
		has = g.rows.Exists
		find = func(q clause.Query, rows plan.Rows) ([]field.Ptr, error) {
			return g.rows.FindRecords(q, rows, g.rows.Read)
		}
	}
	if len(record.Unique(rows.Keys, value.Tuple.ID)) == 1 {
		exists, err = has(store.Among(q, model.Names(m.Key), rows.Keys[0]), m)
	}
	switch {
	case err != nil || !exists:
	case shown:
		found, err = find(store.Unscoped(m), rows)
	case slices.ContainsFunc(rows.Keys, func(key value.Tuple) bool { return !slices.Equal(key, rows.Keys[0]) }):
		q.Chain = q.Chain.Names(clause.Select, model.Names(m.Key))
		found, err = find(q, rows)
	default:
		found = record.Addresses(records)
	}
	if err != nil {
		return false, err
	}
	for i, t := range targets {
		switch put(&g.hasRows, t.P, found[i] != nil); {
		case found[i] == nil && t.Status() == record.Reference:
			return false, t.Gone()
		case found[i] == nil:
			anyNew = true
		case t.isShown() && !t.Tracked():
			g.show(t, found[i])
		}
	}
	return anyNew, nil
}

// show has a field show a target's row. A struct with nothing but a key takes the
// row's values, and one with other values than the row's gives way to it.
func (g *graph) show(t target, row field.Ptr) {
	if t.KeyOnly() {
		g.Become(t.Rec, row)
	} else if slices.ContainsFunc(t.M.Columns, func(c *model.Column) bool { return !c.Virtual && c.Get(t.P) != c.Get(row) }) {
		put(&g.shown, t.P, row)
	}
}

// readReferenced fills the columns that others are to point at, in a struct that
// stands for its row by the primary key alone.
func (g *graph) readReferenced(r Rec, columns []*model.Column) error {
	if r.Tracked() || len(r.M.Key) == 0 || r.Status() == record.New || !r.NamesRow() && !g.hasRows[r.P] {
		return nil
	}
	missing := slices.DeleteFunc(slices.Clone(columns), func(c *model.Column) bool { return r.M.InKey(c) || !c.IsZero(r.P) })
	if len(missing) == 0 || slices.ContainsFunc(r.M.Key, func(c *model.Column) bool { return c.IsZero(r.P) }) {
		return nil
	}
	rows, err := g.rows.Find(rowsOf([]Rec{r}), missing)
	if err != nil {
		return err
	}
	if !rows[0].Found() {
		return r.Gone()
	}
	return g.showRow(r, rows[0], missing)
}
