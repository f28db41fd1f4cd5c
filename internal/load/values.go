package load

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/value"
)

// Rows runs a planned statement of values, unless it can match nothing.
func Rows(ctx context.Context, c *conn.Conn, v plan.Values, width int, row conn.RowFunc) error {
	if v.Empty {
		return nil
	}
	return c.Read(ctx, v.Tree, "", width, row)
}

// Count returns the number of a relation's records.
func Count(ctx context.Context, c *conn.Conn, q clause.Query) (n int64, err error) {
	v, err := plan.Count(plan.In(ctx, c.Engine), q)
	if err != nil {
		return 0, err
	}
	err = Rows(ctx, c, v, 1, func(row []any) (err error) {
		n, err = value.ToInt(row[0])
		return err
	})
	if err != nil {
		return 0, err
	}
	return n, nil
}

// Exists reports whether a relation has a record.
func Exists(ctx context.Context, c *conn.Conn, q clause.Query) (bool, error) {
	v, err := plan.Exists(plan.In(ctx, c.Engine), q)
	if err != nil {
		return false, err
	}
	return HasRow(ctx, c, v)
}

// HasRow reports whether a statement of one column gives a row.
func HasRow(ctx context.Context, c *conn.Conn, v plan.Values) (found bool, err error) {
	err = Rows(ctx, c, v, 1, func([]any) error {
		found = true
		return nil
	})
	return found && err == nil, err
}

// Decoder returns what converts a driver's value for the named column to a V.
// source is the model's column that it is read from, or nil.
func Decoder[V any](name string, source *model.Column) (func(src any) (V, error), error) {
	t := reflect.TypeFor[V]()
	codec, ok := source.CodecFor(t)
	if !ok {
		return nil, errs.Queryf("a %s cannot hold a column; use Scan for a struct, or implement sql.Scanner", t)
	}
	column := model.NewColumn(name, codec)
	column.Field = "the result"
	return func(src any) (v V, err error) {
		err = column.Scan(field.Of(&v), src)
		return v, err
	}, nil
}

// Project reads a relation's select list into structs.
func Project[S any](ctx context.Context, c *conn.Conn, q clause.Query) ([]S, error) {
	t := reflect.TypeFor[S]()
	fields, err := model.Fields(t)
	if err != nil {
		return nil, err
	}
	v, err := plan.Project(plan.In(ctx, c.Engine), q, fields)
	if err != nil {
		return nil, err
	}
	columns := make([]*model.Column, len(v.Names))
	for i, name := range v.Names {
		at := slices.IndexFunc(fields, func(f *model.Column) bool { return f.Name == name })
		if at < 0 {
			return nil, errs.Unknown(errs.UnknownColumn, name, t.String(), model.Names(fields))
		}
		if columns[i] = fields[at].Like(v.Sources[i]); slices.Contains(v.Names[:i], name) {
			return nil, fmt.Errorf("%w; write \"path.%s AS other\" for one", errs.Queryf("two selected columns are named %q", name), name)
		}
	}
	list := []S{}
	err = Rows(ctx, c, v, len(columns), func(row []any) error {
		list = append(list, *new(S))
		p := field.Of(&list[len(list)-1])
		for i, c := range columns {
			if err := c.Scan(p, row[i]); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return list, nil
}
