package naming

import (
	"slices"
	"strings"
	"sync"
)

// The default plurals name users' tables and aliases, so they never change, wrong
// ones included. They are those of github.com/gobuffalo/flect 1.0.3 (MIT, Mark
// Bates), from which the words below come. The package itself is not imported, since
// it reads inflections.json from the working directory as a program starts.

// Each rule is singular=plural, perhaps with /another plural. With > in place of =
// it gives no singular, and after ^ it holds only for the whole word. Otherwise it
// holds for any word with that ending, and the first rule that fits applies.
const (
	irregularWords = `
	graffiti=graffiti ^toe=toes shoe=shoes formula=formulas/formulae agenda=agendas pretorium=pretoriums
	cookie=cookies movie=movies move=moves hive=hives chive=chives thief=thieves hoof=hoofs/hooves
	dwarf=dwarfs/dwarves rice=rice news=news money=money jeans=jeans information=information equipment=equipment
	tomato=tomatoes potato=potatoes buffalo=buffaloes/buffalos topaz=topazes ache=aches pause=pauses muse=muses
	misuse=misuses house=houses fuse=fuses excuse=excuses cruse=cruses clause=clauses cause=causes abuse=abuses
	^use=uses vedalia=vedalias ^alias=aliases basis>bases base=bases testis=testes thesis=theses oasis=oases
	genesis=geneses ellipsis>ellipses crisis=crises ^axis=axes helix=helices/helixes radix=radices/radixes
	appendix=appendices/appendixes vortex=vortices/vortexes vertex=vertices/vertexes latex=latices/latexes
	index=indices/indexes codex=codices/codexes apex=apices/apexes uva=uvae praecava=praecavae postcava=postcavae
	larva=larvae vita=vitae minutia=minutiae differentia=differentiae vertebra=vertebrae alumna=alumnae genus=genera
	corpus=corpora/corpuses syllabus=syllabi radius=radii/radiuses octopus=octupuses/octopi nucleus=nuclei/nucleuses
	locus=loci/locuses focus=foci/focuses coccus=cocci cactus=cacti/cactuses bacillus=bacilli
	alumnus=alumni/alumnuses quota=quotas curriculum=curriculums/curricula symposium=symposia/symposiums
	auditorium=auditoria/auditoriums aquarium=aquaria/aquariums stadium=stadiums/stadia medium>media/mediums
	media=media taxon=taxa phenomenon=phenomena noumenon=noumena mitochondrion=mitochondria/mitochondrions
	lexicon=lexica/lexicons ganglion=ganglia/ganglions criterion=criteria bureau=bureaus/bureaux fabliau=fabliaux
	adieu=adieux/adieus person=people ^die=dice woman=women tooth=teeth mouse=mice ^louse=lice human=humans man=men
	goose=geese foot=feet ^ox=oxen child=children you=you tuna=tuna/tunas trout=trout/trouts swine=swine/swines
	species=species shrimp=shrimp/shrimps sheep=sheep series=series salmon=salmon/salmons police=police moose=moose
	fish=fish/fishes deer=deer chassis=chassis blues>blues bison=bison beef=beef/beefs aircraft=aircraft`
	regularEndings = `
	tive=tives eaf=eaves oaf=oaves afe=aves arf=arves rfe=rves rf=rves lf=lves fe=ves ay=ays ey=eys oy=oys quy=quies
	uy=uys y=ies eau=eaux bula=bulae dula=bulae lula=bulae nula=bulae vula=bulae hedron=hedra ium=ia seum=seums
	eum=ea oum=oa stracum=straca dum=da elum=ela ilum=ila olum=ola ulum=ula llum=lla ylum=yla imum=ima ernum=erna
	gnum=gna brum=bra crum=cra terum=tera serum=sera trum=tra antum=anta atum=ata entum=enta etum=eta itum=ita
	otum=ota utum=uta ctum=cta ovum=ova trix=trices iasis=iases mesis=meses kinesis=kineses resis=reses
	gnosis=gnoses opsis=opses ysis=yses ouse=ouses lause=lauses us=uses ch=ches io=ios sh=shes ss=sses ez=ezzes
	iz=izzes tz=tzes zz=zzes ano=anos lo=los to=tos oo=oos o=oes x=xes`
)

type rule struct {
	singular, plural, other string
	whole, oneWay           bool
}

func parseRules(table string) (rules []rule) {
	for text := range strings.FieldsSeq(table) {
		r := rule{whole: text[0] == '^', oneWay: strings.Contains(text, ">")}
		r.singular, r.plural, _ = strings.Cut(strings.Replace(strings.TrimPrefix(text, "^"), ">", "=", 1), "=")
		r.plural, r.other, _ = strings.Cut(r.plural, "/")
		rules = append(rules, r)
	}
	return rules
}

var english = sync.OnceValues(func() (words, endings []rule) {
	words = parseRules(irregularWords)
	endings = slices.DeleteFunc(slices.Clone(words), func(r rule) bool { return r.whole })
	return words, append(endings, parseRules(regularEndings)...)
})

// Acronyms escape the rules, and one that ends in s is doubled.
var (
	plainAcronyms   = strings.Fields("eia ssh tia")
	doubledAcronyms = strings.Fields("aes bss cmos des dns ess fcs https ids ips mpls pots")
)

var pluralsInOes = strings.Fields("buffalo echo hero potato tomato veto")

// Plural returns the default plural of a name in snake case.
func Plural(name string) string { return inflectLast(name, pluralWord) }

// Singular returns the default singular of a name in snake case.
func Singular(name string) string { return inflectLast(name, singularWord) }

// pluralsOfF are the endings in -ves that come from -f or -fe.
var pluralsOfF = strings.Fields("calves dwarves elves halves hooves knives leaves _lives loaves scarves sheaves thieves turves wharves wives wolves")

// TrueSingular is [Singular] for a name that no release has stored. That one must go on making drives drife.
func TrueSingular(name string) string {
	if strings.HasSuffix(name, "ves") && !slices.ContainsFunc(pluralsOfF, func(ending string) bool { return strings.HasSuffix("_"+name, ending) }) {
		return strings.TrimSuffix(name, "s")
	}
	return Singular(name)
}

func inflectLast(name string, inflect func(string) string) string {
	last := strings.LastIndexByte(name, '_') + 1
	if last == len(name) {
		return name
	}
	return name[:last] + inflect(name[last:])
}

// lookUp returns the plural and the singular of an irregular word, or leaves either empty.
func lookUp(word string) (plural, singular string) {
	words, _ := english()
	for _, r := range words {
		if r.singular == word {
			plural = r.plural
		}
		if !r.oneWay && (r.plural == word || r.other == word) {
			singular = r.singular
		}
	}
	return plural, singular
}

func pluralWord(word string) string {
	switch plural, singular := lookUp(word); {
	case strings.HasSuffix(word, "o") && !slices.Contains(pluralsInOes, word), slices.Contains(plainAcronyms, word):
		return word + "s"
	case slices.Contains(doubledAcronyms, word):
		return word + word + "es"
	case plural != "":
		return plural
	case singular != "":
		return word
	}
	_, endings := english()
	for _, r := range endings {
		if strings.HasSuffix(word, r.plural) {
			return word
		}
		if stem, ok := strings.CutSuffix(word, r.singular); ok {
			return stem + r.plural
		}
	}
	return strings.TrimSuffix(word, "s") + "s"
}

func singularWord(word string) string {
	switch plural, singular := lookUp(word); {
	case singular != "":
		return singular
	case plural != "":
		return word
	}
	_, endings := english()
	for _, r := range endings {
		if r.oneWay {
			continue
		}
		if strings.HasSuffix(word, r.singular) {
			return word
		}
		for _, plural := range []string{r.other, r.plural} {
			if stem, ok := strings.CutSuffix(word, plural); ok && plural != "" {
				return stem + r.singular
			}
		}
	}
	return strings.TrimSuffix(word, "s")
}
