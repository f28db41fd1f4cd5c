package main

import (
	sq "github.com/Masterminds/squirrel"
	"github.com/jmoiron/sqlx"

	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
)

// Our models for counting waits.
type (
	writer struct {
		schema.Record
		ID      int64
		Name    string
		Stories schema.Many[story]
	}
	story struct {
		schema.Record
		ID, WriterID int64
		Title        string
		Writer       schema.One[writer]
		Remarks      schema.Many[remark]
		Labels       schema.Many[label]
		Photos       schema.Many[photo]
	}
	remark struct {
		schema.Record
		ID, StoryID, WriterID int64
		Writer                schema.One[writer]
	}
	label struct {
		schema.Record
		ID   int64
		Name string
	}
	photo struct{ ID, StoryID int64 }
	topic struct {
		ID                    int64
		ParentID              *int64
		Children, Descendants schema.Many[topic]
	}
)

func (w *writer) Define(m *schema.Model[writer]) {
	schema.HasMany(m, &w.Stories).Autosave(true).Dependent(schema.Destroy)
}

func (s *story) Define(m *schema.Model[story]) {
	schema.HasMany(m, &s.Remarks).Dependent(schema.Destroy)
	schema.HasAndBelongsToMany(m, &s.Labels)
}

func (t *topic) Define(m *schema.Model[topic]) {
	schema.HasMany(m, &t.Children).ForeignKey("parent_id")
	schema.HasMany(m, &t.Descendants).Recursive(&t.Children)
}

func writing(write func() error) func() int {
	return func() int {
		check(write())
		return 0
	}
}

func relateTrips(db *sqlx.DB) map[string]trip {
	writers := relation.From[writer]()
	page := func(h query.Handle) trip {
		return atOnce(func() (n int) {
			for _, s := range must(relation.From[story]().Where(sq.LtOrEq{"id": 20}).Preload("writer", "labels", "photos", "remarks.writer").All(ctx, h)) {
				n += 1 + present(s.Writer.MustGet()) + len(s.Labels.MustGet()) + len(s.Photos.MustGet())
				for _, r := range s.Remarks.MustGet() {
					n += 1 + present(r.Writer.MustGet())
				}
			}
			return n
		})
	}
	return map[string]trip{
		saveGraph: func() func() int {
			w := &writer{Name: "new"}
			for i := range 10 {
				s := &story{}
				for j := range 5 {
					check(persist.Collection(s, &s.Remarks).Build(ctx, &remark{WriterID: commenter(i, j)}))
				}
				check(persist.Collection(w, &w.Stories).Build(ctx, s))
			}
			return writing(func() error { return persist.Save(ctx, db, w) })
		},
		saveMembers: func() func() int {
			w := must(writers.Preload("stories").Find(ctx, db, 1))
			for _, s := range w.Stories.MustGet() {
				s.Title = changed(s.ID)
			}
			return writing(func() error { return persist.Save(ctx, db, w) })
		},
		destroyGraph: func() func() int {
			w := must(writers.Find(ctx, db, 2))
			return writing(func() error { return persist.Destroy(ctx, db, w) })
		},
		insertMany: func() func() int {
			labels := copies(label{Name: "new"})
			return writing(func() error { return persist.SaveAll(ctx, db, labels) })
		},
		updateMany: func() func() int {
			labels := must(relation.From[label]().All(ctx, db))
			for _, l := range labels {
				l.Name = changed(l.ID)
			}
			return writing(func() error { return persist.SaveAll(ctx, db, labels) })
		},
		preloadInOrder:  page(db),
		preloadParallel: page(query.Wrap(db, query.WithParallelPreloads(4))),
		loadTree: atOnce(func() int {
			return below(must(relation.From[topic]().Preload("descendants").Find(ctx, db, 1)), func(t *topic) []*topic { return t.Children.MustGet() })
		}),
	}
}

// atOnce is the trip of a call that needs nothing readied.
func atOnce(call func() int) trip { return func() func() int { return call } }

func present[T any](record *T) int {
	if record == nil {
		return 0
	}
	return 1
}

func copies[T any](record T) []*T {
	list := make([]*T, many)
	for i := range list {
		list[i] = new(record)
	}
	return list
}

func below[T any](node *T, children func(*T) []*T) (n int) {
	for _, child := range children(node) {
		n += 1 + below(child, children)
	}
	return n
}
