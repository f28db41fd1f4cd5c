//go:build !cgo

package catalog

import _ "modernc.org/sqlite" // registers sqlite, and needs no C compiler

const sqliteDriver, sqliteWait = "sqlite", "_pragma=busy_timeout(10000)"
