package persist_test

import (
	"context"
	"errors"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
)

type purse struct {
	schema.Record
	ID, Total, Last int64
	Coins           schema.Many[coin]
}

type coin struct {
	schema.Record
	ID, PurseID, Cents int64
}

func (p *purse) Define(m *schema.Model[purse]) {
	schema.HasMany(m, &p.Coins).Dependent(schema.Destroy).BeforeRemove(func(_ context.Context, _ query.Handle, p *purse, c *coin) error {
		p.Last = c.Cents
		return nil
	})
}

func (*coin) Define(m *schema.Model[coin]) {
	m.AfterDestroy(func(ctx context.Context, db query.Handle, c *coin) error {
		_, err := persist.UpdateAll(ctx, db, relation.From[purse]().Where(sq.Eq{"id": c.PurseID}), map[string]any{"total": query.Raw("{total} - ?", c.Cents)})
		return err
	})
}

func TestHooksSeeTheRowOfABareKey(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE purses (id $id, total BIGINT, last BIGINT); CREATE TABLE coins (id $id, purse_id BIGINT, cents BIGINT);
			INSERT INTO purses VALUES (1, 35, 0); INSERT INTO coins VALUES (1, 1, 5), (2, 1, 10), (3, 1, 20)`)
		p := find[purse](t, db, 1)
		expect.OK(t, errors.Join(persist.Destroy(ctx, db, &coin{ID: 3}), persist.Collection(p, &p.Coins).Delete(ctx, db, &coin{ID: 2})))
		expect.Equal(t, db.Table(t, "SELECT total FROM purses"), "5")
		expect.Equal(t, p.Last, int64(10))
	})
}
