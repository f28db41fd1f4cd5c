package conn

import (
	"context"
	"math/rand/v2"
	"time"
)

// Pause waits before a retry: longer after each, and for a random time, so that
// two writers that conflicted do not meet again.
func Pause(ctx context.Context, try int) error {
	timer := time.NewTimer(rand.N(2 * time.Millisecond << min(try, 7))) //nolint:gosec // no secret depends on it
	defer timer.Stop()
	select {
	case <-timer.C:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
