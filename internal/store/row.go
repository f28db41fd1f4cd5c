package store

import (
	"reflect"

	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/value"
)

// A Row is some columns of a table's row. The zero value is a row that was not found.
type Row struct {
	Columns []*model.Column
	Values  value.Tuple
	// Cells has each value as its field would hold it, but for plain integers and NULLs.
	Cells []reflect.Value
}

// Found reports whether there is a row.
func (r Row) Found() bool { return r.Values != nil }

// Get returns a column, or NULL if the row lacks it.
func (r Row) Get(c *model.Column) value.Value {
	if i := model.IndexOf(r.Columns, c); i >= 0 {
		return r.Values[i]
	}
	return value.Value{}
}

// Tuple returns some columns.
func (r Row) Tuple(columns []*model.Column) value.Tuple {
	t := make(value.Tuple, len(columns))
	for i, c := range columns {
		t[i] = r.Get(c)
	}
	return t
}

// Fill gives a record's field what the driver gave for its column.
func (r Row) Fill(c *model.Column, record field.Ptr) error {
	i := model.IndexOf(r.Columns, c)
	switch {
	case r.Cells != nil && r.Cells[i].IsValid() && r.Cells[i].Type() == c.Type:
		c.Reflect(record).Set(r.Cells[i])
		return nil
	case r.Values[i].Kind == value.Null && !c.Nullable:
		return c.Scan(record, nil) // a Scanner may take it
	}
	return c.Set(record, r.Values[i])
}

// Tuples returns some columns of each row.
func Tuples(rows []Row, columns []*model.Column) []value.Tuple {
	tuples := make([]value.Tuple, len(rows))
	for i, r := range rows {
		tuples[i] = r.Tuple(columns)
	}
	return tuples
}

// A Result is rows of some columns, each value as its column's field would hold it.
type Result struct {
	Columns []*model.Column
	values  value.Tuple     // row after row
	cells   []reflect.Value // likewise, as far as the last row that has any
}

// Reset empties the result for rows of some columns, and keeps its memory.
func (r *Result) Reset(columns []*model.Column) {
	clear(r.values)
	*r = Result{Columns: columns, values: r.values[:0]}
}

// Len returns the number of rows.
func (r *Result) Len() int { return len(r.values) / max(1, len(r.Columns)) }

// At returns a row.
func (r *Result) At(i int) Row {
	from, to := i*len(r.Columns), (i+1)*len(r.Columns)
	row := Row{Columns: r.Columns, Values: r.values[from:to:to]}
	if to <= len(r.cells) {
		row.Cells = r.cells[from:to:to]
	}
	return row
}

// Row appends a row of the driver's values.
func (r *Result) Row(src []any) error {
	end := len(r.values) + len(r.Columns)
	for i, c := range r.Columns {
		var v value.Value
		if n, ok := src[i].(int64); ok && c.Class == value.IntClass && c.Type.Kind() != reflect.Struct {
			v = value.OfInt(n)
		} else if src[i] != nil {
			cell := reflect.New(c.Type)
			if err := c.Decode(cell.UnsafePointer(), src[i]); err != nil {
				return c.Explain(err)
			}
			r.cells = append(r.cells, make([]reflect.Value, end-len(r.cells))...)
			v, r.cells[len(r.values)] = c.Read(cell.UnsafePointer()), cell.Elem()
		}
		r.values = append(r.values, v)
	}
	return nil
}

// gather appends each row of a result to a list.
func gather(columns []*model.Column, rows *[]Row) conn.RowFunc {
	result := Result{Columns: columns, values: make(value.Tuple, 0, len(columns)*(cap(*rows)-len(*rows)))}
	return func(src []any) error {
		err := result.Row(src)
		if err == nil {
			*rows = append(*rows, result.At(result.Len()-1))
		}
		return err
	}
}
