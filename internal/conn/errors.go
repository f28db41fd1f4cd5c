package conn

import (
	"context"
	"errors"
	"fmt"

	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/errs"
)

// classify marks a driver's error as a violated constraint or a conflict, where
// it is one.
func (c *Conn) classify(ctx context.Context, err error) error {
	if err == nil || errors.Is(err, errs.Unique) || errors.Is(err, errs.ForeignKey) || errors.Is(err, errs.Conflict) {
		return err
	}
	for cause := err; cause != nil; cause = errors.Unwrap(cause) {
		if kind := c.Engine.ErrorKind(cause); kind != nil && !errors.Is(kind, errs.MissingTable) {
			return errs.New(kind, "%w", err)
		}
	}
	if ended := ctx.Err(); ended != nil && !errors.Is(err, ended) { // a driver may say only that it gave up
		return fmt.Errorf("%w: %w", ended, err)
	}
	return err
}

// explain adds the remedy to the error of a statement of ours whose table is missing.
func explain(e engine.Engine, err error) error {
	for cause := err; cause != nil; cause = errors.Unwrap(cause) {
		if errors.Is(e.ErrorKind(cause), errs.MissingTable) {
			return fmt.Errorf("%w (if the table has another name, give that in the model's Define: with m.Table, with m.Convention "+
				"for a family of names, or with JoinTable on a many-to-many)", err)
		}
	}
	return err
}
