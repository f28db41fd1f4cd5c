package write

import (
	"cmp"
	"context"
	"slices"

	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/undo"
)

// This file runs hooks. While the save of a row is under way, a hook that saves
// it again writes its changes and runs none of its hooks a second time.

// progress is how far the save of a record with hooks has come.
type progress struct {
	unit       *Unit // that runs its after hooks
	ran        [model.Moments]bool
	validating bool
	done       bool
	created    bool
	saved      field.Saved
}

func (u *Unit) handle() conn.Handle {
	if u.rows.Conn == nil {
		return nil
	}
	return u.rows.Conn
}

func (u *Unit) hooks(r Rec, moments ...model.Moment) error {
	for _, moment := range moments {
		for _, hook := range r.M.Hooks[moment] {
			u.KeepAround(r)
			u.call.hookRuns++
			if err := hook(u.rows.Ctx, u.handle(), r.P); err != nil {
				return err
			}
		}
	}
	return nil
}

func (u *Unit) callbacks(a *model.Assoc, change model.Change, owner Rec, members []Rec) error {
	for _, member := range members {
		for _, callback := range a.Callbacks[change] {
			u.KeepAround(owner)
			u.KeepAround(member)
			u.call.hookRuns++
			if err := callback(u.rows.Ctx, u.handle(), owner.P, member.P); err != nil {
				return err
			}
		}
	}
	return nil
}

func hasHooks(m *model.Model, moments ...model.Moment) bool {
	return slices.ContainsFunc(moments, func(moment model.Moment) bool { return len(m.Hooks[moment]) > 0 })
}

// begin notes that a node's save is under way, or finds that it is already.
func (u *Unit) begin(n *node) error {
	if !slices.ContainsFunc(n.M.Hooks[:], func(hooks []model.Hook) bool { return len(hooks) > 0 }) {
		return nil
	}
	id := n.Identity()
	switch p := cmp.Or(u.call.saves[n.Itself()], u.call.saves[id]); {
	case p != nil && p.unit != u && !p.done:
		n.progress = p
	case p != nil && p.done && n.Tracked() && len(n.edges) == 0 && len(n.Changed()) == 0:
		// It has been saved in this call, and there is nothing new for its hooks to see.
	default:
		n.progress = &progress{unit: u, created: n.isNew}
		share(u, &u.call.saves, id, n.progress)
	}
	return u.needCommit(n.Rec)
}

// once runs a node's hooks for some moments, unless they have begun in this save.
func (u *Unit) once(n *node, moments ...model.Moment) error {
	p := n.progress
	for _, moment := range moments {
		if p == nil || p.ran[moment] {
			continue
		}
		if p.ran[moment] = true; p.unit != u {
			u.Log.OnRollback(func() { p.ran[moment] = false })
		}
		if err := u.hooks(n.Rec, moment); err != nil {
			return err
		}
	}
	return nil
}

// wrote notes what was written of a node, whose state was before.
func (u *Unit) wrote(n *node, before field.State, columns []*model.Column) {
	p := n.progress
	if p == nil {
		return
	}
	if saved := p.saved; p.unit != u {
		u.Log.OnRollback(func() { p.saved = saved })
	}
	if p.saved.After.Row == nil {
		p.saved.Before = before
	}
	p.saved.After, p.saved.Columns = *n.State(), slices.Clone(p.saved.Columns)
	for _, c := range columns {
		if !slices.Contains(p.saved.Columns, c.Index) {
			p.saved.Columns = append(p.saved.Columns, c.Index)
		}
	}
	share(u, &u.call.saves, n.Identity(), p)
}

// afterSave runs the hooks that follow a save. They can ask what it wrote.
func (u *Unit) afterSave(r Rec, p *progress) error {
	defer func() { p.done = true }()
	if r.Notes().Destroyed {
		return nil
	}
	u.onCommit(r, p.created, &p.saved)
	first := model.AfterUpdate
	if p.created {
		first = model.AfterCreate
	}
	if !hasHooks(r.M, first, model.AfterSave) {
		return nil
	}
	u.Amend(r, func(n *field.Notes) { n.Saved = &p.saved })
	defer u.Amend(r, func(n *field.Notes) { n.Saved = nil })
	return u.hooks(r, first, model.AfterSave)
}

// needCommit returns an error if a record has hooks for a commit that we will not see.
func (u *Unit) needCommit(r Rec) error {
	if u.Log.Foreign && hasHooks(r.M, model.AfterCommit) {
		return errs.Queryf("%s has an AfterCommit hook, and relate cannot see the commit of a transaction that you began; use query.Transaction", r.M.Name)
	}
	return nil
}

// onCommit has a record's AfterCommit hooks run after the outermost commit.
func (u *Unit) onCommit(r Rec, created bool, saved *field.Saved) {
	if !hasHooks(r.M, model.AfterCommit) {
		return
	}
	u.Log.OnCommit(undo.Commit{Record: r.P, Row: r.Identity(), New: created, Run: func(ctx context.Context) {
		if saved != nil {
			r.State().Amend(func(n *field.Notes) { n.Saved = saved })
			defer r.State().Amend(func(n *field.Notes) { n.Saved = nil })
		}
		for _, hook := range r.M.Hooks[model.AfterCommit] {
			_ = hook(ctx, nil, r.P) // it has no error to give
		}
	}})
}
