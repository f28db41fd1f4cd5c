package relation

import (
	"context"
	"database/sql"
	"reflect"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/query"
)

// Pluck returns one column of each record. Under Distinct it returns each
// value once. V must be a pointer or an sql.Null if the column can be NULL.
func Pluck[V, T any](ctx context.Context, db query.Handle, r Relation[T], column string) ([]V, error) {
	c, err := conn.Open(ctx, db)
	if err != nil {
		return nil, err
	}
	statement, err := plan.Pluck(plan.In(ctx, c.Engine), r.query(), []string{column})
	if err != nil {
		return nil, err
	}
	decode, err := load.Decoder[V](column, statement.Sources[0])
	if err != nil {
		return nil, err
	}
	list := []V{}
	err = load.Rows(ctx, &c, statement, 1, func(row []any) error {
		v, err := decode(row[0])
		list = append(list, v)
		return err
	})
	if err != nil {
		return nil, err
	}
	return list, nil
}

// Scan reads what the relation selects into any struct, matching each value's
// name to a field's column. Without Select, it reads the columns that S has.
//
//	type total struct{ AuthorID, Score int64 }
//	relation.Scan[total](ctx, db, posts.Group("author_id").SelectSQL("score", query.Raw("SUM({score})")))
func Scan[S, T any](ctx context.Context, db query.Handle, r Relation[T]) ([]S, error) {
	c, err := conn.Open(ctx, db)
	if err != nil {
		return nil, err
	}
	return load.Project[S](ctx, &c, r.query())
}

// Sum adds up a column over the records that All would return, so it honours
// Distinct and a limit. Over no values it is V's zero.
func Sum[V, T any](ctx context.Context, db query.Handle, r Relation[T], column string) (V, error) {
	sum, err := aggregate[sql.Null[V]](ctx, db, r, "SUM", column)
	return sum.V, err
}

// Average is like [Sum] for the mean, which is not valid over no values.
func Average[T any](ctx context.Context, db query.Handle, r Relation[T], column string) (sql.Null[float64], error) {
	return aggregate[sql.Null[float64]](ctx, db, r, "AVG", column)
}

// Minimum is like [Sum] for the least value, which is not valid over no values.
func Minimum[V, T any](ctx context.Context, db query.Handle, r Relation[T], column string) (sql.Null[V], error) {
	return aggregate[sql.Null[V]](ctx, db, r, "MIN", column)
}

// Maximum is like [Sum] for the greatest value, which is not valid over no values.
func Maximum[V, T any](ctx context.Context, db query.Handle, r Relation[T], column string) (sql.Null[V], error) {
	return aggregate[sql.Null[V]](ctx, db, r, "MAX", column)
}

// CountBy counts the records that All would return, by the value of a column.
// K must be an sql.Null if that column can be NULL. Having filters the groups.
func CountBy[K comparable, T any](ctx context.Context, db query.Handle, r Relation[T], by string) (map[K]int64, error) {
	return grouped[K, int64](ctx, db, r, "COUNT", by, nil)
}

// SumBy is [Sum] for each group of [CountBy].
func SumBy[K comparable, V, T any](ctx context.Context, db query.Handle, r Relation[T], by, column string) (map[K]V, error) {
	groups, err := grouped[K, sql.Null[V]](ctx, db, r, "SUM", by, &column)
	if err != nil {
		return nil, err
	}
	sums := make(map[K]V, len(groups))
	for key, sum := range groups {
		sums[key] = sum.V
	}
	return sums, nil
}

// AverageBy is [Average] for each group of [CountBy].
func AverageBy[K comparable, T any](ctx context.Context, db query.Handle, r Relation[T], by, column string) (map[K]sql.Null[float64], error) {
	return grouped[K, sql.Null[float64]](ctx, db, r, "AVG", by, &column)
}

// MinimumBy is [Minimum] for each group of [CountBy].
func MinimumBy[K comparable, V, T any](ctx context.Context, db query.Handle, r Relation[T], by, column string) (map[K]sql.Null[V], error) {
	return grouped[K, sql.Null[V]](ctx, db, r, "MIN", by, &column)
}

// MaximumBy is [Maximum] for each group of [CountBy].
func MaximumBy[K comparable, V, T any](ctx context.Context, db query.Handle, r Relation[T], by, column string) (map[K]sql.Null[V], error) {
	return grouped[K, sql.Null[V]](ctx, db, r, "MAX", by, &column)
}

func aggregate[V, T any](ctx context.Context, db query.Handle, r Relation[T], function, column string) (result V, err error) {
	c, statement, err := planAggregate(ctx, db, r.query(), function, &column, nil)
	if err != nil {
		return result, err
	}
	decode, err := load.Decoder[V](column, statement.Sources[0])
	if err == nil {
		err = load.Rows(ctx, &c, statement, 0, func(row []any) (err error) {
			result, err = decode(row[0])
			return err
		})
	}
	if err != nil {
		return *new(V), err
	}
	return result, nil
}

func grouped[K comparable, V, T any](ctx context.Context, db query.Handle, r Relation[T], function, by string, column *string) (map[K]V, error) {
	if kind := reflect.TypeFor[K]().Kind(); kind == reflect.Pointer || kind == reflect.Interface {
		return nil, errs.Queryf("a %s cannot be looked up as a group's key; use a plain type or an sql.Null", reflect.TypeFor[K]())
	}
	c, statement, err := planAggregate(ctx, db, r.query(), function, column, &by)
	if err != nil {
		return nil, err
	}
	decodeKey, err := load.Decoder[K](by, statement.Sources[0])
	if err != nil {
		return nil, err
	}
	decode, err := load.Decoder[V](function, append(statement.Sources, nil)[1])
	if err != nil {
		return nil, err
	}
	groups := map[K]V{}
	err = load.Rows(ctx, &c, statement, 0, func(row []any) error {
		key, err := decodeKey(row[0])
		if err != nil && row[0] == nil {
			return errs.Queryf("the column %q is NULL in one group; make the map's key an sql.Null", by)
		}
		if err == nil {
			groups[key], err = decode(row[1])
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return groups, nil
}

func planAggregate(ctx context.Context, db query.Handle, q clause.Query, function string, column, by *string) (conn.Conn, plan.Values, error) {
	c, err := conn.Open(ctx, db)
	if err != nil {
		return c, plan.Values{}, err
	}
	statement, err := plan.Aggregate(plan.In(ctx, c.Engine), q, function, column, by)
	return c, statement, err
}
