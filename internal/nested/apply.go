package nested

import (
	"cmp"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/write"
)

// Options are the caller's.
type Options struct {
	Permit    []string
	PermitAll bool
	Under     string
	Zone      *time.Location
	Limits    Limits
}

// maxProblems keeps the answer to hostile input small.
const maxProblems = 1000

type applier struct {
	*write.Unit
	Options
	problems write.Problems
}

// A target is one submitted object, and what is known of the record that it is for.
type target struct {
	input  *Value
	path   string
	permit *permit
	via    *model.Assoc // nil for the root
}

// Apply sets a record's fields and stages its associations' changes.
func Apply(u *write.Unit, r write.Rec, input *Value, o Options) error {
	p, err := newPermit(r.M, o.Permit, o.PermitAll)
	if err != nil {
		return err
	}
	if o.Zone = cmp.Or(o.Zone, time.UTC); o.Under != "" && input.kind == object {
		if input = input.get(o.Under); input == nil {
			return refuse(errs.Invalid, "", "the input has no %q", o.Under)
		}
	}
	if input.kind != object {
		return refuse(errs.Invalid, "", "the input must be an object")
	}
	if n := records(input); n > o.Limits.Records {
		return refuse(errs.TooMany, "", "the input has %d nested records, and may have %d", n, o.Limits.Records)
	}
	ap := applier{Unit: u, Options: o}
	root := target{input, "", p, nil}
	k := ap.rootKey(r, root)
	if err := ap.record(r, root, false); err != nil {
		return err
	}
	ap.setKey(r, k)
	return ap.problems.Err()
}

// records counts the nested records in an object, going by names alone.
func records(v *Value) (n int) {
	for _, f := range v.fields {
		if !strings.HasSuffix(f.name, suffix) || f.scalar() {
			continue
		}
		// It is one record, a collection of them, or a faulty mixture.
		n += records(f.Value)
		items := 0
		for _, item := range f.fields {
			if item.kind == object && !strings.HasSuffix(item.name, suffix) {
				items, n = items+1, n+records(item.Value)
			}
		}
		n += max(items, min(len(f.fields), 1))
	}
	return n
}

func (ap *applier) report(kind error, path, format string, args ...any) {
	if len(ap.problems) < maxProblems {
		ap.problems = append(ap.problems, problem(kind, path, format, args...))
	}
}

// A setting is a submitted value for a column.
type setting struct {
	column *model.Column
	*Value
}

type submission struct {
	assoc *model.Assoc
	*Value
}

// sort tells an object's columns from its associations, and reports the names
// that are not permitted. It leaves out the key and _destroy.
func (ap *applier) sort(m *model.Model, t target) (columns []setting, assocs []submission) {
	for _, f := range t.input.fields {
		c, a := m.OwnColumn(f.name), nestedAssoc(m, f.name)
		switch {
		case t.via != nil && f.name == destroyKey && t.permit.destroy():
		case isKey(m, t.via, f.name):
		case c != nil && c.Name == f.name && t.permit.column(c) && !protected(m, t.via, c) && !m.InKey(c):
			columns = append(columns, setting{c, f.Value})
		case a != nil && t.permit.association(a) != nil && !leadsBack(t.via, a):
			assocs = append(assocs, submission{a, f.Value})
		default:
			ap.report(errs.NotPermitted, write.Join(t.path, shown(f.name)), "is not permitted")
		}
	}
	return columns, assocs
}

func nestedAssoc(m *model.Model, key string) *model.Assoc {
	name, ok := strings.CutSuffix(key, suffix)
	if i := slices.IndexFunc(m.Assocs, func(a *model.Assoc) bool { return a.Name == name }); ok && i >= 0 && m.Assocs[i].Nested != nil {
		return m.Assocs[i]
	}
	return nil
}

// record applies an object to a record. One that is about to be destroyed may
// have values that do not convert.
func (ap *applier) record(r write.Rec, t target, leaving bool) error {
	if err := r.NeedRecord(); err != nil {
		return err
	}
	columns, assocs := ap.sort(r.M, t)
	cells := make([]reflect.Value, len(columns))
	for i, s := range columns {
		cell, err := convert(s.column, s.Value, ap.Zone)
		path := write.Join(t.path, s.column.Name)
		at := slices.IndexFunc(assocs, func(n submission) bool {
			return n.assoc.KeyIsOwners() && slices.Contains(n.assoc.OwnerKey, s.column) && n.kind != null
		})
		switch {
		case err != nil && !leaving:
			ap.report(errs.Invalid, path, "%v", err)
		case err != nil:
		case at < 0:
			cells[i] = cell
		case s.column.Read(cell.Addr().UnsafePointer()) != s.column.Get(r.P):
			ap.report(errs.NotPermitted, path, "cannot be changed along with %s%s", assocs[at].assoc.Name, suffix)
		}
	}
	// Associations come first, so that no submitted value decides whose records they hold.
	for _, n := range assocs {
		if err := ap.association(r, n.assoc, target{n.Value, write.Join(t.path, n.assoc.Name), t.permit.association(n.assoc), n.assoc}); err != nil {
			return err
		}
	}
	for i, cell := range cells {
		if cell.IsValid() {
			ap.fill(r, columns[i].column, cell)
		}
	}
	return nil
}

func (ap *applier) fill(r write.Rec, c *model.Column, cell reflect.Value) {
	ap.Changing(r, c)
	c.Reflect(r.P).Set(cell)
}
