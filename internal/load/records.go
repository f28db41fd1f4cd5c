package load

import (
	"cmp"
	"context"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// A result gathers the records of one relation.
type result struct {
	plan      *plan.Records
	statement tree.Node
	reader    reader
	records   []field.Ptr

	joined []*joined
	seen   value.Index[field.Ptr]
}

func (r *result) Row(row []any) (err error) {
	if r.joined != nil {
		return r.eagerRow(row)
	}
	p, err := r.reader.read(row)
	r.records = append(grown(r.records), p)
	return err
}

func (r *result) eagerRow(row []any) (err error) {
	var p field.Ptr
	var id value.Value
	if !r.plan.Unique {
		id = idOf(row, r.plan.Key)
		p = r.seen.Get(id)
	}
	if p == nil {
		if p, err = r.reader.read(row); err != nil {
			return err
		}
		if r.records = append(grown(r.records), p); !r.plan.Unique {
			r.seen.Put(id, p)
		}
	}
	for _, j := range r.joined {
		if err := j.row(row, p, nil); err != nil {
			return err
		}
	}
	return nil
}

// All reads the records of a caller's relation, with all that it loads.
func All(ctx context.Context, c *conn.Conn, q clause.Query) ([]field.Ptr, error) {
	r, err := readHeld(ctx, c, q, plan.Whole)
	if err != nil {
		return nil, err
	}
	return r.records, Preload(ctx, c, r.plan.Loads, r.records)
}

// Records is All, but takes the engine's word for which rows a lock holds.
func Records(ctx context.Context, c *conn.Conn, q clause.Query) ([]field.Ptr, error) {
	r, err := read(ctx, c, q, plan.Whole)
	if err != nil {
		return nil, err
	}
	return r.records, Preload(ctx, c, r.plan.Loads, r.records)
}

func read(ctx context.Context, c *conn.Conn, q clause.Query, end plan.End) (*result, error) {
	planned, statement, err := Plan(ctx, c.Engine, q, end)
	if err != nil {
		return nil, err
	}
	r := &result{plan: planned, statement: statement}
	return r, r.run(ctx, c, q, r)
}

// run sends the planned statement. rows is r, or hands r its rows.
func (r *result) run(ctx context.Context, c *conn.Conn, q clause.Query, rows conn.RowReader) (err error) {
	p := r.plan
	expected := min(cmp.Or(p.Limit, 4), 1024)
	if err := r.reader.init(&p.Shape, expected); err != nil || p.Empty {
		return err
	}
	r.records = make([]field.Ptr, 0, expected)
	if p.Eager {
		r.seen = recordIndexes.New(0)
		defer r.seen.Recycle()
		if r.joined, err = newJoined(p.Joined); err != nil {
			return err
		}
	}
	path := ""
	if p.Assoc != nil {
		path = p.Assoc.Name
	}
	if err := c.Read(ctx, r.statement, path, p.Total, rows); err != nil {
		return err
	}
	for _, j := range r.joined {
		j.finish()
	}
	if p.Assoc != nil && q.Of.Record != nil {
		p.Assoc.PointBack(q.Of.Record, r.records)
	}
	return nil
}
