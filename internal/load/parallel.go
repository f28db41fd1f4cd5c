package load

import (
	"context"
	"maps"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/tree"
)

// A loader runs one call's preloads. Where siblings run at once, only their
// statements do: a goroutine must have the turn to touch a record that others
// can reach, and gives it up only to wait.
type loader struct {
	conn  *conn.Conn
	turn  sync.Mutex
	slots chan struct{} // has a token for each running statement; nil if they run in order
}

func newLoader(c *conn.Conn) *loader {
	l := &loader{conn: c}
	if width := c.Width(); width > 1 {
		l.slots = make(chan struct{}, width)
		l.turn.Lock()
	}
	return l
}

// read runs a statement whose reader touches new records only. It holds no
// connection while it waits for another, so a pool of any size will do.
func (l *loader) read(ctx context.Context, n tree.Node, path string, width int, reader conn.RowReader) error {
	if l.slots != nil {
		l.turn.Unlock()
		defer l.turn.Lock()
		select {
		case l.slots <- struct{}{}:
			defer func() { <-l.slots }()
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return l.conn.Read(ctx, n, path, width, reader)
}

// siblings calls run with the place of each load. The first failure ends the rest.
func (l *loader) siblings(ctx context.Context, loads []*plan.Load, run func(context.Context, int) error) error {
	if l.slots == nil || len(loads) < 2 {
		for i := range loads {
			if err := run(ctx, i); err != nil {
				return err
			}
		}
		return nil
	}
	group, ctx := errgroup.WithContext(ctx)
	for _, lane := range lanes(loads) {
		group.Go(func() (err error) {
			l.turn.Lock()
			defer l.turn.Unlock()
			defer errs.Recover(&err, "a preload")
			for _, i := range lane {
				if err := run(ctx, i); err != nil {
					return err
				}
			}
			return nil
		})
	}
	l.turn.Unlock()
	defer l.turn.Lock()
	return group.Wait()
}

// A filled is an association field, whichever subtype it is reached through.
type filled struct {
	root *model.Model
	name string
}

// lanes groups the places of loads that must keep their order. Two paths can lead
// to one association of one record, as "tags" and "comments.post.tags" do.
func lanes(loads []*plan.Load) (groups [][]int) {
	var fills []map[filled]bool // by group
	for i, load := range loads {
		lane, own := []int{i}, map[filled]bool{}
		noteFilled(own, load)
		for j := len(groups) - 1; j >= 0; j-- {
			if overlap(own, fills[j]) {
				lane = append(lane, groups[j]...)
				maps.Copy(own, fills[j])
				groups, fills = slices.Delete(groups, j, j+1), slices.Delete(fills, j, j+1)
			}
		}
		slices.Sort(lane)
		groups, fills = append(groups, lane), append(fills, own)
	}
	return groups
}

func noteFilled(set map[filled]bool, load *plan.Load) {
	if !load.IsType() { // each type has owners of its own
		set[filled{load.Assoc.Owner.Root, load.Assoc.Name}] = true
	}
	if a := load.Assoc; a.IsRecursive() {
		set[filled{a.Owner.Root, a.Through.Name}] = true
	}
	for _, kid := range load.Kids {
		noteFilled(set, kid)
	}
}

func overlap(a, b map[filled]bool) bool {
	for key := range a {
		if b[key] {
			return true
		}
	}
	return false
}
