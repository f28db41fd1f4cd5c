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
func (x *Syntax) Next(sql string) (string, Kind) {
	n, kind := x.measure(sql)
	if n < 0 {
		return sql, Unterminated
	}
	return sql[:n], kind
}

func (x *Syntax) measure(s string) (int, Kind) {
	switch c := s[0]; {
	case isSpace(c):
		return runLength(s, isSpace), Space
	case c == '\'':
		return closeQuote(s, 1, c, x.BackslashEscapes), Literal
	case c == '"' && x.DoubleQuotedStrings:
		return closeQuote(s, 1, c, x.BackslashEscapes), Literal
	case c == '"', c == '`' && x.Backticks:
		return closeQuote(s, 1, c, false), Quoted
	case c == '[' && x.Brackets:
		return through(s, 1, "]"), Quoted
	case c == '{' && !x.PlainBraces:
		return through(s, 1, "}"), Reference
	case x.startsLineComment(s):
		return runLength(s, func(c byte) bool { return c != '\n' && (c != '\r' || !x.ReturnEndsComment) }), LineComment
	case strings.HasPrefix(s, "/*"):
		return x.closeComment(s), BlockComment
	case c == '?':
		return measureParam(s)
	case c == '$' && x.DollarQuotes:
		return measureDollar(s)
	case x.NamedParams && (c == ':' || c == '@' || c == '$' || c == '#') && len(s) > 1 && isWord(s[1]):
		return runLength(s, isWord), Native
	case x.EscapeStrings && (c == 'e' || c == 'E') && strings.HasPrefix(s[1:], "'"):
		return closeQuote(s, 2, '\'', true), Literal
	case isWord(c):
		return runLength(s, isWord), Word
	}
	return 1, Symbol
}

func (x *Syntax) startsLineComment(s string) bool {
	if s[0] == '#' {
		return x.HashComments
	}
	return strings.HasPrefix(s, "--") && (!x.DashesNeedSpace || len(s) == 2 || s[2] <= ' ' || s[2] == 0x7f)
}

// EndsInComment reports whether what is written after sql would be part of a comment.
func (x *Syntax) EndsInComment(sql string) (open bool) {
	for sql != "" {
		text, kind := x.Next(sql)
		sql, open = sql[len(text):], kind == LineComment
	}
	return open
}

func (x *Syntax) closeComment(s string) int {
	if !x.NestedComments {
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
		return runLength(s, isDigit), Native
	}
	return 1, Param
}

func measureDollar(s string) (int, Kind) {
	if n := runLength(s, isDigit); n > 1 {
		return n, Native
	}
	n := runLength(s, func(c byte) bool { return c != '$' && isWord(c) })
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

// runLength returns the length of the first byte and the run of those in a class after it.
func runLength(s string, in func(byte) bool) int {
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
func (x *Syntax) Tokens(sql string) []Token {
	var tokens []Token
	for at := 0; at < len(sql); {
		text, kind := x.Next(sql[at:])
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
