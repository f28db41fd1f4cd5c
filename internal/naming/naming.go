// Package naming has the rules by which Go names become names in a database. It
// works on strings alone, so the library and the relate command share it.
package naming

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
)

// A Convention equals a schema.Convention. The zero value is the default, whose
// names never change, since users' tables have them.
type Convention struct {
	Rails          bool
	SingularTables bool
	TableKeys      bool
	TablePrefix    string
	CreatedColumn  string
	UpdatedColumn  string
}

// Plural returns the plural of a name in snake case.
func (c Convention) Plural(name string) string {
	if c.Rails {
		return railsPlural(name)
	}
	return Plural(name)
}

// Singular returns the singular of a name in snake case.
func (c Convention) Singular(name string) string {
	if c.Rails {
		return railsSingular(name)
	}
	return Singular(name)
}

// Table returns the table of a Go type.
func (c Convention) Table(typeName string) string {
	if c.SingularTables {
		return c.TablePrefix + Snake(typeName)
	}
	return c.TablePrefix + c.Plural(Snake(typeName))
}

// Keys returns the names that the primary key of a Go type may have, the best
// first. A column may have one, or a field. table is without its schema. An
// untagged field ID holds the first, unless another field holds one of them.
func (c Convention) Keys(typeName, table string) []string {
	if !c.TableKeys {
		return []string{"id", "ID"}
	}
	bare := strings.TrimPrefix(table, c.TablePrefix)
	first := ForeignKey(typeName)
	if table != c.Table(typeName) {
		first = c.Singular(bare) + "_id"
	}
	return []string{first, ForeignKey(typeName), bare + "_id", table + "_id"}
}

// Created returns the columns that an insert sets to the present time.
func (c Convention) Created() []string { return c.stamps(c.CreatedColumn, "created") }

// Updated returns the columns that an insert, an update and a touch set to the present time.
func (c Convention) Updated() []string { return c.stamps(c.UpdatedColumn, "updated") }

func (c Convention) stamps(named, verb string) []string {
	if c.Rails && named == "" {
		return []string{verb + "_at", verb + "_on"}
	}
	return []string{cmp.Or(named, verb+"_at")}
}

// Counter returns the column that counts the records of a Go type on their parent.
func (c Convention) Counter(typeName string) string { return c.Plural(Snake(typeName)) + "_count" }

// Alias returns the name of an association's table where its own is taken.
func (c Convention) Alias(association, ownerTable string) string {
	return c.Plural(association) + "_" + ownerTable
}

// Sources returns the names that the source of a through association may have, the best first.
func (c Convention) Sources(association string) []string {
	return []string{c.Singular(association), association, c.Plural(association)}
}

// ForeignKey returns the column that points at a Go type, or holds a belongs-to.
func ForeignKey(name string) string { return Snake(name) + "_id" }

// JoinTable joins two tables' names in lexical order. As in Rails, a prefix that
// they share is written once.
func JoinTable(a, b string) string {
	a, b = min(a, b), max(a, b)
	for i := len(a) - 2; i >= 0; i-- {
		if (a[i] == '_' || a[i] == '.') && len(b) > i+1 && strings.HasPrefix(b, a[:i+1]) {
			return a + "_" + b[i+1:]
		}
	}
	return a + "_" + b[strings.LastIndexByte(b, '.')+1:]
}

// LinkColumns returns a join table's columns for the key of a Go type. A column
// that the other side's key has too, such as a tenant, is shared.
func LinkColumns(typeName string, key, otherKey []string) []string {
	if len(key) == 1 {
		return []string{ForeignKey(typeName)}
	}
	names := slices.Clone(key)
	for i, name := range key {
		if name == "id" || !slices.Contains(otherKey, name) {
			names[i] = Snake(typeName) + "_" + name
		}
	}
	return names
}

// Snake returns the name of a field's column or association. It follows Rails'
// underscore, but keeps the plural of an acronym whole.
func Snake(name string) string {
	runes := []rune(name)
	var b strings.Builder
	for i, r := range runes {
		if i > 0 && unicode.IsUpper(r) && runes[i-1] != '_' && (!unicode.IsUpper(runes[i-1]) || startsWord(runes[i+1:])) {
			b.WriteByte('_')
		}
		b.WriteRune(unicode.ToLower(r))
	}
	return b.String()
}

// startsWord reports whether rest continues a capital into a word: the "erver"
// of HTTPServer does, the plural s of TagIDs does not.
func startsWord(rest []rune) bool {
	if len(rest) == 0 || !unicode.IsLower(rest[0]) {
		return false
	}
	return rest[0] != 's' || len(rest) > 1 && unicode.IsLower(rest[1])
}
