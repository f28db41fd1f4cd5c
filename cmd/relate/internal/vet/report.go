package vet

import (
	"go/ast"
	"go/token"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/analysis"
)

const ignore = "//relate:ignore"

// Verdicts are what each use of a name found. One scope may serve several models.
type verdicts struct {
	sites []site
	found map[site][]verdict
	right map[site]bool
}

// A site is one name in the source.
type site struct {
	source ast.Expr
	offset int
	text   string
}

type verdict struct {
	*mistake
	name name
	use  *ast.CallExpr
}

// add records a use of a name, where wrong is nil if nothing is wrong with it.
func (v *verdicts) add(n name, use *ast.CallExpr, wrong *mistake) {
	if v.found == nil {
		v.found, v.right = map[site][]verdict{}, map[site]bool{}
	}
	s := site{n.source, n.offset, n.Text}
	if wrong == nil {
		v.right[s] = true
		return
	}
	if v.found[s] == nil {
		v.sites = append(v.sites, s)
	}
	v.found[s] = append(v.found[s], verdict{wrong, n, use})
}

// report reports the mistakes that are certain, and of the doubtful ones those that look like a slip.
func (c *checker) report() {
	var reported []string
	for _, s := range c.verdicts.sites {
		for _, v := range c.verdicts.found[s] {
			elsewhere := c.verdicts.right[s]
			if (v.doubtful || v.name.Doubtful) && !isSlip(v.wrong, v.right) || v.name.Doubtful && elsewhere {
				continue
			}
			d := c.diagnostic(v)
			if elsewhere { // the name is right, and this use of it is wrong
				d = analysis.Diagnostic{Pos: calleeName(v.use.Fun).Pos(), End: v.use.End(), Message: d.Message}
			}
			if id := strconv.Itoa(int(d.Pos)) + d.Message; !slices.Contains(reported, id) && !c.isIgnored(d.Pos) {
				reported = append(reported, id)
				c.Report(d)
			}
		}
	}
}

func (c *checker) diagnostic(v verdict) analysis.Diagnostic {
	source := v.name.source
	d := analysis.Diagnostic{Pos: source.Pos(), End: source.End(), Message: v.err.Error()}
	literal, ok := source.(*ast.BasicLit)
	if !ok || v.wrong == "" { // a named constant may stand for other things too
		return d
	}
	text, _ := c.text(literal)
	start := v.name.offset + v.offset
	edit := analysis.TextEdit{Pos: d.Pos, End: d.End, NewText: []byte(strconv.Quote(text[:start] + v.right + text[start+len(v.wrong):]))}
	asWritten := literal.Value[1:len(literal.Value)-1] == text && int(d.End-d.Pos) == len(literal.Value)
	if asWritten && strconv.CanBackquote(v.right) && !strings.ContainsAny(v.right, `"\`) {
		at := d.Pos + token.Pos(1+start)
		edit = analysis.TextEdit{Pos: at, End: at + token.Pos(len(v.wrong)), NewText: []byte(v.right)}
		if strings.Contains(text[:start], "\n") {
			d.Pos = at
		}
	}
	// An order's direction or a second term is not part of the name that it is near.
	if v.right != "" && (!strings.ContainsAny(v.wrong, " ,") || strings.ContainsAny(v.right, " ,")) {
		d.SuggestedFixes = []analysis.SuggestedFix{{Message: "Write " + v.right, TextEdits: []analysis.TextEdit{edit}}}
	}
	return d
}

// isIgnored reports whether the line of a position ends in the comment that silences it.
func (c *checker) isIgnored(pos token.Pos) bool {
	for _, file := range c.Files {
		if pos < file.FileStart || pos > file.FileEnd {
			continue
		}
		for _, group := range file.Comments {
			for _, comment := range group.List {
				if strings.HasPrefix(comment.Text, ignore) && c.Fset.Position(comment.Pos()).Line == c.Fset.Position(pos).Line {
					return true
				}
			}
		}
	}
	return false
}
