package sqltext

import (
	"encoding/hex"
	"slices"
	"strings"

	"github.com/relate/relate/internal/errs"
)

// Fragment is [Syntax.CheckFragment] for every mode that a server may be in. It
// returns the text to send, whose strings end at the same places in all of them.
func (x *Syntax) Fragment(sql string, args int) (_ string, tokens []Token, err error) {
	if x.BackslashesVary && x.BackslashEscapes && strings.Contains(sql, `\`) {
		if sql, err = x.settleStrings(sql, args); err != nil {
			return "", nil, err
		}
	}
	if tokens, err = x.CheckFragment(sql, args); err != nil {
		return "", nil, err
	}
	if problem := x.modeProblem(sql); problem != "" {
		return "", nil, errs.Queryf("in the SQL %q: %s", errs.Clip(sql), problem)
	}
	return sql, tokens, nil
}

// settleStrings rewrites the strings whose ends depend on whether a backslash
// escapes. The author's mode is the one in which the fragment is well formed.
func (x *Syntax) settleStrings(sql string, args int) (string, error) {
	literal := *x
	literal.BackslashEscapes = false
	escaped, escapedErr := x.CheckFragment(sql, args)
	plain, plainErr := literal.CheckFragment(sql, args)
	plainWorks := plainErr == nil && !slices.ContainsFunc(plain, func(t Token) bool {
		return t.Is(`\`) || t.Kind == Literal && t.Text[0] == '"' && strings.Contains(t.Text, `\`)
	})
	switch {
	case slices.Equal(escaped, plain):
		return sql, escapedErr
	case escapedErr == nil && plainWorks:
		return "", errs.Queryf("in the SQL %q: where a string ends depends on the server's mode; pass it as an argument", errs.Clip(sql))
	case escapedErr == nil:
		return rewriteStrings(sql, escaped, func(text string) string {
			mark := text[:1]
			return strings.NewReplacer(`\\`, `\\`, `\`+mark, mark+mark).Replace(text)
		}), nil
	case plainWorks:
		return rewriteStrings(sql, plain, func(text string) string {
			return " _utf8mb4 X'" + hex.EncodeToString([]byte(strings.ReplaceAll(text[1:len(text)-1], "''", "'"))) + "'"
		}), nil
	}
	return "", escapedErr
}

// rewriteStrings changes the strings that have a backslash.
func rewriteStrings(sql string, tokens []Token, change func(string) string) string {
	var b strings.Builder
	copied := 0
	for _, t := range tokens {
		if t.Kind == Literal && strings.Contains(t.Text, `\`) {
			b.WriteString(sql[copied:t.At] + change(t.Text))
			copied = t.At + len(t.Text)
		}
	}
	return b.String() + sql[copied:]
}

// modeProblem says how some server could find a way out of a fragment that is well formed, or is empty.
func (x *Syntax) modeProblem(sql string) string {
	other := *x
	if other.BackslashEscapes = !x.BackslashEscapes; x.BackslashesVary && strings.Contains(sql, `\`) && other.breaksOut(sql) {
		return "where a string ends depends on the server's mode; pass it as an argument"
	}
	if !x.ExecutableComments {
		return ""
	}
	if other.BackslashEscapes, other.Brackets = x.BackslashEscapes, true; strings.Contains(sql, "[") && other.breaksOut(sql) { // MariaDB's mode MSSQL
		return "a parenthesis closes that was not opened"
	}
	for rest := sql; strings.Contains(rest, "/*"); {
		text, kind := x.Next(rest)
		if rest = rest[len(text):]; kind == BlockComment && isExecutable(text) && !x.isHarmless(text[2:len(text)-2]) {
			return "the server may run the comment " + errs.Clip(text) + ", so it must close its own parentheses and quotes, and hold no ?, ; or comment"
		}
	}
	return ""
}

// breaksOut reports whether sql ends a parenthesis or a statement that it did not start.
func (x *Syntax) breaksOut(sql string) bool {
	depth := 0
	for _, t := range x.Tokens(sql) {
		if t.Is("(") {
			depth++
		} else if t.Is(")") {
			depth--
		}
		if depth < 0 || t.Is(";") {
			return true
		}
	}
	return false
}

func isExecutable(comment string) bool {
	return strings.HasPrefix(comment, "/*!") || strings.HasPrefix(comment, "/*M!") || strings.HasPrefix(comment, "/*+")
}

// isHarmless reports whether the rest of a statement reads the same whether or not a comment's text is run.
func (x *Syntax) isHarmless(inside string) bool {
	plain := *x
	plain.PlainBraces = true
	_, err := plain.CheckFragment(inside, 0)
	return err == nil && !strings.ContainsAny(inside, `\#[`) && !strings.Contains(inside, "--") && !strings.Contains(inside+"*", "/*")
}
