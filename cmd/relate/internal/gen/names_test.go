package gen

import (
	"fmt"
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"go/types"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/relate/relate/cmd/relate/internal/catalog"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/naming"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/scope"
)

func TestStructNames(t *testing.T) {
	for pair := range strings.FieldsSeq(`people=Person statuses=Status status=Status addresses=Address address=Address data=Data media=Media
		drives=Drive leaves=Leaf archives=Archive menus=Menu skus=SKU coaches=Coach caches=Cache analyses=Analysis campus=Campus news=News
		api_keys=APIKey InvoiceLine=InvoiceLine ORDER_ITEMS=OrderItem userURLs=UserURL 2fa_codes=X2faCode $=X`) {
		table, want, _ := strings.Cut(pair, "=")
		expect.Equal(t, exported(singular(snake(table))), want)
	}
}

func TestRoles(t *testing.T) {
	columns := func(names string) []*catalog.Column {
		return expect.Map(strings.Split(names, ","), func(name string) *catalog.Column { return &catalog.Column{Name: name} })
	}
	for _, c := range []struct{ from, parent, to, want string }{
		{"editor_id", "users", "id", "editor"},
		{"SupportRepId", "Employee", "EmployeeId", "support_rep"},
		{"ReportsTo", "Employee", "EmployeeId", "reports_to"},
		{"isbn", "books", "isbn", "book"},
		{"id", "users", "id", "user"},
		{"u_id", "users", "id", "user"},
		{"customerid", "customers", "id", "customer"},
		{"id_owner", "users", "id", "owner"},
		{"birth_country_code", "countries", "code", "birth_country"},
		{"shop_id,refund_number", "orders", "shop_id,number", "refund"},
		{"first_leg_line,first_leg_day", "flights", "line,day", "first_leg"},
		{"a,b", "flights", "line,day", "flight"},
	} {
		l := link{parent: &catalog.Table{Name: c.parent}, from: columns(c.from), to: columns(c.to)}
		expect.Equal(t, l.role(), c.want)
	}
}

type importer map[string]*types.Package

func (i importer) Import(path string) (*types.Package, error) { return i[path], nil }

// Names are made of parts that clash with each other, with Go, and with what the models declare.
var nameParts = []string{
	"user", "users", "User", "id", "_id", "_type", "Record", "Define", "Models", "type", "func", "url", "URL", "related_", "schema", "time",
	"2", "_", " ", "-", "\"", "`", "\n", "\\", "*/", "//", "ß", "ǅ", "あ", "\u0301", "\ufeff", "%s",
}

func TestAnyNamesCompileAndKeepTheirColumns(t *testing.T) {
	imports := importer{}
	loaded := expect.Of(packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes},
		reflect.TypeFor[scope.Scope]().PkgPath(), "github.com/relate/relate/schema")).OK(t)
	for _, pkg := range loaded {
		imports[pkg.PkgPath] = pkg.Types
	}
	for seed := range uint64(40) {
		db := testdb.SQLite(t)
		tables := createDrawn(t, db, rand.New(rand.NewPCG(seed, 16)))
		reader := expect.Of(catalog.Open(t.Context(), db.DSN)).OK(t)
		result := expect.Of(Models(t.Context(), reader, Options{Package: "models"})).OK(t)
		expect.OK(t, reader.Close())
		expect.Of(format.Source(result.Source)).Is(t, result.Source)

		files := token.NewFileSet()
		file := expect.Of(parser.ParseFile(files, "models.go", result.Source, 0)).OK(t)
		pkg, err := (&types.Config{Importer: imports}).Check("models", files, []*ast.File{file}, nil)
		if err != nil {
			t.Fatalf("seed %d: %v\n%s", seed, err, result.Source)
		}
		var got []string
		for _, name := range pkg.Scope().Names() {
			if fields, ok := pkg.Scope().Lookup(name).Type().Underlying().(*types.Struct); ok {
				got = append(got, columnsOf(t, fields))
			}
		}
		expect.Equal(t, slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(tables)))
	}
}

// createDrawn makes tables that point at each other, and returns each one's columns.
func createDrawn(t *testing.T, db *testdb.DB, random *rand.Rand) (tables []string) {
	draw := func(n int) (names []string) {
		for len(names) < n {
			name := ""
			for range 1 + random.IntN(3) {
				name += nameParts[random.IntN(len(nameParts))]
			}
			if !slices.ContainsFunc(names, func(other string) bool { return strings.EqualFold(other, name) }) {
				names = append(names, name)
			}
		}
		return names
	}
	quote := func(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }
	names := draw(8)
	for _, table := range names {
		columns := draw(7)
		definitions := []string{quote(columns[0]) + " INTEGER PRIMARY KEY", quote(columns[1]) + " TEXT DEFAULT '" + columns[2] + "'"}
		for _, column := range columns[2:] {
			constraint := []string{"", "UNIQUE", ""}[random.IntN(3)] + " REFERENCES " + quote(names[random.IntN(len(names))])
			definitions = append(definitions, quote(column)+" INTEGER "+[]string{"", constraint}[random.IntN(2)])
		}
		expect.Of(db.ExecContext(t.Context(), fmt.Sprintf("CREATE TABLE %s (%s)", quote(table), strings.Join(definitions, ", ")))).OK(t)
		tables = append(tables, fmt.Sprint(expect.Map(columns, strconv.Quote)))
	}
	return tables
}

func columnsOf(t *testing.T, fields *types.Struct) string {
	var columns, associations []string
	for i := range fields.NumFields() {
		switch f := fields.Field(i); {
		case !f.Exported():
			t.Errorf("%s is not exported", f)
		case f.Embedded():
		case strings.Contains(f.Type().String(), "schema."):
			if slices.Contains(associations, naming.Snake(f.Name())) {
				t.Errorf("two associations are named as %s is", f)
			}
			associations = append(associations, naming.Snake(f.Name()))
		default:
			tag := expect.Of(naming.ParseTag(reflect.StructTag(fields.Tag(i)).Get("db"))).OK(t)
			columns = append(columns, strconv.Quote(tag.Column(f.Name())))
		}
	}
	return fmt.Sprint(columns)
}
