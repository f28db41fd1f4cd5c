package conn

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"github.com/relate/relate/internal/errs"
)

// classify marks a driver's error as a violated constraint or a conflict, where
// it is one. We import no driver, so errors are known by their shape.
func classify(ctx context.Context, err error) error {
	if err == nil || errors.Is(err, errs.Unique) || errors.Is(err, errs.ForeignKey) || errors.Is(err, errs.Conflict) {
		return err
	}
	for cause := err; cause != nil; cause = errors.Unwrap(cause) {
		if kind := kindOf(cause); kind != nil {
			return errs.New(kind, "%w", err)
		}
	}
	if ended := ctx.Err(); ended != nil && !errors.Is(err, ended) { // a driver may say only that it gave up
		return fmt.Errorf("%w: %w", ended, err)
	}
	return err
}

func kindOf(err error) error {
	if e, ok := err.(interface{ SQLState() string }); ok { // pgx, lib/pq
		return postgresKinds[e.SQLState()]
	}
	if e, ok := err.(interface{ Code() int }); ok { // modernc.org/sqlite
		return sqliteKind(int64(e.Code()))
	}
	v := reflect.Indirect(reflect.ValueOf(err))
	if v.Kind() != reflect.Struct {
		return nil
	}
	if code := v.FieldByName("ExtendedCode"); code.CanInt() { // go-sqlite3
		return sqliteKind(code.Int())
	}
	if number := v.FieldByName("Number"); number.CanUint() { // go-sql-driver/mysql
		return mysqlKinds[number.Uint()]
	}
	return nil
}

var postgresKinds = map[string]error{
	"23505": errs.Unique,
	"23503": errs.ForeignKey,
	"23001": errs.ForeignKey, // restrict_violation
	"40001": errs.Conflict,   // serialization_failure
	"40P01": errs.Conflict,   // deadlock_detected
	"55P03": errs.Conflict,   // lock_not_available
}

var mysqlKinds = map[uint64]error{
	1062: errs.Unique,
	1586: errs.Unique,
	1451: errs.ForeignKey,
	1452: errs.ForeignKey,
	1020: errs.Conflict, // the row changed since this snapshot read it
	1205: errs.Conflict, // lock wait timeout
	1213: errs.Conflict, // deadlock, and Galera's failed certification
}

func sqliteKind(code int64) error {
	const busy, locked, foreignKey, primaryKey, unique, rowid = 5, 6, 787, 1555, 2067, 2579
	switch {
	case code == primaryKey, code == unique, code == rowid:
		return errs.Unique
	case code == foreignKey:
		return errs.ForeignKey
	case code&0xff == busy, code&0xff == locked:
		return errs.Conflict
	}
	return nil
}
