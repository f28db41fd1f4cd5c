package columns

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"testing"
	"time"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
)

type textItem = Item[plain[string]]

var textItems = relation.From[textItem]()

func withTexts(t *testing.T, db *testdb.DB, texts ...string) {
	t.Helper()
	mend(t, db, schema.Type[textItem]())
	for i, text := range texts {
		db.Insert(t, "items", []any{i + 1, text})
	}
}

func TestFragmentsUnderEachOfMySQLsModes(t *testing.T) {
	first := testdb.MariaDB(t)
	withTexts(t, first, `a%`, `ab`, `it's`, `C:\`)
	for _, mode := range []string{"", "NO_BACKSLASH_ESCAPES", "ANSI_QUOTES"} {
		db := reopen(t, first, "sql_mode=%27"+mode+"%27")
		for want, cond := range map[int]sq.Sqlizer{
			1: sq.Like{"c_v": query.EscapeLike("a%")}, 2: query.Raw("/*!50000 (1 = 1) AND */ {c_v} = 'ab'"),
			3: query.Raw(`{c_v} = 'it\'s'`), 4: query.Raw(`{c_v} = 'C:\' AND {id} > ?`, 0),
		} {
			expect.Of(relation.Pluck[int](ctx, db, textItems.Where(cond), "id")).Is(t, []int{want})
		}
		for _, sql := range []string{
			`'\' ) OR (1 = 1 -- '`, `"\" = 1) OR (1 = 1 -- "`, `'\'' ) OR (1 = 1 -- '`, "1 /*! ) OR (1 */", "1 /*M!100000 ) OR (1 */", "1 /*! -- */ (\n) OR (1 /*! -- */ )\n",
			"1 --\x7f (\n) OR (1 --\x7f )\n", `{x '}') OR (1 = 1 OR {x '}'}`,
		} {
			if n, err := textItems.Where(sq.Eq{"id": 0}).Where(sq.Expr(sql)).Count(ctx, db); n > 0 {
				t.Errorf("under %q, %q gives %d rows, %v", mode, sql, n, err)
			}
		}
	}
}

func TestComputedGroupsAndTheirNulls(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		withTexts(t, db, "A", "a", "b", "x")
		if db.Dialect == query.MySQL {
			db = reopen(t, db, "sql_mode=ONLY_FULL_GROUP_BY")
		}
		low := textItems.SelectSQL("low", query.Raw("NULLIF(lower({c_v}), ?)", "x"))
		pluck := func(r relation.Relation[textItem]) string {
			return fmt.Sprint(expect.Of(relation.Pluck[sql.NullString](ctx, db, r, "low")).OK(t))
		}
		expect.Equal(t, pluck(low.Group("low").Having(sq.Eq{"low": "a"})), "[{a true}]")
		expect.Equal(t, pluck(low.Group("low").Having(query.Raw("{low} > ?", "a"))), "[{b true}]")
		expect.Of(low.Group("low").Having(sq.NotEq{"low": nil}).Count(ctx, db)).Is(t, 2)
		for _, r := range []relation.Relation[textItem]{low.Group("low"), low.Distinct()} {
			r = r.Order("low NULLS LAST")
			expect.Equal(t, pluck(r), "[{a true} {b true} { false}]")
			// MySQL refuses the term itself there, though MariaDB takes it.
			expect.Contains(t, expect.Of(r.SQL(query.MySQL)).OK(t).SQL, "ORDER BY `low` IS NULL, `low`")
		}
	})
}

func TestEveryWayToBreakAForeignKeyIsErrForeignKey(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		withTexts(t, db, "parent")
		db.Run(t, "CREATE TABLE kids (item_id BIGINT, FOREIGN KEY (item_id) REFERENCES items (id) ON DELETE RESTRICT); INSERT INTO kids VALUES (1)")
		expect.Of(persist.DeleteAll(ctx, db, textItems)).Fails(t, persist.ErrForeignKey)
		switch db.Dialect {
		case query.SQLite: // a trigger's own refusal has the code of RESTRICT
			db.MustExec("CREATE TRIGGER refuse BEFORE INSERT ON items BEGIN SELECT RAISE(ABORT, 'no'); END")
			expect.Equal(t, errors.Is(persist.Save(ctx, db, &textItem{}), persist.ErrForeignKey), false)
		case query.MySQL:
			db.Run(t, "CREATE TRIGGER refuse BEFORE INSERT ON items FOR EACH ROW SIGNAL SQLSTATE '23000' SET MYSQL_ERRNO = 1216")
			expect.Error(t, persist.Save(ctx, db, &textItem{}), persist.ErrForeignKey)
		default:
		}
	})
}

func TestAMissingTableSaysHowToNameIt(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		expect.Of(textItems.All(ctx, db)).Fails(t, nil, "items", "m.Table", "m.Convention")
		expect.Of(textItems.Find(ctx, db, 1)).Fails(t, nil, "m.Table")
		expect.Error(t, persist.Save(ctx, db, &textItem{}), nil, "m.Table")
	})
}

// A beginning is a real SQLite connection that does something before each BEGIN.
type beginning struct {
	driver.Conn
	before func(context.Context) error
}

func (b beginning) BeginTx(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	if err := b.before(ctx); err != nil {
		return nil, err
	}
	inner, _ := b.Conn.(driver.ConnBeginTx)
	return inner.BeginTx(ctx, options)
}

type beginnings struct {
	*testdb.DB
	before func(context.Context) error
}

func (b beginnings) Connect(context.Context) (driver.Conn, error) {
	c, err := b.Driver().Open(b.DSN)
	return beginning{c, b.before}, err
}

func transact(ctx context.Context, t *testing.T, idle int, before func(context.Context) error) error {
	pool := sql.OpenDB(beginnings{testdb.SQLite(t), before})
	t.Cleanup(func() { expect.OK(t, pool.Close()) })
	pool.SetMaxIdleConns(idle)
	for _, c := range expect.Map(make([]int, idle), func(int) *sql.Conn { return expect.Of(pool.Conn(ctx)).OK(t) }) {
		expect.OK(t, c.Close())
	}
	return query.Transaction(ctx, query.Wrap(pool, query.WithDialect(query.SQLite)), func(context.Context, query.Handle) error { return nil })
}

func TestBeginPassesOverClosedConnections(t *testing.T) {
	closed := 6
	expect.OK(t, transact(ctx, t, closed, func(context.Context) error {
		if closed--; closed >= 0 {
			return driver.ErrBadConn
		}
		return nil
	}))
	expect.Error(t, transact(ctx, t, 1, func(context.Context) error { return driver.ErrBadConn }), driver.ErrBadConn)
}

func TestADeadlineHoldsDuringBegin(t *testing.T) {
	limited, cancel := context.WithCancel(ctx)
	defer cancel()
	expect.Error(t, transact(limited, t, 1, func(begin context.Context) error {
		cancel()
		select {
		case <-begin.Done():
			return begin.Err()
		case <-time.After(10 * time.Second):
			t.Error("BEGIN was not cancelled")
			return nil
		}
	}), context.Canceled)
}
