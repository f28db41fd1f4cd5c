// Package load runs planned statements and turns their rows into records:
// it scans, assembles eager loads, and preloads.
package load

import (
	"fmt"
	"reflect"
	"slices"
	"unsafe"

	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/value"
)

// A layout is the scan plan for one select list of one model.
type layout struct {
	typeAt int     // position of the type column, or -1
	kinds  []*kind // by member of the family
}

// A kind is the scan plan for one struct type.
type kind struct {
	model         *model.Model
	slice         reflect.Type
	size, rowSize uintptr
	dests         []dest
	notes         *field.Notes
}

type dest struct {
	at     int
	offset uintptr
	decode func(unsafe.Pointer, any) error
	column *model.Column
}

func layoutOf(shape *plan.Shape) (*layout, error) {
	m := shape.Model
	plain := shape.Names == nil && !shape.ReadOnly
	if cached, ok := m.Reader.Load().(*layout); ok && plain {
		return cached, nil
	}
	names := shape.Names
	if names == nil {
		names = model.Names(m.Selected)
	}
	l := &layout{typeAt: -1}
	for at, name := range names {
		if c := m.Column(name); c == nil {
			return nil, fmt.Errorf("%w; a selected value needs a field, tagged virtual if it is no column, or else use Scan", m.UnknownColumn(name))
		} else if c == m.TypeColumn {
			l.typeAt = at
		}
	}
	for _, kin := range m.Family {
		l.kinds = append(l.kinds, kindOf(kin, names, shape.ReadOnly))
	}
	if plain {
		m.Reader.Store(l)
	}
	return l, nil
}

func kindOf(m *model.Model, names []string, readOnly bool) *kind {
	k := &kind{model: m, slice: reflect.SliceOf(m.Type), size: m.Type.Size()}
	unread, partial := make([]bool, len(m.Columns)), false
	for _, c := range m.Columns {
		at := slices.Index(names, c.Name)
		if unread[c.Index] = at < 0; at < 0 {
			partial = partial || !c.Virtual
			continue
		}
		d := dest{at, c.Offset, c.Decode, c}
		if c == m.TypeColumn {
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
			k.notes = &field.Notes{Layout: m.Row, Unread: unread, ReadOnly: readOnly}
		}
	}
	return k
}

// A reader makes records from rows.
type reader struct {
	*layout
	start  int
	first  block
	others []block // for subtypes
}

func (r *reader) init(shape *plan.Shape, expected int) (err error) {
	r.layout, err = layoutOf(shape)
	r.start, r.first.next = shape.Start, expected
	return err
}

func (r *reader) read(row []any) (field.Ptr, error) {
	row = row[r.start:]
	k, memory := r.kinds[0], &r.first
	if r.typeAt >= 0 && len(r.kinds) > 1 && row[r.typeAt] != nil {
		actual, err := k.model.Subtype(value.TextOf(row[r.typeAt]))
		if err != nil {
			return nil, err
		}
		if i := slices.Index(k.model.Family, actual); i > 0 {
			if r.others == nil {
				r.others = make([]block, len(r.kinds))
			}
			k, memory = r.kinds[i], &r.others[i]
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
	base       unsafe.Pointer
	used, size int
	next       int
	rows       unsafe.Pointer // where each record remembers its row
}

const maxBlockBytes = 16<<10 - 8 // a size class, less its header

func (b *block) take(k *kind) field.Ptr {
	if b.used == b.size {
		b.size, b.used = max(1, min(b.next, maxBlockBytes/int(k.size))), 0
		b.next, b.base = b.size+b.size/2+1, allocate(k.slice, b.size)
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

// An index finds what is known about a key that the driver gave.
type index[T any] struct {
	ints   map[int64]T
	others map[value.Value]T
}

func idOf(row []any, positions []int) value.Value {
	if len(positions) == 1 {
		return value.Of(row[positions[0]])
	}
	key := make(value.Tuple, 0, 8)
	for _, at := range positions {
		key = append(key, value.Of(row[at]))
	}
	return key.ID()
}

func (x *index[T]) get(id value.Value) T {
	if id.Kind == value.Int {
		return x.ints[id.Int()]
	}
	return x.others[id]
}

func (x *index[T]) put(id value.Value, v T) {
	if id.Kind == value.Int {
		if x.ints == nil {
			x.ints = map[int64]T{}
		}
		x.ints[id.Int()] = v
		return
	}
	if x.others == nil {
		x.others = map[value.Value]T{}
	}
	x.others[id] = v
}

func keyPositions(shape *plan.Shape) []int {
	positions := make([]int, len(shape.Model.Key))
	for i, c := range shape.Model.Key {
		positions[i] = shape.Position(c)
	}
	return positions
}
