package clause

import (
	"encoding/binary"
	"slices"
	"strconv"
)

// A Shape is all that a chain says but the values in its conditions. Chains of one
// shape have one plan, but for those conditions. It lives on the stack, and its size bounds
// that of the plans that are kept.
type Shape struct {
	key         [512]byte
	open        [32]*Cond
	size, count int
}

// Key returns bytes that are equal for chains of one shape.
func (s *Shape) Key() []byte { return s.key[:s.size] }

// Open returns the conditions whose values Key leaves out: comparisons and hand-written SQL.
func (s *Shape) Open() []*Cond { return s.open[:s.count] }

// Add takes a chain's shape, or reports false if it has none. Only the calls that
// are listed here have one, so a new call is planned afresh until it is added.
func (s *Shape) Add(c *Chain) bool {
	for ; c != nil; c = c.prev {
		ok := s.number(int(c.verb)+1) && s.number(c.n)
		switch c.verb {
		case Where:
			ok = ok && s.conds(c.conds)
		case Merge, OrWhere:
			ok = ok && c.model == nil && s.Add(c.other)
		case Join, LeftJoin, Order, Reorder, Select, GroupBy, Preload, EagerLoad, Includes, Unscope:
			ok = ok && c.rare == nil && s.number(len(c.names)) // a preload may have a scope
			for _, name := range c.names {
				ok = ok && s.name(name)
			}
		case Offset:
			ok = ok && c.n == 0 // or each page would push another plan out
		case Limit, Distinct, Unscoped, Readonly, Lock:
		default:
			ok = false
		}
		if !ok {
			return false
		}
	}
	return s.number(0)
}

func (s *Shape) conds(conds []Cond) bool {
	ok := s.number(len(conds))
	for i := 0; i < len(conds) && ok; i++ {
		c := &conds[i]
		switch ok = s.number(int(c.Op)) && s.name(c.Name); {
		case c.Op <= NotILike && c.Records == nil && (c.More == nil || c.Fragment == nil):
			ok = ok && s.leaveOpen(c)
		case c.Op == SQL:
			ok = ok && s.fragment(c.Fragment) && s.leaveOpen(c)
		case c.Op == And, c.Op == Or, c.Op == Not:
			ok = ok && s.conds(c.Kids)
		case c.Op == Has:
			ok = ok && s.Add(c.Scope)
		default:
			ok = false
		}
	}
	return ok
}

func (s *Shape) leaveOpen(c *Cond) bool {
	if s.count == len(s.open) {
		return false
	}
	s.open[s.count] = c
	s.count++
	return true
}

// fragment takes SQL whose arguments are all values.
func (s *Shape) fragment(f *Fragment) bool {
	if f.Relation != nil || f.Models != nil || slices.ContainsFunc(f.Args, func(arg any) bool { _, nested := arg.(*Fragment); return nested }) {
		return false
	}
	return s.name(strconv.FormatBool(f.Resolve)) && s.name(f.SQL)
}

func (s *Shape) number(n int) bool {
	if s.size+binary.MaxVarintLen64 > len(s.key) {
		return false
	}
	s.size += binary.PutUvarint(s.key[s.size:], uint64(n))
	return true
}

func (s *Shape) name(name string) bool {
	if !s.number(len(name)) || s.size+len(name) > len(s.key) {
		return false
	}
	s.size += copy(s.key[s.size:], name)
	return true
}

// Blanked returns a chain that has a shape without its values. Each condition
// that [Shape.Open] gives has in Blank its place there, from 1.
func (c *Chain) Blanked() *Chain { return new(blanker).chain(c) }

type blanker struct{ blanks int32 }

func (b *blanker) chain(c *Chain) *Chain {
	var first *Chain
	for last := &first; c != nil; c = c.prev {
		link := *c
		if link.conds = b.conds(c.conds); c.rare != nil {
			link.rare = &rare{other: b.chain(c.other)}
		}
		*last, last = &link, &link.prev
	}
	return first
}

func (b *blanker) conds(conds []Cond) []Cond {
	blanked := make([]Cond, len(conds))
	for i, c := range conds {
		blank := &blanked[i]
		if blank.Op, blank.Name = c.Op, c.Name; c.Op > NotILike && c.Op != SQL {
			blank.More = &More{Kids: b.conds(c.Kids), Scope: b.chain(c.Scope)}
			continue
		}
		if c.Op == SQL {
			blank.More = &More{Fragment: &Fragment{SQL: c.Fragment.SQL, Resolve: c.Fragment.Resolve}}
		}
		b.blanks++
		blank.Blank = b.blanks
	}
	return blanked
}
