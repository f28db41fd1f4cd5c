package relation

import (
	"context"
	"errors"
	"reflect"
	"slices"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/load"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/query"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

func assocOf[O any](owner *O, f schema.Field) (*model.Assoc, error) {
	return model.AssocOf(reflect.TypeFor[O](), field.Of(owner), field.AddressOf(f))
}

// collectionOf is assocOf for a call that may answer from the field.
func collectionOf(ctx context.Context, t reflect.Type, owner field.Ptr, f schema.Field) (*model.Assoc, error) {
	a, err := model.AssocOf(t, owner, field.AddressOf(f))
	if err == nil {
		_, err = load.InContext(ctx, a, owner)
	}
	return a, err
}

// Of returns one owner's association as a relation, for the key that the owner
// has now. It always reads the database, and leaves the field as it is.
//
//	drafts := relation.Of(author, &author.Posts).Where(sq.Eq{"published": false})
//
// Further clauses join the association's own: a condition applies before its
// limit, and a limit replaces it. An unsaved owner or a NULL key reads as
// empty, with no statement.
func Of[O, T any](owner *O, f schema.FieldOf[T]) Relation[T] {
	a, err := assocOf(owner, f)
	if err != nil {
		return Relation[T]{}.with((*clause.Chain)(nil).Fail(err))
	}
	return Relation[T]{clause.Wrap(load.Of(a, field.Of(owner)))}
}

// Load returns what an association's field holds, and first reads it if it is
// not loaded or its foreign key has changed.
//
//	posts, err := relation.Load(ctx, db, author, &author.Posts)
func Load[O, V any](ctx context.Context, db query.Handle, owner *O, f schema.Getter[V]) (V, error) {
	c, err := conn.Open(ctx, db)
	if err != nil {
		return *new(V), err
	}
	a, err := assocOf(owner, f)
	if err == nil {
		err = load.Association(ctx, &c, a, field.Of(owner))
	}
	if err != nil {
		return *new(V), err
	}
	return f.Get()
}

// Reload is [Reset] and then [Load]. After an error the owner is as it was.
func Reload[O, V any](ctx context.Context, db query.Handle, owner *O, f schema.Getter[V]) (V, error) {
	if _, err := assocOf(owner, f); err != nil {
		return *new(V), err
	}
	before := *owner
	if err := Reset(owner, f); err != nil {
		return *new(V), err
	}
	v, err := Load(ctx, db, owner, f)
	if err != nil {
		*owner = before
	}
	return v, err
}

// Reset makes an association not loaded, and drops what was built or added in
// memory and not yet saved.
func Reset[O any](owner *O, f schema.Field) error {
	a, err := assocOf(owner, f)
	if err != nil {
		return err
	}
	a.Reset(field.Of(owner))
	a.Owner.State(field.Of(owner)).Unstage(a.Offset)
	return nil
}

// Size returns the size of a collection: from its loaded records, or else a
// counter cache, or else a COUNT. Records that wait for a save are included.
func Size[O, T any](ctx context.Context, db query.Handle, owner *O, f *schema.Many[T]) (int64, error) {
	a, err := collectionOf(ctx, reflect.TypeFor[O](), field.Of(owner), f)
	if err != nil {
		return 0, err
	}
	n, known := load.KnownSize(a, field.Of(owner))
	if known {
		return n, nil
	}
	stored, err := Of(owner, f).Count(ctx, db)
	if err != nil {
		return 0, err
	}
	return n + stored, nil
}

// Empty reports whether [Size] is 0, and reads at most one row to tell.
func Empty[O, T any](ctx context.Context, db query.Handle, owner *O, f *schema.Many[T]) (bool, error) {
	a, err := collectionOf(ctx, reflect.TypeFor[O](), field.Of(owner), f)
	if err != nil {
		return false, err
	}
	if n, known := load.KnownSize(a, field.Of(owner)); known || n > 0 {
		return n == 0, nil
	}
	found, err := Of(owner, f).Exists(ctx, db)
	return !found && err == nil, err
}

// IDs returns the primary keys of a collection: from its loaded records, or
// else by reading only those columns. An unsaved record has none. For a
// composite key, K is a struct with a field for each column.
func IDs[K, O, T any](ctx context.Context, db query.Handle, owner *O, f *schema.Many[T]) ([]K, error) {
	a, err := collectionOf(ctx, reflect.TypeFor[O](), field.Of(owner), f)
	if err == nil {
		err = a.Target.NeedKey("IDs")
	}
	if err != nil {
		return nil, err
	}
	p, key := field.Of(owner), a.Target.Key
	parts, err := model.KeyFields(reflect.TypeFor[K](), key)
	if err != nil {
		return nil, err
	}
	ids, members := []K{}, a.Members(p)
	if n, known := load.KnownSize(a, p); !a.Loaded(p) && (!known || n > 0) {
		if members = load.Waiting(a, p); len(key) == 1 {
			ids, err = Pluck[K](ctx, db, Of(owner, f), key[0].Name)
		} else {
			ids, err = Scan[K](ctx, db, Of(owner, f).Unscope(scope.SelectPart).Select(model.Names(key)...))
		}
	}
	for _, member := range slices.DeleteFunc(slices.Clone(members), a.Target.Unsaved) {
		var id K
		for i, c := range key {
			err = errors.Join(err, parts[i].Set(field.Of(&id), c.Get(member)))
		}
		ids = append(ids, id)
	}
	if err != nil {
		return nil, err
	}
	return ids, nil
}
