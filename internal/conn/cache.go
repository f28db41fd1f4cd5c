package conn

import (
	"container/list"
	"context"
	"database/sql"
	"errors"
	"sync"

	"github.com/relate/relate/internal/sqltext"
)

// A Cache keeps the most recently used prepared statements of one pool.
type Cache struct {
	db *sql.DB

	mu      sync.Mutex
	size    int
	entries map[string]*entry
	recent  list.List // of *entry, newest first
}

type entry struct {
	sql     string
	stmt    *sql.Stmt
	place   *list.Element // nil once evicted
	users   int
	release func(error)
}

// NewCache returns a cache of at most size statements, or nil if h is not a pool.
func NewCache(h Handle, size int) *Cache {
	db, ok := standard(h).(*sql.DB)
	if !ok || size <= 0 {
		return nil
	}
	return &Cache{db: db, size: size, entries: map[string]*entry{}}
}

// get returns a statement for h, and the function to call with the outcome of
// using it. It returns nil if the statement is to be sent unprepared.
func (c *Cache) get(ctx context.Context, h Handle, s sqltext.Statement) (*sql.Stmt, func(error)) {
	query := s.SQL
	if c == nil || s.OneOff {
		return nil, nil
	}
	switch h := standard(h).(type) {
	case *sql.Tx:
		// Preparing needs a second connection, which the pool may not have.
		if e := c.use(query, nil); e != nil {
			stmt := h.StmtContext(ctx, e.stmt)
			return stmt, func(err error) {
				_ = stmt.Close() // only unlinks it from the transaction
				e.release(err)
			}
		}
	case *sql.DB:
		if h != c.db {
			break
		}
		e := c.use(query, nil)
		if e == nil {
			stmt, err := h.PrepareContext(ctx, query)
			if err != nil {
				break // running it unprepared reports the cause
			}
			e = c.use(query, stmt)
		}
		return e.stmt, e.release
	}
	return nil, nil
}

// use takes hold of the entry for a query, adding it if stmt is given.
func (c *Cache) use(query string, stmt *sql.Stmt) *entry {
	c.mu.Lock()
	e := c.entries[query]
	var unused []*sql.Stmt
	switch {
	case e != nil:
		c.recent.MoveToFront(e.place)
		e.users++
		if stmt != nil { // another goroutine prepared it first
			unused = append(unused, stmt)
		}
	case stmt != nil:
		e = &entry{sql: query, stmt: stmt, users: 1}
		e.release = func(err error) { c.release(e, err) }
		e.place, c.entries[query] = c.recent.PushFront(e), e
		unused = c.trim()
	}
	c.mu.Unlock()
	_ = closeAll(unused) // no caller is waiting for these
	return e
}

func (c *Cache) release(e *entry, err error) {
	c.mu.Lock()
	if err != nil && e.place != nil {
		c.evict(e) // a change of schema may have spoilt it
	}
	e.users--
	last := e.users == 0 && e.place == nil
	c.mu.Unlock()
	if last {
		_ = e.stmt.Close() // the statement's outcome is what the caller needs
	}
}

// trim evicts what exceeds the size, and returns what nobody is using.
func (c *Cache) trim() (unused []*sql.Stmt) {
	for c.recent.Len() > c.size {
		e, _ := c.recent.Back().Value.(*entry)
		if c.evict(e); e.users == 0 {
			unused = append(unused, e.stmt)
		}
	}
	return unused
}

func (c *Cache) evict(e *entry) {
	c.recent.Remove(e.place)
	delete(c.entries, e.sql)
	e.place = nil
}

// Close closes the statements, and keeps none from then on.
func (c *Cache) Close() error {
	if c == nil {
		return nil
	}
	c.mu.Lock()
	c.size = 0
	unused := c.trim()
	c.mu.Unlock()
	return closeAll(unused)
}

func closeAll(stmts []*sql.Stmt) (err error) {
	for _, stmt := range stmts {
		err = errors.Join(err, stmt.Close())
	}
	return err
}
