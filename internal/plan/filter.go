package plan

import (
	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/model"
)

func (b *builder) count(f *frame, has *clause.Cond) { b.filter(f, has, "COUNT(*)") }

// filter writes a subquery over the records at a path from the frame's own
// row. The caller's scope is about those records, after each association has
// made its own cut.
func (b *builder) filter(f *frame, has *clause.Cond, what string) {
	var steps []*model.Assoc
	b.walk(f.self.model, has.Name, "filter or count by", func(a *model.Assoc) { steps = append(steps, a) })
	set := new(clause.Set)
	b.fail(set.Apply(has.Scope))
	counting := what != "1"
	if set.Sliced() || set.Grouped() || set.From != nil || counting && set.Distinct {
		b.failf("the scope for %q can hold conditions and joins; declare an association for a limit, offset, distinct, group or subquery", has.Name)
	}
	if !b.enter(has.Name) {
		return
	}
	defer b.leave()
	pending, lean, marks := b.pending, b.lean, b.marks
	b.pending, b.lean, b.marks = nil, false, nil
	defer func() { b.pending, b.lean, b.marks = pending, lean, marks }()

	s := &selection{part: b.partArena.new(), owner: f.self}
	owner := f.self
	var last *part
	for i, a := range steps {
		last = b.lay(a.Hops, a.Span, owner, reading{exact: counting, unscoped: i == len(steps)-1 && has.Scope.IsUnscoped()})
		b.nameRun(last)
		if owner = last.last; i == 0 {
			s.first = last.first
		} else {
			s.last.next = last.first
		}
		s.last = last.last
	}
	s.frame = b.scope(set, last.first, s.last)
	s.frame.outer = f
	b.joinScopes(s.own().part)
	b.openPicks()

	b.texts("(SELECT ", what)
	b.from(s)
	b.where(s)
	b.text(")")
}
