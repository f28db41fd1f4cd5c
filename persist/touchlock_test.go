package persist_test

import (
	"context"
	"errors"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/schema"
)

type estate struct {
	schema.Record
	ID        int64
	UpdatedAt time.Time
}

type estateLease struct {
	schema.Record
	ID, EstateID int64
	UpdatedAt    time.Time
	Estate       schema.One[estate]
}

type leaseBill struct {
	schema.Record
	ID, LeaseID int64
	Lease       schema.One[estateLease]
}

func (l *estateLease) Define(m *schema.Model[estateLease]) { schema.BelongsTo(m, &l.Estate).Touch() }
func (b *leaseBill) Define(m *schema.Model[leaseBill])     { schema.BelongsTo(m, &b.Lease).Touch() }

func TestTwoWritersUnderOneTouchedParentDoNotDeadlockOnPostgreSQL(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		if db.Dialect != query.PostgreSQL {
			return
		}
		db.Run(t, `CREATE TABLE estates (id $id, updated_at $time); CREATE TABLE estate_leases (id $id, estate_id BIGINT, updated_at $time);
			CREATE TABLE lease_bills (id $id, lease_id BIGINT REFERENCES estate_leases (id));
			INSERT INTO estates VALUES (1, NULL); INSERT INTO estate_leases VALUES (1, 1, NULL)`)
		slow := query.Wrap(db.DB, query.WithHook(func(_ context.Context, e query.Event) {
			if strings.HasPrefix(e.Statement.SQL, "INSERT") {
				time.Sleep(50 * time.Millisecond) // for the other to insert too, if it can
			}
		}))
		for _, sizes := range [][]int{{1, 1}, {2, 2}, {1, 2}} {
			var writers sync.WaitGroup
			failures := make([]error, len(sizes))
			for i, n := range sizes {
				writers.Go(func() {
					failures[i] = persist.SaveAll(ctx, slow, many(n, func(int) *leaseBill { return &leaseBill{LeaseID: 1} }))
				})
			}
			writers.Wait()
			expect.OK(t, errors.Join(failures...))
		}
		expect.Equal(t, db.Table(t, "SELECT COUNT(*) FROM lease_bills"), "9")
	})
}
