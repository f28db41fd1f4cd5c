package check

import (
	"context"
	"slices"
	"strings"

	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/value"
)

// A table is what the database's catalog says about one.
type table struct {
	view    bool
	columns []column // none if the table is missing
	indexes []index
}

type column struct {
	name, sqlType, collation string
	nullable                 bool
	filled, computed         bool // by the database: where an insert leaves it out, and always
	found                    bool // whether it is there, and not only in a fix
}

type index struct {
	name            string
	columns         []string // an expression has no name
	unique, partial bool
	unusable        bool // for an equality
}

func readTable(ctx context.Context, c *conn.Conn, t *model.Table) (*table, error) {
	found := &table{}
	each := func(sql string, visit func(cells []string)) error {
		return c.Query(ctx, sqltext.Statement{SQL: sql, Args: []any{t.Schema, t.Name}}, 0, conn.RowFunc(func(row []any) error {
			visit(value.Texts(row))
			return nil
		}))
	}
	yes := func(cell string) bool { return cell == "1" || cell == "true" }
	err := each(c.Engine.Catalog().Columns, func(cells []string) {
		found.columns, found.view = append(found.columns, column{cells[0], cells[1], cells[2], yes(cells[3]), yes(cells[5]), yes(cells[6]), true}), yes(cells[4])
	})
	if err != nil {
		return nil, err
	}
	return found, each(c.Engine.Catalog().Indexes, func(cells []string) {
		if n := len(found.indexes); n == 0 || found.indexes[n-1].name != cells[0] {
			found.indexes = append(found.indexes, index{name: cells[0], unique: yes(cells[1]), partial: yes(cells[2]), unusable: !yes(cells[4])})
		}
		last := &found.indexes[len(found.indexes)-1]
		last.columns = append(last.columns, cells[3])
	})
}

// family groups the types whose values can equal each other. It is empty for a
// type that we do not know.
func (c column) family() string {
	name := strings.ToLower(c.sqlType)
	for _, f := range []struct {
		family string
		words  []string
	}{
		{"", []string{"interval", "point", "[]"}},
		{"text", []string{"char", "text", "clob", "enum("}},
		{"number", []string{"int", "numeric", "decimal"}},
		{"UUID", []string{"uuid"}},
		{"bytes", []string{"blob", "binary", "bytea"}},
		{"time", []string{"date", "time"}},
		{"boolean", []string{"bool"}},
	} {
		if slices.ContainsFunc(f.words, func(word string) bool { return strings.Contains(name, word) }) {
			return f.family
		}
	}
	return ""
}
