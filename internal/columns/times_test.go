package columns

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
)

type (
	timeHolder = Holder[plain[time.Time]]
	timeItem   = Item[plain[time.Time]]
)

var midnight = time.Date(2024, 3, 4, 0, 0, 0, 0, time.UTC)

func TestSQLiteMatchesTimesByTheIndex(t *testing.T) {
	db := testdb.SQLite(t)
	mend(t, db, schema.Type[timeHolder]())
	db.Run(t, "INSERT INTO holders VALUES (1, '2024-03-04 00:00:00'); INSERT INTO items VALUES (1, '2024-03-04'), (2, '2024-03-04 00:00:00.000'), (3, '2024-03-04 00:00:00.001')")
	log, items := db.Logged(), relation.From[timeItem]()
	for _, cond := range []sq.Sqlizer{
		sq.Eq{"c_v": midnight}, sq.Eq{"c_v": slices.Repeat([]time.Time{midnight}, 500)}, sq.And{sq.GtOrEq{"c_v": midnight}, sq.LtOrEq{"c_v": midnight}},
		sq.Expr("items.c_v BETWEEN ? AND ?", midnight, midnight), sq.Expr("c_v >= ? AND c_v <= ?", midnight, midnight), query.Raw("{c_v} = ?", midnight),
	} {
		expect.Of(items.Where(cond).Count(ctx, log)).Is(t, 2)
	}
	expect.Of(relation.From[timeHolder]().Where(sq.Eq{"id": 1}).Joins("items").Count(ctx, log)).Is(t, 2)
	expect.Equal(t, len(expect.Of(relation.From[timeHolder]().Preload("items").First(ctx, log)).OK(t).Items.MustGet()), 2)
	for _, e := range log.Take() {
		var steps []struct {
			ID, Parent, Notused int
			Detail              string
		}
		if strings.Contains(e.Statement.SQL, `"items"`) {
			expect.OK(t, db.Select(&steps, "EXPLAIN QUERY PLAN "+e.Statement.SQL, e.Statement.Args...))
			expect.Contains(t, fmt.Sprint(steps), "SEARCH items USING", "INDEX items_c_v_idx")
		}
	}
}

// hidden is a handle that does not show its pool.
type hidden struct {
	query func(context.Context, string, ...any) (*sql.Rows, error)
}

func (h hidden) QueryContext(ctx context.Context, sql string, args ...any) (*sql.Rows, error) {
	return h.query(ctx, sql, args...)
}

func (hidden) ExecContext(context.Context, string, ...any) (sql.Result, error) {
	return nil, errors.ErrUnsupported
}

func TestListsAndPreloadsUnderMySQLsLoc(t *testing.T) {
	db := reopen(t, testdb.MariaDB(t), "parseTime=true&loc=America%2FNew_York")
	mend(t, db, schema.Type[timeHolder]())
	for _, table := range []string{"holders", "items"} {
		db.Run(t, "INSERT INTO "+table+" VALUES (1, '2024-01-04 05:06:07.5'), (2, '2024-07-04')")
	}
	tx := db.MustBegin()
	for _, h := range []query.Handle{db, tx, db.Logged(), query.Wrap(hidden{db.QueryContext}, query.WithDialect(query.MySQL))} {
		for _, holder := range expect.Of(relation.From[timeHolder]().Preload("items").All(ctx, h)).OK(t) {
			expect.Equal(t, expect.Map(holder.Items.MustGet(), func(item *timeItem) int64 { return item.ID }), []int64{holder.ID})
			expect.Of(relation.From[timeItem]().Where(sq.Eq{"c_v": slices.Repeat([]time.Time{holder.Cell.V}, 10_001)}).Count(ctx, h)).Is(t, 1)
		}
	}
	expect.OK(t, tx.Rollback())
}
