package model

import (
	"fmt"
	"reflect"
	"slices"
	"unsafe"

	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/value"
)

// A scanPlan is how to scan one select list of one model.
type scanPlan struct {
	typeAt  int           // position of the type column, or -1
	structs []*structPlan // by member of the family
}

// A structPlan is how to scan it into one struct type.
type structPlan struct {
	model         *Model
	slice         reflect.Type
	size, rowSize uintptr
	dests         []dest
	notes         *field.Notes
}

type dest struct {
	at     int
	offset uintptr
	decode func(unsafe.Pointer, any) error
	column *Column
}

func (m *Model) scanPlanFor(names []string, readOnly bool) (*scanPlan, error) {
	plain := names == nil && !readOnly
	if cached := m.scanPlan.Load(); cached != nil && plain {
		return cached, nil
	}
	if names == nil {
		names = m.SelectedNames
	}
	l := &scanPlan{typeAt: -1}
	for at, name := range names {
		if c := m.Column(name); c == nil {
			return nil, fmt.Errorf("%w; a selected value needs a field, tagged virtual if it is no column, or else use Scan", m.UnknownColumn(name))
		} else if c == m.TypeColumn {
			l.typeAt = at
		}
	}
	for _, kin := range m.Family {
		l.structs = append(l.structs, newStructPlan(kin, names, readOnly))
	}
	if plain {
		m.scanPlan.Store(l)
	}
	return l, nil
}

func newStructPlan(m *Model, names []string, readOnly bool) *structPlan {
	k := &structPlan{model: m, slice: reflect.SliceOf(m.Type), size: m.Type.Size()}
	unread, partial := make([]bool, len(m.Columns)), false
	for _, c := range m.Columns {
		at := slices.Index(names, c.Name)
		if unread[c.Index] = at < 0; at < 0 {
			partial = partial || !c.Virtual
			continue
		}
		d := dest{at, c.Offset, c.Decode, c}
		if c == m.TypeColumn && !m.Root.zeroNamesSubtype() {
			d.decode = func(dst unsafe.Pointer, src any) error {
				if src == nil { // the base type, in a plain string too
					return nil
				}
				return c.Decode(dst, src)
			}
		}
		k.dests = append(k.dests, d)
	}
	if m.HasRecord {
		k.rowSize = m.Row.Type.Size()
		if k.notes = m.Row.Notes; partial || readOnly {
			k.notes = &field.Notes{Marks: &field.Marks{Layout: m.Row, Unread: unread, ReadOnly: readOnly}}
		}
	}
	return k
}

// A Reader makes records from rows.
type Reader struct {
	*scanPlan
	first  block
	others []block // for subtypes
}

// Reader returns a reader for about as many rows as expected. names are their
// columns, or nil for Selected.
func (m *Model) Reader(names []string, readOnly bool, expected int) (Reader, error) {
	plan, err := m.scanPlanFor(names, readOnly)
	return Reader{scanPlan: plan, first: block{expected: expected}}, err
}

// Read makes a record from the driver's values.
func (r *Reader) Read(row []any) (field.Ptr, error) {
	k, memory := r.structs[0], &r.first
	if r.typeAt >= 0 && len(r.structs) > 1 && row[r.typeAt] != nil {
		actual, err := k.model.Subtype(value.TextOf(row[r.typeAt]))
		if err != nil {
			return nil, err
		}
		if i := slices.Index(k.model.Family, actual); i > 0 {
			if r.others == nil {
				r.others = make([]block, len(r.structs))
			}
			k, memory = r.structs[i], &r.others[i]
		}
	}
	p := memory.take(k)
	for i := range k.dests {
		d := &k.dests[i]
		if err := d.decode(unsafe.Add(p, d.offset), row[d.at]); err != nil {
			return nil, d.column.Explain(err)
		}
	}
	m := k.model
	if m.HasRecord {
		state := m.State(p)
		state.Row, state.Notes = unsafe.Add(memory.rows, uintptr(memory.used-1)*k.rowSize), k.notes
		m.Row.Fill(state.Row, p)
	}
	if m.Parent != nil {
		m.Remember(p)
	}
	return p, nil
}

// A block is memory for several records. Blocks grow up to a cap,
// which bounds what one long-lived record can keep alive.
type block struct {
	base            unsafe.Pointer
	used, size      int
	expected, total int            // records, in all blocks
	rows            unsafe.Pointer // where each record remembers its row
}

const maxBlockBytes = 16<<10 - 8 // a size class, less its header

func (b *block) take(k *structPlan) field.Ptr {
	if b.used == b.size {
		wanted := b.expected - b.total
		if wanted <= 0 {
			wanted = max(min(b.total, 8), b.total/3) // so that little goes unused
		}
		b.size, b.used = max(1, min(wanted, maxBlockBytes/int(k.size))), 0
		b.total, b.base = b.total+b.size, allocate(k.slice, b.size)
		if k.model.HasRecord {
			b.rows = allocate(k.model.Row.Slice, b.size)
		}
	}
	b.used++
	return unsafe.Add(b.base, uintptr(b.used-1)*k.size)
}

func allocate(slice reflect.Type, n int) unsafe.Pointer {
	if n == 1 {
		return reflect.New(slice.Elem()).UnsafePointer()
	}
	return reflect.MakeSlice(slice, n, n).UnsafePointer()
}
