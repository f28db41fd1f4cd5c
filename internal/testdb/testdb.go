// Package testdb gives tests an empty database on each engine.
//
// SQLite is always there. PostgreSQL and MariaDB take part when
// RELATE_POSTGRES_DSN and RELATE_MYSQL_DSN name a server, where each test makes
// a database of its own and removes it. RELATE_ALL_ENGINES=1 turns a missing
// DSN into a failure. RELATE_SQLITE_DRIVER and RELATE_POSTGRES_DRIVER choose
// other registered drivers.
package testdb

import (
	"cmp"
	"crypto/rand"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"
	_ "github.com/jackc/pgx/v5/stdlib" // registers pgx
	"github.com/jmoiron/sqlx"
	_ "github.com/mattn/go-sqlite3" // registers sqlite3

	"github.com/relate/relate/query"
)

// A DB is one test's database.
type DB struct {
	*sqlx.DB
	Dialect query.Dialect
	DSN     string
}

// Each runs test once for each engine, as a subtest.
func Each(t *testing.T, test func(t *testing.T, db *DB)) {
	t.Helper()
	t.Run("sqlite", func(t *testing.T) { test(t, SQLite(t)) })
	t.Run("postgres", func(t *testing.T) { test(t, Postgres(t)) })
	t.Run("mysql", func(t *testing.T) { test(t, MariaDB(t)) })
}

// SQLite returns a database in a temporary file, with foreign keys enforced.
func SQLite(t testing.TB) *DB {
	t.Helper()
	driver := cmp.Or(os.Getenv("RELATE_SQLITE_DRIVER"), "sqlite3")
	options := "_foreign_keys=1&_journal_mode=WAL&_synchronous=OFF&_busy_timeout=10000"
	if driver == "sqlite" {
		options = "_pragma=busy_timeout(10000)&_pragma=foreign_keys(1)&_pragma=journal_mode(WAL)&_pragma=synchronous(OFF)&_time_format=sqlite"
	}
	return Open(t, query.SQLite, driver, "file:"+filepath.ToSlash(filepath.Join(t.TempDir(), "test.db"))+"?"+options)
}

// Postgres returns a new database on the server of RELATE_POSTGRES_DSN, a URL.
func Postgres(t testing.TB) *DB {
	t.Helper()
	driver, dsn := cmp.Or(os.Getenv("RELATE_POSTGRES_DRIVER"), "pgx"), server(t, "RELATE_POSTGRES_DSN")
	address, err := url.Parse(dsn)
	if err != nil || address.Scheme == "" {
		t.Fatalf("RELATE_POSTGRES_DSN must be a URL such as postgres://user@host/db (%v)", err)
	}
	admin, force := Open(t, query.PostgreSQL, driver, dsn), " WITH (FORCE)"
	var version int
	if err := admin.Get(&version, "SELECT current_setting('server_version_num')::int"); err != nil {
		t.Fatal(err)
	}
	if version < 130000 { // which has no FORCE, and waits a few seconds for sessions to end
		force = ""
	}
	address.Path = create(t, admin, force)
	return Open(t, query.PostgreSQL, driver, address.String())
}

// MariaDB returns a new database on the server of RELATE_MYSQL_DSN.
func MariaDB(t testing.TB) *DB {
	t.Helper()
	return MySQL(t, server(t, "RELATE_MYSQL_DSN"))
}

// MySQL returns a new database on the server of dsn.
func MySQL(t testing.TB, dsn string) *DB {
	t.Helper()
	config, err := mysql.ParseDSN(dsn)
	if err != nil {
		t.Fatal(err)
	}
	config.DBName = create(t, Open(t, query.MySQL, "mysql", dsn), "")
	return Open(t, query.MySQL, "mysql", config.FormatDSN())
}

func server(t testing.TB, variable string) string {
	t.Helper()
	dsn := os.Getenv(variable)
	if dsn == "" && os.Getenv("RELATE_ALL_ENGINES") == "1" {
		t.Fatalf("%s is not set, and RELATE_ALL_ENGINES forbids skipping", variable)
	} else if dsn == "" {
		t.Skipf("%s is not set", variable)
	}
	return dsn
}

func create(t testing.TB, admin *DB, force string) string {
	t.Helper()
	name := "relate_" + strings.ToLower(rand.Text()[:12])
	admin.Run(t, "CREATE DATABASE "+name)
	t.Cleanup(func() { admin.Run(t, "DROP DATABASE "+name+force) })
	return name
}

// Open returns a pool that is closed when the test ends. The test fails if a
// connection is still in use then.
func Open(t testing.TB, d query.Dialect, driver, dsn string) *DB {
	t.Helper()
	pool, err := sqlx.Connect(driver, dsn)
	if err != nil {
		t.Fatal(err)
	}
	pool.SetMaxIdleConns(20)
	t.Cleanup(func() {
		if n := pool.Stats().InUse; n > 0 {
			t.Errorf("%d connections leaked", n)
		}
		_ = pool.Close() // a test may have had the server drop a connection
	})
	return &DB{pool, d, dsn}
}

// CacheSize returns size, or 0 behind a pooler that loses prepared statements,
// which RELATE_PGBOUNCER=1 announces.
func (db *DB) CacheSize(size int) int {
	if db.Dialect == query.PostgreSQL && os.Getenv("RELATE_PGBOUNCER") == "1" {
		return 0
	}
	return size
}

// PosesAsMySQL reports whether the server says that it is MySQL, as that of
// .ci/mysql8 does. relate then inserts without RETURNING.
func (db *DB) PosesAsMySQL(t testing.TB) bool {
	t.Helper()
	return db.Dialect == query.MySQL && !strings.Contains(db.Table(t, "SELECT VERSION()"), "MariaDB")
}
