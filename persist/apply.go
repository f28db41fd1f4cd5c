package persist

import (
	"cmp"
	"context"
	"io"
	"net/url"
	"time"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/nested"
	"github.com/relate/relate/internal/write"
	"github.com/relate/relate/query"
)

// Apply sets a record's fields, and those of its associations, from submitted
// input. It writes nothing: [Save] does that, in one transaction. It reads an
// association only to find the records that the input names.
//
//	err := persist.Apply(ctx, db, member, persist.JSON(r.Body),
//		persist.Permit("name", "posts.title", "posts._destroy"))
//
// Names are those of columns, and <association>_attributes for an association
// declared with AcceptsNested. An object with an id updates the member that has
// it, one with _destroy also marks that for destruction, and one without an id
// is built. Members that are not mentioned stay as they are.
//
// Whatever is wrong with the input is one [ValidationError], and then no struct has changed.
func Apply[T any](ctx context.Context, db query.Handle, record *T, input Input, options ...Option) error {
	return apply(ctx, db, subjectOf(record), input, options)
}

func apply(ctx context.Context, db query.Handle, s subject, input Input, options []Option) error {
	o := nested.Options{Limits: nested.Limits(defaultLimits)}
	for _, option := range options {
		if option.apply != nil {
			option.apply(&o)
		}
	}
	switch {
	case input.parse == nil:
		return errs.Queryf("the input is a zero value; use persist.JSON, Form, FormBody or Map")
	case min(o.Limits.Bytes, o.Limits.Depth, o.Limits.Records) < 0 || o.Limits.Depth > deepest:
		return errs.Queryf("limits cannot be negative, nor the depth above %d", deepest)
	}
	return s.run(ctx, db, write.Plain, func(u *write.Unit, r write.Rec) error {
		tree, err := input.parse(o)
		if err != nil {
			return err
		}
		return nested.Apply(u, r, tree, o)
	})
}

// Input is what a user submitted. It can be applied again, as when a transaction is retried.
type Input struct {
	parse func(nested.Options) (*nested.Value, error)
}

// JSON is a body that holds one JSON object, in UTF-8.
func JSON(body io.Reader) Input {
	kept := &nested.Body{Reader: body}
	return Input{func(o nested.Options) (*nested.Value, error) { return nested.ParseJSON(kept, o.Limits) }}
}

// Form is values under Rails' bracket keys, such as posts_attributes[0][title].
// The last value of a key counts, unless the key ends in []. url.Values has no order, so records under
// names that are not indexes are taken in the order of those names.
func Form(values url.Values) Input {
	return Input{func(o nested.Options) (*nested.Value, error) { return nested.ParseForm(values, o.Under, o.Limits) }}
}

// FormBody is like [Form] for a body of the type application/x-www-form-urlencoded,
// and keeps the order of records that have names.
func FormBody(body io.Reader) Input {
	kept := &nested.Body{Reader: body}
	return Input{func(o nested.Options) (*nested.Value, error) { return nested.ParseFormBody(kept, o.Under, o.Limits) }}
}

// Map is Go values: maps with string keys, slices, and what a column can hold.
// Records under names are ordered as in [Form].
func Map(attributes map[string]any) Input {
	return Input{func(o nested.Options) (*nested.Value, error) { return nested.ParseMap(attributes, o.Limits) }}
}

// An Option configures [Apply].
type Option struct{ apply func(*nested.Options) }

// Permit lets input set the given fields; without it, input can set none. A
// field is a column, after the path to it: "name", "posts.title",
// "posts.comments.body". "posts.*" is every column of posts, and "posts._destroy"
// must be named. A member's id needs no permit, nor does an optimistic lock's version.
//
// "tag_ids" lets a list of ids set the members of the collection tags, to any
// records of its model. "*" does not permit that.
//
// No permit lets input set a generated or stored record's key, a member's key to
// its owner, a type column, a counter or a field tagged readonly.
func Permit(fields ...string) Option {
	return Option{func(o *nested.Options) { o.Permit = append(o.Permit, fields...) }}
}

// PermitAll permits all that [Permit] could, at any depth. It is for input that you trust.
func PermitAll() Option { return Option{func(o *nested.Options) { o.PermitAll = true }} }

// Under takes the record from one key of the input, as in member[name], and
// ignores the keys beside it, such as a form's token and buttons.
func Under(key string) Option { return Option{func(o *nested.Options) { o.Under = key }} }

// InLocation sets the zone of submitted times that have no offset, as browsers
// send them. The default is UTC. A date alone is always midnight UTC.
func InLocation(zone *time.Location) Option { return Option{func(o *nested.Options) { o.Zone = zone }} }

// Limits bound one input. A zero field has its default.
type Limits struct {
	Bytes   int // of the body, or of all names and values; 8 MiB
	Depth   int // of objects and lists, where a collection takes two; 64
	Records int // nested, in all; 10,000
}

var defaultLimits = Limits{Bytes: 8 << 20, Depth: 64, Records: 10_000}

// deepest keeps recursion over the input far from the limit of a goroutine's stack.
const deepest = 10_000

// WithLimits changes the limits.
func WithLimits(l Limits) Option {
	return Option{func(o *nested.Options) {
		o.Limits = nested.Limits{Bytes: cmp.Or(l.Bytes, o.Limits.Bytes), Depth: cmp.Or(l.Depth, o.Limits.Depth), Records: cmp.Or(l.Records, o.Limits.Records)}
	}}
}
