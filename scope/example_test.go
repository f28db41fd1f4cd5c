package scope_test

import (
	"fmt"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/relation"
	"github.com/relate/relate/scope"
)

type Post struct {
	ID        int64
	Published bool
}

func Example() {
	newest := scope.Where(sq.Eq{"published": true}).Order("id DESC").Limit(3)
	fmt.Print(relation.From[Post]().Merge(newest))
	// Output:
	// SELECT "posts"."id", "posts"."published"
	// FROM "posts"
	// WHERE "posts"."published" = ?
	// ORDER BY "posts"."id" DESC
	// LIMIT 3
	// -- 1: bool true
}

func ExampleScope_Or() {
	either := scope.Where(sq.Eq{"published": true}).Or(scope.Where(sq.Eq{"id": 1}))
	fmt.Print(relation.From[Post]().Where(sq.Lt{"id": 9}).Merge(either))
	// Output:
	// SELECT "posts"."id", "posts"."published"
	// FROM "posts"
	// WHERE "posts"."id" < ? AND ("posts"."published" = ? OR "posts"."id" = ?)
	// -- 1: int 9
	// -- 2: bool true
	// -- 3: int 1
}
