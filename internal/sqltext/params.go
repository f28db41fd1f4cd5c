package sqltext

import (
	"strconv"
	"strings"

	"github.com/relate/relate/internal/errs"
)

// Number rewrites a finished statement from ? form to the dialect's own
// markers, passing over literals, quoted names and comments.
func (x *Syntax) Number(sql string) (string, error) {
	if !x.NumberedParams {
		return sql, nil
	}
	var b strings.Builder
	for n := 0; sql != ""; {
		text, kind := x.Next(sql)
		sql = sql[len(text):]
		switch kind {
		case Param:
			n++
			if text = "$" + strconv.Itoa(n); Touches(b.String(), b.Len()-1) {
				text = " " + text
			}
			if Touches(sql, 0) {
				text += " "
			}
		case Escaped:
			text = "?"
		case Native:
			return "", errs.Queryf("the parameter %s is numbered already; write ?", text)
		case Unterminated:
			return "", errs.Queryf("%q is never closed", errs.Clip(text))
		default:
		}
		b.WriteString(text)
	}
	return b.String(), nil
}

// Touches reports whether the byte at i would run into a parameter beside it.
func Touches(sql string, i int) bool {
	return i >= 0 && i < len(sql) && (isWord(sql[i]) || sql[i] == '?')
}

// CheckFragment returns the tokens of a hand-written fragment that can stand
// inside a statement without changing the rest of it.
func (x *Syntax) CheckFragment(sql string, args int) ([]Token, error) {
	fail := func(format string, a ...any) ([]Token, error) {
		return nil, errs.Queryf("in the SQL %q: "+format, append([]any{errs.Clip(sql)}, a...)...)
	}
	tokens := x.Tokens(sql)
	depth, params := 0, 0
	for _, t := range tokens {
		switch {
		case t.Kind == Param:
			params++
		case t.Kind == Unterminated:
			return fail("%q is never closed", errs.Clip(t.Text))
		case t.Kind == Native:
			return fail("write ? in place of the parameter %s", t.Text)
		case t.Kind == Escaped && !x.QuestionOperators:
			return fail("?? stands for an operator that only PostgreSQL has")
		case t.Is(";"):
			return fail("a fragment cannot hold a semicolon")
		case t.Is("("):
			depth++
		case t.Is(")"):
			if depth--; depth < 0 {
				return fail("a parenthesis closes that was not opened")
			}
		}
	}
	switch {
	case strings.IndexByte(sql, 0) >= 0:
		return fail("a fragment cannot hold a NUL byte")
	case len(tokens) == 0:
		return fail("the fragment is empty")
	case depth > 0:
		return fail("a parenthesis is never closed")
	case params != args:
		return fail("%d placeholders but %d arguments", params, args)
	}
	return tokens, nil
}
