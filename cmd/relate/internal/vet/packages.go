package vet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"go/token"
	"os"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"
	graph "golang.org/x/tools/go/analysis/checker"
	"golang.org/x/tools/go/packages"
)

// A Finding is one mistake in a file.
type Finding struct {
	token.Position
	Message string
	edit    edit
}

// An edit replaces some bytes of a file. Without a fix it has no text.
type edit struct {
	start, end int
	text       string
}

// Packages checks the packages that patterns name, with their tests.
// Beside an error, it returns the findings in those that could be checked.
func Packages(ctx context.Context, tags string, patterns []string) ([]Finding, error) {
	config := &packages.Config{Context: ctx, Mode: packages.LoadAllSyntax | packages.NeedModule, Tests: true}
	if tags != "" {
		config.BuildFlags = []string{"-tags=" + tags}
	}
	loaded, err := packages.Load(config, patterns...)
	if err != nil {
		_, said, ok := strings.Cut(err.Error(), "stderr: ")
		if ok {
			err = errors.New(strings.TrimSpace(said))
		}
		return nil, err
	}
	if len(loaded) == 0 {
		return nil, fmt.Errorf("%s matches no package; run it inside a module", strings.Join(patterns, " "))
	}
	return analyze(loaded)
}

func analyze(loaded []*packages.Package) ([]Finding, error) {
	var problems []string
	for pkg := range packages.Postorder(loaded) {
		for _, problem := range pkg.Errors {
			problems = union(problems, []string{strings.TrimPrefix(problem.Error(), "-: ")})
		}
	}
	result, err := graph.Analyze([]*analysis.Analyzer{Analyzer}, loaded, nil)
	if err != nil {
		return nil, err
	}
	for action := range result.All() {
		if action.Err != nil && !action.Package.IllTyped {
			problems = union(problems, []string{action.Package.PkgPath + ": " + action.Err.Error()})
		}
	}
	if len(problems) > 0 {
		err = errors.New("some packages could not be checked:\n" + strings.Join(problems, "\n"))
	}
	return findingsOf(result.Roots), err
}

func findingsOf(actions []*graph.Action) (findings []Finding) {
	for _, action := range actions {
		files := action.Package.Fset
		for _, d := range action.Diagnostics {
			f := Finding{Position: files.Position(d.Pos), Message: d.Message}
			// With cgo or a line directive, the file that was parsed is not the one to edit.
			if len(d.SuggestedFixes) > 0 && files.File(d.Pos).Name() == f.Filename {
				e := d.SuggestedFixes[0].TextEdits[0]
				f.edit = edit{files.Position(e.Pos).Offset, files.Position(e.End).Offset, string(e.NewText)}
			}
			findings = append(findings, f)
		}
	}
	slices.SortStableFunc(findings, func(a, b Finding) int {
		return cmp.Or(cmp.Compare(a.Filename, b.Filename), a.Offset-b.Offset, cmp.Compare(a.Message, b.Message))
	})
	return slices.Compact(findings) // a file is in its package, and in that package's test
}

// Fix writes the nearest names into the files. It returns the findings that it
// leaves: those with no such name, or with one that another finding disputes.
func Fix(findings []Finding) (left []Finding, err error) {
	edits := map[string][]edit{}
	for _, f := range findings {
		disputes := func(o Finding) bool {
			return o.Filename == f.Filename && o.edit != f.edit && o.edit.start < f.edit.end && f.edit.start < o.edit.end
		}
		if f.edit.text == "" || slices.ContainsFunc(findings, disputes) {
			left = append(left, f)
		} else {
			edits[f.Filename] = union(edits[f.Filename], []edit{f.edit})
		}
	}
	for file, list := range edits {
		content, err := os.ReadFile(file)
		if err != nil {
			return findings, err
		}
		slices.SortFunc(list, func(a, b edit) int { return b.start - a.start })
		if list[0].end > len(content) {
			return findings, fmt.Errorf("%s changed while it was checked; run again", file)
		}
		for _, e := range list {
			content = slices.Replace(content, e.start, e.end, []byte(e.text)...)
		}
		if err := os.WriteFile(file, content, 0o644); err != nil {
			return findings, err
		}
	}
	return left, nil
}
