package golden

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/relate/relate/internal/conformance"
	"github.com/relate/relate/internal/conformance/club"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
)

// released-write.sql is a recording that the first release made of this block.
func TestARecordingFromTheFirstRelease(t *testing.T) {
	released := expect.Of(os.ReadFile(filepath.Join("testdata", "released-write.sql"))).OK(t)
	ctx := persist.WithClock(t.Context(), func() time.Time { return time.Date(2030, 1, 1, 1, 0, 0, 1999, time.UTC) })
	record := func(mode string, stored []byte, work func(query.Handle, *club.Member) error) string {
		db := testdb.SQLite(t)
		conformance.Bundled(t, db, "club")
		m := expect.Of(relation.From[club.Member]().Find(ctx, db, 1)).OK(t)
		moved := expect.Of(relation.From[club.Article]().Find(ctx, db, 4)).OK(t)
		expect.OK(t, persist.Collection(m, &m.Articles).Build(ctx, &club.Article{Title: "a"}, moved, &club.Article{Title: "b"}, &club.Article{Title: "c"}))
		if t.Setenv(update, mode); stored != nil {
			expect.OK(t, write(filepath.Join("testdata", "golden", fileName("R", "sqlite", 1)), string(stored)))
		}
		s := &spy{TB: t, name: "R"}
		Record(s, db, func(db query.Handle) { expect.OK(t, work(db, m)) })
		return s.failure
	}
	save := func(db query.Handle, m *club.Member) error { return persist.Save(ctx, db, m) }
	t.Chdir(t.TempDir())
	expect.Contains(t, record("", released, save), "write of several rows", "earlier release", "docs/golden-files.md")
	expect.Equal(t, record("1", released, save)+record("", nil, save), "")

	rename := func(name string) func(query.Handle, *club.Member) error {
		return func(db query.Handle, _ *club.Member) error { return persist.Save(ctx, db, &club.Team{Name: name}) }
	}
	failure := record("1", nil, rename("a")) + record("", nil, rename("b"))
	expect.Equal(t, []bool{strings.Contains(failure, "differs"), strings.Contains(failure, "earlier release")}, []bool{true, false})
}
