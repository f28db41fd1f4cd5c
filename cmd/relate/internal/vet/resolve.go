package vet

import (
	"slices"
	"strings"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/naming"
)

// A mistake is a part of a name that the library would refuse.
type mistake struct {
	err          error
	offset       int    // of wrong in the name
	wrong, right string // right is empty if nothing is near
	// doubtful says that code which cannot be seen may make the name valid.
	doubtful bool
}

// unknown returns the library's error for a name that none of a place's models has,
// from the model that comes nearest. also lists more names that would mend it.
func (p place) unknown(kind error, wrong string, offset int, known func(*model) []string, also ...string) *mistake {
	if p.blind() {
		return nil
	}
	var all []string
	for _, m := range p.models {
		all = append(all, known(m)...)
	}
	best := errs.Nearest(wrong, all)
	m := p.models[max(0, slices.IndexFunc(p.models, func(m *model) bool { return slices.Contains(known(m), best) }))]
	found := &mistake{err: errs.Unknown(kind, wrong, m.name, known(m)), offset: offset, wrong: wrong, right: best, doubtful: p.open}
	if !isSlip(wrong, best) {
		for _, name := range slices.Concat(also, m.fieldNames()) {
			if isSlip(wrong, name) {
				found.right = name
			}
		}
	}
	return found
}

func (p place) unknownColumn(wrong string, offset int, also ...string) *mistake {
	return p.unknown(errs.UnknownColumn, wrong, offset, (*model).columnNames, also...)
}

func (c *checker) targets(m *model, a assoc) place {
	if a.target == nil {
		return c.variants(m, a)
	}
	return c.placeOf(a.target)
}

// assocs calls visit for each association of a name that a place's models or their subtypes have.
func (p place) assocs(name string, visit func(*model, assoc)) (found bool) {
	for _, m := range p.models {
		for _, kin := range m.family {
			for _, a := range kin.assocs {
				if a.is(name) {
					visit(kin, a)
					found = true
				}
			}
		}
	}
	return found
}

// step follows one step of a path, which starts at offset in the name.
func (c *checker) step(from place, step string, offset int) (place, *mistake) {
	name, typeName, typed := strings.Cut(step, ":")
	to, lost, owner := place{open: from.open}, false, ""
	if !from.assocs(name, func(m *model, a assoc) {
		targets := c.targets(m, a)
		to.models, to.open, lost = union(to.models, targets.models), to.open || targets.open, lost || len(targets.models) == 0
		if a.target == nil && owner == "" {
			owner = m.name + "." + a.name
		}
	}) {
		return place{}, from.unknown(errs.UnknownAssociation, name, offset, (*model).assocNames)
	}
	if lost || typed && owner == "" {
		return place{}, nil
	}
	if !typed {
		return to, nil
	}
	var stored, all []string
	for _, variant := range to.models {
		for _, kin := range variant.family {
			if typeName == kin.name || kin.declares(func(d *declaration) bool { return slices.Contains(d.TypeNames, typeName) }) {
				return place{models: []*model{kin}, open: from.open}, nil
			}
		}
		to.open = to.open || variant.isPartial()
		stored, all = append(stored, variant.typeName()), append(all, variant.name, variant.typeName())
	}
	return place{}, &mistake{
		err:    errs.Unknown(errs.UnknownType, typeName, owner, stored),
		offset: offset + len(name) + 1, wrong: typeName, right: errs.Nearest(typeName, all), doubtful: to.open,
	}
}

func (c *checker) walk(p place, path string) (_ place, wrong *mistake) {
	offset := 0
	for step := range strings.SplitSeq(path, ".") {
		if p, wrong = c.step(p, step, offset); wrong != nil {
			break
		}
		offset += len(step) + 1
	}
	return p, wrong
}

// descend follows a name's path until the rest is a column or has no dot, and returns where that starts.
func (c *checker) descend(p place, name string) (_ place, offset int, wrong *mistake) {
	for {
		step, _, dotted := strings.Cut(name[offset:], ".")
		if !dotted || p.hasColumn(name[offset:]) {
			return p, offset, nil
		}
		if p, wrong = c.step(p, step, offset); wrong != nil {
			return p, offset, wrong
		}
		offset += len(step) + 1
	}
}

// reference looks a name up as layout.Resolve does: as a column, a selected name,
// a path's column or a table's. orAssoc lets it end in an association.
func (c *checker) reference(p place, name string, e extras, orAssoc bool) *mistake {
	has := func(p place, name string) bool {
		step, _, _ := strings.Cut(name, ":")
		return p.hasColumn(name) || orAssoc && p.assocs(step, func(*model, assoc) {})
	}
	end, offset, wrong := c.descend(p, name)
	if wrong == nil && (end.blind() || has(end, name[offset:])) {
		return nil
	}
	if offset == 0 && e.Filter && strings.HasPrefix(name, "outer.") {
		return nil // the row around the filter
	}
	if wrong == nil {
		wrong = end.unknownColumn(name[offset:], offset)
	}
	pooled := e
	if e.Reach > here {
		pooled = e.with(c.pool.Extras)
	}
	dot := strings.LastIndexByte(name, '.')
	if dot < 0 {
		plain := layout.IsIdentifier(name) // only such a name can be given to a selected value
		if plain && e.AnyName || slices.Contains(pooled.Selected, name) {
			return nil
		}
		wrong.doubtful = wrong.doubtful || plain && (pooled.AnyName || e.Reach == anywhere)
		return wrong
	}

	qualifier, rest := name[:dot], name[dot+1:]
	if offset > dot && slices.ContainsFunc(e.Joined, func(path string) bool { return strings.HasPrefix(path+".", qualifier+".") }) {
		return wrong // a joined path comes before any table
	}
	plain := layout.IsIdentifier(qualifier) // only such a name can be a hand-written alias
	if plain && e.AnyTable || slices.ContainsFunc(pooled.Tables, func(table string) bool { return strings.EqualFold(table, qualifier) }) {
		return nil
	}
	if table, ok := c.knownTables().named(qualifier); ok {
		if table.blind() || has(table, rest) {
			return nil
		}
		if offset <= dot {
			wrong = table.unknownColumn(rest, dot+1)
		}
	} else if offset <= dot && c.tables.partial {
		wrong.doubtful = true
	}
	wrong.doubtful = wrong.doubtful || plain && (pooled.AnyTable || e.Reach == anywhere)
	return wrong
}

func (c *checker) permitted(p place, name string) *mistake {
	end, offset, wrong := c.descend(p, name)
	if wrong != nil {
		return wrong
	}
	valid := []string{"*"}
	if offset > 0 {
		valid = append(valid, "id", "_destroy")
	}
	for _, m := range end.models {
		for _, kin := range m.family {
			for _, a := range kin.assocs {
				if valid = append(valid, a.name, a.field); a.many {
					valid = append(valid, naming.TrueSingular(a.name)+"_ids", kin.convention().Singular(a.name)+"_ids")
				}
			}
		}
	}
	if rest := name[offset:]; !end.hasColumn(rest) && !slices.Contains(valid, rest) {
		return end.unknownColumn(rest, offset, valid...)
	}
	return nil
}

// resolve looks a name up as its role says. For a path it also returns where that ends.
func (c *checker) resolve(p place, n name, e extras) (end place, wrong *mistake) {
	switch whole := p.hasColumn(n.Text); n.Role {
	case path:
		return c.walk(p, n.Text)
	case association:
		return c.step(p, n.Text, 0)
	case permit:
		wrong = c.permitted(p, n.Text)
	case field, alias:
		if !whole {
			wrong = p.unknownColumn(n.Text, 0)
		}
	case column, key, unscoped:
		if wrong = c.reference(p, n.Text, e, n.Role != column); wrong != nil && n.Role == unscoped {
			wrong.doubtful = true
		}
	case order:
		if ref, _, _ := clause.ParseOrder(n.Text); !whole {
			wrong = c.reference(p, ref, e, false).after(strings.Index(n.Text, ref))
		}
	case selection:
		if ref, _, _ := splitAs(n.Text); !whole && n.Text != "*" {
			wrong = c.reference(p, ref, e, false)
		}
	default:
	}
	return place{}, wrong
}

// after moves a mistake along its name.
func (m *mistake) after(offset int) *mistake {
	if m != nil {
		m.offset += offset
	}
	return m
}

// isSlip reports whether two names differ by one letter, one swap or their case
// alone. Short names and numbered ones do so on purpose too often.
func isSlip(wrong, right string) bool {
	a, b := []rune(strings.ToLower(wrong)), []rune(strings.ToLower(right))
	if numberless := strings.TrimRight(wrong, "0123456789"); len(b) < 4 || wrong != numberless && strings.EqualFold(numberless, right) {
		return false
	}
	for len(a) > 0 && len(b) > 0 && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	for len(a) > 0 && len(b) > 0 && a[len(a)-1] == b[len(b)-1] {
		a, b = a[:len(a)-1], b[:len(b)-1]
	}
	return len(a) <= 1 && len(b) <= 1 || len(a) == 2 && len(b) == 2 && a[0] == b[1] && a[1] == b[0]
}
