package sqltext

import (
	"slices"
	"strings"
)

// Mentions reports whether a name stands in some SQL, bare or quoted, in any case.
func (x *Syntax) Mentions(sql, name string) bool {
	return slices.ContainsFunc(x.Tokens(sql), func(t Token) bool { return isName(t) && strings.EqualFold(unquote(t), name) })
}

// References returns the names that stand in braces.
func (x *Syntax) References(sql string) (names []string) {
	for _, t := range x.Tokens(sql) {
		if t.Kind == Reference {
			names = append(names, t.Text[1:len(t.Text)-1])
		}
	}
	return names
}
