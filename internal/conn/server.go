package conn

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"reflect"
	"runtime"
	"strings"
	"sync"
	"time"
	"weak"

	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/render"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/tree"
	"github.com/relate/relate/internal/value"
)

// A server is the [engine.Server] of one statement. It reads the catalog only
// where a value is in doubt, and hooks do not see that, since whether it happens
// depends on what the pool has been asked before.
type server struct {
	ctx context.Context //nolint:containedctx // it lives for one statement
	c   *Conn
	// refused says that the statement has failed, and held that an answer was withheld until then.
	refused, held bool
	writes        bool
	err           error // of a question whose answer the result depends on
	pool          *poolFacts
	read          map[tree.TableName]columnTypes // for this statement
	holds         map[question]bool              // likewise
}

// A question is one that MayHold has been asked.
type question struct {
	table          tree.TableName
	column, values string
}

type columnTypes map[string]string

// poolFacts is what is remembered of one pool's database.
type poolFacts struct {
	zone   func() *time.Location
	tables sync.Map // tree.TableName to columnTypes
}

var pools sync.Map // weak.Pointer[sql.DB] to *poolFacts

func (s *server) facts() *poolFacts {
	if s.pool != nil {
		return s.pool
	}
	db := poolOf(s.c.Handle)
	if db == nil {
		s.pool = &poolFacts{zone: func() *time.Location { return nil }}
		return s.pool
	}
	key := weak.Make(db)
	known, ok := pools.Load(key)
	if !ok {
		zone := sync.OnceValue(func() *time.Location { return zoneOf(key.Value()) })
		if known, ok = pools.LoadOrStore(key, &poolFacts{zone: zone}); !ok {
			runtime.AddCleanup(db, func(key weak.Pointer[sql.DB]) { pools.Delete(key) }, key)
		}
	}
	s.pool, _ = known.(*poolFacts)
	return s.pool
}

func (s *server) Zone() *time.Location { return s.facts().zone() }

func (s *server) ColumnType(c tree.ColumnDef, need engine.Need) string {
	if c.Table.Name == "" {
		return ""
	}
	// A failure may end a transaction, so there a key cannot wait for one.
	if inTx := s.c.InTransaction(); need == engine.IfRefused && !s.refused && (!inTx || !c.Key) {
		s.held = s.held || !inTx
		return ""
	}
	types, fresh := s.read[c.Table]
	if !fresh {
		remembered, _ := s.facts().tables.Load(c.Table)
		if types, _ = remembered.(columnTypes); types == nil || need == engine.Afresh || s.refused {
			types = s.readTypes(c.Table)
		}
	}
	if sqlType, ok := types[c.Name]; ok {
		return sqlType
	}
	return types[strings.ToLower(c.Name)]
}

// MayHold asks the table. It says yes for a write, which must take its locks before it reads.
func (s *server) MayHold(c tree.ColumnDef, values *tree.List) bool {
	if s.writes || c.Table.Name == "" {
		return true
	}
	key := question{c.Table, c.Name, tree.Print(values)}
	found, asked := s.holds[key]
	if asked {
		return found
	}
	err := s.c.WithoutHooks().Read(s.ctx, &tree.Select{
		Columns: []tree.Output{{Value: &tree.Number{Value: 1}}}, From: &tree.Table{Name: c.Table, Alias: c.Table.Name}, Limit: new(1),
		Where: []tree.Node{&tree.In{Left: &tree.Column{Name: c.Name}, Set: values}},
	}, "", 1, RowFunc(func([]any) error { found = true; return nil }))
	if s.err = cmp.Or(s.err, err); s.holds == nil {
		s.holds = map[question]bool{}
	}
	s.holds[key] = found
	return found
}

// readTypes gives no types after an error. The statement is then sent as the
// models have it, and meets the cause itself.
func (s *server) readTypes(t tree.TableName) columnTypes {
	types, quiet := columnTypes{}, Conn{Handle: s.c.Handle, Engine: s.c.Engine}
	catalog := s.c.Engine.Catalog()
	err := quiet.Query(s.ctx, sqltext.Statement{SQL: cmp.Or(catalog.ColumnTypes, catalog.Columns), Args: []any{t.Schema, t.Name}}, 0, RowFunc(func(row []any) error {
		name := value.TextOf(row[0])
		if !catalog.CaseSensitive {
			name = strings.ToLower(name)
		}
		types[name] = strings.ToLower(value.TextOf(row[1]))
		return nil
	}))
	if err == nil && len(types) > 0 {
		s.facts().tables.Store(t, types)
	}
	if s.read == nil {
		s.read = map[tree.TableName]columnTypes{}
	}
	s.read[t] = types
	return types
}

// send renders a statement and has run run it. If that fails, and a value in it
// turns out to be one that its column cannot hold, it runs once more without that
// value. run reports whether it had used any of a result.
func (c *Conn) send(ctx context.Context, n tree.Node, run func(sqltext.Statement) (started bool, err error)) error {
	s := &server{ctx: ctx, c: c, writes: tree.SelectOf(n) == nil}
	first, err := render.For(c.Engine, s, n)
	if err != nil {
		return err
	}
	started, err := run(first)
	if err == nil && s.err != nil { // otherwise the statement's own error says more
		return s.err
	}
	if err != nil && s.pool != nil && !errors.Is(err, errs.Unique) && !errors.Is(err, errs.ForeignKey) {
		s.pool.tables.Clear() // a table may have changed
	}
	if err == nil || started || !s.held || ctx.Err() != nil {
		return explain(c.Engine, err)
	}
	s.refused = true
	if second, failure := render.For(c.Engine, s, n); failure == nil && (second.SQL != first.SQL || !reflect.DeepEqual(second.Args, first.Args)) {
		_, err = run(second)
		err = cmp.Or(err, s.err)
	}
	return explain(c.Engine, err)
}

// Find runs a statement whose arguments are one key. It reads nothing, and
// succeeds, if the key is one that its columns cannot hold.
func (c *Conn) Find(ctx context.Context, statement sqltext.Statement, key []tree.ColumnDef, width int, reader RowReader) error {
	var s *server
	impossible := func() bool {
		for i, part := range statement.Args {
			if engine.Misfit(c.Engine, s, value.Of(part), key[i]) {
				return true
			}
		}
		return false
	}
	if c.Engine.Traits().Doubt != nil {
		if s = (&server{ctx: ctx, c: c}); impossible() {
			return nil
		}
	}
	err := c.Query(ctx, statement, width, reader)
	if err != nil && s != nil && s.held && ctx.Err() == nil {
		if s.refused = true; impossible() {
			return nil
		}
	}
	return explain(c.Engine, err)
}
