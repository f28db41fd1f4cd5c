package schema

import (
	"context"
	"strconv"

	"github.com/relate/relate/internal/check"
	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/query"
)

// A FindingKind is a way in which a database can differ from its models.
type FindingKind uint8

// The kinds of finding. From MissingIndex on, statements still run.
const (
	MissingTable    FindingKind = iota + 1 // a model's table, or a join table
	MissingColumn                          // of either
	KeyMismatch                            // a foreign key's type differs from that of its target
	MissingIndex                           // a foreign key has none
	AmbiguousHasOne                        // a has-one has neither an order nor a unique index
	NullableColumn                         // a column can be NULL, and its field cannot hold that
	TypeMismatch                           // a column's type, or the spelling of its times, does not suit its field
	KeyNotGenerated                        // an integer key is not tagged natural, and the table does not generate it
	NothingToTouch                         // a Touch has no column to set
	ShiftedTimes                           // the connection does not give times back as they were sent
)

// String returns the kind in words.
func (k FindingKind) String() string {
	if k < MissingTable || k > ShiftedTimes {
		return "FindingKind(" + strconv.Itoa(int(k)) + ")"
	}
	return [...]string{
		"missing table", "missing column", "key mismatch", "missing index", "ambiguous has-one",
		"nullable column", "type mismatch", "key not generated", "nothing to touch", "shifted times",
	}[k-1]
}

// A Finding is one difference between a database and its models.
type Finding struct {
	Kind    FindingKind
	Table   string
	Message string
	// Fix is a statement that would mend it, or empty if there is none. Its
	// column types are a guess from the Go types, so read it before you run it.
	Fix string
}

// String returns the message, and the fix on a line of its own.
func (f Finding) String() string {
	if f.Fix == "" {
		return f.Message
	}
	return f.Message + "\n\t" + f.Fix + ";"
}

// Check compares models, and all that their associations lead to, with a live
// database. It only reads, but on SQLite that includes every row of a column of
// times, since no type tells their spelling. Findings come in an order in which their fixes can be
// run. The error is for a faulty declaration or a failed query.
//
//	findings, err := schema.Check(ctx, db, schema.Type[Author]())
func Check(ctx context.Context, db query.Handle, types ...ModelType) ([]Finding, error) {
	c, err := conn.Open(ctx, db)
	if err != nil {
		return nil, err
	}
	models, err := modelsOf(types)
	if err != nil {
		return nil, err
	}
	found, err := check.Models(ctx, &c, models)
	var findings []Finding
	for _, f := range found {
		findings = append(findings, Finding{FindingKind(f.Kind), f.Table, f.Message, f.Fix})
	}
	return findings, err
}

// Diagram draws models, and all that their associations lead to, as a Mermaid
// entity-relationship diagram. Through associations are dotted.
func Diagram(types ...ModelType) (string, error) {
	models, err := modelsOf(types)
	if err != nil {
		return "", err
	}
	return check.Diagram(models), nil
}

func modelsOf(types []ModelType) (models []*model.Model, err error) {
	if len(types) == 0 {
		return nil, errs.Queryf("no model is given; name at least one with schema.Type")
	}
	models = make([]*model.Model, len(types))
	for i, t := range types {
		if models[i], err = model.For(t.t); err != nil {
			return nil, err
		}
	}
	return models, nil
}
