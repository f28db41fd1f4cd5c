package naming

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/gobuffalo/flect"

	"github.com/relate/relate/internal/expect"
)

// The first release asked flect, so every word of up to three letters, and every
// ending that has a rule, must come out as it does there.
func TestDefaultPluralsAreThoseReleased(t *testing.T) {
	words := strings.Fields("cmos https mpls pots utf8 pop3 größe price status_code")
	for _, r := range parseRules(irregularWords + regularEndings) {
		for _, word := range []string{r.singular, r.plural, r.other} {
			words = append(words, word, "p"+word, "ba"+word, word+"s")
		}
	}
	const letters = "abcdefghijklmnopqrstuvwxyz"
	for _, a := range letters {
		for _, b := range letters {
			words = append(words, string([]rune{a, b}))
			for _, c := range letters {
				words = append(words, string([]rune{a, b, c}))
			}
		}
	}
	for _, word := range words {
		want := strings.ToLower(flect.Pluralize(word))
		if strings.HasSuffix(word, "o") && !slices.Contains(pluralsInOes, word) {
			want = word + "s"
		}
		if got := Plural(word); got != want {
			t.Errorf("the plural of %q is %q, want %q", word, got, want)
		}
		acronym := flect.New(word).Parts != nil && word != "" && flect.New(word).Parts[0] == strings.ToUpper(word)
		if got, want := Singular(word), flect.Singularize(word); got != want && !acronym {
			t.Errorf("the singular of %q is %q, want %q", word, got, want)
		}
	}
}

func TestNoPackageOfTheLibraryImportsFlect(t *testing.T) {
	out, err := exec.CommandContext(t.Context(), "go", "list", "-deps", "../../persist", "../../golden", "../../preload").Output()
	if err != nil || strings.Contains(string(out), "gobuffalo") {
		t.Errorf("%v\n%s", err, out)
	}
}

func TestRailsInflections(t *testing.T) {
	rails := Convention{Rails: true}
	for pair := range strings.FieldsSeq(`price=prices person=people sales_person=sales_people human=humen woman=women
		status=statuses order_status=order_statuses quiz=quizzes ox=oxen box=boxes mouse=mice wife=wives half=halves
		analysis=analyses datum=data medium=media index=indices matrix=matrices category=categories day=days bus=buses
		tomato=tomatoes photo=photos octopus=octopi axis=axes fish=fish gold_fish=gold_fishes news=news
		contact_information=contact_informations address=addresses movie=movies archive=archives child=children
		database=databases criterion=criterions leaf=leafs tooth=tooths shoe=shoes police=police`) {
		singular, plural, _ := strings.Cut(pair, "=")
		expect.Equal(t, rails.Plural(singular), plural)
		expect.Equal(t, rails.Singular(plural), singular)
	}
}

func TestConventions(t *testing.T) {
	expect.Equal(t, Convention{}.Table("Price"), "price")
	expect.Equal(t, Convention{Rails: true, TablePrefix: "shop_"}.Table("Price"), "shop_prices")
	expect.Equal(t, Convention{SingularTables: true}.Table("FilmActor"), "film_actor")
	expect.Equal(t, Convention{TableKeys: true, TablePrefix: "x_"}.Keys("Movie", "x_films")[0], "film_id")
	expect.Equal(t, Convention{Rails: true}.Updated(), []string{"updated_at", "updated_on"})
	expect.Equal(t, Convention{Rails: true, CreatedColumn: "born"}.Created(), []string{"born"})
}

func TestParseTag(t *testing.T) {
	for text, want := range map[string]Tag{
		"":                      {},
		"-":                     {Name: "-", Skip: true},
		"born,date,default":     {Name: "born", Format: Date, Default: true},
		",prefix":               {Prefix: true},
		"id,omitempty,size:255": {Name: "id"},
	} {
		got, err := ParseTag(text)
		if got != want || err != nil {
			t.Errorf("%q: got %+v, %v", text, got, err)
		}
	}
	for text, want := range map[string]string{"a,jsno": `"jsno"`, "a,json,date": "both json and date", "a,prefix,json": "prefix goes only"} {
		if _, err := ParseTag(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestOnlyAFewPluralsInVesComeFromF(t *testing.T) {
	for plural, singular := range map[string]string{
		"drives": "drive", "disk_drives": "disk_drive", "curves": "curve", "valves": "valve", "waves": "wave", "olives": "olive", "archives": "archive",
		"shelves": "shelf", "lives": "life", "past_lives": "past_life", "midwives": "midwife", "knives": "knife", "leaves": "leaf", "people": "person",
	} {
		expect.Equal(t, []string{TrueSingular(plural), Plural(singular)}, []string{singular, plural})
	}
}
