package engine

import (
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/tree"
)

// Portable is for SQL that leaves through squirrel's ToSql, where the engine is
// unknown: it uses only what every engine accepts.
var Portable Engine = portable{}

type portable struct{}

var portableTraits = Traits{
	Syntax: sqltext.Syntax{
		NameQuote: '"', Backticks: true, DollarQuotes: true, QuestionOperators: true,
		// These are the words that SQLite or PostgreSQL refuse as a bare name. MySQL
		// takes any word after a dot but no double quotes, so we quote as few as we can.
		Reserved: sqltext.WordSet(`add all alter analyse analyze and any array as asc asymmetric authorization autoincrement
			between binary both case cast check collate collation column commit concurrently constraint create cross
			current_catalog current_date current_role current_schema current_time current_timestamp current_user default
			deferrable delete desc distinct do drop else end escape except exists false fetch for foreign freeze from full
			grant group having ilike in index initially inner insert intersect into is isnull join lateral leading left like
			limit localtime localtimestamp natural not nothing notnull null offset on only or order outer overlaps placing
			primary references returning right select session_user set similar some symmetric table tablesample then to
			trailing transaction true union unique update user using values variadic verbose when where window with`),
	},
	MaxName:     63,
	Unbounded:   mariaDBUnbounded,
	OrderedJoin: "INNER JOIN",
	EmptyList:   "SELECT NULL WHERE 1 = 0",
}

func (portable) Traits() *Traits                      { return &portableTraits }
func (portable) PerOwnerLimit(Limited) LimitForm      { return Window }
func (portable) Carries(List) bool                    { return false }
func (portable) KeyList(*tree.Keys, bool) ListForm    { return AsParams }
func (portable) ErrorKind(error) error                { return nil }
func (portable) ExplainRows(rows [][]string) []string { return joinCells(rows) }
func (portable) Catalog() *Catalog                    { return nil }

func (portable) Write(w Writer, n tree.Node) bool {
	_, locks := n.(*tree.Lock)
	if locks {
		w.Fail(errs.Queryf("a row lock is spelled differently by each engine; use SelectBuilder, which takes a dialect"))
	}
	return locks
}
