package model

import (
	"slices"

	"github.com/relate/relate/internal/value"
)

// RulesDecl is the part of a declaration that holds for a model's rows.
type RulesDecl struct {
	Counters []string
	Version  string
	Uniques  [][]string
	Contexts []ContextScope
}

// AddHook records a hook that wraps one of the user's, which must not be nil.
func (d *Decl) AddHook(moment Moment, isNil bool, hook Hook) {
	if d.Hooks[moment] = append(d.Hooks[moment], hook); isNil {
		d.Fail("a hook is nil")
	}
}

// AddUnique records a Unique.
func (d *Decl) AddUnique(columns []string) {
	if d.Uniques = append(d.Uniques, slices.Clone(columns)); len(columns) == 0 {
		d.Fail("m.Unique needs at least one column")
	}
}

// SetVersion records an OptimisticLock.
func (d *Decl) SetVersion(column string) {
	if d.Version = column; column == "" {
		d.Fail("the name given to m.OptimisticLock is empty")
	}
}

// Rules is a compiled RulesDecl, with those of the structs that a model embeds.
type Rules struct {
	Version  *Column // of an optimistic lock, or nil
	Uniques  [][]*Column
	contexts []ContextScope
}

func (m *Model) addRules(l *layout) error {
	for _, e := range l.embeds {
		d := declOf(e.t)
		counters, err := m.integers("Counter", d.Counters...)
		if err != nil {
			return err
		}
		for _, c := range counters {
			c.counter.Store(true)
		}
		if err := m.addVersion(d.Version); err != nil {
			return err
		}
		if m.contexts = append(m.contexts, d.Contexts...); m.Parent != nil && len(m.contexts) > len(m.Root.contexts) {
			return faulty(m.Type, "", "a ContextScope holds for the whole table; declare it on %s", m.Root.Name)
		}
		for _, names := range d.Uniques {
			columns, err := m.stored(names)
			if err != nil {
				return faulty(m.Type, "", "its Unique: %w", err)
			}
			m.Uniques = append(m.Uniques, columns)
		}
	}
	return nil
}

func (m *Model) integers(option string, names ...string) ([]*Column, error) {
	columns, err := m.stored(names)
	if err != nil {
		return nil, faulty(m.Type, "", "its %s: %w", option, err)
	}
	if i := slices.IndexFunc(columns, func(c *Column) bool { return c.Class != value.IntClass }); i >= 0 {
		return nil, faulty(m.Type, "", "its %s needs an integer, and %s is a %s", option, columns[i].Field, columns[i].Type)
	}
	return columns, nil
}

func (m *Model) addVersion(name string) error {
	if name == "" {
		return nil
	}
	columns, err := m.integers("OptimisticLock", name)
	if err != nil {
		return err
	}
	if m.Version = columns[0]; m.Version.ReadOnly || m.Version.Nullable || m.InKey(m.Version) || m.Version.IsCounter() {
		return faulty(m.Type, "", "its OptimisticLock needs a plain integer of its own that a save can write, and %s is not", m.Version.Field)
	}
	return m.NeedKey("OptimisticLock")
}

// AddCounters records a Counter.
//
//go:noinline
func (d *Decl) AddCounters(columns []string) { d.Counters = append(d.Counters, columns...) }
