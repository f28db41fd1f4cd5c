// Package alias hands out table aliases within one SQL statement.
//
// The first use of a table keeps the table's name. A later use takes the
// fallback that the caller proposes, and a fallback that is taken too gets
// the suffix _2, then _3. The same calls always give the same names.
//
// Relations do this by themselves. Use a [Tracker] directly only to build SQL
// of your own by the same rule.
package alias

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// A Tracker remembers the names in use in one statement. Names that differ
// only in letter case count as the same, as they do on SQLite.
//
// The zero value is ready and has no length limit. A Tracker is not safe for
// concurrent use.
type Tracker struct {
	// MaxBytes is the engine's limit on an identifier, or 0 for none.
	MaxBytes int

	// Most statements name few tables, and those need no allocation.
	few  [8]string
	n    int
	more []string
}

// Claim marks a name as in use, such as one in a hand-written join.
func (t *Tracker) Claim(name string) {
	if t.n < len(t.few) {
		t.few[t.n] = t.cut(name, 0)
		t.n++
		return
	}
	t.more = append(t.more, t.cut(name, 0))
}

// Next claims and returns the name for one more use of table: the table's own
// name if that is free, or else fallback, numbered if need be. Names are cut
// to MaxBytes on a character boundary and stay unique.
func (t *Tracker) Next(table, fallback string) string {
	name := t.cut(table, 0)
	if t.taken(name) {
		name = t.cut(fallback, 0)
	}
	for n := 2; t.taken(name); n++ {
		suffix := "_" + strconv.Itoa(n)
		name = t.cut(fallback, len(suffix)) + suffix
	}
	t.Claim(name)
	return name
}

func (t *Tracker) taken(name string) bool {
	for _, names := range [2][]string{t.few[:t.n], t.more} {
		for _, used := range names {
			if len(used) == len(name) && strings.EqualFold(used, name) {
				return true
			}
		}
	}
	return false
}

// cut shortens name so that spare more bytes fit within the limit.
func (t *Tracker) cut(name string, spare int) string {
	end := max(t.MaxBytes-spare, 0)
	if t.MaxBytes <= 0 || len(name) <= end {
		return name
	}
	for end > 0 && !utf8.RuneStart(name[end]) {
		end--
	}
	return name[:end]
}
