package engine

import (
	"testing"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/sqltext"
)

func TestDriverNames(t *testing.T) {
	for driver, want := range map[string]Dialect{"sqlite": 1, "sqlite3": 1, "pgx": 2, "pgx/v5": 2, "postgres": 2, "mysql": 3} {
		expect.Equal(t, ForDriver(driver).Traits().Dialect, want)
	}
	expect.Equal(t, ForDriver("pgxx"), nil)
}

func TestWhatIsAParameter(t *testing.T) {
	for _, tt := range []struct {
		name, sql string
		want      [3]int // on SQLite, PostgreSQL and MySQL
	}{
		{"a literal hides it", "'?' = ?", [3]int{1, 1, 1}},
		{"brackets", "a[?]", [3]int{0, 1, 1}},
		{"dollar quotes", "$$ ? $$", [3]int{1, 0, 1}},
		{"a hash", "a # ?", [3]int{1, 1, 0}},
		{"two dashes without a space", "1--?", [3]int{0, 0, 1}},
		{"a comment in a comment", "/* /* */ ? */", [3]int{1, 0, 1}},
	} {
		t.Run(tt.name, func(t *testing.T) {
			var got [3]int
			for i := range got {
				e, _ := For(Dialect(i + 1))
				for _, token := range e.Traits().Syntax.Tokens(tt.sql) {
					if token.Kind == sqltext.Param {
						got[i]++
					}
				}
			}
			expect.Equal(t, got, tt.want)
		})
	}
}
