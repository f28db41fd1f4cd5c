package persist_test

import (
	"errors"
	"testing"

	"github.com/relate/relate/internal/conformance/club"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
)

func names(f *schema.Many[Clerk]) []string {
	return expect.Map(f.MustGet(), func(c *Clerk) string { return c.Name })
}

func TestCompositeKeys(t *testing.T) {
	onShop(t, func(t *testing.T, db *testdb.DB) {
		var sales []*Sale
		for range 2 { // two shops with the same numbers and codes
			s, sale := &Shop{}, &Sale{Number: 1}
			expect.OK(t, persist.Collection(sale, &sale.Lines).Build(ctx, &Line{Code: "a"}, &Line{Code: "b"}))
			expect.OK(t, persist.Collection(s, &s.Sales).Build(ctx, sale))
			expect.OK(t, persist.Save(ctx, db, s))
			sales = append(sales, sale)
		}
		mine, lines := sales[0], persist.Collection(sales[0], &sales[0].Lines)
		state := func(want string) {
			t.Helper()
			expect.Equal(t, db.Table(t, `SELECT sale_number FROM "lines" ORDER BY shop_id, code`)+" | "+db.Table(t, "SELECT lines_count FROM sales ORDER BY shop_id"), want)
		}
		expect.OK(t, lines.Delete(ctx, db, mine.Lines.MustGet()[0], sales[1].Lines.MustGet()[1]))
		state("NULL; 1; 1; 1 | 1; 2")
		type lineKey struct {
			ShopID int
			Code   string
		}
		expect.OK(t, persist.SetIDs(ctx, db, lines, []lineKey{{int(mine.ShopID), "a"}}))
		state("1; NULL; 1; 1 | 1; 2")
		expect.Of(relation.IDs[lineKey](ctx, db, mine, &mine.Lines)).Is(t, []lineKey{{int(mine.ShopID), "a"}})
		expect.OK(t, lines.Clear(ctx, db))
		state("NULL; NULL; 1; 1 | 0; 2")

		till := &Till{Name: "t"}
		for _, sale := range sales {
			expect.OK(t, persist.Collection(sale, &sale.Tills).Add(ctx, db, till))
		}
		expect.OK(t, persist.Destroy(ctx, db, mine))
		expect.Equal(t, db.Table(t, "SELECT COUNT(*), (SELECT COUNT(*) FROM tills) FROM sales_tills"), "1 1")
		expect.Error(t, persist.Destroy(ctx, db, sales[1]), persist.ErrForeignKey) // its lines have no Dependent, and the database refuses
		expect.Equal(t, db.Table(t, "SELECT COUNT(*) FROM sales_tills"), "1")
	})
}

func TestLinksCanBeOverridden(t *testing.T) {
	onShop(t, func(t *testing.T, db *testdb.DB) {
		sale, till := &Sale{ShopID: newShop(t, db).ID}, &Till{Name: "t"}
		noted := persist.Collection(sale, &sale.Noted)
		expect.OK(t, errors.Join(noted.Add(ctx, db, till), persist.Save(ctx, db, sale)))
		expect.Equal(t, db.Table(t, "SELECT note FROM sales_tills"), "noted")
		expect.OK(t, noted.Delete(ctx, db, till))
		expect.Equal(t, db.Table(t, "SELECT note FROM sales_tills"), "was t")
	})
}

func TestJoinRecordsFollowTheScope(t *testing.T) {
	onShop(t, func(t *testing.T, db *testdb.DB) {
		c, till := &Clerk{Name: "c"}, &Till{}
		newShop(t, db, c)
		expect.Of(relation.Load(ctx, db, c, &c.Shifts)).OK(t)
		expect.OK(t, errors.Join(persist.Collection(c, &c.Nights).Add(ctx, db, till), persist.Collection(c, &c.Tills).Add(ctx, db, till, till)))
		expect.Equal(t, db.Table(t, "SELECT role FROM shifts ORDER BY id"), "night; ; ")
		expect.Equal(t, len(c.Shifts.MustGet()), 3)
		expect.OK(t, persist.Collection(c, &c.Nights).Delete(ctx, db, till))
		expect.Equal(t, len(c.Shifts.MustGet()), 2)
		expect.OK(t, persist.Collection(c, &c.Tills).Replace(ctx, db, till))
		expect.Equal(t, db.Table(t, "SELECT COUNT(*), MAX(role) FROM shifts"), "1 ")
	})
}

func TestHasOneThroughKeepsItsJoinRecord(t *testing.T) {
	onShop(t, func(t *testing.T, db *testdb.DB) {
		c := &Clerk{Name: "c"}
		till := persist.Singular(c, &c.Till)
		expect.OK(t, till.Assign(ctx, db, &Till{Name: "first"}))
		newShop(t, db, c)
		db.Run(t, "UPDATE shifts SET role = 'kept'")
		expect.OK(t, till.Assign(ctx, db, &Till{Name: "second"}))
		expect.Equal(t, db.Table(t, "SELECT role, name FROM shifts s JOIN tills t ON t.id = till_id"), "kept second")
		expect.OK(t, till.Assign(ctx, db, nil))
		expect.Equal(t, db.Table(t, "SELECT COUNT(*), (SELECT COUNT(*) FROM shifts) FROM tills"), "2 0")
	})
}

func TestAHasOneIsReleasedBeforeItsReplacementGoesIn(t *testing.T) {
	onShop(t, func(t *testing.T, db *testdb.DB) {
		s, old := newShop(t, db), &Till{Name: "old"}
		till := persist.Singular(s, &s.Till)
		expect.OK(t, errors.Join(till.Create(ctx, db, old), till.Build(ctx, &Till{Name: "dropped"}), till.Build(ctx, &Till{Name: "new"})))
		expect.Equal(t, db.Table(t, "SELECT name FROM tills"), "old")
		expect.OK(t, persist.Save(ctx, db, s))
		expect.Equal(t, []any{db.Table(t, "SELECT name FROM tills"), old.Destroyed(), s.Till.MustGet().Name}, []any{"new", true, "new"})
	})
}

func TestALoadedFieldStaysTrue(t *testing.T) {
	onShop(t, func(t *testing.T, db *testdb.DB) {
		s, ann := newShop(t, db, &Clerk{Name: "zed", Senior: true}), &Clerk{Name: "ann"}
		expect.Of(relation.Load(ctx, db, s, &s.Seniors)).OK(t)
		seniors := persist.Collection(s, &s.Seniors)
		expect.OK(t, errors.Join(seniors.Create(ctx, db, ann), seniors.Add(ctx, db, &Clerk{Name: "junior"})))
		expect.Equal(t, names(&s.Seniors), []string{"ann", "zed"})
		expect.Same(t, s.Seniors.MustGet()[0], ann)
		expect.Error(t, seniors.Delete(ctx, db, ann), schema.ErrDeclaration, "Clerk.ShopID", "cannot hold NULL")
		expect.OK(t, seniors.Destroy(ctx, db, find[Clerk](t, db, ann.ID)))
		expect.Equal(t, []any{names(&s.Seniors), ann.Destroyed()}, []any{[]string{"zed"}, true})
	})
}

func TestMembersInMemory(t *testing.T) {
	onShop(t, func(t *testing.T, db *testdb.DB) {
		a, b := &Shop{Name: "a"}, &Shop{Name: "b"}
		ann, bob, cy := &Clerk{Name: "ann"}, &Clerk{Name: "bob"}, &Clerk{Name: "cy"}
		clerks := persist.Collection(a, &a.Clerks)
		expect.OK(t, errors.Join(clerks.Add(ctx, db, ann, bob), clerks.Build(ctx, ann), clerks.Replace(ctx, db, bob, cy, ann), clerks.Delete(ctx, db, cy)))
		expect.Equal(t, names(&a.Clerks), []string{"bob", "ann"})
		expect.OK(t, persist.Collection(b, &b.Clerks).Build(ctx, bob)) // the later owner has it
		expect.OK(t, errors.Join(persist.Save(ctx, db, a), persist.Save(ctx, db, b)))
		expect.Equal(t, db.Table(t, "SELECT c.name, s.name FROM clerks c JOIN shops s ON s.id = shop_id ORDER BY 1"), "ann a; bob b")
		expect.Equal(t, names(&a.Clerks), []string{"ann"})

		// A copy of a struct does not share what is built afterwards.
		expect.OK(t, clerks.Build(ctx, &Clerk{Name: "x"}, &Clerk{Name: "y"}, &Clerk{Name: "z"}))
		twin := *a
		expect.OK(t, errors.Join(clerks.Build(ctx, &Clerk{Name: "mine"}), persist.Collection(&twin, &twin.Clerks).Build(ctx, &Clerk{Name: "its"})))
		expect.OK(t, persist.Save(ctx, db, a))
		expect.Equal(t, db.Table(t, "SELECT name FROM clerks WHERE name IN ('mine', 'its')"), "mine")
	})
}

func TestAChangedKeyOverridesAnAssignment(t *testing.T) {
	onClub(t, func(t *testing.T, db *testdb.DB) {
		d, dropped := find[club.Draft](t, db, 1), &club.Member{Name: "dropped"}
		expect.OK(t, persist.Singular(d, &d.Member).Assign(ctx, db, dropped))
		d.MemberID = new(int64(2))
		expect.Equal(t, expect.Of(relation.Load(ctx, db, d, &d.Member)).OK(t).Name, "second")
		expect.OK(t, persist.Save(ctx, db, d))
		expect.Equal(t, []any{db.Table(t, "SELECT member_id FROM drafts WHERE id = 1"), dropped.Persisted()}, []any{"2", false})
	})
}

func TestAStaleCopyDecidesNothing(t *testing.T) {
	onClub(t, func(t *testing.T, db *testdb.DB) {
		m := expect.Of(members.Preload("articles", "drafts", "address").Find(ctx, db, 1)).OK(t)
		db.Run(t, `UPDATE articles SET member_id = 5 WHERE id = 3; UPDATE drafts SET member_id = 5 WHERE id = 1; UPDATE members SET address_id = 3 WHERE id = 1`)
		expect.OK(t, errors.Join(persist.Recount[club.Member](ctx, db, "articles"), persist.Recount[club.Member](ctx, db, "drafts")))

		moved, kept := m.Drafts.MustGet()[0], m.Articles.MustGet()[2]
		expect.OK(t, persist.Collection(m, &m.Drafts).Destroy(ctx, db, moved))
		expect.Equal(t, moved.Destroyed(), false)
		moved.MemberID = new(int64(4))
		expect.OK(t, persist.Save(ctx, db, moved))
		expect.OK(t, persist.Destroy(ctx, db, m))
		expect.Equal(t, kept.Destroyed(), false)
		expect.Equal(t, db.Table(t, "SELECT articles_count, drafts_count FROM members WHERE id > 3 ORDER BY id"), "0 1; 1 0")
		expect.Equal(t, db.Table(t, "SELECT id FROM addresses ORDER BY id"), "1; 2")
	})
}
