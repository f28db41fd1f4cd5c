package clause

import "strings"

// Nulls says where an order puts NULL.
type Nulls uint8

// The places for NULL. Engines differ in their default.
const (
	NullsDefault Nulls = iota
	NullsFirst
	NullsLast
)

// ParseOrder splits "column [ASC|DESC] [NULLS FIRST|LAST]". Whatever is not a
// direction stays in ref, where it fails as an unknown column.
func ParseOrder(text string) (ref string, desc bool, nulls Nulls) {
	ref = strings.TrimSpace(text)
	for place, word := range [...]string{NullsFirst: "FIRST", NullsLast: "LAST"} {
		if rest, ok := cutWord(ref, word); ok && nulls == NullsDefault {
			if rest, ok = cutWord(rest, "NULLS"); ok {
				ref, nulls = rest, Nulls(place)
			}
		}
	}
	if ref, desc = cutWord(ref, "DESC"); !desc {
		ref, _ = cutWord(ref, "ASC")
	}
	return ref, desc, nulls
}

// cutWord removes a last word, and the spaces before it.
func cutWord(text, word string) (string, bool) {
	at := len(text) - len(word)
	if word == "" || at < 1 || text[at-1] != ' ' && text[at-1] != '\t' || !strings.EqualFold(text[at:], word) {
		return text, false
	}
	return strings.TrimRight(text[:at], " \t"), true
}
