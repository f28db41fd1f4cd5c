package schema

import "github.com/relate/relate/internal/errs"

// Match these with errors.Is. The messages name the model, the name at fault
// and what would work.
var (
	// ErrDeclaration is a fault in a struct or in its Define method.
	ErrDeclaration = errs.Declaration
	// ErrNotLoaded is the reading of an association that has not been loaded,
	// or whose foreign key has changed since.
	ErrNotLoaded = errs.NotLoaded
	// ErrUnknownAssociation is a step of a path that the model does not have.
	ErrUnknownAssociation = errs.UnknownAssociation
	// ErrUnknownColumn is a name that is no column of the model.
	ErrUnknownColumn = errs.UnknownColumn
	// ErrUnknownType is a type, stored or given, that is not among those of a
	// polymorphic association or of a model's subtypes.
	ErrUnknownType = errs.UnknownType
	// ErrPolymorphic is a join, eager load, filter or count along a polymorphic
	// belongs-to without a type. Name one, as in "imageable:Post".
	ErrPolymorphic = errs.Polymorphic
	// ErrOwnerScope is the use of a scope that depends on its owner for many
	// owners at once: in a join, a preload, a filter or a count.
	ErrOwnerScope = errs.OwnerScope
)
