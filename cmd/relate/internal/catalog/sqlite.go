package catalog

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/jmoiron/sqlx"

	"github.com/relate/relate/internal/engine"
)

type sqlite struct{}

var sqlitePrefix = regexp.MustCompile(`^(sqlite3?|file):(//)?`)

func (d *Database) openSQLite(address string) error {
	path := address
	if _, err := os.Stat(path); err != nil && sqlitePrefix.MatchString(address) {
		path, _, _ = strings.Cut(sqlitePrefix.ReplaceAllString(address, ""), "?")
	}
	header, err := readHeader(path)
	switch {
	case err != nil && (strings.ContainsAny(path, "@=") || strings.Contains(strings.TrimPrefix(path, filepath.VolumeName(path)), ":")):
		return errors.New("the database is neither a URL that is known nor a file; " + forms) // it may hold a password
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("there is no file %s; %s", path, forms)
	case err != nil:
		return err
	case len(header) > 0 && !strings.HasPrefix(string(header), "SQLite format 3\x00"):
		return fmt.Errorf("%s is not an SQLite database, or is encrypted; if it is SQL, run that in a database first", path)
	}
	if path, err = filepath.EvalSymlinks(path); err == nil {
		path, err = filepath.Abs(path)
	}
	if err != nil {
		return err
	}
	options := "mode=ro&" + sqliteWait
	// A reader of a write-ahead log leaves two files behind. Without a log, nobody has the database open.
	if _, err := os.Stat(path + "-wal"); errors.Is(err, fs.ErrNotExist) && len(header) > 18 && header[18] == 2 {
		options += "&immutable=1"
	}
	uri := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: options}
	pool, err := sqlx.Open(sqliteDriver, uri.String())
	d.pool, d.engine, d.syntax = pool, sqlite{}, &engine.ForDriver(sqliteDriver).Traits().Syntax
	return err
}

func readHeader(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	header, err := io.ReadAll(io.LimitReader(file, 100))
	return header, errors.Join(err, file.Close())
}

// doubts is true of nearly all, since a column takes values of any type.
func (sqlite) doubts(c *Column) bool { return c.Kind != Text && c.Kind != Bytes }

// stored drops the declared type, by which a driver would make times and booleans.
func (sqlite) stored(quoted string) string { return "+" + quoted }

const sqliteKeys = `
	SELECT owner, name, part, is_primary, to_table, to_column FROM (
		SELECT ?1 AS owner, 'primary' AS name, name AS part, 1 AS is_primary, '' AS to_table, '' AS to_column, pk AS place
		FROM pragma_table_xinfo(?1) WHERE pk
		UNION ALL
		SELECT ?1, 'index ' || l.name, COALESCE(i.name, ''), 0, '', '', i.seqno
		FROM pragma_index_list(?1) l, pragma_index_info(l.name) i WHERE l."unique" AND NOT l.partial
		UNION ALL
		SELECT ?1, 'key ' || id, "from", 0, "table", COALESCE("to", ''), seq FROM pragma_foreign_key_list(?1)
	) ORDER BY name, place`

// shadows are the endings of the tables in which a virtual table keeps its data.
var shadows = strings.Fields("config content data docsize idx node parent rowid segdir segments stat")

func (s sqlite) read(ctx context.Context, d *Database, schema string) (*Catalog, error) {
	if schema != "" {
		return nil, errNoSchemas
	}
	type listed struct {
		Name          string
		View, Virtual bool
	}
	var tables []listed
	if err := d.all(ctx, &tables, `SELECT name, type = 'view' AS "view", type = 'table' AND NOT COALESCE(rootpage, 0) AS "virtual"
		FROM sqlite_master WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite\_%' ESCAPE '\'`); err != nil {
		return nil, err
	}
	c := &Catalog{}
	for _, row := range tables {
		if i := strings.LastIndexByte(row.Name, '_'); i > 0 && slices.Contains(shadows, row.Name[i+1:]) && slices.Contains(tables, listed{Name: row.Name[:i], Virtual: true}) {
			continue
		}
		t := &Table{Name: row.Name, View: row.View}
		if c.Tables = append(c.Tables, t); row.Virtual {
			t.Unusable = "it is a virtual table"
		} else if err := s.readTable(ctx, d, c, t); err != nil && t.View && ctx.Err() == nil {
			// It may select from a table that is gone. One driver wraps SQLite's words in its own.
			t.Unusable = strings.TrimSuffix(strings.TrimPrefix(err.Error(), "SQL logic error: "), " (1)")
		} else if err != nil {
			return nil, fmt.Errorf("%q: %w", t.Name, err)
		}
	}
	return c, nil
}

func (sqlite) readTable(ctx context.Context, d *Database, c *Catalog, t *Table) error {
	var columns []struct {
		Name, Declared, Fallback   string
		Required, Generated, Rowid bool
	}
	// A primary key that needs no index of its own is the rowid.
	if err := d.all(ctx, &columns, `SELECT name, type AS declared, COALESCE(dflt_value, '') AS fallback, "notnull" OR pk AS required, hidden > 0 AS "generated",
		pk AND NOT EXISTS (SELECT 1 FROM pragma_index_list(?1) WHERE origin = 'pk') AS "rowid" FROM pragma_table_xinfo(?1) ORDER BY cid`, t.Name); err != nil {
		return err
	}
	for _, row := range columns {
		if strings.EqualFold(row.Fallback, "NULL") {
			row.Fallback = ""
		}
		t.Columns = append(t.Columns, &Column{
			Name: row.Name, Declared: row.Declared, Type: sqliteType(row.Declared),
			Nullable: !row.Required, Default: row.Fallback, Counts: row.Rowid, Generated: row.Generated,
		})
	}
	var keys []keyPart
	err := d.all(ctx, &keys, sqliteKeys, t.Name)
	c.addKeys(keys)
	return err
}

// sqliteKinds go by a part of the declared type, as SQLite's own affinities do.
// Those for which it has none come first.
var sqliteKinds = []struct {
	words *regexp.Regexp
	Type
}{
	{regexp.MustCompile(`\[\]|array|interval|point`), Type{Kind: Mixed}},
	{regexp.MustCompile(`^bool|^bit$|^tinyint ?\(1\)`), Type{Kind: Bool}},
	{regexp.MustCompile(`datetime|timestamp`), Type{Kind: Time}},
	{regexp.MustCompile(`^date$`), Type{Kind: Date}},
	{regexp.MustCompile(`json`), Type{Kind: JSON}},
	{regexp.MustCompile(`uuid|guid|uniqueidentifier`), Type{Kind: UUID}},
	{regexp.MustCompile(`int|serial`), Type{Kind: Int, Bits: 64}},
	{regexp.MustCompile(`char|clob|text|string|enum|^time\b`), Type{Kind: Text}},
	{regexp.MustCompile(`blob|binary|bytea`), Type{Kind: Bytes}},
	{regexp.MustCompile(`real|float|double`), Type{Kind: Float, Bits: 64}},
	{regexp.MustCompile(`^(dec|num|money)`), Type{Kind: Decimal}},
}

func sqliteType(declared string) Type {
	for _, kind := range sqliteKinds {
		if kind.words.MatchString(strings.ToLower(declared)) {
			return kind.Type
		}
	}
	return Type{Kind: Mixed}
}
