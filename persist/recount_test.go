package persist_test

import (
	"context"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

// A reel is shared by all venues, and counts the screenings of each.
type reel struct {
	schema.Record
	ID, ScreeningsCount int64
}

type screening struct {
	schema.Record
	ID, ReelID, VenueID int64
	Reel                schema.One[reel]
}

type venueKey struct{}

func (s *screening) Define(m *schema.Model[screening]) {
	schema.BelongsTo(m, &s.Reel).CounterCache()
	m.ContextScope(func(ctx context.Context) (scope.Scope, error) {
		if venue := ctx.Value(venueKey{}); venue != nil {
			return scope.Where(sq.Eq{"venue_id": venue}), nil
		}
		return scope.Scope{}, nil
	})
}

func TestASharedCounterIsRecountedOnlyAcrossTenants(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE reels (id $id, screenings_count BIGINT); CREATE TABLE screenings (id $id, reel_id BIGINT, venue_id BIGINT);
			INSERT INTO reels VALUES (1, 9); INSERT INTO screenings VALUES (1, 1, 1), (2, 1, 2)`)
		expect.Error(t, persist.Recount[screening](context.WithValue(ctx, venueKey{}, 1), db, "reel"), query.ErrMalformed, "leave rows out")
		expect.OK(t, persist.Recount[screening](ctx, db, "reel"))
		expect.Equal(t, db.Table(t, "SELECT screenings_count FROM reels"), "2")
	})
}
