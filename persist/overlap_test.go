package persist_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

type choir struct {
	schema.Record
	ID, Version    int64
	Parts          schema.Many[choirPart]
	Singers, Solos schema.Many[singer]
	Songs, Hits    schema.Many[choirSong]
	Lead           schema.One[choirPart]
	Leader         schema.One[singer]
	Encore         schema.One[choirSong]
}

type choirPart struct {
	schema.Record
	ID, ChoirID, SingerID int64
	Role, Note            string
	Singer                schema.One[singer]
	Choir                 schema.One[choir]
}

type singer struct {
	schema.Record
	ID     int64
	Parts  schema.Many[choirPart]
	Choirs schema.Many[choir]
}

func (s *singer) Define(m *schema.Model[singer]) {
	schema.HasMany(m, &s.Choirs).Through(&s.Parts)
}

type choirSong struct {
	schema.Record
	ID, Version int64
	ChoirID     *int64
	State, Name string
}

func (c *choir) Define(m *schema.Model[choir]) {
	m.OptimisticLock("version")
	nested := schema.Nested[choir]{AllowDestroy: true}
	schema.HasMany(m, &c.Parts).Dependent(schema.Destroy).AcceptsNested(nested)
	schema.HasMany(m, &c.Singers).Through(&c.Parts)
	schema.HasMany(m, &c.Solos).Through(&c.Parts).Source("singer").Scope(scope.Where(sq.Eq{"choir_parts.role": "solo"})).AcceptsNested(nested)
	schema.HasOne(m, &c.Lead).Scope(scope.Where(sq.Eq{"role": "solo"}))
	schema.HasOne(m, &c.Leader).Through(&c.Lead).Source("singer")
	schema.HasMany(m, &c.Songs).AcceptsNested(nested)
	schema.HasMany(m, &c.Hits).Scope(scope.Where(sq.Eq{"state": "hit"})).Dependent(schema.Destroy).AcceptsNested(nested)
	schema.HasOne(m, &c.Encore).Scope(scope.Where(sq.Eq{"state": "encore"})).Dependent(schema.Destroy).AcceptsNested(nested)
}

func (p *choirPart) Define(m *schema.Model[choirPart]) {
	m.Unique("singer_id", "choir_id")
	schema.BelongsTo(m, &p.Singer)
}
func (*choirSong) Define(m *schema.Model[choirSong]) { m.OptimisticLock("version") }

// onChoirs has choir 1 with singer 1, and singer 2 as a solo. Singer 3 and choir 2 have nothing.
func onChoirs(t *testing.T, test func(*testing.T, *testdb.DB)) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE choirs (id $id, version BIGINT); CREATE TABLE singers (id $id);
			CREATE TABLE choir_parts (id $id, choir_id BIGINT, singer_id BIGINT, role $text, note $text);
			CREATE TABLE choir_songs (id $id, choir_id BIGINT, version BIGINT, state $text, name $text);
			INSERT INTO choirs VALUES (1, 0), (2, 0); INSERT INTO singers VALUES (1), (2), (3)`)
		saved(t, db, 2, func(i int) *choirPart {
			return &choirPart{ChoirID: 1, SingerID: int64(i + 1), Role: []string{"-", "solo"}[i], Note: "old"}
		})
		saved(t, db, 2, func(i int) *choirSong { return &choirSong{ChoirID: new(int64(1)), State: []string{"hit", "encore"}[i]} })
		test(t, db)
	})
}

func submitChoir(t *testing.T, db *testdb.DB, c *choir, body string) {
	t.Helper()
	permit := persist.Permit("singer_ids", "solo_ids", "part_ids", "song_ids", "hit_ids", "parts.*", "solos._destroy", "songs.*", "songs._destroy", "hits.*", "hits._destroy", "encore.*")
	expect.OK(t, persist.Apply(ctx, db, c, persist.JSON(strings.NewReader(body)), permit))
}

const (
	choirParts = "SELECT CASE WHEN role = '' THEN '-' ELSE role END, singer_id, CASE WHEN note = '' THEN 'new' ELSE note END FROM choir_parts ORDER BY singer_id, id"
	choirSongs = "SELECT id, choir_id, state FROM choir_songs ORDER BY id"
)

func TestListsAndEditsOfTheSameRows(t *testing.T) {
	for name, c := range map[string]struct{ first, second, query, want string }{
		"an edit makes a link":  {`"solo_ids": [1, 2]`, `"parts_attributes": [{"id": 1, "role": "solo"}]`, choirParts, "solo 1 old; solo 2 old"},
		"an edit moves a link":  {`"singer_ids": [1, 3]`, `"parts_attributes": [{"id": 2, "singer_id": 3}]`, choirParts, "- 1 old; solo 3 old"},
		"one leaves, edited":    {`"song_ids": [2]`, `"songs_attributes": [{"id": 1, "state": "past"}]`, choirSongs, "1 NULL past; 2 1 encore"},
		"all three agree":       {`"singer_ids": [1, 2], "solo_ids": []`, `"parts_attributes": [{"id": 2, "role": "alto"}]`, choirParts, "- 1 old; alto 2 old"},
		"both let one go":       {`"singer_ids": [1]`, `"solo_ids": []`, choirParts, "- 1 old"},
		"both take one in":      {`"singer_ids": [1, 2, 3]`, `"solo_ids": [2, 3]`, choirParts, "- 1 old; solo 2 old; solo 3 new"},
		"a part is built":       {`"singer_ids": [1, 2, 3]`, `"parts_attributes": [{"singer_id": 3, "note": "own"}]`, choirParts, "- 1 old; solo 2 old; - 3 own"},
		"an edit and a list":    {`"solo_ids": []`, `"parts_attributes": [{"id": 2, "role": "alto"}]`, choirParts, "- 1 old; alto 2 old"},
		"an edit and a mark":    {`"solos_attributes": [{"id": 2, "_destroy": 1}]`, `"parts_attributes": [{"id": 2, "role": "alto"}]`, choirParts, "- 1 old; alto 2 old"},
		"an edit inside":        {`"solo_ids": []`, `"parts_attributes": [{"id": 2, "note": "x"}]`, choirParts, "- 1 old"},
		"a hit is no more":      {`"hit_ids": []`, `"songs_attributes": [{"id": 1, "state": "past"}]`, choirSongs, "1 1 past; 2 1 encore"},
		"a hit leaves itself":   {`"hit_ids": []`, `"hits_attributes": [{"id": 1, "state": "past"}]`, choirSongs, "1 1 past; 2 1 encore"},
		"a hit leaves, renamed": {`"hit_ids": []`, `"hits_attributes": [{"id": 1, "name": "x"}]`, choirSongs, "2 1 encore"},
		"a link is made anew":   {`"solo_ids": []`, `"parts_attributes": [{"singer_id": 2, "role": "alto", "note": "own"}]`, choirParts, "- 1 old; alto 2 own"},
		"an edit is destroyed":  {`"hits_attributes": [{"id": 1, "_destroy": 1}]`, `"songs_attributes": [{"id": 1, "name": "x"}]`, choirSongs, "2 1 encore"},
		"a mark and a list":     {`"song_ids": [2]`, `"songs_attributes": [{"id": 1, "_destroy": 1}]`, choirSongs, "2 1 encore"},
		"a hit is renamed":      {`"hit_ids": []`, `"songs_attributes": [{"id": 1, "name": "x"}]`, choirSongs, "2 1 encore"},
		"a new encore":          {`"encore_attributes": {"name": "x"}`, `"songs_attributes": [{"id": 2, "state": "past"}]`, choirSongs, "1 1 hit; 2 1 past; 3 1 encore"},
	} {
		for i, body := range []string{c.first + "," + c.second, c.second + "," + c.first} {
			t.Run(fmt.Sprint(name, i), func(t *testing.T) {
				onChoirs(t, func(t *testing.T, db *testdb.DB) {
					ch := find[choir](t, db, 1)
					submitChoir(t, db, ch, "{"+body+"}")
					for range 2 {
						expect.OK(t, persist.Save(ctx, db, ch))
						expect.Equal(t, db.Table(t, c.query), c.want)
					}
					if solos, err := ch.Solos.Get(); err == nil {
						expect.Of(relation.Of(ch, &ch.Solos).Count(ctx, db)).Is(t, int64(len(solos)))
					}
				})
			})
		}
	}
}

func TestListsThatContradictAreRefused(t *testing.T) {
	onChoirs(t, func(t *testing.T, db *testdb.DB) {
		for body, path := range map[string]string{
			`{"singer_ids": [1, 2], "solo_ids": []}`:  "singers",
			`{"singer_ids": [1, 2], "part_ids": [1]}`: "singers",
			`{"singer_ids": [1], "solo_ids": [2]}`:    "solos",
			`{"singer_ids": [1], "part_ids": [1, 2]}`: "parts",
			`{"song_ids": [1, 2], "hit_ids": []}`:     "songs",
		} {
			c := find[choir](t, db, 1)
			submitChoir(t, db, c, body)
			expect.Equal(t, problems(t, persist.Save(ctx, db, c)), []string{path + " invalid"})
			expect.Equal(t, []string{db.Table(t, choirParts), db.Table(t, choirSongs)}, []string{"- 1 old; solo 2 old", "1 1 hit; 2 1 encore"})
		}
	})
}

func TestTwoListsMoveALockedMember(t *testing.T) {
	onChoirs(t, func(t *testing.T, db *testdb.DB) {
		from, to := find[choir](t, db, 1), find[choir](t, db, 2)
		submitChoir(t, db, from, `{"song_ids": [2]}`)
		submitChoir(t, db, to, `{"song_ids": [1]}`)
		expect.OK(t, persist.SaveAll(ctx, db, []*choir{from, to}))
		expect.Equal(t, db.Table(t, choirSongs), "1 2 hit; 2 1 encore")
	})
}

func TestAListThatOnlyAddsRaisesItsOwnersVersion(t *testing.T) {
	onChoirs(t, func(t *testing.T, db *testdb.DB) {
		newer, older := find[choir](t, db, 1), find[choir](t, db, 1)
		submitChoir(t, db, newer, `{"singer_ids": [1, 2]}`)
		expect.OK(t, persist.Save(ctx, db, newer))
		expect.Equal(t, newer.Version, 0)
		submitChoir(t, db, newer, `{"singer_ids": [1, 2, 3]}`)
		expect.OK(t, persist.Save(ctx, db, newer))
		submitChoir(t, db, older, `{"singer_ids": [1, 2]}`)
		expect.Error(t, persist.Save(ctx, db, older), persist.ErrStale)
	})
}

func TestReplaceWithABareKeyKeepsAnEditThatWaits(t *testing.T) {
	onChoirs(t, func(t *testing.T, db *testdb.DB) {
		c := find[choir](t, db, 1)
		submitChoir(t, db, c, `{"songs_attributes": [{"id": 1, "state": "past"}]}`)
		expect.OK(t, persist.Collection(c, &c.Songs).Replace(ctx, db, &choirSong{ID: 1}, &choirSong{ID: 2}))
		expect.OK(t, persist.Save(ctx, db, c))
		expect.Equal(t, db.Table(t, choirSongs), "1 1 past; 2 1 encore")
	})
}

func TestAnAddAfterAListIsNotUndoneOrRepeated(t *testing.T) {
	onChoirs(t, func(t *testing.T, db *testdb.DB) {
		c := find[choir](t, db, 1)
		submitChoir(t, db, c, `{"singer_ids": [2, 3]}`)
		expect.Error(t, persist.Collection(c, &c.Solos).Add(ctx, db, &singer{ID: 1}), persist.ErrInvalid, "about to leave singers")
		expect.OK(t, persist.Collection(c, &c.Singers).Add(ctx, db, &singer{ID: 3}))
		expect.OK(t, persist.Save(ctx, db, c))
		expect.Equal(t, db.Table(t, choirParts), "solo 2 old; - 3 new")
	})
}

func TestAnUpsertedOwnerKeepsTheMembersThatItsListNames(t *testing.T) {
	onChoirs(t, func(t *testing.T, db *testdb.DB) {
		c := &choir{ID: 1}
		submitChoir(t, db, c, `{"singer_ids": [2, 3], "song_ids": [1, 2]}`)
		expect.OK(t, persist.Upsert(ctx, db, []*choir{c}))
		expect.OK(t, persist.Save(ctx, db, c))
		expect.Equal(t, []string{db.Table(t, choirParts), db.Table(t, choirSongs)}, []string{"solo 2 old; - 3 new", "1 1 hit; 2 1 encore"})
	})
}

func TestASecondStructOfAMemberLeavesItsEditToBeSaved(t *testing.T) {
	onChoirs(t, func(t *testing.T, db *testdb.DB) {
		c := find[choir](t, db, 1)
		submitChoir(t, db, c, `{"songs_attributes": [{"id": 1, "state": "past"}]}`)
		songs := persist.Collection(c, &c.Songs)
		expect.OK(t, songs.Add(ctx, db, find[choirSong](t, db, 1)))
		expect.OK(t, songs.Replace(ctx, db, find[choirSong](t, db, 1), find[choirSong](t, db, 2)))
		expect.OK(t, persist.Save(ctx, db, c))
		expect.Equal(t, db.Table(t, choirSongs), "1 1 past; 2 1 encore")
	})
}

func TestListsOfManyOwnersTakeTheSameStatements(t *testing.T) {
	onChoirs(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, "DELETE FROM choir_parts; DELETE FROM choirs")
		count := func(n int) int {
			choirs := saved(t, db, n, func(int) *choir { return &choir{} })
			for _, c := range choirs {
				submitChoir(t, db, c, `{"singer_ids": [1, 2], "solo_ids": [2]}`)
			}
			return statements(t, db, func(h query.Handle) error { return persist.SaveAll(ctx, h, choirs) })
		}
		if hasReturning(t, db) {
			expect.Equal(t, count(30), count(3))
		}
	})
}

func TestAssigningASecondStructOfAHasOneSavesTheEditOfTheFirst(t *testing.T) {
	onChoirs(t, func(t *testing.T, db *testdb.DB) {
		c := find[choir](t, db, 1)
		submitChoir(t, db, c, `{"encore_attributes": {"id": 2, "name": "x"}}`)
		expect.OK(t, persist.Singular(c, &c.Encore).Assign(ctx, db, find[choirSong](t, db, 2)))
		expect.OK(t, persist.Save(ctx, db, c))
		expect.Equal(t, db.Table(t, "SELECT name FROM choir_songs WHERE id = 2"), "x")
	})
}

func TestAnOwnerSavesWhatWasAddedToACollectionThatIsNotLoaded(t *testing.T) {
	onChoirs(t, func(t *testing.T, db *testdb.DB) {
		c := find[choir](t, db, 2)
		songs, added, built, marked, gone := persist.Collection(c, &c.Songs), find[choirSong](t, db, 1), &choirSong{}, &choirSong{}, &choirSong{}
		expect.OK(t, errors.Join(songs.Add(ctx, db, added), songs.Build(ctx, built), persist.Save(ctx, db, c), songs.Create(ctx, db, marked, gone)))
		expect.OK(t, songs.Delete(ctx, db, find[choirSong](t, db, gone.ID)))
		added.State, built.State, gone.State = "a", "b", "lost"
		marked.MarkForDestruction()
		expect.OK(t, persist.Save(ctx, db, c))
		expect.Equal(t, db.Table(t, "SELECT id, choir_id FROM choir_songs WHERE state IN ('a', 'b', '') ORDER BY id"), "1 2; 3 2; 5 NULL")
		expect.Equal(t, []string{db.Table(t, "SELECT state FROM choir_songs WHERE choir_id = 2 ORDER BY id"), fmt.Sprint(c.Songs.Loaded())}, []string{"a; b", "false"})
	})
}

func TestAMarkedVersionGuardsAnAddAgainstAnOlderList(t *testing.T) {
	onChoirs(t, func(t *testing.T, db *testdb.DB) {
		c := find[choir](t, db, 1)
		expect.OK(t, errors.Join(persist.Collection(c, &c.Singers).Build(ctx, &singer{ID: 3}), persist.MarkChanged(c, "version"), persist.Save(ctx, db, c)))
		submitChoir(t, db, c, `{"version": 0, "singer_ids": [1, 2]}`)
		expect.Error(t, persist.Save(ctx, db, c), persist.ErrStale)
	})
}

func TestAHasOneThroughGoesByItsJoinRecordsRow(t *testing.T) {
	onChoirs(t, func(t *testing.T, db *testdb.DB) {
		c := expect.Of(relation.From[choir]().Preload("lead").Find(ctx, db, 1)).OK(t)
		db.Run(t, "UPDATE choir_parts SET singer_id = 3 WHERE id = 2")
		expect.OK(t, persist.Singular(c, &c.Leader).Assign(ctx, db, &singer{ID: 2}))
		expect.Equal(t, db.Table(t, choirParts), "- 1 old; solo 2 old")
	})
}

func TestTwoStructsOfAnOwnerAddAListedLinkOnce(t *testing.T) {
	onChoirs(t, func(t *testing.T, db *testdb.DB) {
		twins := many(2, func(int) *choir { return find[choir](t, db, 1) })
		for _, c := range twins {
			submitChoir(t, db, c, `{"singer_ids": [1, 2, 3]}`)
		}
		expect.OK(t, persist.SaveAll(ctx, db, twins))
		expect.Equal(t, db.Table(t, choirParts), "- 1 old; solo 2 old; - 3 new")
	})
}

func TestAFormThatIsNewerThanItsStructIsWrittenWhole(t *testing.T) {
	onChoirs(t, func(t *testing.T, db *testdb.DB) {
		old := find[choirSong](t, db, 1)
		db.Run(t, "UPDATE choir_songs SET state = 'past', version = 1 WHERE id = 1")
		expect.OK(t, persist.Apply(ctx, db, old, persist.Map(map[string]any{"state": "hit", "version": 1}), persist.Permit("state")))
		expect.OK(t, persist.Save(ctx, db, old))
		expect.Equal(t, db.Table(t, choirSongs), "1 1 hit; 2 1 encore")
	})
}

func TestALinkThatIsListedFromBothEndsIsMadeOnce(t *testing.T) {
	onChoirs(t, func(t *testing.T, db *testdb.DB) {
		c, s := find[choir](t, db, 2), find[singer](t, db, 3)
		listed(t, db, s, "choir_ids", "2")
		expect.OK(t, persist.Collection(c, &c.Singers).Build(ctx, s))
		expect.OK(t, persist.Save(ctx, db, c))
		expect.Equal(t, db.Table(t, "SELECT choir_id FROM choir_parts WHERE singer_id = 3"), "2")
	})
}

func TestAReplacedHasOneIsNotStaleForAnEditOfItsRow(t *testing.T) {
	onChoirs(t, func(t *testing.T, db *testdb.DB) {
		c := expect.Of(relation.From[choir]().Preload("encore").Find(ctx, db, 1)).OK(t)
		submitChoir(t, db, c, `{"encore_attributes": {"name": "new"}, "songs_attributes": [{"id": 2, "name": "old"}]}`)
		expect.OK(t, persist.Save(ctx, db, c))
		expect.Equal(t, db.Table(t, "SELECT name FROM choir_songs WHERE state = 'encore'"), "new")
	})
}

func TestAListMakesNoLinkThatAnotherWriterHasMade(t *testing.T) {
	onChoirs(t, func(t *testing.T, db *testdb.DB) {
		first, second := find[choir](t, db, 2), find[choir](t, db, 2)
		listed(t, db, first, "singer_ids", "1", "3")
		expect.OK(t, persist.Collection(second, &second.Singers).Add(ctx, db, &singer{ID: 3}))
		expect.OK(t, persist.Save(ctx, db, first))
		expect.Equal(t, db.Table(t, "SELECT singer_id FROM choir_parts WHERE choir_id = 2 ORDER BY singer_id"), "1; 3")
		expect.Equal(t, len(first.Singers.MustGet()), 2)
	})
}
