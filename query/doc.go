// Package query is the SQL side of relate: dialects, hand-written fragments,
// and the database handle.
//
// A *sqlx.DB or *sqlx.Tx is a handle as it is, and its driver's name tells the
// dialect. Use [Wrap] to name the dialect of any other handle, to watch
// statements with a [Hook], or to cache prepared statements.
//
// Conditions are squirrel's predicates. Their keys are names, never SQL; SQL
// goes in [Raw]:
//
//	posts.Where(query.Raw("lower({author.name}) = ?", "ann"))
package query
