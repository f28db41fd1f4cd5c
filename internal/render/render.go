// Package render turns a tree into text and arguments. It resolves no names,
// and leaves to the engine each node that standard SQL does not settle.
package render

import (
	"strconv"
	"sync"

	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/tree"
)

// Statement renders a tree for an engine to run.
func Statement(e engine.Engine, n tree.Node) (sqltext.Statement, error) {
	return For(e, engine.Offline, n)
}

// For is like [Statement] where the database is at hand, to tell what the models cannot.
func For(e engine.Engine, s engine.Server, n tree.Node) (sqltext.Statement, error) {
	w := newWriter(e, e.Traits().Syntax.NumberedParams)
	w.Server = s
	w.Node(n)
	w.liftRecursionLimit(n)
	return w.finish()
}

// Unnumbered is like [Statement], but every parameter is a ?, for another builder to number.
func Unnumbered(e engine.Engine, n tree.Node) (sqltext.Statement, error) {
	w := newWriter(e, false)
	w.Node(n)
	w.liftRecursionLimit(n)
	return w.finish()
}

// A writer is an [engine.Writer]. It keeps its first error and carries on.
type writer struct {
	engine.Server
	engine   engine.Engine
	traits   *engine.Traits
	numbered bool
	sql      []byte
	args     []any
	blanks   []tree.Node
	oneOff   bool
	recurses bool
	err      error
}

// writers keeps the buffers, which would otherwise be a third of a small statement's memory.
var writers = sync.Pool{New: func() any { return new(writer) }}

func newWriter(e engine.Engine, numbered bool) *writer {
	w, _ := writers.Get().(*writer)
	w.Server, w.engine, w.traits, w.numbered = engine.Offline, e, e.Traits(), numbered
	return w
}

// finish returns the statement, and releases w.
func (w *writer) finish() (s sqltext.Statement, err error) {
	if err = w.err; err == nil {
		if s = (sqltext.Statement{SQL: string(w.sql), OneOff: w.oneOff}); len(w.args) > 0 {
			s.Args = make([]any, len(w.args))
			copy(s.Args, w.args)
		}
	}
	if cap(w.sql) <= 1<<16 {
		clear(w.args)
		*w = writer{sql: w.sql[:0], args: w.args[:0]}
		writers.Put(w)
	}
	return s, err
}

func (w *writer) Fail(err error) {
	if w.err == nil {
		w.err = err
	}
}

func (w *writer) text(s string) { w.sql = append(w.sql, s...) }

func (w *writer) Text(parts ...string) {
	for _, s := range parts {
		w.text(s)
	}
}

func (w *writer) Name(name string) { w.sql = w.traits.Syntax.AppendQuoted(w.sql, name) }

func (w *writer) Table(t tree.TableName) {
	w.sql = w.traits.Syntax.AppendTable(w.sql, t.Schema, t.Name)
}

func (w *writer) number(n int) { w.sql = strconv.AppendInt(w.sql, int64(n), 10) }

func (w *writer) Bind(arg any) {
	w.args = append(w.args, arg)
	if !w.numbered {
		w.text("?")
		return
	}
	w.text("$")
	w.number(len(w.args))
}

// comma goes before the ith item of a list.
func (w *writer) comma(i int) {
	if i > 0 {
		w.text(", ")
	}
}

// list writes nodes with a separator, after a keyword that appears only if there are any.
func (w *writer) list(keyword string, nodes []tree.Node, separator string) {
	for _, n := range nodes {
		w.text(keyword)
		w.Node(n)
		keyword = separator
	}
}

func (w *writer) enclosed(n tree.Node) {
	w.text("(")
	w.Node(n)
	w.text(")")
}
