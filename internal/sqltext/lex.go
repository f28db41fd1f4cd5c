package sqltext

import "strings"

// Kind is the kind of a token.
type Kind uint8

// The kinds of token.
const (
	Symbol       Kind = iota // one byte of punctuation
	Space                    // white space
	Word                     // a keyword, a bare name or a number
	Quoted                   // a quoted name
	Literal                  // a string
	LineComment              // to the end of the line, without the newline
	BlockComment             // /* ... */
	Param                    // ?
	Escaped                  // ??, which stands for PostgreSQL's ? operator
	Native                   // a numbered or named parameter: $1, ?1, :name
	Reference                // {path.column}
	Unterminated             // a quote, comment or reference that never closes
)

// Next returns the first token of sql, which must not be empty, and its kind.
// The tokens of a text always add up to that text.
func (d Dialect) Next(sql string) (string, Kind) {
	n, kind := d.measure(sql)
	if n < 0 {
		return sql, Unterminated
	}
	return sql[:n], kind
}

func (d Dialect) measure(s string) (int, Kind) {
	switch c := s[0]; {
	case isSpace(c):
		return span(s, isSpace), Space
	case c == '\'':
		return closeQuote(s, 1, c, d == MySQL), Literal
	case c == '"' && d == MySQL:
		return closeQuote(s, 1, c, true), Literal
	case c == '"', c == '`' && d != PostgreSQL:
		return closeQuote(s, 1, c, false), Quoted
	case c == '[' && d == SQLite:
		return through(s, 1, "]"), Quoted
	case c == '{':
		return through(s, 1, "}"), Reference
	case d.startsLineComment(s):
		return span(s, func(c byte) bool { return c != '\n' && (c != '\r' || d != PostgreSQL) }), LineComment
	case strings.HasPrefix(s, "/*"):
		return d.closeComment(s), BlockComment
	case c == '?':
		return measureParam(s)
	case c == '$' && (d == PostgreSQL || d == Portable):
		return measureDollar(s)
	case d == SQLite && (c == ':' || c == '@' || c == '$') && len(s) > 1 && isWord(s[1]):
		return span(s, isWord), Native
	case d == PostgreSQL && (c == 'e' || c == 'E') && strings.HasPrefix(s[1:], "'"):
		return closeQuote(s, 2, '\'', true), Literal
	case isWord(c):
		return span(s, isWord), Word
	}
	return 1, Symbol
}

func (d Dialect) startsLineComment(s string) bool {
	if d != MySQL {
		return strings.HasPrefix(s, "--")
	}
	// On MySQL, 1--1 is a subtraction.
	return s[0] == '#' || strings.HasPrefix(s, "--") && (len(s) == 2 || s[2] <= ' ')
}

func (d Dialect) closeComment(s string) int {
	if d != PostgreSQL {
		return through(s, 2, "*/")
	}
	for i, depth := 2, 1; i+1 < len(s); i++ {
		switch s[i : i+2] {
		case "/*":
			depth++
			i++
		case "*/":
			if depth--; depth == 0 {
				return i + 2
			}
			i++
		}
	}
	return -1
}

func measureParam(s string) (int, Kind) {
	switch {
	case strings.HasPrefix(s, "??"):
		return 2, Escaped
	case len(s) > 1 && isDigit(s[1]):
		return span(s, isDigit), Native
	}
	return 1, Param
}

func measureDollar(s string) (int, Kind) {
	if n := span(s, isDigit); n > 1 {
		return n, Native
	}
	n := span(s, func(c byte) bool { return c != '$' && isWord(c) })
	if n < len(s) && s[n] == '$' {
		return through(s, n+1, s[:n+1]), Literal
	}
	return 1, Symbol
}

// closeQuote returns the end of a quoted text in which a doubled mark, and
// perhaps a backslash, escapes.
func closeQuote(s string, i int, mark byte, backslash bool) int {
	for ; i < len(s); i++ {
		switch {
		case backslash && s[i] == '\\':
			i++
		case s[i] != mark:
		case i+1 < len(s) && s[i+1] == mark:
			i++
		default:
			return i + 1
		}
	}
	return -1
}

func through(s string, from int, end string) int {
	i := strings.Index(s[from:], end)
	if i < 0 {
		return -1
	}
	return from + i + len(end)
}

// span returns the length of the first byte and the run of those in a class after it.
func span(s string, in func(byte) bool) int {
	i := 1
	for i < len(s) && in(s[i]) {
		i++
	}
	return i
}

func isSpace(c byte) bool { return c == ' ' || c >= '\t' && c <= '\r' }
func isDigit(c byte) bool { return c >= '0' && c <= '9' }
func isWord(c byte) bool {
	return c == '_' || c == '$' || c >= 0x80 || isDigit(c) || c|0x20 >= 'a' && c|0x20 <= 'z'
}

// A Token is a piece of SQL and where it starts.
type Token struct {
	Text string
	Kind Kind
	At   int
}

// Is reports whether t is the given keyword or symbol, in any letter case.
func (t Token) Is(text string) bool {
	return (t.Kind == Word || t.Kind == Symbol) && strings.EqualFold(t.Text, text)
}

// Tokens returns the tokens of sql, without white space and comments.
func (d Dialect) Tokens(sql string) []Token {
	var tokens []Token
	for at := 0; at < len(sql); {
		text, kind := d.Next(sql[at:])
		if kind != Space && kind != LineComment && kind != BlockComment {
			tokens = append(tokens, Token{text, kind, at})
		}
		at += len(text)
	}
	return tokens
}

// At returns tokens[i], or an empty token where i is out of range.
func At(tokens []Token, i int) Token {
	if i < 0 || i >= len(tokens) {
		return Token{Kind: Space}
	}
	return tokens[i]
}
