package alias_test

import (
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/relate/relate/alias"
	"github.com/relate/relate/internal/expect"
)

func ExampleTracker() {
	var names alias.Tracker
	fmt.Println(names.Next("authors", "authors"))
	fmt.Println(names.Next("authors", "mentors_authors"))
	fmt.Println(names.Next("authors", "mentors_authors"))
	// Output:
	// authors
	// mentors_authors
	// mentors_authors_2
}

func TestClaimedNamesAreTakenInAnyCase(t *testing.T) {
	var names alias.Tracker
	names.Claim("Posts")
	names.Claim("POSTS_AUTHORS")
	expect.Equal(t, names.Next("posts", "posts_authors"), "posts_authors_2")
}

func TestLongNamesAreCutOnACharacterAndStayUnique(t *testing.T) {
	names, seen := alias.Tracker{MaxBytes: 63}, map[string]bool{}
	for range 120 {
		name := names.Next("t", strings.Repeat("é", 50))
		if len(name) > 63 || !utf8.ValidString(name) || seen[name] {
			t.Fatalf("%q is too long, broken or taken", name)
		}
		seen[name] = true
	}
}
