// Bench times relate against hand-written SQL and its peers. docs/performance.md
// has the method. Start it with ./run, which also generates ent's client.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"regexp"
	"runtime"
	"runtime/pprof"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/query"
)

var (
	engine  = flag.String("engine", "sqlite", "sqlite, or postgres or mysql with RELATE_POSTGRES_DSN or RELATE_MYSQL_DSN")
	rounds  = flag.Int("rounds", 21, "interleaved rounds; with 0, results are only verified")
	sample  = flag.Duration("sample", 100*time.Millisecond, "the least time for one contestant in one round")
	only    = flag.String("only", "", "a regular expression for the workloads to run")
	who     = flag.String("who", "", "a regular expression for the contestants to run")
	waits   = flag.Duration("waits", 0, "count round trips to PostgreSQL instead, by delaying each for this long")
	profile = flag.String("cpuprofile", "", "a file for a CPU profile of the timed rounds")
)

// A session stands in for a test, to own databases.
type session struct {
	testing.TB
	cleanups []func()
	open     map[dataset]*testdb.DB
}

func (*session) Helper()                           {}
func (*session) Fatal(args ...any)                 { panic(fmt.Sprint(args...)) }
func (*session) Fatalf(format string, args ...any) { panic(fmt.Sprintf(format, args...)) }
func (*session) Errorf(format string, args ...any) { log.Printf(format, args...) }
func (*session) Skipf(format string, args ...any)  { panic(fmt.Sprintf(format, args...)) }
func (s *session) Cleanup(f func())                { s.cleanups = append(s.cleanups, f) }

func (s *session) close() {
	for _, f := range slices.Backward(s.cleanups) {
		f()
	}
}

// database returns a pool of one connection on which no driver caches statements.
func (s *session) database(d dataset) *testdb.DB {
	if db := s.open[d]; db != nil {
		return db
	}
	var db *testdb.DB
	reopen := func(own *testdb.DB, options string) *testdb.DB {
		return testdb.Open(s, own.Dialect, own.DriverName(), own.DSN+map[bool]string{true: "&", false: "?"}[strings.Contains(own.DSN, "?")]+options)
	}
	switch *engine {
	case "sqlite":
		db = testdb.Open(s, query.SQLite, "sqlite3", ":memory:")
	case "postgres":
		db = reopen(testdb.Postgres(s), "default_query_exec_mode=exec")
	case "mysql":
		db = reopen(testdb.MySQL(s, os.Getenv("RELATE_MYSQL_DSN")), "parseTime=true&interpolateParams=true")
	default:
		panic("unknown engine " + *engine)
	}
	db.SetMaxOpenConns(1)
	d.create(s, db)
	s.open[d] = db
	return db
}

type runner struct {
	name string
	run  func() any
}

func main() {
	flag.Parse()
	s := &session{open: map[dataset]*testdb.DB{}}
	defer s.close()
	if *waits > 0 {
		countWaits(s, *waits)
		return
	}
	chosen, wanted := regexp.MustCompile(*only), regexp.MustCompile(*who)
	fmt.Printf("%-30s %-14s %12s %7s %10s %12s\n", *engine, "", "time", "ratio", "allocs", "bytes")
	for _, w := range workloads {
		if !chosen.MatchString(w.name) {
			continue
		}
		db := s.database(w.data)
		baseline := floor(db)[w.task]
		var runners []runner
		for _, e := range entrants {
			if run := e.open(db)[w.task]; run != nil && wanted.MatchString(e.name) {
				if err := w.verify(db, run(), baseline); err != nil {
					panic(fmt.Sprint(e.name, ": ", err))
				}
				runners = append(runners, runner{e.name, run})
			}
		}
		compare(w.name, runners)
	}
	if name := "growth with the owners"; chosen.MatchString(name) {
		db := s.database(crowded)
		runners := []runner{
			{"relate 10,000", someAuthors(db, 10_000)}, {"relate 100,000", someAuthors(db, 100_000)},
			{"floor 10,000", floorByHand(db).someAuthors(10_000)}, {"floor 100,000", floorByHand(db).someAuthors(100_000)},
		}
		for i, r := range runners[:2] {
			check(workload{name: name, task: graph, paths: []string{"Posts"}}.verify(db, r.run(), runners[i+2].run))
		}
		compare(name, runners)
	}
}

// compare runs interleaved rounds. A ratio is the median, over the rounds, of a
// runner's time over the first runner's time in the same round.
func compare(name string, runners []runner) {
	if *rounds == 0 {
		fmt.Printf("%-30s verified for %d\n", name, len(runners))
		return
	}
	if *profile != "" {
		check(pprof.StartCPUProfile(must(os.Create(*profile))))
		defer pprof.StopCPUProfile()
	}
	results := make([][]measurement, len(runners))
	for round := range *rounds {
		for i := range runners {
			at := (i + round) % len(runners)
			results[at] = append(results[at], measure(runners[at].run))
		}
	}
	for i, r := range runners {
		median := func(of func(round int, m measurement) float64) float64 {
			values := make([]float64, *rounds)
			for round, m := range results[i] {
				values[round] = of(round, m)
			}
			slices.Sort(values)
			return values[len(values)/2]
		}
		fmt.Printf("%-30s %-14s %10.1fµs %7.2f %10.0f %12.0f\n", name, r.name,
			median(func(_ int, m measurement) float64 { return m.seconds * 1e6 }),
			median(func(round int, m measurement) float64 { return m.seconds / results[0][round].seconds }),
			median(func(_ int, m measurement) float64 { return m.allocs }),
			median(func(_ int, m measurement) float64 { return m.bytes }))
		name = ""
	}
}

// A measurement is for one call.
type measurement struct{ seconds, allocs, bytes float64 }

func measure(run func() any) measurement {
	var before, after runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&before)
	start, calls := time.Now(), 0
	for time.Since(start) < *sample {
		for range 1 + calls/16 { // so that reading the clock costs little
			runtime.KeepAlive(run())
			calls++
		}
	}
	elapsed, n := time.Since(start), float64(calls)
	runtime.ReadMemStats(&after)
	return measurement{elapsed.Seconds() / n, float64(after.Mallocs-before.Mallocs) / n, float64(after.TotalAlloc-before.TotalAlloc) / n}
}
