package model

import (
	"context"
	"fmt"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
)

// A ContextScope gives the conditions that a model's rows must meet in a call.
type ContextScope func(context.Context) (*clause.Chain, error)

// AddContext records a ContextScope that wraps one of the user's, which must not be nil.
func (d *Decl) AddContext(isNil bool, s ContextScope) {
	if d.Contexts = append(d.Contexts, s); isNil {
		d.Fail("the function given to m.ContextScope is nil")
	}
}

// HasContextScope reports whether the rows that the model reaches depend on the context.
func (m *Model) HasContextScope() bool { return len(m.contexts) > 0 }

// ContextConds returns the conditions of the model's context scopes. ctx is nil where there is none.
func (m *Model) ContextConds(ctx context.Context) (conds []clause.Cond, err error) {
	if ctx == nil && m.HasContextScope() {
		return nil, errs.Queryf("%s has a ContextScope, so rendering it needs a context; use relation.WithContext", m.Name)
	}
	defer errs.Recover(&err, "the ContextScope of "+m.Name)
	for _, scope := range m.contexts {
		var set clause.Set
		chain, err := scope(ctx)
		if err == nil {
			err = set.Apply(chain)
		}
		if err != nil {
			return nil, fmt.Errorf("relate: the ContextScope of %s: %w", m.Name, err)
		}
		if conds = append(conds, set.Where...); !set.OnlyConditions() {
			return nil, faulty(m.Type, "", "a ContextScope can hold conditions only; use WhereHas for another table")
		}
	}
	return conds, nil
}

// ContextDigest returns a number that is equal for contexts in which a reads the
// same rows, or 0 if those do not depend on the context.
func (a *Assoc) ContextDigest(ctx context.Context) (digest uint64, err error) {
	for _, v := range a.Targets() {
		for i := range v.Hops {
			if m := v.Hops[i].Model; m != nil && m.HasContextScope() {
				conds, err := m.ContextConds(ctx)
				if err != nil {
					return 0, err
				}
				digest = clause.Digest(digest, conds) | 1
			}
		}
	}
	return digest, nil
}

// Seal notes on the owners' slots the digest of the context that they were read in.
func (a *Assoc) Seal(digest uint64, owners ...field.Ptr) {
	sealed := map[*field.Link]*field.Link{}
	for _, owner := range owners {
		link := a.Link(owner)
		if link == nil || link.Context != 0 || link.Pending {
			continue
		}
		if sealed[link] == nil {
			sealed[link] = new(*link)
			sealed[link].Context = digest
		}
		a.header(owner).Relink(sealed[link])
	}
}

// IsFrom reports whether a slot may be used in the context that has a digest. One that
// a write filled may if its owner is of one context only, or it is the owner's own choice.
func (a *Assoc) IsFrom(digest uint64, owner field.Ptr) bool {
	link := a.Link(owner)
	if link == nil || link.Context != 0 {
		return link == nil || link.Context == digest
	}
	return a.Owner.HasContextScope() || a.Kind == BelongsTo || a.Owner.Unsaved(owner)
}
