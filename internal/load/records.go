package load

import (
	"cmp"
	"context"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/value"
)

// A result gathers the records of one relation.
type result struct {
	plan    plan.Records
	reader  reader
	records []field.Ptr
	one     [1]field.Ptr

	joined []*joined
	key    []int
	seen   index[field.Ptr]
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
		id = idOf(row, r.key)
		p = r.seen.get(id)
	}
	if p == nil {
		if p, err = r.reader.read(row); err != nil {
			return err
		}
		if r.records = append(grown(r.records), p); !r.plan.Unique {
			r.seen.put(id, p)
		}
	}
	for _, j := range r.joined {
		if err := j.row(row, p, nil); err != nil {
			return err
		}
	}
	return nil
}

// Records reads a relation's records, with all that it loads.
func Records(ctx context.Context, c *conn.Conn, q clause.Query, end plan.End) ([]field.Ptr, error) {
	r, err := read(ctx, c, q, end)
	if err != nil {
		return nil, err
	}
	return r.records, Preload(ctx, c, r.plan.Loads, r.records)
}

func read(ctx context.Context, c *conn.Conn, q clause.Query, end plan.End) (*result, error) {
	r := new(result)
	p := &r.plan
	if err := plan.Select(c.Dialect, q, end, p); err != nil {
		return nil, err
	}
	expected := min(cmp.Or(p.Limit, 4), 1024)
	if err := r.reader.init(&p.Shape, expected); err != nil || p.Empty {
		return r, err
	}
	if r.records = r.one[:0]; expected > 1 {
		r.records = make([]field.Ptr, 0, expected)
	}
	if p.Eager {
		var err error
		if r.joined, err = newJoined(p.Joined); err != nil {
			return nil, err
		}
		r.key = keyPositions(&p.Shape)
	}
	if p.Assoc != nil {
		p.Path = p.Assoc.Name
	}
	if err := c.Query(ctx, p.Statement, p.Total, r); err != nil {
		return nil, err
	}
	for _, j := range r.joined {
		j.finish()
	}
	if p.Assoc != nil {
		p.Assoc.PointBack(q.Of.Record, r.records)
	}
	return r, nil
}
