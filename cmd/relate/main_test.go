package main

import (
	"fmt"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/query"
)

// relate runs the command, checks its exit status and returns all that it printed.
func relate(t testing.TB, status int, args ...string) string {
	t.Helper()
	var out strings.Builder
	if got := run(t.Context(), args, &out, &out); got != status {
		t.Fatalf("relate %q ended with %d, want %d:\n%s", args, got, status, &out)
	}
	return out.String()
}

func TestUsage(t *testing.T) {
	for _, c := range []struct {
		args   string
		status int
		want   string
	}{
		{"-h", exitOK, "relate vet [PACKAGES]"},
		{"gen -h", exitOK, "-tables list"},
		{"help vet", exitOK, "-fix"},
		{"", exitUsage, "Usage:"},
		{"vat", exitUsage, "did you mean vet?"},
		{"gen", exitUsage, "-db must name a database"},
		{"gen -database x", exitUsage, "not defined: -database"},
		{"gen -db x posts", exitUsage, "only flags"},
		{"gen -db x -out models.go", exitFailed, "-out takes a folder"},
		{"gen -db main.go", exitFailed, "not an SQLite database"},
		{"gen -db testdata", exitFailed, "testdata"},
		{"gen -db mysql://ann@127.0.0.1", exitFailed, "names no database"},
		{"vet . -fix", exitUsage, "put -fix before"},
		{"vet ./nowhere", exitUsage, "nowhere"},
	} {
		expect.Contains(t, relate(t, c.status, strings.Fields(c.args)...), c.want)
	}
}

func TestVetPrintsEachFindingOnceAndFails(t *testing.T) {
	out := relate(t, exitFailed, "vet", "./internal/vet/testdata/wrong")
	expect.Contains(t, out, filepath.FromSlash("internal/vet/testdata/wrong/wrong.go")+`:36:32: relate: unknown association "lins" on Order (did you mean lines?)`+"\n")
	expect.Equal(t, len(regexp.MustCompile(`(?m)^\S+:\d+:\d+: relate: .+$`).FindAllString(out, -1)), strings.Count(out, "\n"))
}

func TestNoPasswordIsPrinted(t *testing.T) {
	// This server hangs up at once.
	listener := expect.Of(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")).OK(t)
	t.Cleanup(func() { expect.OK(t, listener.Close()) })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			_ = conn.Close() // the client's error is the point
		}
	}()
	for form, want := range map[string]string{
		"postgres://ann:hunter2@HOST/shop":                     "cannot open",
		"postgres://hunter2:hunter2@HOST/hunter2":              "cannot open",
		"postgres://ann@HOST/shop?password=hunter2&sslmode=no": "sslmode is invalid",
		"postgres://ann:hunter2@HOST/shop?connect_timeout=x":   "connect_timeout",
		"postgres://ann:hunter2%zz@HOST/shop":                  "malformed",
		"postgres://ann:hunter2 x@HOST/shop":                   "malformed",
		"postgres://ann:1/hunter2@HOST/shop":                   "%2F",
		"postgres://ann:hunter2#1@HOST/shop":                   "%23",
		"postgres://ann@HOST/shop?password=hunter2;x":          "malformed",
		"mysql://ann:hunter2@HOST/shop":                        "cannot open",
		"mysql://ann:hunter2@HOST/shop?tls=hunter2":            "refused by the driver",
		"mysql://ann:hunter2@tcp(HOST)/shop":                   "malformed",
		"ann:hunter2@tcp(HOST)/shop":                           "mysql://user@host",
		"postgress://ann:hunter2@HOST/shop":                    "postgres://user@host",
		"host=HOST password=hunter2":                           "postgres://user@host",
	} {
		address := strings.Replace(form, "HOST", listener.Addr().String(), 1)
		out := relate(t, exitFailed, "gen", "-db", address, "-out", t.TempDir())
		expect.Contains(t, out, want)
		out += relate(t, exitUsage, address) + relate(t, exitUsage, "gen", address) + relate(t, exitUsage, "gen", "-force="+address) + relate(t, exitUsage, "gen", "-db"+address)
		if strings.Contains(out, "hunter2") {
			t.Errorf("%s gives:\n%s", form, out)
		}
	}
}

func TestAnSQLiteFileIsOnlyRead(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "a b#%41")
	expect.OK(t, os.Mkdir(dir, 0o700))
	path := filepath.Join(dir, "shop.db")
	expect.Contains(t, relate(t, exitFailed, "gen", "-db", path, "-out", filepath.Join(dir, "models")), "there is no file")
	expect.Equal(t, len(expect.Of(os.ReadDir(dir)).OK(t)), 0)

	db := testdb.SQLite(t)
	db.Run(t, "CREATE TABLE posts (id $id)")
	source, _ := generate(t, db.DSN, "models") // the table is still in the log
	expect.Contains(t, source, "type Post struct")
	expect.OK(t, db.Close())
	before := read(t, expect.Of(url.Parse(db.DSN)).OK(t).Path)
	expect.OK(t, os.WriteFile(path, []byte(before), 0o600))
	again, _ := generate(t, path, "models")
	expect.Equal(t, again, source)
	expect.Equal(t, read(t, path) == before, true)
	expect.Equal(t, len(expect.Of(os.ReadDir(dir)).OK(t)), 1)
}

func TestFilesAreKept(t *testing.T) {
	db, out := testdb.SQLite(t), filepath.Join(t.TempDir(), "2 new", "my-shop")
	db.Run(t, "CREATE TABLE posts (id $id)")
	args := []string{"gen", "-db", db.DSN, "-out", out}
	write := func(name, text string) { expect.OK(t, os.WriteFile(filepath.Join(out, name), []byte(text), 0o600)) }
	relate(t, exitOK, args...)
	expect.Contains(t, read(t, out, "models.go"), "package myshop\n")

	write("models.go", "mine")
	expect.Contains(t, relate(t, exitFailed, args...), "models.go exists", "-force")
	write("post.go", "package shop\ntype Post int")
	expect.Contains(t, relate(t, exitFailed, append(args, "-force")...), "post.go declares Post")
	expect.Equal(t, read(t, out, "models.go"), "mine")

	write("post.go", "package shop\nfunc (*Post) Publish() {}")
	relate(t, exitOK, append(args, "-force")...)
	expect.Contains(t, read(t, out, "models.go"), "package shop\n", "type Post struct")
	expect.Equal(t, len(expect.Of(os.ReadDir(out)).OK(t)), 2)
}

func TestTablesCanBeChosen(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		args := []string{"gen", "-db", address(t, db), "-out", t.TempDir()}
		expect.Contains(t, relate(t, exitFailed, args...), "there are no tables")
		db.Run(t, read(t, "testdata/links.sql"))
		source, notes := generate(t, address(t, db), "models", "-tables", "people, or*rs,awards")
		expect.Equal(t, regexp.MustCompile(`type \w+`).FindAllString(source, -1), []string{"type Award", "type Order", "type Person"})
		expect.Contains(t, source, "schema.HasAndBelongsToMany(m, &o.People)\n")
		expect.Equal(t, notes, "awards.badge_id: no association: badges is not among the tables chosen\n")
		expect.Contains(t, relate(t, exitFailed, append(args, "-tables", "peple")...), `unknown table "peple"`, "did you mean people?")
		if db.Dialect != query.PostgreSQL {
			expect.Contains(t, relate(t, exitFailed, append(args, "-schema", "shop")...), "only PostgreSQL")
		}
	})
}

func TestASchemaCanBeChosen(t *testing.T) {
	db := testdb.Postgres(t)
	db.Run(t, `CREATE TABLE posts (id $id); CREATE SCHEMA "My shop"; CREATE TABLE "My shop".tags (id $id); CREATE TABLE "My shop".items (id $id, sizes int[]);
		CREATE TABLE "My shop".items_tags (item_id bigint REFERENCES "My shop".items, tag_id bigint REFERENCES "My shop".tags)`)
	source, notes := generate(t, db.DSN, "models", "-schema", "My shop")
	expect.Contains(t, source, `m.Table("My shop.items")`, "schema.HasAndBelongsToMany(m, &i.Tags)\n")
	expect.Equal(t, strings.Contains(source, "Post") || notes != "", false)
	expect.Contains(t, relate(t, exitFailed, "gen", "-db", db.DSN, "-out", t.TempDir(), "-schema", "my shop"), "did you mean My shop?")
}

func BenchmarkGen500Tables(b *testing.B) {
	for _, db := range []*testdb.DB{testdb.SQLite(b), testdb.Postgres(b), testdb.MySQL(b, os.Getenv("RELATE_MYSQL_DSN"))} {
		for i := range 500 {
			db.Run(b, fmt.Sprintf(`CREATE TABLE t%d_items (id $id, name $text NOT NULL UNIQUE, price DECIMAL(10, 2), done BOOLEAN, at $time, doc $json,
				owner_type $text, owner_id BIGINT, first_id BIGINT, last_id BIGINT,
				FOREIGN KEY (first_id) REFERENCES t%d_items (id), FOREIGN KEY (last_id) REFERENCES t%d_items (id))`, i, i/2, max(i-1, 0)))
		}
		b.Run(db.Dialect.String(), func(b *testing.B) {
			for b.Loop() {
				expect.Contains(b, relate(b, exitOK, "gen", "-db", address(b, db), "-out", b.TempDir()), "wrote 500 models")
			}
		})
	}
}

func TestTimesThatConditionsMayMissAreListed(t *testing.T) {
	db := testdb.SQLite(t)
	db.Run(t, `CREATE TABLE logs (id $id, zoned DATETIME, mixed DATE);
		INSERT INTO logs VALUES (1, '2024-01-02 10:00:00+02:00', '2024-01-02T10:00:00Z'), (2, NULL, '2024-01-02')`)
	source, notes := generate(t, db.DSN, "models")
	expect.Contains(t, source, "Zoned *time.Time //", "Mixed *time.Time //")
	expect.Contains(t, notes, "logs.zoned: declared DATETIME, and mapped to time.Time: its times differ", "logs.mixed: ")
}
