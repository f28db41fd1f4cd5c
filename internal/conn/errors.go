package conn

import (
	"context"
	"errors"
	"fmt"

	"github.com/relate/relate/internal/errs"
)

// classify marks a driver's error as a violated constraint or a conflict, where
// it is one.
func (c *Conn) classify(ctx context.Context, err error) error {
	if err == nil || errors.Is(err, errs.Unique) || errors.Is(err, errs.ForeignKey) || errors.Is(err, errs.Conflict) {
		return err
	}
	for cause := err; cause != nil; cause = errors.Unwrap(cause) {
		if kind := c.Engine.ErrorKind(cause); kind != nil {
			return errs.New(kind, "%w", err)
		}
	}
	if ended := ctx.Err(); ended != nil && !errors.Is(err, ended) { // a driver may say only that it gave up
		return fmt.Errorf("%w: %w", ended, err)
	}
	return err
}
