package manual

import (
	"fmt"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
)

func check(err error) {
	if err != nil {
		panic(err)
	}
}
