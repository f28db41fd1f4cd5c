package otel

import (
	"fmt"
	"testing"

	"github.com/jmoiron/sqlx"
	_ "github.com/mattn/go-sqlite3"
	"go.opentelemetry.io/otel/attribute"
	sdk "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
)

type Author struct {
	ID    int64
	Posts schema.Many[Post]
}

type Post struct {
	ID, AuthorID int64
	Comments     schema.Many[Comment]
}

// Comment has no table.
type Comment struct{ ID, PostID int64 }

func TestSpansCarryThePathUnderTheCallersSpan(t *testing.T) {
	pool := sqlx.MustOpen("sqlite3", ":memory:")
	pool.SetMaxOpenConns(1)
	pool.MustExec("CREATE TABLE authors AS SELECT 1 AS id; CREATE TABLE posts AS SELECT 1 AS id, 1 AS author_id UNION SELECT 2, 1")
	recorder := tracetest.NewSpanRecorder()
	tracer := sdk.NewTracerProvider(sdk.WithSpanProcessor(recorder)).Tracer("test")
	ctx, request := tracer.Start(t.Context(), "request")

	db := query.Wrap(pool, query.WithTrace(Spans(tracer)))
	expect.Of(relation.From[Author]().Preload("posts.comments").All(ctx, db)).Fails(t, nil, "comments")

	expect.Equal(t, expect.Map(recorder.Ended(), func(span sdk.ReadOnlySpan) string {
		expect.Equal(t, span.Parent().SpanID(), request.SpanContext().SpanID())
		attributes := attribute.NewSet(span.Attributes()...)
		path, _ := attributes.Value("relate.path")
		rows, _ := attributes.Value("relate.rows")
		return fmt.Sprintf("%s: %q %d %s", span.Name(), path.AsString(), rows.AsInt64(), span.Status().Code)
	}), []string{`SELECT: "" 1 Unset`, `SELECT posts: "posts" 2 Unset`, `SELECT posts.comments: "posts.comments" 0 Error`})
	expect.OK(t, pool.Close())
}
