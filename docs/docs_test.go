// Package docs compiles and runs the code in the manual.
//
// A Go block that starts with type, func or var holds declarations. Any other is
// the body of an example, with ctx, and db on the rows of testdata/prelude.go. A
// sql or text block after it is its output or, after a test, part of its golden file.
//
// The README has models of its own and no db, and getting-started.md shows whole files.
package docs

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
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

const readme, gettingStarted = "../README.md", "getting-started.md"

func read(t *testing.T, path string) string {
	return strings.ReplaceAll(string(expect.Of(os.ReadFile(path)).OK(t)), "\r\n", "\n")
}

func pages(t *testing.T) []string {
	return append(expect.Of(filepath.Glob("*.md")).OK(t), readme)
}

func TestLinks(t *testing.T) {
	for _, page := range pages(t) {
		for _, match := range link.FindAllStringSubmatch(inline.ReplaceAllString(fenced.ReplaceAllString(read(t, page), ""), ""), -1) {
			expect.Of(os.Stat(filepath.Join(filepath.Dir(page), match[1]))).OK(t)
		}
	}
}

// A sample is a block of Go, and the output that is shown for it.
type sample struct{ code, output string }

func samples(t *testing.T, page string) (list []sample) {
	for _, block := range fenced.FindAllStringSubmatch(read(t, page), -1) {
		switch language, text := block[1], block[2]; {
		case language == "go":
			list = append(list, sample{code: text})
		case language != "sql" && language != "text":
		case len(list) == 0 || list[len(list)-1].output != "":
			t.Errorf("%s shows output that no code gives:\n%s", page, text)
		default:
			list[len(list)-1].output = text
		}
	}
	return list
}

func example(name, body, output string) string {
	return fmt.Sprintf("\nfunc Example_%s() {\n%s// Output:\n// %s\n}\n", name, body, strings.ReplaceAll(output, "\n", "\n// "))
}

// runPages runs the code of some pages as one program, with setUp before each example.
func runPages(t *testing.T, prelude, setUp string, pages ...string) {
	program := read(t, prelude)
	var pinned []string
	for _, page := range pages {
		name := strings.ToLower(strings.NewReplacer(".md", "", "-", "").Replace(filepath.Base(page)))
		for i, s := range samples(t, page) {
			if declaration.MatchString(s.code) {
				program, pinned = program+"\n"+s.code, append(pinned, s.output)
			} else {
				program += example(fmt.Sprint(name, i), setUp+s.code, s.output)
			}
		}
	}
	run(t, map[string]string{"manual_test.go": program}, pinned)
}

// run compiles files as a package of this module, runs its tests elsewhere, and
// looks for the pinned texts in the golden files that they write.
func run(t *testing.T, files map[string]string, pinned []string) {
	work, replace := t.TempDir(), map[string]string{}
	for name, code := range files {
		replace[expect.Of(filepath.Abs(filepath.Join("manual", name))).OK(t)] = filepath.Join(work, name)
		expect.OK(t, os.WriteFile(filepath.Join(work, name), []byte(code), 0o600))
	}
	overlay, binary := filepath.Join(work, "overlay.json"), filepath.Join(work, "manual.exe")
	expect.OK(t, os.WriteFile(overlay, expect.Of(json.Marshal(map[string]map[string]string{"Replace": replace})).OK(t), 0o600))
	build, run := exec.CommandContext(t.Context(), "go", "test", "-c", "-vet=off", "-overlay", overlay, "-o", binary, "./manual"), exec.CommandContext(t.Context(), binary)
	run.Dir, run.Env = work, append(os.Environ(), "UPDATE_GOLDEN=1")
	for _, command := range []*exec.Cmd{build, run} {
		if out, err := command.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
	}
	written := expect.Of(filepath.Glob(filepath.Join(work, "testdata", "golden", "*"))).OK(t)
	expect.Contains(t, strings.Join(expect.Map(written, func(path string) string { return read(t, path) }), ""), pinned...)
}

func TestCodeRunsAndPrintsWhatIsShown(t *testing.T) {
	shared := slices.DeleteFunc(pages(t), func(page string) bool { return page == readme || page == gettingStarted })
	runPages(t, "testdata/prelude.go", "db := open()\ndefer db.Close()\n", shared...)
}

func TestREADME(t *testing.T) { runPages(t, "testdata/readme.go", "", readme) }

func TestGettingStarted(t *testing.T) {
	files := map[string]string{}
	var pinned []string
	for _, s := range samples(t, gettingStarted) {
		name, _, _ := strings.Cut(strings.TrimPrefix(s.code, "// "), "\n")
		if files[name] = s.code; name == "main.go" {
			files["example_test.go"] = "package main\n" + example("main", "main()\n", s.output)
		} else {
			pinned = append(pinned, s.output)
		}
	}
	expect.Equal(t, len(files), 4)
	run(t, files, pinned)
}
