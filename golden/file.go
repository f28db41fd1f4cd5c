package golden

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"
)

// The names and the text of golden files are stored by users. They must not
// change from one release to the next.

const update = "UPDATE_GOLDEN"

func compare(t testing.TB, dialect, got string) {
	t.Helper()
	path := filepath.Join("testdata", "golden", fileName(t.Name(), dialect, nextCall(t, dialect)))
	stored, err := os.ReadFile(path)
	want, decodeErr := normalize(stored)
	switch {
	case err == nil && decodeErr == nil && slices.Equal(visibleLines(want), visibleLines(got)):
	case os.Getenv(update) == "1" && t.Failed():
		t.Errorf("golden: %s was not updated, because the test has failed", path)
	case os.Getenv(update) == "1":
		if err := write(path, got); err != nil {
			t.Errorf("golden: %v", err)
		}
	case errors.Is(err, fs.ErrNotExist):
		t.Errorf("golden: %s is missing. Run the test with %s=1 to write it:\n%s", path, update, got)
	case err != nil || decodeErr != nil:
		t.Errorf("golden: %s: %v", path, errors.Join(err, decodeErr))
	default:
		t.Errorf("golden: the SQL differs from %s (-stored +now):\n%s\n%sIf the change is meant, run the test with %s=1 and review the file.",
			path, cmp.Diff(visibleLines(want), visibleLines(got)), likelyCause(want, got), update)
	}
}

// normalize undoes what editors and Git do to a file: a byte-order mark, other
// line endings, and more or fewer newlines at the end. What we write has no
// carriage return of its own.
func normalize(stored []byte) (string, error) {
	if !utf8.Valid(stored) || bytes.IndexByte(stored, 0) >= 0 {
		return "", errors.New("the file is not UTF-8; save it as UTF-8")
	}
	text := strings.TrimPrefix(string(stored), "\uFEFF")
	text = strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
	return strings.TrimRight(text, "\n") + "\n", nil
}

// visibleLines returns a text without its blank lines, and without spaces at the ends
// of the others. What we write has none of those that mean anything.
func visibleLines(text string) (lines []string) {
	for line := range strings.Lines(text) {
		if line = strings.TrimRightFunc(line, unicode.IsSpace); line != "" {
			lines = append(lines, line)
		}
	}
	return lines
}

func write(path, text string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	return os.WriteFile(path, []byte(text), 0o644)
}

type call struct {
	test    testing.TB
	dialect string
}

var calls = struct {
	sync.Mutex
	made map[call]int
}{made: map[call]int{}}

// nextCall counts a test's comparisons from 1.
func nextCall(t testing.TB, dialect string) int {
	calls.Lock()
	defer calls.Unlock()
	key := call{t, dialect}
	if calls.made[key]++; calls.made[key] == 1 {
		t.Cleanup(func() {
			calls.Lock()
			defer calls.Unlock()
			delete(calls.made, key)
		})
	}
	return calls.made[key]
}

var unsafeRun = regexp.MustCompile(`[^A-Za-z0-9_-]+`)

// fileName returns a name that every file system and Go's module zips accept.
// The readable part may lose characters, case and length, so a digest of the
// whole test name keeps files apart.
func fileName(test, dialect string, call int) string {
	readable := unsafeRun.ReplaceAllString(strings.ReplaceAll(test, "/", "-"), "_")
	digest := sha256.Sum256([]byte(test))
	parts := []string{fmt.Sprintf("%.80s-%x", readable, digest[:4])}
	if call > 1 {
		parts = append(parts, strconv.Itoa(call))
	}
	if dialect != "" {
		parts = append(parts, dialect)
	}
	return strings.Join(append(parts, "sql"), ".")
}
