package persist_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/golden"
	"github.com/relate/relate/internal/conformance/blog"
	"github.com/relate/relate/internal/conformance/club"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
)

func at(hour int) context.Context {
	return persist.WithClock(ctx, func() time.Time { return time.Date(2030, 1, 1, hour, 0, 0, 1999, time.UTC) })
}

func TestZeroValuesDefaultsAndTimestamps(t *testing.T) {
	onShop(t, func(t *testing.T, db *testdb.DB) {
		s := &Shop{}
		expect.OK(t, persist.Save(at(1), db, s))
		expect.Equal(t, []any{s.Persisted(), s.State}, []any{true, "open"})
		expect.OK(t, persist.Save(at(2), db, s))
		s.State = ""
		expect.OK(t, persist.Save(at(3), db, s))
		expect.Equal(t, db.Table(t, "SELECT state, stock, created_at, updated_at FROM shops"), " 0 2030-01-01 01:00:00.000001 2030-01-01 03:00:00.000001")
		expect.Equal(t, find[Shop](t, db, s.ID).UpdatedAt.Equal(s.UpdatedAt), true)
	})
}

func TestARowIsNeverWrittenBySurprise(t *testing.T) {
	onClub(t, func(t *testing.T, db *testdb.DB) {
		foreign := &club.Draft{Base: club.Base{ID: 1}, Title: "from sqlx"}
		expect.Error(t, persist.Save(ctx, db, foreign), persist.ErrUnique, "persist.Reload")
		expect.OK(t, persist.Reload(ctx, db, foreign))
		expect.Equal(t, foreign.Title, "d1")

		twin := *foreign
		twin.ID = 0
		expect.Error(t, persist.Save(ctx, db, &twin), query.ErrMalformed, "reset its Record")

		same := find[club.Draft](t, db, 1)
		foreign.Title, same.Title = "same", "same"
		expect.OK(t, errors.Join(persist.Save(ctx, db, foreign), persist.Save(ctx, db, same))) // MySQL reports no row for the second

		expect.OK(t, persist.Delete(ctx, db, same))
		foreign.Title = "late"
		expect.Error(t, persist.Save(ctx, db, foreign), relation.ErrNotFound, `Draft "1"`)
		expect.Error(t, persist.Save(ctx, db, same), relation.ErrNotFound, "destroyed")
		expect.Error(t, persist.Reload(ctx, db, foreign), relation.ErrNotFound)

		keyless := expect.Of(drafts.Select("title").First(ctx, db)).OK(t)
		keyless.Title = "x"
		expect.Error(t, persist.Save(ctx, db, keyless), query.ErrMalformed, "Select left out")
		expect.Error(t, persist.Destroy(ctx, db, keyless), query.ErrMalformed, "Select left out")

		// A target that we did not load is pointed at, and neither inserted nor changed.
		m := find[club.Member](t, db, 5)
		expect.OK(t, persist.Collection(m, &m.Teams).Add(ctx, db, &club.Team{Base: club.Base{ID: 3}}))
		expect.Equal(t, db.Table(t, "SELECT name FROM teams t JOIN memberships m ON team_id = t.id WHERE member_id = 5"), "green")
		expect.Equal(t, db.Table(t, "SELECT COUNT(*), (SELECT drafts_count FROM members WHERE id = 1) FROM drafts"), "3 1")
	})
}

func TestAPartialRecordCanClearAColumnThatItDidNotRead(t *testing.T) {
	onClub(t, func(t *testing.T, db *testdb.DB) {
		d := expect.Of(drafts.Select("id", "title").Find(ctx, db, 2)).OK(t)
		expect.OK(t, persist.Singular(d, &d.Member).Assign(ctx, db, nil))
		expect.OK(t, persist.Apply(ctx, db, d, persist.Map(map[string]any{"urgent": false}), persist.PermitAll()))
		expect.OK(t, persist.Save(ctx, db, d))
		expect.Equal(t, db.Table(t, "SELECT member_id, urgent, (SELECT drafts_count FROM members WHERE id = 1) FROM drafts WHERE id = 2"), "NULL 0 1")
	})
}

func TestHooksRunInOrderInsideTheTransaction(t *testing.T) {
	onShop(t, func(t *testing.T, db *testdb.DB) {
		db.SetMaxOpenConns(1)
		var seen []string
		ctx := withHook(func(ctx context.Context, tx query.Handle, moment string, s *Shop) error {
			seen = append(seen, fmt.Sprint(moment, expect.Of(relation.From[Clerk]().Count(ctx, tx)).OK(t)))
			switch moment {
			case "BeforeCreate":
				s.Name = "from a hook"
				return persist.Collection(s, &s.Clerks).Build(ctx, &Clerk{Name: "built"})
			case "AfterCreate":
				return persist.Collection(s, &s.Clerks).Create(ctx, tx, &Clerk{Name: "created"})
			}
			return nil
		})
		s := &Shop{}
		expect.OK(t, persist.Save(ctx, db, s))
		expect.Equal(t, db.Table(t, "SELECT name FROM shops"), "from a hook")
		expect.OK(t, persist.Destroy(ctx, db, s))
		expect.Equal(t, strings.Join(seen, " "), "Validate0 BeforeSave0 BeforeCreate0 AfterCreate1 AfterSave2 BeforeDestroy2 AfterDestroy0")
	})
}

func TestAPanicOrARunawayHookUndoesEverything(t *testing.T) {
	onShop(t, func(t *testing.T, db *testdb.DB) {
		for cause, fault := range map[string]func(context.Context, query.Handle, *Shop) error{
			"boom":          func(context.Context, query.Handle, *Shop) error { panic("boom") },
			"save another?": func(ctx context.Context, tx query.Handle, _ *Shop) error { return persist.Save(ctx, tx, &Shop{}) },
		} {
			s, c, other := &Shop{}, &Clerk{Name: "x"}, &Till{}
			expect.OK(t, persist.Collection(s, &s.Clerks).Build(ctx, c))
			err := persist.Save(withHook(func(ctx context.Context, tx query.Handle, moment string, s *Shop) error {
				if s.Name = "changed"; moment != "AfterSave" {
					return persist.Save(ctx, tx, other)
				}
				return fault(ctx, tx, s)
			}), db, s)
			expect.Error(t, err, nil, cause)
			expect.Equal(t, []any{s.ID, s.Name, s.Persisted(), c.ID, c.ShopID, other.Persisted()}, []any{int64(0), "", false, int64(0), int64(0), false})
			expect.Equal(t, db.Table(t, "SELECT COUNT(*), (SELECT COUNT(*) FROM tills) FROM shops"), "0 0")
		}
	})
}

func TestAFailureLeavesTheCallersTransactionUsable(t *testing.T) {
	onShop(t, func(t *testing.T, db *testdb.DB) {
		tx := db.MustBegin()
		s := newShop(t, tx, &Clerk{Name: "ann"})
		expect.Error(t, persist.Collection(s, &s.Clerks).Add(ctx, tx, &Clerk{Name: "bob"}, &Clerk{Name: "ann"}), persist.ErrUnique)
		expect.OK(t, persist.Collection(s, &s.Clerks).Add(ctx, tx, &Clerk{Name: "cy"}))
		expect.OK(t, tx.Commit())
		expect.Equal(t, db.Table(t, "SELECT name FROM clerks ORDER BY 1"), "ann; cy")
		expect.Equal(t, len(s.Clerks.MustGet()), 2)

		stop := errors.New("stop")
		expect.Error(t, query.Transaction(ctx, db, func(ctx context.Context, tx query.Handle) error {
			return errors.Join(persist.Collection(s, &s.Clerks).Build(ctx, &Clerk{Name: "dee"}), persist.Save(ctx, tx, s), stop)
		}), stop)
		expect.Equal(t, len(s.Clerks.MustGet()), 2)
	})
}

func TestValidationReportsEveryProblem(t *testing.T) {
	onShop(t, func(t *testing.T, db *testdb.DB) {
		s, c := &Shop{}, &Clerk{Name: "ok"}
		expect.OK(t, errors.Join(
			persist.Collection(c, &c.Mentees).Build(ctx, &Clerk{Name: "no shop"}), persist.Collection(s, &s.Clerks).Build(ctx, &Clerk{}, c),
			persist.Collection(s, &s.Seniors).Build(ctx, &Clerk{}), persist.Collection(s, &s.Guests).Build(ctx, &Clerk{}),
		))
		expect.Equal(t, problems(t, persist.Save(ctx, db, s)), []string{
			"clerks[0].name invalid", "clerks[0] invalid", "clerks[1].mentees[0].shop invalid", "guests[0].name invalid", "guests[0] invalid",
		})
	})
}

func TestAutosaveOffSavesNothingUntilAsked(t *testing.T) {
	onShop(t, func(t *testing.T, db *testdb.DB) {
		s, guest := &Shop{}, &Clerk{Name: "guest"}
		expect.OK(t, persist.Collection(s, &s.Guests).Build(ctx, guest))
		expect.OK(t, persist.Save(ctx, db, s))
		expect.Equal(t, guest.Persisted(), false)
		expect.OK(t, persist.Save(ctx, db, guest))
		expect.Equal(t, guest.ShopID, s.ID)
	})
}

func TestCyclesWithRealForeignKeys(t *testing.T) {
	onShop(t, func(t *testing.T, db *testdb.DB) {
		for _, start := range []string{"shop", "clerk"} {
			s, ann, bob, own := &Shop{}, &Clerk{Name: "ann"}, &Clerk{Name: "bob"}, &Clerk{Name: "own"}
			expect.OK(t, errors.Join(
				persist.Collection(s, &s.Clerks).Build(ctx, ann, bob, own), persist.Singular(s, &s.Boss).Assign(ctx, db, ann),
				persist.Singular(ann, &ann.Mentor).Assign(ctx, db, bob), persist.Singular(bob, &bob.Mentor).Assign(ctx, db, ann),
				persist.Singular(own, &own.Mentor).Assign(ctx, db, own),
			))
			if start == "shop" {
				expect.OK(t, persist.Save(ctx, db, s))
			} else {
				expect.OK(t, persist.Save(ctx, db, bob))
			}
			expect.Equal(t, db.Table(t, `SELECT c.name, m.name, c.clerks_count, (SELECT COUNT(*) FROM shops WHERE boss_id = c.id)
				FROM clerks c JOIN clerks m ON m.id = c.mentor_id ORDER BY 1`), "ann bob 1 1; bob ann 1 0; own own 1 0")
			expect.Equal(t, []any{*s.BossID, ann.ClerksCount, s.Boss.MustGet() == ann}, []any{ann.ID, 1, true})
			expect.OK(t, persist.Destroy(ctx, db, s))
			expect.Equal(t, db.Table(t, "SELECT COUNT(*), (SELECT COUNT(*) FROM clerks) FROM shops"), "0 0")
			expect.Equal(t, ann.Destroyed() && bob.Destroyed(), true)
		}
	})
}

func TestACascadeDownTenThousandRows(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	onShop(t, func(t *testing.T, db *testdb.DB) {
		s, rows := newShop(t, db), make([][]any, 10_000)
		for i := range rows {
			rows[i] = []any{i + 1, s.ID, fmt.Sprint(i), false, i, 1}
		}
		rows[0][4] = nil
		db.Insert(t, "clerks", rows...)
		expect.OK(t, persist.Destroy(ctx, db, find[Clerk](t, db, 2)))
		expect.Equal(t, db.Table(t, "SELECT id, clerks_count FROM clerks"), "1 0")
	})
}

func TestManyRecordsAreBatchedAndGetTheirOwnKeys(t *testing.T) {
	onShop(t, func(t *testing.T, db *testdb.DB) {
		if db.SetMaxOpenConns(1); db.Dialect == query.MySQL {
			db.Run(t, "SET auto_increment_increment = 3")
		}
		s, log := &Shop{}, db.Logged()
		for i := range 20_000 {
			expect.OK(t, persist.Collection(s, &s.Clerks).Build(ctx, &Clerk{Name: fmt.Sprint(i)}))
		}
		expect.OK(t, persist.Save(ctx, log, s))
		expect.Equal(t, len(log.Take()) < 60, !db.PosesAsMySQL(t))
		expect.Equal(t, expect.Map(s.Clerks.MustGet(), func(c *Clerk) []string { return []string{fmt.Sprint(c.ID), c.Name} }), db.Rows(t, "SELECT id, name FROM clerks ORDER BY id"))
	})
}

func TestWriteStatements(t *testing.T) {
	onClub(t, func(t *testing.T, db *testdb.DB) {
		if db.PosesAsMySQL(t) {
			t.Skip("the golden file is MariaDB's")
		}
		m, moved := find[club.Member](t, db, 1), find[club.Article](t, db, 4)
		expect.OK(t, persist.Collection(m, &m.Articles).Build(ctx, &club.Article{Title: "a"}, moved, &club.Article{Title: "b"}, &club.Article{Title: "c"}))
		golden.Record(t, db, func(db query.Handle) { expect.OK(t, persist.Save(at(1), db, m)) })
		expect.Equal(t, m.ArticlesCount, 7)
	})
}

func TestChangingARelationsRows(t *testing.T) {
	onClub(t, func(t *testing.T, db *testdb.DB) {
		counts := func(want string) {
			t.Helper()
			expect.Equal(t, db.Table(t, "SELECT drafts_count FROM members WHERE id < 4 ORDER BY id"), want)
		}
		articles := relation.From[club.Article]()
		expect.Of(persist.UpdateAll(ctx, db, articles.Joins("remarks").Where(sq.Eq{"member_id": 1}), map[string]any{"words": query.Raw("{words} + ?", 1)})).Is(t, 2)
		expect.Of(persist.UpdateAll(ctx, db, articles.WhereMissing("member.drafts"), map[string]any{"Words": 0})).Is(t, 1)
		expect.Equal(t, db.Table(t, "SELECT words FROM articles ORDER BY id"), "101; 201; 300; 400; 500; 0")
		expect.Of(persist.UpdateAll(ctx, db, drafts.Order("id DESC").Limit(2), map[string]any{"member_id": 3})).Is(t, 2)
		counts("2; 0; 2")
		expect.Of(persist.UpdateAll(ctx, db, drafts.Where(sq.Eq{"member_id": 3}), map[string]any{"member_id": query.Raw("{id} - 2")})).Is(t, 2)
		counts("3; 1; 0")
		expect.Of(persist.DeleteAll(ctx, db, drafts.Joins("member").Where(sq.Eq{"member.name": "full"}).Order("id").Offset(1))).Is(t, 2)
		counts("1; 1; 0")
		expect.Of(persist.DeleteAll(ctx, db, relation.From[club.Car]())).Is(t, 2)
		expect.Of(persist.DeleteAll(ctx, db, drafts.None())).Is(t, 0)
		m := find[club.Member](t, db, 2)
		expect.Of(persist.DeleteAll(ctx, db, relation.Of(m, &m.Remarks))).Is(t, 1)
		expect.Of(persist.DeleteAll(ctx, db, relation.Of(m, &m.Logins))).Is(t, 1)

		expect.Of(persist.DeleteAll(ctx, db, drafts.Readonly())).Fails(t, persist.ErrReadonly)
		expect.Of(persist.DeleteAll(ctx, db, drafts.Group("member_id"))).Fails(t, query.ErrMalformed, "grouped")
		expect.Of(persist.UpdateAll(ctx, db, drafts, nil)).Fails(t, query.ErrMalformed)
		expect.Of(persist.UpdateAll(ctx, db, drafts, map[string]any{"title": nil})).Fails(t, query.ErrMalformed, "NULL")

		db.Run(t, "UPDATE members SET drafts_count = 9")
		expect.OK(t, persist.Recount[club.Draft](ctx, db, "member"))
		counts("1; 1; 0")
		expect.Error(t, persist.Recount[club.Member](ctx, db, "logins"), query.ErrMalformed, "no counter")
	})
}

func TestBadArguments(t *testing.T) {
	db, m := testdb.SQLite(t), &club.Member{}
	var noContext context.Context
	for cause, err := range map[string]error{
		"nil *Member":         persist.Save[club.Member](ctx, db, nil),
		"handle is nil":       persist.Save(ctx, nil, m),
		"context is nil":      persist.Collection(m, &m.Drafts).Build(persist.WithClock(noContext, nil)),
		"embed schema.Record": persist.Save(ctx, db, &blog.Post{}),
		"nil *Draft":          persist.Collection(m, &m.Drafts).Add(ctx, db, nil),
		"not a field":         persist.Collection(m, &new(club.Member).Drafts).Clear(ctx, db),
		"zero value":          persist.Members[club.Draft]{}.Clear(ctx, db),
		"use Assign":          persist.Singular(m, &m.Badge).Build(ctx, nil),
	} {
		expect.Error(t, err, nil, cause)
	}
	a := &club.Attachment{}
	for _, wrong := range []any{&club.Draft{}, club.Member{}, 7} {
		expect.Error(t, persist.Singular(a, &a.Attachable).Assign(ctx, db, wrong), schema.ErrUnknownType, "Attachment.attachable")
	}
	expect.Error(t, persist.Save(ctx, db, &club.Attachment{AttachableType: new("Nope"), AttachableID: new(int64(1))}), schema.ErrUnknownType, "Nope")
	expect.Error(t, persist.Save(ctx, db, &club.Car{Vehicle: club.Vehicle{Type: new("Bicycle")}}), schema.ErrUnknownType, "Bicycle")
}
