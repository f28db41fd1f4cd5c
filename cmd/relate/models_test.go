package main

import (
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"

	"github.com/relate/relate/internal/conformance"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/query"
)

func read(t *testing.T, path ...string) string {
	t.Helper()
	return string(expect.Of(os.ReadFile(filepath.Join(path...))).OK(t))
}

// address returns what -db takes for a test's database.
func address(t testing.TB, db *testdb.DB) string {
	t.Helper()
	if db.Dialect != query.MySQL {
		return db.DSN
	}
	config := expect.Of(mysql.ParseDSN(db.DSN)).OK(t)
	u := url.URL{Scheme: "mysql", User: url.UserPassword(config.User, config.Passwd), Host: config.Addr, Path: config.DBName}
	if config.Net == "unix" {
		u.Host, u.RawQuery = "", url.Values{"socket": {config.Addr}}.Encode()
	}
	return u.String()
}

// generate runs gen, and returns the models and the list of what they lack.
func generate(t *testing.T, address, name string, flags ...string) (source, notes string) {
	t.Helper()
	out := filepath.Join(t.TempDir(), name)
	printed := relate(t, exitOK, append([]string{"gen", "-db", address, "-out", out}, flags...)...)
	_, notes, _ = strings.Cut(printed, "\n")
	return read(t, out, "models.go"), notes
}

// pin compares a text with a file, which UPDATE_GOLDEN=1 writes.
func pin(t *testing.T, name, got string) {
	t.Helper()
	path := filepath.Join("testdata", "golden", name)
	if os.Getenv("UPDATE_GOLDEN") == "1" {
		expect.OK(t, os.WriteFile(path, []byte(got), 0o644))
	}
	expect.Equal(t, strings.Split(got, "\n"), strings.Split(read(t, path), "\n"))
}

// buildProbe compiles testdata/probe with some packages of models, all at once since that takes long.
func buildProbe(t *testing.T, sources map[string]string) (binary string) {
	t.Helper()
	const probe = "github.com/relate/relate/cmd/relate/testdata/probe"
	files := map[string]string{}
	for name, source := range sources {
		probes := ""
		for _, match := range regexp.MustCompile(`(?m)^\tschema\.Type\[(.+)\]\(\),$`).FindAllStringSubmatch(source, -1) {
			probes += fmt.Sprintf("preload[%s.%s], ", name, match[1])
		}
		files[name+"/models.go"] = source
		files[name+"_probes.go"] = fmt.Sprintf("package main\nimport %q\nfunc init() { packages[%q] = generated{%[2]s.Models, []func(){%s}} }", probe+"/"+name, name, probes)
	}
	if sources["chinook"] != "" {
		files["chinook.go"] = read(t, "testdata/probe/chinook.go.txt")
	}
	work, replace := t.TempDir(), map[string]string{}
	for name, content := range files {
		path := filepath.Join(work, strings.ReplaceAll(name, "/", "_"))
		replace[expect.Of(filepath.Abs("testdata/probe/"+name)).OK(t)] = path
		expect.OK(t, os.WriteFile(path, []byte(content), 0o600))
	}
	overlay, binary := filepath.Join(work, "overlay.json"), filepath.Join(work, "probe.exe")
	expect.OK(t, os.WriteFile(overlay, expect.Of(json.Marshal(map[string]any{"Replace": replace})).OK(t), 0o600))
	command(t, "go", "build", "-overlay", overlay, "-gcflags", probe+"/...=-N -l -dwarf=false", "-ldflags=-s", "-o", binary, probe)
	return binary
}

func command(t *testing.T, name string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Env = append(os.Environ(), "TZ=UTC", "CGO_ENABLED=1") // the probe is the same however the command was built
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return string(out)
}

// A trial is one database, and the package of its models.
type trial struct {
	name, engine string
	db           *testdb.DB
}

// Each world but that of types gives the same models on every engine, and so is compiled once.
func TestGeneratedModelsWork(t *testing.T) {
	engines := map[string]func() *testdb.DB{"sqlite": func() *testdb.DB { return testdb.SQLite(t) }}
	if os.Getenv("RELATE_POSTGRES_DSN") != "" || os.Getenv("RELATE_ALL_ENGINES") == "1" {
		engines["postgres"] = func() *testdb.DB { return testdb.Postgres(t) }
	}
	if dsn := os.Getenv("RELATE_MYSQL_DSN"); dsn != "" || os.Getenv("RELATE_ALL_ENGINES") == "1" {
		engines["mysql"] = func() *testdb.DB { return testdb.MySQL(t, dsn) }
	}
	var trials []trial
	sources := map[string]string{}
	for engine, open := range engines {
		for _, name := range []string{"blog", "club", "links", "types_" + engine} {
			db := open()
			if name == "blog" || name == "club" {
				conformance.Bundled(t, db, name)
			} else {
				db.Run(t, read(t, "testdata", name+".sql"))
			}
			source, notes := generate(t, address(t, db), name)
			pin(t, name+".txt", source+"\n== Notes\n"+notes)
			sources[name], trials = source, append(trials, trial{name, engine, db})
		}
	}
	chinook := os.Getenv("RELATE_CHINOOK")
	if chinook != "" {
		var notes string
		sources["chinook"], notes = generate(t, chinook, "chinook")
		expect.Equal(t, notes, "")
	}
	probe := buildProbe(t, sources)

	for _, c := range trials {
		t.Run(c.name+" on "+c.engine, func(t *testing.T) {
			driver, dsn := map[string]string{"sqlite": "sqlite3", "postgres": "pgx", "mysql": "mysql"}[c.engine], c.db.DSN
			pin(t, c.name+"-seen.txt", command(t, probe, c.name, driver, dsn))
		})
	}
	t.Run("chinook", func(t *testing.T) {
		if chinook == "" {
			t.Skip("RELATE_CHINOOK does not name the database")
		}
		dsn := "file:" + (&url.URL{Path: chinook}).EscapedPath() + "?mode=ro"
		expect.Contains(t, command(t, probe, "chinook", "sqlite3", dsn), "Artist.Albums [347]", "Employee.Employees [7]", "Playlist.Tracks [8715]", "Track.Playlists [8715]")
		// The answers come from hand-written SQL.
		expect.Equal(t, command(t, probe, "questions", "sqlite3", dsn), "275 347 3503 8715\n10\n[3 4 5 7 8]\n71\n869 390219959\n15 923\n59 21553\n")
	})
}

func TestTheManualShowsWhatGenWrites(t *testing.T) {
	page := read(t, "../../docs/command.md")
	db := testdb.SQLite(t)
	db.Run(t, strings.Join(regexp.MustCompile(`(?s)CREATE TABLE .*?;`).FindAllString(page, -1), ""))
	source, notes := generate(t, db.DSN, "models")
	expect.Contains(t, source, regexp.MustCompile("(?s)```go\n(.*?)```").FindStringSubmatch(page)[1])
	expect.Contains(t, page, "models/models.go\n"+notes+"```")
}
