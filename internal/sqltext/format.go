package sqltext

import (
	"database/sql/driver"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// This file defines the text of golden files. Users store that text, so any
// change to the layout is a change of format.

var (
	clauseWords = WordSet("from where group having order limit offset union values set returning for inner left cross join")
	// continuing holds the words after which a clause word starts no clause.
	continuing = WordSet("inner left right full outer cross natural delete distinct default")
)

// Format lays a statement out with one clause a line, then one argument a
// line. Statements that differ never give the same text, and the text holds
// no character that an editor would hide or rewrite.
func (x *Syntax) Format(sql string, args []any) string {
	var b strings.Builder
	for _, l := range x.lines(sql) {
		b.WriteString(strings.Repeat("  ", l.depth))
		b.WriteString(Visible(l.text))
		b.WriteByte('\n')
	}
	for i, arg := range args {
		fmt.Fprintf(&b, "-- %d: %s\n", i+1, FormatArg(arg))
	}
	return b.String()
}

type line struct {
	depth int
	text  string
}

// lines breaks sql at the single space before each clause of the statement
// or of a subquery.
func (x *Syntax) lines(sql string) []line {
	var (
		lines        []line
		start, level int    // of the line being read
		depth        int    // open subqueries
		parens       []bool // for each open parenthesis, whether it holds a subquery
	)
	tokens := x.Tokens(sql)
	for i, t := range tokens {
		previous := At(tokens, i-1)
		switch {
		case t.Is("("):
			parens = append(parens, At(tokens, i+1).Is("SELECT"))
			if parens[len(parens)-1] {
				depth++
			}
		case t.Is(")") && len(parens) > 0:
			if parens[len(parens)-1] {
				depth--
			}
			parens = parens[:len(parens)-1]
		case i == 0 || t.Kind != Word || len(parens) > 0 && !parens[len(parens)-1]:
		case sql[previous.At+len(previous.Text):t.At] != " ":
		case clauseWords[strings.ToLower(t.Text)] && !continuing[strings.ToLower(previous.Text)]:
			lines = append(lines, line{level, sql[start : t.At-1]})
			start, level = t.At, depth
		}
	}
	return append(lines, line{level, sql[start:]})
}

// Visible returns a line as it is, or marked and quoted where plain text
// would hide a part of it or pass for something else.
func Visible(text string) string {
	hidden := func(r rune) bool { return !unicode.IsPrint(r) }
	if text == "" || text != strings.TrimSpace(text) || !utf8.ValidString(text) ||
		strings.ContainsFunc(text, hidden) || strings.HasPrefix(text, "--") || text[0] == '\\' {
		return `\` + strconv.Quote(text)
	}
	return text
}

// FormatArg returns an argument's type and value.
func FormatArg(arg any) (text string) {
	defer func() {
		if cause := recover(); cause != nil {
			text = fmt.Sprintf("%T (panic: %q)", arg, fmt.Sprint(cause))
		}
	}()
	v := reflect.ValueOf(arg)
	if arg == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return "NULL"
	}
	switch arg := arg.(type) {
	case time.Time:
		return "time.Time " + arg.Format(time.RFC3339Nano)
	case []byte:
		return fmt.Sprintf("[]byte 0x%x", arg)
	case driver.Valuer:
		inner, err := arg.Value()
		if err != nil || !driver.IsValue(inner) {
			return fmt.Sprintf("%T %q", arg, fmt.Sprint(inner, err))
		}
		return fmt.Sprintf("%T %s", arg, FormatArg(inner))
	}
	switch {
	case v.Kind() == reflect.Pointer:
		return FormatArg(v.Elem().Interface())
	case v.CanUint():
		return fmt.Sprintf("%T %d", arg, v.Uint())
	}
	return fmt.Sprintf("%T %#v", arg, arg)
}
