package main

import (
	"context"
	"fmt"
	"math"
	"net"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/jmoiron/sqlx"

	"github.com/relate/relate/internal/testdb"
)

// A slowConn waits before each write, as if the server were far away.
type slowConn struct {
	net.Conn
	delay *atomic.Int64
}

func (c slowConn) Write(p []byte) (int, error) {
	time.Sleep(time.Duration(c.delay.Load()))
	return c.Conn.Write(p)
}

// slowPool returns a pool on db's database, with pgx's default options.
func slowPool(s *session, db *testdb.DB, delay *atomic.Int64) *sqlx.DB {
	config := must(pgx.ParseConfig(db.DSN))
	dial := config.DialFunc
	config.DialFunc = func(ctx context.Context, network, address string) (net.Conn, error) {
		c, err := dial(ctx, network, address)
		return slowConn{c, delay}, err
	}
	// A ping of a connection that has been idle for a second would count as a wait.
	pool := stdlib.OpenDB(*config, stdlib.OptionShouldPing(func(context.Context, stdlib.ShouldPingParams) bool { return false }))
	pool.SetMaxIdleConns(8)
	s.Cleanup(func() { check(pool.Close()) })
	return sqlx.NewDb(pool, "pgx")
}

// A trip readies a call. That returns how many records it read, or 0 for a write.
type trip func() (call func() int)

// A journey is one job whose waits are counted.
type journey struct {
	name string
	// want is the number of records to read or, with a count, what that SQL gives after the call.
	count string
	want  int
}

const (
	saveGraph       = "save 61 records"
	saveMembers     = "save 20 changed members"
	destroyGraph    = "destroy 61 records"
	insertMany      = "insert 10,000"
	updateMany      = "update 10,000"
	preloadInOrder  = "preload a page"
	preloadParallel = "preload a page, in parallel"
	loadTree        = "load a tree of 6 levels"
)

var journeys = []journey{
	{saveGraph, "SELECT count(*) FROM remarks r JOIN stories s ON s.id = r.story_id JOIN writers w ON w.id = s.writer_id WHERE w.name = 'new'", 50},
	{saveMembers, "SELECT count(*) FROM stories WHERE title = 'changed ' || id", 20},
	{destroyGraph, "SELECT (SELECT count(*) FROM stories) + (SELECT count(*) FROM remarks) + (SELECT count(*) FROM labels_stories)", 20 + 100 + 20},
	{insertMany, "SELECT count(*) FROM labels WHERE name = 'new'", many},
	{updateMany, "SELECT count(*) FROM labels WHERE name = 'changed ' || id", many},
	{preloadInOrder, "", 20 * 14},
	{preloadParallel, "", 20 * 14},
	{loadTree, "", 62},
}

const many = 10_000

// farRows has writer 1 with 20 stories and writer 2 with 10, each with 5 remarks, a
// label and a photo, and a binary tree of topics.
const farRows = `TRUNCATE writers, stories, remarks, labels, labels_stories, photos, topics RESTART IDENTITY;
	INSERT INTO writers (name) SELECT 'writer' FROM generate_series(1, 50);
	INSERT INTO stories (writer_id, title) SELECT 1 + n / 21, 'story' FROM generate_series(1, 30) n;
	INSERT INTO remarks (story_id, writer_id) SELECT 1 + n / 5, 1 + n % 50 FROM generate_series(0, 149) n;
	INSERT INTO labels (name) SELECT 'label' FROM generate_series(1, 10000);
	INSERT INTO labels_stories SELECT id, id FROM stories;
	INSERT INTO photos (story_id) SELECT id FROM stories;
	INSERT INTO topics (parent_id) SELECT NULLIF(n / 2, 0) FROM generate_series(1, 63) n`

// countWaits prints how often each call waits for the server: the time that a
// delay adds to it, over that delay.
func countWaits(s *session, by time.Duration) {
	db, delay := testdb.Postgres(s), new(atomic.Int64)
	db.Run(s, `CREATE TABLE writers (id $id, name TEXT); CREATE TABLE stories (id $id, writer_id BIGINT, title TEXT);
		CREATE TABLE remarks (id $id, story_id BIGINT, writer_id BIGINT); CREATE TABLE labels (id $id, name TEXT);
		CREATE TABLE labels_stories (label_id BIGINT, story_id BIGINT); CREATE TABLE photos (id $id, story_id BIGINT);
		CREATE TABLE topics (id $id, parent_id BIGINT)`)
	pool := slowPool(s, db, delay)
	contestants := []map[string]trip{relateTrips(pool), gormTrips(pool), bunTrips(pool)}
	timed := func(j journey, ready trip, by time.Duration) time.Duration {
		db.Run(s, farRows)
		call := ready()
		delay.Store(int64(by))
		start := time.Now()
		got := call()
		elapsed := time.Since(start)
		if delay.Store(0); j.count != "" {
			check(db.GetContext(ctx, &got, j.count))
		}
		if got != j.want {
			panic(fmt.Sprintf("%s: got %d, want %d", j.name, got, j.want))
		}
		return elapsed
	}
	fmt.Printf("%-30s %7s %7s %7s\n", "waits", "relate", "GORM", "Bun")
	for _, j := range journeys {
		fmt.Printf("%-30s", j.name)
		for _, trips := range contestants {
			ready := trips[j.name]
			if ready == nil {
				fmt.Printf(" %7s", "-")
				continue
			}
			// The least of several runs leaves out opening connections and preparing statements.
			near, far := timed(j, ready, 0), time.Duration(math.MaxInt64)
			for range max(*rounds, 1) {
				near, far = min(near, timed(j, ready, 0)), min(far, timed(j, ready, by))
			}
			fmt.Printf(" %7.0f", float64(far-near)/float64(by))
		}
		fmt.Println()
	}
}

func changed(id int64) string { return fmt.Sprint("changed ", id) }
