package persist_test

import (
	"context"
	"errors"
	"testing"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/preload"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
)

func TestAHooksOwnSaveRunsNoHookTwice(t *testing.T) {
	onAccounts(t, func(t *testing.T, db *testdb.DB) {
		for _, at := range []string{"BeforeValidate", "Validate", "BeforeSave", "AfterSave"} {
			runs, a := map[string]int{}, &Account{OrgID: 1, Email: at}
			expect.OK(t, persist.Save(onAccount(func(ctx context.Context, tx query.Handle, moment string, a *Account) error {
				if runs[moment]++; moment != at {
					return nil
				}
				a.Views++
				return persist.Save(ctx, tx, a)
			}), db, a))
			delete(runs, "Validate") // a change is validated before it is written
			expect.Equal(t, runs, map[string]int{"BeforeValidate": 1, "BeforeSave": 1, "AfterSave": 1, "AfterCommit": 1})
			expect.Equal(t, find[Account](t, db, a.ID).Views, 1)
		}
		expect.Equal(t, db.Table(t, "SELECT accounts_count FROM orgs WHERE id = 1"), "4")
	})
}

func TestAMembersHookCanSaveOrDestroyItsOwner(t *testing.T) {
	onAccounts(t, func(t *testing.T, db *testdb.DB) {
		newAccounts(t, db, 3)
		org, runs := expect.Of(relation.From[Org]().Preload("accounts").Find(ctx, db, 1)).OK(t), 0
		ctx := onAccount(func(ctx context.Context, tx query.Handle, moment string, a *Account) error {
			if moment != "BeforeDestroy" {
				return nil
			}
			runs++
			a.Org.MustGet().Name += "-"
			return errors.Join(persist.Save(ctx, tx, a.Org.MustGet()), persist.Destroy(ctx, tx, find[Account](t, tx, a.ID)))
		})
		org.Accounts.MustGet()[0].MarkForDestruction()
		org.Accounts.MustGet()[1].MarkForDestruction()
		expect.OK(t, errors.Join(persist.Collection(org, &org.Accounts).Build(ctx, &Account{}), persist.Save(ctx, db, org)))
		expect.Equal(t, []any{runs, db.Table(t, "SELECT name, accounts_count, (SELECT COUNT(*) FROM accounts) FROM orgs WHERE id = 1")}, []any{2, "a-- 2 2"})
	})
}

func TestARollbackUndoesWhatHooksAndLoadsDid(t *testing.T) {
	onAccounts(t, func(t *testing.T, db *testdb.DB) {
		org, stop := find[Org](t, db, 1), errors.New("stop")
		ctx := onAccount(func(_ context.Context, _ query.Handle, moment string, a *Account) error {
			if moment == "BeforeSave" {
				a.Org.MustGet().Name += "+"
			}
			return nil
		})
		twin := find[Org](t, db, 1)
		expect.Error(t, query.Transaction(ctx, db, func(ctx context.Context, tx query.Handle) error {
			expect.OK(t, persist.Collection(org, &org.Accounts).Create(ctx, tx, &Account{}))
			expect.Equal(t, len(expect.Of(relation.Load(ctx, tx, org, &org.Accounts)).OK(t)), 1)
			return errors.Join(preload.Load(ctx, tx, []*Org{twin}, "accounts"), stop)
		}), stop)
		expect.Equal(t, []any{org.Name, org.Accounts.Loaded(), twin.Accounts.Loaded()}, []any{"a", false, false})
	})
}
