package golden

import (
	"regexp"
	"slices"
	"strings"
)

var (
	title       = regexp.MustCompile(`(?m)^-- statement( .*)?\n`)
	writing     = regexp.MustCompile(`^(INSERT|UPDATE|DELETE) `)
	severalRows = regexp.MustCompile(`\), \(| IN \([?$]`)
	// claim is the empty UPDATE by which a write takes SQLite's lock.
	claim = regexp.MustCompile(`(?m)^WHERE 1 = 0$`)
)

// likelyCause says so if a recording first differs in a write of several rows,
// whose statements a release may change.
func likelyCause(stored, now string) string {
	before, after := statements(stored), statements(now)
	first := 0
	for first < min(len(before), len(after)) && before[first] == after[first] {
		first++
	}
	if first == len(before) || !slices.Contains(before[:first], "BEGIN") && !slices.ContainsFunc(before[:first], isSavepoint) {
		return ""
	}
	start, end := first, first
	for start > 0 && before[start-1] != "BEGIN" && !ends(before[start-1]) {
		start--
	}
	for end < len(before) && !ends(before[end]) {
		end++
	}
	rows := 0
	for _, s := range before[start:end] {
		if writing.MatchString(s) && !claim.MatchString(s) {
			rows += 1 + len(severalRows.FindAllString(s, 1))
		}
	}
	if rows < 2 {
		return ""
	}
	return "The difference is in a write of several rows. If the file is from an earlier release of relate, that may be the cause:\n" +
		"such writes now take fewer statements. See docs/golden-files.md for the upgrade step.\n"
}

// statements returns those of a recording, each with its arguments.
func statements(recording string) []string {
	list := title.Split(strings.Join(visibleLines(recording), "\n")+"\n", -1)[1:]
	for i := range list {
		list[i] = strings.TrimSuffix(list[i], "\n")
	}
	return list
}

func isSavepoint(statement string) bool { return strings.HasPrefix(statement, "SAVEPOINT ") }

func ends(statement string) bool { return statement == "COMMIT" || statement == "ROLLBACK" }
