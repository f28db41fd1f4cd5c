package query_test

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"strings"
	"testing"

	sq "github.com/Masterminds/squirrel"
	"github.com/jmoiron/sqlx"

	"github.com/relate/relate/internal/conformance"
	"github.com/relate/relate/internal/conformance/club"
	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
)

var (
	ctx   = context.Background()
	teams = relation.From[club.Team]()
)

func TestEveryKindOfHandleReadsAndWrites(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		conformance.Bundled(t, db, "club")
		single := expect.Of(db.Connx(ctx)).OK(t)
		defer single.Close() //nolint:errcheck // the test is over
		renamed := sqlx.NewDb(db.DB.DB, "traced")
		expect.Of(teams.Count(ctx, single)).Fails(t, query.ErrMalformed, "*sqlx.Conn", "WithDialect")
		expect.Of(teams.Count(ctx, renamed)).Fails(t, query.ErrMalformed, `"traced"`)
		expect.Of(teams.Count(ctx, (*sqlx.DB)(nil))).Fails(t, query.ErrMalformed, "nil")

		for i, h := range []query.Handle{single, renamed, db.DB.DB} {
			named := query.Wrap(h, query.WithDialect(db.Dialect), query.WithStatementCache(db.CacheSize(8)))
			expect.OK(t, persist.Save(ctx, named, &club.Team{Name: "new"}))
			expect.Of(teams.Count(ctx, named)).Is(t, int64(4+i))
			tx := db.MustBegin()
			expect.OK(t, persist.Save(ctx, named.On(tx), &club.Team{Name: "undone"}))
			expect.Of(teams.Count(ctx, named.On(tx))).Is(t, int64(5+i))
			expect.OK(t, errors.Join(tx.Rollback(), named.Close()))
		}
	})
}

func TestHooksSeeEachStatement(t *testing.T) {
	db := testdb.SQLite(t)
	conformance.Bundled(t, db, "club")
	type key struct{}
	var events []query.Event
	var quiet, loud bytes.Buffer
	h := query.Wrap(db,
		query.WithHook(func(ctx context.Context, e query.Event) {
			expect.Equal(t, ctx.Value(key{}), any("mine"))
			events = append(events, e)
		}),
		query.WithHook(query.Log(slog.New(slog.NewTextHandler(&quiet, nil)), query.LogOptions{})),
		query.WithHook(query.Log(slog.New(slog.NewTextHandler(&loud, nil)), query.LogOptions{Args: true})))
	ctx := context.WithValue(ctx, key{}, "mine")
	expect.Of(teams.Where(sq.NotEq{"name": "secret"}).Preload("members.badge").All(ctx, h)).OK(t)
	expect.Of(teams.Where(query.Raw("nonsense()")).All(ctx, h)).Fails(t, nil, "nonsense")

	expect.Equal(t, expect.Map(events, func(e query.Event) []any { return []any{e.Path, int(e.Rows), e.Err != nil} }),
		[][]any{{"", 3, false}, {"members", 3, false}, {"members.badge", 2, false}, {"", 0, true}})
	expect.Equal(t, events[0].Duration > 0, true)
	expect.Contains(t, quiet.String(), "path=members.badge", "level=ERROR")
	expect.Equal(t, []bool{strings.Contains(quiet.String(), "secret"), strings.Contains(loud.String(), "secret")}, []bool{false, true})
}

func TestAParameterThatTouchesAWord(t *testing.T) {
	expect.Of(query.PostgreSQL.ReplacePlaceholders("a BETWEEN?AND? AND '?' ?? b")).Is(t, "a BETWEEN $1 AND $2 AND '?' ? b")
	expect.Contains(t, expect.Of(teams.Where(query.Raw("id BETWEEN?AND?", 1, 2)).SQL(query.PostgreSQL)).OK(t).SQL, "(id BETWEEN $1 AND $2)")
}

func TestUnwrapGivesTheRunningTransactionToSqlx(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		conformance.Bundled(t, db, "club")
		expect.OK(t, query.Transaction(ctx, query.Wrap(db), func(ctx context.Context, h query.Handle) error {
			expect.OK(t, persist.Save(ctx, h, &club.Team{Name: "new"}))
			tx, _ := query.Unwrap(h).(*sqlx.Tx)
			var id int
			expect.OK(t, tx.GetContext(ctx, &id, tx.Rebind("SELECT id FROM teams WHERE name = ?"), "new"))
			expect.Equal(t, id, 4)
			return nil
		}))
	})
}

func FuzzRaw(f *testing.F) {
	for _, seed := range []string{
		"{name} = ?", "'?' = ? -- ?", `"?" = E'\'?' /* /* ? */ */ ?`, "$a$?$a$ ?? ?", "id IN (?) # ?", "[?] `?` ?", "?) OR (1", "'", "{", "? --", "NOT IN ?", "?1", "$1 ?", "0?", "??0?",
	} {
		f.Add(seed, true)
	}
	f.Fuzz(func(t *testing.T, sql string, list bool) {
		var arg any = 1
		if list {
			arg = []int{1, 2}
		}
		r := teams.Where(query.Raw(sql, arg)).Where(sq.Eq{"name": "last"})
		for _, d := range []query.Dialect{query.SQLite, query.PostgreSQL, query.MySQL} {
			s, err := r.SQL(d)
			if err != nil {
				continue
			}
			// The statement has a parameter for each argument, and the last condition is outside the fragment.
			e, _ := engine.For(engine.Dialect(d))
			tokens, params, depth := e.Traits().Syntax.Tokens(s.SQL), 0, 0
			for _, token := range tokens {
				switch {
				case token.Kind == sqltext.Native && (d != query.PostgreSQL || token.Text[0] == '$'), token.Kind == sqltext.Param && d != query.PostgreSQL:
					params++
				case token.Is("("):
					depth++
				case token.Is(")"):
					depth--
				}
			}
			if last := tokens[len(tokens)-1]; params != len(s.Args) || depth != 0 || last.Kind != sqltext.Native && last.Kind != sqltext.Param {
				t.Fatalf("%s: %q gave %s with %d arguments", d, sql, s.SQL, len(s.Args))
			}
		}
	})
}
