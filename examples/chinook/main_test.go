package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/relate/relate/internal/expect"
)

// The answers come from hand-written SQL.
func TestAnswers(t *testing.T) {
	path := os.Getenv("RELATE_CHINOOK")
	if path == "" {
		t.Skip("RELATE_CHINOOK does not name the database")
	}
	var out strings.Builder
	expect.OK(t, run(t.Context(), path, &out))
	answer := func(line string) string { return line[strings.LastIndex(line, ": ")+2:] }
	expect.Equal(t, expect.Map(strings.Split(strings.TrimSpace(out.String()), "\n"), answer),
		[]string{"275, 347, 3503, 8715", "10", "3, 4, 5, 7, 8", "71", "869, 390219959", "15, 923", "59, 21553"})
}

func TestAMissingFileIsNotCreated(t *testing.T) {
	path := filepath.Join(t.TempDir(), "none?.sqlite")
	expect.Error(t, run(t.Context(), path, &strings.Builder{}), nil, "unable to open")
	expect.Equal(t, len(expect.Of(os.ReadDir(filepath.Dir(path))).OK(t)), 0)
}
