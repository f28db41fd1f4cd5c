package sqltext

import "strings"

// A JoinedTable is a name that a hand-written join brings into a statement.
type JoinedTable struct {
	Name    string // without quotes
	Written string // as the join spells it
}

// notAlias holds the words that may follow a table in place of an alias.
var notAlias = WordSet("on using join inner left right full cross natural straight_join use force ignore indexed not with tablesample")

// JoinedTables returns the table or alias that each JOIN in tokens introduces.
// Joins inside subqueries are not visible to the statement and are left out.
func JoinedTables(tokens []Token) []JoinedTable {
	var tables []JoinedTable
	for i := 0; i < len(tokens); i++ {
		switch t := tokens[i]; {
		case t.Is("("):
			i = closeParen(tokens, i)
		case t.Is("JOIN"), t.Is("STRAIGHT_JOIN"), t.Is(","):
			var name Token
			if name, i = tableAt(tokens, i+1); name.Text != "" {
				tables = append(tables, JoinedTable{unquote(name), name.Text})
			}
		}
	}
	return tables
}

// tableAt reads one table reference and returns its name and last token.
func tableAt(tokens []Token, i int) (Token, int) {
	for At(tokens, i).Is("LATERAL") || At(tokens, i).Is("ONLY") || At(tokens, i).Is("(") && !startsSelect(tokens, i) {
		i++
	}
	var name Token
	for ; isName(At(tokens, i)); i++ {
		name = tokens[i]
		if i++; !At(tokens, i).Is(".") {
			break
		}
	}
	if At(tokens, i).Is("(") {
		i = closeParen(tokens, i) + 1
	}
	if At(tokens, i).Is("WITH") && At(tokens, i+1).Is("ORDINALITY") {
		i += 2
	}
	if At(tokens, i).Is("AS") {
		i++
	}
	if t := At(tokens, i); isName(t) && !notAlias[strings.ToLower(t.Text)] {
		return t, i
	}
	return name, i - 1
}

func startsSelect(tokens []Token, paren int) bool {
	next := At(tokens, paren+1)
	return next.Is("SELECT") || next.Is("WITH") || next.Is("VALUES")
}

func closeParen(tokens []Token, i int) int {
	for depth := 0; i < len(tokens); i++ {
		if tokens[i].Is("(") {
			depth++
		} else if tokens[i].Is(")") {
			if depth--; depth == 0 {
				break
			}
		}
	}
	return i
}

func isName(t Token) bool { return t.Kind == Word || t.Kind == Quoted }

func unquote(t Token) string {
	if t.Kind != Quoted {
		return t.Text
	}
	mark := t.Text[:1]
	return strings.ReplaceAll(t.Text[1:len(t.Text)-1], mark+mark, mark)
}
