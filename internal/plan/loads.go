package plan

import (
	"errors"
	"slices"
	"strings"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/internal/model"
)

// A Load is one association to load, and what to load below it.
type Load struct {
	model.Branch // the association, and the subtypes of owner that it is for
	Path         string
	Scope        *clause.Chain // given at the call
	Kids         []*Load
	// For a polymorphic association, Kids has a load for each type to read, and
	// AllTypes says that a stored type which is not among them is an error.
	AllTypes bool
	// Joined says that the owners' statement fills the association.
	Joined bool
	// Apart says that its records must be its own, and not also those of another path.
	Apart bool

	filtered bool // whether conditions on its join may leave records out
}

// IsType reports whether the load is of one type of a polymorphic association.
func (l *Load) IsType() bool {
	return l.Assoc.Kind == model.BelongsTo && l.Assoc.OwnerType != nil && !l.Assoc.IsPolymorphic()
}

const maxLoads = 10_000

type loadTree struct{ size int }

// Loads merges paths from a model into a tree, with the paths that the
// associations' own scopes preload. Every name is checked, whatever the data.
func Loads(m *model.Model, paths []clause.Load) ([]*Load, error) {
	if len(paths) == 0 {
		return nil, nil
	}
	var tree loadTree
	root := Load{}
	if err := tree.addAll(&root, m, paths); err != nil {
		return nil, err
	}
	err := tree.imply(root.Kids)
	keepApart(root.Kids)
	return root.Kids, err
}

func (t *loadTree) addAll(parent *Load, m *model.Model, paths []clause.Load) error {
	for _, path := range paths {
		if err := layout.CheckDepth(path.Path); err != nil {
			return err
		}
		if err := t.add(parent, m, path.Path, path.Scope); err != nil {
			return err
		}
	}
	return nil
}

func (t *loadTree) add(parent *Load, m *model.Model, path string, scope *clause.Chain) error {
	step, rest, more := strings.Cut(path, ".")
	branches, err := m.Branches(step)
	if err != nil {
		return err
	}
	if t.size > maxLoads {
		return errs.Queryf("the paths to load come to more than %d associations", maxLoads)
	}
	// Below a base or a polymorphic association, a path is for the types that have it.
	typed := make([]*Load, 0, 4)
	for _, b := range branches {
		a := b.Assoc
		b.Assoc = a.Owner.AssocAt(a.Offset)
		load := t.kid(parent, b, a.Name)
		if !b.Assoc.IsPolymorphic() {
			typed = append(typed, load)
			continue
		}
		load.AllTypes = load.AllTypes || a.IsPolymorphic()
		for _, v := range a.Targets() {
			typed = append(typed, t.kid(load, model.Branch{Assoc: v}, ""))
		}
	}
	fits := len(typed) == 0
	for _, load := range typed {
		if failure := t.below(load, rest, more, scope); failure == nil {
			fits = true
		} else if !errors.Is(failure, errs.UnknownAssociation) {
			return failure
		} else if next, _, _ := strings.Cut(rest, "."); err == nil || load.Assoc.Target.HasAssoc(next) {
			err = failure
		}
	}
	if fits {
		return nil
	}
	return err
}

func (t *loadTree) below(load *Load, rest string, more bool, scope *clause.Chain) error {
	if more {
		return t.add(load, load.Assoc.Target, rest, scope)
	}
	load.Scope = load.Scope.Combine(clause.Merge, scope, nil)
	return nil
}

// kid finds or adds the load of a branch; without a name, it is a type of its parent.
func (t *loadTree) kid(parent *Load, b model.Branch, name string) *Load {
	a := b.Assoc
	if i := slices.IndexFunc(parent.Kids, func(l *Load) bool { return l.Assoc == a && slices.Equal(l.Models, b.Models) }); i >= 0 {
		return parent.Kids[i]
	}
	load := &Load{Branch: b, Path: name}
	switch {
	case name == "":
		load.Path = parent.Path + ":" + a.Target.Name
	case parent.Path != "":
		load.Path = parent.Path + "." + name
	}
	t.size++
	parent.Kids = append(parent.Kids, load)
	return load
}

// imply adds what the scopes of the loads preload.
func (t *loadTree) imply(loads []*Load) error {
	fillersFirst(loads)
	for _, load := range loads {
		if a := load.Assoc; !a.IsPolymorphic() {
			set, err := a.Segment.Fold(nil, load.Scope, false)
			if err != nil {
				return err
			}
			if len(set.Loads) > 0 && strings.Count(load.Path, ".") >= layout.MaxDepth {
				return errs.New(errs.Declaration, "the scope of %s preloads in a loop (%s); preload one side at the call instead", a, errs.Clip(load.Path))
			}
			if err := t.addAll(load, a.Target, set.Loads); err != nil {
				return err
			}
		}
		if err := t.imply(load.Kids); err != nil {
			return err
		}
	}
	return nil
}

// neededBy returns the owners' columns that some loads go by.
func neededBy(loads []*Load) (columns []*model.Column) {
	for _, load := range loads {
		if columns = append(columns, load.Assoc.OwnerKey...); load.Assoc.OwnerType != nil {
			columns = append(columns, load.Assoc.OwnerType)
		}
	}
	return columns
}
