package nested

import (
	"slices"
	"strings"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/model"
)

const (
	suffix     = "_attributes"
	destroyKey = "_destroy"
)

// A permit is what input may set in one record.
type permit struct {
	all     bool // at any depth
	columns bool // all of this record's
	names   map[string]bool
	below   map[string]*permit
}

func newPermit(m *model.Model, paths []string, all bool) (*permit, error) {
	p := &permit{all: all}
	for _, path := range paths {
		if err := p.add(m, path, true); err != nil {
			return nil, err
		}
	}
	return p, nil
}

func (p *permit) add(m *model.Model, path string, root bool) error {
	if p.names == nil {
		p.names, p.below = map[string]bool{}, map[string]*permit{}
	}
	step, rest, more := strings.Cut(path, ".")
	switch c := m.Column(path); {
	case c != nil:
		p.names[c.Name] = true
		return nil
	case idsAssoc(m, path) != nil:
		p.names[path] = true
		return nil
	case path == "*":
		p.columns = true
		return nil
	case !root && (path == destroyKey || path == "id"):
		p.names[path] = true
		return nil
	case !more && m.HasAssoc(step):
		return errs.Queryf("Permit needs the fields of %s, as in %q", step, step+".*")
	case !more:
		return m.UnknownColumn(path)
	}
	a, err := m.Assoc(step)
	if err != nil {
		return err
	}
	if a.Nested == nil {
		return errs.Queryf("%s takes no nested attributes; declare it with AcceptsNested", a)
	}
	if p.below[a.Name] == nil {
		p.below[a.Name] = &permit{}
	}
	fits := false
	for _, v := range a.Targets() {
		if err = p.below[a.Name].add(v.Target, rest, false); err == nil {
			fits = true
		}
	}
	if fits {
		return nil
	}
	return err
}

func (p *permit) column(c *model.Column) bool { return p.all || p.columns || p.names[c.Name] }

func (p *permit) ids(name string) bool { return p.all || p.names[name] }

func (p *permit) destroy() bool { return p.all || p.names[destroyKey] }

// association returns the permit for an association's records, or nil.
func (p *permit) association(a *model.Assoc) *permit {
	if p.all {
		return p
	}
	return p.below[a.Name]
}

// tied returns the columns by which a member belongs to its owner.
func tied(via *model.Assoc) []*model.Column {
	if via == nil {
		return nil
	}
	return via.Hops[len(via.Hops)-1].To
}

// protected reports whether no permit lets input set a column. via is the
// association that the record was reached by, if any.
func protected(m *model.Model, via *model.Assoc, c *model.Column) bool {
	return c.ReadOnly && !c.Virtual || c.IsCounter() || c == m.TypeColumn || c == m.Generated() ||
		slices.Contains(tied(via), c) && (via.IsDirect() || !m.InKey(c)) ||
		via != nil && via.Hops[len(via.Hops)-1].ToType == c ||
		slices.ContainsFunc(m.Assocs, func(a *model.Assoc) bool { return a.OwnerType == c })
}

// leadsBack reports whether a is a belongs-to that could give a member another owner.
func leadsBack(via, a *model.Assoc) bool {
	if via == nil || a.Kind != model.BelongsTo {
		return false
	}
	return !slices.ContainsFunc(a.OwnerKey, func(c *model.Column) bool { return !slices.Contains(tied(via), c) })
}
