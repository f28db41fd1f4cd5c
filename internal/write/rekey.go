package write

import (
	"fmt"
	"slices"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/store"
	"github.com/relate/relate/internal/value"
)

// This file takes the rows that point at a record along when its key changes.

// A follower is the rows of one table that point at a model.
type follower struct {
	rows     plan.Rows // without keys
	from     []*model.Column
	typeName string // if it is set, the last of the rows' columns holds it
}

// referencedColumns returns the columns of m that other rows may point at.
func referencedColumns(m *model.Model) []*model.Column {
	columns := m.Key
	for _, a := range m.Assocs {
		if !a.KeyIsOwners() {
			columns = model.Union(columns, a.OwnerKey...)
		}
	}
	for _, a := range counters(m) {
		columns = model.Union(columns, a.Hops[0].To...)
	}
	return columns
}

// counters returns the belongs-to associations that count in m.
func counters(m *model.Model) (assocs []*model.Assoc) {
	for _, c := range m.Columns {
		if c.IsCounter() {
			assocs = append(assocs, c.Keepers()...)
		}
	}
	return assocs
}

// owns reports whether an association's rows are the owner's, and do not merely
// have a value in common with it, as the forecasts of a user's city do.
func owns(a *model.Assoc) bool {
	hop := &a.Hops[0]
	switch {
	case a.Through != nil:
		return owns(a.Through)
	case a.Kind == model.BelongsTo || slices.Equal(hop.From, hop.To):
		return false
	}
	return slices.Equal(hop.From, a.Owner.Key) || a.Kind == model.ManyToMany || a.Dependent != 0 || a.Autosave == model.On || a.Inverse != nil
}

func followers(m *model.Model, changed []*model.Column) (list []follower) {
	add := func(table *model.Table, child *model.Model, from, to []*model.Column, typeColumn *model.Column, typeName string) {
		f := follower{plan.Rows{Table: table, Model: child, Columns: model.Union(to, typeColumn)}, from, typeName}
		if model.Overlap(from, changed) && !slices.ContainsFunc(list, func(o follower) bool {
			return o.rows.Table.Full == table.Full && slices.Equal(model.Names(o.rows.Columns), model.Names(f.rows.Columns))
		}) {
			list = append(list, f)
		}
	}
	for _, a := range m.Assocs {
		if a.Through != nil || a.Kind == model.BelongsTo || !owns(a) {
			continue
		}
		hop := &a.Hops[0]
		add(hop.Table, hop.Model, hop.From, hop.To, hop.ToType, hop.TypeName)
		if a.Kind == model.ManyToMany && m.IsA(a.Target) {
			add(hop.Table, nil, a.Hops[1].To, a.Hops[1].From, nil, "")
		}
	}
	for _, a := range counters(m) {
		hop := &a.Hops[0]
		add(a.Owner.Table, a.Owner, hop.To, hop.From, hop.FromType, hop.TypeName)
	}
	return list
}

// rekey calls update, which changes some columns of r's row, and then takes along
// the rows, the structs and the counts that went by those columns.
func (u *Unit) rekey(r Rec, changed []*model.Column, update func() error) error {
	if err := checkUpdate(r, changed); err != nil {
		return err
	}
	referenced, list := referencedColumns(r.M), followers(r.M, changed)
	old := store.Row{Columns: referenced, Values: r.StoredValues(referenced)}
	if slices.ContainsFunc(list, func(f follower) bool { return !slices.Equal(f.from, r.M.Key) }) {
		found, err := u.rows.Find(store.ByKey(r.M, r.Key()), referenced)
		if err != nil {
			return err
		}
		old = found[0]
	}
	if err := update(); err != nil {
		return err
	}
	if err := u.needExactKey(r, changed); err != nil {
		return err
	}
	followed := map[*model.Column]bool{}
	for _, f := range list {
		ok, err := u.follow(r, f, old.Tuple(f.from))
		if followed[f.from[0]] = ok; err != nil {
			return err
		}
	}
	for _, by := range append([][]*model.Column{r.M.Key}, fromsOf(list)...) {
		if from, to := old.Tuple(by), r.StoredValues(by); !slices.Equal(from, to) {
			u.rows.Rekey(r.M, by, from, to)
		}
	}
	for _, a := range r.M.Assocs {
		if a.KeyIsOwners() || !model.Overlap(a.OwnerKey, changed) || !a.Loaded(r.P) {
			continue
		}
		if !owns(a) || !followed[a.OwnerKey[0]] {
			u.rereadLater(a, r)
		} else if err := u.showFollowed(a, r, old.Tuple(a.OwnerKey)); err != nil {
			return err
		}
	}
	return nil
}

func fromsOf(list []follower) (froms [][]*model.Column) {
	for _, f := range list {
		froms = append(froms, f.from)
	}
	return froms
}

// needExactKey returns an error if a column has rounded a new key.
func (u *Unit) needExactKey(r Rec, changed []*model.Column) error {
	i := slices.IndexFunc(r.M.Key, func(c *model.Column) bool {
		return slices.Contains(changed, c) && store.MayRound(u.rows.Traits(), r.Stored(c))
	})
	if i < 0 {
		return nil
	}
	found, err := u.rows.Fetch(store.ByKey(r.M, r.Key()), nil)
	if err == nil && len(found) == 0 {
		return store.Rounded(r.M.Key[i])
	}
	return err
}

// follow gives a follower's rows the record's new key, unless ON UPDATE CASCADE
// has. It reports false if they stay because they are another row's too.
func (u *Unit) follow(r Rec, f follower, old value.Tuple) (bool, error) {
	to := f.rows.Columns[:len(f.from)]
	key := model.Convert(slices.Clone(old), f.from, to)
	if key == nil {
		return false, nil
	}
	if !slices.Equal(f.from, r.M.Key) && !slices.Equal(old, r.StoredValues(f.from)) {
		twins, err := u.rows.Fetch(store.By(r.M, f.from, old), nil)
		if err != nil || slices.ContainsFunc(twins, func(row store.Row) bool { return !slices.Equal(row.Tuple(r.M.Key), r.Key()) }) {
			return false, err
		}
	}
	var set []plan.Assignment
	now, stuck := model.Convert(r.StoredValues(f.from), f.from, to), false
	for i, c := range to {
		if now == nil || now[i] != key[i] {
			stuck = stuck || now == nil || f.rows.Model != nil && isLoadBearing(f.rows.Model, to, c)
		}
		if !stuck && now[i] != key[i] {
			set = append(set, plan.Assignment{Column: c, Value: now[i]})
		}
	}
	if f.typeName != "" {
		key = append(key, f.rows.Columns[len(f.rows.Columns)-1].TypeValue(f.typeName))
	}
	if f.rows.Keys = []value.Tuple{key}; !r.M.HasContextScope() && (stuck || len(set) > 0) {
		if err := u.rows.NeedInContext(f.rows, "orphan"); err != nil {
			return false, err
		}
	}
	if !stuck {
		if len(set) == 0 {
			return true, nil
		}
		_, err := u.rows.Send(f.rows, set)
		return true, err
	}
	left, err := u.rows.Count(f.rows)
	if err == nil && left > 0 {
		message := fmt.Sprintf("cannot be changed while %d rows of %s point at it; change them first, or declare their key ON UPDATE CASCADE", left, f.rows.Table.Name)
		return false, record.Problems{{Path: f.from[len(f.from)-1].Name, Message: message, Kind: errs.Invalid}}
	}
	return true, err
}

// isLoadBearing reports whether another association of m goes by a column of one of its foreign keys.
func isLoadBearing(m *model.Model, key []*model.Column, c *model.Column) bool {
	return slices.ContainsFunc(m.Assocs, func(a *model.Assoc) bool {
		return slices.Contains(a.OwnerKey, c) && (!a.KeyIsOwners() || !slices.Equal(a.OwnerKey, key))
	})
}
