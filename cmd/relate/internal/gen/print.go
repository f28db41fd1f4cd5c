package gen

import (
	"bytes"
	"fmt"
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"path"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/relate/relate/cmd/relate/internal/catalog"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/naming"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

// A printer builds a file. Text from the database reaches it only as an identifier
// made in names.go, as a quoted string, or through comment.
type printer struct{ bytes.Buffer }

func (p *printer) linef(format string, args ...any) { fmt.Fprintf(&p.Buffer, format+"\n", args...) }

// comment returns one line that no tool takes for a directive, or "" for no text.
func comment(text string) string {
	if text = strings.TrimLeft(oneLine(text), "+ "); text == "" {
		return ""
	}
	return "// " + text
}

func (g *generator) print(packageName string) ([]byte, error) {
	var body printer
	body.linef("// %s lists every model, for schema.Check and schema.Diagram.\nvar %[1]s = []schema.ModelType{", listName)
	for _, m := range g.models {
		body.linef("schema.Type[%s](),", m.name)
	}
	body.linef("}")
	for _, m := range g.models {
		body.structOf(m)
		body.define(m, g)
	}
	for _, e := range g.enums {
		body.enum(e)
	}
	used, err := packagesIn(body.Bytes())
	if err != nil {
		return nil, err
	}
	var file printer
	file.linef("// These models began as the output of relate gen. They are yours to edit.\n\npackage %s\n\nimport (", packageName)
	for _, group := range [][]string{
		{"encoding/json", "net/netip", "time"},
		{reflect.TypeFor[schema.Record]().PkgPath(), reflect.TypeFor[scope.Scope]().PkgPath()},
	} {
		for _, pkg := range group {
			if used[path.Base(pkg)] {
				file.linef("%q", pkg)
			}
		}
		file.linef("")
	}
	file.linef(")\n\n%s", body.Bytes())
	return format.Source(file.Bytes())
}

// packagesIn returns the names that stand before a dot in some declarations.
func packagesIn(declarations []byte) (map[string]bool, error) {
	file, err := parser.ParseFile(token.NewFileSet(), "", append([]byte("package p\n"), declarations...), parser.SkipObjectResolution)
	if err != nil {
		return nil, fmt.Errorf("the models are not valid Go, which is a bug in relate: %w", err)
	}
	used := map[string]bool{}
	for n := range ast.Preorder(file) {
		if selector, ok := n.(*ast.SelectorExpr); ok {
			if id, ok := selector.X.(*ast.Ident); ok {
				used[id.Name] = true
			}
		}
	}
	return used, nil
}

func (p *printer) structOf(m *model) {
	about := "a row of the table " + m.table.Name + "."
	switch {
	case m.table.View:
		about = "a row of the view " + m.table.Name + ", and is read-only."
	case m.readOnly():
		about = "a row of the table " + m.table.Name + ", which has no primary key and so is read-only."
	}
	p.linef("\n%s", comment(m.name+" is "+about+" "+m.table.Comment))
	if p.linef("type %s struct {", m.name); !m.readOnly() {
		p.linef("schema.Record")
	}
	for _, f := range m.fields {
		if text := comment(f.column.Comment); text != "" {
			p.linef("%s", text)
		}
		p.linef("%s %s %s %s", f.name, f.goType, f.tag(), comment(f.remark()))
	}
	if len(m.assocs) > 0 {
		p.linef("")
	}
	for _, a := range m.assocs {
		holder, remark := "schema.Any", ""
		if a.isMany() {
			holder = "schema.Many[" + a.target.name + "]"
		} else if a.target != nil {
			holder = "schema.One[" + a.target.name + "]"
		}
		if a.guess != "" {
			remark = "a guess from " + a.guess
		}
		p.linef("%s %s %s", a.name, holder, comment(remark))
	}
	p.linef("}")
}

func (f *field) tag() string {
	name := f.column.Name
	if name == naming.Snake(f.name) {
		name = ""
	}
	text := strings.Join(append([]string{name}, f.options...), ",")
	switch text {
	case "":
		return ""
	case "-": // alone, it means no column
		text = "-,"
	}
	if tag := "db:" + strconv.Quote(text); strconv.CanBackquote(tag) {
		return "`" + tag + "`"
	}
	return strconv.Quote("db:" + strconv.Quote(text))
}

// remark returns what the field's type and tag do not tell of its column.
func (f *field) remark() string {
	var parts []string
	if c := f.column; slices.Contains([]catalog.Kind{catalog.Other, catalog.Decimal, catalog.UUID}, c.Kind) || c.Doubt != "" {
		parts = append(parts, c.Declared)
	}
	if slices.Contains(f.options, "default") && f.column.Default != "" {
		parts = append(parts, "default "+errs.Clip(f.column.Default))
	}
	return strings.Join(parts, ", ")
}

func (p *printer) define(m *model, g *generator) {
	receiver := strings.ToLower(m.name[:1])
	if !token.IsIdentifier(receiver) || receiver == "m" || m.name[0] >= 0x80 {
		receiver = "x"
	}
	lines := g.definition(m, receiver)
	if len(lines) == 0 {
		return
	}
	if !strings.HasPrefix(lines[len(lines)-1], "schema.") { // associations come last, and only they need it
		receiver = ""
	}
	p.linef("\n// Define says what convention cannot.\nfunc (%s *%s) Define(m *schema.Model[%[2]s]) {\n%s\n}", receiver, m.name, strings.Join(lines, "\n"))
}

func (p *printer) enum(e *enum) {
	p.linef("\n%s\ntype %s string\n\n// The labels of %[2]s.\nconst (", comment(e.name+" is a label of "+e.source+"."), e.name)
	for i, name := range e.constants {
		p.linef("%s %s = %q", name, e.name, e.of.Labels[i])
	}
	p.linef(")")
}
