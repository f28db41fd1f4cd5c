package clause

import (
	"database/sql/driver"
	"reflect"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/value"
)

// A Fragment is SQL from the user: text in ? form, or a whole relation.
type Fragment struct {
	SQL      string
	Args     []any // each a value.Operand, a list of them, a *Fragment, or a driver's own type
	Resolve  bool  // whether {path.column} is a reference
	Relation *Query
	Keys     bool // whether Relation stands for its primary keys, whatever it selects
	Records  bool // whether it stands for its records, with what it selects in addition
	// Models leads to the joined table that references start at, as in [Path].
	Models []reflect.Type
	Err    error
}

// NewFragment copies the arguments, so that changing them later changes nothing.
func NewFragment(sql string, args []any, resolve bool) *Fragment {
	f := &Fragment{SQL: sql, Args: make([]any, len(args)), Resolve: resolve}
	for i, arg := range args {
		if list, ok := value.List(arg); ok {
			f.Args[i] = list
		} else if s, ok := arg.(sq.Sqlizer); ok {
			f.Args[i] = FragmentOf(s)
		} else if v := value.NewOperand(arg); v.Kind != value.Invalid {
			f.Args[i] = v
		} else if _, ok := arg.(driver.Valuer); !ok {
			f.Args[i] = arg // for the driver to judge
		} else {
			f.Err = errs.Queryf("argument %d of %q: %w", i+1, errs.Clip(sql), v.Err())
		}
	}
	return f
}

// A FragmentHolder is a Sqlizer that has a Fragment inside.
type FragmentHolder interface{ Fragment() *Fragment }

// FragmentOf turns any Sqlizer into a Fragment.
func FragmentOf(s sq.Sqlizer) (f *Fragment) {
	f = &Fragment{}
	defer errs.Recover(&f.Err, "ToSql")
	switch s := s.(type) {
	case nil:
		f.Err = errs.Queryf("a condition or expression is nil")
	case FragmentHolder:
		return s.Fragment()
	case Holder:
		q := Unwrap(s)
		f.Relation = &q
	default:
		if sql, args, ok := openExpr(s); ok {
			return NewFragment(sql, args, false)
		}
		sql, args, err := s.ToSql()
		if err != nil {
			f.Err = errs.Queryf("%w", err)
			return f
		}
		return NewFragment(sql, args, false)
	}
	return f
}

// openExpr returns the parts of an sq.Expr. Its ToSql would render a relation
// among its arguments before the dialect is known.
func openExpr(s sq.Sqlizer) (sql string, args []any, ok bool) {
	if reflect.TypeOf(s) != exprType {
		return "", nil, false
	}
	v := reflect.New(exprType).Elem()
	v.Set(reflect.ValueOf(s))
	text, list := v.FieldByName("sql"), v.FieldByName("args")
	if text.Kind() != reflect.String || !list.IsValid() || list.Type() != reflect.TypeFor[[]any]() {
		return "", nil, false
	}
	return text.String(), *(*[]any)(list.Addr().UnsafePointer()), true
}

var exprType = reflect.TypeOf(sq.Expr(""))
