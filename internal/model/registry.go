package model

import (
	"reflect"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/relate/relate/internal/errs"
)

// Compiling has three stages, each done once and each needing only the stage
// before it from other models: build (table, columns, subtypes), link (an
// association's hops) and pair (inverses and counters).
var registry = struct {
	ready sync.Map // reflect.Type to result

	sync.Mutex
	decls  map[reflect.Type]*Decl
	built  map[reflect.Type]result
	paired map[*Assoc]error
}{decls: map[reflect.Type]*Decl{}, built: map[reflect.Type]result{}, paired: map[*Assoc]error{}}

var version atomic.Int64

// Version changes when compiled models may have: another model can make a column a key, and AddType adds a target.
func Version() int64 { return version.Load() }

type result struct {
	model *Model
	err   error
}

// For returns the model of a struct type. It compiles every model that can be
// reached from it, so a fault in any of them is reported at first use.
func For(t reflect.Type) (*Model, error) {
	if cached, ok := registry.ready.Load(t); ok {
		r, _ := cached.(result)
		return r.model, r.err
	}
	if err := lock(t); err != nil {
		return nil, err
	}
	defer registry.Unlock()
	defer version.Add(1)
	m, err := compile(t)
	registry.ready.Store(t, result{m, err})
	return m, err
}

func lock(t reflect.Type) error {
	if t == nil {
		return errs.Queryf("a relation or type is its zero value; start with relation.From or schema.Type")
	}
	if insideDefine() {
		return faulty(t, "", "a model cannot be used while a Define method runs; pass a relation to a scope as a value, without rendering it")
	}
	registry.Lock()
	return nil
}

func compile(t reflect.Type) (*Model, error) {
	m, err := build(t)
	if err != nil {
		return nil, err
	}
	reached, err := reach([]*Model{m})
	if err != nil {
		return nil, err
	}
	for _, m := range reached {
		for _, a := range m.Assocs {
			if err := pairOnce(a); err != nil {
				return nil, err
			}
		}
	}
	return m, nil
}

// Reachable returns compiled models and all that they lead to.
func Reachable(models []*Model) []*Model {
	registry.Lock()
	defer registry.Unlock()
	all, _ := reach(models) // they have been linked without an error
	return all
}

// reach links the associations of some models, and of all that they lead to.
func reach(models []*Model) (reached []*Model, err error) {
	add := func(m *Model) {
		if !slices.Contains(reached, m) {
			reached = append(reached, m.Root.Family...)
		}
	}
	for _, m := range models {
		add(m)
	}
	for i := 0; i < len(reached); i++ {
		for _, a := range reached[i].Assocs {
			if err := a.link(); err != nil {
				return nil, err
			}
			for _, v := range a.Targets() {
				add(v.Target)
			}
		}
	}
	return reached, nil
}

func pairOnce(a *Assoc) error {
	err, done := registry.paired[a]
	if !done {
		err = a.pair()
		registry.paired[a] = err
	}
	return err
}

// AddType makes target one of the types of owner's polymorphic association.
func AddType(owner reflect.Type, name string, target reflect.Type) error {
	m, err := For(owner)
	if err != nil {
		return err
	}
	a, err := m.Assoc(name)
	if err != nil {
		return err
	}
	if !a.IsPolymorphic() {
		return faulty(owner, a.Field, "only a schema.Any can be given another type")
	}
	added, err := For(target)
	if err != nil {
		return err
	}
	if err := lock(owner); err != nil {
		return err
	}
	defer registry.Unlock()
	defer version.Add(1)
	return a.addVariant(added, true)
}
