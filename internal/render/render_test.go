package render_test

import (
	"testing"

	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/render"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

func param(v any, class value.Class) *tree.Param {
	return &tree.Param{Value: value.NewOperand(v), For: tree.ColumnDef{Class: class}}
}

func TestNodes(t *testing.T) {
	a, table := &tree.Column{Name: "a"}, tree.TableName{Schema: "s", Name: "t"}
	for _, tt := range []struct {
		name                    string
		node                    tree.Node
		sqlite, postgres, mysql string
	}{
		{"a quote in a name is doubled", &tree.Column{Name: "x\"`"}, "\"x\"\"`\"", "\"x\"\"`\"", "`x\"```"},
		{"parameters are numbered in order", &tree.Or{Terms: []tree.Node{param(1, 0), param(2, 0)}}, "(? OR ?)", "($1 OR $2)", "(? OR ?)"},
		{"a wide number does not take the column's type", param(1<<40, value.IntClass), "?", "$1::bigint", "?"},
		{"no terms", &tree.Not{Inner: &tree.And{}}, "NOT 1 = 1", "NOT 1 = 1", "NOT 1 = 1"},
		{"bytes match text too", &tree.Compare{Left: a, Right: param([]byte{1}, 0), Class: value.BytesClass},
			`"a" IN (?, CAST(? AS TEXT))`, `"a" = $1`, "`a` = ?"},
		{"a pattern in any case", &tree.Like{Left: a, Pattern: param("x", 0), IgnoreCase: true},
			`LOWER("a") LIKE LOWER(?) ESCAPE '\'`, `"a" ILIKE $1`, "LOWER(`a`) LIKE LOWER(?)"},
		{"an offset alone, and a lock", &tree.Select{Columns: []tree.Output{{Value: a}}, Offset: 2, Lock: &tree.Lock{Table: "t", Shared: true}},
			`SELECT "a" LIMIT 9223372036854775807 OFFSET 2`, `SELECT "a" OFFSET 2 FOR SHARE OF "t"`,
			"SELECT `a` LIMIT 9223372036854775807 OFFSET 2 LOCK IN SHARE MODE"},
		{"a row of defaults", &tree.Insert{Table: table},
			`INSERT INTO "s"."t" DEFAULT VALUES`, `INSERT INTO "s"."t" DEFAULT VALUES`, "INSERT INTO `s`.`t` () VALUES ()"},
		{"a fragment's argument and comment stay apart",
			&tree.Raw{Parts: []tree.RawPart{{SQL: "x", Then: param(1, 0), Padded: true}, {SQL: "or y -- why"}}},
			"x ? or y -- why\n", "x $1 or y -- why\n", "x ? or y -- why\n"},
	} {
		t.Run(tt.name, func(t *testing.T) {
			for i, want := range []string{tt.sqlite, tt.postgres, tt.mysql} {
				e, _ := engine.For(engine.Dialect(i + 1))
				expect.Equal(t, expect.Of(render.Statement(e, tt.node)).OK(t).SQL, want)
			}
		})
	}
}

func TestWhatHasNoSQLIsAnError(t *testing.T) {
	expect.Of(render.Statement(engine.Portable, &tree.Lock{})).Fails(t, errs.Query, "SelectBuilder")
	expect.Of(render.Statement(engine.Portable, &tree.Keys{})).Fails(t, errs.Query, "no SQL for")
	expect.Of(render.Statement(engine.Portable, param(struct{}{}, 0))).Fails(t, errs.Query, "not a database value")
}
