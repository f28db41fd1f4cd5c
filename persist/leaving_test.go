package persist_test

import (
	"errors"
	"net/url"
	"strings"
	"testing"

	"github.com/relate/relate/internal/conformance/club"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

func TestARecordThatWasGivenAnotherOwnerIsNotDestroyedWithItsOld(t *testing.T) {
	onPress(t, func(t *testing.T, db *testdb.DB) {
		writers := saved(t, db, 2, func(int) *Writer { return &Writer{} })
		saved(t, db, 2, func(int) *Essay { return &Essay{WriterID: 1} })
		saved(t, db, 1, func(int) *Reply { return &Reply{EssayID: 1, ReaderID: 1} })
		load := func() (*Writer, *Essay) {
			w := expect.Of(relation.From[Writer]().PreloadWith("essays", scope.Order("id")).Preload("essays.replies").Find(ctx, db, 1)).OK(t)
			return w, w.Essays.MustGet()[0]
		}
		w, first := load()
		first.Replies.MustGet()[0].EssayID = 2
		first.MarkForDestruction()
		expect.Error(t, persist.Save(ctx, db, w), persist.ErrInvalid, "essays[0].replies[0]", "save its move first")

		w, first = load()
		expect.OK(t, persist.Singular(first, &first.Writer).Assign(ctx, db, writers[1]))
		expect.OK(t, persist.Apply(ctx, db, w, persist.FormBody(strings.NewReader("essay_ids[]=2")), persist.Permit("essay_ids")))
		expect.Error(t, persist.Save(ctx, db, w), persist.ErrInvalid, "save its move first")
		expect.Equal(t, db.Table(t, "SELECT essay_id, writer_id FROM replies JOIN essays ON essay_id = essays.id"), "1 1")

		expect.OK(t, errors.Join(persist.Save(ctx, db, first), persist.Save(ctx, db, w)))
		expect.Equal(t, db.Table(t, "SELECT id, writer_id FROM essays ORDER BY id"), "1 2; 2 1")
	})
}

func TestNoRecordMovesToAParentThatItsSaveDestroys(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) { // without the constraints that would notice
		db.Run(t, `CREATE TABLE writers (id $id, name $text); CREATE TABLE replies (id $id, essay_id BIGINT, reader_id BIGINT, body $text);
			CREATE TABLE essays (id $id, writer_id BIGINT, title $text, words BIGINT, state VARCHAR(9) DEFAULT 'draft', pages BIGINT DEFAULT 3);
			CREATE TABLE essays_topics (essay_id BIGINT, topic_id BIGINT)`)
		saved(t, db, 1, func(int) *Writer { return &Writer{} })
		saved(t, db, 2, func(int) *Essay { return &Essay{WriterID: 1} })
		saved(t, db, 1, func(int) *Reply { return &Reply{EssayID: 2, ReaderID: 1} })
		w := expect.Of(relation.From[Writer]().Preload("essays.replies").Find(ctx, db, 1)).OK(t)
		essays := w.Essays.MustGet()
		essays[0].MarkForDestruction()
		essays[1].Replies.MustGet()[0].EssayID = essays[0].ID
		expect.Equal(t, problems(t, persist.Save(ctx, db, w)), []string{"essays[1].replies[0].essay invalid"})
		expect.Equal(t, []string{db.Table(t, "SELECT id FROM essays ORDER BY id"), db.Table(t, "SELECT essay_id FROM replies")}, []string{"1; 2", "2"})
	})
}

func listed[T any](t *testing.T, db query.Handle, owner *T, name string, ids ...string) {
	t.Helper()
	expect.OK(t, persist.Apply(ctx, db, owner, persist.Form(url.Values{name + "[]": append(ids, "")}), persist.Permit(name)))
}

func TestAnAddOverrulesAListThatWaits(t *testing.T) {
	onPress(t, func(t *testing.T, db *testdb.DB) {
		w := saved(t, db, 1, func(int) *Writer { return &Writer{} })[0]
		e := saved(t, db, 3, func(int) *Essay { return &Essay{WriterID: 1} })[0]
		saved(t, db, 2, func(int) *Topic { return &Topic{} })
		db.Run(t, "INSERT INTO essays_topics VALUES (1, 1), (1, 2)")

		listed(t, db, w, "essay_ids", "1")
		expect.OK(t, errors.Join(persist.Collection(w, &w.Essays).Add(ctx, db, find[Essay](t, db, 2)), persist.Save(ctx, db, w)))
		expect.Equal(t, []any{db.Table(t, "SELECT id FROM essays ORDER BY id"), len(w.Essays.MustGet())}, []any{"1; 2", 2})

		listed(t, db, e, "topic_ids")
		expect.OK(t, errors.Join(persist.Collection(e, &e.Topics).Add(ctx, db, &Topic{ID: 2}), persist.Save(ctx, db, e)))
		expect.Equal(t, []any{db.Table(t, "SELECT topic_id FROM essays_topics"), len(e.Topics.MustGet())}, []any{"2", 1})
	})
}

func TestALaterCallOverrulesAMark(t *testing.T) {
	onPress(t, func(t *testing.T, db *testdb.DB) {
		saved(t, db, 1, func(int) *Writer { return &Writer{} })
		saved(t, db, 1, func(int) *Essay { return &Essay{WriterID: 1} })
		saved(t, db, 1, func(int) *Reply { return &Reply{EssayID: 1, ReaderID: 1} })
		saved(t, db, 1, func(int) *Topic { return &Topic{} })
		db.Run(t, "INSERT INTO essays_topics VALUES (1, 1)")
		for _, keep := range []func(e *Essay) error{
			func(e *Essay) error {
				return errors.Join(persist.SetIDs(ctx, db, persist.Collection(e, &e.Replies), []int{1}), persist.SetIDs(ctx, db, persist.Collection(e, &e.Topics), []int{1}))
			},
			func(e *Essay) error {
				return errors.Join(persist.Collection(e, &e.Replies).Add(ctx, db, find[Reply](t, db, 1)), persist.Collection(e, &e.Topics).Add(ctx, db, find[Topic](t, db, 1)))
			},
			func(e *Essay) error {
				return persist.Apply(ctx, db, e, persist.Form(url.Values{"reply_ids[]": {"1"}, "topic_ids[]": {"1"}}), persist.Permit("reply_ids", "topic_ids"))
			},
		} {
			e := find[Essay](t, db, 1)
			const body = "replies_attributes[0][id]=1&replies_attributes[0][_destroy]=1&topics_attributes[0][id]=1&topics_attributes[0][_destroy]=1"
			expect.OK(t, persist.Apply(ctx, db, e, persist.FormBody(strings.NewReader(body)), persist.PermitAll()))
			expect.OK(t, errors.Join(keep(e), persist.Save(ctx, db, e)))
			expect.Equal(t, db.Table(t, "SELECT replies.id, topic_id FROM replies, essays_topics"), "1 1")
			expect.Equal(t, []int{len(e.Replies.MustGet()), len(e.Topics.MustGet())}, []int{1, 1})
		}
	})
}

type versionedList struct {
	schema.Record
	ID, Version int64
	Nodes       schema.Many[leavingNode]
}

func (l *versionedList) Define(m *schema.Model[versionedList]) {
	m.OptimisticLock("version")
	schema.HasMany(m, &l.Nodes).ForeignKey("parent_id").Dependent(schema.Destroy)
}

func TestAListThatRemovesChecksAndRaisesItsOwnersVersion(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE versioned_lists (id $id, version BIGINT); CREATE TABLE leaving_nodes (id $id, parent_id BIGINT);
			INSERT INTO versioned_lists VALUES (9, 0); INSERT INTO leaving_nodes VALUES (1, 9), (2, 9), (3, 9)`)
		first, second := find[versionedList](t, db, 9), find[versionedList](t, db, 9)
		listed(t, db, first, "node_ids", "1", "2")
		listed(t, db, second, "node_ids", "1")
		expect.OK(t, errors.Join(persist.Upsert(ctx, db, []*versionedList{second}), persist.Save(ctx, db, first)))
		expect.Error(t, persist.Save(ctx, db, second), persist.ErrStale)
		expect.Equal(t, []any{first.Version, db.Table(t, "SELECT id FROM leaving_nodes ORDER BY id")}, []any{int64(1), "1; 2"})
	})
}

type listKeeper struct {
	schema.Record
	ID    int64
	Lists schema.Many[keptList]
}

type keptList struct {
	schema.Record
	ID, ListKeeperID, Version int64
}

func (k *listKeeper) Define(m *schema.Model[listKeeper]) {
	schema.HasMany(m, &k.Lists).Dependent(schema.Destroy)
}
func (*keptList) Define(m *schema.Model[keptList]) { m.OptimisticLock("version") }

func TestACascadeChecksTheVersionOfALoadedDependent(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE list_keepers (id $id); CREATE TABLE kept_lists (id $id, list_keeper_id BIGINT, version BIGINT);
			INSERT INTO list_keepers VALUES (1); INSERT INTO kept_lists VALUES (1, 1, 0)`)
		keeper := expect.Of(relation.From[listKeeper]().Preload("lists").Find(ctx, db, 1)).OK(t)
		db.Run(t, "UPDATE kept_lists SET version = 1")
		expect.Error(t, persist.Destroy(ctx, db, keeper), persist.ErrStale)
		expect.Equal(t, db.Table(t, "SELECT COUNT(*) FROM kept_lists"), "1")
		expect.OK(t, persist.Destroy(ctx, db, find[listKeeper](t, db, 1)))
		expect.Equal(t, db.Table(t, "SELECT COUNT(*) FROM kept_lists"), "0")
	})
}

func TestAJoinRecordIsNotAddedForAListToRemove(t *testing.T) {
	onClub(t, func(t *testing.T, db *testdb.DB) {
		m := expect.Of(relation.From[club.Member]().WhereHas("teams").Preload("teams").First(ctx, db)).OK(t)
		team := m.Teams.MustGet()[0]
		listed(t, db, m, "team_ids")
		err := persist.Collection(m, &m.Memberships).Create(ctx, db, &club.Membership{TeamID: team.ID})
		expect.Error(t, err, persist.ErrInvalid, "about to leave teams")
	})
}

func TestAMemberThatLeavesKeepsItsNewKey(t *testing.T) {
	onPress(t, func(t *testing.T, db *testdb.DB) {
		saved(t, db, 2, func(int) *Topic { return &Topic{} })
		saved(t, db, 1, func(int) *Pin { return &Pin{TopicID: new(int64(1))} })
		topic := expect.Of(relation.From[Topic]().Preload("pins").Find(ctx, db, 1)).OK(t)
		pin := topic.Pins.MustGet()[0]
		pin.TopicID = new(int64(2))
		listed(t, db, topic, "pin_ids")
		expect.OK(t, errors.Join(persist.Save(ctx, db, topic), persist.Save(ctx, db, pin)))
		expect.Equal(t, []string{db.Table(t, "SELECT topic_id FROM pins"), db.Table(t, "SELECT pins_count FROM topics ORDER BY id")}, []string{"2", "0; 1"})
	})
}

func TestAReplaceSparesWhatIsBuiltDeepInAMemberThatStays(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE leaving_nodes (id $id, parent_id BIGINT);
			INSERT INTO leaving_nodes VALUES (1, NULL), (2, 1), (3, 1), (4, 2), (5, 3)`)
		root := expect.Of(relation.From[leavingNode]().Preload("kids.kids").Find(ctx, db, 1)).OK(t)
		stays, goes := root.Kids.MustGet()[0], root.Kids.MustGet()[1]
		deep := stays.Kids.MustGet()[0]
		expect.OK(t, persist.Collection(deep, &deep.Kids).Build(ctx, goes.Kids.MustGet()[0]))
		expect.Error(t, persist.Collection(root, &root.Kids).Replace(ctx, db, stays), persist.ErrInvalid, "save its move first")
		expect.Equal(t, db.Table(t, "SELECT COUNT(*) FROM leaving_nodes"), "5")
	})
}

type leavingNode struct {
	schema.Record
	ID       int64
	ParentID *int64
	Kids     schema.Many[leavingNode]
}

func (n *leavingNode) Define(m *schema.Model[leavingNode]) {
	schema.HasMany(m, &n.Kids).ForeignKey("parent_id").Scope(scope.Order("id")).Dependent(schema.Destroy)
}
