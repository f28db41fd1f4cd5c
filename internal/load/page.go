package load

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/cursor"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/value"
)

// A stretch is some records in a row, each with its sort values.
type stretch struct {
	result
	paged  plan.Paged
	places []value.Tuple
	last   value.Tuple // the relation's last key, if that was asked for
	rows   int
}

// sortValues copies what a driver gave for some [tree.SortValue] nodes.
func sortValues(values value.Tuple, row []any) value.Tuple {
	for _, cell := range row {
		if b, ok := cell.([]byte); ok && b == nil {
			cell = []byte{} // an empty blob
		}
		values = append(values, value.Of(cell))
	}
	return values
}

func nullKey(m *model.Model) error {
	return errs.Queryf("a row of %s has NULL in its primary key (%s), so it has no place of its own in an order", m.Table.Name, strings.Join(model.Names(m.Key), ", "))
}

// stuck returns the error for a row that came after its own place.
func stuck(m *model.Model, place value.Tuple) error {
	return errs.Queryf("the engine compares a column of %s in another way than it sorts it, so reading cannot go on after %q", m.Name, errs.Clip(place.String()))
}

func (s *stretch) Row(row []any) error {
	p := &s.paged
	place, before := sortValues(nil, row[p.At:p.At+p.Width]), len(s.records)
	if slices.ContainsFunc(p.Key, func(i int) bool { return place[i].Kind == value.Null }) {
		return nullKey(p.Model)
	}
	if s.rows++; s.last != nil && len(s.last) == 0 {
		s.last = sortValues(s.last, row[p.At+p.Width:][:p.Width])
	}
	if p.Once && !p.Eager && before > 0 && slices.Equal(place, s.places[before-1]) {
		return nil
	}
	err := s.result.Row(row)
	if len(s.records) > before {
		s.places = append(s.places, place)
	}
	return err
}

// isFull reports whether the statement stopped at its size.
func (s *stretch) isFull() bool {
	if s.paged.Spread {
		return len(s.records) >= s.plan.Limit
	}
	return s.rows >= s.plan.Limit
}

func planStretch(ctx context.Context, c *conn.Conn, q clause.Query, page plan.Page) (*stretch, error) {
	paged, err := plan.SelectPage(plan.In(ctx, c.Engine), q, page)
	s := &stretch{result: result{plan: &paged.Records, statement: paged.Tree}, paged: paged}
	if page.WithLast {
		s.last = value.Tuple{}
	}
	return s, err
}

func readStretch(ctx context.Context, c *conn.Conn, q clause.Query, page plan.Page) (*stretch, error) {
	s, err := planStretch(ctx, c, q, page)
	if err != nil {
		return nil, err
	}
	return s, s.run(ctx, c, q, s)
}

// A pager reads one page of a relation.
type pager struct {
	q    clause.Query
	set  clause.Set
	from cursor.Cursor
	size int

	order   cursor.Order
	loads   []*plan.Load
	records []field.Ptr // with one more than the page, if there is one
	places  []value.Tuple
	more    bool
}

// Page reads at most size of a relation's records from where a cursor says, and
// returns the cursor for those that follow, if any do.
func Page(ctx context.Context, c *conn.Conn, q clause.Query, size int, after string) (records []field.Ptr, next string, err error) {
	p := pager{q: q, size: min(size, math.MaxInt32/2)}
	if _, _, err = layout.Fold(q, &p.set); err != nil {
		return nil, "", err
	}
	if size <= 0 {
		return nil, "", errs.Queryf("a page needs a size of at least 1, and this is %d", size)
	}
	if after != "" {
		if p.from, err = cursor.Decode(after); err != nil {
			return nil, "", err
		}
	}
	left := math.MaxInt
	if p.set.Limited {
		left = max(p.set.Limit-p.from.Taken, 0)
	}
	p.size = min(p.size, left)
	if err = p.read(ctx, c, after != ""); err != nil {
		return nil, "", err
	}
	records = slices.Clip(p.records[:min(p.size, len(p.records))])
	if p.more && len(records) > 0 && len(records) < left {
		if next, err = p.next(len(records), c.Engine.Traits().SortedPrefix); err != nil {
			return nil, "", err
		}
	}
	return records, next, Preload(ctx, c, p.loads, records)
}

func (p *pager) read(ctx context.Context, c *conn.Conn, resumed bool) error {
	from := &p.from
	page := plan.Page{Size: from.Seen + p.size + 1, After: from.After, Inclusive: from.Seen > 0, Offset: p.set.Offset + min(from.Taken, math.MaxInt-p.set.Offset)}
	s, err := planStretch(ctx, c, p.q, page)
	if err != nil {
		return err
	}
	if p.order, p.loads = cursor.OrderOf(s.paged.Order+p.window()), s.plan.Loads; resumed && from.Order != p.order {
		return cursor.Invalid("it is of another model, order, limit or engine than these pages of %s; start from the first page", s.paged.Model.Name)
	}
	if byOffset := from.After == nil && p.set.Offset > 0; resumed && !byOffset && len(from.After) != s.paged.Width {
		return cursor.Invalid("it has %d values, and the order has %d", len(from.After), s.paged.Width)
	}
	if err := s.run(ctx, c, p.q, s); err != nil {
		return err
	}
	if from.Seen == 0 && slices.ContainsFunc(s.places, func(place value.Tuple) bool { return slices.Equal(place, from.After) }) {
		return stuck(s.paged.Model, from.After)
	}
	seen := 0
	for seen < min(from.Seen, len(s.places)) && slices.Equal(s.places[seen], from.After) {
		seen++
	}
	if p.records, p.places, p.more = s.records[seen:], s.places[seen:], s.isFull() || len(s.records)-seen > p.size; p.more || !s.paged.HasRest {
		return nil
	}
	page.Size, page.Rest = p.size+1-len(p.records), true
	if s, err = readStretch(ctx, c, p.q, page); err != nil {
		return err
	}
	p.records, p.places, p.more = append(p.records, s.records...), append(p.places, s.places...), s.isFull()
	return nil
}

// window describes the limit and offset, which a cursor counts against.
func (p *pager) window() string {
	if !p.set.Limited {
		return fmt.Sprintf("\n%d", p.set.Offset)
	}
	return fmt.Sprintf("\n%d %d", p.set.Offset, p.set.Limit)
}

// next returns the cursor after the first n records.
func (p *pager) next(n, sortedPrefix int) (string, error) {
	next := cursor.Cursor{Order: p.order, After: p.places[n-1]}
	if p.set.Sliced() {
		next.Taken = p.from.Taken + n
	}
	for _, other := range p.places {
		if sortedPrefix > 0 && differsLate(next.After, other, sortedPrefix) {
			return "", errs.Queryf("this page ends among texts that differ only after %d characters, where the engine may stop sorting; order by a shorter column", sortedPrefix)
		}
	}
	if n < len(p.places) && slices.Equal(next.After, p.places[n]) { // a join repeats the record
		first := slices.IndexFunc(p.places, func(place value.Tuple) bool { return slices.Equal(place, next.After) })
		switch next.Seen = n - first; {
		case slices.Equal(next.After, p.from.After):
			next.Seen += p.from.Seen
		case first == 0 && p.from.After == nil && p.set.Offset > 0: // which may have passed over some of the repeats
			next.After, next.Seen = nil, 0
		}
	}
	return next.Encode()
}

// differsLate reports whether two places have texts that differ, but not in their first n characters.
func differsLate(a, b value.Tuple, n int) bool {
	for i := range a {
		if a[i] == b[i] || a[i].Len() < n || b[i].Len() < n {
			continue
		}
		x, y := []rune(value.TextOf(a[i].Arg())), []rune(value.TextOf(b[i].Arg()))
		if min(len(x), len(y)) >= n && strings.EqualFold(string(x[:n]), string(y[:n])) {
			return true
		}
	}
	return false
}
