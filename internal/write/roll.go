package write

import (
	"slices"

	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/value"
)

// A roll is the structs of stored rows that a call has, and finds them by their rows' values.
type roll struct {
	all     []Rec
	has     map[field.Ptr]bool
	indexes []rollIndex
}

type rollIndex struct {
	rows  plan.Rows // without keys
	byKey map[value.Value][]Rec
}

func (x *roll) add(r Rec) {
	if !x.has[r.P] {
		put(&x.has, r.P, true)
		x.all = append(x.all, r)
		x.index(r)
	}
}

// addBelow adds the stored members that a record has loaded, at any depth.
func (x *roll) addBelow(r Rec) {
	todo, seen := []Rec{r}, map[field.Ptr]bool{r.P: true}
	for i := 0; i < len(todo); i++ {
		for _, a := range todo[i].M.Assocs {
			if !a.IsDirect() {
				continue
			}
			for _, member := range record.All(a.Target, a.Members(todo[i].P)) {
				if !seen[member.P] && (member.Tracked() || !member.M.HasRecord) {
					seen[member.P], todo = true, append(todo, member)
					x.add(member)
				}
			}
		}
	}
}

// index lets a struct be found by the values that it has now.
func (x *roll) index(r Rec) {
	for _, in := range x.indexes {
		in.add(r)
	}
}

func (in rollIndex) add(r Rec) {
	if columns := columnsIn(r, in.rows); columns != nil {
		id := r.StoredValues(columns).ID()
		in.byKey[id] = append(in.byKey[id], r)
	}
}

// columnsIn returns a record's own fields for the columns of some rows, or nil if it is of another table or lacks one.
func columnsIn(r Rec, rows plan.Rows) (columns []*model.Column) {
	for _, c := range rows.Columns {
		if c = r.M.OwnColumn(c.Name); c == nil || r.M.Table.Full != rows.Table.Full || !r.State().WasRead(c.Index) {
			return nil
		}
		columns = append(columns, c)
	}
	return columns
}

// find returns the structs whose rows have a key in the columns of rows.
func (x *roll) find(rows plan.Rows, key value.Tuple) []Rec {
	at := slices.IndexFunc(x.indexes, func(in rollIndex) bool {
		return in.rows.Table == rows.Table && slices.Equal(model.Names(in.rows.Columns), model.Names(rows.Columns))
	})
	if at < 0 {
		at, x.indexes = len(x.indexes), append(x.indexes, rollIndex{rows, map[value.Value][]Rec{}})
		for _, r := range x.all {
			x.indexes[at].add(r)
		}
	}
	found := slices.Clone(x.indexes[at].byKey[key.ID()])
	return record.Unique(slices.DeleteFunc(found, func(r Rec) bool {
		return r.Notes().Destroyed || !slices.Equal(r.StoredValues(columnsIn(r, rows)), key)
	}), Rec.Itself)
}

// roll returns the stored structs of a graph, and those from which it takes keys.
func (g *graph) roll() *roll {
	x := new(roll)
	add := func(m *model.Model, structs ...field.Ptr) {
		for _, p := range structs {
			if r := (Rec{M: m, P: p}); p != nil && (r.Tracked() || !m.HasRecord || g.hasRows[p]) {
				x.add(r)
			}
		}
	}
	for _, n := range g.order {
		add(n.M, n.P)
		for _, e := range n.edges {
			add(e.Parent.M, e.Parent.P, e.Source)
		}
		for _, a := range n.M.Assocs {
			if p := a.One(n.P); a.Kind == model.BelongsTo && p != nil {
				add(record.Of(a.Held(n.P).Target, p).M, p)
			}
		}
	}
	for _, l := range g.links {
		add(l.owner.M, l.owner.P, l.source)
		add(l.target.M, l.target.P)
	}
	for _, l := range g.deferred {
		add(l.owner.M, g.sources[l.slot])
		add(l.member.M, l.member.P)
	}
	return x
}
