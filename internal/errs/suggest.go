package errs

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Unknown returns an error of the given kind for a name that owner does not
// have. It lists the nearest of the known names, or all if none is near.
func Unknown(kind error, name, owner string, known []string) error {
	hint := "it has none"
	if near := nearest(name, known); len(near) > 0 {
		hint = "did you mean " + strings.Join(near, ", ") + "?"
	} else if len(known) > 0 {
		hint = "it has " + strings.Join(slices.Sorted(slices.Values(known)), ", ")
	}
	return fmt.Errorf("relate: %w %q on %s (%s)", kind, Clip(name), owner, hint)
}

// Clip shortens a user's text for a message.
func Clip(text string) string {
	const most = 120
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most], "") + "..."
}

func nearest(name string, known []string) []string {
	name = strings.ToLower(Clip(name))
	distances := map[string]int{}
	var near []string
	for _, k := range known {
		d := distance([]rune(name), []rune(strings.ToLower(k)))
		if _, seen := distances[k]; !seen && d <= max(2, len(name)/4) && d < len(name) {
			distances[k] = d
			near = append(near, k)
		}
	}
	slices.SortFunc(near, func(a, b string) int {
		return cmp.Or(distances[a]-distances[b], strings.Compare(a, b))
	})
	return near[:min(len(near), 3)]
}

// distance is the Levenshtein distance.
func distance(a, b []rune) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		diagonal := row[0]
		row[0] = i + 1
		for j := range b {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
