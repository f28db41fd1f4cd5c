package clause

import (
	"fmt"

	"github.com/relate/relate/internal/value"
)

// Digest folds conditions into a running hash, which is equal for equal conditions.
func Digest(h uint64, conds []Cond) uint64 {
	for i := range conds {
		c := &conds[i]
		h = c.Value.Mix(value.OfText(c.Name).Mix(value.OfInt(int64(c.Op)).Mix(h)))
		if h = c.Records.digest(h); c.More == nil {
			continue
		}
		for _, v := range c.List {
			h = v.Mix(h)
		}
		for _, key := range c.Keys {
			h = key.ID().Mix(h)
		}
		for i := range c.Relations {
			h = c.Relations[i].digest(h)
		}
		h = c.Scope.digest(c.Fragment.digest(Digest(h, c.Kids)))
	}
	return value.OfInt(int64(len(conds))).Mix(h)
}

func (c *Chain) digest(h uint64) uint64 {
	for ; c != nil; c = c.prev {
		h = Digest(value.OfText(fmt.Sprint(c.verb, c.n, c.names)).Mix(h), c.conds)
		if c.rare != nil {
			h = c.other.digest(c.fragment.digest(h))
		}
	}
	return h
}

func (q *Query) digest(h uint64) uint64 {
	if h = q.Chain.digest(h); q.Of != nil {
		h = q.Of.Key.ID().Mix(h)
	}
	return h
}

func (f *Fragment) digest(h uint64) uint64 {
	if f == nil {
		return h
	}
	if f.Relation != nil {
		h = f.Relation.digest(h)
	}
	for _, arg := range f.Args {
		if inner, ok := arg.(*Fragment); ok {
			h = inner.digest(h)
		} else {
			h = value.OfText(fmt.Sprint(arg)).Mix(h)
		}
	}
	return value.OfText(f.SQL).Mix(h)
}
