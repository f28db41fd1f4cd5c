// Package schema declares models: plain structs whose fields hold columns and
// associations.
//
//	type Author struct {
//		schema.Record // needed only to write
//		ID          int64
//		Name        string
//		MentorID    *int64
//		Mentor      schema.One[Author]  // a belongs-to, since mentor_id is here
//		Profile     schema.One[Profile] // a has-one
//		Posts       schema.Many[Post]   // a has-many
//		RecentPosts schema.Many[Post]
//	}
//
//	// Define is optional, and says only what convention cannot.
//	func (a *Author) Define(m *schema.Model[Author]) {
//		schema.BelongsTo(m, &a.Mentor).Optional()
//		schema.HasMany(m, &a.RecentPosts).Scope(scope.Order("id DESC").Limit(3))
//	}
//
// The table is the plural of the type's name in snake case, and the primary
// key is id, unless a [Convention] says otherwise. Models are compiled once, on first use, with all the models that
// they lead to. A faulty declaration is an [ErrDeclaration] from that use.
//
// # Columns
//
// Each exported field holds the column of its name in snake case, or of its db
// tag. The fields of embedded structs count too. A field is a number, bool,
// string, []byte, [16]byte, time.Time, time.Duration, netip type or sql.Scanner,
// or a slice of those; a pointer or an sql.Null can hold NULL. Options follow
// the name in the tag, and one that would do nothing is an error:
//
//	`db:"-"`               not a column
//	`db:"total,virtual"`   not in the table; filled only when selected by name
//	`db:"slug,readonly"`   read, but never written
//	`db:"state,default"`   inserting the zero value takes the column's default
//	`db:"year,natural"`    an integer key that the database does not generate
//	`db:"prefs,json"`      any type that marshals, as a JSON document
//	`db:"born,date"`       a time.Time as the calendar day in its own zone
//	`db:"seen,iso"`        a time.Time as ISO 8601 text in UTC
//	`db:"seen,unix"`       a time.Time as a number; also unixmilli, unixmicro, unixnano
//	`db:"wait,interval"`   a time.Duration as an INTERVAL or a TIME
//	`db:"home_,prefix"`    a struct whose fields are the columns home_street, home_city
package schema
