package persist_test

import (
	"strings"
	"testing"
	"time"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/schema"
)

// The press has no hooks, so its writes can go by the set.
func onPress(t *testing.T, test func(*testing.T, *testdb.DB)) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE writers (id $id, name $text);
			CREATE TABLE essays (id $id, writer_id BIGINT REFERENCES writers (id), title $text, words BIGINT,
				state VARCHAR(9) DEFAULT 'draft', pages BIGINT DEFAULT 3);
			CREATE TABLE replies (id $id, essay_id BIGINT REFERENCES essays (id), reader_id BIGINT REFERENCES writers (id), body $text);
			CREATE TABLE topics (id $id, name $text, pins_count BIGINT, updated_at $time);
			CREATE TABLE essays_topics (essay_id BIGINT REFERENCES essays (id), topic_id BIGINT REFERENCES topics (id));
			CREATE TABLE pins (id $id, topic_id BIGINT, place BIGINT UNIQUE, price DECIMAL(30, 20));
			CREATE INDEX by_writer ON essays (writer_id); CREATE INDEX by_essay ON replies (essay_id);
			CREATE INDEX by_reader ON replies (reader_id); CREATE INDEX links ON essays_topics (essay_id, topic_id)`)
		test(t, db)
	})
}

type Writer struct {
	schema.Record
	ID     int64
	Name   string
	Essays schema.Many[Essay]
}

type Essay struct {
	schema.Record
	ID, WriterID int64
	Title        string
	Words        int
	State        string `db:"state,default"`
	Pages        int    `db:"pages,default"`
	Writer       schema.One[Writer]
	Replies      schema.Many[Reply]
	Topics       schema.Many[Topic]
}

type Reply struct {
	schema.Record
	ID, EssayID, ReaderID int64
	Body                  string
	Essay                 schema.One[Essay]
	Reader                schema.One[Writer]
}

type Topic struct {
	schema.Record
	ID        int64
	Name      string
	PinsCount int
	UpdatedAt time.Time
	Pins      schema.Many[Pin]
}

type Pin struct {
	schema.Record
	ID      int64
	TopicID *int64
	Place   *int
	Price   *float64
	Topic   schema.One[Topic]
}

func (w *Writer) Define(m *schema.Model[Writer]) {
	schema.HasMany(m, &w.Essays).Dependent(schema.Destroy).AcceptsNested(schema.Nested[Writer]{AllowDestroy: true})
}

func (e *Essay) Define(m *schema.Model[Essay]) {
	schema.HasMany(m, &e.Replies).Dependent(schema.Destroy).AcceptsNested(schema.Nested[Essay]{AllowDestroy: true})
	schema.HasAndBelongsToMany(m, &e.Topics).AcceptsNested(schema.Nested[Essay]{AllowDestroy: true})
}

func (p *Pin) Define(m *schema.Model[Pin]) {
	schema.BelongsTo(m, &p.Topic).Optional().CounterCache().Touch()
}

func many[T any](n int, one func(i int) *T) []*T {
	list := make([]*T, n)
	for i := range list {
		list[i] = one(i)
	}
	return list
}

func saved[T any](t *testing.T, db query.Handle, n int, one func(i int) *T) []*T {
	t.Helper()
	list := many(n, one)
	expect.OK(t, persist.SaveAll(ctx, db, list))
	return list
}

// statements returns how many a call sends, without those that only one engine
// needs: SQLite's claim and list of defaults, and the question of MySQL's version.
func statements(t *testing.T, db *testdb.DB, call func(query.Handle) error) (n int) {
	t.Helper()
	log := db.Logged()
	expect.OK(t, call(log))
	for _, e := range log.Take() {
		if !strings.HasSuffix(e.Statement.SQL, "WHERE 1 = 0") && e.Statement.SQL != "SELECT VERSION()" && !strings.Contains(e.Statement.SQL, "pragma_table_xinfo") {
			n++
		}
	}
	return n
}

// hasReturning reports whether the server can give back the keys of several new rows.
func hasReturning(t *testing.T, db *testdb.DB) bool {
	return db.Dialect != query.MySQL || strings.Contains(db.Table(t, "SELECT VERSION()"), "MariaDB")
}
