package persist_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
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

// Accounts have what an application needs around its associations.
func onAccounts(t *testing.T, test func(*testing.T, *testdb.DB)) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		email := map[query.Dialect]string{query.SQLite: "TEXT COLLATE NOCASE", query.PostgreSQL: "CITEXT", query.MySQL: "VARCHAR(190)"}[db.Dialect]
		if db.Dialect == query.PostgreSQL {
			db.Run(t, "CREATE EXTENSION citext")
		}
		db.Run(t, `CREATE TABLE orgs (id $id, name $text, accounts_count BIGINT, updated_at $time);
			CREATE TABLE accounts (id $id, org_id BIGINT, email `+email+`, handle $text UNIQUE, views BIGINT, plan VARCHAR(9) DEFAULT 'free',
				lock_version BIGINT, created_at $time, updated_at $time, seen_at $time, UNIQUE (email, org_id));
			INSERT INTO orgs (name, accounts_count, updated_at) VALUES ('a', 0, '2020-01-01 00:00:00'), ('b', 0, '2020-01-01 00:00:00')`)
		test(t, db)
	})
}

type Org struct {
	schema.Record
	ID            int64
	Name          string
	AccountsCount int
	UpdatedAt     time.Time
	Accounts      schema.Many[Account]
}

type Account struct {
	schema.Record
	ID, OrgID            int64
	Email                string
	Handle               *string
	Views                int
	Plan                 string `db:"plan,default"`
	LockVersion          int
	CreatedAt, UpdatedAt time.Time
	SeenAt               *time.Time
	Org                  schema.One[Org]
}

type accountHook func(ctx context.Context, db query.Handle, moment string, a *Account) error

func onAccount(hook accountHook) context.Context { return context.WithValue(ctx, hookKey{}, hook) }

func (o *Org) Define(m *schema.Model[Org]) {
	schema.HasMany(m, &o.Accounts).AcceptsNested(schema.Nested[Org]{AllowDestroy: true})
}

func (a *Account) Define(m *schema.Model[Account]) {
	call := func(ctx context.Context, db query.Handle, moment string, a *Account) error {
		if hook, ok := ctx.Value(hookKey{}).(accountHook); ok {
			return hook(ctx, db, moment, a)
		}
		return nil
	}
	for moment, add := range map[string]func(schema.Hook[Account]){
		"BeforeValidate": m.BeforeValidate, "Validate": m.Validate, "BeforeSave": m.BeforeSave, "BeforeUpdate": m.BeforeUpdate,
		"AfterUpdate": m.AfterUpdate, "AfterSave": m.AfterSave, "BeforeDestroy": m.BeforeDestroy,
	} {
		add(func(ctx context.Context, db query.Handle, a *Account) error { return call(ctx, db, moment, a) })
	}
	m.AfterCommit(func(ctx context.Context, a *Account) { _ = call(ctx, nil, "AfterCommit", a) })
	m.Unique("email", "org_id")
	m.OptimisticLock("lock_version")
	schema.BelongsTo(m, &a.Org).CounterCache().Touch()
}

var accounts = relation.From[Account]()

func newAccounts(t *testing.T, db query.Handle, n int) []*Account {
	t.Helper()
	return saved(t, db, n, func(i int) *Account { return &Account{OrgID: 1, Email: fmt.Sprint("e", i)} })
}

func TestHooksSeeWhatTheirSaveWrites(t *testing.T) {
	onAccounts(t, func(t *testing.T, db *testdb.DB) {
		var seen []string
		ctx := onAccount(func(_ context.Context, _ query.Handle, moment string, a *Account) error {
			if moment == "BeforeValidate" {
				a.OrgID = 1 // before the required parent is looked for
			}
			seen = append(seen, fmt.Sprint(moment, persist.Changes(a)))
			return nil
		})
		each := func(changes string, moments ...string) {
			t.Helper()
			expect.Equal(t, seen, expect.Map(moments, func(moment string) string { return moment + changes }))
			seen = nil
		}
		a := &Account{Email: "a"}
		expect.OK(t, persist.Validate(ctx, db, a))
		each("map[email:{ a} org_id:{0 1}]", "BeforeValidate", "Validate")
		expect.OK(t, persist.Save(ctx, db, a))
		each("map[email:{ a} org_id:{0 1}]", "BeforeValidate", "Validate", "BeforeSave", "AfterSave", "AfterCommit")
		a.Views = 2
		expect.OK(t, persist.Save(ctx, db, a))
		each("map[views:{0 2}]", "BeforeValidate", "Validate", "BeforeSave", "BeforeUpdate", "AfterUpdate", "AfterSave", "AfterCommit")
		expect.Equal(t, []any{len(persist.Changes(a)), db.Table(t, "SELECT COUNT(*) FROM accounts")}, []any{0, "1"})
	})
}

func TestUniqueGoesByTheDatabasesComparison(t *testing.T) {
	onAccounts(t, func(t *testing.T, db *testdb.DB) {
		stored, log := newAccounts(t, db, 2), db.Logged()
		stored[1].Email = "moved"
		list := []*Account{{OrgID: 1, Email: "E0"}, {OrgID: 2, Email: "e0"}, {OrgID: 1, Email: "x"}, {OrgID: 1, Email: "X"}, {OrgID: 1, Email: "e1"}, stored[0], stored[1]}
		expect.Equal(t, problems(t, persist.SaveAll(ctx, log, list)), []string{"[0].email invalid", "[3].email invalid"})
		expect.Equal(t, len(slices.DeleteFunc(log.Take(), func(e query.Event) bool { return !strings.Contains(e.Statement.SQL, "email") })), 1)
		expect.OK(t, persist.SaveAll(ctx, db, slices.Concat(list[1:3], list[4:])))

		one, two := &Org{}, &Org{} // with no keys yet
		expect.OK(t, errors.Join(persist.Collection(one, &one.Accounts).Build(ctx, &Account{Email: "e0"}), persist.Collection(two, &two.Accounts).Build(ctx, &Account{Email: "e0"}, &Account{Email: "E0"})))
		expect.Equal(t, problems(t, persist.SaveAll(ctx, db, []*Org{one, two})), []string{"[1].accounts[1].email invalid"})

		org := find[Org](t, db, 1)
		expect.OK(t, persist.Apply(ctx, db, org, body(`{"accounts_attributes": [{"id": 1, "_destroy": 1}, {"email": "e0"}]}`), persist.PermitAll()))
		expect.OK(t, persist.Save(ctx, db, org))
	})
}

func TestAfterCommitRunsOnceAndOnlyForWhatIsCommitted(t *testing.T) {
	onAccounts(t, func(t *testing.T, db *testdb.DB) {
		var seen []string
		ctx, stop := onAccount(func(ctx context.Context, _ query.Handle, moment string, a *Account) error {
			if moment == "AfterCommit" {
				seen = append(seen, fmt.Sprint(a.Email, expect.Of(accounts.Count(ctx, db)).OK(t)))
			}
			return nil
		}), errors.New("stop")
		old := newAccounts(t, db, 1)[0]
		expect.OK(t, query.Transaction(ctx, db, func(ctx context.Context, tx query.Handle) error {
			a := &Account{OrgID: 1, Email: "kept"}
			expect.OK(t, errors.Join(persist.Save(ctx, tx, a), persist.Save(ctx, tx, find[Account](t, tx, a.ID)), persist.Destroy(ctx, tx, old)))
			expect.Error(t, query.Transaction(ctx, tx, func(ctx context.Context, tx query.Handle) error {
				return errors.Join(persist.Save(ctx, tx, &Account{OrgID: 1, Email: "undone"}), stop)
			}), stop)
			expect.Equal(t, len(seen), 0)
			return nil
		}))
		expect.Error(t, query.Transaction(ctx, db, func(ctx context.Context, tx query.Handle) error {
			return errors.Join(persist.Save(ctx, tx, &Account{OrgID: 1, Email: "undone"}), stop)
		}), stop)
		expect.Equal(t, seen, []string{"kept1", "e01"})

		tx := db.MustBegin()
		expect.Error(t, persist.Save(ctx, tx, &Account{OrgID: 1}), query.ErrMalformed, "query.Transaction")
		expect.Of(persist.DestroyAll(ctx, tx, accounts)).Fails(t, query.ErrMalformed, "query.Transaction")
		expect.OK(t, tx.Rollback())
	})
}

func TestATransactionRetriesAConflict(t *testing.T) {
	onAccounts(t, func(t *testing.T, db *testdb.DB) {
		var writers sync.WaitGroup
		for range 6 {
			writers.Go(func() {
				expect.Equal(t, query.TransactionWith(ctx, db, query.TxOptions{Isolation: sql.LevelSerializable, Retries: 50}, func(ctx context.Context, tx query.Handle) error {
					org, err := relation.From[Org]().Find(ctx, tx, 1)
					if err != nil {
						return err
					}
					org.Name += "+"
					return persist.Save(ctx, tx, org)
				}), nil)
			})
		}
		writers.Wait()
		expect.Equal(t, db.Table(t, "SELECT name FROM orgs WHERE id = 1"), "a++++++")

		tries := 0
		expect.Error(t, query.TransactionWith(ctx, db, query.TxOptions{Retries: 2}, func(ctx context.Context, tx query.Handle) error {
			tries++
			expect.Error(t, query.TransactionWith(ctx, tx, query.TxOptions{Isolation: sql.LevelSerializable}, func(context.Context, query.Handle) error { return nil }), query.ErrMalformed)
			return query.ErrConflict
		}), query.ErrConflict)
		expect.Equal(t, tries, 3)
	})
}

func TestAStaleRecordIsNeitherSavedNorDestroyed(t *testing.T) {
	onAccounts(t, func(t *testing.T, db *testdb.DB) {
		list := newAccounts(t, db, 3)
		twin := find[Account](t, db, 2)
		for i, a := range list {
			a.Views = i + 1
		}
		expect.OK(t, persist.SaveAll(ctx, db, list))
		list[0].Views, list[2].Views, twin.Views = 7, 7, 7
		for _, err := range []error{persist.Save(ctx, db, twin), persist.SaveAll(ctx, db, []*Account{list[0], twin, list[2]}), persist.Destroy(ctx, db, twin)} {
			expect.Error(t, err, persist.ErrStale)
		}
		expect.OK(t, persist.Save(ctx, db, list[0]))
		expect.OK(t, persist.SaveAll(ctx, db, list)) // at two versions
		expect.Equal(t, db.Table(t, "SELECT views, lock_version FROM accounts ORDER BY id"), "7 2; 2 1; 7 2")

		for _, form := range []string{`"views": 9`, `"views": 2`, `"_destroy": 1`} {
			org := find[Org](t, db, 1)
			expect.OK(t, persist.Apply(ctx, db, org, body(`{"accounts_attributes": [{"id": 2, "lock_version": 0, `+form+`}]}`), persist.Permit("accounts.views", "accounts._destroy")))
			expect.Error(t, persist.Save(ctx, db, org), persist.ErrStale, `Account "2"`)
		}
		expect.Of(persist.UpdateAll(ctx, db, accounts, map[string]any{"views": 0})).Is(t, 3)
		expect.Error(t, persist.Destroy(ctx, db, list[1]), persist.ErrStale)
	})
}

func TestUpdateColumnsAndTouch(t *testing.T) {
	onAccounts(t, func(t *testing.T, db *testdb.DB) {
		a, log := newAccounts(t, db, 1)[0], db.Logged()
		ctx := persist.WithClock(onAccount(func(context.Context, query.Handle, string, *Account) error { return errors.New("a hook ran") }), func() time.Time { return time.Date(2031, 1, 1, 0, 0, 0, 0, time.UTC) })
		db.Run(t, "UPDATE accounts SET views = 5")
		a.Email = "unsaved"
		expect.OK(t, persist.UpdateColumns(ctx, log, a, map[string]any{"plan": "paid"}))
		expect.OK(t, persist.UpdateColumns(ctx, log, a, map[string]any{"views": query.Raw("{views} + 1")}))
		expect.Equal(t, len(log.Take()), map[query.Dialect]int{query.SQLite: 2, query.PostgreSQL: 2, query.MySQL: 5}[db.Dialect])
		expect.OK(t, persist.UpdateColumns(ctx, db, a, map[string]any{"plan": "paid", "org_id": query.Raw("{org_id} + 1")}))
		expect.Equal(t, []any{a.Views, a.OrgID, slices.Collect(maps.Keys(persist.Changes(a)))}, []any{6, int64(2), []string{"email"}})
		expect.Equal(t, db.Table(t, "SELECT email, plan, accounts_count FROM accounts, orgs o ORDER BY o.id"), "e0 paid 0; e0 paid 1")

		expect.OK(t, persist.Touch(ctx, db, a, "seen_at"))
		expect.Equal(t, db.Table(t, "SELECT a.updated_at, seen_at, o.updated_at FROM accounts a JOIN orgs o ON o.id = org_id"), strings.TrimSpace(strings.Repeat("2031-01-01 00:00:00 ", 3)))
		expect.Equal(t, a.SeenAt.Year(), 2031)

		expect.Error(t, persist.UpdateColumns(ctx, db, find[Org](t, db, 1), map[string]any{"accounts_count": 9}), persist.ErrReadonly, "Recount")
		expect.Error(t, persist.UpdateColumns(ctx, db, &Account{}, map[string]any{"views": 1}), query.ErrMalformed, "is new")
		expect.Error(t, persist.Touch(ctx, db, a, "views"), query.ErrMalformed, "Account.Views")
		db.Run(t, "DELETE FROM accounts")
		expect.Error(t, persist.UpdateColumns(ctx, db, a, map[string]any{"views": 1}), relation.ErrNotFound)
	})
}

func TestDestroyAllOfARelation(t *testing.T) {
	onAccounts(t, func(t *testing.T, db *testdb.DB) {
		newAccounts(t, db, 4)
		var seen []string
		ctx := onAccount(func(_ context.Context, _ query.Handle, moment string, a *Account) error {
			seen = append(seen, moment+" "+a.Email)
			return nil
		})
		expect.Of(persist.DestroyAll(ctx, db, accounts.Select("id").Order("id DESC").Limit(2))).Is(t, 2)
		expect.Equal(t, seen, []string{"BeforeDestroy e3", "BeforeDestroy e2", "AfterCommit e3", "AfterCommit e2"})
		expect.Equal(t, db.Table(t, "SELECT accounts_count FROM orgs WHERE id = 1"), "2")
	})
}

func TestRacingCallersOfFindOrCreateGetOneRow(t *testing.T) {
	onAccounts(t, func(t *testing.T, db *testdb.DB) {
		for round, isolation := range []*sql.IsolationLevel{nil, new(sql.LevelDefault), new(sql.LevelRepeatableRead)} {
			var callers sync.WaitGroup
			var made atomic.Int64
			wanted := accounts.Where(sq.Eq{"org_id": 1, "email": fmt.Sprint("e", round)})
			for range 8 {
				callers.Go(func() {
					var created bool
					work := func(ctx context.Context, db query.Handle) (err error) {
						_, created, err = persist.FindOrCreate(ctx, db, wanted, func(a *Account) { a.Views = 3 })
						return err
					}
					if isolation == nil {
						expect.Equal(t, work(ctx, db), nil)
					} else {
						expect.Equal(t, query.TransactionWith(ctx, db, query.TxOptions{Isolation: *isolation, Retries: 50}, work), nil)
					}
					if created {
						made.Add(1)
					}
				})
			}
			callers.Wait()
			expect.Equal(t, made.Load(), 1)
		}
		org := expect.Of(relation.From[Org]().Preload("accounts").Find(ctx, db, 2)).OK(t)
		a, created, err := persist.FindOrCreate(ctx, db, relation.Of(org, &org.Accounts).Where(sq.Eq{"email": "own"}), func(a *Account) { a.Handle = new("h") })
		expect.Equal(t, []any{err, created, org.Accounts.MustGet()[0] == a}, []any{nil, true, true})
		expect.Equal(t, db.Table(t, "SELECT org_id, email, views FROM accounts ORDER BY email"), "1 e0 3; 1 e1 3; 1 e2 3; 2 own 0")
		_, _, err = persist.FindOrCreate(ctx, db, accounts.Where(sq.Eq{"org_id": 1, "email": "other"}), func(a *Account) { a.Handle = new("h") })
		expect.Error(t, err, persist.ErrUnique)
	})
}

func TestUpsert(t *testing.T) {
	onAccounts(t, func(t *testing.T, db *testdb.DB) {
		old := many(2, func(i int) *Account {
			return &Account{OrgID: 1, Email: fmt.Sprint("e", i), Handle: new(fmt.Sprint("h", i)), Plan: "paid"}
		})
		expect.OK(t, persist.Upsert(at(1), db, old, "handle"))
		list := []*Account{{OrgID: 2, Email: "new", Handle: new("h2")}, {OrgID: 2, Email: "moved", Handle: new("h1"), Views: 4}, {OrgID: 1, Email: "none"}}
		expect.OK(t, persist.Upsert(at(2), db, list, "handle"))
		const rows = "SELECT id, org_id, email, views, plan, lock_version FROM accounts ORDER BY id"
		const want = "1 1 e0 0 paid 0; 2 2 moved 4 paid 1; 3 2 new 0 free 0; 4 1 none 0 free 0"
		expect.Equal(t, []string{db.Table(t, rows), db.Table(t, "SELECT accounts_count FROM orgs ORDER BY id")}, []string{want, "2; 2"})
		expect.Equal(t, []any{list[0].ID, list[1].ID, list[1].Plan, list[1].CreatedAt.Hour(), list[1].UpdatedAt.Hour(), list[1].Persisted()}, []any{int64(3), int64(2), "paid", 1, 2, true})

		for kind, list := range map[error][]*Account{
			persist.ErrUnique:  {{OrgID: 1, Email: "e0", Views: 9}, {OrgID: 1, Email: "other", Handle: new("h1")}},
			query.ErrMalformed: {{OrgID: 1, Email: "e0"}, {OrgID: 1, Email: "E0"}},
		} {
			expect.Error(t, persist.Upsert(ctx, db, list, "email", "org_id"), kind)
			expect.Equal(t, []any{db.Table(t, rows), list[0].ID}, []any{want, int64(0)})
		}
		orgs := []*Org{{ID: 1, Name: "renamed", AccountsCount: 9}}
		expect.OK(t, persist.Upsert(ctx, db, orgs))
		expect.Equal(t, []any{db.Table(t, "SELECT name, accounts_count FROM orgs WHERE id = 1"), orgs[0].AccountsCount}, []any{"renamed 2", 2})
	})
}

func TestUpsertsRaceAndGoByTheSet(t *testing.T) {
	onAccounts(t, func(t *testing.T, db *testdb.DB) {
		list := func(n, views int) []*Account {
			return many(n, func(i int) *Account {
				return &Account{OrgID: 1, Email: fmt.Sprint(i), Handle: new(fmt.Sprint(i)), Views: views}
			})
		}
		var writers sync.WaitGroup
		for i := range 6 {
			writers.Go(func() { expect.Equal(t, persist.Upsert(ctx, db, list(10+i, i), "handle"), nil) })
		}
		writers.Wait()
		expect.Equal(t, db.Table(t, "SELECT COUNT(*), (SELECT accounts_count FROM orgs WHERE id = 1) FROM accounts"), "15 15")
		if !testing.Short() && hasReturning(t, db) {
			expect.OK(t, persist.Upsert(ctx, db, list(5000, 8), "handle"))
			expect.Equal(t, statements(t, db, func(db query.Handle) error { return persist.Upsert(ctx, db, list(10_000, 9), "handle") }) <= 50, true)
			expect.Equal(t, db.Table(t, "SELECT COUNT(*), MIN(views) FROM accounts"), "10000 9")
		}
	})
}
