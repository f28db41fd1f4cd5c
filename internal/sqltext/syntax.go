// Package sqltext reads and lays out SQL text: quoting, tokens, parameter
// markers and line breaks. It follows the rules in a [Syntax], and knows no
// engine and no model.
package sqltext

import "strings"

// A Statement is finished SQL, and the association path that it loads.
type Statement struct {
	SQL  string
	Args []any
	Path string
	// OneOff says that the text is unlikely to come again.
	OneOff bool
}

// Syntax is an engine's rules for quotes, comments and parameters.
type Syntax struct {
	// NameQuote goes around the names that we write.
	NameQuote byte
	// Reserved, if it is set, has us quote only its words and the names that are not plain.
	Reserved map[string]bool

	Backticks           bool // `name`
	Brackets            bool // [name]
	DoubleQuotedStrings bool // "text"
	BackslashEscapes    bool // 'it\'s'
	BackslashesVary     bool // a server's settings may reverse BackslashEscapes
	PlainBraces         bool // { starts no reference
	EscapeStrings       bool // E'it\'s'
	DollarQuotes        bool // $tag$text$tag$, and $1

	HashComments       bool // # to the end of the line
	DashesNeedSpace    bool // 1--1 is a subtraction
	ReturnEndsComment  bool // a carriage return ends a line too
	NestedComments     bool
	ExecutableComments bool // the server may run what is in /*! */, /*M! */ and /*+ */

	NamedParams       bool // :name, @name, $name
	NumberedParams    bool // we write $1 and $2 in place of ?
	QuestionOperators bool // ?? in a fragment stands for the operator ?
}

// Quote returns name as an identifier.
func (x *Syntax) Quote(name string) string { return string(x.AppendQuoted(nil, name)) }

// QuoteTable returns a table's name, after its schema if it has one.
func (x *Syntax) QuoteTable(schema, name string) string {
	return string(x.AppendTable(nil, schema, name))
}

// AppendTable appends what QuoteTable returns.
func (x *Syntax) AppendTable(b []byte, schema, name string) []byte {
	if schema != "" {
		for part := range strings.SplitSeq(schema, ".") {
			b = append(x.AppendQuoted(b, part), '.')
		}
	}
	return x.AppendQuoted(b, name)
}

// AppendQuoted appends name as an identifier.
func (x *Syntax) AppendQuoted(b []byte, name string) []byte {
	if x.Reserved != nil && isPlain(name) && !x.Reserved[name] {
		return append(b, name...)
	}
	mark := x.NameQuote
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

func isPlain(name string) bool {
	for i, c := range []byte(name) {
		if c != '_' && (c < 'a' || c > 'z') && (i == 0 || !isDigit(c)) {
			return false
		}
	}
	return name != ""
}

// WordSet returns the words of a text as a set.
func WordSet(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}
