package field

import (
	"encoding/json"
	"reflect"
	"sync"
	"unsafe"
)

// encoding/json gives a MarshalJSON method no way to know what is being
// written around it. So the outermost slot copies its part of the graph
// without the cycles, and marks the slots in the copy as safe to write.

// Shown reports whether JSON includes the slot. Back references are left out.
func (h *Header) Shown() bool { return h.link != nil && !h.link.Inverse }

// Omitted reports whether JSON has nothing to say of a slot that was passed by value.
func (h *Header) Omitted() bool { return !h.Shown() || !h.current() }

// MarshalOne returns the JSON of a singular slot.
func MarshalOne(slot One) ([]byte, error) {
	if slot.Omitted() || slot.Target == nil {
		return []byte("null"), nil
	}
	return json.Marshal(slot.acyclic([]Ptr{slot.Target})[0])
}

// MarshalMany returns the JSON of a collection.
func MarshalMany(slot Many) ([]byte, error) {
	if slot.Omitted() {
		return []byte("null"), nil
	}
	return json.Marshal(slot.acyclic(slot.Targets()))
}

// current is Loaded for a slot that was passed by value.
func (h *Header) current() bool { return h.owner == nil || h.FreshFor(h.owner) }

// acyclic returns the targets as typed pointers to a graph without cycles.
func (h *Header) acyclic(targets []Ptr) []any {
	out := make([]any, len(targets))
	var above map[Ptr]bool
	for i, p := range targets {
		if h.owner != nil { // nil marks a slot of a copy
			if above == nil {
				above = map[Ptr]bool{h.owner: true}
			}
			p = prune(h.link.Target, p, above)
		}
		out[i] = reflect.NewAt(h.link.Target, p).Interface()
	}
	return out
}

// prune copies a record and all below it. One that is already being written
// further up is copied without its associations.
func prune(t reflect.Type, p Ptr, above map[Ptr]bool) Ptr {
	slots := slotsOf(t)
	if len(slots) == 0 {
		return p
	}
	clone := reflect.New(t)
	clone.Elem().Set(reflect.NewAt(t, p).Elem())
	repeated := above[p]
	above[p] = true
	for _, s := range slots {
		at := unsafe.Add(clone.UnsafePointer(), s.offset)
		h := (*Header)(at)
		if repeated || !h.Shown() || !h.FreshFor(p) {
			*h = Header{}
			continue
		}
		h.owner = nil
		if s.shape == ManyShape {
			many := (*Many)(at)
			targets := make([]Ptr, len(many.Targets()))
			for i, target := range many.Targets() {
				targets[i] = prune(h.link.Target, target, above)
			}
			many.Set(targets)
		} else if one := (*One)(at); one.Target != nil {
			one.Target = prune(h.link.Target, one.Target, above)
		}
	}
	above[p] = repeated
	return clone.UnsafePointer()
}

type slotAt struct {
	offset uintptr
	shape  Shape
}

var slotCache sync.Map // reflect.Type to []slotAt

func slotsOf(t reflect.Type) []slotAt {
	if cached, ok := slotCache.Load(t); ok {
		slots, _ := cached.([]slotAt)
		return slots
	}
	var slots []slotAt
	for f := range t.Fields() {
		if shape, _ := ShapeOf(f.Type); shape != 0 {
			slots = append(slots, slotAt{f.Offset, shape})
		} else if f.Type.Kind() == reflect.Struct {
			for _, inner := range slotsOf(f.Type) {
				slots = append(slots, slotAt{f.Offset + inner.offset, inner.shape})
			}
		}
	}
	slotCache.Store(t, slots)
	return slots
}
