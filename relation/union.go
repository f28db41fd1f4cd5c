package relation

import (
	"reflect"

	"github.com/relate/relate/internal/clause"
)

// Union returns the records that any of the relations has, each once and in no
// order. Each relation chooses its records with its own scopes, joins, order
// and limit. The result takes every clause, and needs a primary key.
//
//	relation.Union(posts.Order("score DESC").Limit(3), relation.Of(ann, &ann.Posts)).Order("title")
//	// ... FROM posts WHERE posts.id IN (SELECT * FROM (... UNION ALL ...)) ORDER BY posts.title
//
// The union preloads what any relation loads, and is Readonly if one is. They
// must all Select the same columns, if any. A lock goes on the union.
func Union[T any](relations ...Relation[T]) Relation[T] {
	branches := make([]clause.Query, len(relations))
	for i, r := range relations {
		branches[i] = r.query()
	}
	return Relation[T]{clause.Wrap(clause.UnionOf(reflect.TypeFor[T](), branches))}
}
