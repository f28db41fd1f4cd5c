package catalog

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	driver "github.com/go-sql-driver/mysql"
	"github.com/jmoiron/sqlx"

	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/sqltext"
)

// mysql is also MariaDB's reader.
type mysql struct{}

func (d *Database) openMySQL(u *url.URL) error {
	options := u.Query()
	socket := options.Get("socket")
	options.Del("socket")
	config, err := driver.ParseDSN("/?" + options.Encode())
	if err != nil {
		return fmt.Errorf("the URL is refused by the driver: %w", err)
	}
	config.Net, config.Addr = "tcp", net.JoinHostPort(cmp.Or(u.Hostname(), "localhost"), cmp.Or(u.Port(), "3306"))
	if socket != "" {
		config.Net, config.Addr = "unix", socket
	}
	password, _ := u.User.Password()
	config.User, config.Passwd = u.User.Username(), cmp.Or(password, os.Getenv("MYSQL_PWD"))
	if config.DBName = strings.TrimPrefix(u.Path, "/"); config.DBName == "" {
		return errors.New("the URL names no database; write mysql://user@host:3306/database")
	}
	config.Timeout, config.Logger = cmp.Or(config.Timeout, connectSeconds*time.Second), &driver.NopLogger{}
	config.TLS = nil // it was made for the default host
	connector, err := driver.NewConnector(config)
	if err != nil {
		return err
	}
	d.pool, d.engine, d.syntax = sqlx.NewDb(sql.OpenDB(connector), "mysql"), mysql{}, &engine.ForDriver("mysql").Traits().Syntax
	return nil
}

// doubts is for TINYINT(1), which is a boolean only by custom.
func (mysql) doubts(c *Column) bool       { return c.Kind == Bool && !strings.HasPrefix(c.Declared, "bit") }
func (mysql) stored(quoted string) string { return quoted }

// The views of information_schema are slow to join, and compare names in any case.
const (
	mysqlTables = `SELECT table_name AS name, table_type AS kind, COALESCE(table_comment, '') AS comment
		FROM information_schema.tables WHERE table_schema = DATABASE() AND table_type <> 'SEQUENCE'`
	mysqlColumns = `SELECT table_name AS owner, column_name AS name, data_type AS family, column_type AS declared,
			COALESCE(numeric_precision, 0) AS digits, COALESCE(numeric_scale, 0) AS scale, is_nullable = 'YES' AS nullable,
			column_default AS fallback, extra AS extra, column_comment AS comment, COALESCE(collation_name, '') AS collation
		FROM information_schema.columns WHERE table_schema = DATABASE() ORDER BY ordinal_position`
	mysqlIndexes = `SELECT table_name AS owner, index_name AS name, COALESCE(column_name, '') AS part, index_name = 'PRIMARY' AS is_primary
		FROM information_schema.statistics WHERE table_schema = DATABASE() AND non_unique = 0
		ORDER BY CAST(table_name AS BINARY), index_name, seq_in_index`
	mysqlForeignKeys = `SELECT table_name AS owner, constraint_name AS name, column_name AS part,
			IF(referenced_table_schema = table_schema, '', referenced_table_schema) AS to_schema,
			referenced_table_name AS to_table, referenced_column_name AS to_column
		FROM information_schema.key_column_usage WHERE table_schema = DATABASE() AND referenced_table_name IS NOT NULL
		ORDER BY CAST(table_name AS BINARY), constraint_name, ordinal_position`
	// MariaDB's JSON is LONGTEXT with a check.
	mariadbChecks = `SELECT table_name AS owner, check_clause AS clause FROM information_schema.check_constraints WHERE constraint_schema = DATABASE()`
)

type mysqlColumn struct {
	Owner, Name, Family, Declared, Extra, Comment, Collation string
	Digits, Scale                                            int
	Nullable                                                 bool
	Fallback                                                 *string
}

func (mysql) read(ctx context.Context, d *Database, schema string) (*Catalog, error) {
	if schema != "" {
		return nil, errNoSchemas
	}
	var tables []struct{ Name, Kind, Comment string }
	var columns []mysqlColumn
	var indexes, keys []keyPart
	if err := errors.Join(d.all(ctx, &tables, mysqlTables), d.all(ctx, &columns, mysqlColumns),
		d.all(ctx, &indexes, mysqlIndexes), d.all(ctx, &keys, mysqlForeignKeys)); err != nil {
		return nil, err
	}
	// MySQL has a type for JSON, and lacks this query's column or its table.
	var checks []struct{ Owner, Clause string }
	err := d.all(ctx, &checks, mariadbChecks)
	if refusal, ok := errors.AsType[*driver.MySQLError](err); err != nil && (!ok || refusal.Number != 1054 && refusal.Number != 1109) {
		return nil, err
	}
	isMariaDB := err == nil

	c, byName := &Catalog{}, map[string]*Table{}
	for _, row := range tables {
		t := &Table{Name: row.Name, View: strings.HasSuffix(row.Kind, "VIEW")}
		if !t.View { // a view's is the word VIEW
			t.Comment = row.Comment
		}
		c.Tables, byName[t.Name] = append(c.Tables, t), t
	}
	for _, row := range columns {
		if t := byName[row.Owner]; t != nil {
			t.Columns = append(t.Columns, row.column(d.syntax, isMariaDB))
		}
	}
	for _, check := range checks {
		for _, column := range cmp.Or(byName[check.Owner], &Table{}).Columns {
			if column.Kind == Text && check.Clause == "json_valid("+d.syntax.Quote(column.Name)+")" {
				column.Kind = JSON
			}
		}
	}
	// A table with system versioning has the end of a row's life in each unique index.
	c.addKeys(slices.DeleteFunc(indexes, func(part keyPart) bool {
		t := byName[part.Table]
		return t == nil || part.Column == "row_end" && t.Column(part.Column) == nil
	}))
	c.addKeys(keys)
	return c, nil
}

func (row mysqlColumn) column(syntax *sqltext.Syntax, isMariaDB bool) *Column {
	extra := strings.ToUpper(row.Extra)
	c := &Column{
		Name: row.Name, Comment: row.Comment, Declared: row.Declared, Collation: row.Collation, Type: row.holds(syntax), Nullable: row.Nullable,
		Counts: strings.Contains(extra, "AUTO_INCREMENT"), Generated: strings.Contains(extra, " GENERATED"),
	}
	switch {
	case row.Fallback == nil, c.Generated, isMariaDB && *row.Fallback == "NULL":
	case isMariaDB || c.Kind != Text || strings.Contains(extra, "DEFAULT_GENERATED"):
		c.Default = *row.Fallback
	default: // MySQL gives a text's value, where MariaDB gives SQL
		c.Default = "'" + strings.ReplaceAll(*row.Fallback, "'", "''") + "'"
	}
	return c
}

var mysqlKinds = map[string]Type{
	"tinyint": {Kind: Int, Bits: 8}, "smallint": {Kind: Int, Bits: 16}, "mediumint": {Kind: Int, Bits: 32}, "int": {Kind: Int, Bits: 32},
	"bigint": {Kind: Int, Bits: 64}, "year": {Kind: Int, Bits: 16}, "bit": {Kind: Uint, Bits: 64},
	"float": {Kind: Float, Bits: 32}, "double": {Kind: Float, Bits: 64},
	"char": {Kind: Text}, "varchar": {Kind: Text}, "set": {Kind: Text}, "uuid": {Kind: UUID}, "json": {Kind: JSON},
	"datetime": {Kind: Time}, "timestamp": {Kind: Time}, "date": {Kind: Date}, "time": {Kind: Duration},
	"inet4": {Kind: Address}, "inet6": {Kind: Address},
}

func (row mysqlColumn) holds(syntax *sqltext.Syntax) Type {
	t, known := mysqlKinds[row.Family]
	switch {
	case row.Declared == "tinyint(1)", row.Declared == "bit(1)":
		return Type{Kind: Bool}
	case row.Declared == "binary(16)":
		return Type{Kind: BinaryUUID}
	case row.Family == "decimal":
		return decimal(row.Digits, row.Scale)
	case row.Family == "enum":
		return Type{Kind: Text, Enum: &Enum{Labels: mysqlLabels(syntax, row.Declared)}}
	case t.Kind == Int && strings.Contains(row.Declared, "unsigned"):
		return Type{Kind: Uint, Bits: t.Bits}
	case known:
		return t
	case strings.HasSuffix(row.Family, "text"):
		return Type{Kind: Text}
	}
	return Type{Kind: Bytes} // blobs, shapes and vectors
}

var mysqlEscapes = strings.NewReplacer("''", "'", `\\`, `\`, `\n`, "\n", `\r`, "\r", `\0`, "\x00")

// mysqlLabels returns the texts in enum('a','b').
func mysqlLabels(syntax *sqltext.Syntax, declared string) (labels []string) {
	for _, t := range syntax.Tokens(declared) {
		if t.Kind == sqltext.Literal {
			labels = append(labels, mysqlEscapes.Replace(t.Text[1:len(t.Text)-1]))
		}
	}
	return labels
}
