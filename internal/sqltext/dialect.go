// Package sqltext knows how each engine's SQL is spelled: quoting, tokens,
// parameter markers and layout. It knows nothing of models.
package sqltext

import "strings"

// Dialect is an engine's flavour of SQL. The named ones equal query's.
type Dialect uint8

// Portable is for SQL that leaves through squirrel's ToSql, where the engine
// is unknown: it uses only what all three accept.
const (
	Portable Dialect = iota
	SQLite
	PostgreSQL
	MySQL
	Dialects // how many there are
)

// Named reports whether d is one engine's dialect.
func (d Dialect) Named() bool { return d > Portable && d < Dialects }

// MaxIdentifier is the longest alias in bytes, or 0 for no limit.
func (d Dialect) MaxIdentifier() int {
	return [Dialects]int{Portable: 63, PostgreSQL: 63, MySQL: 64}[d]
}

// Quote returns name as an identifier.
func (d Dialect) Quote(name string) string { return string(d.AppendQuoted(nil, name)) }

// AppendQuoted appends name as an identifier.
func (d Dialect) AppendQuoted(b []byte, name string) []byte {
	if d == Portable && isPlain(name) && !reserved[name] {
		return append(b, name...)
	}
	mark := byte('"')
	if d == MySQL {
		mark = '`'
	}
	b = append(b, mark)
	for {
		i := strings.IndexByte(name, mark)
		if i < 0 {
			return append(append(b, name...), mark)
		}
		b = append(append(b, name[:i+1]...), mark)
		name = name[i+1:]
	}
}

// A Name is an identifier, quoted ahead of time for every dialect.
type Name [Dialects]string

// NewName quotes the parts and joins them with dots.
func NewName(parts ...string) Name {
	var n Name
	for d := range Dialects {
		quoted := make([]string, len(parts))
		for i, part := range parts {
			quoted[i] = d.Quote(part)
		}
		n[d] = strings.Join(quoted, ".")
	}
	return n
}

func isPlain(name string) bool {
	for i, c := range []byte(name) {
		if c != '_' && (c < 'a' || c > 'z') && (i == 0 || !isDigit(c)) {
			return false
		}
	}
	return name != ""
}

// reserved holds the words that SQLite or PostgreSQL refuse as a bare name.
// MySQL takes any word after a dot but no double quotes, so Portable quotes
// as few names as it can.
var reserved = wordSet(`add all alter analyse analyze and any array as asc asymmetric authorization autoincrement
	between binary both case cast check collate collation column commit concurrently constraint create cross
	current_catalog current_date current_role current_schema current_time current_timestamp current_user default
	deferrable delete desc distinct do drop else end escape except exists false fetch for foreign freeze from full
	grant group having ilike in index initially inner insert intersect into is isnull join lateral leading left like
	limit localtime localtimestamp natural not nothing notnull null offset on only or order outer overlaps placing
	primary references returning right select session_user set similar some symmetric table tablesample then to
	trailing transaction true union unique update user using values variadic verbose when where window with`)

func wordSet(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}
