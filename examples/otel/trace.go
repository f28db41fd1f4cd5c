// Package otel makes an OpenTelemetry span of each statement. It is a module of
// its own, so that relate does not depend on OpenTelemetry; copy it, and change it.
//
//	db := query.Wrap(pool, query.WithTrace(otel.Spans(provider.Tracer("shop"))))
package otel

import (
	"context"
	"strings"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/trace"

	"github.com/relate/relate/query"
)

// Spans returns a trace whose spans are named for a statement's verb and the
// association that it loads, as in "SELECT posts.comments". They have no arguments'
// values, which may be secrets.
func Spans(tracer trace.Tracer) query.Trace {
	return func(ctx context.Context, e query.Event) (context.Context, func(query.Event)) {
		name, _, _ := strings.Cut(e.Statement.SQL, " ")
		attributes := []attribute.KeyValue{
			attribute.String("db.system.name", strings.ToLower(e.Statement.Dialect.String())),
			attribute.String("db.query.text", e.Statement.SQL),
		}
		if e.Path != "" {
			name += " " + e.Path
			attributes = append(attributes, attribute.String("relate.path", e.Path))
		}
		ctx, span := tracer.Start(ctx, name, trace.WithSpanKind(trace.SpanKindClient), trace.WithAttributes(attributes...))
		return ctx, func(e query.Event) {
			span.SetAttributes(attribute.Int64("relate.rows", e.Rows))
			if e.Err != nil {
				span.SetStatus(codes.Error, e.Err.Error())
			}
			span.End()
		}
	}
}
