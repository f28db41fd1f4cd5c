package load

import (
	"context"
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/value"
)

// Of returns the query for one owner's association, as the owner is now.
func Of(a *model.Assoc, owner field.Ptr) clause.Query {
	q := clause.Query{Model: a.Target.Type, Of: &clause.Owner{Assoc: a, Type: a.Owner.Type, Record: owner}}
	key := make(value.Tuple, len(a.OwnerKey))
	if ok, err := OwnerKey(a, owner, key); err != nil {
		q.Chain = q.Chain.Fail(err)
	} else if ok {
		q.Of.Key = key
	}
	if a.Segment.DependsOnOwner() {
		q.Of.Copy = a.Owner.Copy(owner)
	}
	return q
}

// OfAll returns the query for the records of several owners, given their keys as
// the first hop holds them. The association's segment must be Together.
func OfAll(a *model.Assoc, keys []value.Tuple) clause.Query {
	return clause.Query{Model: a.Target.Type, Of: &clause.Owner{Assoc: a, Type: a.Owner.Type, Key: keys[0], Keys: keys}}
}

// Association fills one owner's association, unless it is loaded.
func Association(ctx context.Context, c *conn.Conn, a *model.Assoc, owner field.Ptr) error {
	digest, err := InContext(ctx, a, owner)
	if err != nil || a.Loaded(owner) {
		return err
	}
	if digest != 0 {
		defer a.Seal(digest, owner)
	}
	if err := checkRead(a, owner); err != nil {
		return err
	}
	if undoLoad(ctx, c, a, owner); a.IsPolymorphic() {
		v, err := a.For(owner)
		if v == nil {
			if err == nil {
				a.SetOne(owner, nil)
			}
			return err
		}
		a = v
	}
	records, err := Records(ctx, c, Of(a, owner))
	if err == nil {
		a.Attach(owner, records)
	}
	return err
}

// InContext makes an association not loaded where it was read in a context with
// other scopes. It returns the digest of this one's, or 0 if it has none.
func InContext(ctx context.Context, a *model.Assoc, owners ...field.Ptr) (uint64, error) {
	digest, err := a.ContextDigest(ctx)
	for i := 0; i < len(owners) && digest != 0; i++ {
		if !a.IsFrom(digest, owners[i]) {
			a.Reset(owners[i])
		}
	}
	return digest, err
}

// undoLoad has a rollback put an association back as it is now, since what is
// read into it may be rows that never come to exist.
func undoLoad(ctx context.Context, c *conn.Conn, a *model.Assoc, owners ...field.Ptr) {
	if log := c.Log(ctx); log != nil {
		for _, owner := range owners {
			log.OnRollback(a.Undo(owner))
		}
	}
}

// Waiting returns the members that were added in memory and are not yet among
// the association's rows.
func Waiting(a *model.Assoc, owner field.Ptr) []field.Ptr {
	staged, _ := a.Staged(owner)
	return slices.DeleteFunc(staged, func(member field.Ptr) bool {
		if !a.IsDirect() || a.Owner.Unsaved(owner) {
			return false
		}
		state := a.Target.State(member)
		return state.Row != nil && a.Owns(owner, member) &&
			!slices.ContainsFunc(a.Hops[0].To, func(c *model.Column) bool { return model.Stored(state, c) != c.Get(member) })
	})
}

// KnownSize returns a collection's size if memory tells it: from the loaded
// records, or else a counter cache. Without one, it is that of what is waiting.
func KnownSize(a *model.Assoc, owner field.Ptr) (n int64, known bool) {
	if a.Loaded(owner) {
		return int64(len(a.Members(owner))), true
	}
	n = int64(len(Waiting(a, owner)))
	if c := a.Counter; c != nil && !a.Owner.Unsaved(owner) && !a.Target.HasContextScope() {
		// Only a record that we read can be trusted to have its counter filled in.
		state, count := a.Owner.State(owner), c.Get(owner)
		read := state != nil && state.Row != nil && state.WasRead(c.Index)
		if count.Kind == value.Int && (read || count.Int() > 0) {
			return n + count.Int(), true
		}
	}
	return n, false
}
