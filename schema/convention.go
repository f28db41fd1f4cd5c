package schema

import "github.com/relate/relate/internal/naming"

// A Convention is a way to name tables, keys and timestamps. The zero value is
// the default. What a model declares by name, such as its Table, is taken as it is.
type Convention struct {
	// Rails gives Rails' exact plurals, and keeps created_on and updated_on as
	// well as created_at and updated_at.
	Rails bool
	// SingularTables gives FilmActor the table film_actor.
	SingularTables bool
	// TableKeys gives Film the primary key film_id, which a field FilmID or ID holds.
	TableKeys bool
	// TablePrefix goes before the name of the table.
	TablePrefix string
	// CreatedColumn and UpdatedColumn stand in for created_at and updated_at.
	CreatedColumn, UpdatedColumn string
}

// Convention opts T into a naming convention. Declare it once, on a struct that
// your models embed. A model's own replaces that one.
//
//	type Base struct{ schema.Record }
//
//	func (*Base) Define(m *schema.Model[Base]) { m.Convention(schema.Convention{Rails: true}) }
func (m *Model[T]) Convention(c Convention) { m.decl.Convention = (*naming.Convention)(&c) }
