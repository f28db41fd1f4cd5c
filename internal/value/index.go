package value

// An Index is a map by [Tuple.ID] that is quicker and smaller for integers. The zero value is empty.
type Index[T any] struct {
	ints   map[int64]T
	others map[Value]T
	size   int
}

// NewIndex returns an index that expects some entries.
func NewIndex[T any](size int) Index[T] { return Index[T]{size: size} }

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
