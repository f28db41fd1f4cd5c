package clause

import (
	"cmp"
	"reflect"
	"slices"

	"github.com/relate/relate/internal/errs"
)

// Parts is a set of kinds of clause, for Unscope. The values equal scope's.
type Parts uint16

// The kinds of clause.
const (
	WherePart Parts = 1 << iota
	JoinsPart
	OrderPart
	LimitPart
	OffsetPart
	DistinctPart
	SelectPart
	GroupPart
	HavingPart
	FromPart
	LoadsPart
	ReadonlyPart
	LockPart
)

// A Set is what one or more chains come to.
type Set struct {
	Where, Having []Cond
	Joins         []Path
	JoinSQL       []*Fragment
	Order         []Term
	Select, Group []Term
	Loads         []Load
	Extensions    []any
	From          *Fragment

	Limit, Offset int
	Lock          RowLock
	Limited       bool
	Distinct      bool
	Reordered     bool
	Readonly      bool
	Unscoped      bool

	// Lifted has the calls that removed conditions, for those that are applied inside a table of pairs.
	Lifted *Chain
}

// A Path is a joined association path.
type Path struct {
	Path string
	Left bool
	// Models is set if the path came from another model's relation, and starts at the
	// join that ends there. It has several if that relation had merged it in turn.
	Models []reflect.Type
}

// A Load is a path to load, and how: Preload, EagerLoad or Includes.
type Load struct {
	Path  string
	How   Verb
	Scope *Chain
}

// A Term is one item of ORDER BY, GROUP BY or the select list.
type Term struct {
	Name  string // a column reference, with a direction in ORDER BY; or the name that SQL or Count gets
	SQL   *Fragment
	Count *Cond        // the Has whose rows are counted
	Model reflect.Type // set if the term came from another model's relation
}

// IsColumn reports whether t is a plain column reference.
func (t Term) IsColumn() bool { return t.SQL == nil && t.Count == nil }

// Sliced reports whether s has a limit or an offset.
func (s *Set) Sliced() bool { return s.Limited || s.Offset > 0 }

// Grouped reports whether s has a GROUP BY or a HAVING.
func (s *Set) Grouped() bool { return len(s.Group) > 0 || len(s.Having) > 0 }

// United reports whether the records are chosen by a union.
func (s *Set) United() bool {
	return slices.ContainsFunc(s.Where, func(c Cond) bool { return c.Op == Union })
}

// OnlyConditions reports whether s has no clause but Where.
func (s *Set) OnlyConditions() bool { return new(Set).covers(s) }

// Empty reports whether s is known to match nothing.
func (s *Set) Empty() bool {
	for i := range s.Where {
		if s.Where[i].Op == None {
			return true
		}
	}
	return false
}

// Apply folds a chain into s. An Or in the chain takes in only that chain's
// own conditions, so what was applied before always holds. Apply never
// changes memory that s shared with another set.
func (s *Set) Apply(c *Chain) error {
	if c == nil {
		return nil
	}
	if err := c.Err(); err != nil {
		return err
	}
	s.clip()
	links := make([]*Chain, 0, 16)
	for ; c != nil; c = c.prev {
		links = append(links, c)
	}
	floor := len(s.Where)
	for _, link := range slices.Backward(links) {
		if err := s.apply(link, &floor); err != nil {
			return err
		}
	}
	return nil
}

func (s *Set) clip() {
	s.Where, s.Having, s.Joins = slices.Clip(s.Where), slices.Clip(s.Having), slices.Clip(s.Joins)
	s.Order, s.Select, s.Group = slices.Clip(s.Order), slices.Clip(s.Select), slices.Clip(s.Group)
	s.JoinSQL, s.Loads, s.Extensions = slices.Clip(s.JoinSQL), slices.Clip(s.Loads), slices.Clip(s.Extensions)
}

func (s *Set) apply(c *Chain, floor *int) error {
	switch c.verb {
	case Where:
		if s.Where == nil {
			s.Where = slices.Clip(c.conds)
		} else {
			s.Where = append(s.Where, c.conds...)
		}
	case unite:
		s.Where = append(s.Where, c.conds...)
		*floor = len(s.Where) // it stands in for the default scope
	case Having:
		s.Having = append(s.Having, c.conds...)
	case OrWhere:
		return s.or(c.other, *floor)
	case Join, LeftJoin:
		s.Joins = slices.Grow(s.Joins, len(c.names))
		for _, path := range c.names {
			s.Joins = append(s.Joins, Path{Path: path, Left: c.verb == LeftJoin})
		}
	case JoinSQL:
		if !contains(s.JoinSQL, c.fragment) {
			s.JoinSQL = append(s.JoinSQL, c.fragment)
		}
	case Reorder:
		s.Order, s.Reordered = c.terms(nil), true
	case Order, OrderSQL:
		s.Order = c.terms(s.Order)
	case Select, SelectSQL, SelectCount:
		s.Select = c.terms(s.Select)
	case GroupBy, GroupSQL:
		s.Group = c.terms(s.Group)
	case Limit:
		s.Limit, s.Limited = c.n, true
	case Offset:
		s.Offset = c.n
	case Distinct:
		s.Distinct = true
	case From:
		s.From = c.fragment
	case Preload, EagerLoad, Includes:
		for _, path := range c.names {
			load := Load{Path: path, How: c.verb}
			if c.rare != nil {
				load.Scope = c.other
			}
			s.Loads = append(s.Loads, load)
		}
	case Merge:
		if c.model != nil {
			return s.mergeForeign(c.other, c.model)
		}
		return s.Apply(c.other)
	case Unscope:
		s.unscope(Parts(c.n), c.names, floor)
	case Unscoped:
		s.Unscoped = true
	case Readonly:
		s.Readonly = true
	case Lock:
		s.Lock = s.Lock.With(RowLock(c.n))
	case Extend:
		s.Extensions = append(s.Extensions, c.extension)
	case renderFor, failed:
	}
	return nil
}

func (c *Chain) terms(terms []Term) []Term {
	switch c.verb {
	case OrderSQL, GroupSQL:
		return append(terms, Term{SQL: c.fragment})
	case SelectSQL:
		return append(terms, Term{Name: c.names[0], SQL: c.fragment})
	case SelectCount:
		has := Exists(c.names[1], c.other).Cond
		return append(terms, Term{Name: c.names[0], Count: &has})
	default:
		terms = slices.Grow(terms, len(c.names))
		for _, name := range c.names {
			terms = append(terms, Term{Name: name})
		}
		return terms
	}
}

func (s *Set) or(c *Chain, floor int) error {
	var other Set
	if err := other.Apply(c); err != nil {
		return err
	}
	if !s.covers(&other) {
		return errs.Queryf("Or combines conditions only; move the other side's joins, order, limit and the like in front of the Or")
	}
	if held := s.Where[:floor]; slices.ContainsFunc(held, isUnion) {
		if slices.ContainsFunc(other.Where, func(c Cond) bool { return isUnion(c) && !contains(held, c) }) {
			return errs.Queryf("a union holds for both sides of an Or, so Or cannot add another union's records; give both to Union")
		}
	}
	both := Group(Or, All(s.Where[floor:]), All(other.Where))
	s.Where = append(s.Where[:floor:floor], both)
	return nil
}

func isUnion(c Cond) bool { return c.Op == Union }

// covers reports whether s has everything in o but its conditions.
func (s *Set) covers(o *Set) bool {
	return within(o.Having, s.Having) && within(o.Joins, s.Joins) && within(o.JoinSQL, s.JoinSQL) &&
		within(o.Order, s.Order) && within(o.Select, s.Select) && within(o.Group, s.Group) && within(o.Loads, s.Loads) &&
		(o.From == nil || reflect.DeepEqual(o.From, s.From)) &&
		(!o.Unscoped || s.Unscoped) &&
		(!o.Limited || s.Limited && o.Limit == s.Limit) && (o.Offset == 0 || o.Offset == s.Offset) &&
		(!o.Distinct || s.Distinct) && (!o.Readonly || s.Readonly) && (o.Lock == NoLock || o.Lock == s.Lock)
}

func within[T any](some, all []T) bool {
	return !slices.ContainsFunc(some, func(x T) bool { return !contains(all, x) })
}

func contains[T any](list []T, x T) bool {
	return slices.ContainsFunc(list, func(y T) bool { return reflect.DeepEqual(x, y) })
}

func (s *Set) mergeForeign(c *Chain, model reflect.Type) error {
	var other Set
	if err := other.Apply(c); err != nil {
		return err
	}
	if only := (Set{Order: other.Order, Joins: other.Joins, JoinSQL: other.JoinSQL, Distinct: true}); !only.covers(&other) {
		return errs.Queryf("only conditions, joins, an order and Distinct can be merged from a relation of another model (%s)", model.Name())
	}
	for _, path := range other.Joins {
		path.Models = append([]reflect.Type{model}, path.Models...)
		s.Joins = append(s.Joins, path)
	}
	for _, join := range other.JoinSQL {
		moved := *join
		if moved.Models = append([]reflect.Type{model}, join.Models...); !contains(s.JoinSQL, &moved) {
			s.JoinSQL = append(s.JoinSQL, &moved)
		}
	}
	s.Distinct = s.Distinct || other.Distinct
	s.Where = append(s.Where, Cond{Op: Foreign, More: &More{Kids: other.Where, Model: model}})
	for _, term := range other.Order {
		term.Model = cmp.Or(term.Model, model)
		s.Order = append(s.Order, term)
	}
	return nil
}

func (s *Set) unscope(parts Parts, columns []string, floor *int) {
	if parts&WherePart != 0 {
		var kept []Cond
		below := 0
		for i, c := range s.Where {
			if c.Op == None || c.Op == Union || len(columns) > 0 && !c.isAbout(columns) {
				kept = append(kept, c)
				if i < *floor {
					below++
				}
			}
		}
		s.Where, *floor, s.Lifted = kept, below, s.Lifted.Unscope(WherePart, columns)
	}
	s.Reordered = s.Reordered || parts&OrderPart != 0
	drop(parts&JoinsPart, &s.Joins)
	drop(parts&JoinsPart, &s.JoinSQL)
	drop(parts&OrderPart, &s.Order)
	drop(parts&LimitPart, &s.Limited)
	drop(parts&OffsetPart, &s.Offset)
	drop(parts&DistinctPart, &s.Distinct)
	drop(parts&SelectPart, &s.Select)
	drop(parts&GroupPart, &s.Group)
	drop(parts&HavingPart, &s.Having)
	drop(parts&FromPart, &s.From)
	drop(parts&LoadsPart, &s.Loads)
	drop(parts&ReadonlyPart, &s.Readonly)
	drop(parts&LockPart, &s.Lock)
}

func drop[T any](part Parts, clause *T) {
	if part != 0 {
		*clause = *new(T)
	}
}

// isAbout reports whether c compares the given columns and no others.
func (c *Cond) isAbout(columns []string) bool {
	if c.Op <= NotILike {
		return slices.Contains(columns, c.Name)
	}
	if c.Op != And && c.Op != Or && c.Op != Not || len(c.Kids) == 0 {
		return false
	}
	return !slices.ContainsFunc(c.Kids, func(kid Cond) bool { return !kid.isAbout(columns) })
}
