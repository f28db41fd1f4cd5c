// Probe uses generated models as their user would, and prints what it sees. The
// test adds a file that fills packages. Its arguments are a package, a driver and a DSN.
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"reflect"
	"slices"

	_ "github.com/go-sql-driver/mysql"
	_ "github.com/jackc/pgx/v5/stdlib"
	"github.com/jmoiron/sqlx"
	_ "github.com/mattn/go-sqlite3"

	"github.com/relate/relate/persist"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
)

type generated struct {
	models []schema.ModelType
	probes []func()
}

var (
	packages = map[string]generated{}
	ctx      = context.Background()
	db       *sqlx.DB
)

func must[V any](v V, err error) V {
	if err != nil {
		log.Panic(err)
	}
	return v
}

func main() {
	db = sqlx.MustConnect(os.Args[2], os.Args[3])
	p := packages[os.Args[1]]
	for _, finding := range must(schema.Check(ctx, db, p.models...)) {
		if finding.Kind != schema.MissingIndex {
			log.Fatal(finding)
		}
	}
	for _, probe := range p.probes {
		probe()
	}
}

func fieldsOf[T any]() (columns, associations []string) {
	for f := range reflect.TypeFor[T]().Fields() {
		if reflect.PointerTo(f.Type).Implements(reflect.TypeFor[schema.Field]()) {
			associations = append(associations, f.Name)
		} else if !f.Anonymous {
			columns = append(columns, f.Name)
		}
	}
	return columns, associations
}

// preload prints how many records each association holds for each row, in the order of the first columns.
func preload[T any]() {
	columns, associations := fieldsOf[T]()
	all := relation.From[T]()
	for _, column := range columns[:min(2, len(columns))] {
		all = all.Order(column + " NULLS FIRST")
	}
	records := must(all.Preload(associations...).All(ctx, db))
	for _, name := range associations {
		var sizes []int
		total := 0
		for _, record := range records {
			held := reflect.ValueOf(record).Elem().FieldByName(name).Addr().MethodByName("MustGet").Call(nil)[0]
			size := 0
			if held.Kind() == reflect.Slice {
				size = held.Len()
			} else if !held.IsNil() {
				size = 1
			}
			sizes, total = append(sizes, size), total+size
		}
		if len(sizes) > 3 {
			sizes = []int{total}
		}
		fmt.Printf("%s.%s %v\n", reflect.TypeFor[T]().Name(), name, sizes)
	}
	switch name := reflect.TypeFor[T]().Name(); name {
	case "Thing":
		for _, record := range records {
			duplicate(record, columns)
		}
	case "Blank":
		record := new(T)
		must(0, persist.Save(ctx, db, record))
		fmt.Println(name, text(must(all.First(ctx, db)), columns))
	case "Total", "Visit":
		_, err := persist.DeleteAll(ctx, db, all)
		fmt.Println(name, persist.Save(ctx, db, records[0]) != nil, err)
	}
}

// duplicate prints a record, and checks that a new one with its values reads the same.
func duplicate[T any](record *T, columns []string) {
	twin := new(T)
	for _, name := range columns[1:] {
		reflect.ValueOf(twin).Elem().FieldByName(name).Set(reflect.ValueOf(record).Elem().FieldByName(name))
	}
	must(0, persist.Save(ctx, db, twin))
	want, got := text(record, columns[1:]), text(must(relation.From[T]().Last(ctx, db)), columns[1:])
	if fmt.Println("Thing", want); !slices.Equal(got, want) {
		log.Fatal("its copy is ", got)
	}
}

func text[T any](record *T, columns []string) (cells []string) {
	for _, name := range columns {
		if cell := string(must(json.Marshal(reflect.ValueOf(record).Elem().FieldByName(name).Interface()))); cell != "null" {
			cells = append(cells, name+"="+cell)
		}
	}
	return cells
}
