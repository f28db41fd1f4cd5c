//go:build cgo

package catalog

import _ "github.com/mattn/go-sqlite3" // registers sqlite3

const sqliteDriver, sqliteWait = "sqlite3", "_busy_timeout=10000"
