package vet

import (
	"fmt"
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	sq "github.com/Masterminds/squirrel"
	"golang.org/x/tools/go/packages"

	"github.com/relate/relate/internal/conformance/blog"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
)

// loaded is every package that the tests check, since loading takes seconds.
var loaded = sync.OnceValues(func() ([]*packages.Package, error) {
	drawn, err := filepath.Abs("testdata/drawn/drawn.go")
	if err != nil {
		return nil, err
	}
	source, _ := drawnCases()
	return packages.Load(&packages.Config{Mode: packages.LoadAllSyntax, Overlay: map[string][]byte{drawn: source}},
		"./testdata/shop", "./testdata/right", "./testdata/wrong", "./testdata/drawn", module+"/examples/...")
})

func load(t *testing.T, suffix string) *packages.Package {
	t.Helper()
	for pkg := range packages.Postorder(expect.Of(loaded()).OK(t)) {
		if strings.HasSuffix(pkg.PkgPath, suffix) {
			return pkg
		}
	}
	t.Fatalf("%s is not loaded", suffix)
	return nil
}

func check(t *testing.T, pkg *packages.Package) []Finding {
	t.Helper()
	return expect.Of(analyze([]*packages.Package{pkg})).OK(t)
}

func TestWhatIsRightOrUnknownPasses(t *testing.T) {
	for _, name := range []string{"testdata/shop", "testdata/right", "examples/blog", "examples/chinook", "examples/form"} {
		expect.Equal(t, fmt.Sprint(expect.Map(check(t, load(t, name)), func(f Finding) string { return f.String() + f.Message })), "[]")
	}
}

func TestMistakesAreFoundWithTheirFixes(t *testing.T) {
	var want []string
	source := string(expect.Of(os.ReadFile("testdata/wrong/wrong.go")).OK(t))
	for i, line := range strings.Split(source, "\n") {
		if at := strings.LastIndex(line, " // "); at > 0 {
			want = append(want, fmt.Sprintf("%d %s", i+1, strings.TrimSpace(line[at+4:])))
		}
	}
	quoted := regexp.MustCompile(`"(.*?)(_type)?"`)
	expect.Equal(t, expect.Map(check(t, load(t, "testdata/wrong")), func(f Finding) string {
		return strings.TrimSuffix(fmt.Sprintf("%d %s: %s", f.Line, quoted.FindStringSubmatch(f.Message)[1], f.edit.text), ": ")
	}), want)
}

func TestFixRewritesOnlyTheNames(t *testing.T) {
	findings := check(t, load(t, "testdata/wrong"))
	copied := filepath.Join(t.TempDir(), "wrong.go")
	expect.OK(t, os.WriteFile(copied, expect.Of(os.ReadFile(findings[0].Filename)).OK(t), 0o600))
	for i := range findings {
		findings[i].Filename = copied
	}
	left := expect.Of(Fix(findings)).OK(t)
	expect.Equal(t, len(left), len(slices.DeleteFunc(findings, func(f Finding) bool { return f.edit.text != "" })))
	expect.Contains(t, string(expect.Of(os.ReadFile(copied)).OK(t)),
		`Order("orders.total")`, `Order("CreatedAt DESC")`, `Select("orders.state AS spent")`, "\t\t{state} --", `Joins("subject:Order")`, `As("subject")`, `Order("secret")`)
}

// takesNames are the calls in the examples whose strings are names.
var takesNames = strings.Fields("As EagerLoad ForeignKey Joins Order Permit Pluck Preload Where WhereMissing")

func TestOneLetterChangedInAnExampleIsCaught(t *testing.T) {
	changes := 0
	for _, example := range []string{"examples/blog", "examples/chinook", "examples/form"} {
		pkg := load(t, example)
		for _, literal := range namesIn(pkg) {
			original := constant.StringVal(pkg.TypesInfo.Types[literal].Value)
			for _, word := range regexp.MustCompile(`\w+`).FindAllStringIndex(original, -1) {
				last := word[1] - 1
				for _, changed := range []string{original[:last] + "z" + original[last+1:], original[:word[0]] + original[word[0]+1:]} {
					setLiteral(pkg, literal, changed)
					if findings := check(t, pkg); len(findings) != 1 || findings[0].Position != pkg.Fset.Position(literal.Pos()) {
						t.Errorf("%s: %q gives %v", pkg.Fset.Position(literal.Pos()), changed, findings)
					}
					changes++
				}
			}
			setLiteral(pkg, literal, original)
		}
	}
	if changes < 100 {
		t.Errorf("only %d changes were tried", changes)
	}
}

func setLiteral(pkg *packages.Package, literal *ast.BasicLit, text string) {
	tv := pkg.TypesInfo.Types[literal]
	literal.Value, tv.Value = strconv.Quote(text), constant.MakeString(text)
	pkg.TypesInfo.Types[literal] = tv
}

func namesIn(pkg *packages.Package) (literals []*ast.BasicLit) {
	for _, file := range pkg.Syntax {
		for n := range ast.Preorder(file) {
			call, ok := n.(*ast.CallExpr)
			// No struct has the columns of a join table.
			if !ok || calleeName(call.Fun) == nil || !slices.Contains(takesNames, calleeName(call.Fun).Name) || strings.Contains(types.ExprString(call), "JoinTable") {
				continue
			}
			for _, arg := range call.Args {
				if predicate, ok := arg.(*ast.CompositeLit); ok {
					pair, _ := predicate.Elts[0].(*ast.KeyValueExpr)
					arg = pair.Key
				}
				if literal, ok := arg.(*ast.BasicLit); ok && literal.Kind == token.STRING {
					literals = append(literals, literal)
				}
			}
		}
	}
	return literals
}

// drawnCases returns a package with a query on each line, and the library's error for each line.
func drawnCases() (source []byte, errors map[int]string) {
	random := rand.New(rand.NewPCG(16, 16))
	slip := func(name string) string {
		i := random.IntN(len(name))
		return []string{name, name, name[:i] + name[i+1:], name[:i] + "x" + name[i:], name[:i] + "e" + name[i+1:], "nothing"}[random.IntN(6)]
	}
	lines := []string{`package main; import (sq "` + squirrel + `"; "` + module + `/relation"; "` + module + `/query"; "` + module + `/internal/conformance/blog"); func main() {`}
	errors = map[int]string{}
	refs := strings.Fields("title Score author.name Author.mentor.Name comments.body comments.author.profile.bio tags.name categories.order pictures.name")
	for range 600 {
		ref := refs[random.IntN(len(refs))]
		path, wrong := "author", slip(ref)
		if dot := strings.LastIndexByte(ref, '.'); dot > 0 {
			path = ref[:dot]
		}
		posts, start := relation.From[blog.Post]().Joins(path), fmt.Sprintf("relation.From[blog.Post]().Joins(%q)", path)
		wrongPath := slip(path)
		options := []struct {
			code string
			r    relation.Relation[blog.Post]
		}{
			{fmt.Sprintf(".Where(sq.Gt{%q: 1})", wrong), posts.Where(sq.Gt{wrong: 1})},
			{fmt.Sprintf(".Order(%q)", wrong+" DESC"), posts.Order(wrong + " DESC")},
			{fmt.Sprintf(".Group(%q)", wrong), posts.Group(wrong)},
			{fmt.Sprintf(".Where(query.Raw(%q))", "{"+wrong+"} IS NULL"), posts.Where(query.Raw("{" + wrong + "} IS NULL"))},
			{fmt.Sprintf(".Preload(%q)", wrongPath), posts.Preload(wrongPath)},
			{fmt.Sprintf(".WhereHas(%q)", wrongPath), posts.WhereHas(wrongPath)},
		}
		c := options[random.IntN(len(options))]
		lines = append(lines, "_, _ = "+start+c.code+".Plan(query.SQLite)")
		if _, err := c.r.Plan(query.SQLite); err != nil {
			errors[len(lines)] = err.Error()
		}
	}
	return []byte(strings.Join(lines, "\n") + "\n}\n"), errors
}

func TestMessagesAreTheLibrarys(t *testing.T) {
	_, want := drawnCases()
	got := map[int]string{}
	for _, f := range check(t, load(t, "testdata/drawn")) {
		got[f.Line] = f.Message
	}
	expect.Equal(t, got, want)
	if len(want) < 200 || len(want) > 500 {
		t.Errorf("%d of 600 cases are wrong, so they test only one side", len(want))
	}
}

// notInTable are the calls whose strings are no names of a model, or that checkOption knows.
var notInTable = strings.Fields(`
	persist.Invalid persist.Map persist.Under relation.Paginate schema.AllBlank clause.FromSQL
	Model.Table Model.TypeName
	Association.As Association.AssociationForeignKey Association.CounterCache Association.ForeignKey Association.ForeignType
	Association.InverseOf Association.JoinTable Association.PrimaryKey Association.Source Association.SourceType Association.Touch`)

func TestEveryCallThatTakesNamesIsInTheTable(t *testing.T) {
	takesNames := regexp.MustCompile(`\bstring\b|Sqlizer|scope\.(Scope|Clauses)`)
	visit := func(owner string, f *types.Func) {
		name := strings.NewReplacer("scope.", "clause.", "Scope.", "clause.", "Relation.", "clause.").Replace(owner+".") + f.Name()
		params := f.Signature().Params().String()
		passesOn := strings.Contains(params, "Relation[") && strings.Contains(f.Signature().Results().String(), "Relation[")
		if f.Exported() && (takesNames.MatchString(params) || passesOn) && signatures[name] == nil && !slices.Contains(notInTable, name) {
			t.Errorf("add %s to signatures in calls.go or, if it takes no names, to notInTable", name)
		}
	}
	for _, name := range []string{"persist", "preload", "relation", "schema", "scope"} {
		scope := load(t, module+"/"+name).Types.Scope()
		for _, member := range scope.Names() {
			object := scope.Lookup(member)
			if f, ok := object.(*types.Func); ok {
				visit(name, f)
			} else if named, ok := object.Type().(*types.Named); ok && object == named.Obj() && object.Exported() {
				for method := range named.Methods() {
					visit(member, method)
				}
			}
		}
	}
}
