package trust

import (
	"crypto/rand"
	"database/sql/driver"
	"encoding/json"
	"errors"
	"strings"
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

type settings map[string]int

func (s settings) Value() (driver.Value, error) {
	text, err := json.Marshal(s)
	return string(text), err
}

func (s *settings) Scan(src any) error {
	if testdb.Text(src) == `{"panic":1}` {
		panic("a faulty Scanner")
	}
	return json.Unmarshal([]byte(testdb.Text(src)), s)
}

type Sample struct {
	schema.Record
	ID       int64
	Note     string
	At       time.Time
	Price    code
	Settings settings
	Raw      json.RawMessage
	Ratio    float32
	ParentID *int64
	Parent   schema.One[Sample]
}

func (s *Sample) Define(m *schema.Model[Sample]) { schema.BelongsTo(m, &s.Parent).Optional() }

var samples = relation.From[Sample]()

func withSamples(t *testing.T, test func(*testing.T, *testdb.DB)) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		price := map[bool]string{true: "TEXT", false: "DECIMAL(30, 2)"}[db.Dialect == query.SQLite]
		db.Run(t, "CREATE TABLE samples (id $id, note $text, at $time, price "+price+", settings $json, raw $json, ratio FLOAT, parent_id BIGINT, unmapped $text)")
		test(t, db)
	})
}

func newSample(t *testing.T, db *testdb.DB, note string) *Sample {
	t.Helper()
	s := &Sample{Note: note, At: time.Date(2024, 6, 1, 1, 30, 0, 123456000, time.FixedZone("", 9*3600)), Price: code{"12345678901234567890.10"},
		Settings: settings{"a": 1}, Raw: json.RawMessage(`[1]`), Ratio: 0.1}
	expect.OK(t, persist.Save(ctx, db, s))
	return s
}

func TestValuesComeBackWhole(t *testing.T) {
	withSamples(t, func(t *testing.T, db *testdb.DB) {
		saved := newSample(t, db, "x")
		got := expect.Of(samples.LeftJoins("parent").Distinct().EagerLoad("parent").Where(sq.Eq{"at": saved.At.In(time.FixedZone("", -3600))}).First(ctx, db)).OK(t)
		expect.Equal(t, []any{got.At.Equal(saved.At), got.Price.text, got.Settings, string(got.Raw), got.Ratio, got.Parent.MustGet() == nil},
			[]any{true, saved.Price.text, saved.Settings, "[1]", saved.Ratio, true})
		expect.Equal(t, expect.Of(relation.Maximum[time.Time](ctx, db, samples, "at")).OK(t).V.Equal(saved.At), true)

		log := db.Logged()
		got.Settings["b"], got.Raw[1], got.At = 2, '7', got.At.Local() //nolint:gosmopolitan // any other zone
		expect.OK(t, persist.Save(ctx, log, got))
		expect.Equal(t, log.Take()[1].Statement.Args, []any{`{"a":1,"b":2}`, "[7]", int64(1)})
	})
}

func TestFaultyValuesAreErrors(t *testing.T) {
	withSamples(t, func(t *testing.T, db *testdb.DB) {
		db.SetMaxOpenConns(1)
		newSample(t, db, "first")
		newSample(t, db, "second")
		db.Run(t, "UPDATE samples SET note = NULL WHERE id = 2")
		list, err := samples.All(ctx, db)
		expect.Error(t, err, nil, `column "note" is NULL`, "Sample.Note", "pointer or an sql.Null")
		expect.Equal(t, len(list), 0)
		expect.Of(persist.UpdateAll(ctx, db, samples, map[string]any{"note": "n", "settings": settings{"panic": 1}})).Is(t, 2)
		expect.Of(samples.All(ctx, db)).Fails(t, nil, "a faulty Scanner")
		expect.Of(relation.Pluck[int8](ctx, db, samples.SelectSQL("big", query.Raw("300")), "big")).Fails(t, nil, "overflows")
	})
}

func TestTextStaysText(t *testing.T) {
	withSamples(t, func(t *testing.T, db *testdb.DB) {
		texts := []string{`'; DROP TABLE samples; --`, `100%_\`, `100xy\`, `? $1 {id} "`, `\' OR 1=1 #`}
		for _, text := range texts {
			newSample(t, db, text)
		}
		for _, text := range texts {
			for _, cond := range []sq.Sqlizer{sq.Eq{"note": text}, query.Raw("{note} = ?", text), sq.Like{"note": query.EscapeLike(text)}, sq.ILike{"note": query.EscapeLike(strings.ToUpper(text))}} {
				expect.Of(relation.Pluck[string](ctx, db, samples.Where(cond), "note")).Is(t, []string{text})
			}
			errorOf := func(_ any, err error) error { return err }
			for _, err := range []error{
				errorOf(samples.Order(text).All(ctx, db)), errorOf(samples.Order(text).Count(ctx, db)), errorOf(samples.Preload(text).All(ctx, db)),
				errorOf(relation.Pluck[string](ctx, db, samples, text)), errorOf(relation.Sum[int](ctx, db, samples, text)),
				errorOf(relation.CountBy[int](ctx, db, samples, text)), errorOf(persist.UpdateAll(ctx, db, samples, map[string]any{text: 1})),
				persist.Recount[Sample](ctx, db, text),
			} {
				if !errors.Is(err, schema.ErrUnknownColumn) && !errors.Is(err, schema.ErrUnknownAssociation) {
					t.Errorf("%q as a name gave %v", text, err)
				}
			}
			expect.Of(samples.Find(ctx, db, "1"+text)).Fails(t, relation.ErrNotFound)
		}
	})
}

func TestPlaceholdersAreFoundAroundQuoting(t *testing.T) {
	withSamples(t, func(t *testing.T, db *testdb.DB) {
		newSample(t, db, "x")
		own := map[query.Dialect][]string{
			query.SQLite:     {`'\' <> '?'`, `(SELECT 1 AS [?]) = 1`, `(SELECT 1 AS "?") = 1`},
			query.PostgreSQL: {`'\' <> '?'`, `E'\'?' <> $$?$$`, `$a$ $$ ? $a$ <> ''`, `/* /* ? */ ? */ TRUE`, `{settings}::jsonb ?? 'a'`, `{settings}::jsonb ??| ARRAY['a']`},
			query.MySQL:      {`'\'?' <> "\"?"`, "(SELECT 1 AS `?`) = 1", "TRUE # ?\n", "1--1 = 2"},
		}[db.Dialect]
		for _, sql := range append(own, `'it''s ? {nope}' <> ''`, `/* ? ' */ 1 = 1`, "1 = 1 -- ? '\n") {
			expect.Of(samples.Where(sq.Gt{"id": 0}).Where(query.Raw("{id} = ? AND "+sql+" AND {note} IN (?) -- ?", 1, []string{"x", "y"})).Where(sq.Lt{"id": 2}).Count(ctx, db)).Is(t, 1)
		}
		for sql, cause := range map[string]string{
			"id = ? AND id = ?": "2 placeholders but 1 arguments", "id = '?'": "0 placeholders but 1", "id = ?) OR (1 = 1": "not opened",
			"id = ?; DELETE FROM samples": "semicolon", "id = ? AND note = 'x": "never closed",
		} {
			expect.Of(samples.Where(query.Raw(sql, 1)).Count(ctx, db)).Fails(t, query.ErrMalformed, cause)
			expect.Of(samples.Where(sq.Expr(sql, 1)).Count(ctx, db)).Fails(t, query.ErrMalformed, cause)
		}
	})
}

type Far struct {
	schema.Record
	ID, NearID int64
}

type Near struct {
	schema.Record
	ID   int64
	Fars schema.Many[Far]
}

var elsewhere = "relate_" + strings.ToLower(rand.Text()[:12])

func (*Far) Define(m *schema.Model[Far]) { m.Table(elsewhere + ".nears") }

func TestASchemaQualifiedTableOfTheSameName(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.SetMaxOpenConns(1)
		switch db.Dialect {
		case query.SQLite:
			db.Run(t, "ATTACH ':memory:' AS "+elsewhere)
		case query.MySQL: // where a schema is a database
			t.Cleanup(func() { db.Run(t, "DROP SCHEMA "+elsewhere) })
			fallthrough
		default:
			db.Run(t, "CREATE SCHEMA "+elsewhere)
		}
		mend(t, db, schema.Type[Near]())
		near := &Near{}
		expect.OK(t, persist.Collection(near, &near.Fars).Build(ctx, &Far{}, &Far{}))
		expect.OK(t, persist.Save(ctx, db, near))
		for _, r := range []relation.Relation[Near]{relation.From[Near]().Preload("fars"), relation.From[Near]().EagerLoad("fars")} {
			expect.Equal(t, len(expect.Of(r.First(ctx, db)).OK(t).Fars.MustGet()), 2)
		}
		expect.Of(persist.DeleteAll(ctx, db, relation.From[Far]().Where(sq.Eq{"id": 1}))).Is(t, 1)
		expect.Equal(t, len(expect.Of(schema.Check(ctx, db, schema.Type[Near]())).OK(t)), 0)
	})
}
