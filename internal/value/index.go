package value

import "sync"

// An Index is a map by [Tuple.ID] that is quicker for integers. It comes from [Indexes.New].
type Index[T any] struct {
	ints   map[int64]T
	others map[Value]T
	size   int
	from   *Indexes[T]
}

// Indexes hands the memory of one index on to the next. Growing a new map takes a twentieth of a join's time.
type Indexes[T any] struct{ spare sync.Pool }

// maxSpare is the size of the largest index that is handed on, since the next must clear it all.
const maxSpare = 2048

// New returns an empty index, which expects size entries if that is known.
func (from *Indexes[T]) New(size int) Index[T] { return Index[T]{size: size, from: from} }

// Recycle empties the index, and hands its memory on.
func (x *Index[T]) Recycle() {
	if x.ints != nil && max(x.size, len(x.ints)) <= maxSpare {
		clear(x.ints)
		x.from.spare.Put(x.ints)
	}
	x.ints, x.others = nil, nil
}

// Get returns what is known of an id, or zero.
func (x *Index[T]) Get(id Value) T {
	if id.Kind == Int {
		return x.ints[id.n]
	}
	return x.others[id]
}

// Put notes what is known of an id.
func (x *Index[T]) Put(id Value, v T) {
	if id.Kind == Int {
		if x.ints == nil && x.size <= maxSpare {
			x.ints, _ = x.from.spare.Get().(map[int64]T)
		}
		if x.ints == nil {
			x.ints = make(map[int64]T, x.size)
		}
		x.ints[id.n] = v
		return
	}
	if x.others == nil {
		x.others = make(map[Value]T, x.size)
	}
	x.others[id] = v
}
