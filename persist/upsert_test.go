package persist_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
)

func TestAnUpsertedOwnerShowsItsRowsMembersToo(t *testing.T) {
	onPress(t, func(t *testing.T, db *testdb.DB) {
		saved(t, db, 1, func(int) *Writer { return &Writer{Name: "Ann"} })
		saved(t, db, 2, func(int) *Essay { return &Essay{WriterID: 1, Title: "old"} })
		ann := &Writer{Name: "Ann"}
		expect.OK(t, persist.Collection(ann, &ann.Essays).Build(ctx, &Essay{Title: "new"}))
		expect.OK(t, errors.Join(persist.Upsert(ctx, db, []*Writer{ann}, "name"), persist.Save(ctx, db, ann)))
		expect.Equal(t, db.Table(t, "SELECT writer_id, title FROM essays ORDER BY id"), "1 old; 1 old; 1 new")
		expect.Of(relation.Size(ctx, db, ann, &ann.Essays)).Is(t, 3)
	})
}

func TestAListThatWasGivenBeforeAnUpsertReplacesTheRowsMembers(t *testing.T) {
	onPress(t, func(t *testing.T, db *testdb.DB) {
		const links = "SELECT essay_id, topic_id FROM essays_topics ORDER BY 1, 2"
		saved(t, db, 1, func(int) *Writer { return &Writer{Name: "Ann"} })
		topics := saved(t, db, 3, func(int) *Topic { return &Topic{} })
		essay := func(i int) *Essay { return &Essay{WriterID: 1, Title: fmt.Sprint("e", i)} }
		saved(t, db, 4, essay)
		db.Run(t, "INSERT INTO essays_topics VALUES (1, 1), (1, 3), (2, 1), (3, 1), (3, 3), (4, 1)")

		given := many(4, essay)
		for i, form := range []string{"topic_ids[]=1&topic_ids[]=2", "topic_ids[]="} {
			expect.OK(t, persist.Apply(ctx, db, given[i], persist.FormBody(strings.NewReader(form)), persist.Permit("topic_ids")))
		}
		expect.OK(t, persist.Collection(given[2], &given[2].Topics).Replace(ctx, db, topics[2], &Topic{Name: "new"}))
		expect.OK(t, persist.Collection(given[3], &given[3].Topics).Build(ctx, topics[1])) // no list
		expect.OK(t, persist.Upsert(ctx, db, given, "title"))
		expect.Equal(t, db.Table(t, links), "1 1; 1 3; 2 1; 3 1; 3 3; 4 1")
		expect.OK(t, persist.SaveAll(ctx, db, given))
		expect.Equal(t, db.Table(t, links), "1 1; 1 2; 3 3; 3 4; 4 1; 4 2")
		expect.Equal(t, expect.Map(given, func(e *Essay) int { return len(e.Topics.MustGet()) }), []int{2, 0, 2, 2})

		ann := &Writer{Name: "Ann"}
		expect.OK(t, persist.Collection(ann, &ann.Essays).Replace(ctx, db, given[1], essay(5)))
		expect.OK(t, errors.Join(persist.Upsert(ctx, db, []*Writer{ann}, "name"), persist.Save(ctx, db, ann)))
		expect.Equal(t, db.Table(t, "SELECT writer_id, title FROM essays ORDER BY id"), "1 e1; 1 e5")
	})
}

func TestAnUpsertWritesNoKeyThatIsStillToBeMade(t *testing.T) {
	onPress(t, func(t *testing.T, db *testdb.DB) {
		ann, built, assigned := &Writer{Name: "Ann"}, &Essay{Title: "built"}, &Essay{Title: "assigned"}
		expect.OK(t, errors.Join(persist.Collection(ann, &ann.Essays).Build(ctx, built), persist.Singular(assigned, &assigned.Writer).Assign(ctx, db, ann)))
		for _, e := range []*Essay{built, assigned} {
			expect.Error(t, persist.Upsert(ctx, db, []*Essay{e}, "title"), persist.ErrInvalid, "writer", "no row yet")
		}
		expect.OK(t, persist.Upsert(ctx, db, []*Writer{ann}, "name"))
		expect.Equal(t, built.WriterID, ann.ID)
		expect.OK(t, errors.Join(persist.Upsert(ctx, db, []*Essay{built, assigned}, "title"), persist.Save(ctx, db, ann)))
		expect.Equal(t, db.Table(t, "SELECT writer_id, title FROM essays ORDER BY id"), "1 built; 1 assigned")
	})
}

func TestAListedMemberStaysWhenItTurnsOutToBeAStoredOne(t *testing.T) {
	onPress(t, func(t *testing.T, db *testdb.DB) {
		for run := range 3 { // of an import
			ann, e, topic := &Writer{Name: "Ann"}, &Essay{Title: "e", Words: run}, &Topic{Name: "go"}
			expect.OK(t, errors.Join(persist.Collection(ann, &ann.Essays).Replace(ctx, db, e), persist.Collection(e, &e.Topics).Replace(ctx, db, topic)))
			expect.OK(t, errors.Join(
				persist.Upsert(ctx, db, []*Writer{ann}, "name"), persist.Upsert(ctx, db, []*Essay{e}, "title"),
				persist.Upsert(ctx, db, []*Topic{topic}, "name"), persist.Save(ctx, db, ann),
			))
			expect.Equal(t, db.Table(t, "SELECT id, writer_id, words, topic_id FROM essays JOIN essays_topics ON essay_id = id"), fmt.Sprint("1 1 ", run, " 1"))
			expect.Equal(t, []any{ann.Essays.MustGet()[0] == e, len(ann.Essays.MustGet()), len(e.Topics.MustGet())}, []any{true, 1, 1})
		}
		ann, edited := &Writer{Name: "Ann"}, find[Essay](t, db, 1)
		edited.Words = 9
		expect.OK(t, persist.Collection(ann, &ann.Essays).Replace(ctx, db, edited))
		expect.OK(t, errors.Join(persist.Upsert(ctx, db, []*Writer{ann}, "name"), persist.Save(ctx, db, ann)))
		expect.Equal(t, db.Table(t, "SELECT id, writer_id, words FROM essays"), "1 1 9")
	})
}

func TestAnUpsertClearsNothingUnasked(t *testing.T) {
	onPress(t, func(t *testing.T, db *testdb.DB) {
		saved(t, db, 1, func(int) *Topic { return &Topic{Name: "go"} })
		saved(t, db, 1, func(int) *Pin { return &Pin{TopicID: new(int64(1)), Place: new(1)} })
		key, topic, pin := &Topic{ID: 1}, &Topic{Name: "go"}, &Pin{Place: new(1)}
		counted, building := &Topic{ID: 1}, &Topic{ID: 1}
		expect.OK(t, errors.Join(persist.Collection(counted, &counted.Pins).Create(ctx, db, &Pin{}), persist.Collection(building, &building.Pins).Build(ctx, &Pin{})))
		for _, bare := range []*Topic{key, counted, building} {
			expect.OK(t, persist.Upsert(ctx, db, []*Topic{bare}))
		}
		expect.OK(t, persist.Collection(topic, &topic.Pins).Build(ctx, pin))
		expect.Error(t, persist.Upsert(ctx, db, []*Pin{pin}, "place"), persist.ErrInvalid, "no row yet")
		expect.Equal(t, []string{key.Name, db.Table(t, "SELECT name, place FROM topics JOIN pins ON topic_id = topics.id AND place = 1")}, []string{"go", "go 1"})
	})
}

func TestAnUpsertOfAKeyWritesOnlyWhatHasBeenSetSince(t *testing.T) {
	onPress(t, func(t *testing.T, db *testdb.DB) {
		writers := saved(t, db, 2, func(int) *Writer { return &Writer{} })
		saved(t, db, 3, func(int) *Essay { return &Essay{WriterID: 1, Title: "kept", Words: 5} })
		updated, built, applied := &Essay{ID: 1}, &Essay{ID: 2}, &Essay{ID: 3}
		expect.OK(t, errors.Join(
			persist.UpdateColumns(ctx, db, updated, map[string]any{"words": 6}),
			persist.Collection(writers[1], &writers[1].Essays).Build(ctx, built),
			persist.Apply(ctx, db, applied, persist.FormBody(strings.NewReader("words=0")), persist.Permit("words")),
			persist.Upsert(ctx, db, []*Essay{updated, built, applied}),
		))
		expect.Equal(t, db.Table(t, "SELECT writer_id, title, words FROM essays ORDER BY id"), "1 kept 6; 2 kept 5; 1 kept 0")
	})
}

type rack struct {
	OfFirm
	ID, Stock, Version int64
	Name               string
	Size               struct{ W int } `db:"size,json"`
}

func (*rack) Define(m *schema.Model[rack]) { m.OptimisticLock("version") }

func onRacks(t *testing.T, test func(*testing.T, *testdb.DB, func() *rack)) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE racks (id $id, firm_id BIGINT, stock BIGINT, version BIGINT, name $text, size $text)`)
		db.Insert(t, "racks", []any{1, 7, 10, 0, "a", `{"W":1,"D":3}`})
		test(t, db, func() *rack { return expect.Of(relation.From[rack]().Find(ctx, db, 1)).OK(t) })
	})
}

func TestAnUpsertKeepsWhatItsStructCannotHold(t *testing.T) {
	onRacks(t, func(t *testing.T, db *testdb.DB, load func() *rack) {
		loaded := load()
		loaded.Name = "b"
		expect.OK(t, errors.Join(persist.Upsert(ctx, db, []*rack{loaded}), persist.Upsert(ctx, db, []*rack{{ID: 1}})))
		expect.Equal(t, db.Table(t, "SELECT stock, name, size FROM racks"), `10 b {"W":1,"D":3}`)
	})
}

func TestAnUpsertOfAKeyChecksAFormsVersion(t *testing.T) {
	onRacks(t, func(t *testing.T, db *testdb.DB, _ func() *rack) {
		submit := func(form string) error {
			r := &rack{ID: 1}
			expect.OK(t, persist.Apply(ctx, db, r, persist.FormBody(strings.NewReader(form)), persist.Permit("name")))
			return persist.Upsert(ctx, db, []*rack{r})
		}
		expect.OK(t, submit("version=0&name=first"))
		expect.Error(t, submit("version=0&name=second"), persist.ErrStale)
		expect.Equal(t, db.Table(t, "SELECT name, stock, version FROM racks"), "first 10 1")
	})
}

func TestTwoEqualChangesToALockedRowAreTwo(t *testing.T) {
	onRacks(t, func(t *testing.T, db *testdb.DB, load func() *rack) {
		first, second := load(), load()
		first.Stock--
		second.Stock--
		expect.Error(t, persist.SaveAll(ctx, db, []*rack{first, second}), persist.ErrStale, "stock")
		expect.Equal(t, db.Table(t, "SELECT stock FROM racks"), "10")
	})
}

func TestARollbackTakesBackAnAssignedKey(t *testing.T) {
	onPress(t, func(t *testing.T, db *testdb.DB) {
		ann, e, failure := &Writer{Name: "Ann"}, &Essay{}, errors.New("failed")
		expect.Error(t, query.Transaction(ctx, db, func(_ context.Context, tx query.Handle) error {
			return errors.Join(persist.Upsert(ctx, tx, []*Writer{ann}, "name"), persist.Singular(e, &e.Writer).Assign(ctx, tx, ann), failure)
		}), failure)
		expect.Equal(t, []int64{ann.ID, e.WriterID}, []int64{0, 0})
	})
}

func TestFillCanUseThePoolsOnlyConnection(t *testing.T) {
	onPress(t, func(t *testing.T, db *testdb.DB) {
		db.SetMaxOpenConns(1)
		soon, cancel := context.WithTimeout(ctx, time.Minute)
		defer cancel()
		_, created, err := persist.FindOrCreate(soon, db, relation.From[Writer](), func(w *Writer) {
			w.Name = fmt.Sprint(expect.Of(relation.From[Topic]().Count(soon, db)).OK(t))
		})
		expect.Equal(t, []any{created, err, db.Table(t, "SELECT name FROM writers")}, []any{true, nil, "0"})
	})
}
