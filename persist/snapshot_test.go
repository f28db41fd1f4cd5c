package persist_test

import (
	"context"
	"errors"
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

type twig struct {
	schema.Record
	ID         int64
	ParentID   *int64
	Kids, Rest schema.Many[twig]
}

func (n *twig) Define(m *schema.Model[twig]) {
	schema.HasMany(m, &n.Kids).ForeignKey("parent_id")
	schema.HasMany(m, &n.Rest).Recursive(&n.Kids)
}

func TestABulkWritePicksItsRowsAsTheyAreNow(t *testing.T) {
	type twigs = relation.Relation[twig]
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		if db.Dialect == query.SQLite { // where a transaction cannot write once another has
			return
		}
		db.Run(t, "CREATE TABLE twigs (id $id, parent_id BIGINT)")
		for _, remove := range []func(context.Context, query.Handle, twigs) (int64, error){persist.DeleteAll[twig], persist.DestroyAll[twig]} {
			for want, pick := range map[string]func(root *twig) twigs{
				"1; 3; 4": func(root *twig) twigs { return relation.Of(root, &root.Rest) },
				"1; 4":    func(*twig) twigs { return relation.From[twig]().WhereMissing("kids").Order("id").Limit(9) },
			} {
				db.Run(t, "DELETE FROM twigs; INSERT INTO twigs VALUES (1, NULL), (2, 1), (3, 2), (4, NULL)")
				expect.OK(t, query.Transaction(ctx, db, func(ctx context.Context, tx query.Handle) error {
					root := find[twig](t, tx, 1)
					db.Run(t, "UPDATE twigs SET parent_id = 4 WHERE id = 3")
					_, err := remove(ctx, tx, pick(root))
					return err
				}))
				expect.Equal(t, db.Table(t, "SELECT id FROM twigs ORDER BY id"), want)
			}
		}
	})
}

func TestAListIsComparedWithTheMembersAsTheyAreNow(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		if db.Dialect == query.SQLite {
			return
		}
		db.Run(t, "CREATE TABLE twigs (id $id, parent_id BIGINT); INSERT INTO twigs VALUES (1, NULL), (2, 1), (3, NULL)")
		expect.OK(t, query.Transaction(ctx, db, func(ctx context.Context, tx query.Handle) error {
			root := find[twig](t, tx, 1)
			db.Run(t, "UPDATE twigs SET parent_id = 1 WHERE id = 3")
			listed(t, tx, root, "kid_ids", "2")
			return persist.Save(ctx, tx, root)
		}))
		expect.Equal(t, db.Table(t, "SELECT id FROM twigs WHERE parent_id = 1"), "2")
	})
}

func TestUpsertComparesWithTheRowsAsTheyAreNow(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		if db.Dialect == query.SQLite {
			return
		}
		db.Run(t, "CREATE TABLE twigs (id $id, parent_id BIGINT); INSERT INTO twigs VALUES (1, 7), (2, 7)")
		expect.OK(t, query.Transaction(ctx, db, func(ctx context.Context, tx query.Handle) error {
			find[twig](t, tx, 1)
			db.Run(t, "UPDATE twigs SET parent_id = 8; DELETE FROM twigs WHERE id = 2")
			return persist.Upsert(ctx, tx, []*twig{{ID: 1, ParentID: new(int64(7))}, {ID: 2, ParentID: new(int64(7))}})
		}))
		expect.Equal(t, db.Table(t, "SELECT id, parent_id FROM twigs ORDER BY id"), "1 7; 2 7")
	})
}

// whileHeld runs call while another transaction, which has run statement, holds its rows for a moment.
func whileHeld(t *testing.T, db *testdb.DB, statement string, call func() error) {
	t.Helper()
	tx := db.MustBegin()
	tx.MustExec(statement)
	committed := make(chan error)
	time.AfterFunc(100*time.Millisecond, func() { committed <- tx.Commit() })
	expect.OK(t, errors.Join(call(), <-committed))
}

func TestARowThatCeasesToMatchDuringAWaitIsSpared(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		if db.Dialect == query.SQLite {
			return
		}
		db.Run(t, "CREATE TABLE twigs (id $id, parent_id BIGINT)")
		root := &twig{ID: 1}
		joined := relation.From[twig]().Where(sq.Eq{"parent_id": 1}).Joins("kids")
		united := relation.Union(joined, relation.From[twig]().Where(sq.Eq{"parent_id": 8}))
		held := func(read func(context.Context, query.Handle) ([]*twig, error)) func() error {
			return func() error {
				return query.Transaction(ctx, db, func(ctx context.Context, tx query.Handle) error {
					found, err := read(ctx, tx)
					for i := 0; i < len(found) && err == nil; i++ {
						err = persist.Delete(ctx, tx, found[i])
					}
					return err
				})
			}
		}
		for name, remove := range map[string]func() error{
			"a union":                func() error { _, err := persist.DeleteAll(ctx, db, united); return err },
			"a locked union":         held(united.Lock().All),
			"a locked union's last":  held(united.Order("id DESC").Limit(1).Lock().All),
			"a locked distinct join": held(joined.Distinct().Lock().All),
			"a distinct join":        func() error { _, err := persist.DeleteAll(ctx, db, joined.Distinct()); return err },
			"a tree": func() error {
				_, err := persist.DestroyAll(ctx, db, relation.Of(root, &root.Rest).WhereHas("kids"))
				return err
			},
			"batches": func() error {
				return query.Transaction(ctx, db, func(ctx context.Context, tx query.Handle) error {
					for batch, err := range joined.Lock().Batches(ctx, tx, 9) {
						for i := 0; i < len(batch) && err == nil; i++ {
							err = persist.Delete(ctx, tx, batch[i])
						}
						if err != nil {
							return err
						}
					}
					return nil
				})
			},
		} {
			db.Run(t, "DELETE FROM twigs; INSERT INTO twigs VALUES (1, NULL), (2, 1), (3, 1), (4, 2), (5, 3)")
			whileHeld(t, db, "UPDATE twigs SET parent_id = 9 WHERE id = 3", remove)
			expect.Equal(t, name+": "+db.Table(t, "SELECT id FROM twigs ORDER BY id"), name+": 1; 3; 4; 5")
		}
	})
}

func TestALinkThatLeavesAScopeDuringAWaitIsSpared(t *testing.T) {
	onChoirs(t, func(t *testing.T, db *testdb.DB) {
		if c := find[choir](t, db, 1); db.Dialect != query.SQLite {
			whileHeld(t, db, "UPDATE choir_parts SET role = 'alto' WHERE id = 2", func() error { return persist.Collection(c, &c.Solos).Clear(ctx, db) })
			expect.Equal(t, db.Table(t, choirParts), "- 1 old; alto 2 old")
		}
	})
}

func TestLockedBatchesHaveTheRowsThatASnapshotLacks(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		if db.Dialect == query.SQLite {
			return
		}
		db.Run(t, "CREATE TABLE twigs (id $id, parent_id BIGINT)")
		for _, twigs := range []relation.Relation[twig]{relation.From[twig](), relation.From[twig]().Distinct().Joins("kids")} {
			db.Run(t, "DELETE FROM twigs; INSERT INTO twigs VALUES (1, 1), (2, 2)")
			n := 0
			expect.OK(t, query.Transaction(ctx, db, func(ctx context.Context, tx query.Handle) error {
				find[twig](t, tx, 1)
				db.Run(t, "INSERT INTO twigs VALUES (3, 3), (4, 4)")
				for batch, err := range twigs.Lock().Batches(ctx, tx, 1) {
					if n += len(batch); err != nil {
						return err
					}
				}
				return nil
			}))
			expect.Equal(t, n, 4)
		}
	})
}

func TestAWriteFindsTheRowsThatASnapshotLacks(t *testing.T) {
	onChoirs(t, func(t *testing.T, db *testdb.DB) {
		if db.Dialect == query.SQLite {
			return
		}
		expect.OK(t, query.Transaction(ctx, db, func(ctx context.Context, tx query.Handle) error {
			c, other := find[choir](t, tx, 2), &choir{ID: 3}
			db.Run(t, "INSERT INTO singers VALUES (4), (5), (6), (7), (8); INSERT INTO choirs VALUES (3, 0)")
			part := func(singer int64) *choirPart { return &choirPart{ChoirID: 2, SingerID: singer} }
			expect.Equal(t, problems(t, persist.Save(ctx, tx, part(9))), []string{"singer invalid"})
			return errors.Join(
				persist.SetIDs(ctx, tx, persist.Collection(c, &c.Singers), []int64{4}),
				persist.Save(ctx, tx, part(5)),
				persist.SaveAll(ctx, tx, []*choirPart{part(6), part(7)}),
				persist.Collection(other, &other.Singers).Add(ctx, tx, &singer{ID: 8}),
			)
		}))
		expect.Equal(t, db.Table(t, "SELECT singer_id FROM choir_parts WHERE choir_id > 1 ORDER BY singer_id"), "4; 5; 6; 7; 8")
	})
}
