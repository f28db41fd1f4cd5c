package persist_test

import (
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/golden"
	"github.com/relate/relate/internal/conformance/club"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
)

// Users' recordings hold these statements. The golden files were written by the
// first release, and must not be written again.
func TestAWriteOfOneRecordKeepsItsReleasedStatements(t *testing.T) {
	onClub(t, func(t *testing.T, db *testdb.DB) {
		ctx, m, other := at(1), find[club.Member](t, db, 1), find[club.Member](t, db, 5)
		draft, article, skill, car := find[club.Draft](t, db, 1), find[club.Article](t, db, 1), find[club.Skill](t, db, 3), find[club.Vehicle](t, db, 1)
		fresh, remark, team := &club.Member{Name: "new"}, &club.Remark{ArticleID: 1, Body: "new"}, &club.Team{Name: "new"}
		golden.Record(t, db, func(db query.Handle) {
			change := func(edit func(), save func() error) error { edit(); return save() }
			for _, err := range []error{
				persist.Save(ctx, db, fresh), persist.Save(ctx, db, fresh), persist.Save(ctx, db, remark), persist.Save(ctx, db, team),
				change(func() { m.Name = "renamed" }, func() error { return persist.Save(ctx, db, m) }),
				change(func() { article.Title = "retitled" }, func() error { return persist.Save(ctx, db, article) }),
				change(func() { article.MemberID = 2 }, func() error { return persist.Save(ctx, db, article) }),
				persist.Singular(draft, &draft.Member).Assign(ctx, db, other), persist.Save(ctx, db, draft),
				persist.Singular(draft, &draft.Member).Assign(ctx, db, &club.Member{Base: club.Base{ID: 2}}), persist.Save(ctx, db, draft),
				persist.Collection(m, &m.Drafts).Add(ctx, db, draft), persist.Collection(m, &m.Drafts).Delete(ctx, db, draft),
				persist.Collection(m, &m.Logins).Create(ctx, db, &club.Login{Place: "home"}),
				persist.Collection(m, &m.Articles).Add(ctx, db, &club.Article{Title: "added"}),
				persist.Collection(other, &other.Skills).Add(ctx, db, skill), persist.Collection(other, &other.Skills).Delete(ctx, db, skill),
				persist.Collection(other, &other.Skills).Add(ctx, db, &club.Skill{Base: club.Base{ID: 2}}), persist.Collection(other, &other.Skills).Clear(ctx, db),
				persist.Collection(other, &other.Teams).Add(ctx, db, team), persist.Collection(other, &other.Teams).Delete(ctx, db, team),
				persist.Singular(fresh, &fresh.Locker).Create(ctx, db, &club.Locker{Code: "new"}), persist.Singular(fresh, &fresh.Locker).Assign(ctx, db, nil),
				persist.Reload(ctx, db, m), persist.Destroy(ctx, db, remark), persist.Delete(ctx, db, draft), persist.Destroy(ctx, db, car),
				persist.Destroy(ctx, db, &club.Team{Base: club.Base{ID: 3}}), persist.Destroy(ctx, db, fresh),
			} {
				expect.OK(t, err)
			}
			expect.Of(persist.UpdateAll(ctx, db, drafts.Where(sq.Eq{"id": 2}), map[string]any{"title": query.Raw("UPPER({title})"), "urgent": true})).Is(t, 1)
			expect.Of(persist.DeleteAll(ctx, db, drafts.Where(sq.Eq{"id": 2}))).Is(t, 1)
		})
	})
}
