package main

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/schema"
)

func TestOutput(t *testing.T) {
	out := string(expect.Of(exec.CommandContext(t.Context(), "go", "run", ".").Output()).OK(t))
	expect.Equal(t, regexp.MustCompile(`(?m)^=> .*`).FindAllString(out, -1), []string{
		"=> Bob", "=> Ann [Aliases Scopes]", "=> Bob [Nulls Locks]", "=> Cy []", "=> Ann [Clear Useful]", "=> Bob [At last]", "=> Cy []",
		"=> ann.png of the author Ann", "=> venn.png of the post Joins", "=> void.png of the post Nulls",
	})
	expect.Equal(t, strings.Count(out, "\nSELECT "), 8)
}

func TestTheDocsHaveTheDiagram(t *testing.T) {
	page := strings.ReplaceAll(string(expect.Of(os.ReadFile("../../docs/checking.md")).OK(t)), "\r\n", "\n")
	expect.Contains(t, page, "```mermaid\n"+expect.Of(schema.Diagram(schema.Type[Author]())).OK(t)+"```")
}
