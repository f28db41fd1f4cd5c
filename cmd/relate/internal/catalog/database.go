package catalog

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jmoiron/sqlx"

	"github.com/relate/relate/internal/sqltext"
)

// A Database is open for reading. No error of its methods holds its password.
type Database struct {
	pool    *sqlx.DB
	engine  reader
	syntax  *sqltext.Syntax
	secrets secrets
	schema  string // that was read, where the engine has them
}

// A reader is all that differs between engines.
type reader interface {
	// read returns the catalog. It sets d.schema, if the engine has schemas.
	read(ctx context.Context, d *Database, schema string) (*Catalog, error)
	// doubts reports whether a column may hold values that its type does not suggest.
	doubts(c *Column) bool
	// stored returns SQL for a column's value as it is stored.
	stored(quoted string) string
}

const forms = "give postgres://user@host/database, mysql://user@host:3306/database, or the path of an SQLite file"

// Open connects to the database at a URL or in a file.
func Open(ctx context.Context, address string) (*Database, error) {
	d := &Database{}
	var err error
	switch scheme, _, _ := strings.Cut(address, "://"); strings.ToLower(scheme) {
	case "postgres", "postgresql":
		err = d.openURL(address, d.openPostgres)
	case "mysql", "mariadb":
		err = d.openURL(address, d.openMySQL)
	default:
		err = d.openSQLite(address)
	}
	if err != nil {
		return nil, d.secrets.hide(err)
	}
	d.pool.SetMaxOpenConns(1)
	if err := d.pool.PingContext(ctx); err != nil {
		return nil, d.secrets.hide(errors.Join(fmt.Errorf("cannot open the database: %w", err), d.pool.Close()))
	}
	return d, nil
}

// Close closes the connection.
func (d *Database) Close() error { return d.secrets.hide(d.pool.Close()) }

// Read returns the tables of a schema, or of the connection's own if that is empty.
func (d *Database) Read(ctx context.Context, schema string) (*Catalog, error) {
	c, err := d.engine.read(ctx, d, schema)
	if err != nil {
		return nil, d.secrets.hide(fmt.Errorf("cannot read the database's tables: %w", err))
	}
	slices.SortFunc(c.Tables, func(a, b *Table) int { return strings.Compare(a.Name, b.Name) })
	return c, nil
}

var errNoSchemas = errors.New("only PostgreSQL has schemas to choose from")

// reading runs work in a transaction in which the engine refuses to write.
func (d *Database) reading(ctx context.Context, work func(*sqlx.Tx) error) error {
	tx, err := d.pool.BeginTxx(ctx, &sql.TxOptions{ReadOnly: true})
	if err != nil {
		return err
	}
	err = work(tx)
	if ended := tx.Rollback(); err == nil {
		return ended
	}
	return err
}

func (d *Database) all(ctx context.Context, rows any, query string, args ...any) error {
	return d.reading(ctx, func(tx *sqlx.Tx) error { return tx.SelectContext(ctx, rows, query, args...) })
}

func (d *Database) quote(t *Table) string {
	if d.schema == "" {
		return d.syntax.Quote(t.Name)
	}
	return d.syntax.Quote(d.schema) + "." + d.syntax.Quote(t.Name)
}

// mostLabels is more than a column that names types could have.
const mostLabels = 1000

// Labels returns the different texts in a column, in order.
func (d *Database) Labels(ctx context.Context, t *Table, c *Column) ([]string, error) {
	var labels []string
	column := d.syntax.Quote(c.Name)
	err := d.all(ctx, &labels, fmt.Sprintf("SELECT DISTINCT %s FROM %s WHERE %[1]s IS NOT NULL LIMIT %[3]d", column, d.quote(t), mostLabels))
	slices.Sort(labels)
	return slices.DeleteFunc(labels, func(label string) bool { return label == "" }), d.secrets.hide(err)
}
