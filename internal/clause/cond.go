// Package clause is the data behind scopes and relations: conditions, the
// immutable chain of calls, and the set of clauses that a chain folds into.
// Names are kept as written; the planner checks them against a model.
package clause

import (
	"reflect"
	"slices"
	"strings"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// Op is the operator of a condition.
type Op uint8

// The operators. Those up to NotILike compare a column.
const (
	Eq Op = iota
	NotEq
	Lt
	LtOrEq
	Gt
	GtOrEq
	Like
	NotLike
	ILike
	NotILike
	And
	Or
	Not
	None    // never true, and known to be so without a statement
	SQL     // a Fragment
	Has     // EXISTS along the path in Name
	Foreign // Kids belong to the joined table of another model
	In      // a row of columns is among some keys, or in a subquery
	Union   // the row is a record of one of the Relations, which a chain starts from
	Among   // the row is a record of the one of Relations
	Planned // a Node that the planner has built
)

// A Cond is one node of a condition.
type Cond struct {
	Op    Op
	Blank int32         // set in place of a value, by Chain.Blanked
	Name  string        // a column reference, or the path of Has
	Value value.Operand // what the column is compared with, unless More says otherwise
	// Records is set if the value, or the list, may be the targets of a belongs-to.
	Records *Records
	*More
}

// More holds what only some conditions need.
type More struct {
	Kids      []Cond
	List      []value.Operand // non-nil for a list, even an empty one
	Whole     any             // what makes List one value, for a field that holds lists
	Fragment  *Fragment       // SQL, or the operand of a comparison
	Scope     *Chain          // of Has
	Model     reflect.Type    // of Foreign
	Columns   []string        // of In
	Keys      []value.Tuple   // of In, unless it has a Fragment
	Relations []Query         // of Union and Among
	Node      tree.Node       // of Planned
}

// Conds translates a squirrel predicate into conditions that must all hold,
// and appends them to conds.
func Conds(conds []Cond, s sq.Sqlizer) ([]Cond, error) {
	return translate(conds, s, 0)
}

const maxNesting = 200

func translate(conds []Cond, s sq.Sqlizer, depth int) ([]Cond, error) {
	if depth > maxNesting {
		return nil, errs.Queryf("conditions nest more than %d deep", maxNesting)
	}
	if op, m, ok := comparisons(s); ok {
		return compare(conds, op, m)
	}
	var err error
	switch s := s.(type) {
	case sq.And:
		for _, part := range s {
			if conds, err = translate(conds, part, depth+1); err != nil {
				return nil, err
			}
		}
		return conds, nil
	case sq.Or:
		kids := make([]Cond, len(s))
		for i, part := range s {
			all, err := translate(nil, part, depth+1)
			if err != nil {
				return nil, err
			}
			kids[i] = All(all)
		}
		return append(conds, Group(Or, kids...)), nil
	case Predicate:
		return append(conds, s.Cond), s.Err
	}
	f := FragmentOf(s)
	if f.Relation != nil {
		return append(conds, Cond{Op: Among, More: &More{Relations: []Query{*f.Relation}}}), nil
	}
	return append(conds, Cond{Op: SQL, More: &More{Fragment: f}}), f.Err
}

// A Predicate lets a finished condition stand among squirrel's.
type Predicate struct {
	Cond Cond
	Err  error
}

// ToSql fails: only a relation knows the tables that the condition is about.
func (Predicate) ToSql() (string, []any, error) { //nolint:revive // squirrel's name
	return "", nil, errs.Queryf("an association filter works only in Where, sq.And and sq.Or")
}

func comparisons(s sq.Sqlizer) (Op, map[string]any, bool) {
	switch m := s.(type) {
	case sq.Eq:
		return Eq, m, true
	case sq.NotEq:
		return NotEq, m, true
	case sq.Lt:
		return Lt, m, true
	case sq.LtOrEq:
		return LtOrEq, m, true
	case sq.Gt:
		return Gt, m, true
	case sq.GtOrEq:
		return GtOrEq, m, true
	case sq.Like:
		return Like, m, true
	case sq.NotLike:
		return NotLike, m, true
	case sq.ILike:
		return ILike, m, true
	case sq.NotILike:
		return NotILike, m, true
	}
	return 0, nil, false
}

func compare(conds []Cond, op Op, m map[string]any) ([]Cond, error) {
	start := len(conds)
	if conds == nil {
		conds = make([]Cond, 0, len(m))
	}
	for name, operand := range m {
		c, err := Compare(op, name, operand)
		if err != nil {
			return nil, err
		}
		conds = append(conds, c)
	}
	if len(m) > 1 {
		slices.SortFunc(conds[start:], func(a, b Cond) int { return strings.Compare(a.Name, b.Name) })
	}
	return conds, nil
}

// Compare returns the comparison of a column with a value, a list or SQL.
func Compare(op Op, name string, operand any) (Cond, error) {
	c := Cond{Op: op, Name: name}
	if s, ok := operand.(sq.Sqlizer); ok {
		c.More = &More{Fragment: FragmentOf(s)}
		return c, c.Fragment.Err
	}
	if op <= NotEq {
		var sure bool
		if c.Records, sure = recordsOf(operand); sure { // encoding them for a JSON column would take in all that they have loaded
			c.Value.Value = value.Of(c.Records.List[slices.IndexFunc(c.Records.List, func(r any) bool { return r != nil })])
			return c, nil
		}
	}
	list, isList := value.List(operand)
	if isList {
		c.More = &More{List: list, Whole: value.KeepList(operand)}
	} else if c.Value = value.NewOperand(operand); c.Value.Kind == value.Invalid {
		list = []value.Operand{c.Value}
	}
	if op > NotEq && (isList || c.Value.Kind == value.Null) {
		return c, errs.Queryf("%q: only Eq and NotEq take a list or nil", errs.Clip(name))
	}
	for _, v := range list {
		if err := v.Err(); err != nil && c.Records == nil {
			return c, errs.Queryf("the value for %q: %w", errs.Clip(name), err)
		}
	}
	return c, nil
}

// Group returns an And, Or or Not of kids.
func Group(op Op, kids ...Cond) Cond { return Cond{Op: op, More: &More{Kids: kids}} }

// All returns one condition that holds when all of conds do.
func All(conds []Cond) Cond {
	if len(conds) == 1 {
		return conds[0]
	}
	return Group(And, conds...)
}
