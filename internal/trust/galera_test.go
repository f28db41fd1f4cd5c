package trust

import (
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/go-sql-driver/mysql"

	"github.com/relate/relate/internal/conformance"
	"github.com/relate/relate/internal/conformance/club"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
)

// TestGalera shuts the last of three nodes down, so it is for the throwaway
// cluster that .ci/galera starts.
func TestGalera(t *testing.T) {
	dsns := strings.Fields(os.Getenv("RELATE_GALERA_DSNS"))
	if len(dsns) == 0 {
		t.Skip("RELATE_GALERA_DSNS is not set")
	}
	nodes := []*testdb.DB{testdb.MySQL(t, dsns[0])}
	conformance.Bundled(t, nodes[0], "club")
	for _, dsn := range dsns[1:] {
		config := expect.Of(mysql.ParseDSN(dsn)).OK(t)
		config.DBName = nodes[0].Table(t, "SELECT DATABASE()")
		nodes = append(nodes, testdb.Open(t, query.MySQL, "mysql", config.FormatDSN()))
	}
	size := func() string { return nodes[0].Table(t, "SHOW STATUS LIKE 'wsrep_cluster_size'") }
	expect.Equal(t, size(), "wsrep_cluster_size 3")

	t.Run("every record gets its true key", func(t *testing.T) {
		for i, db := range nodes {
			m := &club.Member{Name: "new"}
			for _, title := range []string{"a", "b", "c"} {
				a := &club.Article{Title: title}
				expect.OK(t, persist.Collection(a, &a.Remarks).Build(ctx, &club.Remark{Body: title}))
				expect.OK(t, persist.Collection(m, &m.Articles).Build(ctx, a))
			}
			expect.OK(t, persist.Save(ctx, db, m))
			articles := m.Articles.MustGet()
			expect.Equal(t, articles[1].ID-articles[0].ID, 3)
			expect.Equal(t, expect.Map(articles, func(a *club.Article) []string {
				return strings.Fields(fmt.Sprintln(a.ID, a.Title, a.Remarks.MustGet()[0].ID, a.Title))
			}), nodes[(i+1)%3].Rows(t, fmt.Sprint("SELECT a.id, title, r.id, body FROM articles a JOIN remarks r ON article_id = a.id WHERE member_id = ", m.ID, " ORDER BY 1")))
		}
	})

	t.Run("counters stay true while a node stops", func(t *testing.T) {
		var done atomic.Int64
		var stopping atomic.Bool
		together(12, func(i int) {
			db, random := nodes[i%3], rand.New(rand.NewPCG(2, uint64(i)))
			for range 100 {
				if done.Add(1) == 600 {
					stopping.Store(true)
					if _, err := nodes[2].ExecContext(ctx, "SHUTDOWN"); err != nil {
						t.Error(err)
					}
				}
				err := untilDone(func() error { return scramble(db, random) })
				if err != nil && db == nodes[2] && stopping.Load() {
					db = nodes[i%2]
				} else if err != nil {
					t.Error(err)
				}
			}
		})
		expect.Equal(t, size(), "wsrep_cluster_size 2")
		checkCounters(t, nodes[0])
		checkCounters(t, nodes[1])
	})
}
