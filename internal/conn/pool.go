package conn

import (
	"database/sql"
	"database/sql/driver"
	"reflect"
	"slices"
	"time"
)

// database/sql does not tell a transaction's pool, nor a pool's settings, and we
// import no driver. So both are looked for by their shapes.

var (
	poolType = reflect.TypeFor[*sql.DB]()
	zoneType = reflect.TypeFor[*time.Location]()
)

// maxWrappers bounds how deep a handle or a driver is searched.
const maxWrappers = 8

// poolOf returns the pool that a handle runs on, or nil if it shows none, or several.
func poolOf(h Handle) *sql.DB {
	if db, ok := standard(h).(*sql.DB); ok {
		return db
	}
	var found []*sql.DB
	search(reflect.ValueOf(standard(h)), maxWrappers, func(v reflect.Value) (deeper bool) {
		if t := v.Type(); t == reflect.TypeFor[sql.Tx]() || t == reflect.TypeFor[sql.Conn]() {
			v = v.FieldByName("db")
		} else if t != poolType {
			return t.Kind() != reflect.Struct || reflect.PointerTo(t).Implements(reflect.TypeFor[Handle]()) || t.Name() == "Carrier"
		}
		if v.IsValid() && v.Type() == poolType && !v.IsNil() && !slices.Contains(found, (*sql.DB)(v.UnsafePointer())) {
			found = append(found, (*sql.DB)(v.UnsafePointer()))
		}
		return false
	})
	if len(found) != 1 {
		return nil
	}
	return found[0]
}

// zoneOf returns the loc of go-sql-driver's DSN, or nil if the pool does not show it.
func zoneOf(db *sql.DB) (zone *time.Location) {
	if db == nil {
		return nil
	}
	search(reflect.ValueOf(db).Elem().FieldByName("connector"), maxWrappers, func(v reflect.Value) (deeper bool) {
		if v.Kind() == reflect.Struct && v.Type().Name() == "Config" {
			if loc := v.FieldByName("Loc"); loc.IsValid() && loc.Type() == zoneType {
				zone = (*time.Location)(loc.UnsafePointer())
			}
			return false
		}
		return v.Kind() != reflect.Struct || reflect.PointerTo(v.Type()).Implements(reflect.TypeFor[driver.Connector]())
	})
	return zone
}

// search visits v and, as long as visit asks for it, what v points at or has as fields.
func search(v reflect.Value, depth int, visit func(reflect.Value) (deeper bool)) {
	if !v.IsValid() || depth < 0 || !visit(v) {
		return
	}
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		search(v.Elem(), depth-1, visit)
	case reflect.Struct:
		for i := range v.NumField() {
			search(v.Field(i), depth, visit)
		}
	default:
	}
}
