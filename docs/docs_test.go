// Package docs compiles and runs the code in the manual.
//
// A Go block that starts with type, func or var holds declarations. Any other is
// the body of an example, with ctx, and db on the rows of testdata/prelude.go. A
// sql or text block after it is its output or, after a test, part of its golden file.
package docs

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/relate/relate/internal/expect"
)

var (
	fenced      = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")
	declaration = regexp.MustCompile(`\A(//.*\n)*(type|func|var) `)
	inline      = regexp.MustCompile("`[^`]*`")
	link        = regexp.MustCompile(`\]\(([^)#:]+)(#[^)]*)?\)`)
)

func read(t *testing.T, path string) string {
	return strings.ReplaceAll(string(expect.Of(os.ReadFile(path)).OK(t)), "\r\n", "\n")
}

func pages(t *testing.T) []string {
	return append(expect.Of(filepath.Glob("*.md")).OK(t), "../README.md")
}

func TestLinks(t *testing.T) {
	for _, page := range pages(t) {
		for _, match := range link.FindAllStringSubmatch(inline.ReplaceAllString(fenced.ReplaceAllString(read(t, page), ""), ""), -1) {
			expect.Of(os.Stat(filepath.Join(filepath.Dir(page), match[1]))).OK(t)
		}
	}
}

func TestCodeRunsAndPrintsWhatIsShown(t *testing.T) {
	program := read(t, "testdata/prelude.go")
	var pinned []string
	for _, page := range pages(t) {
		blocks := fenced.FindAllStringSubmatch(read(t, page), -1)
		for i := 0; i < len(blocks); i++ {
			language, code, output := blocks[i][1], blocks[i][2], ""
			if language == "sql" || language == "text" {
				t.Errorf("%s shows output that no code gives:\n%s", page, code)
			}
			if language != "go" {
				continue
			}
			if i+1 < len(blocks) && (blocks[i+1][1] == "sql" || blocks[i+1][1] == "text") {
				i, output = i+1, blocks[i+1][2]
			}
			if declaration.MatchString(code) {
				program, pinned = program+"\n"+code, append(pinned, output)
				continue
			}
			name := strings.ToLower(strings.NewReplacer(".md", "", "-", "").Replace(filepath.Base(page)))
			program += fmt.Sprintf("\nfunc Example_%s%d() {\ndb := open()\ndefer db.Close()\n%s// Output:\n// %s\n}\n", name, i, code, strings.ReplaceAll(output, "\n", "\n// "))
		}
	}

	// The program is compiled as a package of this module, and run elsewhere.
	work := t.TempDir()
	source, overlay, binary := filepath.Join(work, "manual.go"), filepath.Join(work, "overlay.json"), filepath.Join(work, "manual.exe")
	replace := map[string]map[string]string{"Replace": {expect.Of(filepath.Abs("manual/manual_test.go")).OK(t): source}}
	expect.OK(t, os.WriteFile(source, []byte(program), 0o600))
	expect.OK(t, os.WriteFile(overlay, expect.Of(json.Marshal(replace)).OK(t), 0o600))
	build, run := exec.CommandContext(t.Context(), "go", "test", "-c", "-vet=off", "-overlay", overlay, "-o", binary, "./manual"), exec.CommandContext(t.Context(), binary)
	run.Dir, run.Env = work, append(os.Environ(), "UPDATE_GOLDEN=1")
	for _, command := range []*exec.Cmd{build, run} {
		if out, err := command.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
	}
	files := expect.Of(filepath.Glob(filepath.Join(work, "testdata", "golden", "*"))).OK(t)
	expect.Contains(t, strings.Join(expect.Map(files, func(path string) string { return read(t, path) }), ""), pinned...)
}
