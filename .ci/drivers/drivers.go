// Package testdb is here one more file for internal/testdb, which the script
// beside it lays over that package. It has a module of its own, so that users do
// not download these drivers.
package testdb

import (
	_ "github.com/lib/pq"  // registers postgres
	_ "modernc.org/sqlite" // registers sqlite
)
