package gen

import (
	"go/token"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/relate/relate/internal/naming"
)

// words splits any name, in any case, into words in lower case.
func words(name string) (list []string) {
	for part := range strings.FieldsFuncSeq(name, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }) {
		if strings.ToUpper(part) == part { // or ADDRESS1A would be two
			part = strings.ToLower(part)
		}
		list = append(list, strings.Split(naming.Snake(part), "_")...)
	}
	return list
}

func snake(name string) string { return strings.Join(words(name), "_") }

var initialisms = strings.Fields("api ascii cpu css csv dns guid html http https id ip isbn json pdf sku sql ssh ssl tcp tls ttl udp ui uid uri url utc utf8 uuid xml")

// camel joins a name's words as Go does. The result may not start an identifier.
func camel(name string) string {
	var b strings.Builder
	for _, word := range words(name) {
		switch stem := strings.TrimSuffix(word, "s"); {
		case slices.Contains(initialisms, word):
			b.WriteString(strings.ToUpper(word))
		case slices.Contains(initialisms, stem):
			b.WriteString(strings.ToUpper(stem) + "s")
		default:
			runes := []rune(word)
			b.WriteString(string(unicode.ToUpper(runes[0])) + string(runes[1:]))
		}
	}
	return b.String()
}

// exported returns an exported identifier for any name.
func exported(name string) string {
	id := camel(name)
	if id == "" || !unicode.IsUpper([]rune(id)[0]) {
		return "X" + id
	}
	return id
}

// The library's inflections can never change, wrong ones included, since they name
// users' tables. A Go name is free to do better, and Define then names the table.
var (
	rails = naming.Convention{Rails: true}

	singularAlready = regexp.MustCompile(`(ss|us|sis|[ti]a|(^|_)(analytics|canvas|dns|gas|lens|os|sms|tennis|.))$`)
	dropsOnlyS      = regexp.MustCompile(`(^|_)(cpu|gpu|guru|menu|sku|niche|pie|tie|zombie)s$`)
)

// singular takes a name in snake case, which may be singular already.
func singular(name string) string {
	switch {
	case dropsOnlyS.MatchString(name):
		return strings.TrimSuffix(name, "s")
	case singularAlready.MatchString(name):
		return name
	case strings.HasSuffix(name, "oaches"):
		return rails.Singular(name)
	}
	return naming.TrueSingular(name)
}

func plural(name string) string {
	if many := naming.Plural(name); many != name && singular(many) == name {
		return many
	}
	return rails.Plural(name)
}

// A namespace is the identifiers that are taken.
type namespace map[string]bool

// claim takes the first of some names that is free, or else the last with a number.
func (n namespace) claim(names ...string) string {
	free := slices.IndexFunc(names, func(name string) bool { return !n[name] && !n[naming.Snake(name)] })
	if free >= 0 {
		// An association goes by its field in snake case, which URL and Url share.
		n[names[free]], n[naming.Snake(names[free])] = true, true
		return names[free]
	}
	last := names[len(names)-1]
	for i := 2; ; i++ {
		if numbered := last + strconv.Itoa(i); !n[numbered] && !n[naming.Snake(numbered)] {
			return n.claim(numbered)
		}
	}
}

func (n namespace) all() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(n)), func(name string) bool { return !token.IsExported(name) })
}

// oneLine makes text from a database fit for a comment or a terminal.
func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(strings.ToValidUTF8(text, " "), func(r rune) bool { return !unicode.IsGraphic(r) || unicode.IsSpace(r) }), " ")
}
