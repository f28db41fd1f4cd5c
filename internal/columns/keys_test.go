package columns

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
)

// An Account has a key of the type K, which its entries hold as an F.
type Account[K, F any] struct {
	schema.Record
	ID      K
	Entries schema.Many[Entry[K, F]]
}

type Entry[K, F any] struct {
	schema.Record
	ID        int64
	AccountID F
	Account   schema.One[Account[K, F]]
}

// impossible checks a key that no row of a column can have, beside one that is there.
func impossible[K any](columns [3]string, there, missing K) func(*testing.T, *testdb.DB) {
	return func(t *testing.T, db *testdb.DB) {
		foreign := map[bool]string{true: "$text", false: "BIGINT"}[reflect.TypeFor[K]().Kind() == reflect.String]
		db.Run(t, "CREATE TABLE accounts (id "+columns[db.Dialect-1]+" PRIMARY KEY); CREATE TABLE entries (id BIGINT, account_id "+foreign+")")
		db.Run(t, fmt.Sprintf("INSERT INTO accounts VALUES ('%v'); INSERT INTO entries VALUES (1, '%[1]v'), (2, '%v')", there, missing))
		accounts := relation.From[Account[K, K]]()
		calls := func(h func() query.Handle) {
			expect.Of(accounts.Find(ctx, h(), missing)).Fails(t, relation.ErrNotFound)
			expect.Of(accounts.Limit(5).Find(ctx, h(), missing)).Fails(t, relation.ErrNotFound)
			expect.Of(accounts.WhereNot(sq.Eq{"id": missing}).Count(ctx, h())).Is(t, 1)
			for _, n := range []int{1, 200} {
				expect.Of(accounts.Where(sq.Eq{"id": append(slices.Repeat([]K{missing}, n), there)}).Count(ctx, h())).Is(t, 1)
				expect.Of(accounts.Where(sq.NotEq{"id": slices.Repeat([]K{missing}, n)}).Count(ctx, h())).Is(t, 1)
			}
			entries := expect.Of(relation.From[Entry[K, K]]().Order("id").Preload("account").All(ctx, h())).OK(t)
			expect.Equal(t, expect.Map(entries, func(e *Entry[K, K]) bool { return e.Account.MustGet() != nil }), []bool{true, false})
			expect.Of(persist.DeleteAll(ctx, h(), accounts.Where(sq.Eq{"id": missing}))).Is(t, 0)
		}
		calls(func() query.Handle { return db })
		// A failed statement would end this transaction. Its pool has learned nothing yet.
		tx := reopen(t, db, "").MustBegin()
		calls(func() query.Handle { return tx })
		expect.OK(t, tx.Commit())
	}
}

func TestAKeyThatCannotExistIsNotFound(t *testing.T) {
	for name, test := range map[string]func(*testing.T, *testdb.DB){
		"beyond a smallint": impossible([3]string{"SMALLINT", "SMALLINT", "SMALLINT"}, 7, 40000),
		"no UUID":           impossible([3]string{"TEXT", "UUID", "CHAR(36)"}, "01000000-0000-4000-8000-000000000000", "nope"),
		"no number":         impossible([3]string{"BIGINT", "BIGINT", "BIGINT"}, "7", "7up"),
	} {
		t.Run(name, func(t *testing.T) { testdb.Each(t, test) })
	}
}

func TestAWordIsNotTheKeyZero(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, "CREATE TABLE accounts (id BIGINT PRIMARY KEY); INSERT INTO accounts VALUES (0)")
		for _, accounts := range []relation.Relation[Account[string, string]]{relation.From[Account[string, string]](), relation.From[Account[string, string]]().Order("id")} {
			expect.Of(accounts.Find(ctx, db, "nope")).Fails(t, relation.ErrNotFound)
			expect.Of(accounts.Find(ctx, db, "0")).OK(t)
		}
	})
}

func TestAWidenedColumnIsNoticed(t *testing.T) {
	db := testdb.Postgres(t)
	db.Run(t, "CREATE TABLE accounts (id SMALLINT PRIMARY KEY)")
	accounts := relation.From[Account[int, int]]()
	expect.Of(accounts.Where(sq.Lt{"id": 40000}).Count(ctx, db)).Is(t, 0)
	db.Run(t, "ALTER TABLE accounts ALTER id TYPE BIGINT; INSERT INTO accounts VALUES (40000)")
	expect.OK(t, query.Transaction(ctx, db, func(ctx context.Context, tx query.Handle) error {
		_, err := accounts.Find(ctx, tx, 40000)
		return err
	}))
}

func TestLongNumbersInAStringKeepTheirOwnRows(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE accounts (id BIGINT PRIMARY KEY); CREATE TABLE entries (id BIGINT, account_id DECIMAL(20));
			INSERT INTO accounts VALUES (1234567890123456781), (1234567890123456782);
			INSERT INTO entries VALUES (1, 1234567890123456781), (2, 1234567890123456782)`)
		for _, a := range expect.Of(relation.From[Account[string, string]]().Preload("entries.account").All(ctx, db)).OK(t) {
			expect.Equal(t, expect.Map(a.Entries.MustGet(), func(e *Entry[string, string]) string { return e.AccountID }), []string{a.ID})
		}
	})
}

func TestAPaddedKeyFindsWhatAJoinFinds(t *testing.T) {
	db := testdb.Postgres(t)
	db.Run(t, `CREATE TABLE accounts (id CHAR(5) PRIMARY KEY); CREATE TABLE entries (id BIGINT, account_id VARCHAR(5));
		INSERT INTO accounts VALUES ('ab'); INSERT INTO entries VALUES (1, 'ab')`)
	a := expect.Of(relation.From[Account[string, string]]().Preload("entries").First(ctx, db)).OK(t)
	expect.Equal(t, len(a.Entries.MustGet()), 1)
	expect.Of(relation.Of(a, &a.Entries).Count(ctx, db)).Is(t, 1)
}

// A Point's table has the name of one of PostgreSQL's own types.
type Point struct {
	schema.Record
	ID   [16]byte
	Note string
}

func (*Point) Define(m *schema.Model[Point]) { m.Table("point") }

func TestSixteenBytesDependOnTheirOwnColumnAlone(t *testing.T) {
	db := testdb.Postgres(t)
	db.Run(t, "CREATE DOMAIN required AS text NOT NULL; CREATE DOMAIN raw AS bytea NOT NULL; CREATE DOMAIN deep AS raw")
	for column, stored := range map[string]string{"uuid": "01000000-0000-0000-0000-000000000000", "deep": `\x01000000000000000000000000000000`} {
		db.Run(t, "DROP TABLE IF EXISTS point; CREATE TABLE point (id "+column+" PRIMARY KEY, note required)")
		db := reopen(t, db, "")
		expect.OK(t, persist.Save(ctx, db, &Point{ID: [16]byte{1}}))
		expect.Equal(t, db.Table(t, "SELECT id::text FROM point"), stored)
		expect.Of(relation.From[Point]().Find(ctx, db, [16]byte{1})).OK(t)
	}
}

func TestANaturalKeyStoresZero(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		mend(t, db, schema.Type[Item[plain[int]]]())
		expect.OK(t, persist.Save(ctx, db, &Item[plain[int]]{}))
		expect.Equal(t, db.Table(t, "SELECT id FROM items"), "0")
	})
}
