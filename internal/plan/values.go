package plan

import (
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/sqltext"
)

// Values is a statement that reads values, not records.
type Values struct {
	conn.Statement
	Names []string // of the result's columns, for a projection
	Empty bool     // known to match nothing
}

func values(d sqltext.Dialect, q clause.Query, refs []string, write func(*builder, *root, *Values)) (v Values, err error) {
	b := newBuilder(d)
	if r := b.root(q, refs); r != nil {
		v.Empty, b.lean = r.empty, true
		write(b, r, &v)
	}
	v.Statement, err = b.finish()
	return v, err
}

// Count plans the count of the records that Select reads.
func Count(d sqltext.Dialect, q clause.Query) (Values, error) {
	return values(d, q, nil, func(b *builder, r *root, _ *Values) {
		if b.isPlain(r) {
			b.plainSelect(r, output{text: "COUNT(*)"})
			return
		}
		b.text("SELECT COUNT(*) FROM (")
		b.recordRows(r, nil, false)
		b.texts(") ", b.derived("relate_rows").ref)
	})
}

// Exists plans a statement that has a row if the relation has a record.
func Exists(d sqltext.Dialect, q clause.Query) (Values, error) {
	return values(d, q, nil, func(b *builder, r *root, _ *Values) {
		if r.set.Offset == 0 && !r.aggregates() {
			b.plainSelect(r, output{text: "1"})
		} else {
			b.text("SELECT 1 FROM (")
			b.recordRows(r, nil, false)
			b.texts(") ", b.derived("relate_rows").ref)
		}
		b.text(" LIMIT 1")
	})
}

// aggregates reports whether the relation's rows may be groups.
func (r *root) aggregates() bool {
	return r.set.Grouped() ||
		slices.ContainsFunc(r.set.Select, func(t clause.Term) bool { return t.SQL != nil })
}

// isPlain reports whether the relation has a record for each joined row.
func (b *builder) isPlain(r *root) bool { return !r.aggregates() && b.isUncut(r) }

func (b *builder) isUncut(r *root) bool {
	return !r.set.Sliced() && !r.set.Distinct && (!r.eager || !b.repeats(&r.selection))
}

func (b *builder) plainSelect(r *root, outputs ...output) {
	b.rootOrder(r, rowOptions{})
	b.chosen(r.frame)
	b.text("SELECT ")
	b.outputs(outputs)
	b.from(&r.selection)
	b.where(&r.selection)
}

// recordRows writes a row for each record, with as few columns as give the
// same number of rows, after the wanted ones.
func (b *builder) recordRows(r *root, wanted []output, ordered bool) {
	outputs := wanted
	chosen := b.chosen(r.frame)
	whole := additive(r.model, chosen)
	switch {
	case r.eager:
		outputs, whole = append(outputs, outputsOf(r.last, r.model.Key)...), true
	case !r.set.Distinct && !r.aggregates():
	case whole && len(r.model.Key) > 0 && len(r.set.Group) == 0:
		outputs = append(append(outputs, outputsOf(r.last, r.model.Key)...), chosen...)
	case r.set.Distinct:
		loads, err := Loads(r.model, r.set.Loads)
		b.fail(err)
		all, _ := b.recordOutputs(nil, r.frame, &Shape{}, r.needs(loads))
		outputs = append(outputs, b.spelledOut(r, all)...)
	default:
		outputs = append(outputs, chosen...)
	}
	if len(outputs) == 0 {
		outputs = []output{{text: "1"}}
	}
	// Hand-written SQL may use the names that were given to terms.
	named := numbered(outputs)
	for i := len(wanted); i < len(outputs); i++ {
		if outputs[i].term != nil {
			named[i].as = outputs[i].into
		}
	}
	b.rows(r, named, rowOptions{ordered: ordered && r.set.Sliced(), records: whole})
}

// Pluck plans the reading of some columns.
func Pluck(d sqltext.Dialect, q clause.Query, refs []string, locked bool) (Values, error) {
	return values(d, q, refs, func(b *builder, r *root, _ *Values) {
		outputs := make([]output, len(refs))
		for i, ref := range refs {
			outputs[i].expr = b.resolve(r.frame, ref)
			if e := outputs[i].expr; e.term != nil {
				outputs[i].as = e.term.Name
			}
		}
		b.rows(r, outputs, rowOptions{ordered: true, locked: locked})
	})
}

// Project plans the reading of the relation's select list into the given
// fields. Where that list only adds to the model's columns, those that have a
// field are read too.
func Project(d sqltext.Dialect, q clause.Query, fields []*model.Column) (Values, error) {
	return values(d, q, nil, func(b *builder, r *root, v *Values) {
		outputs := b.chosen(r.frame)
		if !slices.ContainsFunc(r.set.Select, clause.Term.IsColumn) {
			for _, f := range fields {
				if !slices.ContainsFunc(outputs, func(o output) bool { return o.into == f.Name }) && !f.Virtual {
					outputs = append(outputs, output{expr: b.resolve(r.frame, f.Name), into: f.Name})
				}
			}
		}
		for _, o := range outputs {
			v.Names = append(v.Names, o.into)
		}
		if len(outputs) == 0 {
			b.failf("the struct has no fields to read")
		}
		b.rows(r, outputs, rowOptions{ordered: true, locked: true})
	})
}

// Aggregate plans a function over the records that Select reads. by is the
// column to group them by, if any; without a column the function counts.
func Aggregate(d sqltext.Dialect, q clause.Query, function string, column, by *string) (Values, error) {
	var refs []string
	for _, ref := range []*string{by, column} {
		if ref != nil {
			refs = append(refs, *ref)
		}
	}
	return values(d, q, refs, func(b *builder, r *root, _ *Values) {
		exprs := make([]expr, len(refs))
		for i, ref := range refs {
			exprs[i] = b.resolve(r.frame, ref)
		}
		b.checkAggregate(r, by)
		// A computed key goes through a subquery, where it has a name to group by.
		direct := b.isUncut(r) && (by == nil || exprs[0].term == nil)
		inner := exprs
		var rows *table
		if !direct {
			rows, exprs = b.derived("relate_rows"), slices.Clone(exprs)
			for i, o := range numbered(make([]output, len(exprs))) {
				exprs[i] = expr{table: rows, column: derivedColumn(o.as, exprs[i].column)}
			}
		}
		b.text("SELECT ")
		if by != nil {
			b.expr(exprs[0])
			b.text(", ")
		}
		b.call(function, column != nil, exprs)
		r.set.Group = nil
		if direct {
			b.rootOrder(r, rowOptions{})
			b.from(&r.selection)
			b.where(&r.selection)
			b.groupBy(r.frame, exprs[:either(by != nil, 1, 0)], nil)
			return
		}
		if len(r.set.Having) > 0 {
			b.failf("Having cannot be combined with a limit, Distinct or eager loading here; select the aggregate and use Scan")
		}
		wanted := make([]output, len(inner))
		for i, e := range inner {
			wanted[i].expr = e
		}
		b.text(" FROM (")
		b.recordRows(r, wanted, true)
		b.texts(") ", rows.ref)
		if by != nil {
			b.text(" GROUP BY ")
			b.expr(exprs[0])
		}
	})
}

func (b *builder) checkAggregate(r *root, by *string) {
	other := func(t clause.Term) bool { return by == nil || t.Name != *by }
	if slices.ContainsFunc(r.set.Group, other) || by == nil && len(r.set.Having) > 0 {
		b.failf("the relation is grouped; group by one column with SumBy or its like, or select the aggregate and use Scan")
	}
}

func (b *builder) call(function string, hasColumn bool, exprs []expr) {
	if b.texts(function, "("); !hasColumn {
		b.text("*)")
		return
	}
	b.expr(exprs[len(exprs)-1])
	if function == "AVG" && b.d == sqltext.MySQL {
		b.text(" + 0e0") // or it rounds to four places
	}
	b.text(")")
}
