package naming

import (
	"regexp"
	"slices"
	"strings"
	"sync"
)

// The rules in this file give the results of Active Support's English inflections,
// which Rails has frozen. The first that matches applies.

type pattern struct {
	match   *regexp.Regexp
	replace string
}

// patterns compiles lines of an ending and its replacement, on first use.
func patterns(table string) func() []pattern {
	return sync.OnceValue(func() (list []pattern) {
		for line := range strings.Lines(strings.TrimSpace(table)) {
			ending, replace, _ := strings.Cut(strings.TrimSpace(line), " ")
			list = append(list, pattern{regexp.MustCompile(ending + "$"), replace})
		}
		return list
	})
}

var railsPlurals = patterns(`
	(zombie|move)s? ${1}s
	sex(es)? sexes
	child(ren)? children
	m[ae]n men
	pe(rson|ople) people
	quiz quizzes
	^ox(en)? oxen
	^([ml])(ouse|ice) ${1}ice
	(matr|vert|ind)[ie]x ${1}ices
	(x|ch|ss|sh) ${1}es
	([^aeiouy]|qu)y ${1}ies
	([^f])fe ${1}ves
	([lr])f ${1}ves
	sis ses
	([ti])(um|a) ${1}a
	(buffalo|tomato|bus|alias|status) ${1}es
	(octop|vir)(us|i) ${1}i
	^(ax|test)is ${1}es
	s? s`)

var railsSingulars = patterns(`
	(zombie|move|database)s? ${1}
	sex(es)? sex
	child(ren)? child
	m[ae]n man
	pe(rson|ople) person
	quizzes quiz
	matrices matrix
	(vert|ind)ices ${1}ex
	^oxen(.*) ox${1}
	(alias|status)(es)? ${1}
	(octop|vir)(us|i) ${1}us
	^ax[ie]s axis
	(cris|test)[ie]s ${1}is
	shoes shoe
	oes o
	bus(es)? bus
	^([ml])ice ${1}ouse
	(x|ch|ss|sh)es ${1}
	movies movie
	series series
	([^aeiouy]|qu)ies ${1}y
	([lr])ves ${1}f
	([th]ive)s ${1}
	([^f])ves ${1}fe
	(analy|ba|diagno|parenthe|progno|synop|the)s[ie]s ${1}sis
	([ti])a ${1}um
	(news|ss) ${1}
	s`)

var railsUncountable = strings.Fields("equipment fish information jeans money police rice series sheep species")

func railsPlural(name string) string   { return railsInflect(name, railsPlurals()) }
func railsSingular(name string) string { return railsInflect(name, railsSingulars()) }

// railsInflect takes the whole name for one word, as Rails does: fried_rice has a plural.
func railsInflect(name string, rules []pattern) string {
	if name == "" || slices.Contains(railsUncountable, name) {
		return name
	}
	for _, rule := range rules {
		if at := rule.match.FindStringSubmatchIndex(name); at != nil {
			return string(rule.match.ExpandString([]byte(name[:at[0]]), rule.replace, name, at))
		}
	}
	return name
}
