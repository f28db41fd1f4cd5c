package nested

import (
	"cmp"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/value"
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
	problems record.Problems
	edited   map[field.Ptr]firstEdit
	rowless  map[field.Ptr]bool // new records that input has given their keys
	listed   map[submitted]bool
}

// A submitted is an owner's association that input has named.
type submitted struct {
	owner field.Ptr
	assoc *model.Assoc
}

// A target is one submitted object, and what is known of the record that it is for.
type target struct {
	input  *Value
	path   string
	permit *permit
	via    *model.Assoc // nil for the root
	row    field.Ptr    // the record's row, if that has just been read
	key    key          // that the record takes, if it is new
}

// Apply sets a record's fields and stages its associations' changes.
func Apply(u *write.Unit, r record.Rec, input *Value, o Options) error {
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
	if err := u.CompleteKey(r); err != nil {
		return err
	}
	ap := applier{Unit: u, Options: o, edited: map[field.Ptr]firstEdit{}, rowless: map[field.Ptr]bool{}, listed: map[submitted]bool{}}
	root := target{input: input, permit: p}
	root.key = ap.rootKey(r, root)
	if err := ap.record(r, root, false); err != nil {
		return err
	}
	return ap.problems.Err()
}

// records counts the nested records in an object, going by names alone.
func records(v *Value) (n int) {
	for _, f := range v.fields {
		if strings.HasSuffix(f.name, idsSuffix) {
			n += len(f.fields)
		}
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
	ids bool // whether it is a list of members' ids
}

// sort tells an object's columns from its associations, and reports the names
// that are not permitted. It leaves out the key and _destroy.
func (ap *applier) sort(m *model.Model, t target) (columns []setting, assocs []submission) {
	for _, f := range t.input.fields {
		c, a := m.OwnColumn(f.name), nestedAssoc(m, f.name)
		switch {
		case t.via != nil && f.name == destroyKey && t.permit.destroy():
		case isKey(m, t.via, f.name):
		case c != nil && c.Name == f.name && (t.permit.column(c) || c == m.Version) && !protected(m, t.via, c) && !m.InKey(c):
			columns = append(columns, setting{c, f.Value})
		case a != nil && t.permit.association(a) != nil && !leadsBack(t.via, a):
			assocs = append(assocs, submission{a, f.Value, false})
		case c == nil && idsAssoc(m, f.name) != nil && t.permit.ids(f.name):
			assocs = slices.Insert(assocs, 0, submission{idsAssoc(m, f.name), f.Value, true})
		case c == nil && f.name == "id" && len(keyColumns(m, t.via)) > 1:
			ap.report(errs.NotPermitted, record.Join(t.path, f.name), "is not permitted, since the key has several columns; give %v by name", model.Names(keyColumns(m, t.via)))
		default:
			ap.report(errs.NotPermitted, record.Join(t.path, shown(f.name)), "is not permitted")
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
func (ap *applier) record(r record.Rec, t target, leaving bool) error {
	if err := r.NeedRecord(); err != nil {
		return err
	}
	columns, assocs := ap.sort(r.M, t)
	cells := make([]reflect.Value, len(columns))
	for i, s := range columns {
		cells[i] = ap.cell(r, s, t, assocs, leaving)
	}
	// Associations come first, so that no submitted value decides whose records they hold. But
	// a new record's members are to share its submitted key, and it has no stored ones.
	waits := func(s submission) bool { return !r.NamesRow() && !s.assoc.KeyIsOwners() }
	later := slices.DeleteFunc(slices.Clone(assocs), func(s submission) bool { return !waits(s) })
	if err := ap.associations(r, slices.DeleteFunc(slices.Clone(assocs), waits), t); err != nil {
		return err
	}
	before := ownerKeys(r, later)
	ap.columns(r, columns, cells, t, slices.ContainsFunc(assocs, func(s submission) bool { return s.ids }))
	if ap.setKey(r, t.key); len(later) > 0 && (r.Notes().New || !slices.Equal(before, ownerKeys(r, later))) {
		ap.rowless[r.P] = true
	}
	return ap.associations(r, later, t)
}

// ownerKeys returns the values by which a record has some associations.
func ownerKeys(r record.Rec, assocs []submission) (values value.Tuple) {
	for _, s := range assocs {
		values = append(values, model.Values(r.P, s.assoc.OwnerKey)...)
	}
	return values
}

func (ap *applier) associations(r record.Rec, assocs []submission, t target) (err error) {
	for i := 0; i < len(assocs) && err == nil; i++ {
		if n := assocs[i]; n.ids {
			err = ap.ids(r, n.assoc, target{input: n.Value, path: record.Join(t.path, idsName(n.assoc)), via: n.assoc})
		} else {
			err = ap.association(r, n.assoc, target{input: n.Value, path: record.Join(t.path, n.assoc.Name), permit: t.permit.association(n.assoc), via: n.assoc})
		}
	}
	return err
}
